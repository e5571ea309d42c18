package analytic

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/retrial"
	"github.com/kendall-sim/kendall/analytic/internal/station"
	"github.com/kendall-sim/kendall/analytic/internal/transient"
)

const retrials = `[source.in]; arrival = exp(0.4); to = "q"
	[node.q]; service = exp(1); capacity = 1; overflow = "orbit"
	[node.orbit]; service = exp(0.7); servers = "inf"; to = "q"`

func TestRetrials(t *testing.T) {
	one := solver{flows: retrial.Solve}
	texts := []string{"orbit:in_system", "orbit:var(in_system)", "orbit:throughput", "q:loss", "q:found", "q:P(in_system=0)", "q:idle_period", "response"}
	agreesWithChain(t, scenario(t, retrials), one, append(texts, "orbit:P(in_system>2)", "orbit:P(in_system=0)")...)
	agreesWithChain(t, scenario(t, retrials, `node.q.service={ dist = "erlang", k = 3, mean = 1.2 }`), one, texts...)
	declines(t, retrials, one, "orbit:in_system", slices.Concat(extras("q"), at("orbit", "service=1", "servers=5", `speed="1 / n"`, "to={ q = 0.9 }", "capacity=9"),
		at("q", "capacity=2", "capacity=2; servers=2", `speed="2"`, "to={ q = 0.1 }", "to={ orbit = 0.1 }", "service=exp(0.3)"),
		[]string{"source.in.arrival=3", "source.in.batch=2", "source.in.to={ q = 0.5, orbit = 0.5 }", "run.horizon=4"})...)
}

func TestForkJoin(t *testing.T) {
	const text = `[source.in]; arrival = exp(1.2); to = "split"
		[node.split]; service = exp(4); to = ["a", "b"]; dispatch = "fork"
		[node.a]; service = exp(2); to = "done"
		[node.b]; service = exp(2); to = "done"
		[node.done]; join = true; service = 0.5; servers = "inf"`
	exactly(t, scenario(t, text), map[string]float64{
		"response": 1/2.8 + (12-0.6)/8/0.8 + 0.5, "throughput": 1.2, "done:throughput": 1.2, "a:response": 1 / 0.8,
	})
	declines(t, text, solver{queue: station.BirthDeath}, "response", slices.Concat(extras("a"),
		at("a", "service=exp(3)", "service=0.5", "servers=2", "capacity=5", `discipline="lcfs"`, "to={ done = 0.5 }", "to={ a = 0.1, done = 0.9 }"),
		[]string{`source.more={ arrival = exp(0.1), to = "a" }`, "source.in.arrival=1", "node.split.service=0.2", "run.horizon=3",
			`node.c={ service = exp(2), to = "done" }; node.split.to=["a", "b", "c"]`})...)
}

const rush = `[source.in]; to = "q"
	arrival = { dist = "exponential", rate = { at = [0, 1], values = [3, 0.5], period = 2.5 } }
	[node.q]; service = exp(0.8); servers = "inf"; initial = 3
	[run]; horizon = 4; at = [0, 3]`

func TestTransientInfiniteServers(t *testing.T) {
	one := solver{flows: transient.Infinite}
	agreesWithChain(t, scenario(t, rush), one, "q:in_system@3", "q:in_system@0", "q:var(in_system)@3", "q:P(in_system>4)@3", "q:P(in_system=2)@3",
		"q:in_system", "q:throughput", "in_system@3")
	// With a fixed time of 1.5, those present at 3 came after 1.5, and those who finish by 4 before 2.5.
	exactly(t, scenario(t, rush, "node.q.service=1.5"), map[string]float64{
		"q:in_system@3": 0.5 + 1.5, "q:throughput": (3 + 3 + 0.75) / 4, "response": 1.5, "q:P(response=1.5)": 1, "q:p50(response)": 1.5,
	})
	// A service s of U(0, 2) ends by 4 if it began by 4 − s, so its density is (4 − s)/6.
	exactly(t, scenario(t, rush, `node.q.service={ dist = "uniform", min = 0, max = 2 }`, "node.q.initial=0", "source.in.arrival=exp(2)"),
		map[string]float64{"q:response": 8.0 / 9, "q:P(response>1)": 2.5 / 6, "q:in_system@3": 2})
	declines(t, rush, one, "q:in_system@3", "node.q.servers=50", "node.q.capacity=9", `node.q.speed="n"`, `node.q.balk="0.1"`, "node.q.to={ q = 0.1 }",
		"source.in.batch=2", "source.in.arrival=1", `node.q.service={ dist = "trace", values = [1, 2] }`, `source.more={ arrival = 2, to = "q" }`)
}

