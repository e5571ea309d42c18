package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	mostLags = 10
	// Weaker correlation, and a smaller change of level, are not worth a warning.
	leastCorrelation, leastDrift = 0.03, 1.1
	// A drift is sought among at most mostPeriods periods, each of several parts.
	mostPeriods, partsOfPeriod = 24, 4
)

func autocorrelation[T float64 | uint8](values []T, lags int) []float64 {
	mean := 0.0
	for _, x := range values {
		mean += float64(x)
	}
	mean /= float64(len(values))
	sums := make([]float64, lags+1)
	for lag := range sums {
		for i, x := range values[lag:] {
			sums[lag] += (float64(x) - mean) * (float64(values[i]) - mean)
		}
	}
	for lag := range sums[1:] {
		sums[lag+1] /= max(sums[0], math.SmallestNonzeroFloat64)
	}
	return sums[1:]
}

// checkCorrelation applies the Ljung–Box test to the values' percentiles, on
// which it keeps its level however heavy the tail is.
func (r *Result) checkCorrelation(values []float64) {
	lags := max(1, min(mostLags, len(values)/10))
	r.Correlation = autocorrelation(values, lags)
	percentiles := make([]float64, 99)
	for i := range percentiles {
		percentiles[i] = r.quantile(float64(i+1) / 100)
	}
	ranks := make([]uint8, len(values))
	for i, x := range values {
		rank, _ := slices.BinarySearch(percentiles, x)
		ranks[i] = uint8(rank)
	}
	n, statistic, strongest, at := float64(len(values)), 0.0, 0.0, 0
	for i, c := range autocorrelation(ranks, lags) {
		statistic += n * (n + 2) * c * c / (n - float64(i+1))
		if math.Abs(c) > math.Abs(strongest) {
			strongest, at = c, i+1
		}
	}
	r.Correlated = math.Abs(strongest) > leastCorrelation && distuv.ChiSquared{K: float64(lags)}.Survival(statistic) < level
	if r.Correlated {
		r.warn("the values are correlated (rank correlation %.2f at lag %d), and independent draws will misjudge the queue; replay them as a trace", strongest, at)
	}
}

// checkMean warns if the level of durations changes along the file.
func (r *Result) checkMean(values []float64) {
	periods := make([][]float64, min(mostPeriods, len(values)/(10*partsOfPeriod)))
	parts := len(periods) * partsOfPeriod
	for i := range parts {
		part := values[i*len(values)/parts : (i+1)*len(values)/parts]
		periods[i/partsOfPeriod] = append(periods[i/partsOfPeriod], stat.Mean(part, nil))
	}
	if low, high, differ := compare(periods, 0); differ {
		r.Drifts = true
		r.warn("the mean drifts between %.3g%s and %.3g%s along the file; fit a steady stretch, or replay it as a trace", low, r.Unit, high, r.Unit)
	}
}

// compare is the analysis of variance of equal groups. Taking the noise from
// within them allows for bursts and heavy tails; it is at least floor.
func compare(groups [][]float64, floor float64) (low, high float64, differ bool) {
	if len(groups) < 2 {
		return 0, 0, false
	}
	k, size := float64(len(groups)), float64(len(groups[0]))
	means, within := make([]float64, len(groups)), 0.0
	for i, g := range groups {
		var variance float64
		means[i], variance = stat.MeanVariance(g, nil)
		within += variance / k
	}
	low, high = slices.Min(means), slices.Max(means)
	if high <= leastDrift*low {
		return low, high, false
	}
	ratio := size * stat.Variance(means, nil) / max(within, floor)
	return low, high, ratio > distuv.F{D1: k - 1, D2: k * (size - 1)}.Quantile(1-level)
}
