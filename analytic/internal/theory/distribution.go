package theory

import (
	"cmp"
	"math"
	"sync"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
)

// Moment is E[X^k] of a renewal distribution: +Inf if it diverges, NaN if not known.
func Moment(d dist.Distribution, k int) float64 {
	if m, ok := d.(dist.Momenter); ok && !IsProcess(d) {
		return m.Moment(k)
	}
	return math.NaN()
}

// Variance is that of a renewal distribution: +Inf if it diverges, NaN if not known.
func Variance(d dist.Distribution) float64 {
	square := Moment(d, 2)
	if math.IsInf(square, 1) {
		return square
	}
	return max(square-d.Mean()*d.Mean(), 0)
}

// Random reports whether sums of draws from d are known to stray ever further
// from their mean.
func Random(d dist.Distribution) bool {
	if _, ok := d.(dist.MAP); ok {
		return true
	}
	v := Variance(d)
	return v > 1e-12*d.Mean()*d.Mean() || math.IsInf(v, 1)
}

// Atoms lists the values of d that have a probability of their own.
func Atoms(d dist.Distribution) []dist.Atom {
	if a, ok := d.(dist.Atomic); ok {
		return a.Atoms()
	}
	return nil
}

// LawOf is the law of one draw from d.
func LawOf(d dist.Distribution) Law {
	law := Law{Mean: d.Mean(), Variance: func() (float64, error) { return Variance(d), nil }}
	tail, ok := d.(dist.Survivor)
	if !ok || IsProcess(d) {
		return law
	}
	law.Survival = func(x float64) (float64, error) { return tail.Survival(x), nil }
	law.Mass = func(x float64) (float64, error) {
		p := 0.0
		for _, atom := range Atoms(d) {
			if math.Abs(atom.Value-x) <= 1e-12*x {
				p += atom.Probability
			}
		}
		return p, nil
	}
	if g, ok := d.(dist.Geometric); ok {
		law.Step, law.Mass = g.Step, nil
		if law.Step == 0 {
			law.Step = 1
		}
	}
	return law
}

// Constant is the law of a quantity that is always x.
func Constant(x float64) Law { return LawOf(dist.Deterministic{Value: x}) }

// Counts is the law of a count that is n with probability p[n].
func Counts(p []float64) Law {
	above := make([]float64, len(p))
	mean := 0.0
	for n := len(p) - 1; n > 0; n-- {
		above[n-1] = above[n] + p[n]
		mean += above[n-1]
	}
	at := func(of []float64) func(float64) (float64, error) {
		return func(x float64) (float64, error) {
			if x >= float64(len(of)) {
				return 0, nil
			}
			return of[int(x)], nil
		}
	}
	return Law{Mean: mean, Step: 1, Survival: at(above), Mass: at(p), Variance: func() (float64, error) {
		sum := 0.0
		for n, share := range p {
			sum += share * (float64(n) - mean) * (float64(n) - mean)
		}
		return sum, nil
	}}
}

// Lazy is a law with a known mean and step whose rest is worked out on demand, once.
func Lazy(mean, step float64, work func() (Law, error)) Law {
	work = sync.OnceValues(work)
	at := func(pick func(Law) func(float64) (float64, error)) func(float64) (float64, error) {
		return func(x float64) (float64, error) {
			law, err := work()
			if err != nil || pick(law) == nil {
				return 0, cmp.Or(err, ErrUnknown)
			}
			return pick(law)(x)
		}
	}
	lazy := Law{Mean: mean, Step: step, Survival: at(func(l Law) func(float64) (float64, error) { return l.Survival })}
	if step > 0 {
		lazy.Mass = at(func(l Law) func(float64) (float64, error) { return l.Mass })
	}
	lazy.Variance = func() (float64, error) {
		law, err := work()
		if err != nil || law.Variance == nil {
			return 0, cmp.Or(err, ErrUnknown)
		}
		return law.Variance()
	}
	return lazy
}

// Level is a class's priority; fixed is false if each job draws its own.
func Level(class network.Class) (level float64, fixed bool) {
	if class.Priority == nil {
		return 0, true
	}
	d, fixed := class.Priority.(dist.Deterministic)
	return d.Value, fixed
}

// ErlangC is the probability of waiting in M/M/c, offered fewer erlangs than servers.
func ErlangC(servers int, erlangs float64) float64 {
	lost := 1.0
	for k := 1; k <= servers && lost > 0; k++ {
		lost = erlangs * lost / (float64(k) + erlangs*lost)
	}
	return lost / (1 - erlangs/float64(servers)*(1-lost))
}

// MayBeZero reports whether a draw from d can be exactly 0.
func MayBeZero(d dist.Distribution) bool {
	atoms := Atoms(d)
	return len(atoms) > 0 && atoms[0].Value == 0
}
