package dist

import (
	"flag"
	"math"
	"slices"
	"sort"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

var drawCount = flag.Float64("draws", 2e5, "draws in each goodness-of-fit test")

// level is how often one statistical check fails a correct sampler.
const level = 1e-4

// cellEdges cuts the line into 64 equally likely cells, and halves the outer
// ones until about 20 draws are expected in each tail.
func cellEdges(d Survivor, n float64) []float64 {
	var edges []float64
	for i := 1.0; i < 64; i++ {
		edges = append(edges, quantile(d, i/64))
	}
	for tail := 1.0 / 128; tail*n >= 20; tail /= 2 {
		edges = append(edges, quantile(d, tail), quantile(d, 1-tail))
	}
	for i := range edges {
		edges[i] *= 1 + 1e-12 // clear of an atom
	}
	slices.Sort(edges)
	return slices.Compact(edges)
}

// fit returns p-values: Pearson's over all cells, the worst of the outermost
// cells' own, and that of the correlation between successive draws' cells.
func fit(fill func([]float64), d Survivor, n float64) (cells, tails, serial float64) {
	edges := cellEdges(d, n)
	counts := make([]float64, len(edges)+1)
	block := make([]float64, 1000)
	var sum, squares, products, previous float64
	for range int(n) / len(block) {
		fill(block)
		for _, x := range block {
			cell := sort.SearchFloat64s(edges, x)
			counts[cell]++
			rank := float64(cell)
			sum, squares, products, previous = sum+rank, squares+rank*rank, products+rank*previous, rank
		}
	}
	normal := func(z float64) float64 { return math.Erfc(math.Abs(z) / math.Sqrt2) }
	var chi2 float64
	var scores []float64
	above := 1.0
	for i, count := range counts {
		next := 0.0
		if i < len(edges) {
			next = d.Survival(edges[i])
		}
		if p := above - next; p > 1e-14 || count > 0 {
			chi2 += (count - n*p) * (count - n*p) / (n * p)
			scores = append(scores, (count-n*p)/math.Sqrt(n*p*(1-p)))
		}
		above = next
	}
	mean := sum / n
	correlation := (products/n - mean*mean) / (squares/n - mean*mean)
	return distuv.ChiSquared{K: float64(len(scores) - 1)}.Survival(chi2),
		min(1, 2*normal(scores[0]), 2*normal(scores[len(scores)-1])), normal(correlation * math.Sqrt(n))
}

func TestGoodnessOfFit(t *testing.T) {
	for name, d := range laws(t) {
		t.Run(name, func(t *testing.T) {
			s := NewStream(1, 0, name, "fit")
			cells, tails, serial := fit(func(dst []float64) { d.Fill(s, dst) }, d, *drawCount)
			t.Logf("p-values: cells %.4f, tails %.4f, serial %.4f", cells, tails, serial)
			if !(min(cells, tails, serial) > level) {
				t.Error("the draws do not fit the distribution")
			}
		})
	}
}

func TestGoodnessOfFitSeesAWrongSampler(t *testing.T) {
	d, s := Exponential{Rate: 1}, NewStream(1, 0, "wrong", "fit")
	if cells, _, _ := fit(func(dst []float64) { s.Exponentials(dst, 1.03) }, d, 2e5); cells > level {
		t.Errorf("a mean 3%% off has p = %v", cells)
	}
	clipped := func(dst []float64) {
		d.Fill(s, dst)
		for i := range dst {
			dst[i] = min(dst[i], 8.5)
		}
	}
	if _, tails, _ := fit(clipped, d, 2e5); tails > level {
		t.Errorf("a tail cut at 8.5 has p = %v", tails)
	}
}

func TestGoodnessOfFitOfMAP(t *testing.T) {
	// Time is shared 1:5 between the phases, so an event leaves the phase at
	// (1·4 + 5·0.1, 1·0.5 + 5·0.4)/7, and a gap is phase-type from there.
	gap := PhaseType{Initial: list{4.5 / 7, 2.5 / 7}, Generator: bursts().D0}
	path := bursts().Start(NewStream(1, 0, "map", "fit"))
	apart := make([]float64, 16) // far enough for the phase to be forgotten
	cells, tails, _ := fit(func(dst []float64) {
		for i := range dst {
			path(apart)
			dst[i] = apart[len(apart)-1]
		}
	}, gap, 1000*math.Ceil(*drawCount/16000))
	t.Logf("p-values: cells %.4f, tails %.4f", cells, tails)
	if !(min(cells, tails) > level) {
		t.Error("the gaps do not fit their distribution")
	}
}

func TestMAP(t *testing.T) {
	d := bursts()
	if got := d.Stationary(); !near(got[0], 1.0/6, 1e-14) || !near(got[1], 5.0/6, 1e-14) || !near(d.Mean(), 6.0/7, 1e-14) {
		t.Errorf("stationary %v and mean %v, want 1/6, 5/6 and 6/7", got, d.Mean())
	}
	var replication uint64
	cells, _, _ := fit(func(dst []float64) {
		for i := range dst {
			replication++
			d.Fill(NewStream(1, replication, "map", "start"), dst[i:i+1])
		}
	}, PhaseType{Initial: list{1.0 / 6, 5.0 / 6}, Generator: d.D0}, 1e4)
	if cells < level {
		t.Errorf("the first gap does not start from the stationary phase: p = %v", cells)
	}

	// With M = (-D0)^-1, E[X0·X1] = α M M D1 M 1.
	m := matrix{{0.6 / 2.95, 0.5 / 2.95}, {0.1 / 2.95, 5 / 2.95}}
	v := list{1, 1}
	for _, a := range []matrix{m, d.D1, m, m} {
		v = list{a[0][0]*v[0] + a[0][1]*v[1], a[1][0]*v[0] + a[1][1]*v[1]}
	}
	want := (4.5*v[0] + 2.5*v[1]) / 7
	path, gaps, batches := d.Start(NewStream(1, 0, "map", "lag")), make(list, 4001), make(list, 100)
	for b := range batches {
		path(gaps)
		for i := range gaps[1:] {
			batches[b] += gaps[i] * gaps[i+1] / 4000
		}
	}
	if got, sd := stat.MeanStdDev(batches, nil); math.Abs(got-want) > 4*sd/10 {
		t.Errorf("E[X0·X1] = %v ± %v, want %v", got, sd/10, want)
	}
}

func starter(d Distribution, s *Stream) func([]float64) {
	if p, ok := d.(Process); ok {
		return p.Start(s)
	}
	return func(dst []float64) { d.Fill(s, dst) }
}

func TestFillIgnoresSplitsAndAllocatesNothing(t *testing.T) {
	all := map[string]Distribution{"map": bursts(), "trace": Trace{Values: list{1, 3, 7}, Instants: true}}
	for name, d := range laws(t) {
		all[name] = d
	}
	for name, d := range all {
		whole := make(list, 3000)
		fill := starter(d, NewStream(7, 1, name, "split"))
		fill(whole)
		for _, sizes := range [][]int{{1}, {0, 2, 7, 193, 1, 64, 500}} {
			pieces := make(list, len(whole))
			fill := starter(d, NewStream(7, 1, name, "split"))
			for i, rest := 0, pieces; len(rest) > 0; i++ {
				n := min(sizes[i%len(sizes)], len(rest))
				fill(rest[:n])
				rest = rest[n:]
			}
			if !slices.Equal(pieces, whole) {
				t.Errorf("%s: calls of sizes %v draw another sequence", name, sizes)
			}
		}
		if n := testing.AllocsPerRun(3, func() { fill(whole) }); n > 0 {
			t.Errorf("%s: %v allocations a call", name, n)
		}
	}
}

func TestLongTableDrawsAsAShortOneWould(t *testing.T) {
	long := laws(t)["discrete long"].(longDiscrete)
	searched, scanned := make(list, 5000), make(list, 5000)
	long.Fill(NewStream(1, 0, "", ""), searched)
	long.Discrete.Fill(NewStream(1, 0, "", ""), scanned)
	if !slices.Equal(searched, scanned) {
		t.Error("the search and the scan disagree")
	}
}

func TestTraceReplaysInOrder(t *testing.T) {
	d := mustBuild(t, "trace", keys{"values": list{4, 1, 6}, "timestamps": true})
	got := make(list, 3)
	if d.Fill(nil, got); !slices.Equal(got, list{1, 3, 2}) || d.Mean() != 2 {
		t.Errorf("gaps %v with mean %v, want 1, 3, 2 and 2", got, d.Mean())
	}
}

func TestPortableFunctions(t *testing.T) {
	for x := -700.0; x < 400; x += 0.0371 {
		want := math.Exp(x)
		if got := exp(x); !near(got, want, 5e-16) {
			t.Fatalf("exp(%v) = %v, want %v", x, got, want)
		}
		if got := log(want); !near(got, math.Log(want), 5e-16) {
			t.Fatalf("log(%v) = %v, want %v", want, got, math.Log(want))
		}
		if got := log1p(want); !near(got, math.Log1p(want), 1e-15) {
			t.Fatalf("log1p(%v) = %v, want %v", want, got, math.Log1p(want))
		}
	}
}

func BenchmarkFill(b *testing.B) {
	for name, d := range laws(b) {
		b.Run(name, func(b *testing.B) {
			s, block := NewStream(1, 0, name, ""), make(list, 256)
			for b.Loop() {
				d.Fill(s, block)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(block)), "ns/draw")
		})
	}
}
