package fit

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

func draws(n int, next func() float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = next()
	}
	return values
}

func mustFit(t *testing.T, s Sample) *Result {
	t.Helper()
	s.Values = slices.Clone(s.Values)
	r, err := Fit(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// paste reads a printed line as a scenario in minutes would.
func paste(t *testing.T, line string) *model.Scenario {
	t.Helper()
	arrival, service := "arrival = 1e9", "service = 0.001"
	if strings.HasPrefix(line, "arrival") {
		arrival = line
	} else {
		service = line
	}
	s, err := model.Loader{}.Parse("pasted", []byte("time_unit = 'min'\n[source.s]\nto = 'n'\n"+arrival+"\n[node.n]\n"+service))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The draws and densities are gonum's, so they share nothing with the estimators.
func TestRecoversEachFamily(t *testing.T) {
	source := rand.NewPCG(1, 1)
	random := rand.New(source)
	for _, c := range []struct {
		dist string
		next func() float64
		want map[string][]float64
	}{
		{"exponential", distuv.Exponential{Rate: 4, Src: source}.Rand, map[string][]float64{"mean": {0.25}}},
		{"erlang", distuv.Gamma{Alpha: 3, Beta: 0.5, Src: source}.Rand, map[string][]float64{"k": {3}, "mean": {6}}},
		{"hyperexponential", func() float64 {
			return random.ExpFloat64() * []float64{1, 1, 1, 10}[random.IntN(4)]
		}, map[string][]float64{"probs": {0.75, 0.25}, "means": {1, 10}}},
		{"gamma", distuv.Gamma{Alpha: 2.5, Beta: 1000, Src: source}.Rand, map[string][]float64{"mean": {0.0025}, "scv": {0.4}}},
		{"gamma", distuv.Gamma{Alpha: 0.5, Beta: 1, Src: source}.Rand, map[string][]float64{"mean": {0.5}, "scv": {2}}},
		{"lognormal", distuv.LogNormal{Mu: 3, Sigma: 1, Src: source}.Rand, map[string][]float64{"mean": {math.Exp(3.5)}, "scv": {math.E - 1}}},
		{"weibull", distuv.Weibull{K: 1.8, Lambda: 7, Src: source}.Rand, map[string][]float64{"shape": {1.8}, "scale": {7}}},
		{"weibull", distuv.Weibull{K: 0.6, Lambda: 2, Src: source}.Rand, map[string][]float64{"shape": {0.6}, "scale": {2}}},
	} {
		values := draws(10_000, c.next)
		r := mustFit(t, Sample{Values: values, Unit: "s"})
		best := r.Candidates[0]
		if best.Dist != c.dist || len(r.Candidates) != 6 || len(r.Warnings) > 0 {
			t.Errorf("%s: got %s of %d, with warnings %q", c.dist, best.TOML, len(r.Candidates), r.Warnings)
			continue
		}
		for key, want := range c.want {
			got, ok := best.Params[key].([]float64)
			if !ok {
				got = []float64{best.Params[key].(float64)}
			}
			// The widest standard error, that of the slow phase's mean, is 2.7%.
			if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x/y-1) < 0.1 }) {
				t.Errorf("%s: %s = %v, want %v", c.dist, key, got, want)
			}
		}
		for _, candidate := range r.Candidates {
			checkCandidate(t, candidate, values)
		}
	}
}

