package study

import (
	"context"
	"errors"
	"slices"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
	"github.com/kendall-sim/kendall/stats"
)

// Task is a run of consecutive replications. It is opaque but can be encoded, and
// with its scenario it determines its outcome.
type Task struct {
	// extra lists the selectors to measure besides the scenario's.
	extra  []string
	engine sim.Engine
	plan   sim.Plan
	first  uint64
	count  int
	// Replication r is pooled in section r mod sections.
	sections int
	// budget ends the task early, once it has simulated this many events.
	budget int64

	// rate is about how many events there are in a unit of time. It is not encoded.
	rate float64
	// compiled saves compiling again in the process that made the task.
	compiled *compiled
}

// Outcome is what a Task observed. It is opaque but can be encoded.
type Outcome struct {
	replications                    int
	events, completions, unfinished int64
	measured                        float64
	truncated                       bool
	warnings                        []string
	// pieces[j] pools the task's replications j, j+sections, and so on.
	pieces []piece
	// curves has those of each replication in turn.
	curves [][]float64
	// failure is why a replication could not go on. It travels as an outcome so
	// that the one reported is the first in order, not the first in time.
	failure failure
}

type piece struct {
	tallies  []stats.Tally
	controls []float64
}

// failure is one of sim's errors, in a form that can be encoded.
type failure struct {
	// kind counts from 1 in failureKinds; 0 is no failure.
	kind    int
	message string
}

func failureKinds() []error { return []error{sim.ErrDeadlock, sim.ErrUnbounded, sim.ErrClock} }

func (f failure) Error() string { return f.message }
func (f failure) Unwrap() error { return failureKinds()[f.kind-1] }

// mostWarnings bounds the distinct warnings kept from replications.
const mostWarnings = 20

// compiled is a scenario that is ready to simulate.
type compiled struct {
	*listing
	program *sim.Program
	// holder has, for each quantile's row, the one row that keeps the histogram of
	// its quantity.
	holder map[int]int
}

func compile(s *model.Scenario, extra []string, engine sim.Engine) (*compiled, error) {
	l, err := list(s, extra)
	if err != nil {
		return nil, err
	}
	return l.compile(engine)
}

func (l *listing) compile(engine sim.Engine) (*compiled, error) {
	program, err := sim.Compile(l.network.Scenario, l.selectors, engine)
	if err != nil {
		return nil, err
	}
	c := &compiled{listing: l, program: program, holder: map[int]int{}}
	first := map[model.Selector]int{}
	for i, selector := range l.selectors {
		if selector.Statistic == model.Quantile {
			if _, ok := first[quantity(selector)]; !ok {
				first[quantity(selector)] = i
			}
			c.holder[i] = first[quantity(selector)]
		}
	}
	return c, nil
}

// Pilot reports whether t only serves to plan the study.
func (t Task) Pilot() bool { return t.plan.Slices > 0 }

// Events is a rough forecast of the task's work, in events of the event engine, for an
// executor that sends small tasks together. It may be +Inf, and is 0 for a task that was decoded.
func (t Task) Events() float64 {
	if t.rate == 0 {
		return 0
	}
	events := t.rate * (t.plan.Warmup + t.plan.Duration)
	// The means of one station come from vector lanes, which are this much faster.
	const laneGain = 16
	if c := t.compiled; c.program.Engine() == sim.Recursion && len(c.network.Nodes) == 1 && len(c.holder) == 0 && !t.Pilot() {
		events /= laneGain
	}
	return float64(t.count) * max(events, leastCost)
}

// compiledFor is t with its program, which is that of like if they can share one.
func (t Task) compiledFor(s *model.Scenario, like Task) (Task, error) {
	fits := func(c *compiled) bool { return c != nil && c.network.Scenario == s }
	var err error
	switch {
	case fits(t.compiled):
	case fits(like.compiled) && like.engine == t.engine && slices.Equal(like.extra, t.extra):
		t.compiled = like.compiled
	default:
		if err = s.Validate(); err == nil {
			t.compiled, err = compile(s, t.extra, t.engine)
		}
	}
	return t, err
}

// Run runs the task in the calling goroutine. A deadlock or the like is part of
// the outcome, not an error.
func (t Task) Run(ctx context.Context, s *model.Scenario) (Outcome, error) {
	t, err := t.compiledFor(s, Task{})
	if err != nil {
		return Outcome{}, err
	}
	var o Outcome
	record := func(summary *sim.Summary) { o.add(t, summary) }
	// Ever longer stretches spread the cost of starting over many short replications.
	for done := 0; done < t.count && o.events < t.budget; {
		n := min(max(done, sim.Lanes), 1024, t.count-done)
		if err := t.compiled.program.Run(ctx, t.plan, t.first+uint64(done), n, record); err != nil {
			kind := 1 + slices.IndexFunc(failureKinds(), func(kind error) bool { return errors.Is(err, kind) })
			if kind == 0 {
				return Outcome{}, err
			}
			return Outcome{failure: failure{kind, err.Error()}}, nil
		}
		done += n
	}
	return o, nil
}

func (o *Outcome) add(t Task, summary *sim.Summary) {
	if o.replications < t.sections {
		o.pieces = append(o.pieces, piece{make([]stats.Tally, len(summary.Tallies)), make([]float64, len(summary.Controls))})
	}
	p := &o.pieces[o.replications%t.sections]
	for i, tally := range summary.Tallies {
		if tally.Histogram != nil {
			if holder, ok := t.compiled.holder[i]; !ok || holder != i {
				tally.Histogram = nil
			}
		}
		p.tallies[i].Merge(&tally)
	}
	for i, x := range summary.Controls {
		p.controls[i] += x
	}
	for _, curve := range summary.Curves {
		o.curves = append(o.curves, slices.Clone(curve))
	}
	o.replications++
	o.events += summary.Events
	o.completions += summary.Completions
	o.unfinished += summary.Unfinished
	o.measured += summary.Measured
	o.truncated = o.truncated || summary.Truncated
	o.warnings = addWarnings(o.warnings, summary.Warnings...)
}

// addWarnings appends those that are new, as long as there are not too many.
func addWarnings(warnings []string, more ...string) []string {
	for _, w := range more {
		if w != "" && len(warnings) < mostWarnings && !slices.Contains(warnings, w) {
			warnings = append(warnings, w)
		}
	}
	return warnings
}
