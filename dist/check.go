package dist

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

const (
	// MaxPhases is the most phases in a list of stages. Phases
	// declines a form that would need more.
	MaxPhases = 1000

	// Scales are kept where their second moments are ordinary floats.
	smallest, largest = 1e-100, 1e100
	// sumSlack is how far from 1 probabilities may sum.
	sumSlack = 1e-9
)

func first(errs ...error) error { return cmp.Or(errs...) }

// checked returns d if its parameters are valid.
func checked(d Distribution) (Distribution, error) {
	if v, ok := d.(Validator); ok {
		if err := v.Validate(); err != nil {
			return nil, err
		}
	}
	return d, nil
}

func positive(key string, values ...float64) error {
	for _, x := range values {
		if !(x > 0) || math.IsInf(x, 1) {
			return fault(key, "give a finite number above 0", "%v is not a positive number", x)
		}
		if x < smallest || x > largest {
			return fault(key, "keep it between 1e-100 and 1e100", "%v is out of range", x)
		}
	}
	return nil
}

func nonNegative(key string, values ...float64) error {
	for _, x := range values {
		if !(x >= 0 && x <= largest) {
			return fault(key, "give a number from 0 to 1e100", "%v is out of range", x)
		}
	}
	return nil
}

func within(key string, x, low, high float64) error {
	if !(x >= low && x <= high) {
		return fault(key, fmt.Sprintf("give a number from %g to %g", low, high), "%v is out of range", x)
	}
	return nil
}

func probabilities(key string, values ...float64) error {
	for _, p := range values {
		if !(p >= 0 && p <= 1) {
			return fault(key, "give a number from 0 to 1", "%v is not a probability", p)
		}
	}
	return nil
}

// shares checks that probs holds one probability for each of n things, summing to 1.
func shares(key string, probs []float64, n int, things string) error {
	if len(probs) != n {
		return fault(key, "give one probability for each", "its length is %d, and the number of %s is %d", len(probs), things, n)
	}
	if err := probabilities(key, probs...); err != nil {
		return err
	}
	if sum := total(probs); math.Abs(sum-1) > sumSlack {
		return fault(key, `make them sum to 1 (a third can be written "1/3")`, "the probabilities sum to %.10g", sum)
	}
	return nil
}

func count(key string, n, most int) error {
	if n == 0 {
		return fault(key, "give at least one entry", "the list is empty")
	} else if n > most {
		return fault(key, fmt.Sprintf("give at most %d", most), "%d entries are too many", n)
	}
	return nil
}

// nearly reports whether x differs from y by rounding alone.
func nearly(x, y float64) bool { return math.Abs(x-y) <= 1e-13*y }

func allEqual(values []float64) bool { return slices.Min(values) == slices.Max(values) }

func repeated(x float64, n int) []float64 { return slices.Repeat([]float64{x}, n) }
