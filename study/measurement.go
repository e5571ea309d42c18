package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
)

const (
	// Replications are pooled in at most mostSections sections.
	mostSections = 128
	finestBits   = 14
	mostTasks    = 1024
	// Above manyRows, memory counts for more: sections are fewer and tasks shorter.
	manyRows = 5000
	// leastCost is what a replication counts for in the budget, however short.
	leastCost = 16
)

// measurement is a simulation study under way. It goes in steps: plan gives the
// first window, measure runs one, and after gives the next. Every step depends
// only on the scenario and on the outcomes so far, taken in order.
type measurement struct {
	*compiled
	scenario *model.Scenario
	run      model.Run // with its defaults
	options  Options
	executor Executor
	extra    []string

	// theory says which metrics are infinite. Once consulted, it has exact values too.
	theory    []analytic.Answer
	consulted bool
	loads     []analytic.Load
	scales    scales
	chain     *chainStructure // nil for a network
	replay    bool
	// These save finding them out for each row.
	mostJobs   float64
	fixedStart bool

	// These may be changed before plan. Two measurements pair up section by section
	// if they have the same sections and windows. With plain set, no control
	// variates are used. fineness is the least relative half-width that will be asked for.
	sections int
	plain    bool
	fineness float64

	// pool is the sample so far, or nil, and superseded the one that it replaces.
	pool, superseded *pool
	pilot            pilot
	// spent counts against the budget. exhausted reports that the budget stopped the work.
	spent, completions int64
	exhausted          bool
	// expected is the number of events that the study is now thought to take.
	expected float64
	warnings []string
}

// prepare validates a scenario and readies it for simulation. The extra selectors
// are measured too, as targets.
func prepare(s *model.Scenario, extra []string, options Options) (*measurement, error) {
	loads, err := admit(s)
	if err != nil {
		return nil, err
	}
	c, err := compile(s, extra, options.Engine)
	if err != nil {
		return nil, err
	}
	m := &measurement{
		compiled: c, scenario: s, run: s.Run.WithDefaults(), options: options, executor: options.Executor, extra: extra,
		theory: analytic.Moments(s, c.selectors), loads: loads, sections: mostSections, warnings: s.Warnings(),
	}
	if m.executor == nil {
		m.executor = Local(options.Workers)
	}
	m.fineness = m.run.Precision
	m.replay = s.Run.Horizon == 0 && slices.ContainsFunc(s.Sources, func(source model.Source) bool {
		_, traced := source.Arrival.(dist.Trace)
		return traced
	})
	switch m.mostJobs = mostJobs(c.network); {
	case s.Chain != nil:
		m.chain = newChainStructure(s.Chain)
		m.scales = m.chain.scales()
	case m.steady():
		m.scales = timeScales(c.network, loads)
	case s.Run.Horizon > 0:
		m.fixedStart = fixedStart(c.network)
	}
	if m.scales.dry {
		return nil, s.Fault("run.horizon", "no job arrives in the long run, so there is no steady state to simulate", "set a horizon")
	}
	switch {
	case len(c.selectors) > manyRows:
		m.sections = mostSections / 4
	case len(c.holder) > 0:
		m.sections = mostSections / 2
	}
	return m, nil
}

// admit refuses a scenario that is invalid or has no steady state to study.
func admit(s *model.Scenario) ([]analytic.Load, error) {
	if s == nil {
		return nil, errors.New("there is no scenario")
	}
	if err := s.Validate(); err != nil {
		return nil, err
	}
	return analytic.Loads(s)
}

// steady reports whether the study is of the steady state.
func (m *measurement) steady() bool { return m.run.Horizon == 0 && !m.replay }

// fixed reports whether the scenario leaves no choice of how much work to do.
func (m *measurement) fixed() bool {
	return m.run.Replications > 0 && (m.run.Duration > 0 || !m.steady())
}

// remaining is what is left of the budget.
func (m *measurement) remaining() float64 { return float64(max(m.run.MaxEvents-m.spent, 0)) }

// histogramBits makes a bucket a small part of the interval sought, as far as
// about 200 MB of histograms allow.
func (m *measurement) histogramBits() int {
	bits, copies := int(math.Ceil(math.Log2(8/m.run.Precision))), 2*m.sections
	switch {
	case m.program.Deterministic():
		bits, copies = finestBits, 2*max(min(m.run.Replications, m.sections), 2)
	case m.fixed():
		bits-- // nobody waits for the interval to narrow, and smaller histograms are faster
	}
	quantities := 0
	for row, holder := range m.holder {
		if row == holder {
			quantities++
		}
	}
	const bytesPerBucket, usualOctaves = 8, 20
	room := 200e6 / float64(max(quantities, 1)*copies*usualOctaves*bytesPerBucket)
	return max(min(max(bits, 8), finestBits, int(math.Log2(room))), 4)
}

