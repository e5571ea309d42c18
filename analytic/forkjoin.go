package analytic

import (
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// forkJoin is the mean number of jobs in a network of one class whose every fork
// sends a Poisson stream to two equal M/M/1 queues that serve nothing else, and
// from there to one join or the exit. A job spends (12 − ρ)/8 times one queue's
// response in such a pair (Nelson and Tantawi, from Flatto and Hahn).
func (d *dispatcher) forkJoin(key theory.Key) (finding, bool) {
	if len(d.Classes) > 1 || key.Timed {
		return finding{}, false
	}
	var forks []*network.Route
	for i := range d.Sources {
		forks = append(forks, &d.Sources[i].To)
	}
	for i := range d.Nodes {
		if v := &d.Nodes[i].Visits[0]; v.Sent {
			forks = append(forks, &v.To)
		}
	}
	feeds := make([]int, len(d.Nodes))
	for _, route := range forks {
		for _, b := range route.Branches {
			if b.To != network.None {
				feeds[b.To]++
			}
		}
	}
	forks = slices.DeleteFunc(forks, func(r *network.Route) bool { return r.Dispatch != model.Fork })
	paired, forked := make([]bool, len(d.Nodes)), 0.0
	for _, fork := range forks {
		if len(fork.Branches) != 2 {
			return finding{}, false
		}
		a, b := fork.Branches[0].To, fork.Branches[1].To
		load, onward := d.branchLoad(a), d.Nodes[a].Visits[0].To.Branches
		if load == 0 || d.branchLoad(b) != load || feeds[a] > 1 || feeds[b] > 1 ||
			len(onward) > 1 || !slices.Equal(onward, d.Nodes[b].Visits[0].To.Branches) ||
			onward[0].To != network.None && !d.Nodes[onward[0].To].Join {
			return finding{}, false
		}
		paired[a], paired[b] = true, true
		forked += (12 - load) / 8 * load / (1 - load)
	}
	keys, weights := d.nodeKeys(key)
	for i, k := range keys {
		if paired[k.Node] {
			weights[i] = 0
		}
	}
	f, ok := d.sum(keys, weights)
	f.Mean, f.method = f.Mean+forked, "two-way fork-join, Nelson–Tantawi"
	return f, ok
}

// branchLoad is the load of a node that is a stable M/M/1 queue, or else 0.
func (d *dispatcher) branchLoad(i int) float64 {
	q := d.queues[i].queue
	if q == nil || d.queues[i].looped || len(q.Inputs) != 1 || theory.Uses(q.Node) != 0 {
		return 0
	}
	arrivals, isPoisson := poisson(q.Inputs[0])
	service, exponential := theory.ExponentialRate(q.Visits[0].Service)
	if !isPoisson || !exponential || !d.flows.Nodes[i].Stable {
		return 0
	}
	return arrivals / service
}
