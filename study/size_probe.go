package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/kendall-sim/kendall/analytic"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

// probe is what is known of one value in a sizing.
type probe struct {
	variant
	limits []limit
	// rows and checks have an entry for each limit. A decision is never revised.
	rows   []int
	checks []Check
	// risk is each check's, over all looks.
	risk  float64
	looks int
	// m is dropped, for its memory, once result has all that it can tell.
	m       *measurement
	started bool
	result  *Result
	doubt   string
}

// open readies a value and asks theory about it.
func (z *sizing) open(value int) (*probe, error) {
	p := &probe{variant: vary(z.base, Params{z.values[value]}), risk: z.risk}
	if p.fault != nil {
		return p, nil
	}
	var err error
	if p.limits, err = z.limits(p.scenario); err != nil {
		if _, own := errors.AsType[*model.Error](err); own {
			p.fault, err = err, nil
		}
		return p, err
	}
	var metrics []string
	for _, l := range p.limits {
		metrics = append(metrics, l.metric)
	}
	options := z.options
	if report, tried := z.options.Progress, float64(len(z.probes)); report != nil {
		usual := max(float64(bits.Len(uint(len(z.values)))), tried) + 1
		options.Progress = func(own Progress) {
			report(Progress{Stage: "trying " + p.params.String(), Done: (tried + own.Done) / usual})
		}
	}
	if p.m, err = prepare(p.scenario, metrics, options); err != nil {
		return nil, err
	}
	if err := p.m.consult(z.ctx); err != nil {
		return nil, err
	}
	for _, l := range p.limits {
		row := p.m.row(l.metric)
		p.rows = append(p.rows, row)
		p.checks = append(p.checks, Check{Against: l.side, Reference: l.value, Verdict: l.byTheory(p.m.theory[row])})
	}
	p.m.asked = p.rows // the scenario's own targets are not what was asked here
	return p, nil
}

// byTheory decides a limit if the exact value does.
func (l limit) byTheory(a analytic.Answer) Verdict {
	value := math.Inf(1)
	if !a.Infinite {
		if a.Exact == nil {
			return Inconclusive
		}
		value = *a.Exact
	}
	room := l.value - value
	if l.side == "min" {
		room = -room
	}
	// A value that is the limit but for rounding meets it.
	switch rounding := 1e-9 * math.Abs(l.value); {
	case room-a.ErrorBound >= -rounding:
		return Pass
	case room+a.ErrorBound < -rounding:
		return Fail
	}
	return Inconclusive
}

// verdict is that on some requirements together, or on all if which is nil.
func (p *probe) verdict(which []int) Verdict {
	if p.fault != nil {
		return Fail
	}
	verdict := Pass
	for k, check := range p.checks {
		if (which == nil || slices.Contains(which, k)) && check.Verdict != Pass && verdict != Fail {
			verdict = check.Verdict
		}
	}
	return verdict
}

// decide simulates until there is a verdict on the requirements, or they are as
// precise as was asked and still too near their limits.
func (p *probe) decide(ctx context.Context, which []int) (Verdict, error) {
	which = append([]int{}, which...) // none is not all
	for p.verdict(which) == Inconclusive && p.m != nil {
		more, err := p.advance(ctx, which)
		if err != nil {
			err = p.stop(err)
			return p.verdict(which), err
		}
		if !more {
			break
		}
		p.look()
	}
	if p.m != nil && p.fault == nil && !slices.ContainsFunc(p.checks, func(c Check) bool { return c.Verdict == Inconclusive }) {
		p.result, p.m = p.report(), nil
	}
	return p.verdict(which), nil
}

// advance takes the first sample, or a larger one. It reports false if no more is worth doing.
func (p *probe) advance(ctx context.Context, which []int) (bool, error) {
	m := p.m
	if !p.started {
		p.started = true
		return true, m.pursue(ctx, func() float64 { return 0 })
	}
	if !m.canGrow() || p.doubt != "" {
		return false, nil
	}
	// One miss settles it, so the easiest requirement goes first.
	need := 0.0
	for _, k := range which {
		if n := p.need(k); n > 1 && (need == 0 || n < need) {
			need = n
		}
	}
	if need == 0 {
		return false, nil
	}
	goal, before := need*m.pool.measured, m.spent
	w, more := m.further(need)
	if !more {
		return false, nil
	}
	err := m.measure(ctx, w)
	if err == nil {
		err = m.extend(ctx, func() float64 { return goal / m.pool.measured })
	}
	return m.spent > before, err
}

