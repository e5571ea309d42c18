package sim

import (
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

// probe gathers one selector's statistic, observation by observation.
type probe struct {
	tally     *stats.Tally
	statistic model.Statistic
	// The condition of a probability holds below, at and above threshold as these say.
	threshold        float64
	below, at, above bool
	grid             grid // zero unless the quantity is a time
}

func newProbe(s *model.Selector, g grid, tally *stats.Tally) probe {
	if !s.Metric.IsTime() {
		g = grid{}
	}
	c := s.Comparison
	return probe{
		tally: tally, statistic: s.Statistic, grid: g, threshold: g.ticks(s.Threshold),
		below: c == model.Below || c == model.AtMost,
		at:    c == model.Equal || c == model.AtMost || c == model.AtLeast,
		above: c == model.Above || c == model.AtLeast,
	}
}

func (p *probe) observe(x, weight float64) {
	t := p.tally
	t.Count++
	t.Weight += weight
	switch p.statistic {
	case model.Probability:
		hit := one(x < p.threshold)&one(p.below) | one(x == p.threshold)&one(p.at) | one(x > p.threshold)&one(p.above)
		t.Hits += hit
		t.Sum += float64(weight * float64(hit))
		return
	case model.Quantile:
		p.bin(x, weight)
	default:
		t.Squares += float64(float64(weight*x) * x)
	}
	t.Sum += float64(weight * x)
	t.Hits += one(x != 0)
}

// one is 1 if b holds. The compiler needs no branch for it.
func one(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

func (p *probe) bin(x, weight float64) {
	switch {
	case !p.grid.lattice():
		p.tally.Histogram.Add(x, weight)
	case x > 0 && p.grid.onStep(x):
		p.tally.Histogram.AddAtom(p.grid.time(x), weight)
	default:
		p.tally.Histogram.Add(p.grid.time(x), weight)
	}
}

// observeSummed observes each of xs with weight 1, given their sum and how many are not zero.
func (p *probe) observeSummed(xs []float64, sum float64, nonzero int64) {
	if p.statistic != model.Quantile || p.grid.lattice() {
		for _, x := range xs {
			p.observe(x, 1)
		}
		return
	}
	t := p.tally
	t.Histogram.AddAll(xs)
	t.Count += int64(len(xs))
	t.Weight += float64(len(xs))
	t.Sum += sum
	t.Hits += nonzero
}

// observeRamp observes a level that falls evenly from high to low over a time.
func (p *probe) observeRamp(high, low, time float64, s *dist.Stream) {
	fall := high - low
	switch {
	case fall == 0:
		p.observe(high, time)
	case p.statistic == model.Quantile:
		// A point at random is unbiased, and costs one bucket rather than many.
		p.observe(low+float64(fall*s.Float64()), time)
	case p.statistic == model.Probability && low < p.threshold && p.threshold < high:
		over := float64(time * ((high - p.threshold) / fall))
		p.observe(high, over)
		p.observe(low, time-over)
	default:
		// Two-point Gauss–Legendre quadrature is exact for the level and its square.
		const offset = 0.21132486540518713
		p.observe(high-float64(fall*offset), time/2)
		p.observe(low+float64(fall*offset), time/2)
	}
}

// finish converts the tally from ticks.
func (p *probe) finish() {
	if p.statistic != model.Probability {
		p.tally.Sum = p.grid.time(p.tally.Sum)
		p.tally.Squares = p.grid.time(p.grid.time(p.tally.Squares))
	}
}

// probes are those of one quantity.
type probes []probe

func (ps probes) observe(x, weight float64) {
	for i := range ps {
		ps[i].observe(x, weight)
	}
}

func (ps probes) observeAll(xs []float64) {
	if len(ps) == 0 {
		return
	}
	sum, nonzero := 0.0, int64(0)
	for _, x := range xs {
		sum += x
		nonzero += one(x > 0)
	}
	for i := range ps {
		ps[i].observeSummed(xs, sum, nonzero)
	}
}
