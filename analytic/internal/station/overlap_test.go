package station

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/markov"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

func keysOf(s *model.Scenario) (keys []theory.Key) {
	for class := all; class < len(s.Classes); class++ {
		for _, metric := range []model.Metric{
			model.Wait, model.Response, model.InSystem, model.InQueue, model.Found, model.Backlog, model.BusyPeriod, model.IdlePeriod,
			model.BusyJobs, model.Interdeparture, model.Throughput, model.Utilization, model.Loss, model.Balked, model.Abandoned,
		} {
			keys = append(keys, theory.Key{Class: class, Metric: metric})
		}
	}
	return keys
}

// reading is one number of a solution, with the error that its solver admits to.
type reading struct{ value, bound float64 }

func read(solution theory.Solution, keys []theory.Key) map[string]reading {
	readings := map[string]reading{}
	for _, key := range keys {
		law, ok := solution.Law(key)
		if !ok {
			continue
		}
		note := func(what any, value, bound float64, err error) {
			if err == nil && !math.IsNaN(value) {
				readings[fmt.Sprint(key.Metric, " of class ", key.Class, " ", what)] = reading{value, bound}
			}
		}
		note("mean", law.Mean, law.ErrorBound, nil)
		if law.Variance != nil {
			v, err := law.Variance()
			note("variance", v, min(100*law.ErrorBound, 1e-4)*v, err)
		}
		for _, x := range []float64{0, 1, 2, 7} {
			if law.Survival != nil {
				p, err := law.Survival(x)
				note(x, p, law.ProbabilityError, err)
			}
		}
	}
	return readings
}

// agree holds two solutions to 1e-8 wherever both have a number.
func agree(t *testing.T, names string, a, b map[string]reading) (compared int) {
	t.Helper()
	for what, x := range a {
		if y, ok := b[what]; ok {
			if compared++; !(math.Abs(x.value-y.value) <= 1e-8*x.value+x.bound+y.bound+1e-12) {
				t.Errorf("%s: %s is %.12g and %.12g", names, what, x.value, y.value)
			}
		}
	}
	return compared
}

func TestOverlappingSolversAgree(t *testing.T) {
	uniform := dist.Uniform{Min: 0.4, Max: 1.5}
	sample := dist.Empirical{Values: make([]float64, 150)}
	for i := range sample.Values {
		sample.Values[i] = math.Sqrt(float64(i+1) / 50)
	}
	preemptive := func(n model.Node) model.Node { n.Preempt = model.Resume; return n }
	priority := model.Node{Service: exp(1), Discipline: model.Priority}
	for _, c := range []struct {
		solvers  string
		scenario *model.Scenario
	}{
		{"BirthDeath Conserving GMc Lindley MG1", single(exp(0.8), model.Node{Service: exp(1)})},
		{"BirthDeath Conserving GMc Lindley MG1", single(exp(0.6), model.Node{Service: exp(1), Discipline: model.LCFS})},
		{"BirthDeath Conserving GMc Lindley MG1", single(exp(0.6), model.Node{Service: exp(1), Discipline: model.RandomOrder})},
		{"BirthDeath Conserving GMc Lindley MG1", double(0.2, 0.5, model.Node{Service: exp(1)}, nil)},
		{"BirthDeath GMc", single(exp(47), model.Node{Service: exp(1), Servers: 50})},
		{"BirthDeath GMc", single(exp(4), model.Node{Service: exp(1), Servers: 3, Capacity: 9})},
		{"BirthDeath GMc MG1K", single(exp(1.3), model.Node{Service: exp(1), Capacity: 12})},
		{"BirthDeath GMc MG1K", double(0.1, 0.3, model.Node{Service: exp(1), Capacity: 30}, nil)},
		{"BirthDeath GMc Symmetric", single(exp(4), model.Node{Service: exp(1), Servers: 5, Capacity: 5})},
		{"MG1K Symmetric", single(exp(2), model.Node{Service: uniform, Capacity: 1})},
		{"BirthDeath Symmetric", double(1, 2, model.Node{Service: exp(1), Servers: model.Infinite}, nil)},
		{"BirthDeath Impatient", double(2, 3, model.Node{Service: exp(1), Servers: 4, Patience: exp(0.3)}, nil)},
		{"BirthDeath Impatient", single(exp(300), model.Node{Service: exp(1), Servers: 200, Patience: exp(0.5)})},
		{"BirthDeath Conserving Symmetric", double(0.2, 0.5, model.Node{Service: exp(1), Discipline: model.ProcessorSharing}, nil)},
		{"BirthDeath Conserving Symmetric", single(exp(0.7), preemptive(model.Node{Service: exp(1), Discipline: model.LCFS}))},
		{"Conserving Symmetric", double(0.2, 0.5, model.Node{Service: erlang(2, 1), Discipline: model.ProcessorSharing}, exp(2))},
		{"BirthDeath Conserving MMcPriorities Priorities Ranked", double(0.3, 0.4, priority, nil)},
		{"BirthDeath Conserving MMcPriorities Priorities Ranked", double(0.3, 0.4, preemptive(priority), nil)},
		{"Conserving Priorities Ranked", double(0.3, 0.2, priority, erlang(3, 2))},
		{"Conserving Priorities Ranked", double(0.3, 0.2, preemptive(priority), erlang(3, 2))},
		{"Conserving Lindley MDc MG1", single(exp(0.7), model.Node{Service: fixed(1)})},
		{"Conserving Lindley MG1", single(exp(0.7), model.Node{Service: uniform})},
		{"Conserving Lindley MG1", single(exp(0.5), model.Node{Service: pick(0.5, 1, 2.5)})},
		{"Conserving Lindley MG1", single(exp(0.5), model.Node{Service: dist.Gamma{Shape: 0.5, Scale: 2}})},
		{"Conserving Lindley MG1", single(exp(0.5), model.Node{Service: sample})},
		{"GMc Lindley", single(fixed(1.25), model.Node{Service: exp(1)})},
		{"GMc Lindley", single(dist.Lognormal{Sigma: 1}, model.Node{Service: exp(1)})},
		{"GMc Lindley", single(dist.Pareto{Shape: 1.5, Min: 0.6}, model.Node{Service: exp(1)})},
		{"Bernoulli Lindley", single(dist.Geometric{P: 0.3, Step: 0.5}, model.Node{Service: dist.Geometric{P: 0.4, Step: 0.5}})},
	} {
		readings := map[string]map[string]reading{}
		for name, solver := range solvers {
			if solution, err := solver(t.Context(), queueOf(c.scenario)); err == nil {
				readings[name] = read(solution, keysOf(c.scenario))
			}
		}
		names := slices.Sorted(maps.Keys(readings))
		if got := strings.Join(names, " "); got != c.solvers {
			t.Errorf("%s apply, want %s", got, c.solvers)
		}
		for _, a := range names {
			compared := 0
			for _, b := range names {
				if a != b {
					compared += agree(t, fmt.Sprint(notation(queueOf(c.scenario)), " ", c.scenario.Nodes[0].Discipline, " ", a, " and ", b), readings[a], readings[b])
				}
			}
			if compared == 0 {
				t.Errorf("%s shares only %d numbers with %s", a, compared, c.solvers)
			}
		}
	}
}

