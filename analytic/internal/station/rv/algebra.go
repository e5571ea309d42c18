package rv

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/kendall-sim/kendall/dist"
)

func expNeg(x float64) float64 { return math.Exp(-x) }

func (x Var) isZero() bool { return x.Mean == 0 }

// Sum is X + Y, for independent X and Y.
func Sum(x, y Var) Var {
	switch {
	case x.isZero():
		return y
	case y.isZero():
		return x
	}
	z := Moments(x.Mean+y.Mean, x.Variance+y.Variance)
	z.Third = x.Third + 3*x.Second()*y.Mean + 3*x.Mean*y.Second() + y.Third
	z.MeanError = x.MeanError + y.MeanError
	if x.Step == y.Step {
		z.Step = x.Step
	}
	if x.Transform != nil && y.Transform != nil {
		z.Transform = func(s complex128) complex128 { return x.Transform(s) * y.Transform(s) }
		z.shape = sync.OnceValue(func() shape { return sumShape(x.shiftable(), y.shiftable()) })
	}
	return z
}

// Mix is one of the variables, picked in proportion to the weights.
func Mix(weights []float64, vars []Var) Var {
	var w []float64
	var of []Var
	total := 0.0
	for i, weight := range weights {
		if weight > 0 {
			w, of, total = append(w, weight), append(of, vars[i]), total+weight
		}
	}
	switch len(of) {
	case 0:
		return Constant(0)
	case 1:
		return of[0]
	}
	var z Var
	for i, x := range of {
		w[i] /= total
		z.Mean += w[i] * x.Mean
		z.Third += w[i] * x.Third
		z.MeanError += w[i] * x.MeanError
		z.TailError += w[i] * x.TailError
	}
	for i, x := range of {
		z.Variance += w[i] * (x.Variance + (x.Mean-z.Mean)*(x.Mean-z.Mean))
	}
	if math.IsInf(z.Mean, 1) {
		z.Variance = z.Mean
	}
	if !slices.ContainsFunc(of, func(x Var) bool { return x.Tail == nil }) {
		z.Tail = func(t float64) (float64, error) {
			return average(w, func(i int) (float64, error) { return of[i].Tail(t) })
		}
		z.Mass = func(t float64) (float64, error) {
			return average(w, func(i int) (float64, error) { return of[i].mass(t) })
		}
	}
	if !slices.ContainsFunc(of, func(x Var) bool { return x.Transform == nil }) {
		z.Transform = rememberLast(func(s complex128) (sum complex128) {
			for i, x := range of {
				sum += re(w[i]) * x.Transform(s)
			}
			return sum
		})
		z.lack = func(s complex128) (sum complex128) {
			for i, x := range of {
				sum += re(w[i]) * x.complement(s)
			}
			return sum
		}
		z.shape = sync.OnceValue(func() shape {
			shapes := make([]shape, len(of))
			for i, x := range of {
				shapes[i] = x.getShape()
			}
			return mixShape(w, shapes)
		})
	}
	return z
}

func average(weights []float64, term func(i int) (float64, error)) (float64, error) {
	sum := 0.0
	for i, weight := range weights {
		v, err := term(i)
		if err != nil {
			return 0, err
		}
		sum += weight * v
	}
	return sum, nil
}

// mass is P(X = t) for a variable with a Tail.
func (x Var) mass(t float64) (float64, error) {
	if x.Mass != nil {
		return x.Mass(t)
	}
	above, err := x.Tail(t)
	if t == 0 {
		return 1 - above, err
	}
	return 0, err
}

// Either is X with probability p, and otherwise Y.
func Either(p float64, x, y Var) Var { return Mix([]float64{p, 1 - p}, []Var{x, y}) }

// Sometimes is X with probability p, and otherwise 0.
func Sometimes(p float64, x Var) Var { return Either(p, x, Constant(0)) }

// Residual is what is left of X at a random instant within it.
func Residual(x Var) Var {
	if x.isZero() {
		return x
	}
	if math.IsInf(x.Mean, 1) {
		return Number(x.Mean)
	}
	z := FromSecond(x.Second()/(2*x.Mean), x.Third/(3*x.Mean))
	if x.Transform != nil {
		z.Transform = func(s complex128) complex128 {
			if s == 0 {
				return 1
			}
			return x.complement(s) / (s * re(x.Mean))
		}
		z.shape = sync.OnceValue(func() shape { return residualShape(x.getShape(), x.Mean) })
	}
	return z
}

