package dist

import (
	"math"
	"math/cmplx"
)

// Transforms with no closed form are integrated along a path turned into the
// complex plane, where the integrand decays instead of oscillating (Cauchy's
// theorem). On the whole line the trapezoid rule then errs by about
// exp(-2πd/h) for an integrand analytic within d of the path, whatever Im s is.

// trapezoid integrates f from a to b, at both of which it must be negligible.
func trapezoid(f func(u float64) complex128, a, b, strip float64) complex128 {
	h := float64(float32(2 * math.Pi * strip / 50)) // short enough for exact multiples
	var sum complex128
	for i := math.Floor(a / h); (i-1)*h < b; i++ {
		sum += f(i * h)
	}
	return sum * complex(h, 0)
}

// decay is e^-z, and 0 where that underflows, whatever the imaginary part.
func decay(z complex128) complex128 {
	if real(z) > 745 {
		return 0
	}
	return cmplx.Exp(-z)
}

// complexLog1p is ln(1+z) for Re z ≥ 0, accurate for small z too.
func complexLog1p(z complex128) complex128 {
	x, y := real(z), imag(z)
	if x+math.Abs(y) > 1 {
		return cmplx.Log(1 + z)
	}
	return complex(math.Log1p(x*(2+x)+y*y)/2, math.Atan2(y, 1+x))
}

// stage is the transform of an exponential.
func stage(rate float64, s complex128) complex128 { return complex(rate, 0) / (complex(rate, 0) + s) }

func scaled(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }
