package dist

import (
	"cmp"
	"slices"
	"sort"
)

// Discrete draws Values[i] with probability Probs[i]. A draw takes time in
// proportion to the length of the table; for a long one see Empirical.
type Discrete struct {
	Values, Probs []float64
}

const (
	mostValues = 1_000_000
	// A scenario's table of more than mostScanned values is searched by halves.
	mostScanned = 32
)

// Fill implements Distribution.
func (d Discrete) Fill(s *Stream, dst []float64) {
	sum := total(d.Probs)
	for i := range dst {
		dst[i] = d.Values[pick(d.Probs, s.Float64()*sum)]
	}
}

// Mean implements Distribution.
func (d Discrete) Mean() float64 {
	return weighted(d.Probs, func(i int) float64 { return d.Values[i] })
}

// Moment implements Momenter.
func (d Discrete) Moment(k int) float64 {
	return weighted(d.Probs, func(i int) float64 { return Deterministic{d.Values[i]}.Moment(k) })
}

// Survival implements Survivor.
func (d Discrete) Survival(x float64) float64 {
	return min(weighted(d.Probs, func(i int) float64 { return Deterministic{d.Values[i]}.Survival(x) }), 1)
}

// Transform implements Transformer.
func (d Discrete) Transform(s complex128) complex128 {
	return weightedComplex(d.Probs, func(i int) complex128 { return decay(scaled(s, d.Values[i])) })
}

// Atoms implements Atomic.
func (d Discrete) Atoms() []Atom {
	atoms := make([]Atom, len(d.Values))
	for i, value := range d.Values {
		atoms[i] = Atom{Value: value, Probability: d.Probs[i]}
	}
	return merged(atoms)
}

// merged sorts atoms, joins equal values and drops impossible ones.
func merged(atoms []Atom) []Atom {
	slices.SortStableFunc(atoms, func(a, b Atom) int { return cmp.Compare(a.Value, b.Value) })
	kept := atoms[:0]
	for _, atom := range atoms {
		if last := len(kept) - 1; last >= 0 && kept[last].Value == atom.Value {
			kept[last].Probability += atom.Probability
		} else if atom.Probability > 0 {
			kept = append(kept, atom)
		}
	}
	return kept
}

// Validate implements Validator.
func (d Discrete) Validate() error {
	return first(count("values", len(d.Values), mostValues), nonNegative("values", d.Values...), shares("probs", d.Probs, len(d.Values), "values"))
}

// longDiscrete makes the draws of its Discrete by binary search.
type longDiscrete struct {
	Discrete
	Cumulative []float64
}

func (d longDiscrete) Fill(s *Stream, dst []float64) {
	last := len(d.Cumulative) - 1
	for i := range dst {
		u := s.Float64() * d.Cumulative[last]
		dst[i] = d.Values[sort.Search(last, func(j int) bool { return u < d.Cumulative[j] })]
	}
}

func discreteFamily() Family {
	return Family{
		Names: []string{"discrete"},
		Keys: []Key{
			{"values", KindTimes, "the possible values"},
			{"probs", KindProbabilities, "the probability of each value"},
		},
		Build: func(p Params) (Distribution, error) {
			d := Discrete{Values: p["values"].List, Probs: p["probs"].List}
			if err := first(p.form("values probs"), d.Validate()); err != nil {
				return nil, err
			}
			d.Probs, d.Values = possible(d.Probs, d.Values)
			if allEqual(d.Values) {
				return Deterministic{Value: d.Values[0]}, nil
			} else if len(d.Values) <= mostScanned {
				return d, nil
			}
			cumulative := slices.Clone(d.Probs)
			for i := 1; i < len(cumulative); i++ {
				cumulative[i] += cumulative[i-1]
			}
			return longDiscrete{d, cumulative}, nil
		},
	}
}
