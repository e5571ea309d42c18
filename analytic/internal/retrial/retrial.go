// Package retrial solves the M/G/1 queue whose refused jobs try again.
package retrial

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/product"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
	"gonum.org/v1/gonum/mathext"
)

// queue is one server with no waiting room, and its orbit.
type queue struct {
	arrivals, retries float64
	service           dist.Distribution
}

// Solve answers for each single server with no waiting room that gets Poisson
// arrivals and overflows to an exponential infinite-server orbit of its own.
func Solve(_ context.Context, p *theory.Problem, flows *traffic.Flows) (theory.Solution, error) {
	laws := map[int]func(model.Metric) (theory.Law, bool){}
	var failed error
	var faults []error
	for i, flow := range flows.Nodes {
		if !flow.Retries || !traffic.Steady(p.Network) {
			continue
		}
		if faults == nil {
			faults = product.Faults(p.Network, flows)
		}
		q, err := recognize(p.Network, flows, faults, i)
		if failed = cmp.Or(failed, err); err == nil {
			laws[i], laws[p.Nodes[i].Overflow] = q.server, q.orbit
		}
	}
	if len(laws) == 0 {
		return theory.Solution{}, cmp.Or(failed, theory.ErrOtherKind)
	}
	return theory.Solution{Method: "M/G/1 with retrials", Law: func(key theory.Key) (theory.Law, bool) {
		if law := laws[key.Node]; law != nil && key.Class == network.None && !key.Timed {
			return law(key.Metric)
		}
		return theory.Law{}, false
	}}, nil
}

func recognize(n *network.Network, flows *traffic.Flows, faults []error, i int) (q queue, err error) {
	node, orbit := &n.Nodes[i], &n.Nodes[n.Nodes[i].Overflow]
	err = cmp.Or(theory.Only(node, theory.Capacity|theory.BlindOrder), theory.Only(orbit, theory.InfiniteServers))
	switch {
	case err != nil:
		return q, err
	case node.Capacity > 1:
		return q, fmt.Errorf("%s has waiting room as well as retrials", node.Name)
	case node.Block || n.MayBlock(i) || len(node.Jockey) > 0:
		return q, fmt.Errorf("jobs block or jockey at %s", node.Name)
	case orbit.Servers != model.Infinite:
		return q, fmt.Errorf("the jobs in %s do not each retry on their own", orbit.Name)
	case len(flows.In[node.Overflow]) > 1 || len(flows.Components[flows.Component[i]]) > 2:
		return q, fmt.Errorf("%s takes other jobs than those that %s refuses", orbit.Name, node.Name)
	}
	for _, v := range node.Visits {
		for _, b := range v.To.Branches {
			if v.Sent && (b.To == i || b.To == node.Overflow) {
				return q, fmt.Errorf("served jobs come back to %s", node.Name)
			}
		}
	}
	if err := poissonInputs(n, flows, faults, i); err != nil {
		return q, err
	}
	for class, v := range node.Visits {
		if v.Reached {
			rate, ok := theory.ExponentialRate(orbit.Visits[class].Service)
			if !ok {
				return q, fmt.Errorf("the time in %s is not exponential", orbit.Name)
			}
			q.service, q.retries = v.Service, rate
		}
	}
	served := traffic.Of(flows.Nodes[i].Served, network.None)
	if q.arrivals = served.High; !served.Exact || served.High == 0 {
		return q, fmt.Errorf("%s is not known to reach a steady state", node.Name)
	}
	return q, nil
}

func poissonInputs(n *network.Network, flows *traffic.Flows, faults []error, i int) error {
	orbit := n.Nodes[i].Overflow
	for k := range n.Sources {
		source := &n.Sources[k]
		for _, b := range source.To.Branches {
			if b.To == orbit {
				return fmt.Errorf("%s sends jobs straight to %s", source.Name, n.Nodes[orbit].Name)
			}
			if err := product.CheckSource(source); b.To == i && err != nil {
				return err
			}
		}
	}
	for _, from := range flows.In[i] {
		if from == orbit {
			continue
		}
		if faults[from] != nil {
			return faults[from]
		}
		for class := range n.Nodes[from].Visits {
			if v := &n.Nodes[from].Visits[class]; v.Sent && v.To.Dispatch != model.AtRandom {
				return product.NotAtRandom(n.Nodes[from].Name, &v.To)
			}
		}
	}
	return nil
}

func (q queue) load() float64 { return q.arrivals * q.service.Mean() }

// line is the mean number waiting in the M/G/1 queue without retrials.
func (q queue) line() float64 {
	return q.arrivals * q.arrivals * theory.Moment(q.service, 2) / (2 * (1 - q.load()))
}

// orbiting is the mean size of the orbit. It is the line of M/G/1 plus an
// independent count that shrinks as retries quicken (Falin and Templeton).
func (q queue) orbiting() float64 {
	return q.line() + q.arrivals/q.retries*q.load()/(1-q.load())
}

func (q queue) server(metric model.Metric) (theory.Law, bool) {
	// Each job that leaves the orbit was refused once to get there.
	admitted := 1 / (1 + q.retries*q.orbiting()/q.arrivals)
	switch metric {
	case model.InSystem:
		return theory.Counts([]float64{1 - q.load(), q.load()}), true
	case model.Found:
		return theory.Counts([]float64{admitted, 1 - admitted}), admitted > 0
	case model.Loss:
		return theory.Law{Mean: 1 - admitted}, admitted > 0
	case model.IdlePeriod:
		return theory.Law{Mean: (1 - q.load()) / q.arrivals}, !theory.MayBeZero(q.service)
	case model.BusyPeriod:
		return theory.LawOf(q.service), !theory.MayBeZero(q.service)
	}
	return theory.Law{}, false
}

func (q queue) orbit(metric model.Metric) (theory.Law, bool) {
	if metric == model.Throughput {
		return theory.Law{Mean: q.retries * q.orbiting()}, true
	}
	load, shape := q.load(), q.arrivals/q.retries
	law := theory.Law{Mean: q.orbiting(), Step: 1, Variance: func() (float64, error) {
		line := q.line()
		third := q.arrivals * q.arrivals * q.arrivals * theory.Moment(q.service, 3) / (3 * (1 - load))
		return line*line + line + third + shape*(load+line)/(1-load), nil
	}}
	if _, ok := theory.ExponentialRate(q.service); ok {
		// The orbit is negative binomial, of one more stage while the server is busy.
		law.Survival = func(x float64) (float64, error) {
			n := math.Floor(x) + 1
			return (1-load)*mathext.RegIncBeta(n, shape, load) + load*mathext.RegIncBeta(n, shape+1, load), nil
		}
	}
	return law, metric == model.InSystem
}
