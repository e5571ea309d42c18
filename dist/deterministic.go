package dist

import (
	"math"
	"math/cmplx"
)

// Deterministic always draws Value.
type Deterministic struct {
	Value float64
}

// Fill implements Distribution.
func (d Deterministic) Fill(_ *Stream, dst []float64) {
	for i := range dst {
		dst[i] = d.Value
	}
}

// Mean implements Distribution.
func (d Deterministic) Mean() float64 { return d.Value }

// Moment implements Momenter.
func (d Deterministic) Moment(k int) float64 { return math.Pow(d.Value, float64(k)) }

// Survival implements Survivor.
func (d Deterministic) Survival(x float64) float64 {
	if x < d.Value {
		return 1
	}
	return 0
}

// Transform implements Transformer.
func (d Deterministic) Transform(s complex128) complex128 { return cmplx.Exp(-s * complex(d.Value, 0)) }

// Atoms implements Atomic.
func (d Deterministic) Atoms() []Atom { return []Atom{{Value: d.Value, Probability: 1}} }

// Validate implements Validator.
func (d Deterministic) Validate() error { return nonNegative("value", d.Value) }

func deterministicFamily() Family {
	return Family{
		Names: []string{"deterministic", "constant"},
		Keys:  meanKeys(Key{"value", KindTime, "the value, in place of mean"}),
		Build: func(p Params) (Distribution, error) {
			if err := p.form("value|mean|rate"); err != nil {
				return nil, err
			}
			key := "value"
			if p.Has("mean") {
				key = "mean"
			}
			value := p[key].Number
			err := nonNegative(key, value)
			if p.Has("rate") {
				value, _, err = p.meanAndRate()
			}
			if err != nil {
				return nil, err
			}
			return Deterministic{Value: value}, nil
		},
	}
}
