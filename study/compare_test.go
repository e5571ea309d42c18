package study

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/model"
)

var pairingSeeds = flag.Int("pairing-seeds", 0, "measure compare's coverage and saving on so many seeds")

func compareOf(t *testing.T, a, b *model.Scenario) (*Comparison, map[string]Difference) {
	t.Helper()
	r, err := Compare(t.Context(), a, b, Options{})
	if err != nil {
		t.Fatal(err)
	}
	differences := map[string]Difference{}
	for _, d := range r.Differences {
		differences[d.Selector] = d
	}
	return r, differences
}

func TestCompareFindings(t *testing.T) {
	// At 95%, one sample in twenty would find a difference in the throughput.
	set := []string{"run.precision=0.05", "run.confidence=0.9999", `run.metrics=["p90(response)", "queue:P(wait<=1)", "queue:busy_period"]`}
	slow, fast := queueOf(t, "M/M/1", "0.5", set...), queueOf(t, "M/M/1", "0.5", set[0], set[1], "node.queue.service.rate=1.5")
	_, forward := compareOf(t, slow, fast)
	_, backward := compareOf(t, fast, slow)
	// The response is exponential with rate service - arrival.
	for selector, want := range map[string]struct {
		difference        float64
		forward, backward Finding
	}{
		"response":          {-1, Better, Worse},
		"p90(response)":     {-math.Log(10), Better, Worse},
		"queue:P(wait<=1)":  {0.5*math.Exp(-0.5) - math.Exp(-1)/3, Better, Worse},
		"queue:busy_period": {-1, Lower, Higher},
		"queue:utilization": {1.0/3 - 0.5, Lower, Higher},
		"throughput":        {0, Indistinguishable, Indistinguishable},
	} {
		d := forward[selector]
		if d.Finding != want.forward || backward[selector].Finding != want.backward || !strings.Contains(d.Sentence, string(want.forward)) ||
			!nearEstimate(&Row{Estimate: d.Estimate, Low: d.Low, High: d.High}, want.difference) || math.Abs(*d.Exact-want.difference) > 1e-6 {
			t.Errorf("%s and backward %s; want %v", jsonOf(t, d), backward[selector].Finding, want)
		}
	}
}

func TestCompareEdges(t *testing.T) {
	coarse := "run.precision=0.05"
	plain := queueOf(t, "M/M/1", "0.5", coarse)
	for name, c := range map[string]struct {
		b                 *model.Scenario
		selector          string
		finding           Finding
		sentence, warning string
	}{
		"itself":        {plain, "response", Indistinguishable, "same values", ""},
		"another seed":  {queueOf(t, "M/M/1", "0.7", coarse, "run.seed=2"), "response", Worse, "higher by", "different seeds"},
		"nobody waits":  {queueOf(t, "M/M/30", "0.5", `run.metrics=["queue:wait"]`), "queue:wait", Better, "lower by", ""},
		"nothing drawn": {queueOf(t, "D/D/1", "0.5"), "response", Better, "lower by", ""},
		"infinite mean": {queueOf(t, "M/M/1", "0.5", `node.queue.service={dist="pareto",shape=1.5,min=0.3}`, "run.max_events=1e6"), "response", Worse, "infinite", ""},
	} {
		r, differences := compareOf(t, plain, c.b)
		if d := differences[c.selector]; d.Finding != c.finding || !strings.Contains(d.Sentence, c.sentence) || !strings.Contains(strings.Join(r.Warnings, " "), c.warning) {
			t.Errorf("%s: %s; %q; %q", name, d.Sentence, r.Unanswered, r.Warnings)
		}
	}
	// These differ by 9e-6, in events too rare to be seen.
	if _, d := compareOf(t, queueOf(t, "M/M/1/20", "0.5", coarse), queueOf(t, "M/M/1/21", "0.5")); *d["response"].High < 9e-6 {
		t.Errorf("an interval that claims too much: %s", jsonOf(t, d["response"]))
	}
	if _, err := Compare(t.Context(), plain, queueOf(t, "M/M/1", "2"), Options{}); err == nil || !strings.HasPrefix(err.Error(), "B: ") {
		t.Errorf("an overloaded B: %v", err)
	}
	if _, err := Compare(t.Context(), queueOf(t, "M/M/1", "0.5", "time_unit=s"), queueOf(t, "M/M/1", "0.5", "time_unit=h"), Options{}); err == nil {
		t.Error("seconds were compared with hours")
	}
}