// checkCandidate works out the likelihood and the distance the long way.
func checkCandidate(t *testing.T, c Candidate, values []float64) {
	t.Helper()
	likelihood := func(d dist.Distribution, stretch, bend float64) (sum float64) {
		var density distuv.LogProber
		switch d := d.(type) {
		case dist.Exponential:
			density = distuv.Exponential{Rate: d.Rate / stretch}
		case dist.Erlang:
			density = distuv.Gamma{Alpha: float64(d.K), Beta: float64(d.K) * d.Rate / stretch}
		case dist.Gamma:
			density = distuv.Gamma{Alpha: d.Shape * bend, Beta: bend / d.Scale / stretch}
		case dist.Lognormal:
			density = distuv.LogNormal{Mu: d.Mu + math.Log(stretch), Sigma: d.Sigma * bend}
		case dist.Weibull:
			density = distuv.Weibull{K: d.Shape * bend, Lambda: d.Scale * stretch}
		case dist.Hyperexponential:
			for _, x := range values {
				sum += math.Log(d.Probs[0]*distuv.Exponential{Rate: d.Rates[0] * bend}.Prob(x) + d.Probs[1]*distuv.Exponential{Rate: d.Rates[1] / stretch}.Prob(x))
			}
			return sum
		}
		for _, x := range values {
			sum += density.LogProb(x)
		}
		return sum
	}
	if want := likelihood(c.law, 1, 1); math.Abs(*c.LogLikelihood-want) > 1e-3 {
		t.Errorf("%s: log-likelihood %v, want %v", c.TOML, *c.LogLikelihood, want)
	}
	for _, nudge := range [][2]float64{{1.01, 1}, {0.99, 1}, {1, 1.01}, {1, 0.99}} {
		if other := likelihood(c.law, nudge[0], nudge[1]); other > *c.LogLikelihood+0.01 {
			t.Errorf("%s: a change of %v raises the log-likelihood from %v to %v", c.TOML, nudge, *c.LogLikelihood, other)
		}
	}
	want, n := 0.0, float64(len(values))
	for i, x := range slices.Sorted(slices.Values(values)) {
		p := 1 - c.law.Survival(x)
		want = max(want, p-float64(i)/n, float64(i+1)/n-p)
	}
	if c.Distance != want {
		t.Errorf("%s: distance %v, want %v", c.TOML, c.Distance, want)
	}
	if mean := paste(t, c.TOML).Nodes[0].Service.Mean(); math.Abs(60*mean/c.law.Mean()-1) > 1e-9 {
		t.Errorf("%s: pasted, its mean is %v min, want %v s", c.TOML, mean, c.law.Mean())
	}
}

// By AIC alone a more general family would win about a quarter of these.
func TestExponentialDataAreCalledExponentialAndSteady(t *testing.T) {
	const samples = 40
	random := rand.New(rand.NewPCG(2, 2))
	others, warned := 0, 0
	for range samples {
		instants := draws(3000, random.ExpFloat64)
		r := mustFit(t, Sample{Values: floats.CumSum(instants, instants), Timestamps: true})
		if r.Candidates[0].Dist != "exponential" {
			others++
		}
		warned += len(r.Warnings)
	}
	if others > 3 || warned > 2 { // 0.4 and 0.1 are expected
		t.Errorf("of %d samples, %d were taken for another family, and there were %d warnings", samples, others, warned)
	}
}

func TestMoments(t *testing.T) {
	r := mustFit(t, Sample{Values: []float64{10, 11, 13, 16, 20, 25}, Timestamps: true})
	if r.Count != 5 || r.Mean != 3 || math.Abs(r.SCV-2.5/9) > 1e-15 || r.Median != 3 || r.Max != 5 || math.Abs(r.Correlation[0]-0.4) > 1e-15 {
		t.Errorf("got %+v", r)
	}
}

func TestWarnings(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	level, row := 0.0, 0
	for says, next := range map[string]func() float64{
		"correlated":   func() float64 { level = 0.5*level + random.NormFloat64(); return math.Exp(level / 2) },
		"mean drifts":  func() float64 { row++; return random.ExpFloat64() * (1 + float64(row)/5000) },
		"no family":    func() float64 { return float64(1+9*random.IntN(2)) + random.Float64() },
		"values are 0": func() float64 { return math.Round(50 * random.ExpFloat64()) },
	} {
		random = rand.New(rand.NewPCG(3, 3))
		if r := mustFit(t, Sample{Values: draws(5000, next)}); !strings.Contains(strings.Join(r.Warnings, "\n"), says) {
			t.Errorf("warnings %q, want one that says %q", r.Warnings, says)
		}
	}
}

// arrivals thins a Poisson process of rate top, in seconds.
func arrivals(end, top float64, rate func(t float64) float64) []float64 {
	random := rand.New(rand.NewPCG(4, 4))
	instants := []float64{0}
	for t := 0.0; t < end; t += random.ExpFloat64() / top {
		if t > 0 && random.Float64()*top < rate(t) {
			instants = append(instants, t)
		}
	}
	return instants
}

