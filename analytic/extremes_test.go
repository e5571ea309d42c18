package analytic

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/station"
)

// With two stages of rate λ between arrivals, the mean wait is
// 1/s + (λ²E[S²]/2 - 1)/(2λ - λ²E[S]), where s > λ solves (s - λ)² = λ²E[exp(-sS)].
// The values are mpmath's.
func TestLindleyWithHeavyTailedService(t *testing.T) {
	for _, c := range []struct{ shape, rate, wait, atOnce float64 }{
		{3.5, 1, 0.98912784534548, 0.42681004054062},
		{2.5, 0.8, 1.99057599729276, 0.46164053188947},
	} {
		s := scenario(t, fmt.Sprintf(`[source.in]; arrival = { dist = "erlang", k = 2, mean = %v }; to = "q"
			[node.q]; service = { dist = "pareto", shape = %v, min = 1 }`, 2/c.rate, c.shape))
		for i, a := range ask(t, s, noChains, "q:wait", "q:P(wait=0)") {
			if want := []float64{c.wait, c.atOnce}[i]; a.Exact == nil || math.Abs(*a.Exact-want) > a.ErrorBound {
				t.Errorf("shape %v: got %+v, want %v", c.shape, a, want)
			}
		}
	}
}

func TestRoomThatNeverFills(t *testing.T) {
	const text = `[source.in]; arrival = exp(0.9); to = "q"; [node.q]; service = 1; capacity = 1000000`
	// Pollaczek–Khinchine, and Erlang's (1 - ρ)e^(λt) for t below the service time.
	exactly(t, scenario(t, text), map[string]float64{"q:wait": 4.5, "q:loss": 0, "q:P(wait<=0.5)": 0.1 * math.Exp(0.45), "response": 5.5})
	for _, change := range []string{"node.q.service=1.2", "node.q.service=1.111", "node.q.servers=2", "source.in.batch=2"} {
		if a := ask(t, scenario(t, text, change), noChains, "q:wait")[0]; a.Exact != nil {
			t.Errorf("%s: got %v by %s", change, *a.Exact, a.Method)
		}
	}
}

func TestBulkArrivalsAtSeveralServers(t *testing.T) {
	const text = `[source.in]; arrival = exp(0.5); batch = { dist = "discrete", values = [1, 4], probs = [0.5, 0.5] }; to = "q"
		[node.q]; service = exp(1); servers = 3`
	one := solver{queue: station.BulkArrivals}
	agreesWithChain(t, scenario(t, text), one, "q:wait", "q:P(wait>1)", "q:var(response)", "q:P(response>2)", "q:P(found=2)",
		"q:var(in_system)", "q:in_queue", "q:utilization", "q:throughput", "q:busy_period", "q:busy_jobs")
	// Geometric batches at unlimited servers leave a negative binomial number present.
	const geometric = `source.in.batch={ dist = "geometric", p = 0.2 }`
	exactly(t, scenario(t, text, geometric, "node.q.servers=inf", "source.in.arrival=exp(800)"),
		map[string]float64{"q:in_system": 4000, "q:var(in_system)": 20000})
	// At one server the response is exponential, of rate μp - λ.
	a := only(t, scenario(t, text, geometric, "node.q.servers=1", "source.in.arrival=exp(0.1998)"), one, "q:P(response>5000)")
	if a.Exact == nil || !near(*a.Exact, math.Exp(-1), 1e-8) {
		t.Errorf("got %+v, want 1/e", a)
	}
	declines(t, text, one, "q:wait", append(extras("q"), "node.q.service=1", "node.q.capacity=9", `node.q.speed="n"`, "node.q.discipline=lcfs",
		"node.q.service=exp(0.4)", "source.in.arrival=2", `source.more={ arrival = exp(0.1), to = "q" }`)...)
}

func TestTwoRegimesAreNoted(t *testing.T) {
	// Completions fall below arrivals once 60.5 jobs are present.
	const text = `[source.in]; arrival = exp(0.5); to = "q"; [node.q]; service = exp(1); speed = "1 / (1 + n / 60.5)"; capacity = 200`
	for _, room := range []string{"node.q.capacity=200", "node.q.capacity=5000"} {
		if a := ask(t, scenario(t, text, room), noChains, "q:wait")[0]; !strings.Contains(a.Note, "below and above 60 jobs") {
			t.Errorf("%s: got %q", room, a.Note)
		}
	}
	for _, change := range []string{"node.q.capacity=70", "source.in.arrival=exp(2)", `node.q.speed="0.500005"; node.q.capacity=1000000`} {
		if a := ask(t, scenario(t, text, change), noChains, "q:wait")[0]; a.Exact == nil || a.Note != "" {
			t.Errorf("%s: got %+v", change, a)
		}
	}
}
