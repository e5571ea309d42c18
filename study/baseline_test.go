package study

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/kendall-sim/kendall/model"
)

func baselineOf(t *testing.T, s *model.Scenario) *Result {
	t.Helper()
	r, err := Run(t.Context(), s, Options{})
	if err != nil {
		t.Fatal(err)
	}
	saved, err := ReadResults(strings.NewReader(jsonOf(t, r)))
	if err != nil {
		t.Fatal(err)
	}
	return saved[0]
}

func baselineVerdict(r *Result, selector string) Verdict {
	for _, check := range r.Row(selector).Checks {
		if check.Against == "baseline" {
			return check.Verdict
		}
	}
	return ""
}

func TestBaseline(t *testing.T) {
	// The response is 1/(1-rate): 2 in the baseline.
	fine := baselineOf(t, queueOf(t, "M/M/1", "0.5", "run.seed=7"))
	rough := &Result{Confidence: 0.95, Replications: 32, Metrics: []Row{{Selector: "response", Estimate: new(2.0), Low: new(1.6), High: new(2.4)}}}
	solved, _ := Solve(t.Context(), queueOf(t, "M/M/1", "0.5"), Options{})
	for name, c := range map[string]struct {
		saved *Result
		s     *model.Scenario
		want  Verdict
	}{
		"unchanged":                  {fine, queueOf(t, "M/M/1", "0.5"), Pass},
		"significant but only 2%":    {solved, queueOf(t, "M/M/1", "0.51", "run.precision=0.004", "run.tolerance=0.1"), Pass},
		"2% with a tight tolerance":  {solved, queueOf(t, "M/M/1", "0.51", "run.tolerance=0.01"), Fail},
		"11% worse":                  {fine, queueOf(t, "M/M/1", "0.55"), Fail},
		"9% better":                  {fine, queueOf(t, "M/M/1", "0.45"), Fail},
		"11% but the baseline rough": {rough, queueOf(t, "M/M/1", "0.55"), Inconclusive},
	} {
		r, err := Verify(t.Context(), c.s, Options{Baseline: []*Result{c.saved}})
		if err != nil {
			t.Fatal(name, err)
		}
		if baselineVerdict(r, "response") != c.want || r.Verdict != c.want || c.want == Inconclusive && (!strings.Contains(r.Unanswered, "too rough") || *r.Completions > 1e7) {
			t.Errorf("%s: %s, %q after %d services; want %s", name, r.Verdict, r.Unanswered, *r.Completions, c.want)
		}
	}
}

// With no tolerance to speak of, only alpha keeps an unchanged model from failing.
func TestBaselineKeepsAlpha(t *testing.T) {
	const seeds = 100
	failed := 0
	for seed := range seeds {
		set := []string{lognormalService, "run.replications=32", "run.duration=500", "run.warmup=50", "run.alpha=0.05", "run.tolerance=1e-6"}
		saved := baselineOf(t, queueOf(t, "M/M/2", "1", append(set, fmt.Sprint("run.seed=", seeds+seed))...))
		r, err := Verify(t.Context(), queueOf(t, "M/M/2", "1", append(set, fmt.Sprint("run.seed=", seed))...), Options{Baseline: []*Result{saved}})
		if err != nil || baselineVerdict(r, "response") == "" {
			t.Fatal(r, err)
		}
		if r.Verdict == Fail {
			failed++
		}
	}
	if failed > seeds/20 {
		t.Errorf("%d of %d failed at alpha 0.05", failed, seeds)
	}
}

func TestBaselineOfSeveral(t *testing.T) {
	named := func(name, rate string) *model.Scenario {
		return queueOf(t, "M/M/1", rate, "name="+name, "run.precision=0.02")
	}
	saved := []*Result{baselineOf(t, named("b", "0.5")), baselineOf(t, named("a", "0.2")), baselineOf(t, named("a", "0.4"))}
	var got []string
	VerifyAll(t.Context(), []*model.Scenario{named("a", "0.2"), named("a", "0.4"), named("b", "0.6"), named("new", "0.5")}, Options{Baseline: saved},
		func(_ int, r *Result, err error) {
			if err != nil {
				t.Fatal(err)
			}
			got = append(got, fmt.Sprint(r.Verdict, " ", len(r.Warnings)))
		})
	if want := "pass 0, pass 0, fail 0, pass 1"; strings.Join(got, ", ") != want {
		t.Errorf("got %q, want %q", got, want)
	}
	for want, s := range map[string]*model.Scenario{"no result named": named("c", "0.5"), "times are in": queueOf(t, "M/M/1", "0.5", "name=b", "time_unit=h")} {
		saved[0].TimeUnit = "s"
		if _, err := Verify(t.Context(), s, Options{Baseline: saved}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want an error with %q", err, want)
		}
	}
}

func TestReadResults(t *testing.T) {
	plain, err := os.ReadFile("testdata/result-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	var pretty bytes.Buffer
	if err := json.Indent(&pretty, plain, "", "\t"); err != nil {
		t.Fatal(err)
	}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(pretty.String(), "\n", "\r\n"))
	one := string(plain)
	for name, c := range map[string]struct {
		saved string
		count int
	}{
		"plain": {one, 1}, "marked": {"\uFEFF" + one, 1}, "UTF-16": {wide, 1}, "array": {"[" + one + "," + one + "]", 2},
		"several":       {pretty.String() + pretty.String(), 2},
		"with an error": {`{"schema":1,"scenario":"x","error":"overloaded"}` + "\n" + one, 1},
	} {
		results, err := ReadResults(strings.NewReader(c.saved))
		if err != nil || len(results) != c.count || results[0].Scenario != "Café" || *results[0].Metrics[0].Exact != 0.5 {
			t.Errorf("%s: %d results, %v", name, len(results), err)
		}
	}
	for saved, want := range map[string]string{
		"": "no result", one[:99]: "not whole JSON", "metric  estimate": "not whole JSON", "3": "not a result", "null": "no result",
		`{"schema":1,"points":[]}`: "no result", `{"schema":2,"metrics":[{}]}`: "newer", `{"schema":1,"metrics":[{"estimate":"1"}]}`: "estimate",
	} {
		if _, err := ReadResults(strings.NewReader(saved)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30q: got %v; want an error with %q", saved, err, want)
		}
	}
}
