package station

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

func onNode(change func(*model.Node)) func(*model.Scenario) {
	return func(s *model.Scenario) { change(&s.Nodes[0]) }
}

// withClassB adds a class b, if there is none, that does something differently.
func withClassB(own model.NodeClass) func(*model.Scenario) {
	return func(s *model.Scenario) {
		if len(s.Sources) == 1 {
			s.Sources = append(s.Sources, model.Source{Name: "b", Class: "b", Arrival: exp(0.01), To: model.To("q")})
		}
		own.Class = "b"
		s.Nodes[0].Classes = append(s.Nodes[0].Classes, own)
	}
}

func order(discipline model.Discipline, preempt model.Preempt) func(*model.Scenario) {
	return onNode(func(n *model.Node) { n.Discipline, n.Preempt, n.Quantum = discipline, preempt, 0.1 })
}

func byPriority(preempt model.Preempt, priority dist.Distribution) func(*model.Scenario) {
	return func(s *model.Scenario) {
		order(model.Priority, preempt)(s)
		s.Classes = []model.Class{{Name: "a", Priority: priority}}
	}
}

// changes has a way to break each assumption that any solver makes.
var changes = map[string]func(*model.Scenario){
	"renewal":       func(s *model.Scenario) { s.Sources[0].Arrival = erlang(2, 5) },
	"tracedArrival": func(s *model.Scenario) { s.Sources[0].Arrival = dist.Trace{Values: []float64{4, 6}} },
	"batches":       func(s *model.Scenario) { s.Sources[0].Batch = fixed(2) },
	"emptyBatches":  func(s *model.Scenario) { s.Sources[0].Batch = pick(0, 2) },
	"overload":      func(s *model.Scenario) { s.Sources[0].Arrival = exp(50) },
	"merged": func(s *model.Scenario) {
		s.Sources = append(s.Sources, model.Source{Name: "c", Class: "a", Arrival: erlang(2, 50), To: model.To("q")})
	},
	"general":       onNode(func(n *model.Node) { n.Service = dist.Uniform{Min: 0.5, Max: 1.5} }),
	"tracedService": onNode(func(n *model.Node) { n.Service = dist.Trace{Values: []float64{0.5, 1.5}} }),
	"classService":  withClassB(model.NodeClass{Service: exp(3)}),
	"classBalk":     withClassB(model.NodeClass{Balk: func(int) float64 { return 0.5 }}),
	"classPatience": withClassB(model.NodeClass{Patience: exp(3)}),
	"servers":       onNode(func(n *model.Node) { n.Servers = 2 }),
	"infinite":      onNode(func(n *model.Node) { n.Servers = model.Infinite }),
	"shifts": onNode(func(n *model.Node) {
		n.Shifts = &model.Schedule{At: []float64{0, 1}, Values: []float64{1, 2}, Period: 2}
	}),
	"unequal":       onNode(func(n *model.Node) { n.Service, n.Services = nil, []dist.Distribution{exp(1), exp(2)} }),
	"capacity":      onNode(func(n *model.Node) { n.Capacity = 5 }),
	"balk":          onNode(func(n *model.Node) { n.Balk = func(int) float64 { return 0.5 } }),
	"speed":         onNode(func(n *model.Node) { n.Speed = func(int) float64 { return 2 } }),
	"patience":      onNode(func(n *model.Node) { n.Patience = exp(1) }),
	"fixedPatience": onNode(func(n *model.Node) { n.Patience = fixed(1) }),
	"bulk":          onNode(func(n *model.Node) { n.Batch = &model.Batch{Min: 1, Max: 2} }),
	"vacation":      onNode(func(n *model.Node) { n.Vacation = fixed(1) }),
	"tracedAbsence": onNode(func(n *model.Node) { n.Vacation = dist.Trace{Values: []float64{1, 2}} }),
	"setup":         onNode(func(n *model.Node) { n.Setup = fixed(1) }),
	"twoAbsences":   onNode(func(n *model.Node) { n.Setup, n.Vacation = fixed(1), fixed(1) }),
	"breakdown":     onNode(func(n *model.Node) { n.Breakdown = &model.Breakdown{Up: exp(0.1), Repair: fixed(1)} }),
	"wearOut":       onNode(func(n *model.Node) { n.Breakdown = &model.Breakdown{Up: fixed(10), Repair: fixed(1)} }),
	"custom":        onNode(func(n *model.Node) { n.Rank = func(j model.Job) float64 { return -j.Service } }),
	"fcfs":          order(model.FCFS, ""),
	"lcfs":          order(model.LCFS, ""),
	"lcfsResume":    order(model.LCFS, model.Resume),
	"lcfsRepeat":    order(model.LCFS, model.Repeat),
	"random":        order(model.RandomOrder, ""),
	"ps":            order(model.ProcessorSharing, ""),
	"rr":            order(model.TimeSlicing, ""),
	"sjf":           order(model.SJF, ""),
	"srpt":          order(model.SRPT, ""),
	"priority":      byPriority("", pick(1, 2)),
	"bribes":        byPriority("", exp(1)),
	"resume":        byPriority(model.Resume, pick(1, 2)),
	"resample":      byPriority(model.Resample, pick(1, 2)),
	"repeat":        byPriority(model.Repeat, pick(1, 2)),
}

