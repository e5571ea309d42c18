package analytic

import (
	"fmt"
	"math"
	"testing"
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
