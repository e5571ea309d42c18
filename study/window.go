package study

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/kendall-sim/kendall/sim"
)

const (
	// leastReplications keeps a stopping rule from seizing on a lucky narrow interval.
	leastReplications = 32
	// A replication is measured for at least leastDuration times the settling time,
	// and if the precision calls for that much, for usualDuration times it.
	leastDuration, usualDuration = 4, 50
	// warmupShare of a long replication is discarded even if less would seem to do,
	// since the narrower the interval, the smaller the bias that would show in it.
	warmupShare = 0.04
	// mostPlanned replications are aimed at; more precision makes them longer.
	mostPlanned      = 512
	mostReplications = 1_000_000_000
)

// plan runs the pilot, if one is called for, and gives the first window to
// measure. It reports false if there is none: the system did not settle. need is
// as for pursue, and is asked about the pilot.
func (m *measurement) plan(ctx context.Context, need func() float64) (window, bool, error) {
	w := window{duration: m.run.Duration, replications: m.run.Replications}
	if m.run.Warmup != nil {
		w.warmup = *m.run.Warmup
	}
	if !m.steady() {
		return m.planTerminating(w), true, nil
	}
	if whole := m.wholePeriods(w); whole != w {
		m.warnings = append(m.warnings, fmt.Sprintf("warmup and duration are rounded up to whole periods of %g", m.program.Period()))
		w = whole
	}
	if m.run.Warmup != nil && m.fixed() {
		return w, true, nil
	}
	if err := m.runPilot(ctx); err != nil {
		return w, false, err
	}
	if !m.pilot.settled {
		return m.planUnsettled(w)
	}
	defer func() { m.pool = nil }() // the pilot stays out of the estimate
	if m.run.Warmup != nil && w.warmup < m.pilot.start+m.pilot.settling/3 {
		m.warnings = append(m.warnings, fmt.Sprintf("a warm-up of %g may leave a bias: the pilot suggests %g",
			w.warmup, m.wholePeriods(window{warmup: short(m.pilot.start + m.pilot.settling)}).warmup))
	}
	if m.fixed() {
		return m.withWarmup(w), true, nil
	}
	return m.layOut(need() * m.pool.measured), true, nil
}

func (m *measurement) planTerminating(w window) window {
	switch {
	case m.run.Horizon > 0:
		w.warmup, w.duration = 0, m.run.Horizon
	case w.duration == 0:
		w.duration = math.Inf(1)
	}
	switch {
	case m.program.Deterministic() && (m.replay || w.replications == 0):
		w.replications = 1
	case w.replications == 0:
		w.replications = leastReplications
	}
	return w
}

// planUnsettled does what it can after a pilot that did not settle. If that may be
// only because the budget is small, a few replications get the rest of it.
func (m *measurement) planUnsettled(w window) (window, bool, error) {
	m.exhausted, m.pilot.abandoned = true, true
	if m.pilot.rising || m.spent > longPilot || m.pool.events == 0 {
		return w, false, nil
	}
	if w.replications == 0 || w.replications > sim.Lanes && !m.fixed() {
		w.replications = sim.Lanes
	}
	length := 0.9 * m.remaining() / m.pilot.rate / float64(w.replications)
	if m.run.Warmup == nil {
		w.warmup = short(max(length/3, m.pilot.start))
	}
	if w.duration == 0 {
		w.duration = short(length - w.warmup)
	}
	// A run shorter than the time that the inputs take to act would only look precise.
	if !(w.duration > 0) || w.warmup+w.duration < m.scales.settling {
		return w, false, nil
	}
	m.pool, m.exhausted, m.pilot.abandoned = nil, false, false
	return m.wholePeriods(w), true, nil
}

// layOut chooses a window that measures about so much time in all, or as much as
// the budget allows. Its replications are only the first of those that it may take.
func (m *measurement) layOut(time float64) window {
	affordable := 0.95 * m.remaining() / m.pilot.rate
	time = min(max(time, min(m.scales.exposure, affordable/50)), affordable)
	w := window{duration: m.run.Duration, replications: m.run.Replications}
	planned := float64(w.replications)
	switch {
	case w.replications > 0:
		time *= smallSample(w.replications)
	case m.program.Deterministic():
		w.replications, planned = 1, 1
	case m.run.Warmup != nil && *m.run.Warmup < m.pilot.start+m.pilot.settling:
		// What a short warm-up leaves behind weighs least in a few long replications.
		w.replications, planned = leastReplications, leastReplications
	default:
		planned = min(max(time/max(usualDuration*m.pilot.settling+10*m.pilot.start, 2000/m.pilot.rate), 2*leastReplications), mostPlanned)
		w.replications = max(roundUp(int(planned/4), 2*sim.Lanes), leastReplications)
	}
	if w.duration == 0 {
		least := max(leastDuration*m.pilot.settling, 10*m.scales.cycle/m.fineness, m.scales.duration)
		if m.program.Deterministic() {
			time = 0
		}
		w.duration = max(time/planned, least)
		if m.chain != nil && !m.chain.ergodic() {
			w.duration = least // only more replications tell more of where it ends up
		}
		each := affordable / float64(w.replications)
		w.duration = short(min(w.duration, max((each-m.withWarmup(window{}).warmup)/(1+warmupShare), m.pilot.settling)))
	}
	w = m.withWarmup(w)
	if fit := int(min(affordable/(w.warmup+w.duration), mostReplications)); fit < w.replications && m.run.Replications == 0 {
		w.replications = max(fit, min(2, w.replications))
	}
	m.expected = float64(m.spent) + m.pilot.rate*(w.warmup+w.duration)*max(time/w.duration, float64(w.replications))
	return w
}

