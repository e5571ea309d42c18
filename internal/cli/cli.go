// Package cli is the kendall command, as a function of its arguments and streams.
package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/internal/version"
)

// commands lists the subcommands in the order of the help text.
func commands(a *app) []*cobra.Command {
	return []*cobra.Command{
		verifyCommand(a),
		runCommand(a),
		solveCommand(a),
		checkCommand(a),
		sweepCommand(a),
		sizeCommand(a),
		compareCommand(a),
		mergeCommand(a),
		workerCommand(a),
		fitCommand(a),
		initCommand(a),
		schemaCommand(a),
	}
}

// extensions lists the flags that files other than a command's own add to it.
// An earlier one wraps the later ones.
func extensions() []extension {
	return []extension{
		logExtension,
		baselineExtension,
		placementExtension,
		shardExtension,
	}
}

// app is one invocation's connection to the world.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	progress       *progress
	status         status
	// replaced are the destinations that already exist as files.
	replaced []*destination
}

// Main runs the command with args, which leave out the program's name, and
// returns its exit code. Ending ctx interrupts it.
func Main(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr, progress: newProgress(stderr)}
	root := rootCommand(a)
	root.SetArgs(append([]string{}, args...)) // cobra reads os.Args in place of nil
	if err := root.ExecuteContext(ctx); err != nil {
		a.fail(err)
	}
	a.progress.clear()
	return a.status.code()
}

func rootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use: "kendall",
		Long: `Kendall simulates a network of queues, solves it where theory can, and says with
confidence intervals whether the two agree.

Exit codes: 0 done or passed, 1 a check failed, 2 bad input, 3 no answer, 130 interrupted.`,
		Example: `  kendall verify M/M/1 --arrival-rate 0.9 --service-rate 1
  kendall init > bank.toml
  kendall verify bank.toml --metric 'p99(response)' --output bank.html`,
		Version:       version.Number,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("kendall {{.Version}}\n")
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(explainFlagError)
	root.AddCommand(commands(a)...)
	return root
}

// say writes a message to standard error. It may be called from any goroutine.
func (a *app) say(message string) {
	var lines strings.Builder
	for line := range strings.SplitSeq(strings.TrimRight(message, "\n"), "\n") {
		lines.WriteString(text.Safe(strings.ReplaceAll(line, "\t", "  ")) + "\n")
	}
	a.progress.interject(lines.String())
}

// warn tells the user of something that does not stop the work.
func (a *app) warn(format string, args ...any) {
	a.say("warning: " + fmt.Sprintf(format, args...))
}

// fail reports an error and makes the exit code show it. The work may go on.
func (a *app) fail(err error) {
	s := statusOfError(err)
	switch {
	case s != interrupted:
		a.say("kendall: " + err.Error())
	case a.status != interrupted:
		a.say("kendall: interrupted")
	}
	a.conclude(s)
}

// conclude records how a part of the work ended. The worst part sets the exit code.
func (a *app) conclude(s status) { a.status = max(a.status, s) }

// terminalWidth is the number of columns of w, if it is a terminal that takes escape sequences.
func terminalWidth(w io.Writer) (columns int, ok bool) {
	f, isFile := w.(*os.File)
	if !isFile || os.Getenv("TERM") == "dumb" {
		return 0, false
	}
	columns, _, err := term.GetSize(int(f.Fd()))
	return columns, err == nil
}

func wantsColor(w io.Writer) bool {
	_, ok := terminalWidth(w)
	return ok && os.Getenv("NO_COLOR") == ""
}
