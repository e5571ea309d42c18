// Package network is a valid scenario with its names turned into indices and
// its defaults filled in. It holds structure only: no queueing logic.
package network

import (
	"cmp"
	"slices"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// None is the index of no node, and of no class in particular.
const None = -1

// Network is a resolved scenario. One with a Chain has no classes, sources or nodes.
type Network struct {
	Scenario *model.Scenario
	// Classes[0] is the class of the nodes' initial jobs.
	Classes []Class
	Sources []Source
	Nodes   []Node

	nodeIndex, classIndex map[string]int
}

// Class is a resolved class.
type Class struct {
	model.Class
	// Open and Closed report whether jobs that enter and leave, and jobs of a
	// fixed population, can be of this class.
	Open, Closed bool
}

// Source is a resolved source. Its Class and To hide the model's.
type Source struct {
	model.Source
	Class int
	To    Route
}

// Node is a resolved node. Discipline and Preempt are never empty, and a node
// with a Rank has the discipline Ranked. Servers is model.Infinite or the most
// ever on duty, which may be 0. Service, To, Patience and Balk are the node's
// defaults: what a job gets is in Visits.
type Node struct {
	model.Node
	// Overflow is a node or None.
	Overflow int
	Jockey   []int
	// Visits has one for each class.
	Visits []Visit
}

// Ranked is the discipline of a node that has a model.Rank.
const Ranked model.Discipline = "custom"

// Visit is what jobs of one class do at one node.
type Visit struct {
	// Reached reports whether such a job can arrive here, and Sent whether one
	// can be routed on from here, perhaps after changing to this class.
	Reached, Sent bool
	// Service is nil if the node has Services, and zero for a bare join.
	Service  dist.Distribution
	Patience dist.Distribution
	Balk     func(n int) float64
	// Becomes is empty, or its probabilities are positive and sum to 1.
	Becomes []Branch
	To      Route
}

// Route is a resolved route.
type Route struct {
	// Branches lead to nodes or to None, the exit. There is at least one. Their
	// probabilities are positive and sum to 1; they are equal, and mean nothing,
	// unless Dispatch is model.AtRandom.
	Branches []Branch
	// Dispatch is never empty. It is model.AtRandom if there is one branch, and
	// Chosen if Choose is set.
	Dispatch model.Dispatch
	// Sample is less than len(Branches), or 0.
	Sample int
	Choose model.Dispatcher
}

// Chosen is the dispatch rule of a route that has a model.Dispatcher.
const Chosen model.Dispatch = "custom"

// Branch is a node, or a class, with its probability.
type Branch struct {
	To          int
	Probability float64
}

// Resolve indexes a scenario, which must be valid.
func Resolve(s *model.Scenario) *Network {
	n := &Network{Scenario: s, nodeIndex: map[string]int{}, classIndex: map[string]int{}}
	if s.Chain != nil {
		return n
	}
	for i, node := range s.Nodes {
		n.nodeIndex[node.Name] = i
	}
	n.listClasses()
	for _, source := range s.Sources {
		n.Sources = append(n.Sources, Source{source, n.Class(cmp.Or(source.Class, model.DefaultClass)), n.route(source.To)})
	}
	n.Nodes = make([]Node, len(s.Nodes))
	for i, node := range s.Nodes {
		n.Nodes[i] = n.node(node)
	}
	n.markReached()
	return n
}

// Node is the index of the named node; the empty name gives None.
func (n *Network) Node(name string) int { return lookUp(n.nodeIndex, name) }

// Class is the index of the named class; the empty name gives None.
func (n *Network) Class(name string) int { return lookUp(n.classIndex, name) }

func lookUp(index map[string]int, name string) int {
	if i, ok := index[name]; ok {
		return i
	}
	return None
}

func (n *Network) listClasses() {
	s := n.Scenario
	add := func(name string) int {
		if n.Class(name) == None {
			n.classIndex[name] = len(n.Classes)
			n.Classes = append(n.Classes, Class{Class: model.Class{Name: name}})
		}
		return n.Class(name)
	}
	for _, source := range s.Sources {
		add(cmp.Or(source.Class, model.DefaultClass))
	}
	for _, class := range s.Classes {
		i := add(class.Name)
		n.Classes[i].Class = class
	}
	if len(n.Classes) == 0 {
		add(model.DefaultClass)
	}
	for _, node := range s.Nodes {
		for _, own := range node.Classes {
			add(own.Class)
			for _, change := range own.Becomes {
				add(change.Class)
			}
		}
	}
}

func (n *Network) node(spec model.Node) Node {
	spec.Discipline = cmp.Or(spec.Discipline, model.FCFS)
	spec.Preempt = cmp.Or(spec.Preempt, model.NoPreemption)
	if spec.Rank != nil {
		spec.Discipline = Ranked
	}
	if spec.Join && spec.Service == nil && spec.Services == nil {
		spec.Service = dist.Deterministic{}
		if len(spec.Classes) == 0 {
			spec.Servers = cmp.Or(spec.Servers, model.Infinite)
		}
	}
	spec.Servers = cmp.Or(spec.Servers, len(spec.Services), 1)
	if spec.Shifts != nil {
		spec.Servers = int(slices.Max(spec.Shifts.Values))
	}
	node := Node{Node: spec, Overflow: n.Node(spec.Overflow)}
	for _, name := range spec.Jockey {
		node.Jockey = append(node.Jockey, n.Node(name))
	}
	usual := Visit{Service: spec.Service, Patience: spec.Patience, Balk: spec.Balk, To: n.route(spec.To)}
	node.Visits = slices.Repeat([]Visit{usual}, len(n.Classes))
	for _, own := range spec.Classes {
		n.override(&node.Visits[n.Class(own.Class)], own)
	}
	return node
}

func (n *Network) override(v *Visit, own model.NodeClass) {
	if own.Service != nil {
		v.Service = own.Service
	}
	if own.Patience != nil {
		v.Patience = own.Patience
	}
	if own.Balk != nil {
		v.Balk = own.Balk
	}
	if own.To != nil {
		v.To = n.route(*own.To)
	}
	for _, change := range own.Becomes {
		v.Becomes = append(v.Becomes, Branch{n.Class(change.Class), change.Probability})
	}
	if v.Becomes != nil {
		v.Becomes = complete(v.Becomes, n.Class(own.Class))
	}
}

func (n *Network) route(spec model.Route) Route {
	r := Route{Dispatch: cmp.Or(spec.Dispatch, model.AtRandom), Choose: spec.Choose}
	for i, name := range spec.Nodes {
		p := 1 / float64(len(spec.Nodes))
		if spec.Probabilities != nil {
			p = spec.Probabilities[i]
		}
		r.Branches = append(r.Branches, Branch{n.Node(name), p})
	}
	r.Branches = complete(r.Branches, None)
	switch {
	case len(r.Branches) == 1:
		r.Dispatch, r.Choose = model.AtRandom, nil
	case spec.Choose != nil:
		r.Dispatch = Chosen
	case spec.Sample < len(r.Branches):
		r.Sample = spec.Sample
	}
	return r
}

// complete drops impossible branches and gives the remaining probability to rest.
func complete(branches []Branch, rest int) []Branch {
	branches = slices.DeleteFunc(branches, func(b Branch) bool { return b.Probability == 0 })
	total := 0.0
	for _, b := range branches {
		total += b.Probability
	}
	if total >= 1-1e-9 {
		for i := range branches {
			branches[i].Probability /= total
		}
		return branches
	}
	if i := slices.IndexFunc(branches, func(b Branch) bool { return b.To == rest }); i >= 0 {
		branches[i].Probability += 1 - total
		return branches
	}
	return append(branches, Branch{rest, 1 - total})
}
