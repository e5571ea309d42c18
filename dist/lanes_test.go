package dist

import (
	"math"
	"testing"
)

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
