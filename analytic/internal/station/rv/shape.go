package rv

import (
	"math"
	"slices"

	"github.com/kendall-sim/kendall/dist"
)

// shape is what a Fourier series converges slowly on: the jumps and the corners
// of a distribution function. Inversion takes them out and adds them back exactly.
type shape struct {
	// listed reports that atoms has every atom.
	listed bool
	atoms  Atoms
	// atomic, if not nil, is a cheaper way to the transform of the atoms.
	atomic func(s complex128) complex128
	// step, if positive, says that the variable lies on that lattice.
	step float64
	// corner, if not nil, is a continuous part known in closed form, chosen so
	// that what remains has a continuous density where that can be arranged.
	corner *part
	// cost is that of one value of the transform, in complex exponentials.
	cost float64
	// stiffness, times t, is how much inversion at t may magnify rounding errors.
	stiffness float64
	// ripples are the terms of which the variable may be a sum of many.
	ripples []ripple
}

// ripple is a term that, if it varies little, leaves bumps in a density at the
// multiples of its mean. A series that stops short of their frequency would
// seem to have converged.
type ripple struct{ mean, variance float64 }

// part is a measure without atoms. Its tail is its whole mass below 0.
type part struct {
	tail      func(x float64) float64
	transform func(s complex128) complex128
	// sharp reports that its density may jump somewhere other than at 0.
	sharp bool
}

// describe gives the cost of d's transform beyond that of its atoms, and whether
// its density may jump other than at 0.
func describe(d dist.Distribution) (cost float64, sharp bool) {
	const quadrature = 300
	switch d := d.(type) {
	case dist.Exponential, dist.Erlang, dist.Gamma, dist.Hyperexponential, dist.Hypoexponential, dist.Coxian:
		return 1, false
	case dist.PhaseType:
		return 10 + math.Pow(float64(len(d.Initial)), 3)/50, false
	case dist.Lognormal, dist.Weibull:
		return quadrature, false
	case dist.Pareto:
		return quadrature, true
	case dist.Deterministic, dist.Discrete, dist.Empirical, dist.Geometric:
		return 0, false
	case dist.Mixture:
		for _, one := range d.Of {
			own, jumps := describe(one)
			cost, sharp = cost+own, sharp || jumps
		}
		return cost, sharp
	}
	return 2, true
}

func (x Var) getShape() shape {
	if x.shape == nil {
		return shape{step: x.Step, cost: 1}
	}
	return x.shape()
}

// shiftable is the shape with a corner at least for the step with which the
// density starts, since an atom of another term may move that away from 0. An
// exponential with the same step stands in for it.
func (x Var) shiftable() shape {
	sh := x.getShape()
	if sh.corner != nil || !sh.continuous() || !(x.Mean > 0) || math.IsInf(x.Mean, 1) {
		return sh
	}
	atZero := sh.atoms.At(0)
	scale := x.Mean / (1 - atZero)
	// The initial value theorem.
	if mass := 1e7 * (x.At(1e7/scale) - atZero); mass > 0 && mass < 100 {
		sh.corner = &part{
			tail:      func(t float64) float64 { return mass * expNeg(max(t, 0)/scale) },
			transform: func(s complex128) complex128 { return re(mass) / (1 + s*re(scale)) },
		}
	}
	return sh
}

func shapeOf(d dist.Distribution, p Parts, transform func(complex128) complex128) shape {
	sh := shape{listed: true, atoms: p.Atoms, cost: 1 + float64(len(p.Atoms))}
	if p.Discrete {
		sh.step, sh.atomic = p.Atoms.Step(), transform
		return sh
	}
	cost, sharp := describe(d)
	sh.cost += cost
	if p.Rest != nil && transform != nil {
		sh.corner = &part{
			tail:      func(x float64) float64 { return p.Rest(max(x, 0)) },
			transform: func(s complex128) complex128 { return transform(s) - p.Atoms.transform(s) },
			sharp:     sharp,
		}
	}
	return sh
}

func (sh shape) atomTransform(s complex128) complex128 {
	if sh.atomic != nil {
		return sh.atomic(s)
	}
	return sh.atoms.transform(s)
}

func (sh shape) discrete() bool { return sh.listed && sh.atoms.Total() > 1-1e-9 }

// zero reports whether the variable is always 0, and so lies on every lattice.
func (sh shape) zero() bool { return sh.atoms.onlyZero() && sh.discrete() }

// continuous reports whether the variable has no atom but at 0.
func (sh shape) continuous() bool { return sh.listed && sh.atoms.onlyZero() }

// jointStep is the lattice that holds all the shapes, or 0.
func jointStep(shapes ...shape) float64 {
	step := 0.0
	for _, sh := range shapes {
		switch {
		case sh.zero():
		case sh.step == 0:
			return 0
		case step == 0:
			step = sh.step
		default:
			if step = CommonStep(step, sh.step); step == 0 {
				return 0
			}
		}
	}
	return step
}

// shifted is the part moved to each of the atoms.
func (p *part) shifted(by Atoms) *part { return p.shiftedBy(shape{atoms: by}) }

func (p *part) shiftedBy(sh shape) *part {
	by := sh.atoms
	if p == nil || len(by) == 0 {
		return nil
	}
	return &part{
		tail: func(x float64) (sum float64) {
			for _, atom := range by {
				sum += atom.Probability * p.tail(x-atom.Value)
			}
			return sum
		},
		transform: func(s complex128) complex128 { return p.transform(s) * sh.atomTransform(s) },
		sharp:     p.sharp || !by.onlyZero(),
	}
}

