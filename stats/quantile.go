package stats

import (
	"math"
	"slices"
)

// Quantile estimates the least x with P(quantity ≤ x) ≥ p, from a sample whose
// tallies have histograms. If whole is set, the quantity is a whole number.
//
// The interval is Woodruff's: one on the probability beyond the estimate, carried
// back through the pooled distribution. It is rounded outward to whole buckets.
func (e Estimator) Quantile(s *Sample, p float64, whole bool) Estimate {
	if s.Total.Histogram == nil {
		return Estimate{Few: true}
	}
	pooled := s.Total.Histogram.sorted()
	if len(pooled.byLow) == 0 {
		return Estimate{Few: true}
	}
	x, bottom, top := pooled.quantile(p)

	// Looking on both sides of the estimate lets an atom there pin either end.
	weights, above, from := s.tails(bottom, top)
	upper, lower := e.ratio(above, weights, 1), e.ratio(from, weights, 1)
	seenAbove, seenFrom := sum(above)/sum(weights), sum(from)/sum(weights)
	pinnedAbove, pinnedBelow := upper.High <= (1-p)*(1+rounding), lower.Low > 1-p || bottom == 0

	r := Estimate{Observed: true, Value: x, Low: bottom, High: top, Bounded: upper.Bounded, Errors: make([]float64, len(weights))}
	if e.Certain && e.Edge == 0 {
		pinnedAbove, pinnedBelow = true, true
	}
	if !pinnedAbove {
		_, _, r.High = pooled.quantile(shiftLevel(p, seenAbove, upper.High))
	}
	if !pinnedAbove && !e.Certain && p >= 0.875 && seenAbove > 0 && !whole {
		// A sample that lacks the long excursions has too steep a tail just where it is
		// needed. So the tail is also taken to go on at the slope that it has further in.
		const back = 4
		if inner, _, _ := pooled.quantile(1 - back*(1-p)); seenFrom < 1.5*(1-p) && !pooled.adjacent(inner, x) {
			r.High = max(r.High, x+float64((x-inner)*math.Log(upper.High/(1-p))/math.Log(back)))
		}
	}
	if !pinnedBelow {
		_, r.Low, _ = pooled.quantile(shiftLevel(p, seenFrom, lower.Low))
	}
	if !pinnedAbove && !pinnedBelow && upper.Value != seenAbove {
		r.Value, _, _ = pooled.quantile(shiftLevel(p, seenAbove, upper.Value))
	}
	// With too few values beyond it, the quantile may lie beyond them all.
	if !pinnedAbove && upper.Few && seenAbove < 0.5 {
		r.Bounded, r.Few, r.Events = false, true, upper.Events
	}
	if !pinnedBelow && lower.Few && seenFrom > 0.5 {
		r.Low = 0
	}
	if whole {
		r.Low, r.High, r.Value = math.Ceil(r.Low), math.Floor(r.High), math.Floor(r.Value)
		bottom, top = math.Ceil(bottom), math.Floor(top)
	}
	r.Value = min(max(r.Value, r.Low), r.High)
	r.Floor = max(top-bottom, 0) / 2

	near := upper
	if pinnedAbove {
		near = lower
	}
	r.TailError = near.HalfWidth() / e.t / min(p, 1-p)
	r.Tied = r.Low < r.High && (r.Low == 0 && pooled.byLow[0].high == 0 || whole && r.High-r.Low == 1 || pooled.adjacent(r.Low, r.High))
	if near.Bounded && near.High > near.Low {
		slope := r.HalfWidth() / near.HalfWidth()
		for i, x := range near.Errors {
			r.Errors[i] = slope * x
		}
	}
	return r
}

// tails gives each section's weight: in all, above top, and from bottom up.
func (s *Sample) tails(bottom, top float64) (all, above, from []float64) {
	n := len(s.weights)
	all, above, from = make([]float64, n), make([]float64, n), make([]float64, n)
	for i, h := range s.histograms {
		if h != nil {
			all[i], above[i], from[i] = h.Above(-1), h.Above(top), h.Above(math.Nextafter(bottom, -1))
		}
	}
	return all, above, from
}

// shiftLevel is the level at which the sample shows the p-quantile, if a tail that
// it shows as seen is really actual. All tails nearby are taken to be off by the
// same odds ratio, which keeps the level between 0 and 1.
func shiftLevel(p, seen, actual float64) float64 {
	below, above := float64(p*(1-seen)*actual), float64((1-p)*seen*(1-actual))
	if seen <= 0 || seen >= 1 || below+above == 0 {
		return min(max(p+actual-seen, 0), 1)
	}
	return below / (below + above)
}

// adjacent reports whether low and high are atoms with a gap between them.
func (s sortedCells) adjacent(low, high float64) bool {
	third := (high - low) / 3
	return !slices.ContainsFunc(s.byLow, func(c cell) bool { return c.high > low+third && c.low < high-third })
}