func TestPureBirthAndDeath(t *testing.T) {
	birth := scenario(t, rush, "node.q.servers=1", "node.q.service=99")
	exactly(t, birth, map[string]float64{"q:in_system@3": 3 + 5.25, "q:P(in_system=5)@3": math.Exp(-5.25) * 5.25 * 5.25 / 2, "q:throughput": 0})
	declines(t, strings.Replace(rush, "exp(0.8)", "99", 1), solver{flows: transient.Birth}, "q:in_system@3",
		"node.q.service=4", "node.q.service=exp(0.01)", "node.q.capacity=9", `node.q.speed="50"`, "node.q.servers=1; node.q.patience=1", "source.in.arrival=1")
	const death = `[node.q]; service = exp(1.5); initial = 6; [run]; horizon = 4; at = [2]`
	one := solver{flows: transient.Death}
	agreesWithChain(t, scenario(t, death), one, "q:in_system@2", "q:P(in_system=0)@2", "q:in_system", "q:var(in_system)", "q:in_queue", "q:utilization", "q:throughput")
	// A lone job's time, given that it ends by 4.
	exactly(t, scenario(t, death, "node.q.initial=1"), map[string]float64{"q:response": 1/1.5 - 4/math.Expm1(6), "q:wait": 0})
	declines(t, death, one, "q:in_system@2", slices.Concat(slices.DeleteFunc(extras("q"), func(s string) bool { return strings.Contains(s, "balk") }),
		at("q", "servers=2", "service=1", `speed="n"`, `discipline="sjf"`, "to={ q = 0.5 }"), []string{`source.in={ arrival = exp(1), to = "q" }`})...)
}

func chainOf(kind, matrix string) string {
	names := []string{`"a"`, `"b"`, `"c"`, `"d"`}[:strings.Count(matrix, "[")-1]
	return fmt.Sprintf(`[chain]; kind = %q; states = [%s]; matrix = %s; initial = "a"`, kind, strings.Join(names, ","), matrix)
}

func TestChainInTheLongRun(t *testing.T) {
	for _, c := range []struct {
		kind, matrix, note string
		b                  float64
	}{
		{"discrete", "[[0.9, 0.1], [0.3, 0.7]]", "", 0.25},
		{"continuous", "[[-1e-9, 1e-9], [3, -3]]", "", 1e-9 / (3 + 1e-9)},
		{"discrete", "[[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]]", "period 2", 0.5},
		{"discrete", "[[0, 1, 0], [0, 0, 1], [1, 0, 0]]", "period 3", 1.0 / 3},
		{"discrete", "[[0, 1, 0], [0.5, 0, 0.5], [1, 0, 0]]", "", 0.4},
		{"discrete", "[[0.5, 0.5], [0, 1]]", `absorbing: from "a" it ends in "b"`, 1},
		{"discrete", "[[0.2, 0.2, 0.6], [0, 1, 0], [0, 0, 1]]", "weighted by the probability", 0.25},
		{"continuous", "[[-4, 3, 0, 1], [0, -1, 1, 0], [0, 2, -2, 0], [0, 0, 0, 0]]", "one of 2 closed classes", 0.5},
		{"continuous", "[[-1, 1, 0], [0, -1, 1], [0, 1, -1]]", "reducible", 0.5},
	} {
		a := ask(t, scenario(t, chainOf(c.kind, c.matrix)), Options{}, "P(state=b)")[0]
		if a.Exact == nil || !near(*a.Exact, c.b, 1e-12) || !strings.Contains(a.Note, c.note) || (a.Note == "") != (c.note == "") {
			t.Errorf("%s: got %+v, want %g and %q", c.matrix, a, c.b, c.note)
		}
	}
}

// Two states have closed forms, which hold stepping and squaring alike.
func TestChainOverTime(t *testing.T) {
	for _, horizon := range []float64{2.5, 40, 1e6 + 0.5} {
		settings := fmt.Sprintf("run.horizon=%f; run.at=[1, %f]", horizon, horizon)
		end, rate := fmt.Sprintf("P(state=b)@%f", horizon), 4/horizon
		exactly(t, scenario(t, chainOf("continuous", "[[-1, 1], [3, -3]]"), settings), map[string]float64{
			end: -math.Expm1(-4*horizon) / 4, "P(state=b)@1": -math.Expm1(-4) / 4, "P(state=b)": (1 + math.Expm1(-4*horizon)/(4*horizon)) / 4,
		})
		steps, fades := math.Floor(horizon), 1-rate/4
		last := (1 - math.Pow(fades, steps)) / 4
		matrix := fmt.Sprintf("[[%.17g, %.17g], [%.17g, %.17g]]", 1-rate/16, rate/16, 3*rate/16, 1-3*rate/16)
		exactly(t, scenario(t, chainOf("discrete", matrix), settings), map[string]float64{
			end: last, "P(state=b)": (steps/4 - last/(1-fades) + (horizon-steps)*last) / horizon,
		})
	}
}
