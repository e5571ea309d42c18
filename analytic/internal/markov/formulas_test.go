package markov_test

import (
	"testing"

	"github.com/kendall-sim/kendall/analytic"
	"github.com/kendall-sim/kendall/analytic/internal/markov"
	"github.com/kendall-sim/kendall/model"
)

// Heavy loads and long jumps are where truncation is most likely to mislead.
func TestAgreesWithOtherSolvers(t *testing.T) {
	const classes = `[class.hi]; priority=1; [class.lo]; priority=2; [source.hi]; arrival=M(0.1); to="q"; class="hi"
		[source.lo]; arrival=M(0.8); to="q"; class="lo"; [node.q]; service=M(1); discipline="priority"; `
	queue := markov.QueueWith
	for scenario, selectors := range map[string][]string{
		queue("M(0.999)", "service=M(1)"):                                                                            {"q:in_system", "q:var(in_system)", "q:wait"},
		queue("H(1.02)", "service=E3(1)"):                                                                            {"q:in_system", "q:found", "q:var(wait)"},
		queue("M(480)", "service=M(1); servers=500"):                                                                 {"q:in_queue", "q:P(wait>0.05)"},
		queue("M(1.1)", "service=H(1); capacity=30"):                                                                 {"q:loss", "q:in_system", "q:response"},
		queue("M(55)", "service=M(1); servers=50; patience=M(0.5)"):                                                  {"q:abandoned", "q:wait", "q:P(wait>0.2)"},
		queue("M(0.95)", "service=E2(1); vacation=H(3)"):                                                             {"q:wait", "q:var(wait)"},
		queue("M(0.95)", "service=H(1); setup=E2(20)"):                                                               {"q:wait"},
		queue("M(0.5)", "service=M(1); breakdown={up=M(1e-4), repair=M(0.01)}"):                                      {"q:in_system"},
		queue("M(3.9)", "service=M(1); batch={min=1, max=4}"):                                                        {"q:in_queue"},
		queue("M(0.048); batch=20", "service=M(1)"):                                                                  {"q:in_system", "q:response"},
		queue("M(0.95)", `service=M(1); to="r"; [node.r]; service=M(1.5); to={r=0.1}`):                               {"q:in_system", "r:in_system", "r:P(in_system>9)"},
		queue("M(0.95)", `service=E2(1); capacity=1; overflow="o"; [node.o]; service=M(0.2); servers="inf"; to="q"`): {"o:in_system"},
		classes:                      {"q/hi:wait", "q/lo:wait"},
		classes + `preempt="resume"`: {"q/hi:response", "q/lo:response"},
		`[source.p]; population=150; to="a"; [node.a]; service=M(0.1); servers="inf"; to={b=0.5, c=0.5}
		[node.b]; service=M(2); servers=3; to="a"; [node.c]; service=M(7); to="a"`: {"throughput", "b:in_system", "c:response"},
	} {
		p := markov.Problem(t, scenario)
		p.MaxStates = 200_000
		chain, err := markov.Solve(t.Context(), p)
		if err != nil {
			t.Errorf("%s: %v", scenario, err)
			continue
		}
		for _, text := range selectors {
			selector, err := p.Scenario.ParseSelector(text)
			if err != nil {
				t.Fatal(err)
			}
			answers, err := analytic.Solve(t.Context(), p.Scenario, []model.Selector{selector}, analytic.Options{MaxStates: -1})
			if err != nil || answers[0].Exact == nil {
				t.Errorf("%s: no other solver gives %s (%v)", scenario, text, err)
			} else if got, want := markov.Read(t, p, chain, text), *answers[0].Exact; !markov.Agree(got, want) {
				t.Errorf("%s: %s is %.12g, and %.12g by %s", scenario, text, got, want, answers[0].Method)
			}
		}
	}
}
