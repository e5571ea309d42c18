package sim

import (
	"cmp"
	"fmt"

	"github.com/kendall-sim/kendall/dist"
)

// enter brings a new job into the network.
func (s *simulation) enter(class int32, origin *source) *job {
	j := s.newJob()
	s.entries++
	j.entered, j.class, j.origin, j.number = s.now, class, origin, s.entries
	if s.replay != nil {
		s.replay.present++
	}
	m := &s.network.meters[class]
	m.present.add(s.now, 1)
	m.arrivals++
	if w := s.network.watch; w != nil {
		w.count(s.now, class, 1, 0)
	}
	return j
}

// exit is the way out for jobs that have been served.
type exit struct {
	sim *simulation
}

func (e *exit) arrive(j *job) {
	s := e.sim
	if j.parent != nil {
		s.retireCopy(j, nil)
		return
	}
	s.complete(j)
	s.leave(j)
	s.recycle(j)
}

// complete records a job's way through the network, or a closed job's cycle.
func (s *simulation) complete(j *job) {
	s.network.meters[j.class].complete(0, s.now-j.entered)
	if w := s.network.watch; w != nil {
		w.complete(s.now, j.class, 0, s.now-j.entered)
	}
}

func (s *simulation) leave(j *job) {
	s.network.meters[j.class].present.add(s.now, -1)
	if w := s.network.watch; w != nil {
		w.count(s.now, j.class, -1, 0)
	}
	if s.replay != nil {
		s.replay.present--
		s.replay.checkEnd()
	}
}

// lose ends a job that was refused, balked or abandoned.
func (s *simulation) lose(j *job, how Outcome) {
	whole := j.whole()
	if whole.closed() {
		s.fail(fmt.Errorf("a job of the closed source %q was lost (%s) at time %.6g; give its nodes room for it, or an overflow that has",
			whole.origin.name, how, s.program.grid.time(s.now)))
	}
	if j == whole || !whole.family.lost {
		m := &s.network.meters[0]
		if whole.origin != nil {
			m = &s.network.meters[whole.origin.class]
		}
		switch how {
		case Refused:
			m.refused++
		case Balked:
			m.balked++
		default:
			m.abandoned++
		}
		s.leave(whole)
	}
	if j == whole {
		s.recycle(j)
		return
	}
	whole.family.lost = true
	s.retireCopy(j, nil)
}

// become changes a job's class.
func (s *simulation) become(j *job, class int32) {
	s.recount(j, class)
	s.relabel(j, class)
}

// recount is the network's half of a change of class. A blocked job has it at
// once, but keeps its label for as long as it is at the node.
func (s *simulation) recount(j *job, class int32) {
	if class == j.class || j.parent != nil {
		return
	}
	s.network.meters[j.class].present.add(s.now, -1)
	s.network.meters[class].present.add(s.now, 1)
	if w := s.network.watch; w != nil {
		w.count(s.now, class, 1, 0)
		w.count(s.now, j.class, -1, 0)
	}
}

func (s *simulation) relabel(j *job, class int32) {
	if class != j.class {
		j.class = class
		s.priorities.assign(j)
	}
}

// cycleGate stands before a node at which closed jobs begin their cycles.
type cycleGate struct {
	node *node
	next entrance
}

func (g *cycleGate) arrive(j *job) {
	s, whole := g.node.sim, j.whole()
	if whole.closed() && cmp.Or(s.homes[whole.class], s.homes[whole.origin.class]) == g.node {
		if whole.cycling {
			s.complete(whole)
		}
		whole.entered, whole.cycling = s.now, true
	}
	g.next.arrive(j)
}

// priorities are each class's: fixed, or drawn for each job.
type priorities struct {
	fixed []float64
	drawn []*draws // nil if no class draws
}

func (s *simulation) buildPriorities() {
	classes := s.program.net.Classes
	s.priorities.fixed = make([]float64, len(classes))
	for i, class := range classes {
		switch law := class.Priority.(type) {
		case nil:
		case dist.Deterministic:
			s.priorities.fixed[i] = law.Value
		default:
			if s.priorities.drawn == nil {
				s.priorities.drawn = make([]*draws, len(classes))
			}
			s.priorities.drawn[i] = s.streams.numbers(law, class.Name, "priority")
		}
	}
}

func (p *priorities) assign(j *job) {
	if p.drawn != nil {
		p.draw(j)
	}
}

func (p *priorities) draw(j *job) {
	if j.priority = p.fixed[j.class]; p.drawn[j.class] != nil {
		j.priority = p.drawn[j.class].nextFor(j)
	}
}

func (p *priorities) of(j *job) float64 {
	if p.drawn != nil {
		return j.priority
	}
	return p.fixed[j.class]
}
