package station

import (
	"math"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

var solvers = map[string]theory.QueueSolver{
	"BirthDeath": BirthDeath, "Symmetric": Symmetric, "Bernoulli": Bernoulli, "Impatient": Impatient,
	"MG1": MG1, "Conserving": Conserving, "MG1K": MG1K, "MDc": MDc, "BulkService": BulkService,
	"Priorities": Priorities, "MMcPriorities": MMcPriorities, "Ranked": Ranked, "GMc": GMc, "Lindley": Lindley,
}

func exp(rate float64) dist.Distribution    { return dist.Exponential{Rate: rate} }
func fixed(value float64) dist.Distribution { return dist.Deterministic{Value: value} }
func erlang(k int, mean float64) dist.Distribution {
	return dist.Erlang{K: k, Rate: 1 / mean}
}

// pick takes each value with equal probability.
func pick(values ...float64) dist.Distribution { return dist.Empirical{Values: values} }

// single is a scenario of one source and one node.
func single(gap dist.Distribution, node model.Node) *model.Scenario {
	node.Name = "q"
	return &model.Scenario{
		Sources: []model.Source{{Name: "a", Class: "a", Arrival: gap, To: model.To("q")}},
		Nodes:   []model.Node{node},
	}
}

// double has two Poisson classes, the first the more urgent. The second has its
// own service unless that is nil.
func double(first, second float64, node model.Node, service dist.Distribution) *model.Scenario {
	if service != nil {
		node.Classes = []model.NodeClass{{Class: "b", Service: service}}
	}
	s := single(exp(first), node)
	s.Sources = append(s.Sources, model.Source{Name: "b", Class: "b", Arrival: exp(second), To: model.To("q")})
	s.Classes = []model.Class{{Name: "a", Priority: fixed(1)}, {Name: "b", Priority: fixed(2)}}
	return s
}

func inBatches(s *model.Scenario, size dist.Distribution) *model.Scenario {
	s.Sources[0].Batch = size
	return s
}

func queueOf(s *model.Scenario) *theory.Queue {
	n := network.Resolve(s)
	q := &theory.Queue{Node: &n.Nodes[0], Classes: n.Classes}
	for _, source := range n.Sources {
		q.Inputs = append(q.Inputs, theory.Input{Class: source.Class, Gap: source.Arrival, Batch: source.Batch})
	}
	return q
}

// solved reads a solution, and fails the test for what it lacks.
type solved struct {
	*testing.T
	theory.Solution
	class int
}

func solve(t *testing.T, solver theory.QueueSolver, s *model.Scenario) solved {
	t.Helper()
	solution, err := solver(t.Context(), queueOf(s))
	if err != nil {
		t.Fatal(err)
	}
	return solved{t, solution, all}
}

func (s solved) of(class int) solved { return solved{s.T, s.Solution, class} }

func (s solved) law(metric model.Metric) theory.Law {
	s.Helper()
	law, ok := s.Law(theory.Key{Class: s.class, Metric: metric})
	if !ok {
		s.Fatalf("%s does not know %s", s.Method, metric)
	}
	return law
}

// near allows a relative error, or none if want is infinite.
func (s solved) near(what any, got, want, tolerance float64) {
	s.Helper()
	if got != want && (math.IsInf(want, 0) || !(math.Abs(got-want) <= tolerance*math.Abs(want))) {
		s.Errorf("%s: %v = %.14g, want %.14g", s.Method, what, got, want)
	}
}

func (s solved) mean(metric model.Metric, want float64) {
	s.Helper()
	s.near(metric, s.law(metric).Mean, want, 1e-9)
}

func (s solved) variance(metric model.Metric, want float64) {
	s.Helper()
	law := s.law(metric)
	if law.Variance == nil {
		s.Fatalf("%s does not know the variance of %s", s.Method, metric)
	}
	got, _ := law.Variance()
	s.near("variance of "+metric, got, want, 1e-8)
}

func (s solved) survival(metric model.Metric, x float64) float64 {
	s.Helper()
	law := s.law(metric)
	if law.Survival == nil {
		s.Fatalf("%s does not know the distribution of %s", s.Method, metric)
	}
	p, err := law.Survival(x)
	if err != nil {
		s.Fatalf("%s: P(%s>%g): %v", s.Method, metric, x, err)
	}
	return p
}

func (s solved) tail(metric model.Metric, x, want float64) {
	s.Helper()
	s.near([]any{metric, ">", x}, s.survival(metric, x), want, 1e-7)
}
