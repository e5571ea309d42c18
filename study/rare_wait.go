package study

import (
	"math"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

// bounded is a row's estimate for a decision between systems. It differs from
// e.of only where hardly anyone waits.
//
// A mean wait that rests on few events has no interval, as nothing bounds the
// waits that were not seen. But a node with servers to spare must be seen to meet
// a limit on waiting. So an unseen wait is taken to be as long as a whole visit,
// and as many of them to be due as the sample allows (the rule of three).
func (m *measurement) bounded(e estimator, risk float64, row int) stats.Estimate {
	estimate, selector := e.of(row), m.selectors[row]
	whole, waiting := map[model.Metric]model.Metric{model.Wait: model.Response, model.InQueue: model.InSystem}[selector.Metric]
	if !waiting || !estimate.Observed || estimate.Bounded || !estimate.Few || m.void(row) || m.doubt() != "" || m.pool.replications < 2 {
		return estimate
	}
	beside := m.find(selector.Node, whole)
	if beside < 0 || m.void(beside) {
		return estimate
	}
	size := e.of(beside).Value
	if whole == model.InSystem {
		size = max(size, 1)
	}
	events := math.Log(2 / risk)
	unseen := min(events/m.trials(m.pool.samples[row].Total.Count), 1)
	// What was seen may have been a fraction of what was due.
	seen := float64(estimate.Value * (1 + 2*events))
	switch selector.Statistic {
	case model.Mean:
		estimate.High = seen + float64(unseen*size)
	case model.Variance:
		estimate.High = seen + float64(unseen*size*size)
	case model.SD:
		estimate.High = math.Sqrt(float64(seen*estimate.Value) + float64(unseen*size*size))
	default:
		return estimate
	}
	estimate.Low, estimate.Bounded = 0, true
	return estimate
}