// Ahead is the number that precede a random member of a group of size N: the
// residual of a count.
func Ahead(n Var) Var {
	if n.isZero() || n.Mean == 1 && n.Variance == 0 {
		return Constant(0)
	}
	second := math.Inf(1)
	if !math.IsInf(n.Third, 1) {
		second = (2*n.Third - 3*n.Second() + n.Mean) / (6 * n.Mean)
	}
	z := FromSecond((n.Second()-n.Mean)/(2*n.Mean), second)
	z.Step = 1
	if n.Transform == nil {
		return z
	}
	z.Transform = func(s complex128) complex128 {
		if s == 0 {
			return 1
		}
		return (1 - n.Transform(s)) / ((1 - cmplx.Exp(-s)) * re(n.Mean))
	}
	z.shape = sync.OnceValue(func() shape {
		group := n.getShape()
		sh := shape{step: 1, cost: group.cost}
		if sh.listed = group.discrete() && group.atoms[len(group.atoms)-1].Value <= maxAtoms; sh.listed {
			above := group.atoms.tail()
			for j := 0.0; above(j) > 0; j++ {
				sh.atoms = append(sh.atoms, dist.Atom{Value: j, Probability: above(j) / n.Mean})
			}
		}
		return sh
	})
	return z
}

// GeometricSum adds up copies of X, going on to each with probability p < 1.
// X must have no atoms, or lie on a lattice.
func GeometricSum(p float64, x Var) Var {
	if p == 0 || x.isZero() {
		return Constant(0)
	}
	odds := p / (1 - p)
	z := Moments(odds*x.Mean, odds*x.Second()+odds*odds*x.Mean*x.Mean)
	z.Step = x.Step
	if x.Transform != nil {
		z.Transform = func(s complex128) complex128 { return re(1-p) / (1 - re(p)*x.Transform(s)) }
		z.shape = sync.OnceValue(func() shape {
			one := x.getShape()
			if !one.listed || len(one.atoms) > 0 {
				return shape{step: one.step, cost: one.cost}
			}
			return shape{
				listed: true, atoms: zeroAtom(1 - p), corner: one.corner.shifted(zeroAtom(p * (1 - p))),
				cost: one.cost, stiffness: one.stiffness / (1 - p),
			}
		})
	}
	return z
}

// Compound adds up N copies of X, all independent.
func Compound(n, x Var) Var {
	switch {
	case n.isZero() || x.isZero():
		return Constant(0)
	case n.Mean == 1 && n.Variance == 0:
		return x
	}
	z := Moments(n.Mean*x.Mean, n.Mean*x.Variance+Times(n.Variance, x.Mean*x.Mean))
	z.Third = n.Third
	if !math.IsInf(n.Third, 1) {
		pairs, triples := max(n.Second()-n.Mean, 0), max(n.Third-3*n.Second()+2*n.Mean, 0)
		z.Third = n.Mean*x.Third + 3*Times(pairs, x.Second()*x.Mean) + Times(triples, x.Mean*x.Mean*x.Mean)
	}
	z.Step = x.Step
	if n.Transform != nil && x.Transform != nil {
		z.Transform = func(s complex128) complex128 { return n.generating(x.Transform(s)) }
		z.shape = sync.OnceValue(func() shape {
			sh := compoundShape(n.getShape(), x.getShape(), func(p float64) float64 { return real(n.generating(re(p))) })
			sh.ripples = []ripple{{x.Mean, x.Variance}}
			return sh
		})
	}
	return z
}

// generating is E[z^N] for a count, and |z| ≤ 1.
func (x Var) generating(z complex128) complex128 {
	if cmplx.Abs(z) < 1e-150 {
		z = 1e-150
	}
	return x.Transform(rightHalf(-cmplx.Log(z)))
}

// Thinned keeps each of N items with probability p.
func Thinned(n Var, p float64) Var {
	if p == 1 {
		return n
	}
	return Compound(n, Table{P: []float64{1 - p, p}}.Var())
}

// LessOne is (N - 1)⁺ for a count with P(N = 0) = none.
func LessOne(n Var, none float64) Var {
	some := 1 - none
	z := Moments(n.Mean-some, n.Variance+none*some-2*none*n.Mean)
	if math.IsInf(n.Mean, 1) {
		z.Variance = n.Mean
	}
	z.Step = 1
	if n.Transform != nil {
		z.Transform = func(s complex128) complex128 { return re(none) + (n.Transform(s)-re(none))*cmplx.Exp(s) }
		z.shape = func() shape { return shape{step: 1, cost: n.getShape().cost} }
	}
	return z
}

// PlusAtoms is X + Y where X has a Tail and Y is discrete.
func PlusAtoms(x, y Var) Var {
	z := Sum(x, y)
	if x.isZero() || x.Tail == nil {
		return z
	}
	over := func(f func(float64) (float64, error), negative float64) func(float64) (float64, error) {
		return func(t float64) (sum float64, err error) {
			for _, atom := range y.getShape().atoms {
				p, rest := negative, t-atom.Value
				if math.Abs(rest) <= sameValue*t {
					rest = 0
				}
				if rest >= 0 {
					if p, err = f(rest); err != nil {
						return 0, err
					}
				}
				sum += atom.Probability * p
			}
			return sum, nil
		}
	}
	z.Tail, z.Mass, z.TailError = over(x.Tail, 1), over(x.mass, 0), x.TailError
	return z
}
