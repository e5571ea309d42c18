package dist

import (
	"math"
	"math/bits"
)

// laneCount generators run side by side, in two AVX2 registers or one of AVX-512.
const laneCount = 8

// lanes is the state of laneCount xoshiro256++ generators (Blackman and Vigna),
// word by word. Unlike PCG it needs no multiplication, so it vectorizes.
type lanes [4][laneCount]uint64

const (
	oneBits      = 0x3FF0000000000000
	rootHalfBits = 0x3FE6A09E667F3BCD // √½
	mantissaMask = 1<<52 - 1
)

// exponentialsPortable defines the draws: the vector code must give its bits.
// The length of dst is a multiple of laneCount.
func (l *lanes) exponentialsPortable(dst []float64, mean float64) {
	for j := range laneCount {
		a, b, c, d := l[0][j], l[1][j], l[2][j], l[3][j]
		for i := j; i < len(dst); i += laneCount {
			word := bits.RotateLeft64(a+d, 23) + a
			shifted := b << 17
			c ^= a
			d ^= b
			b ^= c
			a ^= d
			c ^= shifted
			d = bits.RotateLeft64(d, 45)
			dst[i] = negativeLog(word) * mean
		}
		l[0][j], l[1][j], l[2][j], l[3][j] = a, b, c, d
	}
}

// negativeLog is −ln u, for the u in (0, 1) that the top 51 bits of word pick.
// With u = m/2^k and m within √2 of 1, −ln u = k ln 2 + 2 artanh((1−m)/(1+m)).
// The series of artanh is cut where the relative error is below 2e-12.
func negativeLog(word uint64) float64 {
	u := 2 - math.Float64frombits(word>>12|oneBits|1)
	split := math.Float64bits(u) + (oneBits - rootHalfBits)
	m := math.Float64frombits(split&mantissaMask + rootHalfBits)
	k := float64(1023 - int64(split>>52))
	s := (1 - m) / (1 + m)
	z := s * s
	p := math.FMA(z, 2.0/13, 2.0/11)
	p = math.FMA(z, p, 2.0/9)
	p = math.FMA(z, p, 2.0/7)
	p = math.FMA(z, p, 2.0/5)
	p = math.FMA(z, p, 2.0/3)
	p = math.FMA(z, p, 2)
	return math.FMA(s, p, float64(k*math.Ln2))
}
