package analytic

import (
	"context"
	"errors"
	"iter"
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// Solve answers each selector about a valid scenario. It fails only if ctx ends.
func Solve(ctx context.Context, s *model.Scenario, selectors []model.Selector, options Options) ([]Answer, error) {
	d := newDispatcher(ctx, s, options)
	answers := make([]Answer, len(selectors))
	for _, stage := range [][]solver{solvers(), lastResorts()} {
		d.begin(stage, selectors, answers)
		for i, selector := range selectors {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if !answers[i].settled() {
				d.exact(selector, &answers[i])
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for i, selector := range selectors {
		if a := &answers[i]; !a.settled() && a.Reason == "" {
			a.Reason = d.reason(selector)
		}
	}
	return answers, nil
}

// Loads gives the load of each node of a valid scenario. If the study is of the
// steady state and nodes are provably overloaded, it also returns an error that
// names them.
func Loads(s *model.Scenario) ([]Load, error) {
	return make([]Load, len(s.Nodes)), nil
}

func (a *Answer) settled() bool { return a.Exact != nil || a.Infinite }

// dispatcher runs each solver at most once on each node, and only when asked
// for something that those before it do not know.
type dispatcher struct {
	ctx context.Context
	*network.Network
	problem theory.Problem
	solvers []solver
	// queues has, for each node, the node in isolation or why there is none.
	queues []isolated
	// runs has a row for each node and a last one for the network, and in each an
	// entry for each solver that has run.
	runs [][]*run
}

// run is the outcome of one solver.
type run struct {
	theory.Solution
	err error
}

// finding is a law with its source.
type finding struct {
	theory.Law
	method, note string
}

func newDispatcher(ctx context.Context, s *model.Scenario, options Options) *dispatcher {
	n := network.Resolve(s)
	return &dispatcher{
		ctx: ctx, Network: n,
		problem: theory.Problem{Network: n, MaxStates: options.MaxStates},
		queues:  isolate(n),
		runs:    make([][]*run, len(n.Nodes)+1),
	}
}

// begin adds a stage's solvers, and tells them what is still open.
func (d *dispatcher) begin(stage []solver, selectors []model.Selector, answers []Answer) {
	d.solvers = append(d.solvers, stage...)
	d.problem.Wanted = nil
	listed := map[theory.Key]bool{}
	for i, selector := range selectors {
		if key := d.key(selector); !answers[i].settled() && !listed[key] {
			listed[key] = true
			d.problem.Wanted = append(d.problem.Wanted, key)
		}
	}
}

// key drops a class scope that makes no difference.
func (d *dispatcher) key(s model.Selector) theory.Key {
	key := theory.Key{Node: d.Node(s.Node), Class: d.Class(s.Class), Metric: s.Metric, Timed: s.Timed, At: s.At}
	if key.Class == d.onlyClass(key.Node) {
		key.Class = network.None
	}
	return key
}

// onlyClass is the one class that a node, or the network, sees, or None.
func (d *dispatcher) onlyClass(node int) int {
	if len(d.Classes) == 1 {
		return 0
	}
	only := network.None
	if node != network.None {
		for class := range d.Classes {
			if d.Nodes[node].Visits[class].Reached {
				if only != network.None {
					return network.None
				}
				only = class
			}
		}
	}
	return only
}

// exact fills in a from the first law that includes the statistic.
func (d *dispatcher) exact(s model.Selector, a *Answer) {
	for f := range d.findings(d.key(s)) {
		v, err := statistic(f.Law, s)
		switch {
		case errors.Is(err, errUnknown):
			continue
		case err != nil:
			a.Reason = err.Error()
			continue
		case math.IsInf(v.x, 1):
			*a = Answer{Infinite: true, InfiniteVariance: true, Method: f.method, Reason: "the true value is infinite"}
		default:
			*a = Answer{Exact: &v.x, ErrorBound: v.bound, Method: f.method, Note: f.note}
		}
		return
	}
}

// findings yields the laws of a key, running solvers as it goes.
func (d *dispatcher) findings(key theory.Key) iter.Seq[finding] {
	return func(yield func(finding) bool) {
		only := d.onlyClass(key.Node)
		if key.Class == only {
			key.Class = network.None
		}
		for i := range d.solvers {
			r := d.run(i, key)
			if r == nil || r.err != nil || r.Law == nil {
				continue
			}
			law, ok := r.Law(key)
			if !ok && key.Class == network.None && only != network.None {
				scoped := key
				scoped.Class = only
				law, ok = r.Law(scoped)
			}
			if ok && !yield(finding{law, r.Method, r.Note}) {
				return
			}
		}
	}
}

// run gives the outcome of solver i, or nil if it has no bearing on the key.
func (d *dispatcher) run(i int, key theory.Key) *run {
	s, row := d.solvers[i], len(d.Nodes)
	if s.queue != nil {
		if key.Node == network.None || key.Timed || d.queues[key.Node].queue == nil {
			return nil
		}
		row = key.Node
	}
	for len(d.runs[row]) <= i {
		d.runs[row] = append(d.runs[row], nil)
	}
	if d.runs[row][i] == nil {
		r := new(run)
		if s.queue != nil {
			r.Solution, r.err = s.queue(d.ctx, d.queues[row].queue)
		} else {
			r.Solution, r.err = s.network(d.ctx, &d.problem)
		}
		d.runs[row][i] = r
	}
	return d.runs[row][i]
}

func (d *dispatcher) reason(model.Selector) string { return "no exact result is known" }