// smallSample is about how much more work n replications need than many, for an
// interval that is narrow enough nine times in ten.
func smallSample(n int) float64 {
	if n == 1 {
		return 1
	}
	df := float64(n - 1)
	return (1 + 2/math.Sqrt(df)) * (1 + 2.5/df + 4/(df*df))
}

// withWarmup gives w the user's warm-up, or one that suits its duration.
func (m *measurement) withWarmup(w window) window {
	if m.run.Warmup != nil {
		w.warmup = *m.run.Warmup
	} else {
		w.warmup = m.pilot.start + short(max(m.pilot.settling, warmupShare*w.duration))
	}
	return m.wholePeriods(w)
}

func (m *measurement) wholePeriods(w window) window {
	if period := m.program.Period(); period > 0 {
		for _, t := range []*float64{&w.warmup, &w.duration} {
			if whole := math.Ceil(*t/period*(1-1e-9)) * period; math.Abs(whole-*t) > 1e-9*whole {
				*t = whole
			}
		}
	}
	return w
}

// short rounds a time to three digits, so that it can be read and typed again.
func short(t float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(t, 'e', 2, 64), 64)
	return rounded
}

// canGrow reports whether more work is allowed, and could tell more.
func (m *measurement) canGrow() bool {
	return m.pool != nil && m.pool.replications > 0 && !m.fixed() && !m.exhausted && m.run.Replications != 1 &&
		!m.program.Deterministic() && (!m.steady() || m.pilot.settled && m.pool.events > 0)
}

// after gives the window to measure next if the work must grow by a factor. It
// reports false if the factor is at most 1, or no more can be done.
func (m *measurement) after(factor float64) (window, bool) {
	p := m.pool
	if !m.canGrow() {
		return window{}, false
	}
	done, cost := float64(p.replications), max(p.eventsEach(), leastCost)
	affordable := min(math.Floor(0.99*m.remaining()/cost), mostReplications-done)
	if !m.steady() {
		// Short replications are cheap, and many of them guard against a rare kind being missed.
		factor = max(factor, min(2e4/cost, 256, done+affordable)/done)
	}
	if affordable > 2*done && m.revise() {
		return m.layOut(min(max(factor, 1), 1000) * p.measured), true
	}
	if !(factor > 1) {
		return window{}, false
	}
	factor = min(factor, 1e12)
	m.expected = float64(m.spent) + (factor-1)*done*cost

	// Starting afresh wastes what was done, but longer replications waste less on warm-up.
	many := factor >= 1.9 && factor*done > 8*mostPlanned || factor >= 12 && p.warmup > 2*warmupShare*p.duration
	if m.run.Replications > 0 || many && m.steady() && m.run.Duration == 0 && (m.chain == nil || m.chain.ergodic()) {
		if m.run.Replications > 0 {
			factor = max(factor, 1.3)
		}
		m.pilot.rate = float64(p.events) / (done * (p.warmup + p.duration))
		w := m.layOut(min(factor, 1000) * p.measured)
		if w.duration > 1.2*p.duration && (m.run.Replications > 0 || w.duration > 3*p.duration && affordable > 2*done) {
			return w, true
		}
		if m.run.Replications > 0 {
			m.exhausted = true
			return window{}, false
		}
	}

	// The factor is itself an estimate, so a long way is gone in several steps.
	step := 1.02 * factor
	if factor > 1.6 {
		step = min(max(0.75*factor, 1.6), 16)
	}
	more := float64(roundUp(int(max(step-1, 1.0/24)*done)+1, 2*sim.Lanes))
	if more > affordable {
		if more = affordable; more < max(done/100, 1) {
			m.exhausted = true
			return window{}, false
		}
	}
	w := p.window
	w.replications += int(more)
	return w, true
}
