package fit

import (
	"math"
	"slices"
)

// Histogram returns the sample's density between edges that span all but its
// top 1%. Bins are whole numbers of the clock's ticks, or rounded data would
// fill them unevenly.
func (r *Result) Histogram() (edges, density []float64) {
	low, high := r.sorted[0], r.quantile(0.99)
	if high <= low {
		high = r.sorted[len(r.sorted)-1]
	}
	tick := high
	for i, x := range r.sorted[1:] {
		if gap := x - r.sorted[i]; gap > 1e-9*x {
			tick = min(tick, max(gap, 1e-9*high))
		}
	}
	bins := max(5, min(60, 2*math.Cbrt(float64(r.Count)))) // Rice's rule
	width := max(1, math.Ceil((high-low)/bins/tick)) * tick
	edges = []float64{max(0, low-tick/2)}
	for i := 1.0; edges[len(edges)-1] <= high && i <= bins+2; i++ {
		from, to := edges[len(edges)-1], low-tick/2+i*width
		edges, density = append(edges, to), append(density, countIn(r.sorted, from, to)/float64(r.Count)/(to-from))
	}
	return edges, density
}

// Density is the candidate's mean density between each two edges.
func (c Candidate) Density(edges []float64) []float64 {
	density := make([]float64, len(edges)-1)
	for i := range density {
		density[i] = (c.law.Survival(edges[i]) - c.law.Survival(edges[i+1])) / (edges[i+1] - edges[i])
	}
	return density
}

// Quantiles pairs a candidate's quantiles with the sample's, more densely in the tails.
func (r *Result) Quantiles(c Candidate) (fitted, observed []float64) {
	const points = 80
	n := float64(len(r.sorted))
	reach := math.Log(min(2*n, 2e4))
	var ranks []int
	for i := range points + 1 {
		p := 1 / (1 + math.Exp(reach*(1-2*float64(i)/points)))
		ranks = append(ranks, int(p*n))
	}
	for _, rank := range slices.Compact(ranks) {
		low, high := r.Mean*1e-30, r.Mean*1e30
		for range 50 {
			if x := math.Sqrt(low * high); c.law.Survival(x) > 1-(float64(rank)+0.5)/n {
				low = x
			} else {
				high = x
			}
		}
		fitted, observed = append(fitted, high), append(observed, r.sorted[rank])
	}
	return fitted, observed
}
