package dist

import "math"

// Exponential is the memoryless distribution. As a time between arrivals it
// gives a Poisson process.
type Exponential struct {
	Rate float64
}

// Fill implements Distribution.
func (d Exponential) Fill(s *Stream, dst []float64) { s.Exponentials(dst, 1/d.Rate) }

// Mean implements Distribution.
func (d Exponential) Mean() float64 { return 1 / d.Rate }

// Moment implements Momenter.
func (d Exponential) Moment(k int) float64 {
	return math.Gamma(float64(k+1)) / math.Pow(d.Rate, float64(k))
}

// Survival implements Survivor.
func (d Exponential) Survival(x float64) float64 { return math.Exp(-d.Rate * max(x, 0)) }

// Transform implements Transformer.
func (d Exponential) Transform(s complex128) complex128 {
	return complex(d.Rate, 0) / (complex(d.Rate, 0) + s)
}

// Phases implements Phased.
func (d Exponential) Phases() (PhaseType, bool) {
	return PhaseType{Initial: []float64{1}, Generator: [][]float64{{-d.Rate}}}, true
}

// Validate implements Validator.
func (d Exponential) Validate() error { return positive("rate", d.Rate) }

func exponentialFamily() Family {
	return Family{
		Names: []string{"exponential", "exp", "poisson"},
		Keys:  meanKeys(),
		Build: func(p Params) (Distribution, error) {
			if err := p.form("mean|rate"); err != nil {
				return nil, err
			}
			_, rate, err := p.meanAndRate()
			if err != nil {
				return nil, err
			}
			return Exponential{Rate: rate}, nil
		},
	}
}