// The general solver knows no queueing formula, so it is an independent calculation.
func TestSolversAgreeWithTheMarkovChain(t *testing.T) {
	h2 := dist.Hyperexponential{Probs: []float64{0.7, 0.3}, Rates: []float64{3, 0.8}}
	for _, c := range []struct {
		solver   string
		scenario *model.Scenario
	}{
		{"MG1", inBatches(single(exp(0.2), model.Node{Service: erlang(2, 1)}), pick(1, 2, 4))},
		{"MG1", inBatches(single(exp(0.2), model.Node{Service: h2, Vacation: erlang(2, 1)}), pick(1, 3))},
		{"MG1", inBatches(single(exp(0.2), model.Node{Service: h2, Setup: erlang(2, 1)}), pick(1, 3))},
		{"MG1", single(exp(0.5), model.Node{Service: h2, Setup: erlang(2, 2)})},
		{"MG1", single(exp(0.5), model.Node{Service: h2, Vacation: erlang(2, 2)})},
		{"MG1", single(exp(0.4), model.Node{Service: erlang(2, 1), Breakdown: &model.Breakdown{Up: exp(0.3), Repair: h2}})},
		{"MG1K", single(exp(1.5), model.Node{Service: h2, Capacity: 7})},
		{"MG1K", double(0.5, 0.5, model.Node{Service: h2, Capacity: 4}, erlang(2, 1))},
		{"GMc", single(h2, model.Node{Service: exp(0.7), Servers: 4})},
		{"GMc", single(erlang(3, 0.5), model.Node{Service: exp(0.5), Servers: 3, Capacity: 6})},
		{"BulkService", single(exp(2), model.Node{Service: exp(1), Batch: &model.Batch{Min: 3, Max: 5}})},
		{"Priorities", double(0.3, 0.1, model.Node{Service: h2, Discipline: model.Priority}, exp(1))},
		{"Priorities", double(0.2, 0.1, model.Node{Service: exp(2), Discipline: model.Priority, Vacation: exp(2)}, exp(1))},
		{"Priorities", double(0.3, 0.1, model.Node{Service: exp(2), Discipline: model.Priority, Preempt: model.Resume}, exp(1))},
		{"MMcPriorities", double(0.4, 0.5, model.Node{Service: exp(1), Servers: 2, Discipline: model.Priority}, nil)},
		{"MMcPriorities", double(0.4, 0.5, model.Node{Service: exp(1), Servers: 2, Discipline: model.Priority, Preempt: model.Resume}, nil)},
		{"Symmetric", double(1, 1, model.Node{Service: h2, Servers: 2, Capacity: 4, Discipline: model.ProcessorSharing}, erlang(2, 1))},
	} {
		keys := keysOf(c.scenario)
		chain, err := markov.Solve(t.Context(), &theory.Problem{Network: network.Resolve(c.scenario), Wanted: keys})
		if err != nil {
			t.Errorf("%s: %v", c.solver, err)
			continue
		}
		own := solve(t, solvers[c.solver], c.scenario)
		theirs := read(chain, keys)
		for what, r := range theirs {
			// Truncating the chain costs its higher moments a few digits.
			theirs[what] = reading{r.value, r.bound + 1e-6*r.value}
		}
		if compared := agree(t, own.Method+" and its chain", read(own.Solution, keys), theirs); compared < 10 {
			t.Errorf("%s shares only %d numbers with its chain", own.Method, compared)
		}
	}
}
