package analytic

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/qbd"
	"github.com/kendall-sim/kendall/analytic/internal/station"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

func TestStatisticsOfLaws(t *testing.T) {
	s := scenario(t, line)
	atoms := theory.LawOf(dist.Mixture{Probs: []float64{0.5, 0.5}, Of: []dist.Distribution{dist.Deterministic{Value: 0.3}, dist.Uniform{Min: 0, Max: 1}}})
	lattice := theory.LawOf(dist.Geometric{P: 0.5, Step: 0.1})
	for _, c := range []struct {
		law  theory.Law
		want map[string]float64
	}{
		{atoms, map[string]float64{
			"P(wait>0.3)": 0.35, "P(wait>=0.3)": 0.85, "P(wait<0.3)": 0.15, "P(wait<=0.3)": 0.65, "P(wait=0.3)": 0.5, "P(wait=0.4)": 0,
			"p10(wait)": 0.2, "p50(wait)": 0.3, "p65(wait)": 0.3, "p90(wait)": 0.8,
		}},
		{lattice, map[string]float64{
			"P(wait>0.3)": 0.125, "P(wait>=0.3)": 0.25, "P(wait=0.3)": 0.125, "P(wait=0.35)": 0, "P(wait<0.35)": 0.875,
			"p50(wait)": 0.1, "p51(wait)": 0.2, "sd(wait)": math.Sqrt(0.02),
		}},
		{theory.Counts([]float64{0.7, 0, 0.3}), map[string]float64{"p70(wait)": 0, "p71(wait)": 2, "P(wait<2)": 0.7, "P(wait>9)": 0, "var(wait)": 0.84}},
	} {
		for text, want := range c.want {
			if got, err := statistic(c.law, selectors(t, s, "a:"+text)[0]); err != nil || !near(got.x, want, 1e-11) {
				t.Errorf("%s = %v, %v; want %g", text, got.x, err, want)
			}
		}
	}
	broken := theory.Law{Mean: math.NaN(), Survival: func(float64) (float64, error) { return math.NaN(), nil }}
	for _, selector := range selectors(t, s, "a:wait", "a:sd(wait)", "a:p50(wait)", "a:P(wait<=1)") {
		if got, err := statistic(broken, selector); err == nil {
			t.Errorf("%s = %v", selector.Text, got)
		}
	}
}

func TestSplitStreams(t *testing.T) {
	const split = `[source.in]; arrival = exp(1); to = ["a", "b", "c"]
		[node.a]; service = exp(2.5)
		[node.b]; service = exp(1); capacity = 1
		[node.c]; service = exp(1); capacity = 1`
	for _, arrival := range []string{"exp(1)", `{ dist = "erlang", k = 2, mean = 1 }`, `{ dist = "hyperexponential", mean = 1, scv = 3 }`,
		`{ dist = "mmpp", rates = [3, 0.2], generator = [[-1, 1], [0.5, -0.5]] }`} {
		for _, dispatch := range []string{"random", "round_robin", "fork"} {
			s := scenario(t, split, "source.in.arrival="+arrival, "source.in.dispatch="+dispatch)
			if dispatch == "fork" {
				// A branch of a fork gets the whole stream.
				want := only(t, scenario(t, split, "source.in.arrival="+arrival, `source.in.to="a"`), solver{queue: qbd.Solve}, "a:wait")
				exactly(t, s, map[string]float64{"a:wait": *want.Exact})
				continue
			}
			agreesWithChain(t, s, solver{queue: qbd.Solve}, "a:in_system", "a:wait", "a:P(found=0)")
		}
	}
	s := scenario(t, split, "source.in.arrival=exp(0.3)", "source.in.batch=3")
	agreesWithChain(t, s, solver{queue: station.MG1}, "a:in_system", "a:wait")
}

func TestParallelNodesMakeTheNetwork(t *testing.T) {
	s := scenario(t, line, "node.a.to=unset", "source.in.to={ a = 0.7, b = 0.3 }", "node.a.capacity=3", "node.b.patience=exp(1)")
	agreesWithChain(t, s, solver{queue: station.BirthDeath}, "loss", "abandoned", "throughput", "in_system", "response")
}

