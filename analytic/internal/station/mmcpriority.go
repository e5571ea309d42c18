package station

import (
	"context"
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

// MMcPriorities solves M/M/c with levels of priority that share one service rate.
func MMcPriorities(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.ManyServers|theory.Priority|theory.Resume|theory.Restart)
	if err != nil {
		return theory.Solution{}, err
	}
	switch {
	case !uses.Has(theory.Priority):
		return theory.Solution{}, decline(q, "%s has one level of priority")
	case q.Preempt == model.Repeat:
		return theory.Solution{}, decline(q, "%s repeats the service of preempted jobs")
	}
	m := &mmcPriorities{ctx: ctx, q: q, preempts: uses.Has(theory.Resume | theory.Restart)}
	if m.in, m.service, err = memoryless(q); err != nil {
		return theory.Solution{}, err
	}
	if m.levels, err = levelsOf(q, m.in); err != nil {
		return theory.Solution{}, err
	}
	if _, err := m.alone(m.levels[0].in); err != nil {
		return theory.Solution{}, err
	}
	return solution(ctx, q, notation(q)+", priorities with equal service rates", m.law)
}

type mmcPriorities struct {
	ctx      context.Context
	q        *theory.Queue
	in       streams
	levels   []level
	service  float64
	preempts bool
}

// alone is the M/M/c queue that has only these jobs.
func (m *mmcPriorities) alone(in streams) (birthDeath, error) {
	o, err := newOccupancy(m.ctx, m.q, theory.ManyServers, in.jobs(all), m.service, 0)
	return birthDeath{o, in}, err
}

func (m *mmcPriorities) capacity() float64 { return float64(m.q.Servers) * m.service }

func (m *mmcPriorities) keepsUp(in streams) bool { return stable(in.jobs(all) / m.capacity()) }

func (m *mmcPriorities) time(metric model.Metric, l level) rv.Var {
	through := l.through()
	if !m.keepsUp(through) {
		return rv.Number(math.Inf(1))
	}
	if m.preempts {
		// The levels down to any one make an M/M/c queue of their own.
		with, err := m.alone(through)
		if err != nil {
			return rv.Unknown()
		}
		if len(l.above) == 0 {
			return with.law(metric, all)
		}
		without, err := m.alone(l.above)
		if err != nil {
			return rv.Unknown()
		}
		mean := (with.waiting().Var().Mean - without.waiting().Var().Mean) / l.in.jobs(all)
		if metric == model.Response {
			mean += 1 / m.service
		}
		return rv.Number(mean)
	}
	delayed := 1.0
	if m.keepsUp(m.in) {
		whole, err := m.alone(m.in)
		if err != nil {
			return rv.Unknown()
		}
		delayed = whole.present.Above()(m.q.Servers - 1)
	}
	// While all servers are busy the node is M/M/1 at the rate cμ (Davis).
	urgent := l.above.jobs(all)
	ahead := rv.Exponential(m.capacity() - through.jobs(all))
	wait := rv.Sometimes(delayed, rv.Interrupted(ahead, urgent, rv.BusyPeriod(urgent, rv.Exponential(m.capacity()))))
	if metric == model.Response {
		return rv.Sum(wait, rv.Exponential(m.service))
	}
	return wait
}

func (m *mmcPriorities) law(metric model.Metric, class int) rv.Var {
	time := func(metric model.Metric) rv.Var {
		return overLevels(m.levels, class, func(l level) rv.Var { return m.time(metric, l) })
	}
	ordered := inOrder(m.levels, class)
	switch metric {
	case model.Wait, model.Response:
		return time(metric)
	case model.InSystem, model.InQueue:
		if top := m.levels[0].in; m.preempts && ordered && top.jobs(class) > 0 {
			if alone, err := m.alone(top); err == nil {
				return alone.law(metric, class)
			}
		}
		if metric == model.InQueue {
			return littleCount(time(model.Wait), m.in.jobs(class), ordered && !m.preempts)
		}
		return littleCount(time(model.Response), m.in.jobs(class), ordered && m.q.Servers == 1)
	case model.Backlog:
		return rv.Number(m.in.jobs(class) * time(model.Response).Mean / m.service)
	}
	return rv.Unknown()
}
