package dist

import "math"

// The samplers use exp and log of their own, because the last bit of the
// standard library's depends on the processor, and a sample path must not.

const (
	ln2High = 6.93147180369123816490e-01 // few enough bits for an exact product with an exponent
	ln2Low  = math.Ln2 - ln2High
)

// exp is e^x to about one unit in the last place. It saturates, so that no
// draw overflows.
func exp(x float64) float64 {
	if x > 400 {
		x = 400
	} else if x < -700 {
		return 0
	}
	const rounder = 0x1.8p52 // adding it leaves the nearest integer in the low bits
	shifted := math.FMA(x, math.Log2E, rounder)
	k := shifted - rounder
	r := math.FMA(k, -ln2Low, math.FMA(k, -ln2High, x))
	z := r * r
	even := math.FMA(z, 1.0/479001600, 1.0/3628800)
	odd := math.FMA(z, 1.0/6227020800, 1.0/39916800)
	even, odd = math.FMA(z, even, 1.0/40320), math.FMA(z, odd, 1.0/362880)
	even, odd = math.FMA(z, even, 1.0/720), math.FMA(z, odd, 1.0/5040)
	even, odd = math.FMA(z, even, 1.0/24), math.FMA(z, odd, 1.0/120)
	even, odd = math.FMA(z, even, 1.0/2), math.FMA(z, odd, 1.0/6)
	p := 1 + math.FMA(z, math.FMA(r, odd, even), r)
	return math.Float64frombits(math.Float64bits(p) + math.Float64bits(shifted)<<52)
}

// log is ln x for a positive normal x, by the series of artanh.
func log(x float64) float64 {
	const one, rootHalf = 0x3FF0000000000000, 0x3FE6A09E667F3BCD
	split := math.Float64bits(x) + (one - rootHalf)
	m := math.Float64frombits(split&(1<<52-1) + rootHalf)
	k := float64(int64(split>>52) - 1023)
	s := (m - 1) / (m + 1)
	z := s * s
	p := math.FMA(z, 2.0/19, 2.0/17)
	p = math.FMA(z, p, 2.0/15)
	p = math.FMA(z, p, 2.0/13)
	p = math.FMA(z, p, 2.0/11)
	p = math.FMA(z, p, 2.0/9)
	p = math.FMA(z, p, 2.0/7)
	p = math.FMA(z, p, 2.0/5)
	p = math.FMA(z, p, 2.0/3)
	p = math.FMA(z, p, 2)
	return math.FMA(s, p, float64(k*math.Ln2))
}

// log1p is ln(1+x) for x > -1, accurate for small x too (Kahan's correction).
func log1p(x float64) float64 {
	u := 1 + x
	if u == 1 {
		return x
	}
	return float64(log(u) * (x / (u - 1)))
}
