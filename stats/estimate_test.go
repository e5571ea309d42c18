package stats

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func sampleOf(n int, tally func(i int) Tally) *Sample {
	s := new(Sample)
	for i := range n {
		s.Add(i, new(tally(i)))
	}
	return s
}

func holds(e Estimate, x float64) bool { return e.Bounded && e.Low <= x && x <= e.High }

func TestSymmetricDataGiveStudentsInterval(t *testing.T) {
	// 1001…1010 have variance 55/6, and t(0.975, 9) is 2.262157.
	e := NewEstimator(0.05, 10).Mean(sampleOf(10, func(i int) Tally { return Tally{Weight: 1, Sum: float64(1001 + i)} }))
	half := 2.262157 * math.Sqrt(55.0/6/10)
	if e.Value != 1005.5 || math.Abs(e.Low-(1005.5-half)) > 1e-5 || math.Abs(e.High-(1005.5+half)) > 0.01*half {
		t.Errorf("%v in [%v, %v], want 1005.5 ± %v", e.Value, e.Low, e.High, half)
	}
}

func TestRatiosArePooled(t *testing.T) {
	tallies := []Tally{{Weight: 1, Sum: 10}, {Weight: 9, Sum: 10}}
	if e := NewEstimator(0.05, 2).Mean(sampleOf(2, func(i int) Tally { return tallies[i] })); e.Value != 2 {
		t.Errorf("mean %v, want 20/10", e.Value)
	}
}

// The means of short replications of a queue are about lognormal, and Student's
// interval misses them several times as often as it should.
func TestSkewedDataKeepASmallRisk(t *testing.T) {
	const risk, trials, n = 1e-3, 30000, 32
	r, estimator := rand.New(rand.NewPCG(1, 1)), NewEstimator(risk, n)
	truth, missed, plain := math.Exp(0.6*0.6/2), 0, 0
	for range trials {
		e := estimator.Mean(sampleOf(n, func(int) Tally { return Tally{Weight: 1, Sum: math.Exp(0.6 * r.NormFloat64())} }))
		if !holds(e, truth) {
			missed++
		}
		if math.Abs(e.Value-truth) > estimator.t*e.StandardError() {
			plain++
		}
	}
	if missed > risk*trials || plain < 3*risk*trials {
		t.Errorf("missed %d and Student's interval %d, of %d", missed, plain, trials)
	}
}

func TestEventsNeverSeen(t *testing.T) {
	estimator := NewEstimator(0.05, 32)
	none := sampleOf(32, func(int) Tally { return Tally{Weight: 1e6} })
	for _, trials := range []float64{32, 1e4, 1e9} {
		estimator.Trials = trials
		want := -math.Expm1(math.Log(0.025) / trials)
		if e := estimator.Proportion(none); !e.Few || e.Low != 0 || math.Abs(e.High/want-1) > 1e-4 {
			t.Errorf("%v trials: [%v, %v], want [0, %v]", trials, e.Low, e.High, want)
		}
	}
	if e := estimator.Mean(none); e.Bounded || !e.Observed {
		t.Errorf("a mean that rests on nothing has %+v", e)
	}
	if e := estimator.Proportion(sampleOf(32, func(int) Tally { return Tally{Weight: 5, Sum: 5} })); e.High != 1 || e.Low >= 1 {
		t.Errorf("an event that always happened has [%v, %v]", e.Low, e.High)
	}
	if e := estimator.Mean(sampleOf(32, func(int) Tally { return Tally{Weight: 5, Sum: 5} })); !(e.Low < 1 && 1 < e.High) {
		t.Errorf("a value that never varied has [%v, %v]", e.Low, e.High)
	}
	if e := estimator.Mean(sampleOf(32, func(int) Tally { return Tally{} })); e.Observed || e.Bounded {
		t.Errorf("no observations give %+v", e)
	}
}

// Events come in clusters of geometric size, from hardly any to many.
func TestClusteredEventsAreCovered(t *testing.T) {
	const n, each, size, trials = 32, 1e5, 8.0, 2000
	r := rand.New(rand.NewPCG(2, 1))
	for _, clusters := range []float64{0.3, 3, 12, 40, 200} {
		for _, risk := range []float64{0.05, 1e-4} {
			estimator, missed := NewEstimator(risk, n), 0.0
			estimator.Trials = n * each / 50
			for range trials {
				e := estimator.Proportion(sampleOf(n, func(int) Tally {
					tally := Tally{Weight: each}
					for range int(distuv.Poisson{Lambda: clusters / n, Src: r}.Rand()) {
						tally.Sum += math.Ceil(r.ExpFloat64() / -math.Log(1-1/size))
					}
					return tally
				}))
				if !holds(e, clusters*size/(n*each)) {
					missed++
				}
			}
			if want := risk * trials; missed > want+3*math.Sqrt(want) {
				t.Errorf("%v clusters, risk %v: missed %v of %d", clusters, risk, missed, trials)
			}
		}
	}
}

func TestVarianceOfSingleObservationsIsTheSampleVariance(t *testing.T) {
	s := sampleOf(10, func(i int) Tally { x := float64(i + 1); return Tally{Weight: 1, Sum: x, Squares: x * x} })
	if e := NewEstimator(0.05, 10).Variance(s); math.Abs(e.Value-55.0/6) > 1e-12 {
		t.Errorf("variance %v, want 55/6", e.Value)
	}
}