func TestScheduleFollowsTheRate(t *testing.T) {
	for name, c := range map[string]struct {
		end, period float64
		rate        func(float64) float64
	}{
		"one step":   {7200, 0, func(t float64) float64 { return 1 + math.Floor(t/3600) }},
		"long break": {7200, 0, func(t float64) float64 { return 2 * math.Abs(1-math.Floor(t/2400)) }},
		"daily":      {4 * 86400, 1440, func(t float64) float64 { return 0.02 + 0.08*math.Floor(math.Mod(t, 86400)/43200) }},
	} {
		r := mustFit(t, Sample{Values: arrivals(c.end, 2, c.rate), Timestamps: true, Unit: "s"})
		if r.Schedule == nil {
			t.Fatalf("%s: no schedule", name)
		}
		s := paste(t, r.Schedule.TOML).Sources[0].Rate
		exposure := s.At[1]
		if c.period > 0 {
			exposure *= 4
		}
		for i, at := range s.At {
			if want := 60 * c.rate(60*at+1); s.Period != c.period || math.Abs(s.Values[i]-want) > 4*math.Sqrt(want/exposure) {
				t.Errorf("%s: %v a minute from minute %v with period %v, want %v and %v", name, s.Values[i], at, s.Period, want, c.period)
			}
		}
	}
}

func TestCoarseClockKeepsTheRate(t *testing.T) {
	instants := arrivals(1000, 10, func(float64) float64 { return 10 })
	for i := range instants {
		instants[i] = math.Floor(instants[i])
	}
	r := mustFit(t, Sample{Values: instants, Timestamps: true, Unit: "s"})
	if best := r.Candidates[0]; best.Dist != "exponential" || math.Abs(best.law.Mean()/0.1-1) > 0.04 || len(r.Warnings) != 1 {
		t.Errorf("got %s with warnings %q", best.TOML, r.Warnings)
	}
}

func TestDegenerateSamples(t *testing.T) {
	if got := mustFit(t, Sample{Values: []float64{0.1, 0.2, 0.3, 0.4}, Timestamps: true}).Candidates[0].TOML; got != `arrival = { dist = "deterministic", value = 0.1 }` {
		t.Errorf("got %s", got)
	}
	for _, values := range [][]float64{nil, {1, 2}, {0, 0, 0}} {
		if _, err := Fit(t.Context(), Sample{Values: values}); err == nil {
			t.Errorf("%v was fitted", values)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Fit(ctx, Sample{Values: []float64{1, 2, 3}}); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v after an interrupt", err)
	}
}

func TestAnySampleGivesFiniteNumbers(t *testing.T) {
	value := rapid.OneOf(rapid.SampledFrom([]float64{0, 1, 1.00001, 2, 1e-300, 1e100}), rapid.Float64Range(0, 1e6))
	rapid.Check(t, func(t *rapid.T) {
		s := Sample{Values: rapid.SliceOfN(value, 3, 20).Draw(t, "values"), Timestamps: rapid.Bool().Draw(t, "timestamps"), Unit: "s"}
		if s.Values = slices.Repeat(s.Values, rapid.SampledFrom([]int{1, 1, 30}).Draw(t, "copies")); s.Timestamps {
			slices.Sort(s.Values)
		}
		r, err := Fit(context.Background(), s)
		if err != nil {
			return
		}
		all := []any{r}
		if best := r.Candidates[0]; best.AIC != nil {
			edges, density := r.Histogram()
			fitted, _ := r.Quantiles(best)
			all = append(all, edges, density, fitted, best.Density(edges))
		}
		if _, err := json.Marshal(all); err != nil { // it refuses NaN and infinities
			t.Fatalf("%v in %+v", err, all)
		}
	})
}

func TestPlotsOfRoundedData(t *testing.T) {
	row := 0
	r := mustFit(t, Sample{Values: draws(9000, func() float64 { row++; return float64(1 + row%90) })})
	edges, density := r.Histogram()
	if edges[0] != 0.5 || math.Abs(slices.Min(density)*90-1) > 1e-12 || math.Abs(slices.Max(density)*90-1) > 1e-12 {
		t.Errorf("equally frequent values have edges %v and densities %v", edges, density)
	}
	i := slices.IndexFunc(r.Candidates, func(c Candidate) bool { return c.Dist == "exponential" })
	fitted, observed := r.Quantiles(r.Candidates[i])
	if middle := len(fitted) / 2; math.Abs(fitted[middle]-45.5*math.Ln2) > 0.01 || observed[middle] != 46 {
		t.Errorf("medians %v and %v", fitted[middle], observed[middle])
	}
}
