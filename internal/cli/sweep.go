package cli

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kendall-sim/kendall/internal/report"
	"github.com/kendall-sim/kendall/internal/saved"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

const valuesHelp = `NAME is a param or a dotted path. VALUES is a list of values and ranges:
  2,4,8   fcfs,lcfs    as listed
  1:50                 in steps of 1
  0.1:0.9:0.1          in steps of 0.1; also with units, as in 30s:2min:15s
  1:64:x2              each twice the last
  log:0.01:100:9       nine values, evenly spaced on a log scale`

func sweepCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep SCENARIO --vary NAME=VALUES...",
		Short: "Simulate a grid of variants, with theory beside each",
		Long: "Simulate every combination of the values, on common random numbers. A point that is\n" +
			"overloaded or has no answer is marked, and the rest go on.\n\n" + valuesHelp + "\n\n" + scenarioHelp,
		Example: `  kendall sweep bank.toml --vary load=0.1:0.9:0.1 --vary node.teller.servers=2,3,4
  kendall sweep bank.toml --vary load=0.5:0.99:0.01 --checkpoint bank.ckpt --plot bank.svg`,
		Args: scenarioArgs(1),
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringArray("vary", nil, "vary a param or a dotted path: `NAME=VALUES` (repeatable)")
	return studyCommand(a, cmd, needs{simulation: true, theory: true}, sweep)
}

// repeated is the values of a flag that may be given several times.
func (j *job) repeated(name string) []string {
	if flag := j.cmd.Flags().Lookup(name); flag != nil {
		return flag.Value.(pflag.SliceValue).GetSlice()
	}
	return nil
}

// axes reads the scenario and what --vary asks of it.
func (j *job) axes() (s *model.Scenario, axes []study.Axis, err error) {
	if len(j.repeated("vary")) == 0 {
		return nil, nil, errors.New(j.cmd.Name() + " needs something to vary, as in --vary node.teller.servers=1:10")
	}
	if s, err = j.load(j.args[0]); err != nil {
		return nil, nil, err
	}
	for _, spec := range j.repeated("vary") {
		axis, err := study.ParseAxis(s, spec)
		if err != nil {
			return nil, nil, err
		}
		axes = append(axes, axis)
	}
	return s, axes, nil
}

func sweep(ctx context.Context, j *job) error {
	s, grid, err := j.grid()
	if err != nil {
		return j.refuse(err)
	}
	points, err := j.runPoints(ctx, grid, func(int) bool { return true })
	if err != nil && statusOfError(err) != interrupted {
		return j.refuse(err)
	}
	return errors.Join(err, j.reportSweep(grid.Result(points), s))
}

// refuse gives an error that leaves no answer its place in a test runner's report.
func (j *job) refuse(err error) error {
	j.reportFailure(j.args[0], err)
	return err
}

func (j *job) grid() (*model.Scenario, *study.Grid, error) {
	s, axes, err := j.axes()
	if err != nil {
		return nil, nil, err
	}
	grid, err := study.NewGrid(s, axes)
	return s, grid, err
}

// runPoints gives the wanted points in their places, from the checkpoint if there
// is one and it has them.
func (j *job) runPoints(ctx context.Context, grid *study.Grid, wanted func(int) bool) (points []*study.Point, err error) {
	points = make([]*study.Point, grid.Len())
	checkpoint, _ := j.options.Executor.(*saved.Checkpoint)
	for i := 0; checkpoint != nil && i < len(points); i++ {
		if points[i], err = checkpoint.Point(i); err != nil {
			return nil, err
		}
	}
	err = grid.Run(ctx, func(i int) bool { return wanted(i) && points[i] == nil }, j.options, func(i int, p *study.Point) error {
		if points[i] = p; checkpoint != nil {
			return checkpoint.AddPoint(i, p)
		}
		return nil
	})
	return points, err
}

func (j *job) reportSweep(r *study.SweepResult, s *model.Scenario) error {
	switch {
	case r.Interrupted:
	case !slices.ContainsFunc(r.Points, func(p study.Point) bool { return !p.Overloaded }):
		j.fail(errors.New("every point is overloaded: " + r.Points[0].Unanswered))
	case slices.ContainsFunc(r.Points, func(p study.Point) bool { return !p.Overloaded && p.Unanswered != "" }):
		j.conclude(noAnswer)
	}
	return j.out.add(report.Sweep(r, s))
}
