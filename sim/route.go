package sim

import (
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// rule is a dispatch rule: it picks one of a route's branches for each job.
type rule interface {
	pick() int
}

// ruleFor registers the dispatch rules.
func ruleFor(c choice) rule {
	switch c.route.Dispatch {
	case model.RoundRobin:
		return &roundRobin{branches: len(c.nodes)}
	case model.Shortest:
		return newLeast(c, false)
	case model.LeastWork:
		return newLeast(c, true)
	case network.Chosen:
		return newCustomRule(c)
	default:
		return newSplit(c)
	}
}

// choice is what a rule is made from.
type choice struct {
	sim    *simulation
	route  network.Route
	nodes  []*node // nil for the exit
	to     []entrance
	stream *dist.Stream
}

// dispatcher is the entrance of a route with several branches.
type dispatcher struct {
	rule  rule
	nodes []*node
	to    []entrance
}

func (d *dispatcher) arrive(j *job) { d.to[d.rule.pick()].arrive(j) }

// entranceOf is a node's entrance, or the exit for nil.
func (s *simulation) entranceOf(n *node) entrance {
	if n == nil {
		return s.exit
	}
	return n.entrance
}

// outlet is a route made ready: to leads through it, and if it has one branch
// that is only.
type outlet struct {
	to         entrance
	only       *node
	dispatcher *dispatcher
}

// choose picks a job's way, and names the node that it leads to, if to one.
func (o *outlet) choose() (*node, entrance) {
	if d := o.dispatcher; d != nil {
		i := d.rule.pick()
		return d.nodes[i], d.to[i]
	}
	return o.only, o.to
}

func (s *simulation) newOutlet(route network.Route, element, purpose string) outlet {
	nodes, to := make([]*node, len(route.Branches)), make([]entrance, len(route.Branches))
	for i, b := range route.Branches {
		if b.To != network.None {
			nodes[i] = s.stations[b.To]
		}
		to[i] = s.entranceOf(nodes[i])
	}
	switch {
	case len(nodes) == 1:
		return outlet{to: to[0], only: nodes[0]}
	case route.Dispatch == model.Fork:
		return outlet{to: &fork{sim: s, to: to}}
	}
	d := &dispatcher{rule: ruleFor(choice{s, route, nodes, to, s.streams.stream(element, purpose)}), nodes: nodes, to: to}
	if direct, ok := d.rule.(entrance); ok {
		return outlet{to: direct, dispatcher: d}
	}
	return outlet{to: d, dispatcher: d}
}

// onward changes the class of the jobs that a node has served, and routes them by it.
type onward struct {
	sim     *simulation
	outlets []outlet
	changes []change // nil if no class changes here
	stream  *dist.Stream
}

type change struct {
	classes []network.Branch
	lottery lottery
}

func newOnward(n *node) *onward {
	s, spec := n.sim, n.spec
	o := &onward{sim: s, outlets: make([]outlet, len(spec.Visits))}
	for _, own := range spec.Classes {
		class := s.program.net.Class(own.Class)
		visit := &spec.Visits[class]
		if own.To != nil {
			o.outlets[class] = s.newOutlet(visit.To, spec.Name, "route/"+own.Class)
		}
		if len(visit.Becomes) > 0 {
			if o.changes == nil {
				o.changes, o.stream = make([]change, len(spec.Visits)), s.streams.stream(spec.Name, "becomes")
			}
			o.changes[class] = change{visit.Becomes, lotteryOf(visit.Becomes)}
		}
	}
	// The classes with no route of their own share one, and so one round-robin pointer.
	var usual outlet
	for class := range o.outlets {
		if o.outlets[class].to == nil {
			if usual.to == nil {
				usual = s.newOutlet(spec.Visits[class].To, spec.Name, "route")
			}
			o.outlets[class] = usual
		}
	}
	return o
}

// shortcut is the quickest entrance that does what o does.
func (o *onward) shortcut() entrance {
	for _, outlet := range o.outlets {
		if outlet.to != o.outlets[0].to || o.changes != nil {
			return o
		}
	}
	return o.outlets[0].to
}

func (o *onward) nextClass(class int32) int32 {
	if o.changes == nil || o.changes[class].classes == nil {
		return class
	}
	c := &o.changes[class]
	return int32(c.classes[c.lottery.draw(o.stream)].To)
}

func (o *onward) arrive(j *job) {
	o.sim.become(j, o.nextClass(j.class))
	o.outlets[j.class].to.arrive(j)
}

type roundRobin struct {
	branches, next int
}

func (r *roundRobin) pick() int {
	i := r.next
	if r.next++; r.next == r.branches {
		r.next = 0
	}
	return i
}
