package traffic

import (
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/internal/network"
)

// Graph is the ways in which jobs of any class move between nodes: by routing,
// overflow and jockeying.
type Graph struct {
	// In and Out list each node's neighbours, once each.
	In, Out [][]int
	// Components are the sets of nodes that all lead to one another. No job moves
	// from one to an earlier one.
	Components [][]int32
	// Component is each node's index in Components.
	Component []int32
}

func newGraph(n *network.Network) *Graph {
	g := &Graph{In: make([][]int, len(n.Nodes)), Out: make([][]int, len(n.Nodes))}
	links := ctmc.New(len(n.Nodes), len(n.Nodes))
	for i := range n.Nodes {
		link := func(to int) {
			if to == network.None || len(g.In[to]) > 0 && g.In[to][len(g.In[to])-1] == i {
				return
			}
			g.In[to], g.Out[i] = append(g.In[to], i), append(g.Out[i], to)
			if to != i {
				links.Add(int32(to), 1)
			}
		}
		if node := &n.Nodes[i]; node.Reached() {
			if node.Capacity > 0 {
				link(node.Overflow)
			}
			for _, to := range node.Jockey {
				link(to)
			}
			for _, v := range node.Visits {
				if v.Sent {
					for _, b := range v.To.Branches {
						link(b.To)
					}
				}
			}
		}
		links.End(0)
	}
	g.Components, g.Component = links.Classes()
	return g
}

// Cyclic reports whether a job that leaves a node can come back to it.
func (g *Graph) Cyclic(node int) bool {
	return len(g.Components[g.Component[node]]) > 1 || slices.Contains(g.Out[node], node)
}

// Inherit gives each node the first fault of any node that leads to it, itself
// included; a fault is whatever is not the zero value.
func Inherit[Fault comparable](g *Graph, own func(node int) Fault) []Fault {
	var none Fault
	faults := make([]Fault, len(g.In))
	for _, component := range g.Components {
		first := none
		for _, i := range component {
			faults[i] = own(int(i))
			if first == none {
				first = faults[i]
			}
		}
		for _, i := range component {
			for _, from := range g.In[i] {
				if first == none {
					first = faults[from]
				}
			}
		}
		for _, i := range component {
			if faults[i] == none {
				faults[i] = first
			}
		}
	}
	return faults
}
