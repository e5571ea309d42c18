// Package station solves the steady state of one node whose input is known.
//
// Each exported function is a theory.QueueSolver for one family of queues. It
// lists the features that it covers and declines a node with any other.
package station

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// all is the class of a metric that is about every class together.
const all = network.None

// lawOf gives what a solver knows of a metric for a class, or for all.
type lawOf func(metric model.Metric, class int) rv.Var

// solution wraps a solver's answers. They are worked out when first asked for.
func solution(ctx context.Context, q *theory.Queue, method string, law lawOf) (theory.Solution, error) {
	offered := map[int]bool{all: true}
	for _, in := range q.Inputs {
		offered[in.Class] = true
	}
	type answer struct {
		theory.Law
		known bool
	}
	answers := map[theory.Key]answer{}
	return theory.Solution{Method: method, Law: func(key theory.Key) (theory.Law, bool) {
		if key.Node != q.Index || key.Timed || !offered[key.Class] {
			return theory.Law{}, false
		}
		if len(offered) == 2 {
			key.Class = all
		}
		a, ok := answers[key]
		if !ok {
			x := law(key.Metric, key.Class)
			if x.Tail == nil && x.Step == 0 && manyValued(q) {
				x.TailError = coarseError
			}
			a = answer{x.Law(ctx), x.Known()}
			answers[key] = a
		}
		return a.Law, a.known
	}}, nil
}

// coarseError is the error allowed in the distribution of a time when service has
// so many values that the transform is costly and has corners everywhere.
const coarseError = 1e-6

func manyValued(q *theory.Queue) bool {
	return slices.ContainsFunc(q.Inputs, func(in theory.Input) bool {
		switch d := q.Visits[in.Class].Service.(type) {
		case dist.Empirical:
			return len(d.Values) > 100
		case dist.Discrete:
			return len(d.Values) > 100
		}
		return false
	})
}

// decline is a solver's refusal. The node's name is the first argument of format.
func decline(q *theory.Queue, format string, args ...any) error {
	return fmt.Errorf(format, append([]any{q.Name}, args...)...)
}

func tooLarge(q *theory.Queue, what string) error {
	return fmt.Errorf("%s is %w: %s", q.Name, theory.ErrTooLarge, what)
}

// stable reports whether a load is below 1 by more than rounding.
func stable(load float64) bool { return load < 1-1e-12 }

func checkLoad(q *theory.Queue, load float64) error {
	switch {
	case load == 0:
		return decline(q, "service at %s takes no time")
	case !stable(load):
		return decline(q, "%s has a load of %.4g, which is not below 1", load)
	}
	return nil
}

// only returns the node's features, less those that can make no difference, or
// an error if any is not allowed.
func only(q *theory.Queue, allowed theory.Features) (theory.Features, error) {
	uses := theory.Uses(q.Node)
	const idling = theory.Shifts | theory.BatchService | theory.Vacation | theory.Setup | theory.Breakdown
	switch {
	case !uses.Has(idling) && (q.Servers == model.Infinite || q.Capacity > 0 && q.Capacity <= q.Servers):
		uses &^= theory.AnyOrder | theory.Patience
	case uses.Has(theory.Priority) && oneLevel(q):
		uses &^= theory.Priority | theory.Resume | theory.Restart
	case uses.Has(theory.Sharing):
		uses &^= theory.Patience
	}
	if extra := uses &^ allowed; extra != 0 {
		return 0, &theory.Unsupported{Node: q.Name, Features: extra}
	}
	if len(q.Inputs) == 0 {
		return 0, decline(q, "no jobs arrive at %s")
	}
	return uses, nil
}

// priorityOf is the distribution of a class's priority.
func priorityOf(q *theory.Queue, class int) dist.Distribution {
	if p := q.Classes[class].Priority; p != nil {
		return p
	}
	return dist.Deterministic{}
}

// oneLevel reports whether all jobs have the same priority.
func oneLevel(q *theory.Queue) bool {
	for _, in := range q.Inputs {
		level, ok := constant(priorityOf(q, in.Class))
		if first, _ := constant(priorityOf(q, q.Inputs[0].Class)); !ok || level != first {
			return false
		}
	}
	return true
}

// constant gives the value of d if it has only one.
func constant(d dist.Distribution) (float64, bool) {
	if fixed, ok := d.(dist.Deterministic); ok {
		return fixed.Value, true
	}
	// The variance is a cheap test that spares sorting a long list of values.
	if m, ok := d.(dist.Momenter); theory.IsProcess(d) || ok && m.Moment(2) > 1.000001*d.Mean()*d.Mean() {
		return 0, false
	}
	if parts := rv.Split(d); parts.Discrete && len(parts.Atoms) == 1 {
		return parts.Atoms[0].Value, true
	}
	return 0, false
}

// canBeZero reports whether a draw of d may be 0, or d cannot tell.
func canBeZero(d dist.Distribution) bool {
	s, ok := d.(dist.Survivor)
	return !ok || !(s.Survival(0) > 1-1e-12)
}

// letter is a distribution's symbol in Kendall's notation.
func letter(d dist.Distribution) string {
	if _, ok := theory.ExponentialRate(d); ok {
		return "M"
	}
	switch d := d.(type) {
	case dist.Deterministic:
		return "D"
	case dist.Erlang:
		return "E" + strconv.Itoa(d.K)
	case dist.Hyperexponential:
		return "H" + strconv.Itoa(len(d.Rates))
	case dist.Geometric:
		return "Geo"
	}
	return "G"
}

// notation names the node in Kendall's notation.
func notation(q *theory.Queue) string {
	name := letter(q.Inputs[0].Gap)
	for _, in := range q.Inputs {
		if batched(in) {
			name += "^X"
			break
		}
	}
	service := "G"
	if !theory.Uses(q.Node).Has(theory.ClassService) {
		service = letter(commonService(q))
	}
	servers := "∞"
	if q.Servers != model.Infinite {
		servers = strconv.Itoa(q.Servers)
	}
	name += "/" + service + "/" + servers
	if q.Capacity > 0 {
		name += "/" + strconv.Itoa(q.Capacity)
	}
	return name
}

// servers is the number of servers, or more than any count of jobs.
func servers(q *theory.Queue) int {
	if q.Servers == model.Infinite {
		return math.MaxInt / 4
	}
	return q.Servers
}

// cycle answers for the busy and idle periods, in the mean, from the share of
// time that the node is empty and the rate at which busy periods begin. Idle
// periods are exponential if arrivals are Poisson.
type cycle struct {
	empty, occupied, starts, throughput float64
	poisson                             bool
}

func (c cycle) law(metric model.Metric) rv.Var {
	if !(c.starts > 1e-250*c.throughput) {
		return rv.Unknown()
	}
	switch metric {
	case model.BusyPeriod:
		return rv.Number(c.occupied / c.starts)
	case model.BusyJobs:
		return rv.Number(c.throughput / c.starts)
	case model.IdlePeriod:
		if c.poisson {
			return rv.Exponential(c.starts / c.empty)
		}
		return rv.Number(c.empty / c.starts)
	}
	return rv.Unknown()
}