// need is the factor by which the work should grow for one requirement, or 0.
func (p *probe) need(k int) float64 {
	m, row := p.m, p.rows[k]
	if p.checks[k].Verdict != Inconclusive || m.void(row) {
		return 0
	}
	need := m.needToDecide(m.limit(row, p.limits[k].side, p.limits[k].value), p.estimate(k))
	if reported := m.reported().of(row); reported.Bounded && !reported.Few {
		toPrecision := m.need(row, reported, m.run.Precision*reported.Value)
		if toPrecision <= 1 {
			return 0
		}
		need = min(need, max(toPrecision, 1.5))
	}
	return need
}

// estimate is a requirement's at the latest look. The looks share its risk as
// 1/2 + 1/6 + 1/12 + … = 1, so that looking again is paid for.
func (p *probe) estimate(k int) stats.Estimate {
	risk := p.risk
	if !p.m.fixed() {
		risk /= float64(p.looks * (p.looks + 1))
	}
	return p.m.bounded(p.m.estimator(risk), risk, p.rows[k])
}

func (p *probe) look() {
	m := p.m
	if m.pool == nil || m.pool.replications == 0 {
		p.doubt = "no replication was finished; raise max_events"
		return
	}
	if p.doubt = m.doubt(); p.doubt != "" {
		if m.pilot.rising { // it misses, though nothing proves that it is overloaded
			p.fault, p.overloaded = errors.New(p.doubt), true
		}
		return
	}
	p.looks++
	for k, l := range p.limits {
		if check := &p.checks[k]; check.Verdict == Inconclusive {
			e := p.estimate(k)
			check.Verdict, check.Low, check.High = m.limit(p.rows[k], l.side, l.value).judge(e), nil, nil
			if e.Bounded {
				check.Low, check.High = new(e.Low), new(e.High)
			}
		}
	}
}

// obstacle says why a value is undecided.
func (p *probe) obstacle() string {
	if p.doubt != "" {
		return p.doubt
	}
	k := slices.IndexFunc(p.checks, func(c Check) bool { return c.Verdict == Inconclusive })
	m, name := p.m, text.Excerpt(p.limits[k].metric)
	if p.looks == 0 {
		return name + " was not simulated"
	}
	switch e := m.reported().of(p.rows[k]); {
	case m.void(p.rows[k]):
		return name + " has no interval, since its variance is infinite"
	case m.fixed():
		return "the interval of " + name + " holds the limit; raise replications or duration"
	case e.Few:
		return name + " rests on too few events; raise max_events"
	case e.Tied:
		return name + " lies at a step of its distribution"
	case m.precise(e):
		return fmt.Sprintf("%s is too near its limit for precision %g; ask for a finer one", name, m.run.Precision)
	}
	return "the budget ended with " + name + " too near its limit; raise max_events"
}

// report is the measurement's result, or theory's if nothing was simulated.
func (p *probe) report() *Result {
	m := p.m
	if p.started {
		m.keepLargerSample()
		return m.result()
	}
	r := m.newResult()
	r.Warnings = append(r.Warnings, m.warnings...)
	describe(r, m.theory)
	return r
}

func (p *probe) point(base *model.Scenario) *Point {
	if p.fault != nil {
		point := p.marked(base)
		point.Verdict = Fail
		return point
	}
	if p.m != nil {
		p.result = p.report()
	}
	point := &Point{Params: p.params, Result: *p.result}
	point.Verdict, point.Unanswered = p.verdict(nil), ""
	if point.Verdict == Inconclusive {
		point.Unanswered = p.doubt
	}
	for k, check := range p.checks {
		row := &point.Metrics[p.rows[k]]
		if row.Target = true; check.Verdict == Inconclusive && point.Verdict == Fail {
			continue // another requirement settled it
		}
		row.Checks = append(row.Checks, check)
		if row.Verdict != Fail && (row.Verdict == "" || check.Verdict != Pass) {
			row.Verdict = check.Verdict
		}
	}
	return point
}