// undisturbed is the part that passes with no event of a Poisson process, if it
// has jumps that are worth the quadrature.
func (p *part) undisturbed(rate float64) *part {
	if p == nil || !p.sharp || !(rate > 0) {
		return nil
	}
	return &part{
		tail: func(x float64) float64 {
			x = max(x, 0)
			lost, ok := Integral(func(u float64) float64 { return rate * expNeg(rate*u) * p.tail(x+u) }, Doubling(1e-3/rate, 40/rate), 1e-16)
			if !ok {
				return math.NaN()
			}
			return expNeg(rate*x) * (p.tail(x) - lost)
		},
		transform: func(s complex128) complex128 { return p.transform(s + re(rate)) },
		sharp:     true,
	}
}

func addParts(parts ...*part) *part {
	parts = slices.DeleteFunc(parts, func(p *part) bool { return p == nil })
	if len(parts) == 0 {
		return nil
	}
	return &part{
		tail: func(x float64) (sum float64) {
			for _, p := range parts {
				sum += p.tail(x)
			}
			return sum
		},
		transform: func(s complex128) (sum complex128) {
			for _, p := range parts {
				sum += p.transform(s)
			}
			return sum
		},
		sharp: slices.ContainsFunc(parts, func(p *part) bool { return p.sharp }),
	}
}

func sumShape(x, y shape) shape {
	sh := shape{step: jointStep(x, y), cost: x.cost + y.cost, ripples: slices.Concat(x.ripples, y.ripples)}
	sh.stiffness = max(x.stiffness, y.stiffness)
	if x.listed && y.listed {
		sh.atoms, sh.listed = x.atoms.plus(y.atoms)
		// Two densities convolve to a continuous one, so corners need an atom.
		sh.corner = addParts(x.corner.shiftedBy(y), y.corner.shiftedBy(x))
		sh.atomic = func(s complex128) complex128 { return x.atomTransform(s) * y.atomTransform(s) }
	}
	return sh
}

func mixShape(weights []float64, shapes []shape) shape {
	sh := shape{listed: true, step: jointStep(shapes...)}
	var corners []*part
	for i, one := range shapes {
		sh.listed = sh.listed && one.listed
		sh.atoms = append(sh.atoms, one.atoms.scaled(weights[i])...)
		sh.cost, sh.stiffness = sh.cost+one.cost, max(sh.stiffness, one.stiffness)
		sh.ripples = append(sh.ripples, one.ripples...)
		corners = append(corners, one.corner.shifted(zeroAtom(weights[i])))
	}
	sh.atoms, sh.corner = sh.atoms.merged(), addParts(corners...)
	return sh
}

// residualShape is that of the density P(X > t)/mean, which steps down at each
// atom of X.
func residualShape(x shape, mean float64) shape {
	sh := shape{listed: true, cost: x.cost, stiffness: 1 / mean}
	if !x.listed {
		return sh
	}
	atoms, total := x.atoms, x.atoms.Total()
	// stopLoss[i] is E[(X - atoms[i])⁺] over the atoms, and above[i] the
	// probability of atoms[i] and beyond.
	stopLoss, above := make([]float64, len(atoms)+1), make([]float64, len(atoms)+1)
	for i, atom := range slices.Backward(atoms) {
		above[i] = above[i+1] + atom.Probability
		if i+1 < len(atoms) {
			stopLoss[i] = stopLoss[i+1] + above[i+1]*(atoms[i+1].Value-atom.Value)
		}
	}
	// The rest of the density starts with a step at 0, which an atom of another
	// term may shift. An exponential with the same step stands in for it.
	rest := max(1-total, 0)
	sh.corner = &part{
		tail: func(t float64) float64 {
			t = max(t, 0)
			sum := rest * expNeg(t/mean)
			if i := atoms.after(t); i < len(atoms) {
				sum += (stopLoss[i] + above[i]*(atoms[i].Value-t)) / mean
			}
			return sum
		},
		transform: func(s complex128) complex128 {
			return (re(total)-x.atomTransform(s))/(s*re(mean)) + re(rest)/(1+s*re(mean))
		},
		sharp: !atoms.onlyZero(),
	}
	return sh
}

// compoundShape is that of the sum of n copies of x.
func compoundShape(n, x shape, none func(atZero float64) float64) shape {
	sh := shape{step: x.step, cost: n.cost + x.cost}
	switch {
	case x.continuous():
		sh.listed, sh.atoms = true, zeroAtom(none(x.atoms.At(0)))
		sh.corner = x.corner.shifted(zeroAtom(n.atoms.At(1)))
	case x.listed && n.listed:
		power, copies, work := zeroAtom(1), 0.0, 0
		for _, count := range n.atoms {
			for ; copies < count.Value; copies++ {
				if work += len(power) * len(x.atoms); work > maxAtoms {
					return shape{step: sh.step, cost: sh.cost}
				}
				power, _ = power.plus(x.atoms)
			}
			sh.atoms = append(sh.atoms, power.scaled(count.Probability)...)
		}
		sh.listed, sh.atoms = true, sh.atoms.merged()
	}
	return sh
}
