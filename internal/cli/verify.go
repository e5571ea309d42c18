package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/internal/report"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

const scenarioHelp = `SCENARIO is a TOML file, - for standard input, or Kendall's notation (M/M/1, M/E2/3/10)
with --arrival-rate and --service-rate.`

func verifyCommand(a *app) *cobra.Command {
	return studyCommand(a, &cobra.Command{
		Use:   "verify SCENARIO...",
		Short: "Simulate, solve, and judge whether the two agree",
		Long: "Simulate each scenario, solve it where theory can, and compare the two and any [[expect]].\n\n" +
			scenarioHelp + " A folder stands for the .toml files in and below it.",
		Example: `  kendall verify M/E2/1/10 --arrival-rate 0.9 --service-rate 1
  kendall verify bank.toml --set load=0.9 --metric 'teller:p99(wait)'
  kendall verify scenarios --output results.xml`,
		Args: scenarioArgs(0),
	}, needs{simulation: true, theory: true}, verify)
}

func verify(ctx context.Context, j *job) error {
	names, err := j.expand()
	if err != nil {
		return err
	}
	var tally tally
	var loaded []string
	var scenarios []*model.Scenario
	// Bad files are told of at once, but reported in their turn.
	faults := make([]error, len(names))
	var places []int
	for i, name := range names {
		s, err := j.load(name)
		if faults[i] = err; err != nil {
			j.fail(err)
			continue
		}
		loaded, scenarios, places = append(loaded, name), append(scenarios, s), append(places, i)
	}
	next := 0
	catchUp := func(until int) {
		for ; next < until; next++ {
			if faults[next] != nil {
				tally.add(names[next], j.reportFailure(names[next], faults[next]))
			}
		}
	}
	if len(scenarios) > 0 {
		study.VerifyAll(ctx, scenarios, j.options, func(i int, r *study.Result, err error) {
			catchUp(places[i])
			tally.add(loaded[i], j.report(loaded[i], scenarios[i], r, err))
		})
	}
	catchUp(len(names))
	if j.out.several && ctx.Err() == nil {
		j.say("\n" + tally.summary("passed"))
	}
	return ctx.Err()
}

// report presents what a study of the named scenario returned, and records how it ended.
func (j *job) report(name string, s *model.Scenario, r *study.Result, err error) status {
	outcome := done
	if err != nil {
		outcome = statusOfError(err)
		if _, located := errors.AsType[*model.Error](err); j.out.several && !located {
			j.fail(fmt.Errorf("%s: %w", name, err))
		} else {
			j.fail(err)
		}
	}
	if r == nil {
		return j.reportFailure(name, err)
	}
	if err := j.out.add(report.Result(r, s)); err != nil {
		j.fail(err)
	}
	if j.afterStudy != nil && err == nil {
		if err := j.afterStudy(s, r); err != nil {
			j.fail(err)
		}
	}
	outcome = max(outcome, statusOfResult(r))
	j.conclude(outcome)
	return outcome
}

// reportFailure gives a scenario that has no result its place in a report on
// several, or in one for a test runner, which would otherwise look clean.
func (j *job) reportFailure(name string, err error) status {
	outcome := statusOfError(err)
	if outcome != interrupted && (j.out.several || j.out.format.Name == "junit") {
		if err := j.out.add(report.Failure(name, err)); err != nil {
			j.fail(err)
		}
	}
	return outcome
}

// tally lists scenarios by how they ended.
type tally [interrupted + 1][]string

func (t *tally) add(name string, s status) { t[s] = append(t[s], name) }

// summary counts the scenarios, and names those that did not end well.
func (t *tally) summary(success string) string {
	total := 0
	var trouble strings.Builder
	for s, words := range [...]string{noAnswer: "no answer", checkFailed: "failed", badInput: "bad input", interrupted: "interrupted"} {
		total += len(t[s])
		for _, name := range t[s] {
			if status(s) != done {
				fmt.Fprintf(&trouble, "\n  %s: %s", words, name)
			}
		}
	}
	return fmt.Sprintf("%d of %s %s%s", len(t[done]), report.Count(total, "scenario"), success, &trouble)
}
