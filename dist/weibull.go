package dist

import (
	"math"
	"math/cmplx"
)

// Weibull exceeds x with probability exp(-(x/Scale)^Shape).
type Weibull struct {
	Shape, Scale float64
}

const flattestWeibull, steepestWeibull = 0.05, 200

// Fill implements Distribution.
func (d Weibull) Fill(s *Stream, dst []float64) {
	s.Exponentials(dst, 1)
	power := 1 / d.Shape
	for i, e := range dst {
		dst[i] = power * log(e)
	}
	for i, x := range dst {
		dst[i] = d.Scale * exp(x)
	}
}

// Mean implements Distribution.
func (d Weibull) Mean() float64 { return d.Moment(1) }

// Moment implements Momenter.
func (d Weibull) Moment(k int) float64 {
	if factor := math.Gamma(1 + float64(k)/d.Shape); !math.IsInf(factor, 1) {
		return math.Pow(d.Scale, float64(k)) * factor
	}
	logFactor, _ := math.Lgamma(1 + float64(k)/d.Shape)
	return math.Exp(float64(k)*math.Log(d.Scale) + logFactor)
}

// Survival implements Survivor.
func (d Weibull) Survival(x float64) float64 {
	return math.Exp(-math.Pow(max(x, 0)/d.Scale, d.Shape))
}

// Transform implements Transformer, as the integral of exp(-y - s·Scale·y^(1/Shape))
// along the ray on which both terms are equally far from the imaginary axis.
func (d Weibull) Transform(s complex128) complex128 {
	if s == 0 {
		return 1
	}
	angle := cmplx.Phase(s) * d.Shape / (1 + d.Shape)
	strip := (math.Pi/2 - math.Abs(angle)) * min(1, d.Shape)
	ray, pull := cmplx.Rect(1, -angle), cmplx.Rect(cmplx.Abs(s)*d.Scale, angle)
	reach := math.Log(40 / math.Cos(angle))
	end := min(reach, d.Shape*(reach-math.Log(cmplx.Abs(pull))))
	return ray * trapezoid(func(u float64) complex128 {
		t := math.Exp(u)
		return scaled(decay(scaled(ray, t)+scaled(pull, math.Exp(u/d.Shape))), t)
	}, end-reach-38, end, strip)
}

// Phases implements Phased, for Shape 1.
func (d Weibull) Phases() (PhaseType, bool) {
	if d.Shape != 1 {
		return PhaseType{}, false
	}
	return Exponential{Rate: 1 / d.Scale}.Phases()
}

// Validate implements Validator.
func (d Weibull) Validate() error {
	return first(within("shape", d.Shape, flattestWeibull, steepestWeibull), positive("scale", d.Scale))
}

func weibullFamily() Family {
	return Family{Names: []string{"weibull"}, Keys: shapeKeys(), Build: buildWeibull}
}

func buildWeibull(p Params) (Distribution, error) {
	if err := p.form("mean|rate scv|sd|shape", "shape scale"); err != nil {
		return nil, err
	}
	d := Weibull{Shape: p["shape"].Number, Scale: p["scale"].Number}
	if !p.Has("scale") {
		mean, scv, err := p.meanAndSCV(1e-4, 1e10)
		if err != nil {
			return nil, err
		}
		if !p.Has("shape") {
			if scv == 0 {
				return Deterministic{Value: mean}, nil
			}
			d.Shape = weibullShape(scv)
		}
		if nearly(d.Shape, 1) {
			_, rate, _ := p.meanAndRate()
			return Exponential{Rate: rate}, nil
		}
		d.Scale = mean / math.Gamma(1+1/d.Shape)
	}
	if d.Shape == 1 {
		return Exponential{Rate: 1 / d.Scale}, d.Validate()
	}
	return checked(d)
}

// weibullShape finds the shape by bisection: the scv falls as it rises.
func weibullShape(scv float64) float64 {
	low, high := float64(flattestWeibull), float64(steepestWeibull)
	for range 64 {
		d := Weibull{Shape: math.Sqrt(low * high), Scale: 1}
		if mean := d.Mean(); d.Moment(2)/(mean*mean)-1 > scv {
			low = d.Shape
		} else {
			high = d.Shape
		}
	}
	return low
}
