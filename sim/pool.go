package sim

import (
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
)

// pool decides which of a queue's servers can take a job.
type pool interface {
	// take reserves a server that can start now, or is nil.
	take() *server
	// release takes back a server that holds no job any more.
	release(*server)
	// settle is called when all that could start has started.
	settle()
	// staff is called when the number on duty has changed.
	staff()
	// overtime reports whether a busy server must take no further job.
	overtime(*server) bool
	// works reports whether a server is not broken down.
	works(*server) bool
}

func newPool(q *queue) pool {
	spec := q.spec
	if perServer(spec) || spec.Vacation != nil || spec.Setup != nil || spec.Breakdown != nil {
		return newCrew(q)
	}
	return &equalServers{queue: q}
}

// perServer reports whether each server draws its own service times.
func perServer(node *network.Node) bool {
	_, process := node.Service.(dist.Process)
	_, traced := node.Service.(dist.Trace)
	return node.Services != nil || process && !traced && node.Servers > 0
}

// equalServers is a pool of servers that nothing tells apart, made as they are needed.
type equalServers struct {
	queue *queue
	idle  *server
	held  int
}

func (p *equalServers) take() *server {
	if p.held >= p.queue.onDuty {
		return nil
	}
	p.held++
	server := p.idle
	if server == nil {
		return p.queue.newServer()
	}
	p.idle = server.next
	return server
}

func (p *equalServers) release(server *server) {
	p.held--
	server.next, p.idle = p.idle, server
}

func (p *equalServers) settle()               {}
func (p *equalServers) staff()                {}
func (p *equalServers) overtime(*server) bool { return p.held > p.queue.onDuty }
func (p *equalServers) works(*server) bool    { return true }

// shifts changes a node's number of servers on duty.
type shifts struct {
	timeline
	node    *node
	timer   int
	changed func()
}

func startShifts(n *node, changed func()) {
	s := &shifts{timeline: newTimeline(n.spec.Shifts, n.sim.streams.grid), node: n, changed: changed}
	s.timer = n.sim.newTimer(s, staffing)
	s.apply()
}

func (s *shifts) apply() {
	n := s.node
	n.onDuty = int(s.value())
	n.usage.staff(n.sim.now, s.value())
	n.sim.list.set(s.timer, s.end())
}

func (s *shifts) fire(*simulation, float64) {
	s.next()
	s.apply()
	s.changed()
}
