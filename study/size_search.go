package study

import (
	"cmp"
	"math/bits"
	"slices"
)

// The search for the smallest value that meets every requirement.
//
// It assumes that each requirement is monotone in the value, but not in which
// direction, so the values that suffice are one stretch. Those met at the top
// of the range are taken to improve with the value, and bisection finds where
// they begin to hold. The others can only be met lower down, so if they do not
// hold there they hold nowhere above it.

// spotChecks is how many values inside the range are tried before concluding
// that none suffices, in case a requirement is not monotone after all.
const spotChecks = 7

// oracle answers for values and requirements, both known by their index. It
// remembers what it has found.
type oracle interface {
	// usable reports, cheaply, whether the value might have a steady state.
	usable(value int) bool
	// meets is Fail as soon as one of the requirements is shown missed, and Pass
	// if all are shown met.
	meets(value int, requirements []int) (Verdict, error)
}

// bracket is what a search found: the values up to missed are ruled out, and
// met suffices. Either is -1 if there is no such value.
type bracket struct {
	missed, met int
}

// mostProbes bounds the values that a search of n values tries: the top, the
// spot checks, and three bisections with a value beside them.
func mostProbes(n int) int { return min(n, 2+spotChecks+3*bits.Len(uint(n))) }

func search(o oracle, values, requirements int) (bracket, error) {
	all := make([]int, requirements)
	for r := range all {
		all[r] = r
	}
	none := bracket{missed: values - 1, met: -1}
	top := highestUsable(o, values)
	if top < 0 {
		// Trying the ends only records why they are of no use.
		_, low := o.meets(0, all)
		_, high := o.meets(values-1, all)
		return none, cmp.Or(low, high)
	}
	found, err := searchBelow(o, top, all)
	if err != nil || found.met >= 0 {
		return found, err
	}
	for k := 1; k <= spotChecks; k++ {
		spot := k * top / (spotChecks + 1)
		switch verdict, err := o.meets(spot, all); {
		case err != nil:
			return found, err
		case verdict == Pass:
			return bisect(o, -1, spot, all)
		case verdict == Inconclusive && found.missed == top:
			found.missed = spot - 1
		}
	}
	if found.missed == top {
		return none, nil
	}
	return found, nil
}

// highestUsable is the top of the stretch of usable values, or -1.
func highestUsable(o oracle, values int) int {
	const samples = 64
	unusable := values
	for k := samples; k >= 0; k-- {
		usable := k * (values - 1) / samples
		if usable == unusable || !o.usable(usable) {
			unusable = usable
			continue
		}
		for unusable-usable > 1 {
			if middle := (usable + unusable) / 2; o.usable(middle) {
				usable = middle
			} else {
				unusable = middle
			}
		}
		return usable
	}
	return -1
}

func searchBelow(o oracle, top int, all []int) (bracket, error) {
	var rising, unsure []int
	for _, r := range all {
		switch verdict, err := o.meets(top, []int{r}); {
		case err != nil:
			return bracket{-1, -1}, err
		case verdict == Pass:
			rising = append(rising, r)
		case verdict == Inconclusive:
			unsure = append(unsure, r)
		}
	}
	found, err := bisect(o, -1, top, rising)
	if err != nil {
		if len(rising) < len(all) {
			found.met = -1
		}
		return found, err
	}
	verdict, err := o.meets(found.met, all)
	switch {
	case err != nil || verdict == Inconclusive:
		return bracket{found.missed, -1}, err
	case verdict == Pass:
		return found, nil
	}
	// What is missed here may still hold at an undecided value below, or, if it
	// was undecided at the top, near there.
	if found.met-found.missed > 1 {
		if verdict, err = o.meets(found.missed+1, all); err != nil || verdict != Fail {
			return bracket{found.missed, -1}, err
		}
	}
	if verdict, err = o.meets(top, all); err != nil || verdict == Fail {
		return bracket{top, -1}, err
	}
	found.missed, err = lastMissed(o, found.met, top, slices.Concat(rising, unsure))
	return bracket{found.missed, -1}, err
}

// bisect narrows a bracket whose upper end is known to meet the requirements.
func bisect(o oracle, missed, met int, requirements []int) (bracket, error) {
	undecided := met
	for low := missed; met-low > 1; {
		middle := (low + met) / 2
		switch verdict, err := o.meets(middle, requirements); {
		case err != nil:
			return bracket{missed, met}, err
		case verdict == Pass:
			met = middle
		case verdict == Fail:
			low, missed, undecided = middle, middle, met
		default:
			low, undecided = middle, min(undecided, middle)
		}
	}
	missed, err := lastMissed(o, missed, min(undecided, met), requirements)
	return bracket{missed, met}, err
}

// lastMissed finds the highest value below open that is shown to miss.
func lastMissed(o oracle, missed, open int, requirements []int) (int, error) {
	for open-missed > 1 {
		middle := (missed + open) / 2
		verdict, err := o.meets(middle, requirements)
		if err != nil {
			return missed, err
		}
		if verdict == Fail {
			missed = middle
		} else {
			open = middle
		}
	}
	return missed, nil
}
