package markov

import (
	"slices"

	"github.com/kendall-sim/kendall/model"
)

// admit lets a job into a node.
func (w *walker) admit(at int, j job) {
	st, q := &w.stations[at], &w.s.queues[at]
	if st.instant {
		w.passThrough(at, j)
		return
	}
	j = w.mayTag(at, j)
	q.present++
	if st.shares {
		q.servers = append(q.servers, server{count: 1})
		w.begin(at, &q.servers[len(q.servers)-1], j)
		return
	}
	if st.preempts {
		i := w.available(at)
		if i == none {
			i = w.preempt(at, j)
		}
		if i != none {
			w.begin(at, q.move(i, len(q.servers)-1), j)
			w.staff(at)
			return
		}
	}
	place := len(q.line)
	switch st.order {
	case lastCome:
		place = 0
	case byRank:
		place = q.firstOfRank(j.rank + 1)
	}
	q.line = slices.Insert(q.line, place, run{j, 1})
	w.staff(at)
}

// firstOfRank is the place in line behind all who are more urgent than rank.
func (q *queue) firstOfRank(rank uint16) int {
	place := 0
	for place < len(q.line) && q.line[place].rank < rank {
		place++
	}
	return place
}

// preempt puts the least urgent job in service back in line if j is more urgent,
// and returns the index of its server, or none. Servers are listed in order of
// starting, or under lcfs of their jobs' arrival.
func (w *walker) preempt(at int, j job) int {
	st, q, victim := &w.stations[at], &w.s.queues[at], none
	for i := range q.servers {
		v := &q.servers[i]
		if v.mode == serving && !v.down && (victim == none || st.order == byRank && v.job.rank >= q.servers[victim].job.rank) {
			victim = i
		}
	}
	if victim == none || st.order == byRank && q.servers[victim].job.rank <= j.rank || q.held() > w.onDuty[at] {
		return none
	}
	victim = q.one(victim)
	v := &q.servers[victim]
	out := v.job
	out.begun = st.patience[out.class] > 0
	if st.Preempt == model.Resume && st.clock(v).Len() > 1 {
		out.saved = v.phase + 1
	}
	place := 0
	if st.order == byRank {
		place = q.firstOfRank(out.rank)
	}
	q.line = slices.Insert(q.line, place, run{out, 1})
	return victim
}

// staff sets free servers to work, except those that wait for the end of the instant.
func (w *walker) staff(at int) {
	if !w.stations[at].batches {
		w.startAll(at)
	}
}

func (w *walker) startAll(at int) {
	for w.startOne(at) {
	}
	st, q := &w.stations[at], &w.s.queues[at]
	// A repair or the end of overtime can leave an urgent job waiting while another is served.
	for st.preempts && st.order == byRank && len(q.line) > 0 {
		i := w.preempt(at, q.line[0].job)
		if i == none {
			break
		}
		w.begin(at, q.move(i, len(q.servers)-1), q.take(0))
	}
	if st.vacation == nil && st.setup == nil {
		return
	}
	for i := range q.servers {
		switch v := &q.servers[i]; {
		case v.mode != ready || v.down:
		case st.vacation != nil:
			w.leaveOnVacation(st, v)
		default:
			v.mode = idle
		}
	}
	if st.setup != nil {
		w.adjustSetups(st, q)
	}
}

func (w *walker) leaveOnVacation(st *station, v *server) {
	v.mode, v.pause = vacationing, w.draw(st.vacation.Start)
}

// startOne starts a job or a batch, if there is one and a server for it.
func (w *walker) startOne(at int) bool {
	st, q := &w.stations[at], &w.s.queues[at]
	if len(q.line) == 0 || st.batches && q.waiting() < st.Batch.Min {
		return false
	}
	i := w.available(at)
	if i == none {
		return false
	}
	v, j := &q.servers[i], w.next(st, q)
	if st.preempts && st.order == lastCome {
		// A job from the line arrived before all that are in service.
		v = q.move(i, 0)
	} else if st.preempts {
		v = q.move(i, len(q.servers)-1)
	}
	for st.batches && v.others+1 < st.Batch.Max && len(q.line) > 0 {
		if v.others++; w.next(st, q).tagged {
			j.tagged, v.ticket = true, v.others
		}
	}
	w.begin(at, v, j)
	return true
}

