package dist

import (
	"fmt"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
)

// Mixture draws from Of[i] with probability Probs[i].
//
// Its Moment, Survival and Transform are NaN if a part lacks that method, which
// no built-in part does. A mixture read from a scenario then lacks them too.
type Mixture struct {
	Probs []float64
	Of    []Distribution
}

const mostParts, deepestMixture = 1000, 8

// Fill implements Distribution.
func (d Mixture) Fill(s *Stream, dst []float64) {
	sum := total(d.Probs)
	for i := range dst {
		d.Of[pick(d.Probs, s.Float64()*sum)].Fill(s, dst[i:i+1])
	}
}

// Mean implements Distribution.
func (d Mixture) Mean() float64 {
	return weighted(d.Probs, func(i int) float64 { return d.Of[i].Mean() })
}

// Moment implements Momenter.
func (d Mixture) Moment(k int) float64 {
	return weighted(d.Probs, func(i int) float64 {
		if part, ok := d.Of[i].(Momenter); ok {
			return part.Moment(k)
		}
		return math.NaN()
	})
}

// Survival implements Survivor.
func (d Mixture) Survival(x float64) float64 {
	return min(1, weighted(d.Probs, func(i int) float64 {
		if part, ok := d.Of[i].(Survivor); ok {
			return part.Survival(x)
		}
		return math.NaN()
	}))
}

// Transform implements Transformer.
func (d Mixture) Transform(s complex128) complex128 {
	return weightedComplex(d.Probs, func(i int) complex128 {
		if part, ok := d.Of[i].(Transformer); ok {
			return part.Transform(s)
		}
		return cmplx.NaN()
	})
}

// Phases implements Phased, if every part has phases and all fit in MaxPhases.
func (d Mixture) Phases() (PhaseType, bool) {
	probs, parts := possible(d.Probs, d.Of)
	var whole PhaseType
	var blocks [][][]float64
	for i, part := range parts {
		phased, ok := part.(Phased)
		if !ok {
			return PhaseType{}, false
		}
		form, ok := phased.Phases()
		if !ok || len(whole.Initial)+len(form.Initial) > MaxPhases {
			return PhaseType{}, false
		}
		for _, p := range form.Initial {
			whole.Initial = append(whole.Initial, probs[i]*p)
		}
		blocks = append(blocks, form.Generator)
	}
	whole.Generator = square(len(whole.Initial))
	offset := 0
	for _, block := range blocks {
		for i, row := range block {
			copy(whole.Generator[offset+i][offset:], row)
		}
		offset += len(block)
	}
	return whole, true
}

// Atoms implements Atomic. They fall short of the whole probability, or are
// none at all, where parts are continuous.
func (d Mixture) Atoms() []Atom {
	var atoms []Atom
	for i, part := range d.Of {
		if part, ok := part.(Atomic); ok {
			for _, atom := range part.Atoms() {
				atoms = append(atoms, Atom{Value: atom.Value, Probability: d.Probs[i] * atom.Probability})
			}
			if len(atoms) > 2*mostAtoms { // many long lattices must not exhaust memory
				atoms = merged(atoms)
				atoms = atoms[:min(len(atoms), mostAtoms)]
			}
		}
	}
	return merged(atoms)
}

// Validate implements Validator.
func (d Mixture) Validate() error { return d.validate(1) }

func (d Mixture) validate(depth int) error {
	if depth > deepestMixture {
		return fault("of", "list the parts in one mixture", "mixtures are nested more than %d deep", deepestMixture)
	}
	if err := first(count("of", len(d.Of), mostParts), shares("probs", d.Probs, len(d.Of), "parts")); err != nil {
		return err
	}
	for i, part := range d.Of {
		var err error
		switch part := part.(type) {
		case nil:
			return fault("of", "give a distribution", "part %d is missing", i+1)
		case Process:
			return fault("of", "a trace, mmpp or map cannot be mixed", "the draws of part %d depend on each other", i+1)
		case interface{ validate(depth int) error }:
			if err := part.validate(depth + 1); err != nil {
				return err
			}
		case Validator:
			err = part.Validate()
		}
		if err != nil {
			return fmt.Errorf("part %d of the mixture: %w", i+1, err)
		}
	}
	return nil
}

// plainMixture hides the methods that some part of a Mixture lacks.
type plainMixture struct {
	mixtureCore
}

type mixtureCore interface {
	Distribution
	Phased
	Atomic
	Validator
	validate(depth int) error
}

// momentMixture is a plainMixture whose parts all know their moments.
type momentMixture struct {
	mixtureCore
	Momenter
}

func all[Capability any](parts []Distribution) bool {
	return !slices.ContainsFunc(parts, func(part Distribution) bool {
		_, ok := part.(Capability)
		return !ok
	})
}

func mixtureFamily() Family {
	return Family{
		Names: []string{"mixture"},
		Keys: []Key{
			{"probs", KindProbabilities, "the probability of each part"},
			{"of", KindDistributions, "the parts"},
		},
		Build: func(p Params) (Distribution, error) {
			d := Mixture{Probs: p["probs"].List, Of: p["of"].Distributions}
			if err := first(p.form("probs of"), d.Validate()); err != nil {
				return nil, err
			}
			d.Probs, d.Of = possible(d.Probs, d.Of)
			switch {
			case !slices.ContainsFunc(d.Of, func(part Distribution) bool { return !reflect.DeepEqual(part, d.Of[0]) }):
				return d.Of[0], nil
			case !all[Momenter](d.Of):
				return plainMixture{d}, nil
			case !all[Survivor](d.Of) || !all[Transformer](d.Of):
				return momentMixture{d, d}, nil
			}
			return d, nil
		},
	}
}
