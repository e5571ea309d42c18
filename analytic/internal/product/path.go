package product

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
	"gonum.org/v1/gonum/floats"
)

// mostPhases bounds the size of a path's dense phase-type form.
const mostPhases = 200

// Paths gives the law of the response of an open network in which no job can
// overtake another, nor delay it by way of a third. A job's stays are then
// independent (Reich; Walrand and Varaiya), and their sum is of phase type.
func Paths(_ context.Context, p *theory.Problem, flows *traffic.Flows) (theory.Solution, error) {
	if len(p.Nodes) < 2 || len(p.Nodes) > mostPhases || !traffic.Steady(p.Network) {
		return theory.Solution{}, theory.ErrOtherKind
	}
	if err := cmp.Or(Faults(p.Network, flows)...); err != nil {
		return theory.Solution{}, err
	}
	if err := overtakeFree(p.Network, flows); err != nil {
		return theory.Solution{}, err
	}
	return theory.Solution{Method: "Jackson network, overtake-free paths", Law: func(key theory.Key) (theory.Law, bool) {
		if key.Node != network.None || key.Metric != model.Response || key.Timed || flows.Changes && key.Class != network.None {
			return theory.Law{}, false
		}
		form, ok := pathForm(p.Network, flows, key.Class)
		if !ok {
			return theory.Law{}, false
		}
		return theory.LawOf(form), true
	}}, nil
}

// overtakeFree checks that the nodes form a tree, and that those with several
// servers are where paths begin or end.
func overtakeFree(n *network.Network, flows *traffic.Flows) error {
	tree := make([]int, len(n.Nodes))
	for i := range tree {
		tree[i] = i
	}
	for i := range n.Nodes {
		node := &n.Nodes[i]
		if !node.Reached() {
			continue
		}
		if _, err := serviceRate(node); err != nil {
			return err
		}
		if !InOrder(node) || flows.Nodes[i].HasClosed() || node.Servers != 1 && len(flows.In[i]) > 0 && len(flows.Out[i]) > 0 {
			return fmt.Errorf("jobs can overtake one another at %s", node.Name)
		}
		for _, to := range flows.Out[i] {
			old := tree[to]
			if old == tree[i] {
				return fmt.Errorf("jobs can reach %s in more than one way", n.Nodes[to].Name)
			}
			for k := range tree {
				if tree[k] == old {
					tree[k] = tree[i]
				}
			}
		}
	}
	return nil
}

// pathForm is the time in the network of the jobs that enter as a class. Each
// stop has a phase for the wait, which may be skipped, and one for the service.
func pathForm(n *network.Network, flows *traffic.Flows, class int) (dist.PhaseType, bool) {
	var stops []stop
	for i := range n.Nodes {
		for c, rate := range flows.Nodes[i].Offered {
			if rate.High > 0 {
				stops = append(stops, stop{i, c})
			}
		}
	}
	entering := traffic.Of(flows.Arrivals, class).High
	if len(stops) > mostPhases || entering == 0 {
		return dist.PhaseType{}, false
	}
	rates, waits, drains := make([]float64, len(n.Nodes)), make([]float64, len(n.Nodes)), make([]float64, len(n.Nodes))
	for _, at := range stops {
		i, servers := at.node, n.Nodes[at.node].Servers
		rates[i], _ = serviceRate(&n.Nodes[i])
		if drains[i] = rates[i]; servers != model.Infinite {
			arrivals := traffic.Of(flows.Nodes[i].Offered, network.None).High
			waits[i], drains[i] = theory.ErlangC(servers, arrivals/rates[i]), float64(servers)*rates[i]-arrivals
		}
	}
	enter := func(row []float64, at stop, weight float64) {
		if k := slices.Index(stops, at); k >= 0 {
			row[2*k] += weight * waits[at.node]
			row[2*k+1] += weight * (1 - waits[at.node])
		}
	}
	form := dist.PhaseType{Initial: make([]float64, 2*len(stops))}
	for i := range n.Sources {
		if source := &n.Sources[i]; class == network.None || source.Class == class {
			for _, b := range source.To.Branches {
				enter(form.Initial, stop{b.To, source.Class}, traffic.SourceRate(source)*b.Probability/entering)
			}
		}
	}
	for k, at := range stops {
		node := &n.Nodes[at.node]
		waiting, serving := make([]float64, 2*len(stops)), make([]float64, 2*len(stops))
		waiting[2*k], waiting[2*k+1], serving[2*k+1] = -drains[at.node], drains[at.node], -rates[at.node]
		for _, next := range node.LeavesAs(at.class) {
			for _, b := range node.Visits[next.To].To.Branches {
				enter(serving, stop{b.To, next.To}, rates[at.node]*next.Probability*b.Probability)
			}
		}
		form.Generator = append(form.Generator, waiting, serving)
	}
	// A source that sends jobs straight out gives an atom at 0, which the form lacks.
	return form, floats.Sum(form.Initial) > 1-1e-12
}
