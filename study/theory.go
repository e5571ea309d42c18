package study

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/analytic"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
)

// solveStates is the largest Markov chain that Solve builds unless told otherwise.
const solveStates = 1_000_000

// Solve gives what theory knows of a scenario. Its Options.MaxStates defaults to
// a million, where that of Verify is small.
func Solve(ctx context.Context, s *model.Scenario, options Options) (*Result, error) {
	loads, err := admit(s)
	if err != nil {
		return nil, err
	}
	l, err := list(s, nil)
	if err != nil {
		return nil, err
	}
	limits := analytic.Options{MaxStates: cmp.Or(options.MaxStates, solveStates)}
	answers, err := analytic.Solve(ctx, s, l.selectors, limits)
	if err != nil {
		return nil, err
	}
	r := l.newResult()
	r.Warnings = append(r.Warnings, s.Warnings()...)
	describe(r, answers)
	targets := l.asked
	if len(targets) == 0 {
		targets = l.defaultTargets(l.solvedShares(answers, loads))
	}
	for _, row := range targets {
		r.Metrics[row].Target = true
	}
	r.Unanswered = l.unsolved(answers)
	if options.Detail {
		r.Detail = l.exactDetail(ctx, targets, limits)
	}
	return r, nil
}

// solvedShares is the shares for defaultTargets, as far as theory knows them.
func (l *listing) solvedShares(answers []analytic.Answer, loads []analytic.Load) []float64 {
	shares, known := visits(loads)
	chain := l.network.Scenario.Chain
	if chain != nil {
		shares, known = make([]float64, len(chain.States)), false
	}
	for i := 0; i < len(shares) && !known; i++ {
		row := i
		if chain == nil {
			row = l.find(l.network.Nodes[i].Name, model.Throughput)
		}
		if exact := answers[row].Exact; exact != nil {
			shares[i] = *exact
		}
	}
	return shares
}

// unsolved says what theory lacks: a value for every row that was asked for, or if
// none was, for any response, any state of a chain or any instant.
func (l *listing) unsolved(answers []analytic.Answer) string {
	solved := func(row int) bool { return answers[row].Exact != nil || answers[row].Infinite }
	missing := slices.DeleteFunc(slices.Clone(l.asked), solved)
	if len(l.asked) == 0 {
		for row, selector := range l.selectors {
			if selector.Metric == model.Response || selector.Metric == model.State || selector.Timed {
				if solved(row) {
					return ""
				}
				missing = append(missing, row)
			}
		}
		missing = missing[:1]
	}
	if len(missing) == 0 {
		return ""
	}
	message := "no exact value for " + text.Excerpt(l.selectors[missing[0]].Text)
	if len(missing) > 1 {
		message += fmt.Sprintf(" (and %d more)", len(missing)-1)
	}
	if reason := answers[missing[0]].Reason; reason != "" {
		message += ": " + reason
	}
	return message
}

// consult has the solvers answer every row, so that the result shows theory
// beside the estimates.
func (m *measurement) consult(ctx context.Context) error {
	if m.options.Progress != nil {
		m.options.Progress(Progress{Stage: "solving"})
	}
	answers, err := analytic.Solve(ctx, m.scenario, m.selectors, analytic.Options{MaxStates: m.options.MaxStates})
	if err == nil {
		m.theory, m.consulted = answers, true
	}
	return err
}

// describe adds theory's answers to a result's rows.
func describe(r *Result, answers []analytic.Answer) {
	finite := func(x *float64) *float64 {
		if x == nil || !isSize(max(*x, -*x)) {
			return nil
		}
		return x
	}
	var notes []string
	for i, a := range answers {
		row := &r.Metrics[i]
		row.Exact, row.Approx, row.LowerBound, row.UpperBound = finite(a.Exact), finite(a.Approx), finite(a.Lower), finite(a.Upper)
		row.Method, row.Infinite = a.Method, a.Infinite
		if row.Exact != nil && isSize(a.ErrorBound) {
			row.ErrorBound = a.ErrorBound
		}
		note := a.Reason
		switch {
		case a.Infinite:
			note = sentence("the true value is infinite", a.Reason)
			notes = addWarnings(notes, "some true values are infinite, so they have no estimate")
		case a.InfiniteVariance && r.Seed != nil:
			note = sentence("no interval, since the estimate's variance is infinite", a.Reason)
			notes = addWarnings(notes, "some estimates have an infinite variance, so they have no interval and may be far off")
		case a.Exact == nil && note != "" && !strings.HasPrefix(note, "no exact"):
			note = sentence("no exact value", note)
		}
		if row.Note != "" && note != "" {
			row.Note += "; "
		}
		row.Note += note
		notes = addWarnings(notes, a.Note)
	}
	r.Warnings = append(r.Warnings, notes...)
}

func sentence(fact, reason string) string {
	if reason == "" {
		return fact
	}
	return fact + ": " + reason
}