func TestSumsOfGaps(t *testing.T) {
	unit := dist.Exponential{Rate: 1}
	for sum, want := range map[gapSum]transformable{{gap: unit, k: 3}: dist.Erlang{K: 3, Rate: 1.0 / 3}, {gap: unit, p: 0.25}: dist.Exponential{Rate: 0.25}} {
		for k := 1; k <= 4; k++ {
			if !near(sum.Moment(k), want.Moment(k), 1e-12) {
				t.Errorf("moment %d of %v is %g, want %g", k, sum, sum.Moment(k), want.Moment(k))
			}
		}
		if cmplx.Abs(sum.Transform(1+2i)-want.Transform(1+2i)) > 1e-14 {
			t.Errorf("the transform of %v is %v", sum, sum.Transform(1+2i))
		}
	}
}

func TestBurkeFeedsTheNextNode(t *testing.T) {
	// Pollaczek and Khinchine give M/D/1 at load 1/2 a wait of half a service.
	exactly(t, scenario(t, line, "node.b.service=0.5"), map[string]float64{"b:wait": 0.25, "response": 1.75, "/job:response": 1.75})
	exactly(t, scenario(t, line, "node.b.service=0.5", `node.a.discipline="ps"`, "node.a.service=0.25", "node.a.to={ a = 0.5, b = 0.5 }"),
		map[string]float64{"b:wait": 0.25})
	declines(t, strings.Replace(line, "[node.b]; service = exp(2)", "[node.b]; service = 0.5", 1), solver{queue: station.MG1}, "b:wait",
		append(extras("a"), "node.a.service=0.3", "node.a.capacity=9", `node.a.discipline="sjf"`, "source.in.arrival=1", "source.in.batch=2",
			"node.b.to={ a = 0.1 }", "node.b.to={ b = 0.1 }", `node.b.jockey=["a"]`, `node.a.jockey=["b"]`, "run.horizon=3",
			`node.c={ service = 0.1, capacity = 1, on_full = "block" }; node.b.to="c"`,
			`source.in.to=["a", "b"]; source.in.dispatch="shortest"`, `class.job.priority=exp(1); node.a.discipline="priority"`)...)
}

func TestResponseByLittleOnlyWhereValid(t *testing.T) {
	for change, reason := range map[string]string{
		"node.b.capacity=2":      "jobs are lost at b after spending time",
		`node.b.balk="0.2"`:      "jobs are lost at b after spending time",
		"node.b.patience=exp(1)": "jobs abandon at b",
	} {
		answers := ask(t, scenario(t, line, change), noChains, "in_system", "throughput", "response")
		if answers[0].Exact == nil || answers[1].Exact == nil || answers[2].Exact != nil || !strings.Contains(answers[2].Reason, reason) {
			t.Errorf("%s: got %+v", change, answers)
		}
	}
	// A job refused at the door has spent no time.
	exactly(t, scenario(t, line, "node.a.capacity=1", `node.b.servers="inf"`), map[string]float64{"response": 1})
}

func TestResponseLeavesOutStrandedJobs(t *testing.T) {
	const text = `
[source.in]
arrival = { dist = "exponential", rate = 0.5 }
to = "b"
[node.a]
service = { dist = "exponential", rate = 1 }
initial = 1
capacity = 3
[node.b]
service = { dist = "exponential", rate = 1 }
capacity = 1
to = { b = 0.5 }
on_full = "block"
`
	// Only the jobs of b ever leave, after two services on average.
	for _, change := range []string{"node.a.batch={min=2, max=2}", `node.a.speed="n-1"`} {
		for _, more := range []string{"node.a.servers=1", "node.a.servers={at=[0,3], values=[2,1], period=6}"} {
			answer := ask(t, scenario(t, text, change, more), Options{}, "response")[0]
			if answer.Exact != nil && math.Abs(*answer.Exact-2) > 1e-8 {
				t.Errorf("%s, %s: got %v by %s", change, more, *answer.Exact, answer.Method)
			}
		}
	}
}

