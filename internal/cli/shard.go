package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/internal/saved"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/internal/version"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
	"github.com/kendall-sim/kendall/study"
)

// shardExtension adds --shard, which does a part of the work in place of the command's.
func shardExtension(cmd *cobra.Command) middleware {
	if cmd.Name() != "run" && cmd.Name() != "verify" && cmd.Name() != "sweep" {
		return nil
	}
	spec := cmd.Flags().String("shard", "", "do part `I/N` of the work, for kendall merge; needs --output")
	return func(next action) action {
		return func(ctx context.Context, j *job) error {
			if !cmd.Flags().Changed("shard") {
				return next(ctx, j)
			}
			part, err := saved.ParsePart(*spec)
			if err != nil {
				return fmt.Errorf("--shard: %w", err)
			}
			return j.shard(ctx, part)
		}
	}
}

func (j *job) shard(ctx context.Context, part saved.Part) error {
	switch {
	case j.out.to.stream != nil:
		return errors.New("--shard writes a file for kendall merge: name it with --output")
	case j.out.formatName != "" || j.out.plot != nil:
		return errors.New("a shard is not a report: give --format and --plot to kendall merge")
	case j.cmd.Flags().Changed("log"):
		return errors.New("--log does not go with --shard: it needs only one replication, so run that on its own")
	}
	id, names, scenarios, err := j.identify()
	if err != nil {
		return err
	}
	shard := &saved.Shard{Study: id, Part: part, Next: j.options.Executor}
	manifest := saved.Manifest{Names: names, Baseline: j.options.Baseline}
	if id.Command == "sweep" {
		err = j.shardPoints(ctx, shard, &manifest)
	} else {
		err = j.shardReplications(ctx, shard, names, scenarios)
	}
	if err != nil {
		return err
	}
	file, err := shard.Bytes(manifest, scenarios)
	if err == nil {
		err = j.out.raw(file)
	}
	if err == nil {
		j.say("shard " + part.String() + " is in " + j.out.path)
	}
	return err
}

func (j *job) shardPoints(ctx context.Context, shard *saved.Shard, manifest *saved.Manifest) error {
	_, grid, err := j.grid()
	if err != nil {
		return err
	}
	manifest.Vary, manifest.Points = grid.Result(nil).Vary, grid.Len()
	points, err := j.runPoints(ctx, grid, shard.Part.Has)
	for i := 0; i < len(points) && err == nil; i++ {
		if shard.Part.Has(i) {
			err = shard.AddPoint(i, points[i])
		}
	}
	return err
}

func (j *job) shardReplications(ctx context.Context, shard *saved.Shard, names []string, scenarios []*model.Scenario) (err error) {
	for i, s := range scenarios {
		if s.Run.Replications == 0 || s.Run.Duration == 0 && s.Run.Horizon == 0 {
			return fmt.Errorf("%s: --shard needs the work fixed beforehand: give --replications, and --duration or --horizon; to run to a precision, use --nats", names[i])
		}
	}
	options := j.options
	options.Executor, options.Detail = shard, false
	ask(ctx, j.cmd.Name(), scenarios, options, func(i int, _ *study.Result, failed error) {
		// A deadlock or the like is an outcome, which merging will report.
		for _, expected := range []error{nil, saved.ErrShardDone, sim.ErrDeadlock, sim.ErrUnbounded, sim.ErrClock} {
			if errors.Is(failed, expected) {
				return
			}
		}
		err = errors.Join(err, fmt.Errorf("%s: %w", names[i], failed))
	})
	return err
}

// ask does the study of the command run or verify.
func ask(ctx context.Context, command string, scenarios []*model.Scenario, options study.Options, each func(int, *study.Result, error)) {
	if command == "verify" {
		study.VerifyAll(ctx, scenarios, options, each)
		return
	}
	r, err := study.Run(ctx, scenarios[0], options)
	each(0, r, err)
}

func mergeCommand(a *app) *cobra.Command {
	j := &job{app: a}
	j.cmd = &cobra.Command{
		Use:   "merge SHARD...",
		Short: "Join the shards of a study into its result",
		Long: "Join the files that --shard wrote, in any order. The result and the exit code are those\n" +
			"of the same study run on one machine.",
		Example: `  kendall sweep bank.toml --vary load=0.1:0.9:0.1 --shard 1/2 --output 1.shard
  kendall sweep bank.toml --vary load=0.1:0.9:0.1 --shard 2/2 --output 2.shard
  kendall merge 1.shard 2.shard --output bank.html`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if j.args = args; len(args) == 0 {
				return errors.New("merge needs the files that --shard wrote: usage is 'kendall merge SHARD...'")
			}
			if err := j.out.open(a, args); err != nil {
				return err
			}
			if err := j.merge(cmd.Context()); err != nil {
				a.fail(err)
			}
			return j.out.close()
		},
	}
	j.out.register(j.cmd)
	return j.cmd
}

func (j *job) merge(ctx context.Context) error {
	m, err := saved.Merge(j.args)
	if err != nil {
		return j.refuse(err)
	}
	if m.Study.Command == "sweep" {
		r, err := m.Sweep()
		if err != nil {
			return j.refuse(err)
		}
		return j.reportSweep(r, m.Scenarios[0])
	}
	if m.Study.Sampling > version.Sampling {
		return j.refuse(fmt.Errorf("these shards of a run are from Kendall %s, and this is %s: merge them with that version or a later one", text.Excerpt(m.Study.Release), version.Number))
	}
	if err := j.out.expect(len(m.Scenarios)); err != nil {
		return err
	}
	options := study.Options{
		Engine: sim.Engine(m.Study.Engine), MaxStates: m.Study.MaxStates, Baseline: m.Baseline,
		Executor: m, Detail: j.out.wantsCharts(), Progress: j.progress.update,
	}
	var tally tally
	ask(ctx, m.Study.Command, m.Scenarios, options, func(i int, r *study.Result, err error) {
		tally.add(m.Names[i], j.report(m.Names[i], m.Scenarios[i], r, err))
	})
	if j.out.several && ctx.Err() == nil {
		j.say("\n" + tally.summary("passed"))
	}
	return ctx.Err()
}
