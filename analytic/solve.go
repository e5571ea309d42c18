package analytic

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"
	"sync"

	"github.com/kendall-sim/kendall/analytic/internal/product"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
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
	tails := newTails(d.Network, d.flows)
	for i, selector := range selectors {
		a := &answers[i]
		tails.flag(d.key(selector), selector.Statistic, a)
		if !a.settled() {
			a.Reason = cmp.Or(a.Reason, d.reason(selector))
			d.approximate(selector, a)
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return answers, nil
}

func (a *Answer) settled() bool { return a.Exact != nil || a.Infinite }

// dispatcher runs each solver at most once on each node, and only when asked
// for something that those before it do not know.
type dispatcher struct {
	ctx context.Context
	*network.Network
	steady  bool
	problem theory.Problem
	// flows takes nothing from the solvers, and sharper does; see refined.
	flows, sharper *traffic.Flows
	// faults has, for each node, why it is not part of a product-form network.
	faults   []error
	formName func() string
	// variability is the two-moment model of the network, once it is needed.
	variability []variability
	solvers     []solver
	// stage is the index of the first solver of the latest stage.
	stage int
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
	flows := traffic.Solve(ctx, n, nil)
	faults := product.Faults(n, flows)
	return &dispatcher{
		ctx: ctx, Network: n, steady: traffic.Steady(n), flows: flows, faults: faults,
		formName: sync.OnceValue(func() string { return product.Name(n) }),
		problem:  theory.Problem{Network: n, MaxStates: options.MaxStates},
		queues:   isolate(n, flows, faults),
		runs:     make([][]*run, len(n.Nodes)+1),
	}
}

// begin adds a stage's solvers, and tells them what is still open.
func (d *dispatcher) begin(stage []solver, selectors []model.Selector, answers []Answer) {
	d.stage, d.solvers = len(d.solvers), append(d.solvers, stage...)
	d.problem.Wanted = nil
	listed := map[theory.Key]bool{}
	for i, selector := range selectors {
		if key := d.key(selector); !answers[i].settled() && !listed[key] {
			listed[key] = true
			d.problem.Wanted = append(d.problem.Wanted, key)
		}
	}
}

func (d *dispatcher) key(s model.Selector) theory.Key {
	return d.plain(keyOf(d.Network, s))
}

func keyOf(n *network.Network, s model.Selector) theory.Key {
	return theory.Key{Node: n.Node(s.Node), Class: n.Class(s.Class), Metric: s.Metric, Timed: s.Timed, At: s.At}
}

// plain drops a class scope that makes no difference.
func (d *dispatcher) plain(key theory.Key) theory.Key {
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
	findings := d.findings
	if s.Statistic == model.Mean {
		findings = d.means
	}
	for f := range findings(d.key(s)) {
		v, err := statistic(f.Law, s)
		switch {
		case errors.Is(err, theory.ErrUnknown):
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

// solved yields the solvers' laws of a key, running them as it goes.
func (d *dispatcher) solved(key theory.Key) iter.Seq[finding] {
	return d.solvedBy(key, func(solver) bool { return true })
}

func (d *dispatcher) solvedBy(key theory.Key, use func(solver) bool) iter.Seq[finding] {
	return func(yield func(finding) bool) {
		only := d.onlyClass(key.Node)
		for i, s := range d.solvers {
			if !use(s) {
				continue
			}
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
		switch {
		case s.network != nil:
			r.Solution, r.err = s.network(d.ctx, &d.problem)
		case s.flows != nil:
			r.Solution, r.err = s.flows(d.ctx, &d.problem, d.flows)
		default:
			q := &d.queues[row]
			if r.Solution, r.err = s.queue(d.ctx, q.queue); r.err == nil && q.looped {
				r.Solution = onLoop(d.formName(), q.queue, r.Solution)
			}
		}
		d.runs[row][i] = r
	}
	return d.runs[row][i]
}

// refined is the traffic with the losses of isolated nodes known, which makes
// rates downstream of them exact.
func (d *dispatcher) refined() *traffic.Flows {
	if d.sharper != nil {
		return d.sharper
	}
	d.sharper = d.flows
	shares := map[[2]int][2]float64{}
	for i, q := range d.queues {
		if q.queue == nil || !traffic.Loses(q.queue.Node) || len(d.flows.Out[i]) == 0 {
			continue
		}
		for class, offered := range d.flows.Nodes[i].Offered {
			if !offered.Exact || offered.High == 0 {
				continue
			}
			key := theory.Key{Node: i, Class: class}
			served, ok := d.alone(about(key, model.Throughput))
			refused, known := d.alone(about(key, model.Loss))
			if ok && (known || q.queue.Overflow == network.None) {
				shares[[2]int{i, class}] = [2]float64{min(served/offered.High, 1), refused}
			}
		}
	}
	if len(shares) > 0 {
		d.sharper = traffic.Solve(d.ctx, d.Network, func(node, class int) (served, refused float64, ok bool) {
			share, ok := shares[[2]int{node, class}]
			return share[0], share[1], ok
		})
	}
	return d.sharper
}

// alone is the mean of a key as a solver of single queues knows it, to rounding.
func (d *dispatcher) alone(key theory.Key) (float64, bool) {
	for f := range d.solvedBy(d.plain(key), func(s solver) bool { return s.queue != nil }) {
		if f.Mean >= 0 && f.ErrorBound <= 1e-9*f.Mean {
			return f.Mean, true
		}
	}
	return 0, false
}
