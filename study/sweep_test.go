package study

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/model"
)

func TestSweepFollowsTheory(t *testing.T) {
	s := queueOf(t, "M/M/1", "0.5", "run.precision=0.05")
	axes := []Axis{axisOf(t, s, "node.queue.servers=1,2"), axisOf(t, s, arrivalRatePath+"=0.4,0.8,1.2")}
	r, err := Sweep(t.Context(), s, axes, Options{Workers: 1})
	if err != nil || len(r.Points) != 6 {
		t.Fatal(r, err)
	}
	for i, p := range r.Points {
		servers, rate := float64(1+i/3), []float64{0.4, 0.8, 1.2}[i%3]
		if *p.Params[0].Number != servers || *p.Params[1].Number != rate {
			t.Fatalf("point %d is %s", i, p.Params)
		}
		if p.Overloaded != (rate >= servers) || p.Overloaded != strings.Contains(p.Unanswered, "overloaded") {
			t.Errorf("%s: overloaded %v, %q", p.Params, p.Overloaded, p.Unanswered)
		}
		// With one server or two, the mean response is 1/(1-load^servers).
		want := 1 / (1 - math.Pow(rate/servers, servers))
		if row := p.Row("response"); !p.Overloaded && (!nearEstimate(row, want) || math.Abs(*row.Exact-want) > 1e-9) {
			t.Errorf("%s: %s, want %g", p.Params, jsonOf(t, row), want)
		}
	}
	if again, _ := Sweep(t.Context(), s, axes, Options{Workers: 5}); jsonOf(t, again) != jsonOf(t, r) {
		t.Error("the number of workers shows in the result")
	}
}

func TestSweepSharesRandomNumbers(t *testing.T) {
	// On the same draws, a faster server never makes a job slower; apart, noise
	// would swamp steps this small.
	s := queueOf(t, "M/M/1", "0.8", "run.replications=4", "run.duration=2000", "run.warmup=0")
	r, err := Sweep(t.Context(), s, []Axis{axisOf(t, s, "node.queue.service.rate=1:1.02:0.002")}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i := 1; i < len(r.Points); i++ {
		if *r.Points[i].Row("response").Estimate >= *r.Points[i-1].Row("response").Estimate {
			t.Errorf("the response does not fall at %s", r.Points[i].Params)
		}
	}
}

func TestSweepMarksAndGoesOn(t *testing.T) {
	s, err := model.Loader{Set: []string{"back=0", "run.precision=0.1"}}.Load("testdata/deadlock.toml")
	if err != nil {
		t.Fatal(err)
	}
	r, err := Sweep(t.Context(), s, []Axis{axisOf(t, s, "back=2,0.5,0")}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	invalid, stuck, fine := r.Points[0], r.Points[1], r.Points[2]
	if !strings.Contains(invalid.Unanswered, "node.b.to") || strings.Contains(invalid.Unanswered, "testdata") || invalid.Overloaded {
		t.Errorf("a probability of 2: %s", jsonOf(t, invalid))
	}
	if !strings.Contains(stuck.Unanswered, "deadlock") || fine.Unanswered != "" || fine.Row("response").Estimate == nil {
		t.Errorf("got %q and %q", stuck.Unanswered, fine.Unanswered)
	}
}

func TestSweepRefuses(t *testing.T) {
	s := queueOf(t, "M/M/1", "2") // overloaded, which a base may be
	for want, specs := range map[string][]string{
		"something to vary": nil,
		"did you mean":      {"node.queue.server=1:3"},
		"varied twice":      {"run.seed=1", "run.seed=2"},
		"undoes":            {"node.queue.service.rate=3,4", "node.queue.service.mean=0.1"},
		"100000 points":     {"run.seed=1:1000", "node.queue.servers=1:1000"},
	} {
		var axes []Axis
		for _, spec := range specs {
			axes = append(axes, axisOf(t, s, spec))
		}
		if _, err := Sweep(t.Context(), s, axes, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v; want an error with %q", specs, err, want)
		}
	}
}

func TestSweepInterrupted(t *testing.T) {
	s := queueOf(t, "M/M/1", "0.5", "run.precision=0.1")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last := 0.0
	r, err := Sweep(ctx, s, []Axis{axisOf(t, s, "run.seed=1:10")}, Options{Workers: 1, Progress: func(p Progress) {
		if p.Done < last {
			t.Errorf("progress fell from %g to %g", last, p.Done)
		}
		if last = p.Done; p.Stage == "3 of 10 points" {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || !r.Interrupted || len(r.Points) != 3 {
		t.Errorf("%d points, %v", len(r.Points), err)
	}
}
