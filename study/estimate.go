package study

import (
	"math"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

const (
	// stoppingMargin widens the intervals of a run that stops when they are narrow,
	// since it tends to stop when they are too narrow.
	stoppingMargin = 0.05
	// clusterSize observations in a row are taken to give a rare event one chance.
	clusterSize = 50
)

// estimator gives the estimates of a sample at one level.
type estimator struct {
	m    *measurement
	base stats.Estimator
}

// estimator gives intervals that miss with probability risk. It serves until the
// sample changes, and there must be one.
func (m *measurement) estimator(risk float64) estimator {
	p := m.pool
	e := stats.NewEstimator(risk, len(p.controls))
	e.Certain = m.program.Deterministic()
	if !m.fixed() {
		e.Margin = stoppingMargin
	}
	if m.steady() && p.measured > 0 {
		e.Edge = min(m.scales.cycle*float64(p.replications)/p.measured, 1)
		// The controls' expectation is zero only in the steady state.
		if !m.plain && !m.fixed() && m.run.Warmup == nil && m.pilot.settled && !p.truncated && m.scales.tame {
			e.Controls = stats.NewControls(p.controls)
		}
	}
	return estimator{m, e}
}

// reported is the estimator at the scenario's confidence.
func (m *measurement) reported() estimator { return m.estimator(1 - m.run.Confidence) }

// void reports whether theory says that no interval on a row would mean anything.
func (m *measurement) void(row int) bool {
	return m.theory[row].Infinite || m.theory[row].InfiniteVariance
}

// of is the estimate of a row.
func (e estimator) of(row int) stats.Estimate {
	m, selector := e.m, e.m.selectors[row]
	p, base := m.pool, e.base
	if m.theory[row].Infinite || p.truncated && !m.steady() {
		return stats.Estimate{}
	}
	sample := &p.samples[row]
	if selector.Statistic == model.Quantile {
		sample = &p.samples[m.holder[row]]
	}
	base.Trials = m.trials(sample.Total.Count)
	cutOff := m.cutOff(row)
	base.Edge += min(cutOff, mostCutOff)
	if m.constant(selector) {
		base.Certain, base.Edge = true, 0
	}
	var estimate stats.Estimate
	switch {
	case selector.Statistic == model.Quantile:
		estimate = base.Quantile(sample, selector.Level, isCount(selector.Metric))
	case selector.Statistic == model.Variance:
		estimate = base.Variance(sample)
	case selector.Statistic == model.SD:
		estimate = base.SD(sample)
	case isProportion(selector):
		estimate = base.Proportion(sample)
	default:
		estimate = base.Mean(sample)
	}
	if m.chain != nil && m.steady() && m.constant(selector) && estimate.Observed {
		// Any other value is what the warm-up left of a state that is never returned to.
		limit := math.Round(estimate.Value)
		estimate.Low, estimate.High = min(estimate.Low, limit), max(estimate.High, limit)
	}
	if m.void(row) || m.pilot.abandoned || cutOff > mostCutOff {
		estimate.Bounded = false
	}
	return estimate
}

func isProportion(selector model.Selector) bool {
	return selector.Statistic == model.Probability || selector.Metric.IsShare()
}

// trials is a cautious count of the independent chances that an event had to show
// among so many observations.
func (m *measurement) trials(observations int64) float64 {
	p := m.pool
	trials := float64(observations) / clusterSize
	if m.pilot.settling > 0 {
		// The settling time is about four times what the system remembers.
		if stretches := 4 * p.measured / m.pilot.settling; observations == 0 || stretches < trials {
			trials = stretches
		}
	}
	return max(trials, float64(p.replications))
}
