package analytic

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// networkTotal derives a mean for the network from those of its nodes.
func (d *dispatcher) networkTotal(key theory.Key) (finding, bool) {
	switch key.Metric {
	case model.InSystem:
		return d.population(key)
	case model.Throughput:
		return d.exits(key)
	case model.Loss, model.Balked, model.Abandoned:
		return d.losses(key)
	case model.Response:
		if d.littleFails(key.Class) != nil {
			break
		}
		if jobs, ok := d.mean(about(key, model.InSystem)); ok {
			if rate, ok := d.mean(about(key, model.Throughput)); ok {
				return jobs.times(rate, -1)
			}
		}
	}
	return finding{}, false
}

func (d *dispatcher) population(key theory.Key) (finding, bool) {
	if d.flows.Forks {
		return d.forkJoin(key)
	}
	keys, ones := d.nodeKeys(key)
	f, ok := d.sum(keys, ones)
	if len(keys) == 1 && ok {
		return d.mixture(keys, ones)
	}
	if ok && cmp.Or(d.faults...) == nil && !d.closed(network.None) {
		f = d.independent(f, keys)
		f.method = d.formName()
	}
	return f, ok
}

// closed reports whether jobs of a class, or of any, can belong to a fixed population.
func (d *dispatcher) closed(class int) bool {
	if class != network.None {
		return d.Classes[class].Closed
	}
	return slices.ContainsFunc(d.Classes, func(c network.Class) bool { return c.Closed })
}

// exitShare is the probability that a job served in one class then leaves the
// network in another, or in any.
func exitShare(node *network.Node, served, leaving int) (share float64) {
	for _, next := range node.LeavesAs(served) {
		for _, b := range node.Visits[next.To].To.Branches {
			if b.To == network.None && (leaving == network.None || leaving == next.To) {
				share += next.Probability * b.Probability
			}
		}
	}
	return share
}

// exits is the rate at which open jobs leave after service.
func (d *dispatcher) exits(key theory.Key) (finding, bool) {
	if d.closed(key.Class) || d.bypassed() {
		return finding{}, false
	}
	if !d.flows.Forks {
		var keys []theory.Key
		var shares []float64
		for i := range d.Nodes {
			node, start := &d.Nodes[i], len(keys)
			for class, v := range node.Visits {
				if v.Reached {
					keys = append(keys, theory.Key{Node: i, Class: class, Metric: model.Throughput})
					shares = append(shares, exitShare(node, class, key.Class))
				}
			}
			if own := shares[start:]; len(own) > 0 && slices.Min(own) == slices.Max(own) {
				keys, shares = keys[:start+1], shares[:start+1]
				keys[start].Class = network.None
			}
		}
		if f, ok := d.sum(keys, shares); ok {
			return f, true
		}
	}
	rate := traffic.Of(d.flows.Arrivals, key.Class)
	if !rate.Exact || !d.servesAll() || key.Class != network.None && d.flows.Changes {
		return finding{}, false
	}
	return fromTraffic(rate.High), true
}

// bypassed reports whether a source sends some jobs to no node at all.
func (d *dispatcher) bypassed() bool {
	return slices.ContainsFunc(d.Sources, func(s network.Source) bool {
		return slices.ContainsFunc(s.To.Branches, func(b network.Branch) bool { return b.To == network.None })
	})
}

// servesAll reports whether every job that enters provably leaves, served.
func (d *dispatcher) servesAll() bool {
	orbits := make([]bool, len(d.Nodes))
	for i, flow := range d.flows.Nodes {
		if flow.Retries && flow.Stable {
			orbits[d.Nodes[i].Overflow] = true
		}
	}
	for i, flow := range d.flows.Nodes {
		if node := &d.Nodes[i]; node.Reached() && !orbits[i] && (!flow.Stable || node.Balks() || node.Impatient()) {
			return false
		}
	}
	return true
}

// losses is the share of the network's arrivals that end in one way.
func (d *dispatcher) losses(key theory.Key) (finding, bool) {
	entering := traffic.Of(d.flows.Arrivals, key.Class)
	if !entering.Exact || entering.High == 0 || d.flows.Forks || d.closed(key.Class) || key.Class != network.None && d.flows.Changes {
		return finding{}, false
	}
	keys, weights := d.nodeKeys(key)
	for i, k := range keys {
		node := &d.Nodes[k.Node]
		possible := node.Impatient()
		switch key.Metric {
		case model.Balked:
			possible = node.Balks()
		case model.Loss:
			if d.overflowsBack(k.Node) {
				return finding{}, false
			}
			possible = node.Capacity > 0 && node.Overflow == network.None
		}
		if weights[i] = 0; possible {
			offered := traffic.Of(d.refined().Nodes[k.Node].Offered, key.Class)
			if weights[i] = offered.High / entering.High; !offered.Exact {
				return finding{}, false
			}
		}
	}
	return d.sum(keys, weights)
}

