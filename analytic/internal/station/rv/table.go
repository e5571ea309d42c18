package rv

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/kendall-sim/kendall/dist"
)

// Table is the distribution of a count. Beyond its last entry, each probability
// is Ratio times the one before.
type Table struct {
	P     []float64
	Ratio float64
}

// At is P(N = n).
func (t Table) At(n int) float64 {
	last := len(t.P) - 1
	if n <= last {
		return t.P[n]
	}
	return t.P[last] * math.Pow(t.Ratio, float64(n-last))
}

// beyond is the probability past the last entry.
func (t Table) beyond() float64 { return t.P[len(t.P)-1] * t.Ratio / (1 - t.Ratio) }

// Expect is E[f(N)], for an f that is constant past the last entry.
func (t Table) Expect(f func(n int) float64) float64 {
	sum := 0.0
	if t.Ratio > 0 {
		sum = t.beyond() * f(len(t.P))
	}
	for n, p := range slices.Backward(t.P) {
		if p > 0 {
			sum += p * f(n)
		}
	}
	return sum
}

// Above returns the function P(N > n).
func (t Table) Above() func(n int) float64 {
	last := len(t.P) - 1
	above := make([]float64, len(t.P))
	above[last] = t.beyond()
	for n := last; n > 0; n-- {
		above[n-1] = above[n] + t.P[n]
	}
	return func(n int) float64 {
		switch {
		case n < 0:
			return 1
		case n <= last:
			return above[n]
		}
		return above[last] * math.Pow(t.Ratio, float64(n-last))
	}
}

// Normalized scales t, in place, to a total of 1.
func (t Table) Normalized() Table {
	total := t.Expect(func(int) float64 { return 1 })
	for n := range t.P {
		t.P[n] /= total
	}
	return t
}

// Given is N conditioned on an event of probability weight(N). The weight must
// be constant from the last entry on.
func (t Table) Given(weight func(n int) float64) Table {
	given := Table{make([]float64, len(t.P)), t.Ratio}
	for n, p := range t.P {
		if p > 0 {
			given.P[n] = p * weight(n)
		}
	}
	return given.Normalized()
}

// Excess is (N - c)⁺.
func (t Table) Excess(c int) Table {
	if c >= len(t.P)-1 && t.Ratio == 0 {
		return Table{P: []float64{1}}
	}
	excess := Table{[]float64{0}, t.Ratio}
	for n := range max(len(t.P), c+2) {
		if n <= c {
			excess.P[0] += t.At(n)
		} else {
			excess.P = append(excess.P, t.At(n))
		}
	}
	return excess
}

// Var is the count as a variable.
func (t Table) Var() Var {
	// Past the last entry the count is last + a geometric on 1, 2, ….
	last, far, steps := float64(len(t.P)-1), t.beyond(), 1/(1-t.Ratio)
	mean := far * (last + steps)
	for n, p := range t.P {
		mean += float64(n) * p
	}
	variance := far * (t.Ratio*steps*steps + (last+steps-mean)*(last+steps-mean))
	for n, p := range t.P {
		variance += (float64(n) - mean) * (float64(n) - mean) * p
	}
	x := Moments(mean, variance)
	x.Step = 1
	above := sync.OnceValue(t.Above)
	x.Tail = func(n float64) (float64, error) { return above()(Floor(n)), nil }
	x.Mass = func(n float64) (float64, error) {
		if n != math.Floor(n) {
			return 0, nil
		}
		return t.At(Floor(n)), nil
	}
	x.Transform = func(s complex128) complex128 {
		z := cmplx.Exp(-s)
		sum := re(t.P[len(t.P)-1]) / (1 - re(t.Ratio)*z)
		for _, p := range slices.Backward(t.P[:len(t.P)-1]) {
			sum = sum*z + re(p)
		}
		return sum
	}
	x.shape = sync.OnceValue(func() shape {
		sh := shape{step: 1, cost: 1 + last/16, listed: t.Ratio == 0}
		for n, p := range t.P {
			if sh.listed && p > 0 {
				sh.atoms = append(sh.atoms, dist.Atom{Value: float64(n), Probability: p})
			}
		}
		return sh
	})
	return x
}

// Floor is ⌊x⌋ for x ≥ 0, or a huge int if it is larger still.
func Floor(x float64) int { return int(min(x, math.MaxInt/4)) }

// Scaled is a count in units of step.
func Scaled(n Var, step float64) Var {
	z := Moments(n.Mean*step, n.Variance*step*step)
	z.Step, z.MeanError, z.TailError = step, n.MeanError*step, n.TailError
	if n.Tail != nil {
		z.Tail = func(t float64) (float64, error) { return n.Tail(math.Floor(t / step * (1 + sameValue))) }
	}
	if n.Transform != nil {
		z.Transform = func(s complex128) complex128 { return n.Transform(s * re(step)) }
		z.shape = func() shape { return shape{step: step, cost: n.getShape().cost} }
	}
	return z
}
