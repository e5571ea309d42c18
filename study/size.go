package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
)

// Size finds the smallest value on an axis at which s meets every requirement,
// such as "teller:p99(wait)<=2". With none given, it takes the scenario's own min
// and max expectations. Values that are not all numbers count as ascending as listed.
//
// It uses theory where that is exact, and otherwise simulates each value that it
// tries only until it is decided. All its decisions together hold at the
// scenario's confidence, provided that each requirement is monotone in the value.
// s must have been read from text. If ctx ends, Size returns what it had found
// with ctx's error.
func Size(ctx context.Context, s *model.Scenario, axis Axis, require []string, options Options) (*SizeResult, error) {
	g, err := NewGrid(s, []Axis{{axis.Name, spread(axis.Values, 50)}})
	if err != nil {
		return nil, err
	}
	z := &sizing{ctx: ctx, base: s, values: ascending(s, axis), require: require, options: options, probes: map[int]*probe{}}
	limits, err := z.limits(g.sample)
	if err != nil {
		return nil, err
	}
	r := &SizeResult{
		Schema: 1, Scenario: s.Name, Vary: axis.Name, Require: slices.Clone(require),
		Confidence: s.Run.WithDefaults().Confidence, Warnings: []string{}, Points: []Point{},
	}
	if len(require) == 0 {
		for _, l := range limits {
			r.Require = append(r.Require, l.String())
		}
	}
	z.count = len(limits)
	// Bonferroni over values and requirements. A decision can be wrong on one side
	// only, so a two-sided interval may miss twice as often.
	z.risk = min(2*(1-r.Confidence)/float64(mostProbes(len(z.values))*z.count), 1-r.Confidence)
	found, err := search(z, len(z.values), z.count)
	if err != nil && !interruption(ctx, err) {
		return nil, err
	}
	r.Interrupted = err != nil
	z.conclude(r, found)
	return r, err
}

// spread is about so many of the values, with both ends.
func spread(values []string, count int) []string {
	if len(values) <= count {
		return values
	}
	some := make([]string, count)
	for i := range some {
		some[i] = values[i*(len(values)-1)/(count-1)]
	}
	return some
}

func ascending(s *model.Scenario, axis Axis) []Param {
	values := make([]Param, len(axis.Values))
	for i := range values {
		values[i] = axis.param(s, i)
	}
	if slices.ContainsFunc(values, func(p Param) bool { return p.Number == nil }) {
		return values
	}
	slices.SortStableFunc(values, func(a, b Param) int { return cmp.Compare(*a.Number, *b.Number) })
	return slices.CompactFunc(values, func(a, b Param) bool { return *a.Number == *b.Number })
}

// limit is one requirement: a metric's "min" or "max".
type limit struct {
	metric, side string
	value        float64
}

func (l limit) String() string {
	return l.metric + map[string]string{"min": ">=", "max": "<="}[l.side] + strconv.FormatFloat(l.value, 'g', 12, 64)
}

// sizing is the oracle of a search.
type sizing struct {
	ctx     context.Context
	base    *model.Scenario
	values  []Param
	require []string
	options Options
	// count is the number of requirements, and risk that of one at one value.
	count  int
	risk   float64
	probes map[int]*probe
}

// limits reads the requirements for one variant, on whose params they may depend.
func (z *sizing) limits(s *model.Scenario) (limits []limit, err error) {
	expects := s.Expect
	if len(z.require) > 0 {
		expects = make([]model.Expect, len(z.require))
	}
	for i, requirement := range z.require {
		if expects[i], err = s.ParseRequirement(requirement); err != nil {
			return nil, err
		}
		if expects[i].Equals != nil {
			return nil, fmt.Errorf("requirement %s: no estimate can show an equality; use <= or >=", text.Quote(requirement))
		}
	}
	for _, expect := range expects {
		if expect.Min != nil {
			limits = append(limits, limit{expect.Metric, "min", *expect.Min})
		}
		if expect.Max != nil {
			limits = append(limits, limit{expect.Metric, "max", *expect.Max})
		}
	}
	switch {
	case len(limits) == 0:
		return nil, errors.New("there is nothing to meet: give a requirement, as in --require 'teller:p99(wait)<=2', or an [[expect]] with min or max")
	case z.count > 0 && len(limits) != z.count:
		return nil, errors.New("the number of requirements changes with the value: give them with --require")
	}
	return limits, nil
}

func (z *sizing) usable(value int) bool { return vary(z.base, Params{z.values[value]}).fault == nil }

func (z *sizing) meets(value int, requirements []int) (Verdict, error) {
	p := z.probes[value]
	if p == nil {
		var err error
		if p, err = z.open(value); err != nil {
			return Inconclusive, err
		}
		z.probes[value] = p
	}
	return p.decide(z.ctx, requirements)
}

