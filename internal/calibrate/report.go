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
	fmt.Fprintf(t.out, "| system | metric | `run` at %v | `verify` at %[1]v | finer | `run` | `verify` | false alarms |\n", Coarse)
	fmt.Fprintln(t.out, "| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: |")
	var verified, failed int
	for _, system := range Panel() {
		for _, metric := range system.Metrics {
			var shares [4]string
			shown, alarms := false, 0
			for i := range shares {
				cell := Cell{System: system, Metric: metric, Precision: []float64{Coarse, system.Fine}[i/2], Verify: i%2 == 1}
				count, ok := t.measure("coverage", cell)
				if !ok {
					continue
				}
				shown, shares[i] = true, fmt.Sprintf("%.1f", 100*count.Share(count.Covered))
				t.require(count.Share(count.Covered) >= LeastCoverage, cell, "coverage "+shares[i]+"%")
				if alarms += count.Failed; cell.Verify {
					verified += count.Runs
				}
			}
			if failed += alarms; shown {
				fmt.Fprintf(t.out, "| %s | `%s` | %s | %s | %v | %s | %s | %d |\n",
					system.Name, metric.Selector, shares[0], shares[1], system.Fine, shares[2], shares[3], alarms)
				t.require(float64(alarms) <= MostFalseAlarms*2*float64(t.Seeds), system.Name+" "+metric.Selector, fmt.Sprint(alarms, " false alarms"))
			}
		}
	}
	fmt.Fprintf(t.out, "\n`verify` failed %d of %d correct models.\n\n", failed, verified)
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
