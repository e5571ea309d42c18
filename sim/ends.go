package sim

import "math"

// plainSource is the fast path of source for single jobs with renewal gaps, in a
// scenario with no ties, drawn priorities, log or probe of the number in the network.
type plainSource struct {
	source
	meter *meter
	onto  *plain // as for a plain station
}

func (s *simulation) plainEnds() bool {
	w := s.network.watch
	return !s.list.ties && s.record == nil && s.priorities.drawn == nil && (w == nil || !w.levels)
}

func (src *plainSource) fire(s *simulation, now float64) {
	if s.jobs.free == nil {
		s.newSlab()
	}
	gap := src.gaps.next()
	j := s.jobs.take()
	s.list.climb(src.timer, math.Float64bits(now+gap))
	j.entered, j.class, j.origin = now, src.class, &src.source
	*src.count++
	src.meter.arrivals++
	src.meter.present.add(now, 1)
	if onto := src.onto; onto == nil {
		src.to.arrive(j)
	} else if !onto.join(j, now) {
		onto.start(j)
	}
}

// plainExit is the fast path of exit, in the same scenarios.
type plainExit struct {
	sim *simulation
}

func (e *plainExit) arrive(j *job) {
	s := e.sim
	if j.parent != nil {
		s.retireCopy(j, nil)
		return
	}
	m, response := &s.network.meters[j.class], s.now-j.entered
	m.present.add(s.now, -1)
	m.completed++
	m.response += response
	s.recycle(j)
	if w := s.network.watch; w != nil {
		w.complete(s.now, j.class, 0, response)
	}
}
