package sim

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

// Program is a scenario compiled for simulation.
type Program struct {
	net    *network.Network
	engine Engine
	// order lists the nodes, senders first, for the recursion engine.
	order []int

	grid                 grid
	ties, random         bool
	period, shortestFlow float64
	gaps                 []float64

	readings []reading
	// probed and timed index readings, the latter in order of time.
	probed, timed []int
	controls      []control
	needs         []needs
}

// Compile prepares a valid scenario to measure the given selectors.
func Compile(s *model.Scenario, selectors []model.Selector, engine Engine) (*Program, error) {
	p := &Program{net: network.Resolve(s)}
	found := surveyOf(p.net)
	p.grid, p.period = found.grid(), found.commonPeriod()
	p.ties, p.random, p.shortestFlow, p.gaps = found.ties, found.random, found.shortestFlow, found.gaps
	if err := p.resolve(slices.Clone(selectors)); err != nil {
		return nil, err
	}
	p.listControls()
	p.listNeeds()
	if err := p.choose(engine); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Program) resolve(selectors []model.Selector) error {
	p.readings = make([]reading, len(selectors))
	for i := range selectors {
		s := &selectors[i]
		r := reading{s, p.net.Node(s.Node), p.net.Class(s.Class)}
		ofNode := s.Metric == model.Utilization || s.Metric == model.Blocked || s.Metric == model.Backlog
		if r.node < 0 && (s.Node != "" || ofNode) || r.class < 0 && s.Class != "" ||
			(s.Metric == model.State) != (p.net.Scenario.Chain != nil) {
			return fmt.Errorf("selector %q is not of this scenario; make it with the scenario's ParseSelector", s.Text)
		}
		p.readings[i] = r
		switch {
		case s.Timed:
			p.timed = append(p.timed, i)
		case r.probed():
			p.probed = append(p.probed, i)
		}
		p.random = p.random || s.Metric == model.Backlog && s.Statistic == model.Quantile
	}
	slices.SortStableFunc(p.timed, func(a, b int) int { return cmp.Compare(selectors[a].At, selectors[b].At) })
	return nil
}

func (p *Program) choose(engine Engine) error {
	p.engine = Event
	switch engine {
	case Event:
	case "", Auto, Recursion:
		order, err := p.feedForward()
		if err == nil {
			p.engine, p.order = Recursion, order
		} else if engine == Recursion {
			return fmt.Errorf("the recursion engine cannot run this: %w; use the event engine", err)
		}
	default:
		return fmt.Errorf("there is no engine %q; use auto, event or recursion", engine)
	}
	return nil
}

// Engine is the engine that Run uses: Event or Recursion.
func (p *Program) Engine() Engine { return p.engine }

// Period is the common period of the scenario's periodic schedules, or 0.
func (p *Program) Period() float64 { return p.period }

// Deterministic reports whether all replications are the same.
func (p *Program) Deterministic() bool { return !p.random }

// Run simulates count replications, numbered from first, and passes their
// summaries to each in order. A summary is valid only during that call.
func (p *Program) Run(ctx context.Context, plan Plan, first uint64, count int, each func(*Summary)) error {
	if err := plan.check(); err != nil {
		return err
	}
	if p.fitsLanes(plan) {
		return p.runLanes(ctx, plan, first, count, each)
	}
	out := p.newSummary(plan)
	var last *recursion
	for i := range uint64(max(count, 0)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		clearTallies(out)
		var e engine
		switch {
		case p.net.Scenario.Chain != nil:
			e = p.newWalk(plan, first+i)
		case p.engine == Recursion:
			last = p.newRecursion(plan, first+i, out).inherit(last)
			e = last
		default:
			e = p.newSimulation(plan, first+i, out, nil)
		}
		if err := p.replicate(ctx, e, plan, out); err != nil {
			return err
		}
		each(out)
	}
	return nil
}

// Log simulates one replication and passes each visit to record as it ends,
// warm-up included. It stops at the first error that record returns.
func (p *Program) Log(ctx context.Context, plan Plan, replication uint64, record func(Visit) error) error {
	if err := plan.check(); err != nil {
		return err
	}
	if p.net.Scenario.Chain != nil {
		return fmt.Errorf("a chain has no jobs, so it has no visits to log")
	}
	out := p.newSummary(plan)
	s := p.newSimulation(plan, replication, out, record)
	if err := p.replicate(ctx, s, plan, out); err != nil {
		return err
	}
	s.logUnfinished()
	return s.err
}

func (plan Plan) check() error {
	if !(plan.Warmup >= 0 && plan.Duration > 0) || math.IsInf(plan.Warmup, 1) {
		return fmt.Errorf("a plan needs a finite warm-up of 0 or more and a positive duration, not %v and %v", plan.Warmup, plan.Duration)
	}
	return nil
}

func (p *Program) newSummary(plan Plan) *Summary {
	out := &Summary{Tallies: make([]stats.Tally, len(p.readings))}
	for i, r := range p.readings {
		if r.Statistic == model.Quantile {
			out.Tallies[i].Histogram = stats.NewHistogram(cmp.Or(plan.HistogramBits, 8))
		}
	}
	return out
}
