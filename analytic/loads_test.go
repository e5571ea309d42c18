package analytic

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

const line = `[source.in]; arrival = exp(1); to = "a"
	[node.a]; service = exp(2); to = "b"
	[node.b]; service = exp(2)`

func TestOverload(t *testing.T) {
	const (
		slow   = "node.b.service=exp(0.8); "
		pair   = `source.in.to=["a", "b"]; node.a.to=unset; source.in.dispatch=`
		shifts = "node.b.servers={ at = [0, 100], values = [1, 0], period = 400 }"
	)
	for change, want := range map[string]string{
		"node.b.service=exp(1.01)": "",
		"node.b.service=exp(1)":    `"b" is overloaded: its load is 1,`,
		"node.b.service=1":         `"b" is overloaded: its load is 1,`,
		slow + "node.b.servers=1":  `"b" is overloaded: its load is 1.25`,
		slow + "node.b.servers=2":  "",
		"node.b.to={ a = 0.6 }":    `"a" is overloaded: its load is 1.25|"b" is overloaded: its load is 1.25`,
		"source.in.batch=3":        `"a" is overloaded: its load is 1.5|once "a" keeps up`,
		"source.in.arrival=0.1; node.a.service=0.3; node.a.servers=3; node.b.service=0.1":                 "",
		`source.in.arrival={ dist = "exponential", rate = { at = [0, 1], values = [5, 0], period = 4 } }`: "",
		`source.in.arrival={ dist = "exponential", rate = { at = [0, 1], values = [5, 0], period = 2 } }`: "load is 1.25|load is 1.25",
		`source.in.arrival={ dist = "exponential", rate = { at = [0, 1], values = [50, 1] } }`:            "",
		`source.in.arrival={ dist = "trace", values = [0.01, 0.01] }`:                                     "",
		`node.b.service={ dist = "pareto", shape = 0.9, min = 0.01 }`:                                     "load is infinite",
		slow + "run.horizon=10":                                               "",
		slow + "node.b.capacity=50":                                           "",
		slow + "node.b.patience=9":                                            "",
		slow + `node.b.balk="n / (n + 1)"`:                                    "",
		slow + "node.a.capacity=1":                                            "",
		slow + "node.a.patience=exp(99)":                                      "",
		slow + "node.a.capacity=30":                                           `"b" is overloaded: its load is 1.25`,
		slow + `node.b.capacity=3; node.b.on_full="block"`:                    "jobs pile up before it",
		slow + `node.b.capacity=3; node.b.on_full="block"; node.a.capacity=9`: "",
		slow + `node.b.speed="sqrt(n)"`:                                       "",
		slow + `node.b.speed="min(n, 1.3)"`:                                   "",
		slow + `node.b.speed="min(n, 1.1)"`:                                   "load is 1.136",
		slow + "node.b.batch={ min = 1, max = 2 }":                            "",
		slow + `node.b.discipline="priority"`:                                 "load is 1.25",
		`node.b.servers="inf"; node.b.speed="0.25 / n"`:                       "load is 2",
		"node.b.breakdown={ up = exp(1), repair = 1.5 }":                      "load is 1.25",
		"node.b.breakdown={ up = exp(1), repair = 0.5 }":                      "",
		"node.b.service=[exp(0.5), exp(0.3)]":                                 "load is 1.25",
		"node.b.service=[exp(0.9), exp(0.2)]":                                 "",
		"node.b.servers={ at = [0, 5], values = [9, 0] }":                     "load is infinite",
		shifts: "load is 2",
		"node.b.service=0.9; node.b.servers={ at = [0, 0.1], values = [1, 0], period = 0.95 }":                 "",
		pair + `"shortest"; node.a.service=exp(0.1); node.b.service=exp(1)`:                                    "",
		pair + `"least_work"; node.a.service=exp(0.1); node.b.service=exp(0.7)`:                                `"a", "b" are overloaded together: their load is 1.25`,
		pair + `"round_robin"; node.a.service=exp(0.4)`:                                                        `"a" is overloaded: its load is 1.25`,
		pair + `"fork"; node.a.service=exp(0.8)`:                                                               `"a" is overloaded: its load is 1.25`,
		`node.a.to=unset; node.a.service=exp(0.5); node.a.jockey=["b"]`:                                        "",
		`node.a.to=unset; node.a.service=exp(0.5); node.a.jockey=["b"]; node.b.service=exp(0.3)`:               "their load is 1.25",
		`node.a.to=unset; node.a.capacity=1; node.a.overflow="b"; node.b.service=exp(0.3)`:                     `"b" is overloaded: its load is 1.111`,
		slow + `node.b.capacity=1; node.b.overflow="o"; node.o={ service = 1, servers = "inf", to = "b" }`:     `retry from "o"`,
		slow + `node.b.capacity=1; node.b.overflow="o"; node.o={ service = 1, servers = 9, to = { b = 0.9 } }`: "",
	} {
		t.Run(change, func(t *testing.T) {
			_, err := Loads(scenario(t, line, change))
			var faults *model.Error
			if want == "" || !errors.As(err, &faults) {
				if want != "" || err != nil {
					t.Errorf("got %v, want %q", err, want)
				}
				return
			}
			wants := strings.Split(want, "|")
			if len(faults.Faults) != len(wants) {
				t.Fatalf("got %v, want %q", err, wants)
			}
			for i, fault := range faults.Faults {
				if !strings.Contains(fault.Cause, wants[i]) || fault.Remedy == "" {
					t.Errorf("got %v, want %q", fault, wants[i])
				}
			}
		})
	}
}

