package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/model"
)

func sizeOf(t *testing.T, s *model.Scenario, vary string, require ...string) *SizeResult {
	t.Helper()
	r, err := Size(t.Context(), s, axisOf(t, s, vary), require, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func servicesOf(r *SizeResult) (total int64) {
	for _, p := range r.Points {
		if p.Completions != nil {
			total += *p.Completions
		}
	}
	return total
}

func TestSizeByTheory(t *testing.T) {
	for _, c := range []struct {
		rate, vary string
		require    []string
		answer     string
	}{
		// Erlang C at 100 erlangs is 0.237 with 110 servers and 0.1998 with 111.
		{"100", "node.queue.servers=1:200", []string{"queue:P(wait>0)<=0.2"}, "111"},
		{"100", "node.queue.servers=200:1", []string{"queue:P(wait>0)<=0.2", "queue:utilization>=0.9"}, "111"},
		{"100", "node.queue.servers=1:200", []string{"queue:P(wait>0)<=0.2", "queue:utilization>=0.91"}, ""},
		{"100", "node.queue.servers=1:200", []string{"queue:utilization<=0.8"}, "125"},
		{"100", "node.queue.servers=1:200", []string{"queue:utilization>=0.5"}, "101"},
		{"100", "node.queue.servers=1:100", []string{"response<=9"}, ""},
		// At load 1 the loss is 1/(K+1) and the response (K+1)/2.
		{"1", "node.queue.capacity=1:100", []string{"loss<=0.051", "response<=11"}, "19"},
		{"1", "node.queue.capacity=1:100", []string{"loss<=0.051", "response<=9"}, ""},
		// The top of this range is the overloaded end.
		{"0.5", arrivalRatePath + "=0.1:5:0.1", []string{"queue:utilization>=0.65", "response<=4"}, "0.7"},
	} {
		r := sizeOf(t, queueOf(t, "M/M/1", c.rate), c.vary, c.require...)
		_, answer, _ := strings.Cut(r.Answer.String(), "=")
		if answer != c.answer || r.Verdict != map[bool]Verdict{true: Fail, false: Pass}[c.answer == ""] || servicesOf(r) > 0 {
			t.Errorf("%s %q: %s after %d services; want %q", c.vary, c.require, r.Conclusion, servicesOf(r), c.answer)
		}
	}
}

func TestSizeBySimulation(t *testing.T) {
	s := queueOf(t, "M/M/1", "8", lognormalService)
	r := sizeOf(t, s, "node.queue.servers=1:200", "queue:wait<=0.17")
	below, at := lognormalWait(10), lognormalWait(11)
	if below < 0.25 || at > 0.12 {
		t.Fatalf("the reference waits are %g and %g", below, at)
	}
	if r.Verdict != Pass || r.Answer.String() != "node.queue.servers=11" || !strings.Contains(r.Conclusion, "95% confidence") {
		t.Error(r.Conclusion)
	}
	whole, err := Run(t.Context(), queueOf(t, "M/M/11", "8", lognormalService, `run.metrics=["queue:wait"]`, "run.precision=0.03"), Options{})
	if err != nil || servicesOf(r) > *whole.Completions {
		t.Errorf("the search took %d services, and one run to 3%% takes %d (%v)", servicesOf(r), *whole.Completions, err)
	}
}

// lognormalWait is the mean wait at 8 erlangs of lognormal work with scv 2, by
// Kiefer and Wolfowitz's recursion on the standard library's generator.
func lognormalWait(servers int) float64 {
	const jobs = 1_000_000
	random, free := rand.New(rand.NewPCG(1, 2)), make([]float64, servers)
	var now, waited float64
	for range jobs {
		now += random.ExpFloat64() / 8
		first := slices.Index(free, slices.Min(free))
		start := max(now, free[first])
		waited += start - now
		free[first] = start + math.Exp(math.Sqrt(math.Log(3))*random.NormFloat64()-math.Log(3)/2)
	}
	return waited / jobs
}

// unsolvable is an M/M/1 queue behind a gate that hides this from theory, and is
// too quick to matter.
func unsolvable(t *testing.T, set ...string) *model.Scenario {
	gate := []string{`node.gate={service={dist="uniform",min=0,max=1e-6},to="queue"}`, "source.arrivals.to=gate"}
	return queueOf(t, "M/M/1", "0.5", append(gate, set...)...)
}

func TestSizeSaysWhatItCannotTellApart(t *testing.T) {
	// The response is 1/(1-rate), and so exactly the limit at 0.5.
	r := sizeOf(t, unsolvable(t, "run.precision=0.04", "run.confidence=0.999"), arrivalRatePath+"=0.1:0.9:0.1", "response>=2")
	if r.Verdict != Inconclusive || r.Answer.String() != arrivalRatePath+"=0.6" || fmt.Sprint(r.Undecided) != "["+arrivalRatePath+"=0.5]" ||
		!strings.Contains(r.Conclusion, "cannot be told apart from 0.5") {
		t.Error(r.Conclusion, r.Undecided)
	}
	r = sizeOf(t, unsolvable(t, "run.precision=0.04", "run.confidence=0.999"), arrivalRatePath+"=0.1:0.5:0.1", "response>=2")
	if r.Verdict != Inconclusive || r.Answer != nil || !strings.Contains(r.Conclusion, "0.5 may") {
		t.Error(r.Conclusion)
	}
}

// A value that misses its limit by a hair is the worst case for repeated looks.
func TestSizeIsHonestOverItsLooks(t *testing.T) {
	const seeds = 100
	wrong := 0
	for seed := range seeds {
		s := unsolvable(t, "run.precision=0.04", "run.confidence=0.9", fmt.Sprint("run.seed=", seed))
		r := sizeOf(t, s, arrivalRatePath+"=0.5", "response<=1.9999")
		if servicesOf(r) == 0 {
			t.Fatal("theory answered, so nothing was tested")
		}
		if r.Answer != nil {
			wrong++
		}
	}
	if wrong > seeds/10 {
		t.Errorf("%d of %d answers are wrong at 90%% confidence", wrong, seeds)
	}
}

func TestSizeTakesTheScenariosLimits(t *testing.T) {
	r := sizeOf(t, queueOf(t, "M/M/1", "100", `expect=[{metric="queue:utilization",min=0.5,max=0.8}]`), "node.queue.servers=1:300")
	if r.Answer.String() != "node.queue.servers=125" || len(r.Require) != 2 {
		t.Error(r.Conclusion, r.Require)
	}
}

func TestSizeRefuses(t *testing.T) {
	s := queueOf(t, "M/M/1", "3")
	for want, require := range map[string][]string{"nothing to meet": nil, "equality": {"response=2"}, "no limit": {"response"}, "no node": {"cpu:wait<=1"}} {
		if _, err := Size(t.Context(), s, axisOf(t, s, "node.queue.servers=1:9"), require, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v; want an error with %q", require, err, want)
		}
	}
}

func TestSizeInterruptedAnywhere(t *testing.T) {
	s := queueOf(t, "M/M/1", "2", lognormalService)
	for calls := 1; ; calls *= 2 {
		ctx, cancel := context.WithCancel(t.Context())
		left := calls
		r, err := Size(ctx, s, axisOf(t, s, "node.queue.servers=1:9"), []string{"queue:wait<=0.5"}, Options{Workers: 1, Progress: func(Progress) {
			if left--; left == 0 {
				cancel()
			}
		}})
		cancel()
		if err == nil {
			return
		}
		if !errors.Is(err, context.Canceled) || !r.Interrupted || r.Verdict != Inconclusive {
			t.Fatalf("after %d steps: %v, %+v", calls, err, r)
		}
	}
}
