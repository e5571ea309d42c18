// Package calibrate measures how far intervals and verdicts can be trusted, by
// running systems whose answers are known under many seeds.
package calibrate

import (
	"context"
	"fmt"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// The bars that the method must meet.
const (
	// LeastCoverage is for 95% intervals, in every cell.
	LeastCoverage = 0.935
	// MostFalseAlarms is the share of correct models that verification may fail.
	MostFalseAlarms = 0.003
	// LeastPower is the share of the formulas that are off by Offset that it must fail.
	LeastPower = 0.99
	// Offset is relative to the truth.
	Offset = 0.04
)

// Coarse is the precision at which stopping early is most tempting.
const Coarse = 0.1

// Cell is one experiment: a metric as the only target, with automatic warm-up and stopping.
type Cell struct {
	System    System
	Metric    Metric
	Precision float64
	// Verify verifies the scenario, with an expectation that is off by the share
	// Offset, too high for odd seeds and too low for even ones. Its tolerance is
	// five times Precision, as by default.
	Verify bool
	Offset float64
}

// Count is what came of a cell's runs.
type Count struct {
	Runs int
	// Covered counts the runs whose interval held the truth, and Failed and
	// Unanswered those that ended so.
	Covered, Failed, Unanswered int
	// Missed counts, for each other row that the solvers know, the runs whose
	// interval did not hold their value.
	Missed map[string]int
	// Completions is the number of services simulated in all.
	Completions int64
}

// Share is n over the number of runs.
func (c Count) Share(n int) float64 { return float64(n) / float64(c.Runs) }

// Effort is the jobs simulated in a run, over the number that the metric's
// asymptotic variance calls for. It is 0 if that is not known.
func (cell Cell) Effort(c Count) float64 {
	const z = 1.959964
	if cell.Metric.Variance == 0 {
		return 0
	}
	half := cell.Precision * cell.Metric.Truth
	return float64(c.Completions) / float64(c.Runs) / (z * z * cell.Metric.Variance / (half * half))
}

// Measure runs the cell under so many seeds, from first on.
func (cell Cell) Measure(ctx context.Context, first uint64, seeds int) (Count, error) {
	base, err := model.Loader{}.Parse(cell.System.Name, []byte(cell.System.Text))
	if err != nil {
		return Count{}, err
	}
	exact, err := study.Solve(ctx, base, study.Options{})
	if err != nil {
		return Count{}, err
	}
	count := Count{Missed: map[string]int{}}
	var counting sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for seed := first; seed < first+uint64(seeds); seed++ {
		group.Go(func() error {
			r, err := cell.run(ctx, *base, seed)
			if err != nil {
				return fmt.Errorf("%s, seed %d: %w", cell.System.Name, seed, err)
			}
			counting.Lock()
			defer counting.Unlock()
			count.add(r, cell.Metric, exact)
			return nil
		})
	}
	err = group.Wait()
	return count, err
}

func (cell Cell) run(ctx context.Context, s model.Scenario, seed uint64) (*study.Result, error) {
	s.Run.Seed, s.Run.Precision, s.Run.Metrics = &seed, cell.Precision, []string{cell.Metric.Selector}
	if !cell.Verify {
		return study.Run(ctx, &s, study.Options{Workers: 1})
	}
	claimed := cell.Metric.Truth * (1 + cell.Offset*(float64(seed%2)*2-1))
	s.Run.Tolerance, s.Expect = 5*cell.Precision, []model.Expect{{Metric: cell.Metric.Selector, Equals: &claimed}}
	return study.Verify(ctx, &s, study.Options{Workers: 1})
}

func (c *Count) add(r *study.Result, metric Metric, exact *study.Result) {
	c.Runs++
	c.Completions += *r.Completions
	if holds(r.Row(metric.Selector), metric.Truth) {
		c.Covered++
	}
	for _, row := range exact.Metrics {
		if row.Exact != nil && row.Selector != metric.Selector && !holds(r.Row(row.Selector), *row.Exact) {
			c.Missed[row.Selector]++
		}
	}
	if r.Verdict == study.Fail {
		c.Failed++
	}
	if r.Unanswered != "" {
		c.Unanswered++
	}
}

func holds(row *study.Row, truth float64) bool {
	const rounding = 1e-9
	return row.Low != nil && *row.Low <= truth*(1+rounding) && truth*(1-rounding) <= *row.High
}