func (z *sizing) conclude(r *SizeResult, found bracket) {
	simulated := false
	for _, i := range slices.Sorted(maps.Keys(z.probes)) {
		point := z.probes[i].point(z.base)
		r.Points = append(r.Points, *point)
		simulated = simulated || point.Seed != nil
		if point.Verdict == Inconclusive && i > found.missed && (found.met < 0 || i < found.met) {
			r.Undecided = append(r.Undecided, point.Params)
		}
		if i == found.met || found.met < 0 && point.Verdict == Inconclusive {
			r.Warnings = addWarnings(r.Warnings, point.Warnings...)
		}
	}
	for k, requirement := range r.Require {
		if z.turns(k) > 1 {
			r.Warnings = append(r.Warnings, text.Excerpt(requirement)+" is not monotone in "+text.Excerpt(r.Vary)+
				", so a value that was not tried may suffice; sweep shows them all")
		}
	}
	basis := "by exact theory"
	if simulated {
		basis = "at " + strconv.FormatFloat(100*r.Confidence, 'g', 10, 64) + "% confidence"
	}
	name := func(i int) string { return z.values[i].Text }
	last := len(z.values) - 1
	r.Verdict = Inconclusive
	if found.met >= 0 {
		r.Answer = Params{z.values[found.met]}
	}
	switch {
	case r.Interrupted && found.met >= 0:
		r.Conclusion = fmt.Sprintf("%s = %s suffices, %s, but smaller values are still open.", r.Vary, name(found.met), basis)
	case r.Interrupted:
		r.Conclusion = "no value has yet been shown to suffice."
	case found.met == 0:
		r.Verdict = Pass
		r.Conclusion = fmt.Sprintf("%s = %s suffices, %s. It is the lowest in the range, so less may do.", r.Vary, name(0), basis)
	case found.met == found.missed+1:
		r.Verdict = Pass
		r.Conclusion = fmt.Sprintf("%s = %s is the smallest that suffices, %s; %s %s.", r.Vary, name(found.met), basis, name(found.missed), z.shortfall(found.missed, r.Require))
	case found.met >= 0:
		r.Conclusion = fmt.Sprintf("%s = %s suffices, %s, but cannot be told apart from %s, where %s.",
			r.Vary, name(found.met), basis, z.span(found.missed+1, found.met-1), z.probes[found.met-1].obstacle())
	case found.missed == last:
		r.Verdict = Fail
		r.Conclusion = fmt.Sprintf("no %s of %s suffices%s.", r.Vary, z.span(0, last), z.shortfalls(r.Require))
	default:
		r.Conclusion = fmt.Sprintf("no %s of %s is shown to suffice", r.Vary, z.span(0, last))
		for i := found.missed + 1; i <= last; i++ {
			if p := z.probes[i]; p != nil && p.verdict(nil) == Inconclusive {
				r.Conclusion += fmt.Sprintf(", but %s may: %s", name(i), p.obstacle())
				break
			}
		}
		r.Conclusion += "."
	}
}

func (z *sizing) span(from, to int) string {
	if from == to {
		return z.values[from].Text
	}
	return z.values[from].Text + " to " + z.values[to].Text
}

// turns counts how often a requirement goes from met to missed, or back, over
// the values tried.
func (z *sizing) turns(requirement int) int {
	var verdicts []Verdict
	for _, i := range slices.Sorted(maps.Keys(z.probes)) {
		if p := z.probes[i]; p.fault == nil && p.checks[requirement].Verdict != Inconclusive {
			verdicts = append(verdicts, p.checks[requirement].Verdict)
		}
	}
	return len(slices.Compact(verdicts)) - 1
}

// shortfall says how a value that was ruled out falls short.
func (z *sizing) shortfall(value int, require []string) string {
	p := z.probes[value]
	switch {
	case p.overloaded:
		return "is overloaded"
	case p.fault != nil:
		return "cannot be run"
	}
	var missed []string
	for k, check := range p.checks {
		if check.Verdict == Fail {
			missed = append(missed, require[k])
		}
	}
	return "misses " + strings.Join(missed, " and ")
}

// shortfalls says how the values tried fall short, where that changes.
func (z *sizing) shortfalls(require []string) string {
	tried := slices.Sorted(maps.Keys(z.probes))
	var phrases []string
	for start, end := 0, 1; start < len(tried); end++ {
		if why := z.shortfall(tried[start], require); end == len(tried) || z.shortfall(tried[end], require) != why {
			subject := z.span(tried[start], tried[end-1])
			if end-start > 1 {
				subject = "each tried from " + subject
			}
			phrases, start = append(phrases, subject+" "+why), end
		}
	}
	return ": " + strings.Join(phrases, "; ")
}
