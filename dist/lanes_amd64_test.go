//go:build !purego

package dist

import (
	"slices"
	"testing"
)

func TestVectorExponentialsGiveThePortableBits(t *testing.T) {
	for _, kernel := range []struct {
		name      string
		supported bool
		fill      func(*lanes, []float64, float64)
	}{
		{"AVX2", hasAVX2(), exponentialsAVX2},
		{"AVX-512", hasAVX512(), exponentialsAVX512},
	} {
		t.Run(kernel.name, func(t *testing.T) {
			if !kernel.supported {
				t.Skip("this processor lacks it")
			}
			vector := NewStream(1, 2, "lanes", "test").lanes
			portable := vector
			for _, size := range []int{8, 16, 24, 256, 1 << 18} {
				// The spare values at the end must be left alone.
				got, want := make([]float64, size+laneCount), make([]float64, size+laneCount)
				kernel.fill(&vector, got[:size], 0.7)
				portable.exponentialsPortable(want[:size], 0.7)
				if !slices.Equal(got, want) || vector != portable {
					t.Fatalf("a block of %d differs", size)
				}
			}
		})
	}
}