func TestLoadsAreBoundsBehindUnknownLosses(t *testing.T) {
	loads, err := Loads(scenario(t, line, "node.b.to={ a = 0.2 }", "node.a.capacity=2"))
	if b := loads[1]; err != nil || !b.AtMost || !near(*b.Visits, 1.25, 1e-12) || !near(*b.Offered, 0.625, 1e-12) {
		t.Errorf("got %+v, %v", b, err)
	}
}

func TestThroughputAlmostAnywhere(t *testing.T) {
	general := `source.in.arrival={ dist = "lognormal", mean = 1, scv = 2 }; node.a.service=0.2; node.b.service=0.1; `
	for change, want := range map[string]map[string]float64{
		general + "node.b.to={ a = 0.5 }; source.in.batch=2":     {"a:throughput": 4, "a:utilization": 0.8, "a:P(in_system=0)": 0.2, "throughput": 2},
		general + "node.b.batch={ min = 4, max = 4 }":            {"b:utilization": 0.025},
		general + "node.a.breakdown={ up = 3, repair = exp(1) }": {"a:utilization": 0.2, "b:interdeparture": 1},
		general + `class={ job = {}, redo = {} }; node.b.class.job.becomes={ redo = 0.25 }; node.b.class.redo={ to = "a", service = 0.4 }; node.a.class.redo={ to = {} }`: {
			"a/redo:throughput": 0.25, "/redo:throughput": 0.25, "/job:throughput": 0.75, "a:utilization": 0.25,
		},
		general + `node.c={ service = 0.1, to = "d" }; node.d={ service = 0.1 }; node.b.to="d"; node.a.to=["b", "c"]; node.a.dispatch="shortest"`: {
			"b:throughput": 0.5, "d:throughput": 1,
		},
		general + `node.c={ service = 0.3, to = "d" }; node.d={ join = true, to = { a = 0.5 } }; node.b.to="d"; node.a.to=["b", "c"]; node.a.dispatch="fork"`: {
			"c:throughput": 2, "d:throughput": 2, "throughput": 1,
		},
		// M/M/1/1 at load 1/2 turns away a third.
		"node.a.capacity=1; node.b.service=0.3": {"b:throughput": 2.0 / 3, "b:utilization": 0.2, "loss": 1.0 / 3},
	} {
		t.Run(change, func(t *testing.T) { exactly(t, scenario(t, line, change), want) })
	}
}

