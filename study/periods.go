package study

import (
	"math"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

// A period or a gap is seen only if it began after time 0, so a warm-up must
// outlast it. The pilot cannot tell: a node that is seldom visited, or seldom
// empty, has long periods though the number in it is soon forgotten.

// With more than mostCutOff of bias, the sample no longer shows how long periods are.
const mostCutOff = 0.2

// age is how long a row's period has typically lasted at a random instant. It is
// 0 if the row is not of periods or none was seen, and during the pilot.
func (m *measurement) age(row int) float64 {
	selector := m.selectors[row]
	switch selector.Metric {
	case model.BusyPeriod, model.IdlePeriod, model.BusyJobs, model.Interdeparture:
	default:
		return 0
	}
	if selector.Statistic == model.Quantile {
		row = m.holder[row]
	}
	switch t := m.pool.samples[row].Total; {
	case !m.steady() || m.pool.pilot || t.Count == 0:
		return 0
	case selector.Statistic == model.Probability || selector.Metric == model.BusyJobs:
		return m.pool.measured / float64(t.Count) // the lengths were not kept
	case t.Sum > 0:
		return max(t.Sum/t.Weight, t.Squares/(2*t.Sum)) // by the inspection paradox
	}
	return 0
}

// cutOff bounds the relative bias of a row from the periods that would have
// begun before time 0. It is twice what they would add if they were exponential.
func (m *measurement) cutOff(row int) float64 {
	age, p := m.age(row), m.pool
	if age == 0 || m.program.Deterministic() {
		return 0
	}
	return 2 * (age + p.warmup) / p.duration * math.Exp(-p.warmup/age)
}

// periodsTooLong reports whether that bias, and not a lack of events, is why a row has no interval.
func (m *measurement) periodsTooLong(row int, e stats.Estimate) bool {
	return !e.Few && m.cutOff(row) > mostCutOff
}
