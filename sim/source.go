package sim

import (
	"fmt"
	"math"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
)

// source makes the jobs of one of the scenario's sources.
type source struct {
	sim   *simulation
	timer int
	class int32
	row   int32
	count *int64
	to    entrance
	batch *draws
	arrivals
	name       string
	population int
}

func (src *source) fire(s *simulation, now float64) {
	at := src.after(now)
	s.list.set(src.timer, at)
	*src.count++
	if src.batch == nil {
		src.emit()
	} else {
		src.emitBatch()
	}
	src.row++
	if at > math.MaxFloat64 {
		src.runOut()
	}
}

func (src *source) emit() {
	j := src.sim.enter(src.class, src)
	j.row = src.row
	src.sim.priorities.assign(j)
	src.to.arrive(j)
}

func (src *source) emitBatch() {
	s := src.sim
	size := src.batch.nextAt(src, int(src.row))
	if size > maxJobs {
		s.fail(fmt.Errorf("%w: source %q drew a batch of %.6g jobs, and one replication may hold %d; bound its batch size",
			ErrUnbounded, src.name, size, maxJobs))
	}
	for ; size >= 1 && s.err == nil; size-- {
		src.emit()
		// A batch's jobs count against the budget, and must not hold off the next poll.
		if (s.events+1)%pollEvery != 0 {
			s.events++
		}
	}
}

func (src *source) runOut() {
	s := src.sim
	switch {
	case !src.traced:
	case s.replay != nil:
		s.replay.traceEnded()
	default:
		s.notes = append(s.notes, fmt.Sprintf("the trace of source %q ran out at time %.6g, and it sent no more jobs",
			src.name, s.program.grid.time(s.now)))
	}
}

// arrivals gives the instants of a source's arrivals.
type arrivals struct {
	// timetable is set where the next instant is more than the last plus a gap.
	timetable timetable
	gaps      draws
	traced    bool
	table     string
}

type timetable interface {
	// after is the instant of the arrival after the one at now, or +Inf.
	after(now float64) float64
}

func (a *arrivals) after(now float64) float64 {
	if a.timetable != nil {
		return a.timetable.after(now)
	}
	return now + a.gaps.next()
}

func (a *arrivals) start(spec *network.Source, s *streams) {
	if trace, ok := spec.Arrival.(dist.Trace); ok {
		a.timetable, a.traced, a.table = &recording{trace: trace, grid: s.grid}, true, trace.Table
	} else if spec.Rate != nil {
		a.timetable = newTide(spec.Rate, s.grid, s.numbers(dist.Exponential{Rate: 1}, spec.Name, "arrival"))
	} else {
		s.start(&a.gaps, spec.Arrival, s.grid, spec.Name, "arrival")
	}
}

// recording replays a trace of arrivals once.
type recording struct {
	trace dist.Trace
	grid  grid
	row   int
}

func (r *recording) after(now float64) float64 {
	if r.row == len(r.trace.Values) {
		return math.Inf(1)
	}
	at := r.grid.ticks(r.trace.Values[r.row])
	r.row++
	if r.trace.Instants {
		return max(at, now)
	}
	return now + at
}
