package network

import (
	"slices"

	"github.com/kendall-sim/kendall/model"
)

// markReached follows every way that a job can move.
func (n *Network) markReached() {
	type place struct {
		node, class int
		closed      bool
	}
	seen := map[place]bool{}
	var pending []place
	reach := func(p place) {
		if p.closed {
			n.Classes[p.class].Closed = true
		} else {
			n.Classes[p.class].Open = true
		}
		if p.node != None && !seen[p] {
			seen[p] = true
			pending = append(pending, p)
		}
	}
	for _, source := range n.Sources {
		for _, b := range source.To.Branches {
			reach(place{b.To, source.Class, source.Population > 0})
		}
	}
	for i := range n.Nodes {
		if n.Nodes[i].Initial > 0 {
			reach(place{node: i})
		}
	}
	for len(pending) > 0 {
		p := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		node := &n.Nodes[p.node]
		node.Visits[p.class].Reached = true
		for _, to := range append([]int{node.Overflow}, node.Jockey...) {
			reach(place{to, p.class, p.closed})
		}
		for _, class := range node.LeavesAs(p.class) {
			node.Visits[class.To].Sent = true
			for _, b := range node.Visits[class.To].To.Branches {
				reach(place{b.To, class.To, p.closed})
			}
		}
	}
}

// LeavesAs is the classes in which a job that arrived as class is routed on.
func (node *Node) LeavesAs(class int) []Branch {
	if becomes := node.Visits[class].Becomes; len(becomes) > 0 {
		return becomes
	}
	return []Branch{{class, 1}}
}

// Any reports whether has holds for a class that can arrive at the node.
func (node *Node) Any(has func(*Visit) bool) bool {
	for i := range node.Visits {
		if node.Visits[i].Reached && has(&node.Visits[i]) {
			return true
		}
	}
	return false
}

// Reached reports whether any job can arrive at the node.
func (node *Node) Reached() bool { return node.Any(func(*Visit) bool { return true }) }

// Balks reports whether an arrival may decline to join.
func (node *Node) Balks() bool { return node.Any(func(v *Visit) bool { return v.Balk != nil }) }

// Impatient reports whether a waiting job may give up.
func (node *Node) Impatient() bool { return node.Any(func(v *Visit) bool { return v.Patience != nil }) }

// MayBlock reports whether a job that node i has served may have to stay there
// because another node is full.
func (n *Network) MayBlock(i int) bool {
	return slices.ContainsFunc(n.Nodes[i].Visits, func(v Visit) bool {
		return v.Sent && slices.ContainsFunc(v.To.Branches, func(b Branch) bool {
			return b.To != None && b.To != i && n.Nodes[b.To].Block && n.Nodes[b.To].Capacity > 0
		})
	})
}

// NeverWaits reports whether the node's structure alone makes every wait zero.
func (node *Node) NeverWaits() bool {
	if node.Discipline == model.ProcessorSharing {
		return true
	}
	if node.Shifts != nil || node.Vacation != nil || node.Setup != nil || node.Breakdown != nil ||
		node.Batch != nil && node.Batch.Min > 1 {
		return false
	}
	return node.Servers == model.Infinite || node.Capacity > 0 && node.Capacity <= node.Servers
}
