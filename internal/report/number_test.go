package report

import (
	"math"
	"testing"
)

func TestNumber(t *testing.T) {
	for _, c := range []struct {
		x      float64
		digits int
		want   string
	}{
		{0, 4, "0"}, {0.8, 6, "0.8"}, {23.02585093, 6, "23.0259"}, {1200, 3, "1200"}, {123456.7, 3, "123457"},
		{-0.012345, 2, "-0.012"}, {9.9999, 3, "10"}, {3.21e-9, 2, "3.2e-09"}, {4e12, 4, "4e+12"}, {math.Inf(1), 3, "∞"},
	} {
		if got := Number(c.x, c.digits); got != c.want {
			t.Errorf("Number(%g, %d) = %q, want %q", c.x, c.digits, got, c.want)
		}
	}
}

func TestIntervalShowsTheDigitsItSupports(t *testing.T) {
	for _, c := range []struct {
		estimate, low, high float64
		unit, want          string
	}{
		{7.01234, 6.95, 7.07468, "min", "7.012 ± 0.062 min"},
		{1234.567, 1100.567, 1368.567, "", "1235 ± 134"},
		{5, 4.9001, 5.0999, "", "5.00 ± 0.10"},
		{1.2342e-7, 1.2e-7, 1.2684e-7, "s", "1.234e-07 ± 3.4e-09 s"},
		{0, 0, 3.1e-7, "", "0 (0 to 3.1e-07)"},
		{0.002, 0.0005, 0.008, "", "0.0020 (0.0005 to 0.0080)"},
		{-0.00001, -0.1, 0.09998, "", "0 ± 0.10"},
		{0.3, 0.3, 0.3, "h", "0.3 h"},
	} {
		if got := interval(c.estimate, &c.low, &c.high, c.unit).String(); got != c.want {
			t.Errorf("%g in [%g, %g] reads %q, want %q", c.estimate, c.low, c.high, got, c.want)
		}
	}
}

func TestCount(t *testing.T) {
	for n, want := range map[int]string{0: "0 jobs", 1: "1 job", 999: "999 jobs", 1000: "1,000 jobs", 12345678: "12,345,678 jobs"} {
		if got := Count(n, "job"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
