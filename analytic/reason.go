package analytic

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"strings"

	"github.com/kendall-sim/kendall/analytic/internal/product"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// reason says in a clause why a selector has no exact answer.
func (d *dispatcher) reason(s model.Selector) string {
	key := d.key(s)
	// general is the complaint of the last solver, the most general.
	var general, large error
	for i, r := range d.runs[len(d.Nodes)] {
		last := i == len(d.solvers)-1
		if r != nil && last {
			general = r.err
		}
		if r != nil && large == nil && (i < d.stage || last) && errors.Is(r.err, theory.ErrTooLarge) {
			large = r.err
		}
	}
	if s.Statistic != model.Mean {
		if f, ok := d.mean(key); ok {
			what := "the distribution"
			if s.Statistic == model.Variance || s.Statistic == model.SD {
				what = "the variance"
			}
			return fmt.Sprintf("the mean of %s is known (%s) but not %s", s.Metric, f.method, what)
		}
	}
	if !d.steady || d.Scenario.Chain != nil {
		if d.Scenario.Run.Horizon == 0 && d.Scenario.Chain == nil {
			return "the arrivals replay a trace"
		}
		return cmp.Or(large, general, fmt.Errorf("no exact result is known for %s over a horizon", s.Metric)).Error()
	}
	own := d.failure(key)
	other := cmp.Or(large, general)
	switch {
	case other == nil || errors.Is(own, theory.ErrTooLarge) || errors.Is(own, theory.ErrUnbounded) ||
		errors.Is(other, general) && d.problem.MaxStates < 0:
		return own.Error()
	case subject(own) == subject(other):
		return other.Error()
	}
	return own.Error() + ", and " + other.Error()
}

// subject is what a complaint such as "service at cpu is not exponential" is about.
func subject(complaint error) string {
	before, _, _ := strings.Cut(complaint.Error(), " is not ")
	return before
}

// failure is the assumption that comes nearest to standing between a key and a
// steady-state answer.
func (d *dispatcher) failure(key theory.Key) error {
	unknown := fmt.Errorf("no exact result is known for %s here", key.Metric)
	if key.Node == network.None {
		if key.Metric == model.Response && !d.closed(key.Class) {
			if _, ok := d.mean(about(key, model.InSystem)); ok {
				return cmp.Or(d.littleFails(key.Class), unknown)
			}
		}
		if d.flows.Forks {
			return errors.New("jobs fork, and not into two equal M/M/1 queues alone")
		}
		keys, _ := d.nodeKeys(about(key, model.InSystem))
		for _, k := range keys {
			if _, ok := d.mean(k); !ok {
				return d.failure(k)
			}
		}
		return unknown
	}
	if d.refined().Nodes[key.Node].Overload > 0 {
		return fmt.Errorf("%s is overloaded", d.Nodes[key.Node].Name)
	}
	q := &d.queues[key.Node]
	if q.queue == nil {
		if d.faults[key.Node] == nil && d.flows.Nodes[key.Node].HasClosed() {
			return cmp.Or(d.productFailure(), unknown)
		}
		return q.err
	}
	return cmp.Or(nearestMiss(d.runs[key.Node]), unknown)
}

// nearestMiss picks the complaint of the solver that came closest: one that found
// no steady state or lacked only the budget, else the last and most general that accepted the node's
// features, else the one with fewest to object to. It is nil if one solved the node.
func nearestMiss(runs []*run) (nearest error) {
	fewest := 64
	for _, r := range runs {
		var unsupported *theory.Unsupported
		objections := 0
		switch {
		case r == nil || errors.Is(r.err, theory.ErrOtherKind):
			continue
		case r.err == nil:
			return nil
		case errors.Is(r.err, theory.ErrUnbounded):
			return r.err
		case errors.Is(r.err, theory.ErrTooLarge):
			objections = -1
		case errors.As(r.err, &unsupported):
			objections = bits.OnesCount32(uint32(unsupported.Features))
		}
		if objections <= fewest {
			nearest, fewest = r.err, objections
		}
	}
	return nearest
}

// productFailure is why a network whose nodes each allow a product form was not solved.
func (d *dispatcher) productFailure() error {
	for _, r := range d.runs[len(d.Nodes)] {
		var failure *product.Failure
		if r != nil && errors.As(r.err, &failure) {
			return failure
		}
	}
	return nil
}
