package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
)

// Compare simulates two scenarios on common random numbers, and gives b less a
// for every metric that both have, with a paired interval. It goes on until each
// target's difference is known to within a's precision, as a share of the larger
// of the two values. If ctx ends, it returns what was finished with ctx's error.
func Compare(ctx context.Context, a, b *model.Scenario, options Options) (*Comparison, error) {
	c, err := newPairing(a, b, options)
	if err != nil {
		return nil, err
	}
	if err = c.pursue(ctx); err != nil && !interruption(ctx, err) {
		return nil, err
	}
	return c.conclude(err != nil), err
}

// pairing is two measurements that run the same replications.
type pairing struct {
	sides [2]*measurement
	// rows has, for each metric that both have, its row on each side.
	rows     [][2]int
	warnings []string
}

func sideError(side int, err error) error { return fmt.Errorf("%c: %w", 'A'+side, err) }

func newPairing(a, b *model.Scenario, options Options) (*pairing, error) {
	if a == nil || b == nil {
		return nil, errors.New("a comparison needs two scenarios")
	}
	if a.TimeUnit != b.TimeUnit && a.TimeUnit != "" && b.TimeUnit != "" {
		return nil, fmt.Errorf("the times of A are in %s and those of B in %s: give both the same time_unit", a.TimeUnit, b.TimeUnit)
	}
	if options.Executor == nil {
		options.Executor = Local(options.Workers)
	}
	c, scenarios := new(pairing), [2]*model.Scenario{a, b}
	for side, s := range scenarios {
		m, err := prepare(s, c.borrow(side, s, scenarios[1-side]), c.share(side, options))
		if err != nil {
			return nil, sideError(side, err)
		}
		m.plain = true // pairing takes out what control variates would
		c.sides[side] = m
	}
	ma, mb := c.sides[0], c.sides[1]
	ma.sections = min(ma.sections, mb.sections)
	mb.sections = ma.sections
	spelled := map[string]int{}
	for row, selector := range mb.selectors {
		spelled[selector.Text] = row
	}
	for row, selector := range ma.selectors {
		// The same words may mean a threshold or a state that differs between the two.
		other, ok := spelled[selector.Text]
		if !ok && a.Chain == nil {
			other = mb.lookUp(selector)
			ok = other >= 0
		}
		if ok {
			c.rows = append(c.rows, [2]int{row, other})
		}
	}
	if len(c.rows) == 0 {
		return nil, errors.New("the two scenarios have no metric in common")
	}
	if *ma.run.Seed != *mb.run.Seed {
		c.warnings = append(c.warnings, "A and B have different seeds, so pairing saves nothing; give both the same with --seed")
	}
	if ma.run.Horizon != mb.run.Horizon {
		c.warnings = append(c.warnings, "A and B do not have the same horizon, which may be why they differ")
	}
	return c, nil
}

// borrow lists the other scenario's targets that s has too.
func (c *pairing) borrow(side int, s, other *model.Scenario) (extra []string) {
	asked := slices.Clone(other.Run.Metrics)
	for _, expect := range other.Expect {
		asked = append(asked, expect.Metric)
	}
	for _, metric := range asked {
		if _, err := s.ParseSelector(metric); err != nil {
			c.warnings = addWarnings(c.warnings, fmt.Sprintf("%s is not compared, since %c does not have it", text.Excerpt(metric), 'A'+side))
		} else {
			extra = append(extra, metric)
		}
	}
	return extra
}

// share makes one side's progress a part of the whole.
func (c *pairing) share(side int, options Options) Options {
	if report := options.Progress; report != nil {
		options.Progress = func(p Progress) {
			var spent, expected float64
			for _, m := range c.sides {
				spent, expected = spent+float64(m.spent), expected+max(m.expected, float64(m.spent))
			}
			if own := c.sides[side]; p.Done > 0 && expected <= spent {
				expected += float64(own.spent) * (1/p.Done - 1)
			}
			report(Progress{Stage: fmt.Sprintf("%s %c", p.Stage, 'A'+side), Done: spent / max(expected, 1)})
		}
	}
	return options
}

// targets lists the metrics that are a target on either side, or else all.
func (c *pairing) targets() [][2]int {
	var is [2]map[int]bool
	for side, m := range c.sides {
		is[side] = map[int]bool{}
		for _, row := range m.targets() {
			is[side][row] = true
		}
	}
	targets := slices.DeleteFunc(slices.Clone(c.rows), func(rows [2]int) bool { return !is[0][rows[0]] && !is[1][rows[1]] })
	if len(targets) > 0 {
		return targets
	}
	for _, rows := range c.rows {
		if selector := c.sides[0].selectors[rows[0]]; selector.Metric == model.Response && selector.Node == "" {
			return [][2]int{rows}
		}
	}
	return c.rows
}

// pursue stops on the width of the intervals alone. Stopping as soon as a
// difference showed would find many that are not there.
func (c *pairing) pursue(ctx context.Context) error {
	var windows [2]window
	var active [2]bool
	for side, m := range c.sides {
		err := m.consult(ctx)
		if err == nil {
			// Pairing narrows an interval but not a warm-up's bias, so replications
			// are as long as for each side alone.
			windows[side], active[side], err = m.plan(ctx, m.precisionNeed)
		}
		if err != nil {
			return sideError(side, err)
		}
	}
	for active[0] || active[1] {
		if active[0] && active[1] {
			windows = c.common(windows)
		}
		for side, m := range c.sides {
			if !active[side] {
				continue
			}
			if err := m.measure(ctx, windows[side]); err != nil {
				return sideError(side, err)
			}
		}
		if !c.sampled() || c.doubt() != "" {
			break
		}
		need := c.need()
		for side, m := range c.sides {
			windows[side], active[side] = m.further(need)
		}
		// Going on with one side alone would undo the pairing.
		if slices.ContainsFunc(c.sides[:], func(m *measurement) bool { return m.exhausted }) {
			break
		}
	}
	return nil
}

