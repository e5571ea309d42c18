package sim

import (
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// node is what every kind of station has: its counts, its ledger and its links.
type node struct {
	sim *simulation
	// present counts jobs, and next takes those that have been served.
	present int
	// onDuty is the largest int for "inf", as capacity is where there is no limit.
	onDuty int
	next   entrance
	ledger

	capacity int
	// Jobs arrive at entrance, which leads through any gates and door to station.
	entrance, station entrance
	spec              *network.Node
	backlog           *backlog
	// blocked lists the servers elsewhere whose jobs wait for room here, longest first.
	blocked blockedList
	keeper  *keeper
	// jockeys is set if a change in the number here may move a job.
	jockeys *jockeys
}

// needs is what other parts of the model, and the selectors, ask of a node.
type needs struct {
	// door: arrivals are counted. levels: every change in the number present is
	// observed. backlog: the work present is known. jockey: jobs jockey to or from it.
	door, levels, backlog, jockey bool
}

func (p *Program) listNeeds() {
	p.needs = make([]needs, len(p.net.Nodes))
	route := func(r network.Route) {
		for _, b := range r.Branches {
			if r.Dispatch == model.LeastWork {
				p.needs[b.To].backlog = true
			}
		}
	}
	for _, source := range p.net.Sources {
		route(source.To)
	}
	for i := range p.net.Nodes {
		node := &p.net.Nodes[i]
		p.needs[i].door = p.needs[i].door || node.Capacity > 0 || node.Balks() || node.Impatient()
		for _, visit := range node.Visits {
			route(visit.To)
		}
		for _, to := range node.Jockey {
			p.needs[i].jockey, p.needs[to].jockey = true, true
		}
	}
	for _, r := range p.readings {
		if r.node < 0 || r.Timed {
			continue
		}
		switch n := &p.needs[r.node]; r.Metric {
		case model.Found, model.Loss, model.Balked, model.Abandoned:
			n.door = true
		case model.Backlog:
			n.backlog = true
		case model.InSystem, model.InQueue, model.BusyPeriod, model.IdlePeriod, model.BusyJobs:
			n.levels = n.levels || r.probed()
		}
	}
}

func (n *node) full() bool { return n.present >= n.capacity }

// admit begins a visit. The job is neither waiting nor served yet.
func (n *node) admit(j *job) {
	now := n.sim.now
	j.arrived, j.since, j.waited, j.served = now, now, 0, 0
	j.size, j.work, j.begun, j.blocked, j.at = -1, -1, false, false, n
	n.count(j, 1)
}

func (n *node) count(j *job, by int) {
	n.present += by
	n.meters[j.class].present.add(n.sim.now, float64(by))
	if n.watch != nil {
		n.watch.count(n.sim.now, j.class, float64(by), 0)
	}
	if n.jockeys != nil {
		n.jockeys.wake()
	}
}

// beginWait and endWait bracket a time in which a job is present and not served.
func (n *node) beginWait(j *job) {
	j.since = n.sim.now
	n.countWaiting(j, 1)
}

func (n *node) endWait(j *job) {
	j.waited += n.sim.now - j.since
	n.countWaiting(j, -1)
}

func (n *node) countWaiting(j *job, by float64) {
	n.meters[j.class].waiting.add(n.sim.now, by)
	if n.watch != nil {
		n.watch.count(n.sim.now, j.class, 0, by)
	}
}

// complete ends the visit of a job that has been served.
func (n *node) complete(j *job) {
	s := n.sim
	s.completions++
	m := &n.meters[j.class]
	m.complete(j.waited, s.now-j.arrived)
	m.delayed += one(j.waited > 0)
	if n.watch != nil {
		n.watch.complete(s.now, j.class, j.waited, s.now-j.arrived)
	}
	n.dismiss(j, Completed)
}

// dismiss ends a visit in any way.
func (n *node) dismiss(j *job, how Outcome) {
	n.count(j, -1)
	if n.sim.record != nil {
		n.log(j, how)
	}
	j.at = nil
}

// perClass gives each class the draws of its own law at this node, or else a
// share in the node's. It is nil if there are neither.
func (n *node) perClass(purpose string, usual dist.Distribution, own func(model.NodeClass) dist.Distribution) []*draws {
	s := n.sim
	shared := s.streams.times(usual, n.spec.Name, purpose)
	var all []*draws
	list := func() {
		if all == nil {
			all = make([]*draws, len(n.spec.Visits))
			for i := range all {
				all[i] = shared
			}
		}
	}
	if shared != nil {
		list()
	}
	for _, class := range n.spec.Classes {
		if law := own(class); law != nil {
			list()
			all[s.program.net.Class(class.Class)] = s.streams.times(law, n.spec.Name, purpose+"/"+class.Class)
		}
	}
	return all
}

func (n *node) services() []*draws {
	return n.perClass("service", n.spec.Service, func(c model.NodeClass) dist.Distribution { return c.Service })
}
