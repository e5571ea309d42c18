package study

import (
	"fmt"
	"testing"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

func expecting(metric, claim string) string {
	return fmt.Sprintf("[[expect]]\nmetric = '%s'\n%s\n", metric, claim)
}

func TestVerdicts(t *testing.T) {
	rare := mm1(0.5) + "capacity = 30\n"
	unsolved := station(poisson(0.5), `{ dist = "lognormal", mean = 1, scv = 2 }`) + "servers = 2\ncapacity = 30\nbalk = 'n/100'\n"
	for _, c := range []struct {
		name, text string
		set        []string
		want       Verdict
	}{
		{"theory", mm1(0.5), nil, Pass},
		{"runs on past a coarse precision", mm1(0.5), []string{"run.precision=0.2"}, Pass},
		{"right formula", mm1(0.5) + expecting("q:wait", "equals = 1"), nil, Pass},
		{"formula 4% high", mm1(0.5) + expecting("response", "equals = 2.08"), nil, Fail},
		{"formula 4% low", mm1(0.5) + expecting("response", "equals = 1.92"), nil, Fail},
		{"limits met", mm1(0.5) + expecting("response", "min = 1.9\nmax = 2.1"), nil, Pass},
		{"limit barely met", mm1(0.5) + expecting("response", "max = 2.02"), nil, Pass},
		{"limit missed", mm1(0.5) + expecting("response", "min = 2.05"), nil, Fail},
		{"limit at the truth", mm1(0.5) + expecting("response", "max = 2"), []string{"run.max_events=3e6"}, Inconclusive},
		{"too little fixed work", mm1(0.5), []string{"run.replications=4", "run.duration=100"}, Inconclusive},
		{"rare loss", rare + "[run]\nmetrics = ['q:loss']", []string{"run.max_events=1e7"}, Inconclusive},
		{"rare loss claimed common", rare + expecting("q:loss", "equals = 0.1"), []string{"run.max_events=1e7"}, Fail},
		{"rare loss under a limit", unsolved + expecting("q:loss", "max = 0.01"), nil, Pass},
		{"rare loss claimed zero", unsolved + expecting("q:loss", "equals = 0"), []string{"run.max_events=1e7"}, Inconclusive},
		{"common loss claimed zero", mm1(0.5) + "capacity = 2\n" + expecting("q:loss", "equals = 0"), nil, Fail},
		{"impossible wait", mm1(0.5) + "servers = 'inf'\n" + expecting("q:wait", "equals = 0"), nil, Pass},
		{"rounding", station("0.1", "0.3") + "servers = 3\n" + expecting("q:response", "equals = '0.1 + 0.2'"), nil, Pass},
		{"median in an atom", mm1(0.3) + "[run]\nmetrics = ['q:p50(wait)', 'q:p95(in_system)']", nil, Pass},
		{"median at a step", mm1(0.5) + "[run]\nmetrics = ['q:p50(in_system)']", nil, Inconclusive},
		{"nothing to check", unsolved, []string{"run.precision=0.05"}, Inconclusive},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := answer(t, Verify, c.text, c.set...)
			if r.Verdict != c.want || (r.Unanswered != "") != (c.want == Inconclusive) || *r.Completions > 1e7 {
				t.Errorf("want %s, got %s", c.want, jsonOf(t, r))
			}
		})
	}
}

func TestVerifyAllSharesAlpha(t *testing.T) {
	s := parse(t, mm1(0.5), "run.replications=16", "run.duration=1000", "run.warmup=50")
	half := parse(t, mm1(0.5), "run.replications=16", "run.duration=1000", "run.warmup=50", "run.alpha=0.0005")
	want, _ := Verify(t.Context(), half, Options{})
	calls := 0
	VerifyAll(t.Context(), []*model.Scenario{s, s}, Options{}, func(i int, r *Result, err error) {
		if err != nil || i != calls || jsonOf(t, r) != jsonOf(t, want) {
			t.Errorf("scenario %d: %v: %s", i, err, jsonOf(t, r))
		}
		calls++
	})
	if calls != 2 {
		t.Errorf("%d results", calls)
	}
}

func TestLittlesLawCatchesAMiscount(t *testing.T) {
	m, err := prepare(parse(t, mm1(0.5)), nil, Options{})
	if err == nil {
		err = m.pursue(t.Context(), m.precisionNeed)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []Verdict{Inconclusive, Fail} {
		r := m.result()
		if (&verification{measurement: m, alpha: 0.001}).judge(r); r.Verdict != want {
			t.Errorf("want %s, got %s", want, jsonOf(t, r))
		}
		present := &m.pool.samples[m.row("q:in_system")]
		extra := stats.Tally{Sum: 0.2 * present.Total.Sum / float64(len(m.pool.controls))}
		for section := range m.pool.controls {
			present.Add(section, &extra)
		}
	}
}
