package dist

import (
	"math"
	"math/bits"
	"slices"
)

// Empirical draws one of Values at random, each time independently. Every method
// but Fill takes time in proportion to their number.
type Empirical struct {
	Values []float64
}

// Fill implements Distribution.
func (d Empirical) Fill(s *Stream, dst []float64) {
	for i := range dst {
		index, _ := bits.Mul64(s.Uint64(), uint64(len(d.Values)))
		dst[i] = d.Values[index]
	}
}

// Mean implements Distribution.
func (d Empirical) Mean() float64 { return total(d.Values) / float64(len(d.Values)) }

// Moment implements Momenter.
func (d Empirical) Moment(k int) float64 {
	sum := 0.0
	for _, v := range d.Values {
		power := v
		for range k - 1 {
			power *= v
		}
		sum += power
	}
	return sum / float64(len(d.Values))
}

// Survival implements Survivor.
func (d Empirical) Survival(x float64) float64 {
	above := 0
	for _, v := range d.Values {
		above += bit(v > x)
	}
	return float64(above) / float64(len(d.Values))
}

// Transform implements Transformer.
func (d Empirical) Transform(s complex128) complex128 {
	var sum complex128
	for _, v := range d.Values {
		sum += decay(scaled(s, v))
	}
	return sum / complex(float64(len(d.Values)), 0)
}

// Atoms implements Atomic.
func (d Empirical) Atoms() []Atom {
	sorted := slices.Clone(d.Values)
	slices.Sort(sorted)
	distinct := 1
	for i := 1; i < len(sorted); i++ {
		distinct += bit(sorted[i] != sorted[i-1])
	}
	atoms := make([]Atom, 0, distinct)
	for start, i := 0, 1; i <= len(sorted); i++ {
		if i == len(sorted) || sorted[i] != sorted[start] {
			atoms = append(atoms, Atom{Value: sorted[start], Probability: float64(i-start) / float64(len(sorted))})
			start = i
		}
	}
	return atoms
}

// Validate implements Validator.
func (d Empirical) Validate() error {
	return first(count("values", len(d.Values), math.MaxInt), nonNegative("values", d.Values...))
}

func empiricalFamily() Family {
	return Family{
		Names: []string{"empirical"},
		Keys:  dataKeys("the values are instants, and the gaps between them are resampled"),
		Build: func(p Params) (Distribution, error) {
			d := Empirical{Values: p["values"].List}
			if err := first(p.form("values timestamps?"), d.Validate()); err != nil {
				return nil, err
			}
			if p["timestamps"].Bool {
				if len(d.Values) < 2 {
					return nil, fault("values", "give at least two", "one timestamp has no gap")
				}
				gaps := slices.Clone(d.Values)
				slices.Sort(gaps)
				for i := range gaps[1:] {
					gaps[i] = gaps[i+1] - gaps[i]
				}
				d.Values = gaps[:len(gaps)-1]
			}
			if allEqual(d.Values) {
				return Deterministic{Value: d.Values[0]}, nil
			}
			return d, nil
		},
	}
}
