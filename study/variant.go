package study

import (
	"context"
	"errors"
	"strings"

	"github.com/kendall-sim/kendall/analytic"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
)

// variant is a scenario with some values changed, or why there is none to study.
type variant struct {
	params   Params
	scenario *model.Scenario
	// fault is set if the values are invalid, or if they overload a node.
	fault      error
	overloaded bool
}

func vary(s *model.Scenario, params Params) variant {
	v := variant{params: params}
	if v.scenario, v.fault = s.With(params.Settings()...); v.fault == nil {
		_, v.fault = analytic.Loads(v.scenario)
		v.overloaded = v.fault != nil
	}
	return v
}

// stop records why the simulation of v could not go on. It returns the error if
// that is not the variant's own doing.
func (v *variant) stop(err error) error {
	if _, own := errors.AsType[failure](err); !own {
		return err
	}
	v.fault, v.overloaded = err, errors.Is(err, sim.ErrUnbounded)
	return nil
}

// marked is the point of a variant of s that has a fault.
func (v variant) marked(s *model.Scenario) *Point {
	return &Point{Params: v.params, Overloaded: v.overloaded, Result: Result{
		Schema: 1, Scenario: s.Name, TimeUnit: s.TimeUnit, Unanswered: placeless(v.fault), Warnings: []string{}, Metrics: []Row{},
	}}
}

// placeless is an error's message without file and line, which would make a
// result depend on where its scenario was kept.
func placeless(err error) string {
	bad, ok := errors.AsType[*model.Error](err)
	if !ok {
		return err.Error()
	}
	lines := make([]string, len(bad.Faults))
	for i, fault := range bad.Faults {
		fault.File, fault.Line = "", 0
		lines[i] = fault.String()
	}
	return strings.Join(lines, ". ")
}

// interruption reports whether err says only that ctx ended.
func interruption(ctx context.Context, err error) bool {
	return ctx.Err() != nil && errors.Is(err, ctx.Err())
}

// further is after, for a study that began with the least sample. Many of its short
// replications would let the warm-up's bias show, so it starts afresh as soon as a
// study planned for the new size would have much longer ones.
func (m *measurement) further(factor float64) (window, bool) {
	w, more := m.after(factor)
	if !more || !m.steady() || m.run.Duration > 0 || w.duration != m.pool.duration {
		return w, more
	}
	expected := m.expected
	if fresh := m.layOut(min(factor, 1000) * m.pool.measured); fresh.duration > 2*w.duration {
		return fresh, true
	}
	m.expected = expected
	return w, true
}

// keepLargerSample goes back to the old sample if a fresh start was cut short.
func (m *measurement) keepLargerSample() {
	if old := m.superseded; old != nil && old.measured > m.pool.measured {
		m.pool = old
	}
}
