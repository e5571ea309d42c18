package stats

import (
	"cmp"
	"math"
	"slices"
)

// cell is some weight that lies between two values, which may be the same.
type cell struct{ low, high, weight float64 }

// cells yields the exact values of h, and then its buckets in order.
func (h *Histogram) cells(yield func(cell) bool) {
	for _, points := range [][]point{h.listed, h.atoms} {
		for _, p := range points {
			if p.weight > 0 && !yield(cell{p.value, p.value, p.weight}) {
				return
			}
		}
	}
	for i, w := range h.weights {
		if w > 0 && !yield(h.bucket(i)) {
			return
		}
	}
}

// bucket is the cell of weights[i].
func (h *Histogram) bucket(i int) cell {
	c := cell{weight: h.weights[i]}
	if i == 0 {
		return c
	}
	bucket := h.base + uint64(i-1)
	c.low = math.Float64frombits(bucket << h.shift)
	c.high = c.low
	if h.seen<<(64-h.shift) != 0 {
		c.high = math.Float64frombits((bucket+1)<<h.shift - 1)
	}
	if i == 1 && h.floored {
		c.low = 0
	}
	return c
}

// above is the weight in c that is greater than x, if it is evenly spread.
func (c cell) above(x float64) float64 {
	switch {
	case x < c.low:
		return c.weight
	case x >= c.high:
		return 0
	}
	return c.weight * (c.high - x) / (c.high - c.low)
}

// Above is the weight of the values greater than x, taking a bucket's values to
// be evenly spread. Above(-1) is the total weight.
func (h *Histogram) Above(x float64) float64 {
	total := 0.0
	for _, points := range [][]point{h.listed, h.atoms} {
		for _, p := range points {
			if p.value > x {
				total += p.weight
			}
		}
	}
	if h.buckets == 0 {
		return total
	}
	i := 0
	if x > 0 {
		i = 1 + int(min(max(math.Float64bits(x)>>h.shift, h.base)-h.base, h.buckets-1))
	}
	return total + h.bucket(i).above(x) + sum(h.weights[i+1:])
}

// Quantile estimates the least x such that a share p of the weight is at or
// below x. What rounding into buckets has lost leaves it between low and high.
// All three are zero if h is empty.
func (h *Histogram) Quantile(p float64) (x, low, high float64) {
	return h.sorted().quantile(p)
}

// sortedCells is a histogram's contents in order of either end.
type sortedCells struct {
	byLow, byHigh []cell
	total         float64
}

func (h *Histogram) sorted() sortedCells {
	s := sortedCells{byLow: slices.Collect(h.cells)}
	s.byHigh = s.byLow
	if len(h.listed)+len(h.atoms) > 0 {
		slices.SortStableFunc(s.byLow, func(a, b cell) int { return cmp.Compare(a.low, b.low) })
		s.byHigh = slices.Clone(s.byLow)
		slices.SortStableFunc(s.byHigh, func(a, b cell) int { return cmp.Compare(a.high, b.high) })
	}
	for _, c := range s.byLow {
		s.total += c.weight
	}
	return s
}

func (s sortedCells) quantile(p float64) (x, low, high float64) {
	if len(s.byLow) == 0 {
		return 0, 0, 0
	}
	// The slack keeps 19 of 20 at the level 0.95, whichever way the product rounds.
	wanted := p * s.total * (1 - 1e-13)
	reach := func(cells []cell) (c cell, share float64) {
		sum := 0.0
		for _, c = range cells {
			if sum+c.weight >= wanted {
				break
			}
			sum += c.weight
		}
		return c, min(max((wanted-sum)/c.weight, 0), 1)
	}
	first, share := reach(s.byLow)
	last, _ := reach(s.byHigh)
	low, high = first.low, max(last.high, first.low)
	return min(low+float64(share*(high-low)), high), low, high
}
