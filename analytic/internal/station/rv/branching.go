package rv

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/kendall-sim/kendall/dist"
)

// Brought is the sum of a Y for each event, during X, of a Poisson process of
// the given rate.
func Brought(x Var, rate float64, y Var) Var {
	if rate == 0 || x.isZero() || y.isZero() {
		return Constant(0)
	}
	z := subordinate(x, 0, rate, y)
	z.Step = y.Step
	z.shape = sync.OnceValue(func() shape {
		one := y.getShape()
		sh := shape{step: one.step, cost: x.getShape().cost + one.cost, listed: one.continuous()}
		sh.ripples = append(slices.Clip(one.ripples), ripple{y.Mean, y.Variance})
		if sh.listed {
			sh.atoms = zeroAtom(x.At(rate * (1 - one.atoms.At(0))))
		}
		return sh
	})
	return z
}

// Arrivals is the number of events, during X, of a Poisson process.
func Arrivals(x Var, rate float64) Var {
	one := Constant(1)
	one.Step = 1
	return Brought(x, rate, one)
}

// Interrupted is X plus what it has Brought: the time to do X of work that is
// held up for a Y at the given rate.
func Interrupted(x Var, rate float64, y Var) Var {
	if rate == 0 || x.isZero() || y.isZero() {
		return x
	}
	z := subordinate(x, 1, rate, y)
	z.shape = sync.OnceValue(func() shape {
		work, pause := x.getShape(), y.getShape()
		sh := shape{step: jointStep(work, pause), cost: work.cost + pause.cost, stiffness: work.stiffness}
		sh.ripples = slices.Concat(work.ripples, pause.ripples)
		switch {
		case work.continuous():
			sh.listed, sh.atoms = true, work.atoms
			sh.corner = work.corner.undisturbed(rate * (1 - pause.atoms.At(0)))
		case work.listed && pause.continuous():
			sh.listed = true
			var once Atoms
			for _, atom := range work.atoms {
				events := rate * atom.Value
				p := atom.Probability * expNeg(events*(1-pause.atoms.At(0)))
				sh.atoms = append(sh.atoms, dist.Atom{Value: atom.Value, Probability: p})
				once = append(once, dist.Atom{Value: atom.Value, Probability: p * events})
			}
			sh.corner = addParts(pause.corner.shifted(once), work.corner.undisturbed(rate*(1-pause.atoms.At(0))))
		}
		return sh
	})
	return z
}

// subordinate is the value after a time X of a compound Poisson process with drift.
func subordinate(x Var, drift, rate float64, y Var) Var {
	// The process's cumulants per unit time.
	k1, k2, k3 := drift+rate*y.Mean, rate*y.Second(), rate*y.Third
	z := Moments(k1*x.Mean, k2*x.Mean+Times(k1*k1, x.Variance))
	z.Third = k3*x.Mean + 3*k1*k2*x.Second() + k1*k1*k1*x.Third
	if x.Transform != nil && y.Transform != nil {
		z.Transform = func(s complex128) complex128 {
			return x.Transform(rightHalf(re(drift)*s + re(rate)*y.complement(s)))
		}
	}
	return z
}

// rightHalf undoes rounding that has taken s out of a transform's domain.
func rightHalf(s complex128) complex128 { return complex(max(real(s), 0), imag(s)) }

// fixedPointCost is about the number of steps that fixedPoint takes.
const fixedPointCost = 8

// BusyPeriod is that of an M/G/1 queue whose load is below 1. Its transform
// solves Kendall's equation B(s) = S(s + λ - λB(s)).
func BusyPeriod(rate float64, service Var) Var {
	if rate == 0 || service.isZero() {
		return service
	}
	free := 1 - rate*service.Mean
	m2 := service.Second()
	z := FromSecond(service.Mean/free, m2/(free*free*free))
	z.Third = service.Third/math.Pow(free, 4) + 3*rate*m2*m2/math.Pow(free, 5)
	if service.Transform == nil {
		return z
	}
	z.Transform = rememberLast(func(s complex128) complex128 {
		return fixedPoint(func(b complex128) complex128 { return service.Transform(rightHalf(s + re(rate)*(1-b))) })
	})
	z.shape = sync.OnceValue(func() shape {
		one := service.getShape()
		sh := shape{step: one.step, cost: fixedPointCost * one.cost, listed: one.continuous()}
		if sh.listed {
			sh.atoms, sh.corner = one.atoms, one.corner.undisturbed(rate)
		}
		sh.ripples = []ripple{{service.Mean, service.Variance}}
		return sh
	})
	return z
}

// Progeny is the size of a family in which each member has N children, fewer
// than one on average.
func Progeny(n Var) Var {
	free := 1 - n.Mean
	z := Moments(1/free, n.Variance/(free*free*free))
	z.Step = 1
	if n.Transform != nil {
		z.Transform = func(s complex128) complex128 {
			self := cmplx.Exp(-s)
			return fixedPoint(func(g complex128) complex128 { return self * n.generating(g) })
		}
		z.shape = func() shape { return shape{step: 1, cost: fixedPointCost * n.getShape().cost} }
	}
	return z
}

// fixedPoint solves z = f(z), where f contracts the unit disc. It takes a secant
// step where that stays in the disc and does better than a plain one must. It
// gives NaN if it does not converge.
func fixedPoint(f func(complex128) complex128) complex128 {
	before := complex(0, 0)
	z := f(before)
	gapBefore, gap := z, f(z)-z
	for range 2000 {
		size := cmplx.Abs(gap)
		if !(size > 2e-16) {
			return z + gap
		}
		next := z - gap*(z-before)/(gap-gapBefore)
		nextGap := cmplx.Inf()
		if cmplx.Abs(next) <= 1 {
			nextGap = f(next) - next
		}
		if !(cmplx.Abs(nextGap) < size) {
			next = z + gap
			if nextGap = f(next) - next; size < 1e-9 && cmplx.Abs(nextGap) >= size {
				return next // only the transform's own rounding is left
			}
		}
		before, gapBefore, z, gap = z, gap, next, nextGap
	}
	return cmplx.NaN()
}
