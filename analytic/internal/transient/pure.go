package transient

import (
	"fmt"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
	"gonum.org/v1/gonum/mathext"
)

func birth(p *theory.Problem, node *network.Node, steps [][]step) (func(theory.Key) (theory.Law, bool), error) {
	horizon := p.Scenario.Run.Horizon
	if err := theory.Only(node, theory.NoServers|theory.Shifts|theory.AnyServers|theory.AnyOrder|theory.ClassService); err != nil {
		return nil, err
	}
	if node.Servers != 0 && node.Any(func(v *network.Visit) bool {
		tail, ok := v.Service.(dist.Survivor)
		return !ok || tail.Survival(horizon) < 1
	}) {
		return nil, fmt.Errorf("%s can finish a job within the horizon", node.Name)
	}
	// Jobs that never leave might as well each have a server.
	d := delay{horizon: horizon, initial: node.Initial}
	for _, own := range steps {
		d.classes = append(d.classes, class{own, newService(dist.Deterministic{Value: 2 * horizon})})
	}
	return func(key theory.Key) (theory.Law, bool) {
		if key.Metric != model.InSystem && key.Metric != model.Throughput && (key.Metric != model.InQueue || node.Servers != 0 || node.NeverWaits()) {
			return theory.Law{}, false
		}
		if key.Metric == model.InQueue {
			key.Metric = model.InSystem
		}
		return d.law(key)
	}, nil
}

func death(p *theory.Problem, node *network.Node, steps [][]step) (func(theory.Key) (theory.Law, bool), error) {
	if err := theory.Only(node, theory.BlindOrder|theory.Sharing|theory.Resume|theory.Slicing|theory.Capacity|theory.Balking); err != nil {
		return nil, err
	}
	rate, ok := theory.ExponentialRate(node.Visits[0].Service)
	switch {
	case slices.ContainsFunc(steps, func(own []step) bool { return len(own) > 0 }) || node.Initial == 0:
		return nil, fmt.Errorf("jobs arrive at %s", node.Name)
	case !ok:
		return nil, fmt.Errorf("service at %s is not exponential", node.Name)
	case node.Initial > 1e6:
		return nil, fmt.Errorf("the initial line at %s is %w", node.Name, theory.ErrTooLarge)
	}
	horizon, jobs := p.Scenario.Run.Horizon, node.Initial
	// done(k, t) is the probability that the k-th job has left by t.
	done := func(k int, t float64) float64 { return mathext.GammaIncReg(float64(k), rate*t) }
	// present[n] is the probability of n jobs at a time, or its average up to the horizon.
	present := func(key theory.Key) []float64 {
		p := make([]float64, jobs+1)
		p[0] = 1
		for k := range jobs {
			if p[jobs-k] = done(k+1, horizon) / (rate * horizon); key.Timed {
				p[jobs-k] = poissonMass(rate*key.At, float64(k))
			}
			p[0] -= p[jobs-k]
		}
		if p[0] = max(p[0], 0); key.Timed {
			p[0] = done(jobs, key.At)
		}
		return p
	}
	return func(key theory.Key) (theory.Law, bool) {
		if key.Class > 0 {
			return theory.Law{}, false
		}
		completed, response := 0.0, 0.0
		for k := 1; k <= jobs; k++ {
			completed += done(k, horizon)
			response += float64(k) / rate * done(k+1, horizon)
		}
		switch key.Metric {
		case model.InSystem:
			return theory.Counts(present(key)), true
		case model.InQueue:
			p := present(key)
			p[1] += p[0]
			return theory.Counts(p[1:]), !node.NeverWaits()
		case model.Throughput:
			return theory.Law{Mean: completed / horizon}, true
		case model.Utilization:
			return theory.Law{Mean: completed / (rate * horizon)}, true
		case model.Response:
			return theory.Law{Mean: response / completed}, true
		case model.Wait:
			// In order of arrival, all but one of the k stages of the k-th job are waiting.
			wait := 0.0
			for k := 2; k <= jobs; k++ {
				wait += float64(k-1) / rate * done(k+1, horizon)
			}
			return theory.Law{Mean: wait / completed}, node.Discipline == model.FCFS
		}
		return theory.Law{}, false
	}, nil
}
