package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

// finish gives the result of a study that ended with err. If that is only that
// ctx ended, the result has what was finished.
func (m *measurement) finish(ctx context.Context, err error) (*Result, error) {
	if err != nil && (ctx.Err() == nil || !errors.Is(err, ctx.Err())) {
		return nil, err
	}
	if old := m.superseded; old != nil && old.measured > m.pool.measured {
		m.pool = old
	}
	r := m.result()
	if err != nil {
		r.Interrupted, r.Unanswered = true, ""
		r.Warnings = append(r.Warnings, fmt.Sprintf("interrupted after %d replications", r.Replications))
	} else if m.options.Detail {
		r.Detail = m.detail(ctx)
	}
	return r, err
}

// result reports the sample as it stands.
func (m *measurement) result() *Result {
	r := m.newResult()
	r.Seed, r.Confidence, r.Engine = new(*m.run.Seed), m.run.Confidence, string(m.program.Engine())
	r.Completions, r.Warnings = new(m.completions), append(r.Warnings, m.warnings...)
	for _, row := range m.targets() {
		r.Metrics[row].Target = true
	}
	p := m.pool
	if p == nil || p.replications == 0 {
		describe(r, m.theory)
		r.Unanswered = "no replication was finished"
		return r
	}
	r.Replications, r.Duration = p.replications, p.duration
	if math.IsInf(p.duration, 1) || p.truncated {
		r.Duration = p.measured / float64(p.replications)
	}
	if m.run.Horizon == 0 {
		r.Warmup = new(p.warmup)
	}
	if !m.steady() && m.chain == nil && !p.truncated {
		r.Unfinished = new(float64(p.unfinished) / float64(p.replications))
	}
	e := m.reported()
	for i := range r.Metrics {
		m.fill(&r.Metrics[i], i, e.of(i))
	}
	describe(r, m.theory)
	r.Warnings = append(r.Warnings, m.cautions(r)...)
	r.Unanswered = m.unanswered(r)
	return r
}

// replayed reports whether the study is one replay of recorded data.
func (m *measurement) replayed() bool {
	return m.program.Deterministic() && slices.ContainsFunc(m.scenario.Sources, func(source model.Source) bool {
		_, traced := source.Arrival.(dist.Trace)
		return traced
	})
}

func (m *measurement) fill(row *Row, i int, e stats.Estimate) {
	if e.Observed && !m.pilot.rising {
		row.Estimate = new(e.Value)
	}
	if e.Bounded && !m.replayed() {
		row.Low, row.High = new(e.Low), new(e.High)
	}
	switch {
	case m.void(i) || m.pilot.abandoned || m.replayed() || m.pool.truncated && !m.steady():
	case !e.Observed:
		row.Note = "never observed"
	case m.periodsTooLong(i, e):
		row.Note = "no interval: its periods are too long for the replications; raise warmup and duration"
	case e.Few && !e.Bounded && e.Events == 0:
		row.Note = "no interval: the events that it depends on were never seen"
	case e.Few && !e.Bounded:
		row.Note = "no interval: it rests on too few events"
	case e.Few && e.Value == 0:
		row.Note = "no such event was seen"
	case e.Few && isProportion(row.Parsed) && e.Value < 0.5:
		row.Note = "it rests on few events"
	case e.Bounded && m.tied(e):
		row.Note = "the level lies at a step of the distribution, so the interval holds both sides"
	}
}

// cautions are the warnings about how far a result can be trusted.
func (m *measurement) cautions(r *Result) (warnings []string) {
	p := m.pool
	switch {
	case m.replayed():
		warnings = append(warnings, "nothing is random in this replay, so its values are those of the trace and have no interval")
	case p.replications == 1 && !m.program.Deterministic():
		warnings = append(warnings, "one replication gives no interval; use at least 10")
	}
	if m.chain != nil && m.steady() && !m.chain.ergodic() {
		warnings = append(warnings, "the chain can end up in more than one class of states; the estimates average over where it does")
	}
	// With no pilot, this is the only sign that there may be no steady state.
	if row := m.find("", model.InSystem); m.steady() && m.pilot.rate == 0 && row >= 0 && m.program.Period() == 0 {
		left, present := float64(p.unfinished)/float64(p.replications), r.Metrics[row].Estimate
		if present != nil && left > 1.3**present && left > 100+*present && p.replications >= 4 {
			warnings = append(warnings, fmt.Sprintf("replications ended with %.0f jobs present against an average of %.0f: "+
				`the system may not have reached a steady state; try warmup = "auto"`, left, *present))
		}
	}
	return warnings
}

// unanswered says why the study fell short, if it did.
func (m *measurement) unanswered(r *Result) string {
	budget := fmt.Sprintf("the budget of %g events", float64(m.run.MaxEvents))
	if doubt := m.doubt(); doubt != "" {
		return doubt
	}
	if m.fixed() {
		if m.exhausted {
			return budget + " ended before the replications did; raise max_events"
		}
		return ""
	}
	imprecise := m.imprecise()
	if len(imprecise) == 0 || m.run.Replications == 1 {
		return ""
	}
	row, e := &r.Metrics[imprecise[0]], m.reported().of(imprecise[0])
	name := text.Excerpt(row.Selector)
	if len(imprecise) > 1 {
		name += fmt.Sprintf(" (and %d more)", len(imprecise)-1)
	}
	start := fmt.Sprintf("precision %g not reached for %s: ", m.run.Precision, name)
	switch {
	case m.void(imprecise[0]) || m.periodsTooLong(imprecise[0], e):
		return start + row.Note
	case !e.Observed:
		return start + "it was never observed"
	case e.Few && !m.exhausted:
		return start + "the events that it rests on are too rare for " + budget + "; raise max_events, or use solve"
	case !e.Bounded || e.Value == 0:
		return start + budget + " ended with too few of the events that it rests on; raise max_events"
	}
	reached := fmt.Sprintf("the half-width is %.2g of the value", e.HalfWidth()/e.Value)
	if e.Floor > 0.8*m.run.Precision*e.Value && !m.exhausted {
		return start + reached + ", and more replications would not narrow it; raise duration"
	}
	needed := m.cost() * square(e.HalfWidth()/(m.run.Precision*e.Value))
	return start + fmt.Sprintf("%s, and it would take about %.1g events, against %s; raise max_events or precision", reached, needed, budget)
}

// doubt says why no estimate can be relied on, if none can.
func (m *measurement) doubt() string {
	budget := fmt.Sprintf("the budget of %g events", float64(m.run.MaxEvents))
	subject := "the system"
	if m.pilot.node != "" {
		subject = "the number of jobs at " + text.Excerpt(m.pilot.node)
	}
	switch {
	case m.pool.truncated && !m.steady():
		return "a replication did not reach its end within its share of " + budget + "; raise max_events"
	case m.pilot.rate == 0 || m.pilot.settled:
		return ""
	case m.pilot.rising:
		return fmt.Sprintf("%s was still growing at time %.3g, as far as %s allows: it may grow without bound; "+
			"lower its load, set a horizon, or raise max_events", subject, m.pool.warmup+m.pool.duration, budget)
	}
	return fmt.Sprintf("%s had not settled in the part of %s that a pilot may use: there may be no steady state, "+
		"and the estimates may be far off; raise max_events, or set a horizon", subject, budget)
}
