package markov

import (
	"math"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/qbd"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
)

func TestAgreesWithMatrixGeometric(t *testing.T) {
	const (
		bursts = `{dist="mmpp", rates=[1.2, 0.3], generator=[[-0.15, 0.15], [0.25, -0.25]]}`
		moody  = `{dist="map", d0=[[-3, 0.5], [0.2, -1]], d1=[[2, 0.5], [0.1, 0.7]]}`
	)
	all := []string{
		"q:in_system", "q:var(in_system)", "q:P(in_system=1)", "q:P(in_system>7)", "q:in_queue", "q:var(in_queue)", "q:P(in_queue=0)",
		"q:found", "q:P(found>1)", "q:wait", "q:var(wait)", "q:P(wait>0)", "q:P(wait>3)", "q:response", "q:var(response)",
		"q:P(response>3)", "q:utilization", "q:throughput", "q:busy_period", "q:idle_period", "q:busy_jobs",
	}
	byClass := []string{"q:in_system", "q/a:wait", "q/b:var(wait)", "q/a:P(response>1)", "q/b:in_system", "q/b:found", "q/a:utilization"}
	classes := func(a, b string) string {
		return `[source.a]; class="a"; to="q"; arrival=` + a + `; [source.b]; class="b"; to="q"; arrival=` + b + "; [node.q]; "
	}
	for scenario, selectors := range map[string][]string{
		queueWith("E2(1.5)", "service=H(1)"):                                                    all,
		queueWith("H(0.5)", "service=E3(1); servers=3"):                                         all,
		queueWith(bursts, "service=E2(1.5); servers=2"):                                         all,
		queueWith(bursts, "service="+moody):                                                     all,
		queueWith("E2(1.5)", `service=H(1); discipline="lcfs"`):                                 {"q:in_system", "q:wait"},
		classes("E2(15)", "H(20)") + "service=M(1)":                                             byClass,
		classes("M(0.1)", "M(0.1)") + "service=M(1); servers=2; [node.q.class.b]; service=M(2)": byClass,
	} {
		p := problem(t, scenario)
		q := &theory.Queue{Node: &p.Nodes[0], Classes: p.Classes}
		for _, s := range p.Sources {
			q.Inputs = append(q.Inputs, theory.Input{Class: s.Class, Gap: s.Arrival})
		}
		geometric, err := qbd.Solve(t.Context(), q)
		if err != nil {
			t.Fatal(err)
		}
		p.MaxStates = 200_000
		chain, err := Solve(t.Context(), p)
		if err != nil {
			t.Fatal(scenario, err)
		}
		t.Log(geometric.Method, chain.Method)
		for _, selector := range selectors {
			if a, b := read(t, p, geometric, selector), read(t, p, chain, selector); !agree(a, b) || math.IsNaN(a) {
				t.Errorf("%s: %s is %.12g, and by the chain %.12g", geometric.Method, selector, a, b)
			}
		}
	}
}
