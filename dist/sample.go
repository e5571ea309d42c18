package dist

import "math"

// A sampler takes exponentials in draw order, and never more than its call
// uses up. That is what makes a sequence independent of how it is split.

// scratchSize exponentials are drawn at a time into a buffer on the stack.
const scratchSize = 192

// supply hands out unit exponentials to a sampler that needs a varying number.
type supply struct {
	buffer    [scratchSize]float64
	next, end int
}

// take returns one exponential. The caller will take at least sure in all,
// this one included.
func (u *supply) take(s *Stream, sure int) float64 {
	if u.next == u.end {
		u.next, u.end = 0, min(sure, scratchSize)
		s.Exponentials(u.buffer[:u.end], 1)
	}
	u.next++
	return u.buffer[u.next-1]
}

// halfNormal reports whether the exponential x is kept as the size of a
// standard normal draw, given another exponential y (von Neumann's rejection).
func halfNormal(x, y float64) bool { return 2*y > (x-1)*(x-1) }

func randomSign(s *Stream, x float64) float64 {
	return math.Float64frombits(math.Float64bits(x) | s.Uint64()&(1<<63))
}

// normals fills dst with standard normal draws.
func normals(s *Stream, dst []float64) {
	var buffer [scratchSize]float64
	for rest := dst; len(rest) > 0; {
		pairs := buffer[:2*min(len(rest), scratchSize/2)]
		s.Exponentials(pairs, 1)
		kept := 0
		for i := 0; i+1 < len(pairs); i += 2 {
			rest[kept] = pairs[i]
			kept += bit(halfNormal(pairs[i], pairs[i+1]))
		}
		rest = rest[kept:]
	}
	for i, x := range dst {
		dst[i] = randomSign(s, x)
	}
}

// pick returns the index whose share of the running sum of weights holds u,
// for u below their total. It has no branch to mispredict.
func pick(weights []float64, u float64) int {
	index, sum := 0, 0.0
	for _, w := range weights[:len(weights)-1] {
		sum += w
		index += bit(u >= sum)
	}
	return index
}

// total adds in the order that pick does, unlike gonum's vectorized sum.
func total(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += v
	}
	return sum
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
