package dist

import (
	"math"
	"math/cmplx"
)

// Lognormal is e to the power of a normal with mean Mu and standard deviation Sigma.
type Lognormal struct {
	Mu, Sigma float64
}

// Fill implements Distribution.
func (d Lognormal) Fill(s *Stream, dst []float64) {
	normals(s, dst)
	for i, z := range dst {
		dst[i] = exp(d.Mu + float64(d.Sigma*z))
	}
}

// Mean implements Distribution.
func (d Lognormal) Mean() float64 { return exp(d.Mu + float64(d.Sigma*d.Sigma/2)) }

// Moment implements Momenter.
func (d Lognormal) Moment(k int) float64 {
	spread := float64(k) * d.Sigma
	return math.Exp(float64(k)*d.Mu + spread*spread/2)
}

// Survival implements Survivor.
func (d Lognormal) Survival(x float64) float64 {
	if x <= 0 {
		return 1
	}
	return math.Erfc((math.Log(x)-d.Mu)/(d.Sigma*math.Sqrt2)) / 2
}

// Transform implements Transformer. The normal variable is moved off the real
// line by at most 2, which magnifies its density by at most e².
func (d Lognormal) Transform(s complex128) complex128 {
	if s == 0 {
		return 1
	}
	angle := cmplx.Phase(s)
	shift := max(-2, min(angle/d.Sigma, 2))
	strip := min((math.Pi/2-math.Abs(angle))/d.Sigma+math.Abs(shift), 3)
	sum := trapezoid(func(u float64) complex128 {
		z := complex(u, -shift)
		return decay(z*z/2 + s*cmplx.Exp(complex(d.Mu, 0)+scaled(z, d.Sigma)))
	}, -9, 9, strip)
	return scaled(sum, 1/math.Sqrt(2*math.Pi))
}

// Validate implements Validator.
func (d Lognormal) Validate() error {
	return first(within("mu", d.Mu, -200, 200), within("sigma", d.Sigma, 1e-9, 10))
}

func lognormalFamily() Family {
	return Family{
		Names: []string{"lognormal"},
		Keys: spreadKeys(
			Key{"mu", KindNumber, "the mean of the natural logarithm"},
			Key{"sigma", KindNumber, "the standard deviation of the natural logarithm"}),
		Build: buildLognormal,
	}
}

func buildLognormal(p Params) (Distribution, error) {
	if err := p.form("mean|rate scv|sd", "mu sigma"); err != nil {
		return nil, err
	}
	if p.Has("mu") {
		d := Lognormal{Mu: p["mu"].Number, Sigma: p["sigma"].Number}
		if d.Sigma == 0 {
			return Deterministic{Value: exp(d.Mu)}, within("mu", d.Mu, -200, 200)
		}
		return checked(d)
	}
	mean, scv, err := p.meanAndSCV(1e-16, 1e40)
	if err != nil {
		return nil, err
	}
	if scv == 0 {
		return Deterministic{Value: mean}, nil
	}
	variance := log1p(scv)
	return checked(Lognormal{Mu: log(mean) - float64(variance/2), Sigma: math.Sqrt(variance)})
}
