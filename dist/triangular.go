package dist

// Triangular has a density that rises in a straight line from Min to Mode and
// falls in one to Max.
type Triangular struct {
	Min, Mode, Max float64
}

// Fill implements Distribution, as a weighted sum of the lesser and the greater
// of two uniforms (Stein and Keblis).
func (d Triangular) Fill(s *Stream, dst []float64) {
	for i := range dst {
		u, v := s.Float64(), s.Float64()
		dst[i] = d.Min + float64((d.Max-d.Mode)*min(u, v)) + float64((d.Mode-d.Min)*max(u, v))
	}
}

// Mean implements Distribution.
func (d Triangular) Mean() float64 { return (d.Min + d.Mode + d.Max) / 3 }

// Moment implements Momenter.
func (d Triangular) Moment(k int) float64 {
	return 2 * powerSum(k, d.Min, d.Mode, d.Max) / float64((k+1)*(k+2))
}

// Survival implements Survivor.
func (d Triangular) Survival(x float64) float64 {
	width := d.Max - d.Min
	switch {
	case x <= d.Min:
		return 1
	case x >= d.Max:
		return 0
	case x < d.Mode:
		return 1 - (x-d.Min)/width*(x-d.Min)/(d.Mode-d.Min)
	}
	return (d.Max - x) / width * (d.Max - x) / (d.Max - d.Mode)
}

// Transform implements Transformer.
func (d Triangular) Transform(s complex128) complex128 {
	up, down := d.Mode-d.Min, d.Max-d.Mode
	flat, slope := unitTransforms(scaled(s, up))
	_, falling := unitTransforms(scaled(s, down))
	return scaled(decay(scaled(s, d.Min))*(flat-slope), 2*up/(up+down)) +
		scaled(decay(scaled(s, d.Mode))*falling, 2*down/(up+down))
}

// Validate implements Validator.
func (d Triangular) Validate() error {
	return first(Uniform{d.Min, d.Max}.Validate(), within("mode", d.Mode, d.Min, d.Max))
}

func triangularFamily() Family {
	return Family{
		Names: []string{"triangular"},
		Keys:  rangeKeys(Key{"mode", KindTime, "the likeliest value"}),
		Build: func(p Params) (Distribution, error) {
			if err := p.form("min mode max"); err != nil {
				return nil, err
			}
			d := Triangular{Min: p["min"].Number, Mode: p["mode"].Number, Max: p["max"].Number}
			if d.Min == d.Max && d.Mode == d.Min {
				return Deterministic{Value: d.Min}, nonNegative("min", d.Min)
			}
			return checked(d)
		},
	}
}
