package sim

import "math"

// sharing is a processor-sharing station. Every job present receives service at
// one rate, so a virtual clock of service received orders their completions
// once and for all, and an event costs O(log n).
type sharing struct {
	node
	timer   int
	service []*draws
	pace    *pace
	// The virtual clock read virtual at time since, and runs at rate.
	virtual, since, rate float64
	// finishes is a heap of the virtual times at which jobs are done.
	finishes heap[*job]
}

func (st *sharing) build(owner actor) {
	st.timer = st.sim.newTimer(owner, completing)
	st.service = st.services()
	st.pace = newPace(&st.node)
	if st.onDuty < math.MaxInt {
		st.usage = newUsage(len(st.meters), float64(st.onDuty))
	}
	if st.spec.Shifts != nil {
		startShifts(&st.node, func() {
			st.advance()
			st.schedule()
		})
	}
}

func (st *sharing) advance() {
	st.virtual += float64(st.rate * (st.sim.now - st.since))
	st.since = st.sim.now
}

func (st *sharing) arrive(j *job) {
	now := st.sim.now
	st.advance()
	st.admit(j)
	j.begun, j.started = true, now
	work := st.service[j.class].nextFor(j)
	st.finishes.push(st.virtual+work, j)
	st.account(j, work, 1)
	st.schedule()
}

func (st *sharing) fire(*simulation, float64) {
	var j *job
	st.virtual, j = st.finishes.pop()
	st.since = st.sim.now
	j.served = st.sim.now - j.arrived
	st.account(j, 0, -1)
	st.complete(j)
	st.schedule()
	j.next = nil
	st.passOn(j)
}

func (st *sharing) account(j *job, work float64, by int) {
	if st.usage != nil {
		st.usage.serve(st.sim.now, j, 1, float64(by))
	}
	if st.backlog != nil {
		st.backlog.add(st.sim.now, work, by)
	}
}

// schedule sets the rate for the number present, and the timer for the next to finish.
func (st *sharing) schedule() {
	s := st.sim
	st.rate = share(float64(st.onDuty), float64(st.present))
	if st.pace != nil {
		st.rate *= st.pace.at(st.present)
	}
	if b := st.backlog; b != nil {
		b.advance(s.now)
		b.serving, b.speed = float64(st.present), st.rate
	}
	if st.present == 0 {
		st.virtual = 0 // which keeps its precision
		s.list.cancel(st.timer)
		return
	}
	time := 0.0
	if left := st.finishes.least() - st.virtual; left > 0 {
		time = s.streams.grid.round(left / st.rate)
	}
	s.list.set(st.timer, s.now+time)
}
