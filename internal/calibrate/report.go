package calibrate

import (
	"context"
	"fmt"
	"io"
	"regexp"
)

// Experiment is a run of the calibration.
type Experiment struct {
	// Seeds is the number of runs in a cell. Each cell has seeds of its own, from First on.
	First uint64
	Seeds int
	// Only picks the rows whose table, system and metric it matches.
	Only *regexp.Regexp
}

// tables writes the rows of an experiment as they are measured.
type tables struct {
	Experiment
	ctx    context.Context
	out    io.Writer
	cells  uint64
	missed []string
	err    error
}

// Report writes the tables in Markdown, and lists the bars that were missed.
func (e Experiment) Report(ctx context.Context, out io.Writer) (missed []string, err error) {
	t := &tables{Experiment: e, ctx: ctx, out: out}
	t.coverage()
	t.power()
	t.effort()
	return t.missed, t.err
}

// measure runs a cell; ok is false if it is left out.
func (t *tables) measure(table string, cell Cell) (count Count, ok bool) {
	first := t.First + t.cells*uint64(t.Seeds)
	t.cells++
	if t.err != nil || t.Only != nil && !t.Only.MatchString(fmt.Sprint(table, " ", cell)) {
		return Count{}, false
	}
	count, t.err = cell.Measure(t.ctx, first, t.Seeds)
	t.require(count.Unanswered == 0, cell, fmt.Sprintf("%d runs had no answer", count.Unanswered))
	return count, t.err == nil
}

func (cell Cell) String() string {
	return fmt.Sprintf("%s %s to %v", cell.System.Name, cell.Metric.Selector, cell.Precision)
}

func (t *tables) require(holds bool, subject any, otherwise string) {
	if !holds {
		t.missed = append(t.missed, fmt.Sprint(subject, ": ", otherwise))
	}
}

func (t *tables) coverage() {
	fmt.Fprintf(t.out, "| system | target | `run` to %v | finer | `run` to that | `verify` to %[1]v | worst other row | false alarms |\n", Coarse)
	fmt.Fprintln(t.out, "| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: |")
	for _, system := range Panel() {
		for _, metric := range system.Metrics {
			t.coverageRow(system, metric)
		}
	}
	fmt.Fprintln(t.out)
}

func (t *tables) coverageRow(system System, metric Metric) {
	var shares [3]string
	all := Count{Missed: map[string]int{}}
	for i, cell := range []Cell{{Precision: Coarse}, {Precision: system.Fine}, {Precision: Coarse, Verify: true}} {
		cell.System, cell.Metric = system, metric
		count, ok := t.measure("coverage", cell)
		if !ok {
			continue
		}
		shares[i] = fmt.Sprintf("%.1f", 100*count.Share(count.Covered))
		t.require(count.Share(count.Covered) >= LeastCoverage, cell, "coverage "+shares[i]+"%")
		t.require(count.Share(count.Failed) <= MostFalseAlarms, cell, fmt.Sprint(count.Failed, " false alarms"))
		all.Runs, all.Failed = all.Runs+count.Runs, all.Failed+count.Failed
		for row, missed := range count.Missed {
			all.Missed[row] += missed
		}
	}
	if all.Runs == 0 {
		return
	}
	worst := 1.0
	for row, missed := range all.Missed {
		worst = min(worst, 1-all.Share(missed))
		t.require(1-all.Share(missed) >= LeastCoverage, system.Name, "coverage of "+row+" beside "+metric.Selector)
	}
	fmt.Fprintf(t.out, "| %s | `%s` | %s | %v | %s | %s | %.1f | %d |\n",
		system.Name, metric.Selector, shares[0], system.Fine, shares[1], shares[2], 100*worst, all.Failed)
}

func (t *tables) power() {
	fmt.Fprintf(t.out, "| system | `equals` off by %v%% | failed, %% |\n| --- | --- | ---: |\n", 100*Offset)
	light, loss, network := mm1(0.5, 0), mmck(5, 10, 0.9), feedback()
	for _, cell := range []Cell{
		{System: light, Metric: light.Metrics[0]}, {System: light, Metric: light.Metrics[1]}, {System: light, Metric: light.Metrics[2]},
		{System: loss, Metric: loss.Metrics[0]}, {System: network, Metric: network.Metrics[0]},
	} {
		cell.Precision, cell.Verify, cell.Offset = 0.01, true, Offset
		if count, ok := t.measure("power", cell); ok {
			power := fmt.Sprintf("%.1f", 100*count.Share(count.Failed))
			fmt.Fprintf(t.out, "| %s | `%s` | %s |\n", cell.System.Name, cell.Metric.Selector, power)
			t.require(count.Share(count.Failed) >= LeastPower, cell, "power "+power+"%")
		}
	}
}

func (t *tables) effort() {
	fmt.Fprintln(t.out, "\n| system | precision | jobs in a `run` | over those called for | coverage, % |\n| --- | ---: | ---: | ---: | ---: |")
	for _, c := range []struct{ load, precision float64 }{{0.5, 0.01}, {0.9, 0.1}, {0.9, 0.03}, {0.9, 0.01}} {
		system := mm1(c.load, 0)
		cell := Cell{System: system, Metric: system.Metrics[0], Precision: c.precision}
		if count, ok := t.measure("effort", cell); ok {
			fmt.Fprintf(t.out, "| %s | %v | %d | %.2f | %.1f |\n",
				system.Name, c.precision, count.Completions/int64(count.Runs), cell.Effort(count), 100*count.Share(count.Covered))
			t.require(count.Share(count.Covered) >= LeastCoverage, cell, "coverage")
		}
	}
}