// measure brings the sample to a window. It adds replications if that is all
// that differs, and otherwise starts afresh.
func (m *measurement) measure(ctx context.Context, w window) error {
	eventsEach := 0.0
	if m.pool != nil && m.pool.warmup == w.warmup && m.pool.duration == w.duration {
		eventsEach = m.pool.eventsEach()
	} else {
		m.superseded, m.pool = m.pool, newPool(w, len(m.selectors))
	}
	first, count := m.pool.replications, w.replications-m.pool.replications
	if count <= 0 {
		return nil
	}
	// A task is long enough to be worth sending, but leaves work for other workers.
	size := count / mostTasks
	if eventsEach > 0 {
		size = max(size, min(int(1e5/eventsEach), count/8))
	}
	// A replication of the steady state can stop anywhere, so each gets its share.
	share := m.remaining() / float64(min(count, sim.Lanes))
	if m.steady() && m.fixed() {
		share = m.remaining() / float64(min(count, leastReplications))
	}
	plan := sim.Plan{Warmup: w.warmup, Duration: w.duration, MaxEvents: int64(share)}
	err := m.execute(ctx, "measuring", m.pool, m.tasks(plan, uint64(first), count, size))
	if err == nil {
		m.superseded = nil
	}
	return err
}

// tasks cuts count replications in tasks of at least the given size.
func (m *measurement) tasks(plan sim.Plan, first uint64, count, size int) []Task {
	plan.Seed, plan.HistogramBits, plan.MaxEvents = *m.run.Seed, m.histogramBits(), max(plan.MaxEvents, 1)
	if size = max(size, 1); len(m.selectors) <= manyRows {
		size = roundUp(size, sim.Lanes)
	}
	var tasks []Task
	for done := 0; done < count; done += size {
		tasks = append(tasks, Task{
			extra: m.extra, engine: cmp.Or(m.options.Engine, sim.Auto), plan: plan,
			first: first + uint64(done), count: min(size, count-done), sections: m.sections,
			budget: max(int64(m.remaining()), 1), compiled: m.compiled,
			rate: cmp.Or(m.pilot.rate, float64(1+len(m.network.Nodes))/m.scales.gap),
		})
	}
	return tasks
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

// execute runs tasks and pools their outcomes in order. It stops at the first
// that fails or that passes the budget, whatever became of the later ones.
func (m *measurement) execute(ctx context.Context, stage string, p *pool, tasks []Task) error {
	running, stop := context.WithCancel(ctx)
	defer stop()
	early := map[int]*Outcome{}
	next, stopped, before := 0, false, m.spent
	var failed error
	err := m.executor.Execute(running, m.scenario, tasks, func(task int, outcome Outcome) {
		if stopped || task < next {
			return
		}
		for early[task] = &outcome; early[next] != nil && !stopped; next++ {
			o := early[next]
			delete(early, next)
			if failed = p.add(tasks[next], o); failed == nil {
				m.spent += max(o.events, leastCost*int64(o.replications))
				m.completions += o.completions
				m.warnings = addWarnings(m.warnings, o.warnings...)
				m.exhausted = m.exhausted || o.replications < tasks[next].count || m.remaining() == 0 && next < len(tasks)-1 ||
					o.truncated && !tasks[next].Pilot()
			}
			if stopped = failed != nil || m.exhausted && m.remaining() == 0; stopped {
				stop()
			}
		}
		if m.options.Progress != nil && next > 0 {
			round := float64(before) + float64(m.spent-before)*float64(len(tasks))/float64(next)
			if tasks[0].Pilot() {
				round *= 10 // the work to come is not known yet
			}
			total := min(max(m.expected, round), float64(m.run.MaxEvents))
			m.options.Progress(Progress{Stage: stage, Done: min(float64(m.spent)/max(total, 1), 1)})
		}
	})
	switch {
	case stopped || next == len(tasks):
		return failed
	case ctx.Err() != nil:
		return ctx.Err()
	case err == nil:
		return fmt.Errorf("the executor finished %d of %d tasks", next, len(tasks))
	}
	return err
}

// pursue runs the study until need is at most 1 or no more can be done. need is
// the factor by which the work so far must grow.
func (m *measurement) pursue(ctx context.Context, need func() float64) error {
	w, more, err := m.plan(ctx, need)
	if err != nil || !more {
		return err
	}
	if err := m.measure(ctx, w); err != nil {
		return err
	}
	return m.extend(ctx, need)
}

// extend is the rest of pursue, once there is a sample.
func (m *measurement) extend(ctx context.Context, need func() float64) error {
	for m.canGrow() {
		w, more := m.after(need())
		if !more {
			break
		}
		if err := m.measure(ctx, w); err != nil {
			return err
		}
	}
	return nil
}