func TestPoolingClasses(t *testing.T) {
	s := scenario(t, `[source.x]; class = "x"; arrival = 2; to = "q"
		[source.y]; class = "y"; arrival = 1; to = "q"
		[node.q]; service = 1; servers = "inf"
		[node.q.class.x]; service = 4`)
	exactly(t, s, map[string]float64{"response": 2, "var(response)": 2, "p50(response)": 1, "p70(response)": 4, "q:P(response=4)": 1.0 / 3, "in_system": 3})
}

func TestReasonNamesTheCause(t *testing.T) {
	const lognormal = `{ dist = "lognormal", mean = 0.5, scv = 2 }`
	for change, want := range map[string]string{
		"node.a.service=" + lognormal:                          "service at a is not exponential",
		"source.in.arrival=1":                                  "arrivals from in are not Poisson",
		`node.b.service=exp(0.4); node.b.balk="0.5"`:           "at b the number of jobs grows without bound",
		"node.a.capacity=3":                                    "a has finite room",
		"node.b.to={ a = 0.1 }; node.b.vacation=1":             "b takes vacations",
		`source.in.to=["a", "b"]; source.in.dispatch=shortest`: "in dispatches by shortest",
		"node.b.servers=2; node.b.service=" + lognormal:        "service at b is not",
	} {
		if a := ask(t, scenario(t, line, change), noChains, "b:wait")[0]; a.Exact != nil || !strings.Contains(a.Reason, want) {
			t.Errorf("%s: got %q, want %q", change, a.Reason, want)
		}
	}
}

func TestReasonAddsTheGeneralSolvers(t *testing.T) {
	s := scenario(t, line, "node.b.to={ a = 0.1 }", "node.a.capacity=3", "node.b.service=0.1")
	if a := ask(t, s, Options{}, "a:wait")[0]; !strings.Contains(a.Reason, "a has finite room, and service at b is not") {
		t.Errorf("got %q", a.Reason)
	}
}

func TestEvenlySpacedArrivals(t *testing.T) {
	const text = `[source.in]; arrival = 0.1; to = "q"; [node.q]; service = 0.3; servers = 3; capacity = 3`
	exactly(t, scenario(t, text), map[string]float64{"q:utilization": 1, "q:loss": 0, "q:P(in_system=3)": 1, "response": 0.3, "throughput": 10})
	exactly(t, scenario(t, text, "node.q.service=0.125"), map[string]float64{"q:P(in_system=2)": 0.25, "q:var(in_system)": 0.1875})
	declines(t, text, solver{queue: unhindered}, "q:throughput", "node.q.service=0.31", "node.q.service=exp(50)", "node.q.servers=2", "node.q.initial=1",
		`node.q.speed="0.5"`, "node.q.setup=0.1", `node.q.balk="0.1"`, "source.in.batch=2", "source.in.arrival=exp(1)", `source.more={ arrival = 7, to = "q" }`)
}

func TestApproximationsAreLabelled(t *testing.T) {
	// M/M/2 at load 1/2 waits a third of a service, and Kingman allows (1 + 2/2)/(2·1/2).
	a := ask(t, scenario(t, line, `node.a.service={ dist = "lognormal", mean = 1, scv = 2 }`, "node.a.servers=2"), noChains, "a:wait")[0]
	if a.Exact != nil || !near(*a.Approx, 1.5/3, 1e-12) || !near(*a.Upper, 2, 1e-12) || !strings.Contains(a.Method, "approximation") {
		t.Errorf("got %+v", a)
	}
	// M/D/1 at load 1/2 sends on a stream of scv 3/4.
	answers := ask(t, scenario(t, line, "node.a.service=0.5"), noChains, "b:wait", "response", "b:p90(wait)")
	if b := answers[0]; b.Exact != nil || b.Upper != nil || !near(*b.Approx, 0.5*1.75/2, 1e-12) {
		t.Errorf("got %+v", b)
	}
	if !near(*answers[1].Approx, 0.75+0.5+0.4375, 1e-12) || answers[2].Approx != nil {
		t.Errorf("got %+v", answers[1:])
	}
}

