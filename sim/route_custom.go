package sim

import (
	"fmt"
	"math"

	"github.com/kendall-sim/kendall/model"
)

// customRule asks a user's model.Dispatcher.
type customRule struct {
	choice
	choose     func([]model.Candidate) int
	candidates []model.Candidate
}

func newCustomRule(c choice) rule {
	return &customRule{c, c.route.Choose(c.stream), make([]model.Candidate, len(c.nodes))}
}

func (r *customRule) pick() int {
	for i, n := range r.nodes {
		r.candidates[i] = model.Candidate{Name: n.spec.Name, Present: n.present, OnDuty: n.onDuty, Full: n.full()}
		if n.onDuty == math.MaxInt {
			r.candidates[i].OnDuty = model.Infinite
		}
	}
	i := r.choose(r.candidates)
	if i < 0 || i >= len(r.nodes) {
		r.sim.fail(fmt.Errorf("a dispatch rule picked candidate %d of %d; it must return an index from 0", i, len(r.nodes)))
		return 0
	}
	return i
}
