package sim

import (
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
)

// isBare reports whether node i has equal servers that never stop, and nothing
// else looks into it or holds its jobs back, so that a fast path may run it.
func (s *simulation) isBare(i int) bool {
	p := s.program
	spec, needs := &p.net.Nodes[i], p.needs[i]
	for _, visit := range spec.Visits {
		if _, process := visit.Service.(dist.Process); process {
			return false
		}
	}
	return unusualServers(spec) == "" && !spec.Block && !p.net.MayBlock(i) &&
		!needs.levels && !needs.backlog && !needs.jockey && s.record == nil
}

// unusualServers names a feature by which a node's servers are not all alike and
// always at work on one job each, or is empty.
func unusualServers(node *network.Node) string {
	_, traced := node.Visits[0].Service.(dist.Trace)
	switch {
	case perServer(node):
		return "servers of their own"
	case traced:
		return "a service trace"
	case node.Shifts != nil:
		return "a schedule of servers"
	case node.Speed != nil:
		return "speed"
	case node.Batch != nil:
		return "batch service"
	case node.Vacation != nil || node.Setup != nil || node.Breakdown != nil:
		return "vacations, setup or breakdowns"
	}
	return ""
}

// servicePurpose names the stream of a node's services when there is one class.
func servicePurpose(node *network.Node) string {
	for _, own := range node.Classes {
		if own.Service != nil {
			return "service/" + own.Class
		}
	}
	return "service"
}

// routePurpose does the same for its routing.
func routePurpose(node *network.Node) string {
	for _, own := range node.Classes {
		if own.To != nil {
			return "route/" + own.Class
		}
	}
	return "route"
}
