package sim

import (
	"iter"
	"math"

	"github.com/kendall-sim/kendall/model"
)

// plain is the fast path of queue for a first-come first-served station of one
// class and no other feature. It follows the same sample path. Its gauges are
// not touched by events: see tell.
type plain struct {
	// What an event touches lies together, from the end of service to the start of node.
	service draws
	first   plainServer
	line    fifo
	// onto is next, if that is a plain station with nothing before it.
	onto *plain
	idle *plainServer
	node
	servers []*plainServer
}

type plainServer struct {
	station *plain
	// job is nil while it is idle.
	job   *job
	timer int
	next  *plainServer
}

// isPlain reports whether node i needs nothing that plain lacks.
func (s *simulation) isPlain(i int) bool {
	spec := &s.program.net.Nodes[i]
	return len(spec.Visits) == 1 && spec.Discipline == model.FCFS && !spec.Impatient() && s.isBare(i)
}

func (st *plain) build() {
	s := st.sim
	s.streams.start(&st.service, st.spec.Visits[0].Service, s.streams.grid, st.spec.Name, servicePurpose(st.spec))
	st.first = plainServer{station: st}
	st.first.timer = s.newTimer(&st.first, completing)
	st.idle, st.servers = &st.first, []*plainServer{&st.first}
}

func (st *plain) arrive(j *job) {
	if !st.join(j, st.sim.now) {
		st.start(j)
	}
}

// join admits a job, and reports whether it has to wait.
func (st *plain) join(j *job, now float64) bool {
	j.arrived = now
	if st.present++; st.present <= st.onDuty {
		return false
	}
	st.line.push(j)
	return true
}

func (st *plain) start(j *job) {
	s := st.sim
	if st.idle == nil {
		st.idle = &plainServer{station: st}
		st.idle.timer = s.newTimer(st.idle, completing)
		st.servers = append(st.servers, st.idle)
	}
	server := st.idle
	st.idle, server.job, j.waited = server.next, j, 0
	if key := math.Float64bits(s.now + st.service.next()); s.list.ties {
		s.list.putAmongTies(server.timer, key)
	} else {
		s.list.climb(server.timer, key)
	}
}

func (server *plainServer) fire(s *simulation, now float64) {
	st, j, key := server.station, server.job, uint64(never)
	if st.present--; st.present >= st.onDuty {
		key = math.Float64bits(now + st.service.next())
		next := st.line.pop()
		server.job, next.waited = next, now-next.arrived
	} else {
		server.job, server.next, st.idle = nil, st.idle, server
	}
	if s.list.ties {
		s.list.putAmongTies(server.timer, key)
	} else {
		s.list.climb(server.timer, key)
	}
	if st.book(s, j, now); st.watch != nil {
		st.watch.complete(now, 0, j.waited, now-j.arrived)
	}
	if onto := st.onto; onto == nil {
		st.next.arrive(j)
	} else if !onto.join(j, now) {
		onto.start(j)
	}
}

func (st *plain) book(s *simulation, j *job, now float64) {
	m := &st.sole[0]
	m.complete(j.waited, now-j.arrived)
	m.delayed += one(j.waited > 0)
	s.completions++
}

// tell adds to the gauges, sign times, what the visits so far amount to. The
// area under a count of jobs is the sum of the times that they have spent, so
// taking that out before some events and putting it back after accounts for them.
func (st *plain) tell(sign float64) {
	st.tellOf(sign, func(yield func(*job) bool) {
		for _, server := range st.servers {
			if !yield(server.job) {
				return
			}
		}
	})
}

// tellOf is tell, given the job of each server.
func (st *plain) tellOf(sign float64, served iter.Seq[*job]) {
	m, now := &st.sole[0], st.sim.now
	present, waiting := gauge{since: now, area: m.response}, gauge{since: now, area: m.wait}
	for j := range served {
		if j != nil {
			present.include(now, 1, gauge{level: 1, since: j.arrived})
			waiting.area += j.waited
		}
	}
	for j := st.line.head; j != nil; j = j.next {
		stay := gauge{level: 1, since: j.arrived}
		present.include(now, 1, stay)
		waiting.include(now, 1, stay)
	}
	m.present.include(now, sign, present)
	m.waiting.include(now, sign, waiting)
}
