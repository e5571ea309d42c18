// Package transient solves terminating studies that have closed forms: M/G/∞ with
// a time-varying rate, pure birth and pure death.
package transient

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/product"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// mostSteps bounds the steps of the rate schedules that feed all nodes, up to the horizon.
const mostSteps = 200_000

// step is a stretch of time with a constant Poisson rate.
type step struct{ from, to, rate float64 }

// arrivals is what comes to each node, by class, from sources alone.
type arrivals struct {
	steps [][]step
	err   error
}

// solver answers for a node, given what arrives there.
type solver func(p *theory.Problem, node *network.Node, steps [][]step) (law func(theory.Key) (theory.Law, bool), err error)

// Infinite solves the infinite-server nodes that only Poisson sources feed.
func Infinite(_ context.Context, p *theory.Problem, flows *traffic.Flows) (theory.Solution, error) {
	return solve(p, flows, "M(t)/G/∞, transient", infinite)
}

// Birth solves the nodes that only Poisson sources feed and no job leaves.
func Birth(_ context.Context, p *theory.Problem, flows *traffic.Flows) (theory.Solution, error) {
	return solve(p, flows, "pure birth process", birth)
}

// Death solves the single exponential servers that have only their initial jobs.
func Death(_ context.Context, p *theory.Problem, flows *traffic.Flows) (theory.Solution, error) {
	return solve(p, flows, "pure death process", death)
}

func solve(p *theory.Problem, flows *traffic.Flows, method string, solveNode solver) (theory.Solution, error) {
	if p.Scenario.Run.Horizon == 0 || len(p.Nodes) == 0 {
		return theory.Solution{}, theory.ErrOtherKind
	}
	inputs := findArrivals(p.Network)
	laws := map[int]func(theory.Key) (theory.Law, bool){}
	var failed error
	for i := range p.Nodes {
		node, err := &p.Nodes[i], inputs[i].err
		switch {
		case len(flows.In[i]) > 0:
			err = fmt.Errorf("%s takes jobs from %s", node.Name, p.Nodes[flows.In[i][0]].Name)
		case p.MayBlock(i) || len(node.Jockey) > 0:
			err = fmt.Errorf("jobs block or jockey at %s", node.Name)
		case err == nil:
			var law func(theory.Key) (theory.Law, bool)
			if law, err = solveNode(p, node, inputs[i].steps); err == nil {
				laws[i] = law
			}
		}
		failed = cmp.Or(failed, err)
	}
	if len(laws) == 0 {
		return theory.Solution{}, failed
	}
	return theory.Solution{Method: method, Law: func(key theory.Key) (theory.Law, bool) {
		if law := laws[key.Node]; law != nil {
			return law(key)
		}
		return theory.Law{}, false
	}}, nil
}

func findArrivals(n *network.Network) []arrivals {
	inputs, count := make([]arrivals, len(n.Nodes)), 0
	for i := range inputs {
		inputs[i].steps = make([][]step, len(n.Classes))
	}
	for i := range n.Sources {
		source := &n.Sources[i]
		steps, err := sourceSteps(source, n.Scenario.Run.Horizon, mostSteps-count)
		for _, b := range source.To.Branches {
			if b.To == network.None {
				continue
			}
			if count += len(steps); count > mostSteps {
				err = errTooManySteps(source)
			}
			to := &inputs[b.To]
			if to.err = cmp.Or(to.err, err); to.err == nil {
				for _, s := range steps {
					to.steps[source.Class] = append(to.steps[source.Class], step{s.from, s.to, s.rate * b.Probability})
				}
			}
		}
	}
	return inputs
}

func errTooManySteps(source *network.Source) error {
	return fmt.Errorf("the schedule of %s, up to the horizon, is %w", source.Name, theory.ErrTooLarge)
}

func sourceSteps(source *network.Source, horizon float64, most int) (steps []step, err error) {
	schedule, constant := source.Rate, *source
	if schedule != nil {
		constant.Rate, constant.Arrival = nil, dist.Exponential{Rate: 1}
	}
	if err := product.CheckSource(&constant); err != nil {
		return nil, err
	}
	if schedule == nil {
		schedule = &model.Schedule{At: []float64{0}, Values: []float64{traffic.SourceRate(source)}}
	}
	period := cmp.Or(schedule.Period, math.Inf(1))
	if math.Ceil(horizon/period)*float64(len(schedule.At)) > float64(most) {
		return nil, errTooManySteps(source)
	}
	ends := append(slices.Clone(schedule.At[1:]), period)
	for round, start := 1.0, 0.0; start < horizon; round, start = round+1, round*period {
		for i, rate := range schedule.Values {
			if from := start + schedule.At[i]; rate > 0 && from < horizon {
				steps = append(steps, step{from, min(start+ends[i], horizon), rate})
			}
		}
	}
	return steps, nil
}
