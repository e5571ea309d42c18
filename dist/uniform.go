package dist

import "math/cmplx"

// Uniform is equally likely anywhere between Min and Max.
type Uniform struct {
	Min, Max float64
}

// Fill implements Distribution.
func (d Uniform) Fill(s *Stream, dst []float64) {
	for i := range dst {
		dst[i] = d.Min + float64((d.Max-d.Min)*s.Float64())
	}
}

// Mean implements Distribution.
func (d Uniform) Mean() float64 { return (d.Min + d.Max) / 2 }

// Moment implements Momenter.
func (d Uniform) Moment(k int) float64 { return powerSum(k, d.Min, d.Max) / float64(k+1) }

// Survival implements Survivor.
func (d Uniform) Survival(x float64) float64 { return max(0, min((d.Max-x)/(d.Max-d.Min), 1)) }

// Transform implements Transformer.
func (d Uniform) Transform(s complex128) complex128 {
	flat, _ := unitTransforms(scaled(s, d.Max-d.Min))
	return decay(scaled(s, d.Min)) * flat
}

// Validate implements Validator.
func (d Uniform) Validate() error {
	if err := first(nonNegative("min", d.Min), nonNegative("max", d.Max)); err != nil {
		return err
	}
	if d.Max <= d.Min {
		return fault("max", "give a max above min", "%v is not above min, %v", d.Max, d.Min)
	}
	return nil
}

// powerSum is the sum of all products of k factors taken from the points, with
// repetition. It gives moments with no subtraction, however close the points are.
func powerSum(k int, points ...float64) float64 {
	sums := make([]float64, k+1)
	sums[0] = 1
	for _, x := range points {
		for j := 1; j <= k; j++ {
			sums[j] += x * sums[j-1]
		}
	}
	return sums[k]
}

// unitTransforms are the integrals over (0, 1) of e^-zu and of (1-u)e^-zu.
func unitTransforms(z complex128) (flat, falling complex128) {
	if cmplx.Abs(z) > 1 {
		flat = (1 - decay(z)) / z
		return flat, (1 - flat) / z
	}
	for n := 20.0; n >= 2; n-- {
		falling = scaled(1-z*falling, 1/n)
	}
	return 1 - z*falling, falling
}

func rangeKeys(others ...Key) []Key {
	return append([]Key{{"min", KindTime, "the least value"}, {"max", KindTime, "the greatest value"}}, others...)
}

func uniformFamily() Family {
	return Family{
		Names: []string{"uniform"},
		Keys:  rangeKeys(),
		Build: func(p Params) (Distribution, error) {
			if err := p.form("min max"); err != nil {
				return nil, err
			}
			d := Uniform{Min: p["min"].Number, Max: p["max"].Number}
			if d.Min == d.Max {
				return Deterministic{Value: d.Min}, nonNegative("min", d.Min)
			}
			return checked(d)
		},
	}
}