// available is the index of the single server that would take a job, or none.
func (w *walker) available(at int) int {
	st, q, onDuty := &w.stations[at], &w.s.queues[at], w.onDuty[at]
	if !st.stateful {
		if onDuty != model.Infinite && q.held() >= onDuty {
			return none
		}
		q.servers = append(q.servers, server{count: 1})
		return len(q.servers) - 1
	}
	first := none
	for i := range q.servers {
		v := &q.servers[i]
		free := v.mode == ready || v.mode == idle && st.setup == nil
		if free && !v.down && int(v.seat) < onDuty && (first == none || v.seat < q.servers[first].seat) {
			first = i
		}
	}
	if first == none {
		return none
	}
	return q.one(first)
}

// next takes the job that is to start out of the line.
func (w *walker) next(st *station, q *queue) job {
	i := 0
	if st.order == atRandom {
		i = w.pick(len(q.line))
		w.weight *= float64(q.line[i].count) / float64(q.waiting())
	}
	return q.take(i)
}

func (w *walker) begin(at int, v *server, j job) {
	v.mode, v.job = serving, job{class: j.class, rank: j.rank, tagged: j.tagged}
	if clock := w.stations[at].clock(v); j.saved > 0 {
		v.phase = j.saved - 1
	} else if clock.Renews {
		v.phase = w.draw(clock.Start)
	}
	if j.tagged && w.tag.untilStart {
		w.s.decide(served)
	}
}

// adjustSetups keeps one server in setup for each job or batch that waits for one.
func (w *walker) adjustSetups(st *station, q *queue) {
	wanted := q.waiting()
	if b := st.Batch; st.batches {
		wanted = wanted/b.Max + int(bit(wanted%b.Max >= b.Min))
	}
	// Setups that are all alike need no order.
	ordered := st.setup.Len() > 1 || st.seated
	for n := q.in(settingUp); n != wanted; {
		best := none
		for i := range q.servers {
			v := &q.servers[i]
			if n > wanted && v.mode == settingUp && (best == none || v.ticket > q.servers[best].ticket) ||
				n < wanted && v.mode == idle && !v.down && (best == none || v.seat < q.servers[best].seat) {
				best = i
			}
		}
		if best == none {
			return
		}
		best = q.one(best)
		if v := &q.servers[best]; n > wanted {
			q.endPause(v, idle)
			n--
		} else {
			v.mode, v.pause, v.ticket = settingUp, w.draw(st.setup.Start), n*int(bit(ordered))
			n++
		}
	}
}

// endPause ends a server's vacation or setup.
func (q *queue) endPause(v *server, next mode) {
	for i := range q.servers {
		if u := &q.servers[i]; u.mode == settingUp && u.ticket > v.ticket {
			u.ticket--
		}
	}
	v.mode, v.pause, v.ticket = next, 0, 0
}

// complete ends the service of the single server i, whose phase becomes after.
func (w *walker) complete(at, i int, after uint16) {
	st, q := &w.stations[at], &w.s.queues[at]
	v := &q.servers[i]
	v.phase = after
	q.present -= v.jobs()
	if w.tag != nil && w.tag.alone && w.s.fate == followed {
		w.release(at, i)
		return
	}
	if st.batches {
		w.s.convoy = convoy{from: at, served: true, size: v.jobs(), job: v.job, place: v.ticket}
		w.release(at, i)
		w.unblock(at)
		w.moveConvoy()
		return
	}
	j := w.become(st, v.job)
	r := st.to[j.class]
	to := w.choose(r)
	if blocks(w.Network, at, to) && w.full(to) {
		q.present++
		v.ticket = w.blockedBy(to)
		v.mode, v.dest, v.next = blocked, uint16(to), j
		return
	}
	w.release(at, i)
	if to == at {
		// The job keeps its room.
		w.pass(r, to, j, false)
		w.unblock(at)
		return
	}
	w.unblock(at)
	if w.s.lastCopy(st, at) {
		w.pass(r, to, j, false)
	}
}

// release frees the single server i, whose jobs no longer count as present.
func (w *walker) release(at, i int) {
	st, q := &w.stations[at], &w.s.queues[at]
	v := &q.servers[i]
	for range v.jobs() {
		w.note(at, v.job, completed)
	}
	if v.job.tagged && w.tag.node == at {
		w.s.decide(served)
	}
	*v = server{down: v.down, phase: v.phase, wear: v.wear, seat: v.seat, count: 1}
	if !st.stateful {
		q.servers = slices.Delete(q.servers, i, i+1)
	} else if st.vacation != nil || st.setup != nil {
		v.mode = ready
	}
	w.staff(at)
}

// abandon makes a job of run i give up.
func (w *walker) abandon(at, i int) {
	q := &w.s.queues[at]
	j := q.take(i)
	q.present--
	w.note(at, j, abandoned)
	w.lose(j, abandoned, false)
	w.staff(at)
	w.unblock(at)
}
