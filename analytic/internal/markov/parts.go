package markov

import (
	"cmp"
	"context"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// A part is tried only if it is small, since a network can have many.
const (
	partNodes, partStates = 8, 10_000
	// partsWork is for all parts together, and partWork what looking at one costs.
	partsWork, partWork = 2e8, 2e6
)

// SolveParts solves each node together with the few that can affect it, for
// networks that are too large, or not Markov, as a whole.
func SolveParts(ctx context.Context, p *theory.Problem) (theory.Solution, error) {
	if p.MaxStates < 0 || len(p.Nodes) < 2 {
		return theory.Solution{}, theory.ErrOtherKind
	}
	states := min(cmp.Or(p.MaxStates, partStates), partStates)
	budget, causes, feeds := ctmc.NewBudget(ctx, partsWork), causes(p.Network), feeds(p.Network)
	solved := map[[partNodes]int]theory.Solution{}
	return theory.Solution{Method: "Markov chain of the nodes that affect this one", Law: func(key theory.Key) (theory.Law, bool) {
		if key.Node == none {
			return theory.Law{}, false
		}
		nodes := closure(key.Node, causes)
		if nodes == nil || len(nodes) == len(p.Nodes) {
			return theory.Law{}, false
		}
		var name [partNodes]int
		copy(name[:], nodes)
		part, tried := solved[name]
		if !tried && budget.Spend(partWork) == nil {
			part = solvePart(restrict(p.Network, nodes, feeds), states, budget, p.Wanted)
			solved[name] = part
		}
		if part.Law == nil {
			return theory.Law{}, false
		}
		key.Node = slices.Index(nodes, key.Node)
		return part.Law(key)
	}}, nil
}

// solvePart has no Law if the part is declined.
func solvePart(n *network.Network, states int, budget *ctmc.Budget, wanted []theory.Key) theory.Solution {
	sys, err := compile(n)
	if err != nil {
		return theory.Solution{}
	}
	l, err := sys.plan(states, 1)
	if err != nil {
		return theory.Solution{}
	}
	solution, _ := sys.solve(l, budget, wanted)
	return solution
}

// causes lists, for each node, the nodes whose state can directly affect it.
func causes(n *network.Network) [][]int {
	causes := make([][]int, len(n.Nodes))
	affects := func(from, to int) {
		if to != none {
			causes[to] = append(causes[to], from)
		}
	}
	// The candidates of a rule that compares them affect one another: a ring says so.
	compared := func(r *network.Route) {
		if r.Dispatch != model.AtRandom && r.Dispatch != model.RoundRobin && r.Dispatch != model.Fork {
			for k, b := range r.Branches {
				affects(b.To, r.Branches[(k+1)%len(r.Branches)].To)
			}
		}
	}
	for i := range n.Sources {
		compared(&n.Sources[i].To)
	}
	var forked []int
	for i := range n.Nodes {
		node := &n.Nodes[i]
		affects(i, node.Overflow)
		for _, to := range node.Jockey {
			affects(i, to)
			affects(to, i)
		}
		for _, to := range onward(node) {
			if affects(i, to); blocks(n, i, to) {
				affects(to, i)
			}
		}
		for class := range node.Visits {
			if node.Visits[class].Sent {
				compared(&node.Visits[class].To)
			}
		}
		if node.Join {
			forked = append(forked, i)
		}
	}
	// A join also waits for copies that leave the network elsewhere.
	for _, join := range forked {
		for i := range min(len(n.Nodes), partNodes+1) {
			affects(i, join)
		}
	}
	return causes
}

// feeds lists, for each node, the sources that send to it.
func feeds(n *network.Network) map[int][]int {
	feeds := map[int][]int{}
	for i, s := range n.Sources {
		for _, b := range s.To.Branches {
			feeds[b.To] = append(feeds[b.To], i)
		}
	}
	return feeds
}

// closure lists in order a node and all that can affect it, or is nil if they are too many.
func closure(node int, causes [][]int) []int {
	nodes := []int{node}
	for k := 0; k < len(nodes); k++ {
		for _, cause := range causes[nodes[k]] {
			if !slices.Contains(nodes, cause) {
				if nodes = append(nodes, cause); len(nodes) > partNodes {
					return nil
				}
			}
		}
	}
	slices.Sort(nodes)
	return nodes
}

// restrict is the network of the given nodes, from which jobs leave for all others.
func restrict(n *network.Network, nodes []int, feeds map[int][]int) *network.Network {
	part := &network.Network{Scenario: n.Scenario, Classes: n.Classes}
	narrow := func(r network.Route) network.Route {
		r.Branches = slices.Clone(r.Branches)
		for k := range r.Branches {
			r.Branches[k].To = slices.Index(nodes, r.Branches[k].To)
		}
		if r.Dispatch != model.AtRandom && r.Dispatch != model.RoundRobin {
			r.Branches = slices.DeleteFunc(r.Branches, func(b network.Branch) bool { return b.To == none })
		}
		if r.Dispatch == model.AtRandom || len(r.Branches) < 2 {
			return merged(r)
		}
		return r
	}
	var sources []int
	for _, i := range nodes {
		sources = append(sources, feeds[i]...)
		node := n.Nodes[i]
		node.Overflow, node.Visits, node.Jockey = slices.Index(nodes, node.Overflow), slices.Clone(node.Visits), nil
		for _, to := range n.Nodes[i].Jockey {
			node.Jockey = append(node.Jockey, slices.Index(nodes, to))
		}
		for class := range node.Visits {
			node.Visits[class].To = narrow(node.Visits[class].To)
		}
		part.Nodes = append(part.Nodes, node)
	}
	slices.Sort(sources)
	for _, i := range slices.Compact(sources) {
		source := n.Sources[i]
		source.To = narrow(source.To)
		part.Sources = append(part.Sources, source)
	}
	return part
}

// merged is a route by chance, or one left with under two branches, with at most one exit.
func merged(r network.Route) network.Route {
	plain, exit := network.Route{Dispatch: model.AtRandom}, 0.0
	if len(r.Branches) == 0 {
		exit = 1
	}
	for _, b := range r.Branches {
		if len(r.Branches) == 1 {
			b.Probability = 1
		}
		if b.To == none {
			exit += b.Probability
		} else {
			plain.Branches = append(plain.Branches, b)
		}
	}
	if exit > 0 {
		plain.Branches = append(plain.Branches, network.Branch{To: none, Probability: exit})
	}
	return plain
}
