package report

import (
	"math"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/model"
)

// Numbers from plainMin up to plainMax are written without an exponent.
const plainMin, plainMax = 1e-4, 1e9

// Number is x to the given significant digits, without trailing zeros.
func Number(x float64, digits int) string {
	switch size := math.Abs(x); {
	case x == 0:
		return "0"
	case math.IsInf(x, 1):
		return "∞"
	case size < plainMin || size >= plainMax || math.IsNaN(x):
		return strconv.FormatFloat(x, 'g', digits, 64)
	}
	s := strconv.FormatFloat(x, 'f', max(0, digits-1-magnitude(x)), 64)
	if strings.Contains(s, ".") {
		s = strings.TrimRight(strings.TrimRight(s, "0"), ".")
	}
	return s
}

// magnitude is the power of ten of x's first digit.
func magnitude(x float64) int { return int(math.Floor(math.Log10(math.Abs(x)))) }

// interval writes an estimate to the digits that its interval supports: the
// half-width gets two, and the estimate ends at the same place.
func interval(estimate float64, low, high *float64, unit string) Cell {
	if low == nil || high == nil || *high-*low <= 1e-9*math.Abs(estimate) {
		return Cell{Text: Number(estimate, 6), Tail: unit}
	}
	half := (*high - *low) / 2
	place := magnitude(half*1.005) - 1 // 0.0999 rounds up to 0.10, not 0.100
	plain := max(math.Abs(estimate), half) >= plainMin && math.Abs(estimate) < plainMax && half < plainMax
	rounded := func(x float64) string {
		switch {
		case math.Abs(x) < math.Pow10(place)/2:
			return "0"
		case plain:
			return strconv.FormatFloat(x, 'f', max(0, -place), 64)
		}
		return strconv.FormatFloat(x, 'e', max(0, magnitude(x)-place), 64)
	}
	spread := "± " + rounded(half)
	// A lopsided interval, such as that of a rare event, would be misread as ±.
	if math.Abs(*low+half-estimate) > 0.2*half {
		spread = "(" + rounded(*low) + " to " + rounded(*high) + ")"
	}
	return Cell{Text: rounded(estimate), Tail: strings.TrimSpace(spread + " " + unit)}
}

// unitOf is the unit in which a selector is measured, if the scenario has one.
func unitOf(s model.Selector, timeUnit string) string {
	switch {
	case timeUnit == "" || s.Statistic == model.Probability:
		return ""
	case s.Metric == model.Throughput:
		return "/" + timeUnit
	case !s.Metric.IsTime():
		return ""
	case s.Statistic == model.Variance:
		return timeUnit + "²"
	}
	return timeUnit
}

func withUnit(x float64, unit string) string {
	return Cell{Text: Number(x, 4), Tail: unit}.String()
}

func percent(share float64) string { return Number(100*share, 6) + "%" }

// Count is n with its noun: "1 check", "12,000 checks".
func Count[N int | int64](n N, noun string) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if n != 1 {
		noun += "s"
	}
	return digits + " " + noun
}

// sample lists the first few names and says how many more there are.
func sample(names []string) string {
	const most = 3
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return strings.Join(names[:most], ", ") + " and " + strconv.Itoa(len(names)-most) + " more"
}
