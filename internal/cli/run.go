package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

func runCommand(a *app) *cobra.Command {
	return studyCommand(a, &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Simulate a scenario",
		Long:  "Simulate a scenario until its targets reach the precision asked for.\n\n" + scenarioHelp,
		Example: `  kendall run bank.toml --precision 0.005 --format json
  kendall run bank.toml --replications 10 --duration 8h --log visits.csv`,
		Args: scenarioArgs(1),
	}, needs{simulation: true}, single(study.Run))
}

func solveCommand(a *app) *cobra.Command {
	return studyCommand(a, &cobra.Command{
		Use:     "solve SCENARIO",
		Short:   "Give what theory knows of a scenario",
		Long:    "Give exact values where theory has them, and say which assumption fails where it has not.\n\n" + scenarioHelp,
		Example: `  kendall solve M/M/10 --arrival-rate 9 --service-rate 1 --metric 'queue:P(wait>0)'`,
		Args:    scenarioArgs(1),
	}, needs{theory: true}, single(study.Solve))
}

// single is the action that asks one question of one scenario.
func single(ask func(context.Context, *model.Scenario, study.Options) (*study.Result, error)) action {
	return func(ctx context.Context, j *job) error {
		name := j.args[0]
		s, err := j.load(name)
		if err != nil {
			j.reportFailure(name, err)
			return err
		}
		r, err := ask(ctx, s, j.options)
		j.report(name, s, r, err)
		return nil
	}
}
