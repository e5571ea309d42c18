package markov

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
)

// line is so many nodes in tandem.
func line(nodes int, each string) string {
	text := `[source.in]; arrival=M(0.8); to="n0"`
	for i := range nodes {
		text += fmt.Sprintf("; [node.n%d]; %s", i, each)
		if i < nodes-1 {
			text += fmt.Sprintf(`; to="n%d"`, i+1)
		}
	}
	return text
}

func TestDeclines(t *testing.T) {
	const (
		full = `service=M(1); capacity=1; on_full="block"; `
		fork = `[source.in]; arrival=M(0.5); to=["a","b"]; dispatch="fork"; [node.a]; service=M(1); [node.b]; service=M(1); `
	)
	with := func(keys string) string { return queueWith("M(0.5)", "service=M(1); "+keys) }
	for _, test := range []struct{ scenario, reason string }{
		{queueWith("2", "service=M(1)"), "between arrivals from in is not phase-type"},
		{queueWith("M(0.5)", `service={dist="lognormal", mean=1, scv=1}`), "service at q is not phase-type"},
		{queueWith("M(0.5)", "service=[M(1), 1]"), "service at q is not phase-type"},
		{with("patience=E2(1)"), "patience at q is not exponential"},
		{with("vacation=1"), "vacation at q is not phase-type"},
		{with("setup=1"), "setup time at q is not phase-type"},
		{with("breakdown={up=9, repair=M(1)}"), "failure at q is not phase-type"},
		{with("breakdown={up=M(0.1), repair=1}"), "repair time at q is not phase-type"},
		{with(`discipline="sjf"`), "sjf"},
		{with(`discipline="srpt"`), "srpt"},
		{with(`discipline="rr"; quantum=1`), "time slices"},
		{with(`discipline="lcfs"; preempt="repeat"`), "repeats the same service time"},
		{with(`discipline="lcfs"; preempt="resume"; servers=2; setup=M(1)`), "preempts servers that have a state"},
		{with(`discipline="lcfs"; preempt="resume"; breakdown={up=M(0.1), repair=M(1)}`), "preempts servers that have a state"},
		{with(`discipline="lcfs"; preempt="resume"; servers={at=[0,1], values=[1,2], period=2}`), "preempts under a schedule"},
		{with(`vacation=M(1); servers={at=[0,1], values=[1,2], period=2}`), "schedule of servers and takes vacations"},
		{with(`servers=2; setup=M(1); breakdown={up=M(0.1), repair=M(1)}`), "both setup times and breakdowns"},
		{with(`discipline="priority"; [class.job]; priority=M(1)`), "priority of class job"},
		{twoClasses + "service=M(1); batch={min=1, max=2}", "batches of jobs that differ"},
		{with(`to=["a","b"]; dispatch="least_work"; [node.a]; service=M(1); [node.b]; service=M(1)`), "least_work"},
		{fork + "servers=2", "b is a branch of a fork"},
		{fork + "capacity=5", "b is a branch of a fork"},
		{fork + `discipline="lcfs"`, "b is a branch of a fork"},
		{fork + `patience=M(1)`, "b is a branch of a fork"},
		{fork + `to={b=0.1}`, "b is a branch of a fork"},
		{fork + `[source.more]; arrival=M(0.1); to="b"`, "b is a branch of a fork"},
		{queueWith("M(0.5)", full+`to="r"; [node.r];`+full+`to={q=0.1}`), "deadlock of q, r"},
		{queueWith("M(1.1)", "service=M(1)"), "may be unstable"},
		{queueWith("M(1)", "service=M(1)"), "may be unstable"},
		{with(`speed="max(0.1, min(1, 3 - n/1000))"`), "may be unstable"},
		{`[source.p]; population=1; to="q"; [node.q]; service=M(1); to=["a","b"]; [node.a]; service=M(1); to="a"; [node.b]; service=M(1); to="b"`,
			"several closed classes"},
		{`[chain]; kind="discrete"; states=["a"]; matrix=[[1]]`, "not a network"},
	} {
		p := problem(t, test.scenario)
		if _, err := Solve(t.Context(), p); err == nil || !strings.Contains(err.Error(), test.reason) {
			t.Errorf("%s\ngot %v, want %q", test.scenario, err, test.reason)
		}
	}
}

func TestTooLarge(t *testing.T) {
	// With its context ended, the solver can decline only what it need not explore.
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, test := range []struct {
		ctx      context.Context
		scenario string
		limit    int
		reason   string
	}{
		{ended, line(10, "service=M(1)"), 1e6, "would have about"},
		{ended, line(6, `service=M(0.8); capacity=30; on_full="block"`), 1e6, "would have about"},
		{ended, line(300, "service=M(1)"), 1e6, "more than 200 nodes"},
		{ended, line(1, "service=M(1)"), -1, "allows no Markov chain"},
		{t.Context(), line(2, "service=M(1)"), 2000, "limit"},
		{t.Context(), line(1, "service=M(1)") + "; [run]; horizon=1e12", 0, "more work"},
	} {
		p := problem(t, test.scenario)
		p.MaxStates = test.limit
		if _, err := Solve(test.ctx, p); !errors.Is(err, theory.ErrTooLarge) || !strings.Contains(err.Error(), test.reason) {
			t.Errorf("%.80s\ngot %v, want %q", test.scenario, err, test.reason)
		}
	}
	if _, err := Solve(ended, problem(t, line(1, "service=M(1)"))); !errors.Is(err, context.Canceled) {
		t.Errorf("with an ended context: %v", err)
	}
}

// BenchmarkMillionStates solves chains that have a million states, all of which matter.
func BenchmarkMillionStates(b *testing.B) {
	for _, shape := range []struct{ nodes, capacity int }{{1, 999_999}, {2, 999}, {3, 99}, {6, 9}} {
		b.Run(fmt.Sprintf("nodes=%d", shape.nodes), func(b *testing.B) {
			p := problem(b, line(shape.nodes, fmt.Sprintf("service=M(0.8); capacity=%d", shape.capacity)))
			p.MaxStates = 1e6
			for b.Loop() {
				solution, err := Solve(b.Context(), p)
				if err != nil {
					b.Fatal(err)
				}
				b.Log(solution.Method)
				if got := read(b, p, solution, "n0:in_system"); !agree(got, float64(shape.capacity)/2) {
					b.Errorf("the first node holds %.12g", got)
				}
			}
		})
	}
}
