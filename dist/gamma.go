package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Gamma has a density proportional to x^(Shape-1) exp(-x/Scale).
type Gamma struct {
	Shape, Scale float64
}

const smallestShape, largestShape = 1e-6, 1e9

// Fill implements Distribution by the method of Marsaglia and Tsang, with each
// uniform U written as e^-E. A shape below 1 is drawn as Gamma(Shape+1)·U^(1/Shape).
func (d Gamma) Fill(s *Stream, dst []float64) {
	boost := bit(d.Shape < 1)
	width := 3 + boost
	mode := d.Shape + float64(boost) - 1.0/3
	c := 1 / math.Sqrt(9*mode)
	var buffer [scratchSize]float64
	for len(dst) > 0 {
		tries := buffer[:width*min(len(dst), scratchSize/width)]
		s.Exponentials(tries, 1)
		for ; len(tries) > 0; tries = tries[width:] {
			if !halfNormal(tries[0], tries[1]) {
				continue
			}
			x, e := randomSign(s, tries[0]), tries[2]
			v := 1 + float64(c*x)
			if v <= 0 {
				continue
			}
			v = float64(v * v * v)
			square := float64(x * x)
			squeeze := float64(0.0331 * square * square)
			if e*(1-squeeze) <= squeeze && -e >= float64(square/2)+float64(mode*(1-v+log(v))) {
				continue
			}
			if boost == 1 {
				v *= exp(-tries[3] / d.Shape)
			}
			dst[0] = mode * v * d.Scale
			dst = dst[1:]
		}
	}
}

// Mean implements Distribution.
func (d Gamma) Mean() float64 { return d.Shape * d.Scale }

// Moment implements Momenter.
func (d Gamma) Moment(k int) float64 {
	moment := 1.0
	for i := range k {
		moment *= (d.Shape + float64(i)) * d.Scale
	}
	return moment
}

// Survival implements Survivor.
func (d Gamma) Survival(x float64) float64 {
	x /= d.Scale
	if x <= 0 {
		return 1
	} else if x > 1000*(d.Shape+1) {
		return 0
	}
	return mathext.GammaIncRegComp(d.Shape, x)
}

// Transform implements Transformer.
func (d Gamma) Transform(s complex128) complex128 {
	return decay(scaled(complexLog1p(scaled(s, d.Scale)), d.Shape))
}

// Phases implements Phased, for a whole Shape up to MaxPhases.
func (d Gamma) Phases() (PhaseType, bool) {
	if d.Shape != math.Trunc(d.Shape) {
		return PhaseType{}, false
	}
	return Erlang{K: int(d.Shape), Rate: 1 / d.Mean()}.Phases()
}

// Validate implements Validator.
func (d Gamma) Validate() error {
	return first(within("shape", d.Shape, smallestShape, largestShape), positive("scale", d.Scale))
}

func gammaFamily() Family {
	return Family{Names: []string{"gamma"}, Keys: shapeKeys(), Build: buildGamma}
}

func buildGamma(p Params) (Distribution, error) {
	if err := p.form("mean|rate scv|sd|shape", "shape scale"); err != nil {
		return nil, err
	}
	d := Gamma{Shape: p["shape"].Number, Scale: p["scale"].Number}
	rate := 1 / d.Mean()
	if !p.Has("scale") {
		mean, scv, err := p.meanAndSCV(1/largestShape, 1/smallestShape)
		if err != nil {
			return nil, err
		}
		if !p.Has("shape") {
			if scv == 0 {
				return Deterministic{Value: mean}, nil
			}
			d.Shape = 1 / scv
		}
		d.Scale = mean / d.Shape
		_, rate, _ = p.meanAndRate()
	}
	if err := d.Validate(); err != nil {
		return nil, err
	}
	if k := math.Round(d.Shape); nearly(d.Shape, k) {
		return checked(erlangOf(int(k), rate))
	}
	return d, nil
}
