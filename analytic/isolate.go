package analytic

import (
	"errors"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
)

// isolated is a node that can be studied alone, or why it cannot.
type isolated struct {
	queue *theory.Queue
	err   error
}

func isolate(n *network.Network) []isolated {
	queues := make([]isolated, len(n.Nodes))
	for i := range queues {
		queues[i].err = errors.New("the node is part of a network")
	}
	if len(n.Nodes) != 1 || n.Scenario.Run.Horizon > 0 || n.Nodes[0].Overflow != network.None {
		return queues
	}
	q := &theory.Queue{Node: &n.Nodes[0], Classes: n.Classes}
	for _, v := range q.Visits {
		if v.Sent && (len(v.To.Branches) > 1 || v.To.Branches[0].To != network.None) {
			return queues
		}
	}
	for _, s := range n.Sources {
		if s.Arrival == nil || len(s.To.Branches) > 1 {
			return queues
		}
		q.Inputs = append(q.Inputs, theory.Input{Class: s.Class, Gap: s.Arrival, Batch: s.Batch})
	}
	return []isolated{{queue: q}}
}
