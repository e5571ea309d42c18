package cli

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/analytic"
	"github.com/kendall-sim/kendall/internal/report"
	"github.com/kendall-sim/kendall/model"
)

// checkStates is the largest Markov chain that check builds unless told otherwise.
const checkStates = 5000

func checkCommand(a *app) *cobra.Command {
	return studyCommand(a, &cobra.Command{
		Use:   "check SCENARIO...",
		Short: "Validate scenarios; say each node's load and which theory applies",
		Long: "Validate each scenario without simulating it; say each node's load and which theory applies.\n\n" +
			scenarioHelp + " A folder stands for the .toml files in and below it.",
		Example: "  kendall check bank.toml\n  kendall check scenarios",
		Args:    scenarioArgs(0),
	}, needs{theory: true}, check)
}

func check(ctx context.Context, j *job) error {
	names, err := j.expand()
	if err != nil {
		return err
	}
	var tally tally
	for _, name := range names {
		doc, err := j.inspect(ctx, name)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			j.fail(err)
			tally.add(name, j.reportFailure(name, err))
		default:
			tally.add(name, done)
			if err := j.out.add(doc); err != nil {
				return err
			}
		}
	}
	if j.out.several {
		j.say("\n" + tally.summary("valid"))
	}
	return nil
}

func (j *job) inspect(ctx context.Context, name string) (report.Document, error) {
	s, err := j.load(name)
	if err != nil {
		return report.Document{}, err
	}
	loads, err := analytic.Loads(s)
	if err != nil {
		return report.Document{}, err
	}
	answers, err := analytic.Solve(ctx, s, probes(s), analytic.Options{MaxStates: cmp.Or(j.options.MaxStates, checkStates)})
	if err != nil {
		return report.Document{}, err
	}
	in := &report.Inspection{
		Schema: 1, Scenario: s.Name, TimeUnit: s.TimeUnit, Warnings: append([]string{}, s.Warnings()...),
		Nodes: make([]report.Stop, len(loads)), Theory: theoryOf(answers[len(answers)-1]),
	}
	for i, load := range loads {
		in.Nodes[i] = report.Stop{Node: s.Nodes[i].Name, ArrivalRate: load.Visits, Load: load.Offered, AtMost: load.AtMost, Theory: theoryOf(answers[i])}
	}
	return report.Check(in, s), nil
}

// probes are the cheap questions whose answers tell which theory applies: the
// mean number at each node, and last that in the network.
func probes(s *model.Scenario) []model.Selector {
	whole := model.Selector{Metric: model.InSystem}
	if s.Chain != nil {
		whole = model.Selector{Metric: model.State, Statistic: model.Probability, Comparison: model.Equal}
	}
	if len(s.Run.At) > 0 {
		whole.Timed, whole.At = true, slices.Min(s.Run.At)
	}
	selectors := slices.Repeat([]model.Selector{whole}, len(s.Nodes)+1)
	for i, node := range s.Nodes {
		selectors[i].Node = node.Name
	}
	return selectors
}

func theoryOf(a analytic.Answer) report.Theory {
	t := report.Theory{Kind: "none", Method: a.Method, Note: a.Reason}
	switch {
	case a.Exact != nil || a.Infinite:
		t.Kind = "exact"
	case a.Approx != nil:
		t.Kind = "approximate"
	}
	return t
}
