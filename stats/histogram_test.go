package stats

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// However values are spread over histograms and merged, the bounds hold the
// order statistic.
func TestQuantileBoundsHoldTheOrderStatistic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		bits := rapid.IntRange(1, 10).Draw(t, "bits")
		spread := rapid.SampledFrom([]float64{0.1, 3, 100}).Draw(t, "spread")
		pooled, part := NewHistogram(bits), NewHistogram(bits)
		var all []float64
		for range 3 {
			part.Reset()
			xs := make([]float64, rapid.SampledFrom([]int{1, 100, 1500}).Draw(t, "size"))
			zeros, scale := rapid.SampledFrom([]float64{0, 0.3, 1}).Draw(t, "zeros"), math.Exp(spread*r.NormFloat64())
			for i := range xs {
				if r.Float64() >= zeros {
					xs[i] = scale * math.Exp(spread*r.NormFloat64())
				}
			}
			part.AddAll(xs[1:])
			part.AddAtom(xs[0], 1)
			pooled.Merge(part)
			all = append(all, xs...)
		}
		slices.Sort(all)
		if total := pooled.Above(-1); total != float64(len(all)) {
			t.Fatalf("total weight %v, want %d", total, len(all))
		}
		for _, p := range []float64{0.01, 0.5, 0.99} {
			want := all[int(math.Ceil(p*float64(len(all))-1e-9))-1]
			x, low, high := pooled.Quantile(p)
			if low > want || high < want || x < low || x > high {
				t.Fatalf("p%v = %v in [%v, %v], want %v", p, x, low, high, want)
			}
			if spread < 10 && high-low > want*math.Ldexp(2, -bits) {
				t.Fatalf("p%v: [%v, %v] is wider than two buckets", p, low, high)
			}
		}
	})
}

func TestZeroAtomsAndIntegersAreExact(t *testing.T) {
	mixed, counts := NewHistogram(8), NewHistogram(8)
	for i := range 10000 {
		mixed.Add(0, 1)
		mixed.AddAtom(0.3, 1)
		mixed.Add(0.3+float64(i+1)/1e4, 1)
		counts.Add(float64(i%200), 0.5)
	}
	for _, c := range []struct {
		h       *Histogram
		p, want float64
	}{{mixed, 0.2, 0}, {mixed, 0.5, 0.3}, {counts, 0.95, 189}, {counts, 0.951, 190}} {
		if x, low, high := c.h.Quantile(c.p); x != c.want || low != x || high != x {
			t.Errorf("p%v = %v in [%v, %v], want exactly %v", c.p, x, low, high, c.want)
		}
	}
}

func TestReuseAllocatesNothing(t *testing.T) {
	xs := make([]float64, 10000)
	for i := range xs {
		xs[i] = float64(i) * 0.37
	}
	h := NewHistogram(8)
	if n := testing.AllocsPerRun(3, func() { h.Reset(); h.AddAll(xs); h.AddAtom(2, 1) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzHistogramEncoding(f *testing.F) {
	h := NewHistogram(2)
	for i := range 3000 {
		h.Add(float64(i%50)*0.1, 0.25)
		if i == 10 || i == 2999 {
			h.AddAtom(0.7, 2)
			data, _ := h.MarshalBinary()
			var back Histogram
			if err := back.UnmarshalBinary(data); err != nil {
				f.Fatal(err)
			}
			if again, _ := back.MarshalBinary(); !bytes.Equal(again, data) || back.Above(0.65) != h.Above(0.65) {
				f.Fatal("the histogram changed in encoding")
			}
			for n := range data {
				if back.UnmarshalBinary(data[:n]) == nil {
					f.Fatalf("accepted %d of %d bytes", n, len(data))
				}
			}
			f.Add(data)
		}
	}
	f.Fuzz(func(_ *testing.T, data []byte) {
		var read Histogram
		if read.UnmarshalBinary(data) == nil {
			pooled := NewHistogram(read.Bits())
			pooled.Merge(&read)
			pooled.Add(3, 1)
			pooled.Quantile(0.5)
		}
	})
}

func TestAddAllIsAddInTurn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.OneOf(rapid.Float64Range(0.01, 100), rapid.Just(0.0), rapid.Float64Range(1, 2), rapid.Float64Range(-1e-9, 1e30))
		bits := rapid.IntRange(1, 8).Draw(t, "bits")
		bulk, single := NewHistogram(bits), NewHistogram(bits)
		xs := rapid.SliceOfN(value, 50, 100).Draw(t, "values")
		for range 2 * maxListed / len(xs) { // far enough to reach the buckets
			bulk.AddAll(xs)
			for _, x := range xs {
				single.Add(x, 1)
			}
		}
		if !reflect.DeepEqual(bulk, single) {
			t.Fatal("the histograms differ")
		}
	})
}
