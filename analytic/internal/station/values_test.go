package station

import (
	"math"
	"math/big"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// erlangB is Erlang's loss formula, by its recursion.
func erlangB(c int, offered float64) float64 {
	b := 1.0
	for n := 1; n <= c; n++ {
		b = offered * b / (float64(n) + offered*b)
	}
	return b
}

func TestBirthDeath(t *testing.T) {
	s := solve(t, BirthDeath, single(exp(0.999999), model.Node{Service: exp(1)}))
	s.mean(model.InSystem, 999999)
	s.tail(model.Response, 1e8, math.Exp(-100))

	const c, offered = 10000, 9900.0
	b := erlangB(c, offered)
	delayed := b / (1 - offered/c*(1-b))
	s = solve(t, BirthDeath, single(exp(offered), model.Node{Service: exp(1), Servers: c}))
	s.tail(model.Wait, 0.01, delayed*math.Exp(-1))
	s.mean(model.InSystem, offered+delayed*offered/(c-offered))

	s = solve(t, BirthDeath, single(exp(3), model.Node{Service: exp(1), Capacity: 5000}))
	s.mean(model.Loss, 2.0/3)
	s.variance(model.InSystem, 0.75)

	// Discouraged arrivals leave a Poisson number present.
	s = solve(t, BirthDeath, single(exp(2), model.Node{Service: exp(1), Balk: func(n int) float64 { return float64(n) / float64(n+1) }}))
	s.variance(model.InSystem, 2)
	s.mean(model.Throughput, 1-math.Exp(-2))

	// A server that stands still until three jobs are present keeps two for ever.
	s = solve(t, BirthDeath, single(exp(0.5), model.Node{Service: exp(1), Speed: func(n int) float64 { return float64(min(n/3, 1)) }}))
	s.mean(model.InSystem, 3)

	// Coffman, Muntz and Trotter.
	s = solve(t, BirthDeath, single(exp(0.6), model.Node{Service: exp(1), Discipline: model.ProcessorSharing}))
	s.variance(model.Response, 2.6/1.4/0.16)
}

func TestLossAndInfiniteServersAreInsensitive(t *testing.T) {
	heavy := dist.Pareto{Shape: 1.5, Min: 1}
	solve(t, Symmetric, single(exp(3000), model.Node{Service: heavy, Servers: 9500, Capacity: 9500})).mean(model.Loss, erlangB(9500, 9000))
	s := solve(t, Symmetric, single(exp(1), model.Node{Service: heavy, Servers: model.Infinite}))
	s.tail(model.InSystem, 1, 1-4*math.Exp(-3))
	s.mean(model.BusyPeriod, math.Exp(3)-1)
	s.mean(model.Backlog, math.Inf(1))
}

// erlangWait is P(W > t) in M/D/1 with unit service, by Erlang's alternating sum,
// with enough bits to survive its cancellation.
func erlangWait(load, t float64) float64 {
	number := func(x float64) *big.Float { return new(big.Float).SetPrec(1500).SetFloat64(x) }
	sum := number(0)
	for k := 0.0; k <= t; k++ {
		x := number(t)
		x.Sub(x, number(k)).Mul(x, number(load))
		growth, term := number(1), number(1)
		for n := 1.0; n < 700; n++ {
			growth.Add(growth, term.Mul(term, x).Quo(term, number(n)))
		}
		for n := 1.0; n <= k; n++ {
			growth.Mul(growth, x).Quo(growth, number(-n))
		}
		sum.Add(sum, growth)
	}
	tail, _ := sum.Sub(number(1), sum.Mul(sum, number(1).Sub(number(1), number(load)))).Float64()
	return tail
}

func TestMD1AtAndBetweenItsCorners(t *testing.T) {
	scenario := single(exp(0.7), model.Node{Service: fixed(1)})
	inverted, summed := solve(t, MG1, scenario), solve(t, MDc, scenario)
	for _, x := range []float64{1e-9, 0.5, 0.9999, 1, 1.000001, 2, 2.001, 3, 10.5} {
		want := erlangWait(0.7, x)
		inverted.tail(model.Wait, x, want)
		inverted.tail(model.Response, x+1, want)
		summed.tail(model.Response, x+1, want)
	}
	summed.tail(model.Wait, 100.25, erlangWait(0.7, 100.25))
	solve(t, MDc, single(exp(0.999), model.Node{Service: fixed(1)})).tail(model.Wait, 50, erlangWait(0.999, 50))

	// The busy period has Borel's distribution.
	busy := solve(t, Conserving, scenario)
	above := 1.0
	for n := 1.0; n <= 40; n++ {
		above -= math.Exp(-0.7*n) * math.Pow(0.7*n, n-1) / math.Gamma(n+1)
		busy.tail(model.BusyPeriod, n, above)
		busy.tail(model.BusyJobs, n, above)
	}
}

func TestInversionNearFullLoad(t *testing.T) {
	const free = 1.0 / (1 << 17)
	s := solve(t, MG1, single(exp(1-free), model.Node{Service: exp(1)}))
	for _, x := range []float64{0.5, 5} {
		s.tail(model.Response, x/free, math.Exp(-x))
	}
}

func TestMM1BusyPeriodHasTheBesselDensity(t *testing.T) {
	const load = 0.8
	density := func(t float64) float64 {
		term, sum := 1.0, 1.0
		for k := 1.0; k < 100; k++ {
			term *= load * t * t / (k * (k + 1))
			sum += term
		}
		return sum * math.Exp(-(1+load)*t)
	}
	s := solve(t, Conserving, single(exp(load), model.Node{Service: exp(1)}))
	for _, x := range []float64{0.1, 3, 25} {
		s.tail(model.BusyPeriod, x, 1-quad.Fixed(density, 0, x, 100, nil, 0))
	}
}

// With service of low variance the busy period's density has a bump at each count.
func TestBusyPeriodResolvesItsBumps(t *testing.T) {
	s := solve(t, Conserving, single(exp(0.9), model.Node{Service: dist.Uniform{Min: 0.9999, Max: 1.0001}}))
	s.near("tail", s.survival(model.BusyPeriod, 60.2), s.survival(model.BusyJobs, 60), 1e-6)
}

func TestMG1Moments(t *testing.T) {
	s := solve(t, MG1, single(exp(0.8), model.Node{Service: erlang(3, 1)}))
	s.mean(model.Wait, 8.0/3)
	s.variance(model.Wait, 272.0/27)
	solve(t, MG1, single(exp(0.6), model.Node{Service: exp(1), Discipline: model.LCFS})).variance(model.Wait, 16.5)
	solve(t, MG1, single(exp(0.6), model.Node{Service: exp(1), Discipline: model.RandomOrder})).variance(model.Wait, 237.0/28)
	solve(t, Conserving, single(exp(0.6), model.Node{Service: erlang(2, 1)})).variance(model.BusyPeriod, 17.1875)
	solve(t, MG1, single(exp(0.5), model.Node{Service: exp(1), Vacation: fixed(2)})).variance(model.Wait, 3+1.0/3)
}

func TestHeavyTailsGiveInfinityNotNaN(t *testing.T) {
	inf := math.Inf(1)
	for _, discipline := range []model.Discipline{model.FCFS, model.LCFS, model.RandomOrder, model.Priority, model.SJF} {
		solver := map[model.Discipline]string{model.Priority: "Priorities", model.SJF: "Ranked"}[discipline]
		if solver == "" {
			solver = "MG1"
		}
		s := solve(t, solvers[solver], double(0.1, 0.1, model.Node{Service: exp(1), Discipline: discipline}, dist.Pareto{Shape: 1.8, Min: 1}))
		for _, metric := range []model.Metric{model.Wait, model.Response, model.InSystem, model.InQueue} {
			s.mean(metric, inf)
			s.of(0).mean(metric, inf)
		}
		s.tail(model.Wait, 0, 0.325)
		s = solve(t, solvers[solver], double(0.1, 0.1, model.Node{Service: exp(1), Discipline: discipline}, dist.Pareto{Shape: 2.5, Min: 1}))
		s.variance(model.Wait, inf)
		s.of(0).variance(model.Response, inf)
	}
	// Preemption shields the urgent class.
	s := solve(t, Priorities, double(0.5, 0.1, model.Node{Service: exp(1), Discipline: model.Priority, Preempt: model.Resume}, dist.Pareto{Shape: 1.8, Min: 1}))
	s.of(0).variance(model.Response, 4)
	s.of(1).mean(model.Response, inf)
}

func TestStarvedClass(t *testing.T) {
	node := model.Node{Service: exp(1), Discipline: model.Priority}
	for _, name := range []string{"Priorities", "MMcPriorities"} {
		s := solve(t, solvers[name], double(0.5, 2, node, nil))
		// The server is always busy, so an urgent job waits 1/(1 - ρ₁).
		s.of(0).mean(model.Wait, 2)
		s.of(1).mean(model.Wait, math.Inf(1))
	}
	solve(t, Priorities, double(0.5, 2, node, nil)).of(1).mean(model.Throughput, 0.5)
}

func TestRanks(t *testing.T) {
	solve(t, Ranked, single(exp(0.8), model.Node{Service: exp(1), Discipline: model.SJF})).mean(model.Response, 2.882218616)
	solve(t, Ranked, single(exp(0.8), model.Node{Service: exp(1), Discipline: model.SRPT})).mean(model.Response, 2.35277327)
	// With equal sizes nobody overtakes, so both are M/D/1.
	for _, discipline := range []model.Discipline{model.SJF, model.SRPT} {
		s := solve(t, Ranked, single(exp(0.8), model.Node{Service: fixed(1), Discipline: discipline}))
		s.mean(model.Wait, 2)
		s.variance(model.Response, 16.0/3)
	}
	// A job of uniform rank u waits W₀/(1 - ρu)², and here the fixed rank is u = 1/2.
	bribes := double(0.6, 1e-12, model.Node{Service: exp(1), Discipline: model.Priority}, nil)
	bribes.Classes[0].Priority = dist.Uniform{Min: 1, Max: 3}
	s := solve(t, Ranked, bribes)
	s.of(0).mean(model.Wait, 1.5)
	s.of(1).mean(model.Wait, 0.6/0.49)

	// SRPT has a finite mean though the variance of service is infinite. The
	// expected value integrates Schrage and Miller's formula over u = P(S > x).
	const shape, rate = 1.5, 0.2
	load := func(x float64) float64 { return rate * 3 * (1 - 1/math.Sqrt(x)) }
	want := 1 + quad.Fixed(func(v float64) float64 {
		x := 1 / (v * v)
		waiting := rate * (4*math.Sqrt(x) - 3) / 2 / math.Pow(1-load(x), 2)
		return waiting*3*v*v + 2/(1-load(x))
	}, 0, 1, 100, nil, 0)
	solve(t, Ranked, single(exp(rate), model.Node{Service: dist.Pareto{Shape: shape, Min: 1}, Discipline: model.SRPT})).mean(model.Response, want)
}

func TestSmallLossesKeepTheirDigits(t *testing.T) {
	scenario := single(exp(0.5), model.Node{Service: exp(1), Capacity: 80})
	solve(t, MG1K, scenario).mean(model.Loss, math.Pow(0.5, 81))
	solve(t, GMc, scenario).mean(model.Loss, math.Pow(0.5, 81))
	// In M/D/1/2 a departure leaves nobody with probability exp(-ρ).
	solve(t, MG1K, single(exp(2), model.Node{Service: fixed(1), Capacity: 2})).mean(model.Loss, 1-1/(math.Exp(-2)+2))
	solve(t, MG1K, single(exp(2000), model.Node{Service: fixed(1), Capacity: 50})).mean(model.Throughput, 1)
}

func TestMDcAgainstSpitzersSeries(t *testing.T) {
	for _, c := range []struct{ servers, offered float64 }{{3, 2.4}, {10, 1}, {500, 480}} {
		want := 0.0
		for n := 1.0; n < 3000/c.servers+50; n++ {
			for k := 1.0; k < 800; k++ {
				logFactorial, _ := math.Lgamma(n*c.servers + k + 1)
				want += k / n * math.Exp((n*c.servers+k)*math.Log(n*c.offered)-n*c.offered-logFactorial)
			}
		}
		solve(t, MDc, single(exp(c.offered), model.Node{Service: fixed(1), Servers: int(c.servers)})).mean(model.InQueue, want)
	}
}

func TestGMc(t *testing.T) {
	solve(t, GMc, single(fixed(1.25), model.Node{Service: exp(1)})).mean(model.Wait, 1.69273084)
	solve(t, GMc, single(erlang(2, 2.0/3), model.Node{Service: exp(1), Servers: 2})).tail(model.Wait, 0, 0.5630776232)
	// Palm's formula for G/M/c/c: 1/loss = Σ C(c, k)·Π (1 - A(iμ))/A(iμ).
	sum, term := 1.0, 1.0
	for k := 1.0; k <= 30; k++ {
		term *= (31 - k) / k * math.Expm1(k/20)
		sum += term
	}
	solve(t, GMc, single(fixed(0.05), model.Node{Service: exp(1), Servers: 30, Capacity: 30})).mean(model.Loss, 1/sum)
}

func TestBernoulliWithCapacity(t *testing.T) {
	s := solve(t, Bernoulli, single(dist.Geometric{P: 1.0 / 6}, model.Node{Service: dist.Geometric{P: 0.25}, Capacity: 2}))
	s.tail(model.InSystem, 0, 32.0/57)
	s.tail(model.InSystem, 1, 12.0/57)
	s.mean(model.Loss, 9.0/57)
}

func TestBulkService(t *testing.T) {
	s := solve(t, BulkService, single(exp(2), model.Node{Service: exp(1), Batch: &model.Batch{Min: 1, Max: 3}}))
	s.mean(model.InSystem, 5.907841382)
	// With no upper limit a job waits only for the service under way.
	s = solve(t, BulkService, single(exp(2), model.Node{Service: exp(1), Batch: &model.Batch{Min: 1, Max: 1e9}}))
	s.mean(model.InSystem, 2*(6.0/7+1))
	s.variance(model.Wait, 12.0/7-36.0/49)
	s.tail(model.Response, 3, math.Exp(-3)*(1+3*6.0/7))
}

func TestFixedPatience(t *testing.T) {
	// Barrer's formula for M/M/1 with a limit on the wait.
	const load, limit = 0.8, 2.0
	decay := math.Exp(-(1 - load) * limit)
	solve(t, Impatient, single(exp(load), model.Node{Service: exp(1), Patience: fixed(limit)})).
		mean(model.Abandoned, (1-load)*load*decay/(1-load*load*decay))
}

func TestLindleyOnALattice(t *testing.T) {
	// Steps of ±0.1 make a simple random walk, whose maximum is geometric.
	for _, p := range []float64{0.3, 0.499} {
		s := solve(t, Lindley, single(fixed(0.2), model.Node{Service: dist.Discrete{Values: []float64{0.1, 0.3}, Probs: []float64{1 - p, p}}}))
		odds := p / (1 - p)
		s.mean(model.Wait, 0.1*odds/(1-odds))
		s.tail(model.Wait, 0.3, math.Pow(odds, 4))
	}
	s := solve(t, Lindley, single(fixed(0.3), model.Node{Service: fixed(0.3)}))
	s.mean(model.Wait, 0)
	s.mean(model.InSystem, 1)
}

func TestBusyPeriodsRunThroughTies(t *testing.T) {
	// Half the jobs end just as the next arrives, which keeps the node busy.
	solve(t, Lindley, single(fixed(1), model.Node{Service: pick(0.5, 1)})).mean(model.BusyJobs, 2)
	mixed := dist.Mixture{Probs: []float64{0.5, 0.5}, Of: []dist.Distribution{fixed(1), dist.Uniform{Max: 0.5}}}
	if law, ok := solve(t, Lindley, single(fixed(1), model.Node{Service: mixed})).Law(theory.Key{Class: all, Metric: model.BusyJobs}); ok && law.Mean != 2 {
		t.Errorf("%g jobs in a busy period, want 2 or no answer", law.Mean)
	}
}

func TestLindleyStaysWithinItsBound(t *testing.T) {
	for _, c := range []struct {
		service dist.Distribution
		load    float64
	}{
		{dist.Lognormal{Sigma: 1.05}, 0.7},
		{dist.Pareto{Shape: 2.5, Min: 1}, 0.6},
		{dist.Weibull{Shape: 2, Scale: 1}, 0.99},
		{pick(1, math.Pi), 0.8},
		{dist.Coxian{Rates: []float64{5, 2, 1}, Continue: []float64{0.9, 0.3}}, 0.8},
	} {
		rate := c.load / c.service.Mean()
		law := solve(t, Lindley, single(exp(rate), model.Node{Service: c.service})).law(model.Wait)
		want := rate * c.service.(dist.Momenter).Moment(2) / (2 * (1 - c.load))
		if !(math.Abs(law.Mean-want) <= law.ErrorBound && law.ErrorBound < 1e-3*want) {
			t.Errorf("%v: wait %.10g ± %.2g, want %.10g", c.service, law.Mean, law.ErrorBound, want)
		}
	}
}
