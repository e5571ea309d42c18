package dist

import (
	"math"
	"math/cmplx"
)

// Pareto has a density proportional to x^-(Shape+1) from Min on. With no Max,
// its moments of order Shape and above are infinite.
type Pareto struct {
	Shape, Min float64
	// Max bounds the values; zero is no bound.
	Max float64
}

// Fill implements Distribution. ln(X/Min) is exponential, and an exponential
// modulo a bound is one conditioned to lie below that bound.
func (d Pareto) Fill(s *Stream, dst []float64) {
	s.Exponentials(dst, 1/d.Shape)
	if d.Max == 0 {
		for i, e := range dst {
			dst[i] = d.Min * exp(e)
		}
		return
	}
	span := d.span()
	for i, e := range dst {
		e = math.FMA(-span, math.Floor(e/span), e)
		dst[i] = max(d.Min, min(d.Min*exp(e), d.Max))
	}
}

// span is ln(Max/Min).
func (d Pareto) span() float64 {
	if d.Max == 0 {
		return math.Inf(1)
	}
	return log1p((d.Max - d.Min) / d.Min)
}

// kept is the probability that the unbounded law gives to values up to Max.
func (d Pareto) kept() float64 { return -math.Expm1(-d.Shape * d.span()) }

// Mean implements Distribution.
func (d Pareto) Mean() float64 { return d.Moment(1) }

// Moment implements Momenter.
func (d Pareto) Moment(k int) float64 {
	order := float64(k)
	if d.Max == 0 && order >= d.Shape {
		return math.Inf(1)
	}
	integral := d.span()
	if excess := order - d.Shape; excess != 0 {
		integral = math.Expm1(excess*integral) / excess
	}
	return math.Exp(order*math.Log(d.Min) + math.Log(d.Shape*integral/d.kept()))
}

// Survival implements Survivor.
func (d Pareto) Survival(x float64) float64 {
	switch {
	case x <= d.Min:
		return 1
	case d.Max == 0:
		return math.Pow(d.Min/x, d.Shape)
	case x >= d.Max:
		return 0
	}
	return math.Pow(d.Min/x, d.Shape) * Pareto{d.Shape, x, d.Max}.kept() / d.kept()
}

// Transform implements Transformer.
func (d Pareto) Transform(s complex128) complex128 {
	if s == 0 {
		return 1
	}
	whole := paretoTransform(d.Shape, scaled(s, d.Min))
	if d.Max == 0 {
		return whole
	}
	beyond := scaled(paretoTransform(d.Shape, scaled(s, d.Max)), math.Exp(-d.Shape*d.span()))
	return scaled(whole-beyond, 1/d.kept())
}

// paretoTransform is that of the unbounded law from 1. For small s the values up to
// 1/|s| are integrated term by term, which has no pole at a whole shape, and those
// beyond are again Pareto.
func paretoTransform(shape float64, s complex128) complex128 {
	size := cmplx.Abs(s)
	if size >= 1 {
		return scaled(exponentialIntegral(shape+1, s), shape)
	}
	if size == 0 {
		return 1
	}
	span := -math.Log(size)
	unit, beyond := complex(real(s)/size, imag(s)/size), math.Pow(size, shape)
	sum := scaled(exponentialIntegral(shape+1, unit), beyond)
	term, power := complex(1, 0), 1.0 // (-unit)^k/k! and size^k
	for k := 0.0; k < 20; k++ {
		// size^k times the integral of x^(k-shape-1) from 1 to 1/size.
		integral := max(power, beyond) * span
		if gap := math.Abs(k - shape); gap != 0 {
			integral = max(power, beyond) * -math.Expm1(-gap*span) / gap
		}
		sum += scaled(term, integral)
		term, power = scaled(term*unit, -1/(k+1)), power*size
	}
	return scaled(sum, shape)
}

// exponentialIntegral is E_p(z) for Re z ≥ 0 and |z| ≥ 1, by its continued
// fraction. At depth n that errs by about exp(-4 Re √(nz)).
func exponentialIntegral(p float64, z complex128) complex128 {
	var rest complex128
	for k := math.Ceil(12 + 220/cmplx.Abs(z)); k > 0; k-- {
		rest = complex(k*(p+k-1), 0) / (z + complex(p+2*k, 0) - rest)
	}
	return decay(z) / (z + complex(p, 0) - rest)
}

// Validate implements Validator.
func (d Pareto) Validate() error {
	if err := first(within("shape", d.Shape, 0.1, 1e6), positive("min", d.Min), nonNegative("max", d.Max)); err != nil {
		return err
	}
	if d.Max != 0 && !(d.Max >= d.Min*1.001 && d.Max <= d.Min*1e100) {
		return d.badMax()
	}
	return nil
}

func (d Pareto) badMax() error {
	return fault("max", "give from 1.001 to 1e100 times min, or leave it out for no bound", "%v cannot bound values from %v", d.Max, d.Min)
}

func paretoFamily() Family {
	return Family{
		Names: []string{"pareto"},
		Keys: []Key{
			{"shape", KindNumber, "the tail index: the lower, the heavier the tail"},
			{"min", KindTime, "the least value"},
			{"max", KindTime, "the greatest value; default unbounded"},
		},
		Build: func(p Params) (Distribution, error) {
			if err := p.form("shape min max?"); err != nil {
				return nil, err
			}
			d := Pareto{Shape: p["shape"].Number, Min: p["min"].Number, Max: p["max"].Number}
			if d.Max == d.Min {
				return Deterministic{Value: d.Min}, Pareto{Shape: d.Shape, Min: d.Min}.Validate()
			} else if p.Has("max") && d.Max == 0 {
				return nil, d.badMax()
			}
			return checked(d)
		},
	}
}
