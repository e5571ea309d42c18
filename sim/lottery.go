package sim

import (
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
)

// lottery picks an index by weight. It holds the cumulative probabilities.
type lottery []float64

// newLottery takes over weights, and also returns their sum.
func newLottery(weights []float64) (lottery, float64) {
	total := 0.0
	for i, w := range weights {
		total += w
		weights[i] = total
	}
	for i := range weights {
		weights[i] /= total
	}
	return weights, total
}

func lotteryOf(branches []network.Branch) lottery {
	weights := make([]float64, len(branches))
	for i, b := range branches {
		weights[i] = b.Probability
	}
	l, _ := newLottery(weights)
	return l
}

// draw is a binary search with no branch on the outcome.
func (l lottery) draw(s *dist.Stream) int {
	u, first := s.Float64(), 0
	if len(l) == 2 {
		return int(one(l[0] <= u))
	}
	if guess := int(u * float64(len(l))); len(l) > 16 && guess > 0 && l[guess-1] <= u && u < l[guess] {
		return guess // as it is when the weights are equal
	}
	for size := len(l); size > 1; size -= size / 2 {
		first += size / 2 & -int(one(l[first+size/2-1] <= u))
	}
	return first
}

// below is a uniform draw from 0 to n-1.
func below(n int, s *dist.Stream) int { return int(s.Float64() * float64(n)) }
