package dist

import (
	"maps"
	"math"
	"slices"
	"strings"
)

const (
	// MaxPhases is the most phases in a matrix or a list of stages. Phases
	// declines a form that would need more.
	MaxPhases = 1000

	// Scales are kept where their second moments are ordinary floats.
	smallest, largest = 1e-100, 1e100
	// sumSlack is how far from 1 probabilities may sum.
	sumSlack = 1e-9
)

func meanKeys(others ...Key) []Key {
	return append([]Key{
		{"mean", KindTime, "the mean"},
		{"rate", KindRate, "1/mean, in place of mean"},
	}, others...)
}

// form checks that the keys given are exactly those of one of the forms. A form
// lists its keys with spaces between; "a|b" is either and "a?" is optional.
func (p Params) form(forms ...string) error {
	var nearest *ParamError
	fewest := math.MaxInt
	for _, form := range forms {
		faults, score := p.against(form)
		if len(faults) == 0 {
			return nil
		}
		if score < fewest {
			nearest, fewest = faults[0], score
		}
	}
	spelled := make([]string, len(forms))
	for i, form := range forms {
		var slots []string
		for slot := range strings.FieldsSeq(form) {
			if name, optional := strings.CutSuffix(slot, "?"); optional {
				slot = "optionally " + name
			} else if first, second, either := strings.Cut(slot, "|"); either {
				slot = first + " (or " + strings.ReplaceAll(second, "|", " or ") + ")"
			}
			slots = append(slots, slot)
		}
		spelled[i] = inWords(slots)
	}
	nearest.Remedy = "give " + strings.Join(spelled, "; or ")
	return nearest
}

// against lists how p differs from a form, with a score that is lower the
// likelier it is that the user meant this form.
func (p Params) against(form string) (faults []*ParamError, score int) {
	var used []string
	for slot := range strings.FieldsSeq(form) {
		slot, optional := strings.CutSuffix(slot, "?")
		names := strings.Split(slot, "|")
		given := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !p.Has(name) })
		if len(given) == 0 && !optional {
			faults = append(faults, &ParamError{Cause: names[0] + " is missing"})
		} else if len(given) > 1 {
			faults = append(faults, &ParamError{Key: given[1], Cause: "cannot be given together with " + given[0]})
		}
		used = append(used, given...)
	}
	score = len(faults)
	for _, key := range slices.Sorted(maps.Keys(p)) {
		if !slices.Contains(used, key) {
			cause := "does not apply here"
			if len(used) > 0 {
				cause = "cannot be given together with " + used[0]
			}
			faults = slices.Insert(faults, 0, &ParamError{Key: key, Cause: cause})
			score += 2
		}
	}
	return faults, score
}

func inWords(items []string) string {
	last := len(items) - 1
	if last == 0 {
		return items[0]
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}

// meanAndRate reads whichever of the two is given, and keeps that one exact.
func (p Params) meanAndRate() (mean, rate float64, err error) {
	if p.Has("rate") {
		rate = p["rate"].Number
		return 1 / rate, rate, positive("rate", rate)
	}
	mean = p["mean"].Number
	return mean, 1 / mean, positive("mean", mean)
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
