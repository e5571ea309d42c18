package study

import (
	"slices"

	"github.com/kendall-sim/kendall/analytic"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

// patience is the share of the budget spent on a target that looks hopeless.
const patience = 0.02

// A high quantile rests on a few long excursions, and its interval is narrowest when
// they are missing. So a run goes on until the probability beyond it has a relative
// standard error of mostTailError, whatever the precision.
const mostTailError = 0.16

// targets lists the rows that precision and the verdict hang on.
func (m *measurement) targets() []int {
	if len(m.asked) > 0 {
		return m.asked
	}
	if shares, ok := visits(m.loads); ok && m.chain == nil && m.steady() {
		return m.defaultTargets(shares)
	}
	// A chain's first rows are its states.
	shares := make([]float64, len(m.network.Nodes))
	if m.chain != nil {
		shares = make([]float64, len(m.chain.States))
	}
	for i := range shares {
		row := i
		if m.chain == nil {
			row = m.find(m.network.Nodes[i].Name, model.Throughput)
		}
		if m.pool != nil {
			shares[i] = m.pool.samples[row].Total.Sum
		}
	}
	return m.defaultTargets(shares)
}

// visits is the rate of visits to each node; ok reports that all are known exactly.
func visits(loads []analytic.Load) (rates []float64, ok bool) {
	rates, ok = make([]float64, len(loads)), true
	for i, load := range loads {
		if load.Visits != nil {
			rates[i] = *load.Visits
		}
		ok = ok && load.Visits != nil && !load.AtMost
	}
	return rates, ok
}

// precisionNeed is the factor by which the work must grow for every target that
// can be to be as precise as was asked.
func (m *measurement) precisionNeed() float64 { return m.needFor(m.targets()) }

func (m *measurement) needFor(rows []int) float64 {
	e, need := m.reported(), 0.0
	for _, row := range rows {
		estimate := e.of(row)
		need = max(need, m.need(row, estimate, m.run.Precision*estimate.Value))
	}
	return need
}

// precise reports whether an estimate is as precise as was asked, or as it can be.
func (m *measurement) precise(e stats.Estimate) bool {
	return e.Bounded && (e.HalfWidth() <= m.run.Precision*e.Value || m.tied(e))
}

// tied reports whether a quantile's level is so near a step of the distribution
// that its interval will go on holding the values on both sides.
func (m *measurement) tied(e stats.Estimate) bool { return e.Tied && 2*e.TailError <= m.run.Precision }

// need is the factor by which the work must grow for a row's half-width to fall
// to goal. It is 0 if the row is not worth waiting for.
func (m *measurement) need(row int, e stats.Estimate, goal float64) float64 {
	half := e.HalfWidth()
	switch {
	case m.void(row):
		return m.patientNeed()
	case !e.Observed && m.unreached(m.selectors[row]), e.Bounded && half == 0, e.Bounded && m.tied(e):
		return 0
	case e.Few && e.Bounded && half < e.Value/2:
		// A value with rare exceptions: its interval shrinks in proportion to the work.
		return m.within(half / goal)
	case e.Few || !e.Bounded && m.pool.replications > 1:
		// Be optimistic: a few more events may have been due.
		events := square(2 / m.run.Precision)
		if m.hopeless(events / (e.Events + 3)) {
			return m.patientNeed()
		}
		return min(max(20/(e.Events+1), 2), 8)
	case !e.Bounded:
		return 0
	}
	// If the floor leaves no room, go on until it is most of the width.
	need := square((half - e.Floor) / max(goal-e.Floor, e.Floor/4))
	if m.selectors[row].Statistic == model.Quantile && (e.Tied || isCount(m.selectors[row].Metric) || goal == 0) && need > 1 {
		// Between atoms an interval narrows by jumps.
		return min(need, max(square(2*e.TailError/m.run.Precision), 2), 4)
	}
	if !e.Tied && e.TailError > mostTailError {
		need = max(need, m.within(square(e.TailError/mostTailError)))
	}
	if total := m.pool.samples[row].Total; total.Hits > 0 && total.Hits < total.Count/1000 && m.hopeless(need/4) {
		return m.patientNeed()
	}
	return need
}

// within is need, unless that is hopeless.
func (m *measurement) within(need float64) float64 {
	if need > 1 && m.hopeless(need/4) {
		return m.patientNeed()
	}
	return need
}

// hopeless reports whether the budget would end before the work grew by a factor.
func (m *measurement) hopeless(factor float64) bool {
	return (factor-1)*m.cost() > m.remaining()
}

// cost is what the sample has taken of the budget.
func (m *measurement) cost() float64 {
	return max(float64(m.pool.events), leastCost*float64(m.pool.replications), 1)
}

// patientNeed grows the work to the share of the budget that a hopeless target gets.
func (m *measurement) patientNeed() float64 {
	if need := patience * float64(m.run.MaxEvents) / m.cost(); need > 1.5 {
		return need
	}
	return 0
}

// unreached reports whether no job can come to a selector's node and class.
func (m *measurement) unreached(selector model.Selector) bool {
	i, class := m.network.Node(selector.Node), m.network.Class(selector.Class)
	return i >= 0 && (!m.network.Nodes[i].Reached() || class >= 0 && !m.network.Nodes[i].Visits[class].Reached)
}

// imprecise lists the targets that are not as precise as was asked.
func (m *measurement) imprecise() []int {
	e := m.reported()
	return slices.DeleteFunc(slices.Clone(m.targets()), func(row int) bool { return m.precise(e.of(row)) })
}

func square(x float64) float64 { return x * x }
