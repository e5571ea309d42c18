package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/internal/report"
	"github.com/kendall-sim/kendall/study"
)

func sizeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "size SCENARIO --vary NAME=VALUES --require LIMIT...",
		Short: "Find the smallest value that meets the requirements",
		Long: "Find the smallest of the values that meets every requirement: by theory where that is exact,\n" +
			"and otherwise by simulation, at the stated confidence. Without --require, the scenario's\n" +
			"[[expect]] limits are the requirements.\n\n" +
			"Exit code 1 means that no value suffices, and 3 that two values cannot be told apart.\n\n" +
			valuesHelp + "\n\n" + scenarioHelp,
		Example: `  kendall size bank.toml --vary node.teller.servers=1:50 --require 'teller:p99(wait)<=2'
  kendall size M/M/1 --arrival-rate 100 --service-rate 1 --vary node.queue.servers=1:200 --require 'queue:P(wait>0)<=0.2'`,
		Args: scenarioArgs(1),
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringArray("vary", nil, "size this param or dotted path: `NAME=VALUES`")
	cmd.Flags().StringArray("require", nil, "a `LIMIT` to meet, in quotes: 'cpu:p99(wait)<=2' (repeatable)")
	return studyCommand(a, cmd, needs{simulation: true, theory: true}, size)
}

func size(ctx context.Context, j *job) error {
	if len(j.repeated("vary")) > 1 {
		return errors.New("size varies one thing: give --vary once, and fix the others with --set or use sweep")
	}
	s, axes, err := j.axes()
	if err != nil {
		return j.refuse(err)
	}
	r, err := study.Size(ctx, s, axes[0], j.repeated("require"), j.options)
	if r == nil {
		return j.refuse(err)
	}
	j.conclude(statusOfResult(&study.Result{Verdict: r.Verdict}))
	return errors.Join(err, j.out.add(report.Size(r, s)))
}