func TestEachSolverDeclinesWhenAnAssumptionFails(t *testing.T) {
	const blind = "fcfs lcfs random "
	plain := model.Node{Service: exp(1)}
	for name, c := range map[string]struct {
		node model.Node
		// covers lists the changes after which the solver still applies.
		covers string
	}{
		"BirthDeath": {plain, blind + "servers infinite capacity balk speed patience lcfsResume ps rr priority bribes resume resample"},
		"Symmetric": {model.Node{Service: exp(1), Discipline: model.ProcessorSharing},
			"ps lcfsResume general classService servers infinite capacity balk speed patience fixedPatience classPatience"},
		"Bernoulli":   {model.Node{Service: dist.Geometric{P: 0.5}}, blind + "capacity"},
		"Impatient":   {model.Node{Service: exp(1), Patience: fixed(2)}, "fcfs servers overload patience fixedPatience"},
		"MG1":         {plain, blind + "general classService batches vacation setup breakdown"},
		"Conserving":  {plain, blind + "general classService batches custom lcfsResume ps rr sjf srpt priority bribes resume"},
		"MG1K":        {model.Node{Service: exp(1), Capacity: 3}, blind + "general classService capacity overload"},
		"MDc":         {model.Node{Service: fixed(1)}, blind + "servers"},
		"BulkService": {model.Node{Service: exp(1), Batch: &model.Batch{Min: 2, Max: 3}}, "fcfs bulk"},
		"Priorities":  {model.Node{Service: exp(1), Discipline: model.Priority}, "priority resume general classService vacation setup"},
		"MMcPriorities": {model.Node{Service: exp(1), Discipline: model.Priority},
			"priority resume resample servers"},
		"Ranked":  {model.Node{Service: exp(1), Discipline: model.SJF}, "sjf srpt priority bribes resume general classService"},
		"GMc":     {plain, blind + "renewal servers capacity"},
		"Lindley": {plain, blind + "renewal general"},
	} {
		base := func() *model.Scenario {
			s := single(exp(0.2), c.node)
			s.Classes = []model.Class{{Name: "a", Priority: pick(1, 2)}}
			if name == "Bernoulli" {
				s.Sources[0].Arrival = dist.Geometric{P: 0.2}
			}
			return s
		}
		if _, err := solvers[name](t.Context(), queueOf(base())); err != nil {
			t.Errorf("%s declines its own case: %v", name, err)
		}
		for label, change := range changes {
			s := base()
			change(s)
			_, err := solvers[name](t.Context(), queueOf(s))
			if covered := slices.Contains(strings.Fields(c.covers), label); covered != (err == nil) {
				t.Errorf("%s with %s: error %v, covered %v", name, label, err, covered)
			} else if err != nil && !slices.Contains(strings.Fields(err.Error()), "q") {
				t.Errorf("%s with %s: %q does not name the node", name, label, err)
			}
		}
	}
}

func TestCombinationsThatAreNotCovered(t *testing.T) {
	for _, c := range []struct {
		solver   string
		scenario *model.Scenario
		reason   string
	}{
		{"Symmetric", single(exp(1), model.Node{Service: exp(1), Servers: 2, Discipline: model.LCFS, Preempt: model.Resume}), "wait"},
		{"BirthDeath", single(exp(1), model.Node{Service: exp(1), Patience: exp(1), Discipline: model.LCFS, Preempt: model.Resume}), "abandon"},
		{"BirthDeath", single(exp(1), model.Node{Service: exp(1)}), "load of 1"},
		// Stable for a long while, but the server slows down in the end.
		{"BirthDeath", single(exp(1), model.Node{Service: exp(10), Speed: func(n int) float64 { return 1 / (1 + float64(n)/1e6) }}), "without bound"},
		{"Bernoulli", single(dist.Geometric{P: 0.1}, model.Node{Service: dist.Geometric{P: 0.5, Step: 2}}), "same step"},
		{"MG1", single(exp(0.6), model.Node{Service: exp(1), Breakdown: &model.Breakdown{Up: exp(1), Repair: exp(1)}}), "load of 1.2"},
		{"Priorities", double(0.1, 0.1, model.Node{Service: exp(1), Discipline: model.Priority, Preempt: model.Resume, Setup: exp(1)}, nil), "preempts"},
		{"Lindley", single(erlang(2, 1.0001), model.Node{Service: dist.Uniform{Max: 2}}), "too fine a grid"},
		{"Lindley", single(fixed(1), model.Node{Service: fixed(1), Initial: 2}), "load of 1"},
	} {
		if _, err := solvers[c.solver](t.Context(), queueOf(c.scenario)); err == nil || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("%s: error %v, want one about %q", c.solver, err, c.reason)
		}
	}
}

func TestWorkIsBounded(t *testing.T) {
	huge := single(exp(1), model.Node{Service: exp(1), Capacity: 1e9})
	for _, name := range []string{"BirthDeath", "MG1K", "GMc"} {
		if _, err := solvers[name](t.Context(), queueOf(huge)); !errors.Is(err, theory.ErrTooLarge) {
			t.Errorf("%s: error %v, want too large", name, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	solution, err := MG1(ctx, queueOf(single(exp(0.5), model.Node{Service: erlang(2, 1)})))
	if cancel(); err != nil {
		t.Fatal(err)
	}
	for _, metric := range []model.Metric{model.Wait, model.InSystem} {
		if _, err := (solved{t, solution, all}).law(metric).Survival(1); !errors.Is(err, context.Canceled) {
			t.Errorf("%s after cancelling: error %v", metric, err)
		}
	}
}
