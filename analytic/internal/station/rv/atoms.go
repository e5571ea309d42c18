package rv

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/kendall-sim/kendall/dist"
)

// Atoms are values of positive probability, in increasing order.
type Atoms []dist.Atom

// sameValue is the relative difference below which two sums of values are equal
// as written: 0.1 + 0.2 is 0.3.
const sameValue = 2e-15

// maxAtoms is the most pairs of atoms that a sum lists.
const maxAtoms = 1 << 21

func zeroAtom(p float64) Atoms {
	if p == 0 {
		return nil
	}
	return Atoms{{Probability: p}}
}

// Total is the probability of all the atoms.
func (a Atoms) Total() float64 {
	total := 0.0
	for _, atom := range a {
		total += atom.Probability
	}
	return total
}

// after is the index of the first atom above x.
func (a Atoms) after(x float64) int {
	x += sameValue * math.Abs(x)
	return sort.Search(len(a), func(i int) bool { return a[i].Value > x })
}

// At is the probability of the value x.
func (a Atoms) At(x float64) float64 {
	if i := a.after(x) - 1; i >= 0 && a[i].Value >= x-sameValue*math.Abs(x) {
		return a[i].Probability
	}
	return 0
}

// tail returns the function that adds up the atoms above x.
func (a Atoms) tail() func(x float64) float64 {
	above := make([]float64, len(a)+1)
	for i, atom := range slices.Backward(a) {
		above[i] = above[i+1] + atom.Probability
	}
	return func(x float64) float64 { return above[a.after(x)] }
}

func (a Atoms) onlyZero() bool { return len(a) == 0 || a[len(a)-1].Value == 0 }

func (a Atoms) transform(s complex128) complex128 {
	var x, y float64
	for _, atom := range a {
		size := atom.Probability * math.Exp(-real(s)*atom.Value)
		sin, cos := math.Sincos(imag(s) * atom.Value)
		x, y = x+size*cos, y-size*sin
	}
	return complex(x, y)
}

func (a Atoms) scaled(weight float64) Atoms {
	a = slices.Clone(a)
	for i := range a {
		a[i].Probability *= weight
	}
	return a
}

// merged sorts a in place and joins equal values.
func (a Atoms) merged() Atoms {
	slices.SortFunc(a, func(x, y dist.Atom) int { return cmp.Compare(x.Value, y.Value) })
	out := a[:0]
	for _, atom := range a {
		if n := len(out) - 1; n >= 0 && atom.Value-out[n].Value <= sameValue*math.Abs(atom.Value) {
			out[n].Probability += atom.Probability
		} else if atom.Probability > 0 {
			out = append(out, atom)
		}
	}
	return out
}

// plus gives the atoms of a sum, unless there are too many.
func (a Atoms) plus(b Atoms) (sum Atoms, ok bool) {
	if len(a)*len(b) > maxAtoms {
		return nil, false
	}
	for _, x := range a {
		for _, y := range b {
			sum = append(sum, dist.Atom{Value: x.Value + y.Value, Probability: x.Probability * y.Probability})
		}
	}
	return sum.merged(), true
}

// Step is the greatest number of which every value is a multiple, or 0 if there
// is none within reason or all values are 0.
func (a Atoms) Step() float64 {
	step := 0.0
	for _, atom := range a {
		if v := math.Abs(atom.Value); step == 0 {
			step = v
		} else if step = CommonStep(step, v); step == 0 {
			return 0
		}
	}
	return step
}

// CommonStep is the greatest number of which a > 0 and b ≥ 0 are multiples as
// written, or 0 if it would be under a millionth of a.
func CommonStep(a, b float64) float64 {
	// The denominators of the continued fraction of b/a are the candidates.
	ratio := b / a
	rest, before, q := ratio, 0.0, 1.0
	for q <= 1e6 {
		if n := q * ratio; math.Abs(n-math.Round(n)) <= 1e-14*n {
			return a / q
		}
		rest = 1 / (rest - math.Floor(rest))
		before, q = q, math.Floor(rest)*q+before
	}
	return 0
}

// Parts is a distribution split into its atoms and the rest.
type Parts struct {
	Atoms Atoms
	// Discrete reports that the atoms are all there is.
	Discrete bool
	// Rest is the probability of a value above x that is no atom. It is nil if
	// the distribution does not know its tail.
	Rest func(x float64) float64
}

// Split separates the atoms of d from its continuous part.
func Split(d dist.Distribution) Parts {
	var p Parts
	if a, ok := d.(dist.Atomic); ok {
		p.Atoms = a.Atoms()
	}
	// An unbounded lattice comes cut short, so its atoms may lack a trifle.
	p.Discrete = p.Atoms.Total() > 1-1e-9
	s, ok := d.(dist.Survivor)
	switch {
	case p.Discrete:
		p.Rest = func(float64) float64 { return 0 }
	case ok && len(p.Atoms) == 0:
		p.Rest = s.Survival
	case ok:
		above := p.Atoms.tail()
		p.Rest = func(x float64) float64 {
			// Step clear of an atom, where the two may disagree by rounding.
			if p.Atoms.At(x) > 0 {
				x *= 1 + 4*sameValue
			}
			all := s.Survival(x)
			if rest := all - above(x); rest > 1e-14*all {
				return rest
			}
			return 0
		}
	}
	return p
}
