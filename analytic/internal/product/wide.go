package product

import "math"

// wide is a non-negative number m·2^(512e). Normalizing constants overflow a
// float64 at a few hundred jobs; logarithms would be slower and lose digits.
type wide struct {
	m float64
	e int
}

const (
	wideStep    = 0x1p512
	wideCeiling = 0x1p256
)

func widen(x float64) wide { return wide{m: x}.scaled().scaled() }

// scaled moves m one step towards [2^-256, 2^256).
func (a wide) scaled() wide {
	switch {
	case a.m >= wideCeiling:
		return wide{a.m * (1 / wideStep), a.e + 1}
	case a.m < 1/wideCeiling && a.m != 0:
		return wide{a.m * wideStep, a.e - 1}
	}
	return a
}

func (a wide) times(b wide) wide { return wide{a.m * b.m, a.e + b.e}.scaled() }

func (a wide) plus(b wide) wide {
	switch {
	case a.m == 0:
		return b
	case b.m == 0:
		return a
	case a.e < b.e:
		a, b = b, a
	}
	switch a.e - b.e {
	case 0:
		a.m += b.m
	case 1:
		a.m += b.m * (1 / wideStep)
	}
	return a.scaled()
}

// over is a/b as an ordinary number.
func (a wide) over(b wide) float64 { return math.Ldexp(a.m/b.m, 512*min(max(a.e-b.e, -4), 4)) }
