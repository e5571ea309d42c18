package dist

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

func meanKeys(others ...Key) []Key {
	return append([]Key{
		{"mean", KindTime, "the mean"},
		{"rate", KindRate, "1/mean, in place of mean"},
	}, others...)
}

func spreadKeys(others ...Key) []Key {
	return append(meanKeys(
		Key{"scv", KindNumber, "the squared coefficient of variation: variance over mean squared"},
		Key{"sd", KindTime, "the standard deviation, in place of scv"}), others...)
}

func shapeKeys() []Key {
	return spreadKeys(Key{"shape", KindNumber, "the shape, in place of scv"}, Key{"scale", KindTime, "the scale, with shape"})
}

func stageKeys(others ...Key) []Key {
	return append([]Key{
		{"means", KindTimes, "the mean of each phase"},
		{"rates", KindRates, "the rate of each phase, in place of means"},
	}, others...)
}

func dataKeys(timestamps string) []Key {
	return []Key{{"values", KindData, "the recorded values"}, {"timestamps", KindBool, timestamps}}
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

// meanAndSCV reads the mean, and an scv that is 0 or within the bounds.
func (p Params) meanAndSCV(least, most float64) (mean, scv float64, err error) {
	key := p.spreadKey()
	mean, _, err = p.meanAndRate()
	scv = p[key].Number
	if err := first(err, nonNegative(key, scv)); err != nil {
		return 0, 0, err
	}
	if key == "sd" {
		scv = (scv / mean) * (scv / mean)
	}
	if scv != 0 && (scv < least || scv > most) {
		return 0, 0, fault(key, fmt.Sprintf("this family takes an scv from %g to %g", least, most), "an scv of %.4g is out of range", scv)
	}
	return mean, scv, nil
}

func (p Params) spreadKey() string {
	if p.Has("sd") {
		return "sd"
	}
	return "scv"
}

// stageRates reads means or rates, as rates.
func (p Params) stageRates() ([]float64, error) {
	key := "rates"
	if p.Has("means") {
		key = "means"
	}
	rates := slices.Clone(p[key].List)
	if err := first(count(key, len(rates), MaxPhases), positive(key, rates...)); err != nil {
		return nil, err
	}
	if key == "means" {
		for i, mean := range rates {
			rates[i] = 1 / mean
		}
	}
	return rates, nil
}
