package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/internal/bundle"
	"github.com/kendall-sim/kendall/internal/cluster"
	"github.com/kendall-sim/kendall/internal/report"
	"github.com/kendall-sim/kendall/internal/saved"
	"github.com/kendall-sim/kendall/internal/version"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// remotePoints of a sweep are under way at once when its tasks run elsewhere.
const remotePoints = 32

// placement holds the flags that say where a study's tasks run and are kept.
type placement struct {
	checkpoint string
	nats       natsFlags
}

// placementExtension adds --checkpoint and --nats. They are one extension because a
// study that resumes replaces, on the server, the one that was killed.
func placementExtension(cmd *cobra.Command) middleware {
	if !slices.Contains([]string{"run", "verify", "sweep", "size", "compare"}, cmd.Name()) {
		return nil
	}
	var p placement
	cmd.Flags().StringVar(&p.checkpoint, "checkpoint", "", "keep finished work in `FILE`, and go on from what it holds")
	p.nats.register(cmd, "run the replications on the workers of the NATS server at `URL`")
	return func(next action) action {
		return func(ctx context.Context, j *job) error { return p.around(ctx, j, next) }
	}
}

func (p *placement) around(ctx context.Context, j *job, next action) (err error) {
	remote, err := p.nats.given(j.cmd)
	if err != nil {
		return err
	}
	var checkpoint *saved.Checkpoint
	var lineage string
	if j.cmd.Flags().Changed("checkpoint") {
		if checkpoint, err = p.openCheckpoint(j); err != nil {
			return j.refuse(err)
		}
		defer func() { err = errors.Join(err, checkpoint.Close()) }()
		lineage = checkpoint.Lineage()
	}
	j.options.Executor = study.Local(j.options.Workers)
	if remote {
		coordinator, err := cluster.Dial(ctx, p.nats.config(j.app), lineage)
		if err != nil {
			return j.refuse(err)
		}
		defer func() {
			if err := coordinator.Close(); err != nil {
				j.warn("%v", err)
			}
		}()
		j.options.Executor, j.options.Workers = remoteExecutor{coordinator}, cmp.Or(j.options.Workers, remotePoints)
	}
	if checkpoint != nil {
		checkpoint.Next, j.options.Executor = j.options.Executor, checkpoint
	}
	return next(ctx, j)
}

func (p *placement) openCheckpoint(j *job) (*saved.Checkpoint, error) {
	if p.checkpoint == "" {
		return nil, errors.New("--checkpoint needs a file's name")
	}
	if flag := j.writerOf(p.checkpoint); flag != "" {
		return nil, errors.New("--checkpoint and --" + flag + " name one file: give each its own")
	}
	id, _, _, err := j.identify()
	if err != nil {
		return nil, err
	}
	checkpoint, err := saved.OpenCheckpoint(p.checkpoint, id)
	if err != nil {
		return nil, err
	}
	if points, tasks := checkpoint.Held(); points > 0 {
		j.say("resuming from " + p.checkpoint + ", which holds " + report.Count(points, "point"))
	} else if tasks > 0 {
		j.say("resuming from " + p.checkpoint + ", which holds " + report.Count(tasks, "task"))
	}
	return checkpoint, nil
}

// identify loads the command's scenarios, and gives all that decides its result.
func (j *job) identify() (id saved.Study, names []string, scenarios []*model.Scenario, err error) {
	id = saved.Study{
		Release: version.Number, Sampling: version.Sampling, Command: j.cmd.Name(), Engine: string(j.options.Engine), MaxStates: j.options.MaxStates,
		Flags: map[string][]string{},
	}
	for _, flag := range []string{"vary", "require", "set-a", "set-b"} {
		if values := j.repeated(flag); len(values) > 0 {
			id.Flags[flag] = values
		}
	}
	if j.options.Baseline != nil {
		encoded, err := json.Marshal(j.options.Baseline)
		if err != nil {
			return id, nil, nil, err
		}
		id.Baseline = bundle.DigestOf(encoded)
	}
	if names = j.args; id.Command == "verify" {
		names, err = j.expand()
	}
	for _, name := range names {
		s, fault := j.load(name)
		var digest string
		if fault == nil {
			digest, fault = bundle.Digest(s)
		}
		id.Scenarios, scenarios, err = append(id.Scenarios, digest), append(scenarios, s), errors.Join(err, fault)
	}
	return id, names, scenarios, err
}

// remoteExecutor tells that a failure of the workers is no fault of the input.
type remoteExecutor struct{ study.Executor }

func (r remoteExecutor) Execute(ctx context.Context, s *model.Scenario, tasks []study.Task, deliver func(int, study.Outcome)) error {
	return unansweredIfRemote(r.Executor.Execute(ctx, s, tasks, deliver))
}

func unansweredIfRemote(err error) error {
	if _, remote := errors.AsType[cluster.Failure](err); remote {
		return unanswered{err}
	}
	return err
}
