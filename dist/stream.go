package dist

import (
	"crypto/sha256"
	"encoding/binary"

	"golang.org/x/exp/rand" //nolint:staticcheck // pinned: its PCG defines every sample path
)

// Stream is a reproducible source of random numbers, and a math/rand/v2 Source.
// It belongs to one goroutine.
//
// Its uniform and its exponential draws come from separate generators, so each
// sequence is the same however it is interleaved with the other.
type Stream struct {
	words rand.PCGSource
	lanes lanes
	spare [laneCount]float64 // exponentials made but not yet handed out, at the end
	left  int
}

// NewStream returns the stream of one element of a model (a source or a node)
// for one purpose in one replication. Streams that differ in any of these are
// independent, so adding an element disturbs no other element's draws.
func NewStream(seed, replication uint64, element, purpose string) *Stream {
	s := new(Stream)
	s.Reset(seed, replication, element, purpose)
	return s
}

// Reset turns s into the stream that NewStream returns for the same arguments.
func (s *Stream) Reset(seed, replication uint64, element, purpose string) {
	var room [128]byte
	key := binary.BigEndian.AppendUint64(room[:0], seed)
	key = binary.BigEndian.AppendUint64(key, replication)
	key = binary.BigEndian.AppendUint64(key, uint64(len(element)))
	hash := sha256.Sum256(append(append(key, element...), purpose...))

	// Seed would set only 64 bits of state. UnmarshalBinary fails on nothing but a short slice.
	var seeder rand.PCGSource
	_ = s.words.UnmarshalBinary(hash[:16])
	_ = seeder.UnmarshalBinary(hash[16:])
	for i := range s.lanes {
		for j := range s.lanes[i] {
			s.lanes[i][j] = seeder.Uint64()
		}
	}
	s.left = 0
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 { return s.words.Uint64() }

// Float64 returns a uniform draw from [0, 1).
func (s *Stream) Float64() float64 { return float64(int64(s.words.Uint64()>>11)) * 0x1p-53 }

// Exponentials fills dst with exponential draws of the given mean.
func (s *Stream) Exponentials(dst []float64, mean float64) {
	for ; s.left > 0 && len(dst) > 0; s.left-- {
		dst[0] = s.spare[laneCount-s.left] * mean
		dst = dst[1:]
	}
	whole := len(dst) &^ (laneCount - 1)
	if whole > 0 {
		s.lanes.exponentials(dst[:whole], mean)
	}
	if whole < len(dst) {
		s.lanes.exponentials(s.spare[:], 1)
		s.left = laneCount
		s.Exponentials(dst[whole:], mean)
	}
}