// The variance p(1−p) is flat at ½, so a sample whose mean falls there shows no spread in it.
func TestVarianceNearItsPeakIsCovered(t *testing.T) {
	const risk, trials, n, each = 0.01, 4000, 32, 200
	r, estimator := rand.New(rand.NewPCG(3, 1)), NewEstimator(risk, n)
	for _, p := range []float64{0.5, 0.505, 0.51, 0.52} {
		missed := 0
		for range trials {
			e := estimator.Variance(sampleOf(n, func(int) Tally {
				ones := distuv.Binomial{N: each, P: p, Src: r}.Rand()
				return Tally{Weight: each, Sum: ones, Squares: ones}
			}))
			if !holds(e, p*(1-p)) {
				missed++
			}
		}
		if want := risk * trials; float64(missed) > want+3*math.Sqrt(want) {
			t.Errorf("p = %v: missed %d of %d", p, missed, trials)
		}
	}
}

// Y = exp(C/2) is convex in its control, so a fit to the same sections would be biased.
func TestControlsNarrowWithoutBias(t *testing.T) {
	const n, trials = 32, 4000
	r, estimator, truth := rand.New(rand.NewPCG(3, 1)), NewEstimator(0.05, n), math.Exp(0.125)
	var bias, squares, plainSquares, covered float64
	for range trials {
		controls := make([][]float64, n)
		s := sampleOf(n, func(i int) Tally {
			c := r.NormFloat64()
			controls[i] = []float64{c, 2 * c, 0}
			return Tally{Weight: 1, Sum: math.Exp(c / 2)}
		})
		estimator.Controls = NewControls(controls)
		e := estimator.Mean(s)
		bias, squares = bias+e.Value-truth, squares+(e.Value-truth)*(e.Value-truth)
		plainSquares += (s.Total.Sum/n - truth) * (s.Total.Sum/n - truth)
		if holds(e, truth) {
			covered++
		}
	}
	if math.Abs(bias) > 3*math.Sqrt(squares) || squares > plainSquares/4 || covered < 0.95*trials {
		t.Errorf("bias %v, squared error %v against %v, covered %v", bias/trials, squares, plainSquares, covered)
	}
}

func histogramsOf(n, each int, draw func() float64) *Sample {
	return sampleOf(n, func(int) Tally {
		h := NewHistogram(8)
		for range each {
			h.Add(draw(), 1)
		}
		return Tally{Weight: float64(each), Histogram: h}
	})
}

func TestQuantileIntervalsCover(t *testing.T) {
	const trials = 300
	r, estimator := rand.New(rand.NewPCG(4, 1)), NewEstimator(0.05, 32)
	covered := map[float64]float64{}
	for range trials {
		s := histogramsOf(32, 150, r.ExpFloat64)
		for _, p := range []float64{0.02, 0.5, 0.99} {
			if holds(estimator.Quantile(s, p, false), -math.Log(1-p)) {
				covered[p]++
			}
		}
	}
	for _, p := range []float64{0.02, 0.5, 0.99} {
		if covered[p] < 0.935*trials {
			t.Errorf("p%v covered %v of %d", 100*p, covered[p], trials)
		}
	}
}

func TestQuantilesAtAtoms(t *testing.T) {
	r, estimator := rand.New(rand.NewPCG(5, 1)), NewEstimator(1e-3, 32)
	waits := histogramsOf(32, 500, func() float64 { return max(r.ExpFloat64()-1, 0) })
	if e := estimator.Quantile(waits, 0.5, false); !e.Bounded || e.High != 0 {
		t.Errorf("a median within the atom at zero: %+v", e)
	}
	if e := estimator.Quantile(waits, 0.99999, false); e.Bounded {
		t.Errorf("a quantile beyond the data has [%v, %v]", e.Low, e.High)
	}
	die := histogramsOf(32, 500, func() float64 { return float64(1 + r.IntN(6)) })
	if e := estimator.Quantile(die, 0.6, true); e.Low != 4 || e.High != 4 {
		t.Errorf("p60 of a die: [%v, %v]", e.Low, e.High)
	}
	if e := estimator.Quantile(die, 0.5, true); e.Low != 3 || e.High != 4 || !e.Tied {
		t.Errorf("p50 of a die: [%v, %v], tied %v", e.Low, e.High, e.Tied)
	}
}

func TestSettle(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 1))
	// An autoregression about 100, whose autocorrelations sum to keep/(1−keep).
	settle := func(start, keep, slope float64) Settling {
		var c Curves
		for range 2000 {
			curve, x := make([]float64, 64), start
			for i := range curve {
				x = keep*x + r.NormFloat64()
				curve[i] = 100 + x + slope*float64(i)
			}
			c.Add(curve)
		}
		return c.Settle(1, 0)
	}
	if s := settle(0, 0.5, 0); s.Cut != 0 || s.Drift != 0 || math.Abs(64*s.Memory-1) > 0.2 {
		t.Errorf("steady: %+v, want a memory of one slice", s)
	}
	// The start's 100 falls below the 0.2 that can be seen in about nine halvings.
	if s := settle(-100, 0.5, 0); math.Abs(64*s.Cut-9) > 1 || s.Drift != 0 {
		t.Errorf("from empty: %+v", s)
	}
	if s := settle(0, 0.5, 1); s.Cut != 1 || math.Abs(s.Drift-24) > 0.1 {
		t.Errorf("growing: %+v, want a drift of 24", s)
	}
}
