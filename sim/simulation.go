package sim

import (
	"context"
	"fmt"
	"math"
)

// pollEvery events, an engine looks at its context, its budget and its clock.
const pollEvery = 1 << 12

// simulation is the event engine: one replication of any network.
type simulation struct {
	books
	list   eventList
	actors []actor // by timer
	// last is the latest time that loop may reach.
	last    float64
	jobs    jobs
	entries int64
	ahead   lookAhead

	program  *Program
	stations []*node
	sources  []*source
	// homes has, for each class with a population, the node where its cycles begin.
	homes      []*node
	exit       entrance
	transit    transit
	priorities priorities
	families   *family // spare ones
	jockeys    *jockeys
	replay     *replay
	record     func(Visit) error
	stalls     stalls
	knot       []*queue // scratch for the search for deadlock
	err        error
}

// actor owns a timer. When it fires, it must set the timer again or cancel it.
type actor interface {
	fire(s *simulation, now float64)
}

// entrance is where a job can be sent: a station, a door or a dispatcher before
// one, or the exit.
type entrance interface {
	arrive(j *job)
}

func (s *simulation) newTimer(a actor, p phase) int {
	s.actors = append(s.actors, a)
	return s.list.add(p)
}

func (s *simulation) advance(ctx context.Context, until float64) error {
	if s.err == nil && !s.ended {
		s.last = min(until, math.MaxFloat64)
		s.tell(-1)
		s.loop(ctx)
		s.tell(1)
	}
	if math.IsInf(until, 1) {
		s.ended = true
	}
	if !s.ended {
		s.now = until
	}
	for _, n := range s.stations {
		if n.backlog != nil {
			n.backlog.advance(s.now)
		}
	}
	return s.err
}

func (s *simulation) tell(sign float64) {
	for _, n := range s.stations {
		if st, ok := n.station.(interface{ tell(sign float64) }); ok {
			st.tell(sign)
		}
	}
}

func (s *simulation) loop(ctx context.Context) {
	for {
		at, timer := s.list.first()
		if at > s.last {
			return
		}
		s.now = at
		s.actors[timer].fire(s, at)
		if len(s.list.tree) >= beyondCache {
			s.ahead.step(s, timer)
		}
		if s.events++; s.events&(pollEvery-1) == 0 {
			s.poll(ctx)
		}
	}
}

// end ends the replication after the present event.
func (s *simulation) end() { s.ended, s.last = true, -1 }

// fail stops the replication at the end of the present event.
func (s *simulation) fail(err error) {
	if s.err == nil && err != nil {
		s.err, s.last = err, -1
	}
}

// stalls is what polling remembers, to notice a lack of progress.
type stalls struct {
	now    float64
	events int64
}

func (s *simulation) poll(ctx context.Context) {
	s.fail(ctx.Err())
	s.fail(s.program.checkResolution(s.now))
	if s.spend() {
		s.end()
	}
	if s.now > s.stalls.now {
		s.stalls.now, s.stalls.events = s.now, s.events
	} else if stalled := s.events - s.stalls.events; stalled > 1e6+100*int64(s.jobs.made) {
		s.fail(fmt.Errorf("%w: %d events in a row took no time at time %.6g; "+
			"jobs are going round a loop in which every time is 0, so give one of its nodes a positive service time",
			ErrClock, stalled, s.program.grid.time(s.now)))
	}
	if s.replay != nil {
		s.replay.poll()
	}
}

// transit holds the jobs passed on at an instant until its completions are over.
type transit struct {
	sim   *simulation
	timer int
	jobs  []passing
	next  int
}

type passing struct {
	job *job
	to  entrance
}

// deferred is an entrance that a job reaches in the arriving phase.
type deferred struct {
	transit *transit
	to      entrance
}

func (d *deferred) arrive(j *job) { d.transit.pass(j, d.to) }

func (t *transit) pass(j *job, to entrance) {
	if at, _ := t.sim.list.first(); !t.sim.list.ties || at > t.sim.now && len(t.jobs) == 0 {
		to.arrive(j)
		return
	}
	if len(t.jobs) == 0 {
		t.sim.list.set(t.timer, t.sim.now)
	}
	t.jobs = append(t.jobs, passing{j, to})
}

// fire delivers one job, so that a service of no length ends before the next.
func (t *transit) fire(*simulation, float64) {
	p := t.jobs[t.next]
	if t.next++; t.next == len(t.jobs) {
		t.jobs, t.next = t.jobs[:0], 0
		t.sim.list.cancel(t.timer)
	} else if t.next >= pollEvery && 2*t.next >= len(t.jobs) {
		t.jobs, t.next = t.jobs[:copy(t.jobs, t.jobs[t.next:])], 0
	}
	p.to.arrive(p.job)
}