func TestThroughputInDoubt(t *testing.T) {
	declines(t, line, solver{network: func(context.Context, *theory.Problem) (theory.Solution, error) {
		return theory.Solution{}, theory.ErrOtherKind
	}}, "b:throughput",
		"node.a.capacity=9", "node.a.patience=9", `node.a.balk="0.1"`, `node.b.capacity=9; node.b.on_full="block"`, "node.a.service=exp(0.5)",
		`node.a.discipline="lcfs"; node.a.preempt="repeat"`, `node.a.speed="1 / n"`, "run.horizon=9", `node.a.jockey=["b"]`,
		`source.in.to=["a", "b"]; source.in.dispatch="shortest"`,
		// Lu and Kumar's network is unstable, though both loads are 0.7.
		`class={ job = { priority = 1 }, back = { priority = 0 }, last = { priority = 2 } }; node.a.discipline="priority"; node.b.discipline="priority"; `+
			`node.a.service=0.1; node.a.class.back={ service = 0.6, to = {} }; node.b.class.job={ service = 0.6, becomes = { last = 1 } }; `+
			`node.b.class.last={ service = 0.1, to = "b", becomes = { back = 1 } }; node.b.class.back={ to = "a" }`)
}

// Every node sends 0.3 to each of three others and takes as much, so all have one rate.
func TestLargeNetworkWithFeedback(t *testing.T) {
	const nodes = 10_000
	random := rand.New(rand.NewPCG(1, 2))
	first, second := random.Perm(nodes), random.Perm(nodes)
	s, name := new(model.Scenario), func(i int) string { return fmt.Sprint("n", i%nodes) }
	source := model.Source{Name: "in", Arrival: dist.Exponential{Rate: nodes * 0.05}}
	var asked []model.Selector
	for i := range nodes {
		source.To.Nodes = append(source.To.Nodes, name(i))
		s.Nodes = append(s.Nodes, model.Node{Name: name(i), Service: dist.Exponential{Rate: 1}, To: model.Route{
			Nodes: []string{name(i + 1), name(first[i]), name(second[i])}, Probabilities: []float64{0.3, 0.3, 0.3},
		}})
		asked = append(asked, model.Selector{Node: name(i), Metric: model.InSystem})
	}
	s.Sources = []model.Source{source}
	answers, err := Solve(t.Context(), s, append(asked, model.Selector{Metric: model.Response}), Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i, a := range answers {
		want := 1.0
		if i == nodes {
			want = 20
		}
		if a.Exact == nil || !near(*a.Exact, want, 1e-8) {
			t.Fatalf("answer %d is %+v, want %g", i, a, want)
		}
	}
}

func TestOverloadNamesTheStarvedClass(t *testing.T) {
	const text = `[source.a]; arrival = exp(0.5); class = "gold"; to = "q"; [class.gold]; priority = 1
		[source.b]; arrival = exp(0.4); class = "bronze"; to = "q"; [class.bronze]; priority = 3
		[source.c]; arrival = exp(0.3); class = "silver"; to = "q"; [class.silver]; priority = 2
		[node.q]; service = 1; discipline = "priority"`
	for change, want := range map[string]string{
		"node.q.service=1":           `bound: class "bronze" is starved, and its wait is infinite`,
		"node.q.service=1.25":        `class "silver" and all that are no more urgent are starved, and their wait is infinite`,
		"class.gold.priority=4":      `class "gold" is starved, and its wait is infinite`,
		"class.gold.priority=exp(1)": "grows without bound",
		`node.q.discipline="fcfs"`:   "grows without bound",
	} {
		var faults *model.Error
		if _, err := Loads(scenario(t, text, change)); !errors.As(err, &faults) || !strings.HasSuffix(faults.Faults[0].Cause, want) {
			t.Errorf("%s: got %v, want %q", change, err, want)
		}
	}
}
