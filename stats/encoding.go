package stats

import (
	"fmt"
	"math"

	"github.com/kendall-sim/kendall/internal/wire"
)

const histogramVersion = 1

// AppendBinary implements encoding.BinaryAppender. The encoding is exact.
func (h *Histogram) AppendBinary(b []byte) ([]byte, error) {
	b = wire.AppendInt(b, histogramVersion)
	b = wire.AppendInt(b, h.Bits())
	b = wire.AppendUint(b, h.base)
	b = wire.AppendUint(b, h.seen)
	b = wire.AppendBool(b, h.floored)
	b = wire.AppendFloats(b, h.weights)
	for _, points := range [][]point{h.listed, h.atoms} {
		b = wire.AppendInt(b, len(points))
		for _, p := range points {
			b = wire.AppendFloat(wire.AppendFloat(b, p.value), p.weight)
		}
	}
	return b, nil
}

// MarshalBinary implements encoding.BinaryMarshaler.
func (h *Histogram) MarshalBinary() ([]byte, error) { return h.AppendBinary(nil) }

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (h *Histogram) UnmarshalBinary(data []byte) error {
	r := wire.NewReader(data)
	r.Require(r.Uint() == histogramVersion)
	bits := int(r.Int(maxBits))
	read := NewHistogram(bits)
	read.base, read.seen, read.floored, read.weights = r.Uint(), r.Uint(), r.Bool(), r.Floats()
	read.buckets = uint64(max(len(read.weights)-1, 0))
	octave, end := uint64(1)<<bits, math.Float64bits(math.Inf(1))>>read.shift
	r.Require(bits > 0 && len(read.weights) != 1 && (read.buckets > 0 || read.seen == 0) &&
		read.base%octave == 0 && read.buckets%octave == 0 &&
		read.buckets <= maxOctaves*octave && read.base <= end-read.buckets)
	for _, w := range read.weights {
		r.Require(isSize(w))
	}
	read.listed, read.atoms = readPoints(r, maxListed), readPoints(r, maxAtoms)
	if err := r.Close(); err != nil {
		return fmt.Errorf("reading a histogram: %w", err)
	}
	*h = *read
	return nil
}

func readPoints(r *wire.Reader, limit int) []point {
	var points []point
	for range r.Len(2) {
		p := point{r.Float(), r.Float()}
		if !r.Require(len(points) < limit && isSize(p.value) && isSize(p.weight)) {
			break
		}
		points = append(points, p)
	}
	return points
}

func isSize(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }
