package dist

import (
	"math"
	"slices"
	"testing"
)

func TestVectorExponentialsGiveThePortableBits(t *testing.T) {
	vector := NewStream(1, 2, "lanes", "test").lanes
	portable := vector
	for _, size := range []int{8, 16, 24, 256, 1 << 18} {
		got, want := make([]float64, size), make([]float64, size)
		vector.exponentials(got, 0.7)
		portable.exponentialsPortable(want, 0.7)
		if !slices.Equal(got, want) || vector != portable {
			t.Fatalf("a block of %d differs", size)
		}
	}
}

func TestNegativeLogAgreesWithMathLog(t *testing.T) {
	s := NewStream(1, 2, "lanes", "log")
	words := []uint64{0, math.MaxUint64}
	for shift := range 64 {
		for range 200 {
			words = append(words, s.Uint64()>>shift, ^(s.Uint64() >> shift))
		}
	}
	for _, word := range words {
		want := -math.Log(1 - float64(word>>12|1)*0x1p-52)
		if got := negativeLog(word); !(got > 0) || math.Abs(got-want) > 2e-12*want {
			t.Fatalf("word %#x: got %v, want %v", word, got, want)
		}
	}
}

func BenchmarkExponentials(b *testing.B) {
	s, block := NewStream(1, 2, "lanes", "bench"), make([]float64, 256)
	for name, fill := range map[string]func([]float64, float64){"best": s.lanes.exponentials, "portable": s.lanes.exponentialsPortable} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				fill(block, 1)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(block)), "ns/draw")
		})
	}
}
