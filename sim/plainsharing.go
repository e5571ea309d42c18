package sim

import "math"

// plainSharing is the fast path of sharing for a bare node in a scenario with no
// ties. Its virtual clock is the one on which usage is measured.
type plainSharing struct {
	sharing
	// soonest has the first few finishes, the first last. The heap has only later ones.
	soonest [32]finish
	sorted  int
}

type finish struct {
	at  float64
	job *job
}

// tick brings the virtual clock up to now, and returns it.
func (st *plainSharing) tick(now float64) float64 {
	u := st.usage
	elapsed := now - u.since
	u.since, u.duty = now, u.duty+float64(elapsed*u.onDuty)
	u.servingClock += float64(elapsed * st.rate)
	return u.servingClock
}

func (st *plainSharing) arrive(j *job) {
	now := st.sim.now
	virtual := st.tick(now)
	at := virtual + st.service[j.class].next()
	j.arrived = now
	st.meters[j.class].present.add(now, 1)
	st.usage.classes[j.class].serving.add(virtual, 1)
	if st.finishes.size() > 0 && at >= st.finishes.least() {
		st.finishes.push(at, j)
	} else {
		if st.sorted == len(st.soonest) {
			at, j = st.evict(at, j)
		}
		i := st.sorted
		for ; i > 0 && st.soonest[i-1].at <= at; i-- {
			st.soonest[i] = st.soonest[i-1]
		}
		st.soonest[i] = finish{at, j}
		st.sorted++
	}
	st.reschedule(now, virtual, 1)
}

// evict moves to the heap the latest of the sorted finishes and a new one, and
// returns the other of those two, for which there is now room.
func (st *plainSharing) evict(at float64, j *job) (float64, *job) {
	latest := st.soonest[0]
	st.sorted = copy(st.soonest[:], st.soonest[1:])
	if at > latest.at {
		latest, at, j = finish{at, j}, latest.at, latest.job
	}
	st.finishes.push(latest.at, latest.job)
	return at, j
}

func (st *plainSharing) fire(s *simulation, now float64) {
	virtual := st.tick(now)
	st.sorted--
	j := st.soonest[st.sorted].job
	if st.sorted == 0 && st.finishes.size() > 0 {
		st.soonest[0].at, st.soonest[0].job = st.finishes.pop()
		st.sorted = 1
	}
	st.reschedule(now, virtual, -1)
	st.usage.classes[j.class].serving.add(virtual, -1)
	m := &st.meters[j.class]
	m.present.add(now, -1)
	m.complete(0, now-j.arrived)
	s.completions++
	if st.watch != nil {
		st.watch.complete(now, j.class, 0, now-j.arrived)
	}
	st.next.arrive(j)
}

func (st *plainSharing) reschedule(now, virtual float64, by int) {
	st.present += by
	key := uint64(never)
	claims, servers := float64(max(st.present, st.onDuty)), st.usage.onDuty
	st.rate, st.usage.serving = servers/claims, float64(st.present)
	if st.present > 0 {
		key = math.Float64bits(now + float64(math.Abs(st.soonest[st.sorted-1].at-virtual)*(claims/servers)))
	}
	st.sim.list.climb(st.timer, key)
}
