package formula

import (
	"math"
	"strings"
	"testing"
)

func scope(unit string) Scope {
	params := map[string]Quantity{"λ": {Value: 3}, "in": {Value: 5}, "min": {Value: 7}, "d": {Value: 4}, "n": {Value: 9}}
	return Scope{TimeUnit: unit, Param: func(name string) (Quantity, bool, error) {
		q, ok := params[name]
		return q, ok, nil
	}}
}

func TestValues(t *testing.T) {
	for _, c := range []struct {
		unit, source string
		want         float64
	}{
		{"", "1/2", 0.5},
		{"", "1 + 2 * 3 - 8 / 4 / 2", 6},
		{"", "-2^2", -4},
		{"", "2^3^2", 512},
		{"", "2^-1", 0.5},
		{"", "9223372036854775807 + 1", 1 << 63},
		{"", "min(in, λ, min) + MAX(1,2)", 5},
		{"", "sqrt(16) + log(exp(0))", 4},
		{"", "12/d", 3},
		{"", "1_000 + .5e1", 1005},
		{"", "0.7%", 0.007},
		{"", "-inf", math.Inf(-1)},
		{"ms", "1.1s", 1100},
		{"s", "4.35 minutes", 261},
		{"min", "1h + 30s", 60.5},
		{"min", "12/h", 0.2},
		{"min", "1/90s", 1 / 1.5},
		{"h", "λ / sec", 10800},
		{"h", "12/(d)", 3},
		{"h", "12/1d", 0.5},
		{"ns", "1d", 864e11},
	} {
		if got, err := scope(c.unit).Number(c.source); err != nil || got.Value != c.want {
			t.Errorf("%s in %q: got %v, %v; want %v", c.source, c.unit, got.Value, err, c.want)
		}
	}
}

func TestPowers(t *testing.T) {
	for source, want := range map[string]int{"2": 0, "2 * 3s": 1, "1s + 2": 1, "1/2s": -1, "3/h": -1, "3/ms": -1, "3/h * 2s": 0} {
		if got, err := scope("s").Number(source); err != nil || got.Unsure || got.Power != want {
			t.Errorf("%s: got %+v, %v; want power %d", source, got, err, want)
		}
	}
	if got, _ := scope("s").Number("λ * 2s"); !got.Unsure {
		t.Error("a bare param may be a rate, so the product may be no time")
	}
}

func TestFaults(t *testing.T) {
	for source, want := range map[string]string{
		"":         "holds no number",
		"1 +":      "not a number or a whole expression",
		"(1":       "not a number or a whole expression",
		"2(3)":     "not a number or a whole expression",
		"λ λ":      "not a number or a whole expression",
		"1 < 2":    "not allowed",
		"1 ? 2":    "not allowed",
		"[1]":      "not allowed",
		"5 % 2":    "not a number or a whole expression",
		"abs(1)":   "not a function",
		"min(1)":   "two or more",
		"exp(1,2)": "one value",
		"1,5":      "decimal point",
		"5m":       "min or ms",
		"2λ":       "write * to multiply",
		"2 * h":    "not a param",
		"12/d":     "both a param and a unit",
	} {
		if _, err := scope("s").Number(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", source, err, want)
		}
	}
}

func TestFunction(t *testing.T) {
	f, err := scope("").Function("min(n, λ) / -sqrt(n)")
	if err != nil || !f.Varies || f.At(1) != -1 || f.At(16) != -0.75 {
		t.Errorf("got %+v, %v", f, err)
	}
}
