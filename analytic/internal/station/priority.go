package station

import (
	"context"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

// maxLevels is the most levels of priority whose distributions are found.
const maxLevels = 64

// level is the jobs of one priority. They are served FCFS among themselves.
type level struct {
	in streams
	// above is the jobs of the levels that go first.
	above streams
}

// levelsOf splits the streams by priority, the most urgent first.
func levelsOf(q *theory.Queue, in streams) ([]level, error) {
	byValue := map[float64]streams{}
	var values []float64
	for _, s := range in {
		priority := priorityOf(q, s.class)
		parts := rv.Split(priority)
		if theory.IsProcess(priority) || !parts.Discrete {
			return nil, decline(q, "priorities at %s are correlated or continuous")
		}
		for _, atom := range parts.Atoms {
			if byValue[atom.Value] == nil {
				if values = append(values, atom.Value); len(values) > maxLevels {
					return nil, decline(q, "%s has more than %d levels of priority", maxLevels)
				}
			}
			part := s
			part.rate *= atom.Probability
			byValue[atom.Value] = append(byValue[atom.Value], part)
		}
	}
	slices.Sort(values)
	var levels []level
	var above streams
	for _, value := range values {
		levels = append(levels, level{byValue[value], above})
		above = slices.Concat(above, byValue[value])
	}
	return levels, nil
}

// through is the jobs of this level and those above.
func (l level) through() streams { return slices.Concat(l.above, l.in) }

// overLevels is f of the level of a job picked at random from a class.
func overLevels(levels []level, class int, f func(level) rv.Var) rv.Var {
	var weights []float64
	var vars []rv.Var
	for _, l := range levels {
		if rate := l.in.jobs(class); rate > 0 {
			weights, vars = append(weights, rate), append(vars, f(l))
		}
	}
	return rv.Mix(weights, vars)
}

// inOrder reports whether the jobs of a class all have one level, so that none
// overtakes another and Little's law holds in distribution.
func inOrder(levels []level, class int) bool {
	count := 0
	for _, l := range levels {
		if l.in.jobs(class) > 0 {
			count++
		}
	}
	return count == 1
}

// littleCount is the number of jobs of a class that are within the given time.
func littleCount(time rv.Var, rate float64, ordered bool) rv.Var {
	if ordered && !math.IsInf(time.Mean, 1) {
		return rv.Arrivals(time, rate)
	}
	return rv.Number(rate * time.Mean)
}

// Priorities solves M/G/1 with levels of priority, without preemption (Cobham) or
// with resume. A level that the server cannot keep up with waits for ever.
func Priorities(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.Priority|theory.Resume|theory.ClassService|theory.Vacation|theory.Setup)
	if err != nil {
		return theory.Solution{}, err
	}
	if !uses.Has(theory.Priority) {
		return theory.Solution{}, decline(q, "%s has one level of priority")
	}
	in, err := poisson(q)
	if err != nil {
		return theory.Solution{}, err
	}
	p := &priorities{in: in, preempts: uses.Has(theory.Resume)}
	if p.absence, err = absenceOf(q, uses, in.jobs(all)); err != nil {
		return theory.Solution{}, err
	}
	if p.levels, err = levelsOf(q, in); err != nil {
		return theory.Solution{}, err
	}
	if load := in.work(all); load == 0 || math.IsInf(load, 1) || !stable(p.levels[0].in.work(all)) {
		return theory.Solution{}, checkLoad(q, load)
	}
	if p.preempts && uses.Has(absences) {
		return theory.Solution{}, decline(q, "%s both preempts and has vacations or setup times")
	}
	method := ", priorities by Cobham's formula"
	if p.preempts {
		method = ", preemptive-resume priorities"
	}
	return solution(ctx, q, notation(q)+p.name+method, p.law)
}

type priorities struct {
	absence
	in       streams
	levels   []level
	preempts bool
}

func (l level) starved() bool { return !stable(l.through().work(all)) }

// heldUp is x stretched by the busy periods of the more urgent jobs that arrive in it.
func (l level) heldUp(x rv.Var) rv.Var {
	rate := l.above.jobs(all)
	return rv.Interrupted(x, rate, rv.BusyPeriod(rate, l.above.service(all)))
}

// ahead is the work that a job of the level finds before it.
func (p *priorities) ahead(l level) rv.Var {
	through := l.through()
	work := pollaczekKhinchine(through.jobs(all), through.service(all))
	if p.preempts {
		return work
	}
	// To these levels, a less urgent service is a vacation of the server.
	var weights []float64
	var rests []rv.Var
	free := 1 - through.work(all)
	for _, lower := range p.levels {
		if len(lower.above) > len(l.above) {
			share := min(lower.in.work(all), free)
			weights, rests, free = append(weights, share), append(rests, rv.Residual(lower.in.service(all))), free-share
		}
	}
	return rv.Sum(work, rv.Mix(append(weights, free), append(rests, p.delay)))
}

func (p *priorities) time(metric model.Metric, class int) rv.Var {
	return overLevels(p.levels, class, func(l level) rv.Var {
		if l.starved() {
			return rv.Number(math.Inf(1))
		}
		start, service := l.heldUp(p.ahead(l)), l.in.service(class)
		switch {
		case metric == model.Response && p.preempts:
			return rv.Sum(start, l.heldUp(service))
		case metric == model.Response:
			return rv.Sum(start, service)
		case p.preempts:
			rate := l.above.jobs(all)
			return rv.Sum(start, rv.Brought(service, rate, rv.BusyPeriod(rate, l.above.service(all))))
		}
		return start
	})
}

func (p *priorities) law(metric model.Metric, class int) rv.Var {
	ordered := inOrder(p.levels, class)
	switch metric {
	case model.Wait, model.Response:
		return p.time(metric, class)
	case model.InSystem:
		return littleCount(p.time(model.Response, class), p.in.jobs(class), ordered)
	case model.InQueue:
		return littleCount(p.time(model.Wait, class), p.in.jobs(class), ordered && !p.preempts)
	case model.Found:
		return rv.Number(p.law(model.InSystem, all).Mean)
	}
	// The first starved level takes what time is left, and those below it none.
	var throughput, utilization, backlog float64
	for _, l := range p.levels {
		served := 1.0
		if l.starved() {
			served = min(max(1-l.above.work(all), 0)/l.in.work(all), 1)
		}
		throughput, utilization = throughput+served*l.in.jobs(class), utilization+served*l.in.work(class)
		switch {
		case metric != model.Backlog || l.in.work(class) == 0:
		case l.starved():
			backlog = math.Inf(1)
		default:
			// Brumelle's formula.
			running := l.in.jobs(class) * l.in.service(class).Second() / 2
			if p.preempts {
				running /= 1 - l.above.work(all)
			}
			backlog += l.in.work(class)*l.heldUp(p.ahead(l)).Mean + running
		}
	}
	switch metric {
	case model.Throughput:
		return rv.Number(throughput)
	case model.Utilization:
		return rv.Number(utilization)
	case model.Interdeparture:
		return rv.Number(1 / throughput)
	case model.Backlog:
		return rv.Number(backlog)
	}
	return rv.Unknown()
}