func TestInfiniteMoments(t *testing.T) {
	pareto := func(key, shape string) string { return key + `={ dist = "pareto", min = 0.1, shape = ` + shape + " }" }
	// Preempted at rate 1, a service of rate μ has a completion time with moments below μ.
	const repeat = `source.vip={ arrival = exp(1), class = "vip", to = "b" }; class.vip.priority=-1; node.b.discipline=priority; node.b.preempt=repeat; ` +
		"node.b.class.vip.service=0.01; node.b.service="
	heavy, medium := pareto("node.a.service", "1.8"), pareto("node.a.service", "2.5")
	for change, want := range map[string]string{
		heavy:                                                  "a:wait=infinite a:in_system=infinite response=infinite a:backlog=infinite b:wait=wild a:utilization=wild a:throughput=fine a:p50(wait)=slow",
		medium:                                                 "a:wait=wild a:var(wait)=infinite in_system=wild b:response=wild a:utilization=fine a:P(wait>1)=fine a:var(busy_period)=wild",
		pareto("node.a.service", "3.5"):                        "a:wait=slow a:var(wait)=wild",
		pareto("node.a.service", "4.5"):                        "a:wait=fine response=fine",
		pareto("node.b.service", "1.8"):                        "a:wait=fine b:wait=infinite response=infinite",
		pareto("node.a.vacation", "1.8"):                       "a:wait=infinite",
		pareto("source.in.arrival", "1.1"):                     "a:throughput=wild b:utilization=wild a:wait=fine",
		heavy + "; node.a.service.max=100":                     "a:wait=fine",
		heavy + "; node.a.discipline=ps":                       "a:response=wild a:wait=fine a:var(response)=infinite a:backlog=infinite b:wait=fine",
		medium + "; node.a.discipline=ps":                      "a:response=fine a:in_system=fine",
		medium + "; node.a.servers=inf":                        "a:response=fine b:wait=fine",
		heavy + "; node.a.capacity=5":                          "a:wait=wild a:var(response)=infinite",
		medium + "; node.a.capacity=5":                         "a:wait=fine a:in_system=fine",
		heavy + "; node.a.patience=1":                          "a:wait=fine a:response=wild",
		heavy + "; node.a.servers=2":                           "a:wait=wild",
		heavy + "; node.a.servers=9":                           "a:wait=fine",
		heavy + "; run.horizon=9":                              "a:wait=fine",
		repeat + "exp(1.8)":                                    "b/job:wait=wild b/vip:wait=fine response=wild",
		repeat + "exp(3.5)":                                    "b/job:wait=slow",
		repeat + "exp(9)":                                      "b/job:wait=fine",
		repeat + "0.2":                                         "b/job:wait=fine",
		repeat + `{ dist = "lognormal", mean = 0.1, scv = 1 }`: "b/job:wait=wild",
		"node.a.service=exp(0.5)":                              "a:wait=infinite a:p50(wait)=infinite",
		`source.hog={ class = "hog", population = 2, to = "b" }; class.hog.priority=-1; node.b.discipline=priority; node.b.class.hog.to="b"`: "b/job:wait=infinite b/hog:wait=fine",
	} {
		s := scenario(t, line, change)
		for pair := range strings.FieldsSeq(want) {
			cut := strings.LastIndex(pair, "=")
			text, kind := pair[:cut], pair[cut+1:]
			for _, a := range []Answer{Moments(s, selectors(t, s, text))[0], ask(t, s, noChains, text)[0]} {
				got := "fine"
				switch {
				case a.Infinite && a.Exact == nil && a.Approx == nil:
					got = "infinite"
				case a.InfiniteVariance:
					got = "wild"
				case a.Note != "":
					got = "slow"
				}
				if got != kind || a.InfiniteVariance && a.Reason == "" {
					t.Errorf("%s: %s is %s (%s), want %s", change, text, got, a.Reason, kind)
				}
			}
		}
	}
}

func TestSolveStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Solve(ctx, scenario(t, line), []model.Selector{{Metric: model.Response}}, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