func TestCompareInterruptedAnywhere(t *testing.T) {
	a, b := queueOf(t, "M/M/1", "0.5", "run.precision=0.03"), queueOf(t, "M/D/1", "0.5")
	for calls := 1; ; calls += 3 {
		ctx, cancel := context.WithCancel(t.Context())
		left := calls
		r, err := Compare(ctx, a, b, Options{Workers: 1, Progress: func(Progress) {
			if left--; left == 0 {
				cancel()
			}
		}})
		cancel()
		if err == nil {
			return
		}
		if !errors.Is(err, context.Canceled) || !r.Interrupted || jsonOf(t, r) == "" {
			t.Fatalf("after %d steps: %v, %+v", calls, err, r)
		}
	}
}

// A is M/M/1 at load 0.8. The truths are from 1/(service - arrival), the exponential
// response time, and Pollaczek and Khinchine's formula.
func TestPairedIntervalsCover(t *testing.T) {
	seeds, precision, least := 20, 0.1, 0.8
	if *pairingSeeds > 0 {
		seeds, precision, least = *pairingSeeds, 0.03, 0.935
	}
	for _, c := range []struct {
		name, change string
		truth        map[string]float64
		leastSaving  float64
	}{
		{"1% faster", "node.queue.service.rate=1.01", map[string]float64{"response": 1/0.21 - 5, "p99(response)": math.Log(100) * (1/0.21 - 5)}, 5},
		{"10% faster", "node.queue.service.rate=1.1", map[string]float64{"response": 1/0.3 - 5, "p99(response)": math.Log(100) * (1/0.3 - 5)}, 2},
		{"5% more arrivals", arrivalRatePath + "=0.84", map[string]float64{"response": 1/0.16 - 5, "p99(response)": math.Log(100) * (1/0.16 - 5)}, 2},
		{"Erlang-2 service", `node.queue.service={dist="erlang",k=2,mean=1}`, map[string]float64{"response": -1}, 0.8},
		{"another seed", "run.seed=%d", map[string]float64{"response": 0}, 0.8},
		{"LCFS", "node.queue.discipline=lcfs", map[string]float64{"response": 0}, 0.8},
	} {
		if *pairingSeeds == 0 && c.leastSaving == 2 {
			continue // the quick test leaves out the middling cases
		}
		t.Run(c.name, func(t *testing.T) {
			covered, savings := map[string]int{}, map[string][]float64{}
			for seed := range seeds {
				a := queueOf(t, "M/M/1", "0.8", fmt.Sprint("run.seed=", seed), fmt.Sprint("run.precision=", precision), `run.metrics=["response"]`)
				if len(c.truth) > 1 {
					a, _ = a.With(`run.metrics=["response", "p99(response)"]`)
				}
				b, err := a.With(strings.Replace(c.change, "%d", fmt.Sprint(seeds+seed), 1))
				if err != nil {
					t.Fatal(err)
				}
				_, differences := compareOf(t, a, b)
				for selector, truth := range c.truth {
					d := differences[selector]
					if d.Low != nil && *d.Low <= truth && truth <= *d.High {
						covered[selector]++
					}
					if d.VarianceRatio != nil {
						savings[selector] = append(savings[selector], *d.VarianceRatio)
					}
				}
			}
			for _, selector := range slices.Sorted(maps.Keys(c.truth)) {
				slices.Sort(savings[selector])
				coverage, saving := float64(covered[selector])/float64(seeds), savings[selector][len(savings[selector])/2]
				t.Logf("%-14s coverage %.3f  median variance ratio %.3g", selector, coverage, saving)
				if coverage < least || saving < c.leastSaving {
					t.Errorf("%s, %s: want a coverage of %g and a ratio of %g", c.name, selector, least, c.leastSaving)
				}
			}
		})
	}
}
