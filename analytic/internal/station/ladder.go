package station

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
)

// maxLadderWork is the most multiplications that a ladder may take to solve, and
// again to tabulate.
const maxLadderWork = 2e9

// ladder is the stationary law of W = max(W + U, 0) for whole steps U of negative
// mean: Lindley's equation on a lattice. W is a geometric number of the random
// walk's ladder heights.
type ladder struct {
	// rise[k] is the probability that the walk ever rises above 0, and first does
	// so to k. level is that of its first being back at or below 0 at exactly 0.
	rise  []float64
	level float64
	// above[n] is P(W > n) and mass[n] is P(W = n), as far as has been needed.
	above, mass []float64
}

// newLadder takes P(U = k) as up[k], for k > 0, and P(U = -k) as down[k]. It finds
// the Wiener–Hopf factors by Grassmann and Jain's iteration, which adds only
// positive terms.
func newLadder(ctx context.Context, up, down []float64) (*ladder, error) {
	rise, fall := make([]float64, max(len(up), 1)), slices.Clone(down)
	// overlap is Σ a[j]·b[k+j] over j ≥ 1.
	overlap := func(a, b []float64, k int) float64 {
		n := min(len(a), len(b)-k)
		if n <= 1 {
			return 0
		}
		return floats.Dot(a[1:n], b[k+1:k+n])
	}
	perRound := 2*float64(len(rise))*float64(min(len(rise), len(fall))) + float64(len(fall))*float64(min(len(rise), len(fall))) + 1000
	for work := 10 * perRound; work < maxLadderWork && ctx.Err() == nil; work += perRound {
		for k := len(fall) - 1; k >= 0; k-- {
			fall[k] = down[k] + overlap(rise, fall, k)
		}
		// The walk surely comes back down. Imposing that speeds up heavy loads.
		floats.Scale(1/floats.Sum(fall[1:]), fall[1:])
		var change, total float64
		for k := len(rise) - 1; k > 0; k-- {
			next := up[k]/(1-fall[0]) + overlap(fall, rise, k)
			change, total, rise[k] = change+math.Abs(next-rise[k]), total+next, next
		}
		if change <= 4e-15*total && total < 1 {
			return &ladder{rise: rise, level: fall[0], above: []float64{total}, mass: []float64{1 - total}}, nil
		}
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return nil, theory.ErrTooLarge
}

// extend tabulates the law up to n, or until nothing is left.
func (l *ladder) extend(n int) error {
	for next := len(l.above); next <= n && l.above[next-1] > 1e-300; next++ {
		if next > maxStates || float64(next)*float64(len(l.rise)) > maxLadderWork/4 {
			return theory.ErrTooLarge
		}
		var above, mass float64
		for k := len(l.rise) - 1; k > 0; k-- {
			if k > next {
				above += l.rise[k]
			} else {
				above, mass = above+l.rise[k]*l.above[next-k], mass+l.rise[k]*l.mass[next-k]
			}
		}
		l.above, l.mass = append(l.above, above), append(l.mass, mass)
	}
	return nil
}

// tail is P(W > n), for an n that extend has covered.
func (l *ladder) tail(n int) float64 {
	switch {
	case n < 0:
		return 1
	case n < len(l.above):
		return l.above[n]
	}
	return 0
}

// at is P(W = n), for an n that extend has covered.
func (l *ladder) at(n int) float64 {
	if n < 0 || n >= len(l.mass) {
		return 0
	}
	return l.mass[n]
}

// count is W as a variable.
func (l *ladder) count() rv.Var {
	var first, second float64
	for k, p := range l.rise {
		first, second = first+float64(k)*p, second+float64(k)*float64(k)*p
	}
	mean := first / l.mass[0]
	x := rv.Moments(mean, second/l.mass[0]+mean*mean)
	x.Step = 1
	x.Tail = func(n float64) (float64, error) {
		err := l.extend(rv.Floor(n))
		return l.tail(rv.Floor(n)), err
	}
	return x
}