// common gives both sides the longer window, as far as their own settings allow.
func (c *pairing) common(windows [2]window) [2]window {
	a, b := c.sides[0], c.sides[1]
	if a.program.Deterministic() || b.program.Deterministic() {
		return windows
	}
	shared := window{max(windows[0].warmup, windows[1].warmup), max(windows[0].duration, windows[1].duration), max(windows[0].replications, windows[1].replications)}
	for side, m := range c.sides {
		// A side that starts afresh with longer replications needs fewer of them.
		if other := windows[1-side]; m.pool != nil && windows[side].duration > max(m.pool.duration, other.duration) && m.run.Duration == 0 {
			shared.replications = windows[side].replications
		}
	}
	for side, m := range c.sides {
		w := &windows[side]
		w.replications = cmp.Or(m.run.Replications, shared.replications)
		if a.steady() && b.steady() {
			if m.run.Warmup == nil {
				w.warmup = shared.warmup
			}
			if m.run.Duration == 0 {
				w.duration = shared.duration
			}
			*w = m.wholePeriods(*w)
		}
	}
	return windows
}

func (c *pairing) sampled() bool {
	return !slices.ContainsFunc(c.sides[:], func(m *measurement) bool { return m.pool == nil || m.pool.replications == 0 })
}

// doubt says why one side cannot be relied on, if it cannot.
func (c *pairing) doubt() string {
	for side, m := range c.sides {
		if doubt := m.doubt(); doubt != "" {
			return fmt.Sprintf("%c: %s", 'A'+side, doubt)
		}
	}
	return ""
}

// need is the factor by which the work must grow for the targets' differences.
func (c *pairing) need() float64 {
	need, differences := 0.0, c.differences()
	for _, rows := range c.targets() {
		d := differences.of(rows)
		if c.precise(d) {
			continue
		}
		own := 0.0
		for side, m := range c.sides {
			if !m.theory[rows[side]].Infinite {
				own = max(own, m.need(rows[side], d.sides[side], c.goal(d)/math.Sqrt2))
			}
		}
		if d.bounded && !d.rough {
			// What each side would need alone is as much as the difference can.
			own = min(max(own, 1.1), math.Pow((d.halfWidth()-d.floor)/max(c.goal(d)-d.floor, d.floor/4), 2))
		}
		need = max(need, own)
	}
	return need
}

// goal is the half-width sought for a difference.
func (c *pairing) goal(d difference) float64 {
	return c.sides[0].run.Precision * max(d.sides[0].Value, d.sides[1].Value)
}

// precise reports whether a difference is known as well as was asked, or as it can be.
func (c *pairing) precise(d difference) bool {
	return d.infinite[0] || d.infinite[1] || d.bounded && (d.halfWidth() <= c.goal(d) ||
		d.rough && c.sides[0].precise(d.sides[0]) && c.sides[1].precise(d.sides[1]))
}

func (c *pairing) conclude(interrupted bool) *Comparison {
	r := &Comparison{
		Schema: 1, Confidence: c.sides[0].run.Confidence, Interrupted: interrupted,
		Warnings: append([]string{}, c.warnings...), Differences: []Difference{},
	}
	var results [2]*Result
	for side, m := range c.sides {
		m.keepLargerSample()
		results[side] = m.result()
		if m.pool != nil && m.doubt() == "" && !m.exhausted {
			results[side].Unanswered = "" // only the differences were to be precise
		}
		for _, warning := range results[side].Warnings {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%c: %s", 'A'+side, warning))
		}
	}
	r.A, r.B = results[0], results[1]
	if !c.sampled() {
		r.Unanswered = "no replication was finished"
		return r
	}
	r.Unanswered = c.doubt()
	differences, target := c.differences(), map[[2]int]bool{}
	for _, rows := range c.targets() {
		target[rows] = true
	}
	for _, rows := range c.rows {
		d, a := differences.of(rows), &r.A.Metrics[rows[0]]
		if target[rows] && r.Unanswered == "" && !interrupted {
			r.Unanswered = c.shortfall(a.Selector, d)
		}
		entry := d.describe(a, &r.B.Metrics[rows[1]], cmp.Or(r.A.TimeUnit, r.B.TimeUnit))
		entry.Target = target[rows]
		r.Differences = append(r.Differences, entry)
	}
	return r
}

// shortfall says why a target's difference is not known as well as was asked.
func (c *pairing) shortfall(selector string, d difference) string {
	a, b := c.sides[0], c.sides[1]
	switch name := text.Excerpt(selector); {
	case c.precise(d):
	case !d.bounded:
		return name + " has no interval on one side or both, so they cannot be compared"
	case a.fixed() || b.fixed():
		if a.exhausted || b.exhausted {
			return "the budget ended before the replications did; raise max_events"
		}
	default:
		return fmt.Sprintf("precision %g not reached for the difference in %s; raise max_events or precision", a.run.Precision, name)
	}
	return ""
}
