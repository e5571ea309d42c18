// Package rv is arithmetic on non-negative random variables: sums, mixtures,
// residual lives, busy periods. Each operation carries moments and transform
// along, so that a solver states a decomposition theorem once and gets means,
// variances and distributions from it.
//
// Nothing beyond the moments is computed until it is asked for. Values cache
// what they compute, and belong to one goroutine.
package rv

import (
	"context"
	"math"
	"math/cmplx"
	"sync"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
)

// Var is what is known of a random variable. A moment may be +Inf, and is NaN
// if not known. A function is nil if not known.
type Var struct {
	Mean, Variance float64
	// Third is E[X³].
	Third float64
	// Transform is E[exp(-sX)], for Re s ≥ 0.
	Transform func(s complex128) complex128
	// Tail is P(X > x) and Mass is P(X = x), where there is a better way to them
	// than inverting Transform.
	Tail, Mass func(x float64) (float64, error)
	// Step, if positive, says that X takes only multiples of it.
	Step float64
	// MeanError and TailError bound the numerical errors of Mean and Tail. With
	// no Tail, a TailError lets inversion settle for that much.
	MeanError, TailError float64

	// lack, if not nil, is 1 - Transform, without the cancellation near s = 0.
	lack  func(s complex128) complex128
	shape func() shape
}

// Unknown is a variable of which nothing is known.
func Unknown() Var { return Number(math.NaN()) }

// Number is a scalar, or a variable of which only the mean is known.
func Number(mean float64) Var { return Moments(mean, math.NaN()) }

// Moments is a variable of which only the mean and the variance are known.
func Moments(mean, variance float64) Var {
	return Var{Mean: mean, Variance: variance, Third: math.NaN()}
}

// FromSecond is Moments, given E[X²].
func FromSecond(mean, second float64) Var {
	variance := second - mean*mean
	switch {
	case math.IsInf(mean, 1):
		variance = mean
	case variance < 1e-15*mean*mean:
		variance = 0
	}
	return Moments(mean, variance)
}

// Constant is the variable that is always x.
func Constant(x float64) Var { return Of(dist.Deterministic{Value: x}) }

// Exponential is the exponential variable of that rate.
func Exponential(rate float64) Var { return Of(dist.Exponential{Rate: rate}) }

// Of is one draw of d, which must not be a dist.Process.
func Of(d dist.Distribution) Var {
	x := Number(d.Mean())
	if m, ok := d.(dist.Momenter); ok {
		x = FromSecond(x.Mean, m.Moment(2))
		x.Third = m.Moment(3)
	}
	parts := sync.OnceValue(func() Parts { return Split(d) })
	if t, ok := d.(dist.Transformer); ok {
		x.Transform = rememberLast(t.Transform)
		if _, ok := d.(dist.Empirical); ok {
			// A long list of values may have few that differ.
			x.Transform = rememberLast(func(s complex128) complex128 { return parts().Atoms.transform(s) })
		}
		if m, ok := d.(dist.Momenter); ok {
			x.lack = lackByMoments(m, x.Mean, x.Transform)
		}
	}
	if s, ok := d.(dist.Survivor); ok {
		x.Tail = func(t float64) (float64, error) { return s.Survival(t), nil }
		x.Mass = func(t float64) (float64, error) { return parts().Atoms.At(t), nil }
	}
	transform := x.Transform
	x.shape = sync.OnceValue(func() shape { return shapeOf(d, parts(), transform) })
	return x
}

// lackByMoments sums the Taylor series of 1 - transform where its next term, which
// bounds the remainder, is below rounding. Loads near 1 depend on those digits.
func lackByMoments(d dist.Momenter, mean float64, transform func(complex128) complex128) func(complex128) complex128 {
	moments := sync.OnceValue(func() (m [13]float64) {
		for k := 1; k < len(m); k++ {
			m[k] = d.Moment(k)
		}
		return m
	})
	return func(s complex128) complex128 {
		if size := cmplx.Abs(s) * mean; size < 0.05 {
			sum, power := complex(0, 0), complex(-1, 0)
			for k := 1; k < len(moments()) && moments()[k] > 0; k++ {
				power *= -s / re(float64(k))
				term := power * re(moments()[k])
				if cmplx.Abs(term) < 1e-15*size {
					return sum
				}
				sum += term
			}
		}
		return 1 - transform(s)
	}
}

// complement is 1 - Transform.
func (x Var) complement(s complex128) complex128 {
	if x.lack != nil {
		return x.lack(s)
	}
	return 1 - x.Transform(s)
}

// Second is E[X²].
func (x Var) Second() float64 { return x.Variance + x.Mean*x.Mean }

// Known reports whether anything is known of x.
func (x Var) Known() bool {
	return !math.IsNaN(x.Mean) || !math.IsNaN(x.Variance) || x.Tail != nil || x.Transform != nil
}

// At is E[exp(-sX)] for real s, or NaN.
func (x Var) At(s float64) float64 {
	if x.Transform == nil {
		return math.NaN()
	}
	return real(x.Transform(complex(s, 0)))
}

// Smooth returns x with a transform, given that x has no atom but one of the
// given probability at 0. The cost is as Cost gives it.
func (x Var) Smooth(transform func(complex128) complex128, atZero, cost float64) Var {
	x.Transform, x.lack = transform, nil
	x.shape = func() shape { return shape{listed: true, atoms: zeroAtom(atZero), cost: cost} }
	return x
}

// Cost is that of one value of Transform, in complex exponentials.
func (x Var) Cost() float64 { return x.getShape().cost }

// Positive returns x knowing of its distribution only that P(X > 0) = p.
func (x Var) Positive(p float64) Var {
	x.Transform, x.Mass = nil, nil
	x.Tail = func(t float64) (float64, error) {
		if t == 0 || p == 0 {
			return p, nil
		}
		return 0, theory.ErrUnknown
	}
	return x
}

// Law is x in the form that the dispatcher reads.
func (x Var) Law(ctx context.Context) theory.Law {
	law := theory.Law{
		Mean: x.Mean, Step: x.Step, Survival: x.Tail, Mass: x.Mass,
		ErrorBound: x.MeanError, ProbabilityError: x.TailError,
	}
	if !math.IsNaN(x.Variance) {
		law.Variance = func() (float64, error) { return x.Variance, nil }
	}
	if x.Tail == nil && x.Transform != nil {
		inverse := sync.OnceValue(func() inverse { return invert(ctx, x) })
		law.Survival = func(t float64) (float64, error) { return inverse().tail(t) }
		law.Mass = func(t float64) (float64, error) { return inverse().mass(t) }
		law.ProbabilityError = max(x.TailError, inversionError)
	}
	return law
}

// rememberLast spares a costly transform that one formula uses several times.
func rememberLast(f func(complex128) complex128) func(complex128) complex128 {
	at, value := cmplx.NaN(), cmplx.NaN()
	return func(s complex128) complex128 {
		if s != at {
			value = f(s)
			at = s
		}
		return value
	}
}

// Times is a·b with 0·∞ = 0: what never happens adds nothing to a moment.
func Times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

func re(x float64) complex128 { return complex(x, 0) }