// overflowsBack reports whether a job that node i refuses can come back to it by
// overflow alone, and so be lost.
func (d *dispatcher) overflowsBack(i int) bool {
	at := i
	for range d.flows.Components[d.flows.Component[i]] {
		node := &d.Nodes[at]
		if node.Capacity == 0 || node.Overflow == network.None {
			return false
		}
		if at = node.Overflow; at == i {
			return true
		}
	}
	return false
}

// littleFails says why the time that jobs spend in the network may not all belong
// to those that complete, which is what Little's law needs to give their response.
func (d *dispatcher) littleFails(class int) error {
	switch {
	case !d.steady:
		return errors.New("the study is not of the steady state")
	case d.closed(class):
		return errors.New("no exact cycle time is known")
	case class != network.None && d.flows.Changes:
		return errors.New("jobs change class")
	}
	// A job is late at a node if it may have spent time in the network before.
	late := make([]bool, len(d.Nodes))
	for _, component := range d.flows.Components {
		for _, i := range component {
			late[i] = d.flows.Cyclic(int(i)) || slices.ContainsFunc(d.flows.In[i], func(from int) bool {
				return late[from] || !onlyOverflows(&d.Nodes[from], int(i))
			})
		}
	}
	for i := range d.Nodes {
		node := &d.Nodes[i]
		if d.mayStrand(i) {
			return fmt.Errorf("jobs may never be served at %s", node.Name)
		}
		if !node.Reached() || class != network.None && !node.Visits[class].Reached {
			continue
		}
		refuses := node.Capacity > 0 && (node.Overflow == network.None || d.overflowsBack(i))
		if node.Block && !slices.ContainsFunc(d.flows.In[i], func(from int) bool { return d.Nodes[from].Overflow == i }) {
			refuses = false
		}
		switch {
		case node.Impatient():
			return fmt.Errorf("jobs abandon at %s", node.Name)
		case (late[i] || d.flows.Forks) && (refuses || node.Balks()):
			return fmt.Errorf("jobs are lost at %s after spending time in the network", node.Name)
		case d.mayStarve(i):
			return fmt.Errorf("jobs may never be served at %s", node.Name)
		}
	}
	return nil
}

// mayStrand reports whether a node that does not always serve the jobs it holds
// may, in the long run, serve none.
func (d *dispatcher) mayStrand(i int) bool {
	node := &d.Nodes[i]
	if !node.Reached() || node.Servers != 0 && node.Shifts == nil && node.Speed == nil && (node.Batch == nil || node.Batch.Min < 2) {
		return false
	}
	key := theory.Key{Node: i, Class: network.None, Metric: model.Throughput}
	if rate, ok := d.mean(key); ok && rate.Mean > rate.ErrorBound {
		return false
	}
	jobs, ok := d.mean(about(key, model.InSystem))
	return !ok || jobs.Mean > jobs.ErrorBound
}

// onlyOverflows reports whether jobs go from a node to another only by overflow.
func onlyOverflows(node *network.Node, to int) bool {
	return node.Overflow == to && !slices.Contains(node.Jockey, to) && !slices.ContainsFunc(node.Visits, func(v network.Visit) bool {
		return v.Sent && slices.ContainsFunc(v.To.Branches, func(b network.Branch) bool { return b.To == to })
	})
}

// oneStop gives the whole law of the response where each job is served at just one node.
func (d *dispatcher) oneStop(key theory.Key) (finding, bool) {
	if key.Metric != model.Response || d.flows.Forks || d.closed(key.Class) || d.bypassed() ||
		key.Class != network.None && d.flows.Changes {
		return finding{}, false
	}
	keys, weights := d.nodeKeys(key)
	for _, k := range keys {
		node := &d.Nodes[k.Node]
		for class, v := range node.Visits {
			if v.Reached && (key.Class == network.None || key.Class == class) &&
				(exitShare(node, class, network.None) < 1-1e-14 || len(node.Jockey) > 0) {
				return finding{}, false
			}
		}
	}
	for i, k := range keys {
		if len(keys) > 1 {
			rate, ok := d.mean(about(k, model.Throughput))
			if weights[i] = rate.Mean; !ok {
				return finding{}, false
			}
		}
	}
	return d.mixture(keys, weights)
}
