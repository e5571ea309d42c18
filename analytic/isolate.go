package analytic

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/product"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// isolated is a node that can be studied alone, or why it cannot.
type isolated struct {
	queue *theory.Queue
	// looped reports that the node is on a loop of a product-form network. Its
	// arrivals are not Poisson, but in some respects it behaves as if they were.
	looped bool
	err    error
}

// isolate finds the nodes whose arrivals are known and owe nothing to their state.
func isolate(n *network.Network, flows *traffic.Flows, faults []error) []isolated {
	queues := make([]isolated, len(n.Nodes))
	closed := traffic.Inherit(flows.Graph, func(i int) bool { return flows.Nodes[i].HasClosed() })
	steady := traffic.Steady(n)
	for i := range queues {
		node, q := &n.Nodes[i], &queues[i]
		q.queue = &theory.Queue{Node: node, Index: i, Classes: n.Classes}
		switch {
		case !steady:
			q.err = product.ErrNotSteady
		case closed[i]:
			q.err = cmp.Or(faults[i], fmt.Errorf("closed jobs bear on %s", node.Name))
		case flows.Cyclic(i):
			q.err, q.looped = faults[i], true
			for class, rate := range flows.Nodes[i].Offered {
				if q.err == nil && rate.High > 0 {
					q.add(theory.Input{Class: class, Gap: dist.Exponential{Rate: rate.High}}, nil)
				}
			}
		case n.MayBlock(i):
			q.err = fmt.Errorf("%s can be blocked", node.Name)
		case len(node.Jockey) > 0:
			q.err = fmt.Errorf("jobs jockey from %s", node.Name)
		case node.Block && node.Capacity > 0 && len(flows.In[i]) > 0:
			q.err = fmt.Errorf("%s blocks when full", node.Name)
		default:
			for _, from := range flows.In[i] {
				q.err = cmp.Or(q.err, faults[from])
			}
		}
	}
	for i := range n.Sources {
		source := &n.Sources[i]
		stream := theory.Input{Class: source.Class, Gap: traffic.Gap(source), Batch: source.Batch}
		if traffic.Single(source) {
			stream.Batch = nil
		}
		feed(queues, source.Name, &source.To, stream)
	}
	for i := range n.Nodes {
		if faults[i] == nil && !closed[i] {
			feedFrom(queues, &n.Nodes[i], flows.Nodes[i].Served)
		}
	}
	for i := range queues {
		q := &queues[i]
		if q.err == nil && len(q.queue.Inputs) == 0 {
			q.err = fmt.Errorf("no jobs keep arriving at %s", n.Nodes[i].Name)
		}
		if q.err != nil {
			q.queue = nil
		}
	}
	return queues
}

// feedFrom passes on the Poisson streams that leave a quasi-reversible node.
func feedFrom(queues []isolated, node *network.Node, served []traffic.Rate) {
	sent, turns := make([]float64, len(served)), 0
	for class, rate := range served {
		for _, next := range node.LeavesAs(class) {
			sent[next.To] += rate.High * next.Probability
		}
		if v := node.Visits[class]; v.Sent && v.To.Dispatch == model.RoundRobin {
			turns++
		}
	}
	for class, rate := range sent {
		route := &node.Visits[class].To
		if rate == 0 {
			continue
		}
		if route.Dispatch == model.RoundRobin && turns > 1 {
			for _, b := range route.Branches {
				queues[b.To].add(theory.Input{}, fmt.Errorf("several classes share the round robin of %s", node.Name))
			}
		}
		feed(queues, node.Name, route, theory.Input{Class: class, Gap: dist.Exponential{Rate: rate}})
	}
}

// feed splits a stream over a route.
func feed(queues []isolated, sender string, route *network.Route, stream theory.Input) {
	shares, listed := map[int]float64{}, map[int]int{}
	for _, b := range route.Branches {
		shares[b.To] += b.Probability
		listed[b.To]++
	}
	for _, b := range route.Branches {
		count := listed[b.To]
		if delete(listed, b.To); b.To == network.None || count == 0 {
			continue
		}
		switch q := &queues[b.To]; {
		case q.looped || q.err != nil:
		case stream.Gap == nil:
			q.err = fmt.Errorf("the rate of %s varies with time", sender)
		case route.Dispatch == model.AtRandom:
			q.add(thin(sender, stream, shares[b.To]))
		case route.Dispatch == model.RoundRobin && count == 1:
			q.add(everyKth(sender, stream, len(route.Branches)))
		case route.Dispatch == model.Fork && count == 1 && !q.queue.Join:
			q.add(stream, nil)
		default:
			q.err = product.NotAtRandom(sender, route)
		}
	}
}

// add gives a queue one more input, or the reason that it has no known one.
func (q *isolated) add(input theory.Input, err error) {
	if q.err = cmp.Or(q.err, err); q.err != nil {
		return
	}
	if rate, ok := poisson(input); ok {
		same := func(other theory.Input) bool { _, ok := poisson(other); return ok && other.Class == input.Class }
		if i := slices.IndexFunc(q.queue.Inputs, same); i >= 0 {
			before, _ := poisson(q.queue.Inputs[i])
			q.queue.Inputs[i].Gap = dist.Exponential{Rate: before + rate}
			return
		}
	}
	q.queue.Inputs = append(q.queue.Inputs, input)
}

// poisson gives the rate of an input that is a Poisson stream of single jobs.
func poisson(input theory.Input) (rate float64, ok bool) {
	gap, ok := input.Gap.(dist.Exponential)
	return gap.Rate, ok && input.Batch == nil
}

// onLoop keeps the part of a lone queue's solution that holds on a loop of a
// product-form network: the state over time and as arrivals see it, and so a
// stay that depends on that state alone.
func onLoop(name string, q *theory.Queue, alone theory.Solution) theory.Solution {
	return theory.Solution{Method: name, Law: func(key theory.Key) (theory.Law, bool) {
		switch key.Metric {
		case model.InSystem, model.InQueue, model.Found, model.Backlog, model.Throughput, model.Utilization:
			return alone.Law(key)
		case model.Wait, model.Response:
			law, ok := alone.Law(key)
			if ok && !product.InOrder(q.Node) {
				law = theory.Law{Mean: law.Mean, ErrorBound: law.ErrorBound}
			}
			return law, ok
		}
		return theory.Law{}, false
	}}
}
