package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/internal/report"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

func compareCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare A [B]",
		Short: "Say how two scenarios differ, on common random numbers",
		Long: "Simulate two scenarios on the same random numbers, and give B less A for each metric, with\n" +
			"a paired interval. With one scenario, --set-a and --set-b make the two; --set applies to both.\n\n" +
			"Each of A and B is a SCENARIO. " + scenarioHelp,
		Example: `  kendall compare before.toml after.toml
  kendall compare bank.toml --set-b node.teller.servers=4 --metric 'teller:p99(wait)'
  kendall compare M/M/1 M/D/1 --arrival-rate 0.8 --service-rate 1`,
		Args: scenarioArgs(2),
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringArray("set-a", nil, "as --set, for A alone: `NAME=VALUE` (repeatable)")
	cmd.Flags().StringArray("set-b", nil, "as --set, for B alone: `NAME=VALUE` (repeatable)")
	return studyCommand(a, cmd, needs{simulation: true, theory: true}, compare)
}

func compare(ctx context.Context, j *job) error {
	setA, setB := j.repeated("set-a"), j.repeated("set-b")
	if len(j.args) == 1 && len(setA)+len(setB) == 0 {
		return errors.New("compare needs two scenarios, or one and what to change: --set-a NAME=VALUE, --set-b NAME=VALUE, or both")
	}
	a, errA := j.variant(j.args[0], setA)
	b, errB := j.variant(j.args[len(j.args)-1], setB)
	if errA != nil && errB != nil && errA.Error() == errB.Error() {
		errB = nil
	}
	if err := errors.Join(errA, errB); err != nil {
		return j.refuse(err)
	}
	r, err := study.Compare(ctx, a, b, j.options)
	if r == nil {
		return j.refuse(err)
	}
	j.conclude(statusOfResult(&study.Result{Unanswered: r.Unanswered}))
	return errors.Join(err, j.out.add(report.Compare(r, a, b)))
}

// variant loads a scenario with settings, reading it only once if it is valid without them.
func (j *job) variant(arg string, set []string) (*model.Scenario, error) {
	s, err := j.load(arg)
	switch {
	case len(set) == 0:
		return s, err
	case err != nil:
		return j.load(arg, set...)
	}
	return s.With(set...)
}
