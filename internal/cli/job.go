package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
	"github.com/kendall-sim/kendall/study"
)

// job is one run of a command that reads scenarios and reports on them.
type job struct {
	*app
	cmd  *cobra.Command
	args []string
	// options are complete when the action starts; middleware may change them.
	options study.Options
	reader  scenarioReader
	out     output
	// afterStudy, if set, is called with each result that is complete.
	afterStudy func(*model.Scenario, *study.Result) error
}

// An action is a command's work. It returns the error that stopped it; whatever
// it gave to job.out before that is still written.
type action func(ctx context.Context, j *job) error

// A middleware runs around an action, or in its place.
type middleware func(next action) action

// An extension adds its flags to cmd and returns what acts on them, or returns
// nil if it has no business with that command.
type extension func(cmd *cobra.Command) middleware

// needs says which groups of flags a command takes besides the common ones.
type needs struct {
	simulation, theory bool
}

// studyCommand gives cmd the common flags and makes it run work. The caller
// adds the command's own flags.
func studyCommand(a *app, cmd *cobra.Command, needs needs, work action) *cobra.Command {
	j := &job{app: a, cmd: cmd}
	flags := cmd.Flags()
	flags.SortFlags = false
	j.reader.register(cmd)
	j.out.register(cmd)
	var engine string
	flags.IntVar(&j.options.Workers, "workers", 0, "run `N` replications at once (default: one for each core)")
	flags.StringVar(&engine, "engine", string(sim.Auto), "simulate with `ENGINE`: "+strings.Join(engineNames(), ", "))
	flags.IntVar(&j.options.MaxStates, "max-states", 0, "solve Markov chains of up to `N` states; -1 for none")
	completeFrom(cmd, "engine", engineNames())
	// A flag that cannot matter is still taken, so that one line of flags serves every command.
	if !needs.simulation {
		hide(flags, "workers", "engine", "seed", "precision", "confidence", "warmup", "replications", "duration", "max-events", "alpha", "tolerance")
	}
	if !needs.theory {
		hide(flags, "max-states")
	}
	for _, extend := range slices.Backward(extensions()) {
		if around := extend(cmd); around != nil {
			work = around(work)
		}
	}
	cmd.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return []string{"toml"}, cobra.ShellCompDirectiveFilterFileExt
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		j.args = args
		j.options.Engine = sim.Engine(strings.ToLower(engine))
		if err := j.prepare(); err != nil {
			return err
		}
		if err := work(cmd.Context(), j); err != nil {
			a.fail(err)
		}
		return j.out.close()
	}
	return cmd
}

func engineNames() []string {
	return []string{string(sim.Auto), string(sim.Event), string(sim.Recursion)}
}

// prepare refuses bad flags before any work is done.
func (j *job) prepare() error {
	if !slices.Contains(engineNames(), string(j.options.Engine)) {
		return unknownChoice("--engine", string(j.options.Engine), engineNames())
	}
	if j.options.Workers < 0 {
		return errors.New("--workers is negative: give a count, or leave it out for one worker on each core")
	}
	if err := j.out.open(j.app, j.args); err != nil {
		return err
	}
	j.options.Detail = j.out.wantsCharts()
	j.options.Progress = j.progress.update
	return nil
}

func hide(flags *pflag.FlagSet, names ...string) {
	for _, name := range names {
		flags.Lookup(name).Hidden = true
	}
}

func completeFrom(cmd *cobra.Command, flag string, choices []string) {
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

func unknownChoice(what, given string, choices []string) error {
	if near := text.Nearest(given, choices); near != "" {
		return fmt.Errorf("%s: unknown value %s: did you mean %q?", what, text.Quote(given), near)
	}
	return fmt.Errorf("%s: unknown value %s: choose from %s", what, text.Quote(given), strings.Join(choices, ", "))
}

// explainFlagError adds a remedy to the flag parser's errors.
func explainFlagError(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
		if near := text.Nearest(unknown.GetSpecifiedName(), names); near != "" {
			return fmt.Errorf("%w: did you mean --%s?", err, near)
		}
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok && invalid.GetFlag().Value.Type() == "int" {
		return fmt.Errorf("--%s: %s is not a whole number", invalid.GetFlag().Name, text.Quote(invalid.GetValue()))
	}
	return fmt.Errorf("%w: see '%s --help'", err, cmd.CommandPath())
}

// scenarioArgs accepts from one to most arguments; zero sets no limit.
func scenarioArgs(most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) == 0:
			return fmt.Errorf("%s needs a scenario: a file, - for standard input, or notation such as M/M/1 ('kendall init' prints a file to start from)", cmd.Name())
		case most > 0 && len(args) > most:
			return fmt.Errorf("%s has an argument too many, %s: usage is '%s'", cmd.Name(), text.Quote(args[most]), cmd.UseLine())
		}
		return nil
	}
}
