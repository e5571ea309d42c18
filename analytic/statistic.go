package analytic

import (
	"errors"
	"math"
	"strconv"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

// value is a number, possibly +Inf, with a bound on its absolute error.
type value struct {
	x, bound float64
}

// statistic reads what a selector asks for from a law. It never gives NaN.
func statistic(law theory.Law, s model.Selector) (v value, err error) {
	switch s.Statistic {
	case model.Mean:
		v = value{law.Mean, law.ErrorBound}
	case model.Variance:
		v, err = variance(law)
	case model.SD:
		v, err = variance(law)
		v.x = math.Sqrt(v.x)
	case model.Quantile:
		v, err = quantile(law, s.Level)
	case model.Probability:
		v, err = probability(law, s.Comparison, s.Threshold)
	}
	if err == nil && (math.IsNaN(v.x) || math.IsInf(v.x, -1) || math.IsNaN(v.bound) || math.IsInf(v.bound, 0)) {
		err = theory.ErrUnknown
	}
	// Every metric is non-negative; less is rounding.
	v.x = max(v.x, 0)
	return v, err
}

func variance(law theory.Law) (value, error) {
	if math.IsInf(law.Mean, 1) {
		return value{x: law.Mean}, nil
	}
	if law.Variance == nil {
		return value{}, theory.ErrUnknown
	}
	v, err := law.Variance()
	return value{x: max(v, 0)}, err
}

// onLattice gives the greatest k with k·step ≤ x, and whether they are equal as
// a user would write them.
func onLattice(x, step float64) (k float64, equal bool) {
	if k = math.Round(x / step); math.Abs(x/step-k) <= 1e-12*max(k, 1) {
		return k, true
	}
	return math.Floor(x / step), false
}

// survival is P(X > x) for any x.
func survival(law theory.Law, x float64) (float64, error) {
	switch {
	case x < 0:
		return 1, nil
	case law.Survival == nil:
		return 0, theory.ErrUnknown
	case law.Step == 1:
		x, _ = onLattice(x, 1)
	case law.Step > 0:
		// Between two points of the lattice, rounding cannot matter.
		k, _ := onLattice(x, law.Step)
		x = (k + 0.25) * law.Step
	}
	p, err := law.Survival(x)
	if err == nil && math.IsNaN(p) {
		err = theory.ErrUnknown
	}
	return min(max(p, 0), 1), err
}

// mass is P(X = x) for any x.
func mass(law theory.Law, x float64) (float64, error) {
	if x < 0 {
		return 0, nil
	}
	if law.Step > 0 {
		k, equal := onLattice(x, law.Step)
		if !equal {
			return 0, nil
		}
		x = k * law.Step
	}
	if law.Mass != nil {
		return law.Mass(x)
	}
	above, err := survival(law, x)
	switch {
	case err != nil:
		return 0, err
	case x == 0:
		return 1 - above, nil
	case law.Step > 0:
		atLeast, err := survival(law, x-law.Step/2)
		return atLeast - above, err
	}
	return 0, nil
}

func probability(law theory.Law, comparison model.Comparison, x float64) (value, error) {
	var p, atom float64
	var err error
	if comparison != model.Equal {
		if p, err = survival(law, x); err != nil {
			return value{}, err
		}
	}
	if comparison != model.Above && comparison != model.AtMost {
		if atom, err = mass(law, x); err != nil {
			return value{}, err
		}
	}
	p += atom
	if comparison == model.Below || comparison == model.AtMost {
		p = 1 - p
	}
	bound := law.ProbabilityError
	if comparison == model.Equal && law.Step > 0 {
		bound *= 2
	}
	return value{min(p, 1), bound}, nil
}

// quantile is the least x with P(X ≤ x) ≥ level.
func quantile(law theory.Law, level float64) (value, error) {
	tail := 1 - level
	if law.Survival == nil {
		return value{}, theory.ErrUnknown
	}
	if tail <= max(10*law.ProbabilityError, 1e-14) {
		return value{}, errors.New("the quantile lies beyond the accuracy of the numerical method")
	}
	x, err := leastBelow(law, tail)
	if err != nil || law.ProbabilityError == 0 {
		return value{x: x}, err
	}
	// Widen until the law's error cannot put the quantile outside.
	bound := max(x, law.Step) * 1e-9
	if bound == 0 {
		bound, err = leastBelow(law, tail-law.ProbabilityError)
		return value{x, bound}, err
	}
	for range 20 {
		before, err1 := survival(law, x-bound)
		after, err2 := survival(law, x+bound)
		if err := errors.Join(err1, err2); err != nil {
			return value{}, err
		}
		if before >= tail+law.ProbabilityError && after <= tail-law.ProbabilityError {
			return value{x, bound}, nil
		}
		bound *= 4
	}
	return value{}, theory.ErrUnknown
}

// leastBelow is the least x with P(X > x) ≤ tail, by bisection, which jumps and
// flat stretches do not mislead.
func leastBelow(law theory.Law, tail float64) (float64, error) {
	var failed error
	below := func(x float64) bool {
		p, err := survival(law, x)
		if err != nil {
			failed = err
		}
		// The slack keeps an exact tie from being decided by rounding.
		return failed != nil || p <= tail*(1+1e-13)
	}
	if below(0) {
		return 0, failed
	}
	low, high := 0.0, 1.0
	if law.Mean > 0 && !math.IsInf(law.Mean, 1) {
		high = law.Mean
	}
	for !below(high) {
		if low, high = high, 2*high; high > 1e300 {
			return 0, theory.ErrUnknown
		}
	}
	for i := 0; i < 200 && high-low > max(1e-13*high, law.Step/2); i++ {
		if middle := (low + high) / 2; below(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	if law.Step > 0 {
		k, _ := onLattice(high, law.Step)
		return k * law.Step, failed
	}
	return shortestBetween(low, high), failed
}

// shortestBetween picks the number with fewest digits in (low, high], so that an
// atom at 0.3 is reported as 0.3.
func shortestBetween(low, high float64) float64 {
	for digits := 0; digits < 12; digits++ {
		x, _ := strconv.ParseFloat(strconv.FormatFloat(high, 'e', digits, 64), 64)
		if low < x && x <= high {
			return x
		}
	}
	return high
}
