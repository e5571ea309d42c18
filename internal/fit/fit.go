// Package fit finds the distributions that best describe recorded times.
package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/kendall-sim/kendall/dist"
)

const (
	// fewest values can be fitted at all, and fewer than ample only roughly.
	fewest, ample = 3, 100
	// level is how often a warning's test may fire on independent, steady data.
	level = 0.001
)

// Sample is a column of recorded times.
type Sample struct {
	// Values are in the order recorded. Fit may overwrite them.
	Values []float64
	// Timestamps makes Values instants, in order, whose gaps are to be fitted.
	Timestamps bool
	// Unit is their unit of time, if that is known.
	Unit string
}

// Result describes a sample, and ranks the distributions fitted to it.
type Result struct {
	Schema     int    `json:"schema"`
	File       string `json:"file"`
	Column     string `json:"column"`
	Timestamps bool   `json:"timestamps"`
	Unit       string `json:"time_unit,omitempty"`
	// Count and what follows are of the gaps, for timestamps.
	Count  int     `json:"count"`
	Mean   float64 `json:"mean"`
	SD     float64 `json:"sd"`
	SCV    float64 `json:"scv"`
	Min    float64 `json:"min"`
	Median float64 `json:"p50"`
	P99    float64 `json:"p99"`
	Max    float64 `json:"max"`
	// Correlation is that of values 1, 2, … places apart.
	Correlation []float64 `json:"lag_correlation"`
	Correlated  bool      `json:"correlated"`
	Drifts      bool      `json:"drifts"`
	// Schedule is the rate of arrivals over time, if that drifts.
	Schedule *Schedule `json:"schedule,omitempty"`
	// Candidates come best first.
	Candidates []Candidate `json:"candidates"`
	// Poor reports that even the best candidate is far from the data.
	Poor     bool     `json:"poor_fit"`
	Warnings []string `json:"warnings"`

	sorted []float64
}

// Fit describes a sample and fits each family to it by maximum likelihood.
func Fit(ctx context.Context, s Sample) (*Result, error) {
	r := &Result{Schema: 1, Timestamps: s.Timestamps, Unit: s.Unit, Correlation: []float64{}, Warnings: []string{}}
	values := s.Values
	if s.Timestamps {
		values = gaps(s.Values)
	}
	if len(values) < fewest {
		return nil, fmt.Errorf("too few rows: a fit needs at least %d values or %d timestamps", fewest, fewest+1)
	}
	r.describe(values)
	if r.Max < 1e-90 {
		return nil, errors.New("every value or gap is 0: check that this is the right column, and that its digits were not rounded away")
	}
	if r.SCV < 1e-12 {
		r.Candidates = []Candidate{r.candidate("deterministic", parameter{"value", aTime, []float64{r.Mean}})}
		return r, nil
	}
	if s.Timestamps {
		r.checkRate(s.Values)
	} else {
		r.checkMean(values)
	}
	if r.Min == 0 {
		values = r.liftZeros(s, values)
	}
	r.checkCorrelation(values)
	if err := r.rank(ctx); err != nil {
		return nil, err
	}
	r.checkBest()
	return r, nil
}

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func gaps(instants []float64) []float64 {
	between := make([]float64, max(len(instants)-1, 0))
	for i := range between {
		between[i] = instants[i+1] - instants[i]
	}
	return between
}

func (r *Result) describe(values []float64) {
	r.sorted = slices.Clone(values)
	slices.Sort(r.sorted)
	r.Count, r.Min, r.Max = len(values), r.sorted[0], r.sorted[len(values)-1]
	r.Median, r.P99 = r.quantile(0.5), r.quantile(0.99)
	r.Mean, r.SD = stat.MeanStdDev(values, nil)
	r.SCV = (r.SD / r.Mean) * (r.SD / r.Mean)
}

func (r *Result) quantile(p float64) float64 {
	return r.sorted[max(int(math.Ceil(p*float64(len(r.sorted))))-1, 0)]
}

// liftZeros makes every value positive, as three of the likelihoods need. A zero
// is taken for a time too short for the clock, and the mean is kept.
func (r *Result) liftZeros(s Sample, values []float64) []float64 {
	zeros, _ := slices.BinarySearch(r.sorted, math.SmallestNonzeroFloat64)
	tick, share := r.sorted[zeros], float64(zeros)/float64(r.Count)
	least := min(tick/4, r.Mean/(200*share))
	if s.Timestamps {
		random := dist.NewStream(1, 0, "fit", "ticks")
		for i := range s.Values {
			s.Values[i] += tick * random.Float64()
		}
		slices.Sort(s.Values)
		values, least = gaps(s.Values), tick*1e-9
		r.warn("%d of %d gaps are 0, so arrivals were spread at random over ticks of %.3g%s, which hides any pattern within a tick; "+
			"if they do come together, replay the trace or give the source a batch", zeros, r.Count, tick, r.Unit)
	} else {
		r.warn("%d of %d values are 0, which none of the families can give; they were fitted as %.3g%s", zeros, r.Count, least, r.Unit)
	}
	for i, x := range values {
		values[i] = max(x, least)
	}
	copy(r.sorted, values)
	slices.Sort(r.sorted)
	return values
}

// checkBest warns where the first candidate should not be trusted.
func (r *Result) checkBest() {
	best, n := r.Candidates[0], float64(r.Count)
	// Kolmogorov's 5% point is 1.36/√n, and far rarer than that with fitted
	// parameters. On a large sample a distance below 0.02 is of no consequence.
	if r.Poor = best.Distance > max(0.02, 1.36/math.Sqrt(n)); r.Poor {
		r.warn("no family fits well: the best is off by up to %.3g in probability; resample the data themselves", best.Distance)
	} else if mean := best.law.Mean(); math.Abs(mean/r.Mean-1) > max(0.02, 2*math.Sqrt(r.SCV/n)) {
		r.warn("the %s has mean %.4g and the data %.4g, so it gives another load; resample the data, or put in their mean", best.Dist, mean, r.Mean)
	}
	if r.Count < ample {
		r.warn("%d values say little about the family, and less about its tail", r.Count)
	}
}
