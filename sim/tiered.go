package sim

import (
	"math"
	"math/bits"

	"github.com/kendall-sim/kendall/model"
)

// tiered is the fast path of queue for classes, fixed priorities, preemption
// that resumes, and patience, in a scenario with no ties. It follows the same
// sample path.
type tiered struct {
	levels
	service  []*draws
	idle     *tieredServer
	servers  []*tieredServer
	preempts bool
	serial   int64
	patience *patience
	guard    guard
	node
}

type tieredServer struct {
	station *tiered
	job     *job
	timer   int
	next    *tieredServer
	// These are kept only for preemption.
	ends   float64
	serial int64
}

// guard is one timer for the deadlines of the jobs near the head of the line,
// most of which never come. It is set no later than the earliest, and looks then.
type guard struct {
	station *tiered
	timer   int
	at      float64
}

// guarded jobs at most are ahead of one that joins the guard; one further back gets a timer.
const guarded = 48

// levelsFor is the line of node i if tiered can run it, and else nil.
func (s *simulation) levelsFor(i int) *levels {
	spec := &s.program.net.Nodes[i]
	if !s.isBare(i) || s.list.ties || spec.Preempt != model.NoPreemption && spec.Preempt != model.Resume {
		return nil
	}
	switch spec.Discipline {
	case model.FCFS:
		return newLevels(&priorities{fixed: make([]float64, len(spec.Visits))})
	case model.Priority:
		return newLevels(&s.priorities)
	}
	return nil
}

func (st *tiered) build() {
	st.service, st.preempts = st.services(), st.spec.Preempt == model.Resume
	if st.patience = newPatience(&st.node, st.abandon); st.patience != nil {
		st.guard = guard{station: st, at: math.Inf(1)}
		st.guard.timer = st.sim.newTimer(&st.guard, abandoning)
	}
}

func (st *tiered) arrive(j *job) {
	s, m := st.sim, &st.meters[j.class]
	now := s.now
	j.arrived, j.since, j.waited, j.work, j.expires = now, now, 0, -1, math.Inf(1)
	m.present.add(now, 1)
	if st.present++; st.present <= st.onDuty {
		st.start(st.hire(), j, now)
		return
	}
	level := st.ofClass[j.class]
	if st.preempts && st.preempt(j, level) {
		return
	}
	m.waiting.add(now, 1)
	st.occupied |= 1 << (level & 63)
	st.lists[level].push(j)
	if st.patience == nil {
		return
	}
	if times := st.patience.times[j.class]; times == nil || st.present-st.onDuty > guarded {
		st.patience.watch(j)
	} else if j.expires = now + times.next(); j.expires < st.guard.at {
		st.guard.at = j.expires
		s.list.climb(st.guard.timer, math.Float64bits(j.expires))
	}
}

// tieredDoor is the fast path of a door that turns nobody away.
type tieredDoor tiered

func (d *tieredDoor) arrive(j *job) {
	if d.watch != nil {
		d.watch.arrive(j.class, float64(d.present))
	}
	d.meters[j.class].arrivals++
	(*tiered)(d).arrive(j)
}

func (st *tiered) hire() *tieredServer {
	server := st.idle
	if server == nil {
		server = &tieredServer{station: st}
		server.timer = st.sim.newTimer(server, completing)
		st.servers = append(st.servers, server)
	}
	st.idle = server.next
	return server
}

func (st *tiered) start(server *tieredServer, j *job, now float64) {
	work := j.work
	if work < 0 {
		work = st.service[j.class].next()
	}
	st.serial++
	server.job, server.ends, server.serial = j, now+work, st.serial
	st.sim.list.climb(server.timer, math.Float64bits(now+work))
}

// preempt gives j the server of a less urgent job, if there is one. All servers are busy.
func (st *tiered) preempt(j *job, level int) bool {
	var victim *tieredServer
	worst := level
	for _, server := range st.servers {
		if l := st.ofClass[server.job.class]; l > worst || l == worst && victim != nil && server.serial > victim.serial {
			victim, worst = server, l
		}
	}
	if victim == nil {
		return false
	}
	now, out := st.sim.now, victim.job
	out.work, out.since, out.expires = victim.ends-now, now, math.Inf(1)
	st.meters[out.class].waiting.add(now, 1)
	st.pushFront(out)
	st.start(victim, j, now)
	return true
}

func (server *tieredServer) fire(s *simulation, now float64) {
	st, j := server.station, server.job
	if st.present--; st.occupied != 0 {
		level := bits.TrailingZeros64(st.occupied)
		list := &st.lists[level]
		next := list.head
		if list.head = next.next; list.head == nil {
			list.tail = nil
			st.occupied &= st.occupied - 1
		} else {
			list.head.previous = nil
		}
		if next.deadline != nil {
			st.patience.forget(next)
		}
		next.waited += now - next.since
		st.meters[next.class].waiting.add(now, -1)
		st.start(server, next, now)
	} else {
		server.next, st.idle = st.idle, server
		s.list.climb(server.timer, never)
	}
	m := &st.meters[j.class]
	m.present.add(now, -1)
	m.complete(j.waited, now-j.arrived)
	m.delayed += one(j.waited > 0)
	s.completions++
	if st.watch != nil {
		st.watch.complete(now, j.class, j.waited, now-j.arrived)
	}
	st.next.arrive(j)
}

func (st *tiered) abandon(j *job) {
	if j.deadline != nil {
		st.patience.forget(j)
	}
	st.remove(j)
	st.present--
	m := &st.meters[j.class]
	m.abandoned++
	m.present.add(st.sim.now, -1)
	m.waiting.add(st.sim.now, -1)
	st.sim.lose(j, Abandoned)
}

func (g *guard) fire(s *simulation, now float64) {
	st, earliest := g.station, uint64(never)
	var due *job
	// Victims of preemption may have gone ahead of a guarded job.
	reach := guarded + len(st.servers)
	for occupied := st.occupied; occupied != 0; occupied &= occupied - 1 {
		j := st.lists[bits.TrailingZeros64(occupied)].head
		for left := reach; j != nil && left > 0; j, left = j.next, left-1 {
			if j.expires <= now && due == nil {
				due = j
			} else {
				earliest = min(earliest, math.Float64bits(j.expires))
			}
		}
	}
	g.at = math.Float64frombits(earliest)
	s.list.climb(g.timer, earliest)
	if due != nil {
		st.abandon(due)
	}
}
