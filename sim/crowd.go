package sim

import (
	"math"
	"slices"

	"github.com/kendall-sim/kendall/model"
)

const crowdServers = 64

// crowd is plain for a station of many servers, in a scenario with no ties. Their
// timers are in an event list of its own, which keeps everyone else's list short.
type crowd struct {
	plain
	timer int
	ends  eventList
	// served has the job of each of those timers, and free lists the timers with none.
	served []*job
	free   []int
	// coming is a timer that will soon fire.
	coming int
}

func (s *simulation) isCrowded(i int) bool {
	servers := s.program.net.Nodes[i].Servers
	return !s.list.ties && (servers == model.Infinite || servers >= crowdServers)
}

func (st *crowd) build() {
	s := st.sim
	s.streams.start(&st.service, st.spec.Visits[0].Service, s.streams.grid, st.spec.Name, servicePurpose(st.spec))
	st.timer = s.newTimer(st, completing)
}

func (st *crowd) arrive(j *job) {
	s := st.sim
	if st.join(j, s.now) {
		return
	}
	if len(st.free) == 0 {
		st.free, st.served = append(st.free, st.ends.add(completing)), append(st.served, nil)
	}
	server := st.free[len(st.free)-1]
	st.free, st.served[server], j.waited = st.free[:len(st.free)-1], j, 0
	key := math.Float64bits(s.now + st.service.next())
	if st.ends.enter(server, key); st.ends.tree[1].at == key {
		s.list.climb(st.timer, key)
	}
}

func (st *crowd) fire(s *simulation, now float64) {
	_, server := st.ends.first()
	j, key := st.served[server], uint64(never)
	if st.present--; st.present >= st.onDuty {
		key = math.Float64bits(now + st.service.next())
		next := st.line.pop()
		st.served[server], next.waited = next, now-next.arrived
	} else {
		st.served[server], st.free = nil, append(st.free, server)
	}
	st.ends.climb(server, key)
	s.list.climb(st.timer, st.ends.tree[1].at)
	if len(st.ends.tree) >= beyondCache {
		st.lookAhead(server)
	}
	if st.book(s, j, now); st.watch != nil {
		st.watch.complete(now, 0, j.waited, now-j.arrived)
	}
	st.next.arrive(j)
}

func (st *crowd) tell(sign float64) { st.tellOf(sign, slices.Values(st.served)) }
