package sim

import (
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// plain is the fast path of queue for a first-come first-served station of one
// class and no other feature. It follows the same sample path.
type plain struct {
	idle *plainServer
	// unmade servers are made when first needed.
	unmade int
	line   fifo
	node
	first   plainServer
	service draws
}

type plainServer struct {
	station *plain
	job     *job
	timer   int
	next    *plainServer
}

// isPlain reports whether node i needs nothing that plain lacks.
func (p *Program) isPlain(i int) bool {
	node, needs := &p.net.Nodes[i], p.needs[i]
	return len(p.net.Classes) == 1 && unusualService(node) == "" && !node.Impatient() && !node.Block &&
		!p.net.MayBlock(i) && !needs.levels && !needs.backlog && !needs.jockey
}

func (st *plain) build() {
	s := st.sim
	s.streams.start(&st.service, st.spec.Visits[0].Service, s.streams.grid, st.spec.Name, servicePurpose(st.spec))
	st.first = plainServer{station: st}
	st.first.timer = s.newTimer(&st.first, completing)
	st.idle, st.unmade = &st.first, st.onDuty-1
}

func (st *plain) arrive(j *job) {
	s, m := st.sim, &st.sole[0]
	j.arrived = s.now
	st.present++
	m.present.add(s.now, 1)
	server := st.idle
	switch {
	case server != nil:
		st.idle = server.next
	case st.unmade == 0:
		m.waiting.add(s.now, 1)
		st.line.push(j)
		return
	default:
		st.unmade--
		server = &plainServer{station: st}
		server.timer = s.newTimer(server, completing)
	}
	server.job, j.waited = j, 0
	s.list.set(server.timer, s.now+st.service.next())
}

func (server *plainServer) fire() {
	st := server.station
	s, m, j := st.sim, &st.sole[0], server.job
	s.completions++
	st.present--
	m.present.add(s.now, -1)
	m.complete(j.waited, s.now-j.arrived)
	m.delayed += one(j.waited > 0)
	if st.watch != nil {
		st.watch.complete(s.now, 0, j.waited, s.now-j.arrived)
	}
	if st.line.head != nil {
		next := st.line.pop()
		m.waiting.add(s.now, -1)
		server.job, next.waited = next, s.now-next.arrived
		s.list.set(server.timer, s.now+st.service.next())
	} else {
		server.next, st.idle = st.idle, server
		s.list.cancel(server.timer)
	}
	st.next.arrive(j)
}

// unusualService names a feature by which a node does more than serve its jobs
// in order of arrival on equal servers, or is empty.
func unusualService(node *network.Node) string {
	_, traced := node.Visits[0].Service.(dist.Trace)
	switch {
	case node.Discipline != model.FCFS:
		return "discipline " + string(node.Discipline)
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
