package station

import (
	"context"
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

// Symmetric solves Kelly's symmetric queues, in which the number present depends
// on the service times only through their means: M/G/∞, Erlang's loss system,
// processor sharing, and one server that takes the last come first and resumes.
func Symmetric(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.AnyServers|theory.Capacity|theory.Balking|theory.Speed|theory.ClassService|
		theory.Sharing|theory.LCFS|theory.Resume)
	if err != nil {
		return theory.Solution{}, err
	}
	var result string
	switch {
	case q.Servers == model.Infinite && q.Capacity == 0:
		result = "infinite servers"
	case q.Capacity > 0 && q.Capacity <= servers(q):
		result = "Erlang loss"
	case uses.Has(theory.Sharing):
		result = "processor sharing"
	case uses.Has(theory.LCFS) && uses.Has(theory.Resume) && q.Servers == 1:
		result = "LCFS with resume"
	default:
		return theory.Solution{}, decline(q, "%s makes new jobs wait")
	}
	in, err := poisson(q)
	if err != nil {
		return theory.Solution{}, err
	}
	work := in.work(all)
	if !(work > 0) || math.IsInf(work, 1) {
		return theory.Solution{}, decline(q, "the mean service time at %s is zero or infinite")
	}
	method := notation(q) + ", " + result
	if uses&^theory.ClassService == theory.InfiniteServers {
		return solution(ctx, q, method, func(metric model.Metric, class int) rv.Var { return unlimited(in, metric, class) })
	}
	o, err := newOccupancy(ctx, q, uses, in.jobs(all), in.jobs(all)/work, 0)
	if err != nil {
		return theory.Solution{}, err
	}
	return solution(ctx, q, method, symmetric{o, in}.law)
}

type symmetric struct {
	*occupancy
	in streams
}

func (s symmetric) law(metric model.Metric, class int) rv.Var {
	work := s.in.work(class) / s.in.work(all)
	switch metric {
	case model.Backlog:
		// Each job present has, independently, the residual of its service left.
		return rv.Compound(rv.Thinned(s.present.Var(), work), rv.Residual(s.in.service(class)))
	case model.BusyPeriod, model.IdlePeriod, model.BusyJobs:
		if s.in.instantJobs() {
			return rv.Unknown()
		}
	case model.Wait, model.Response:
		if x := s.time(metric, class); x.Known() {
			return x
		}
	}
	return s.occupancy.law(metric, s.in.share(class), work)
}

// time is the wait or the response, where more than its mean is known.
func (s symmetric) time(metric model.Metric, class int) rv.Var {
	switch {
	case !s.uses.Has(theory.AnyOrder|theory.Speed) && metric == model.Response:
		return s.in.service(class)
	case s.uses.Has(theory.LCFS) && !s.uses.Has(theory.Capacity|theory.Balking|theory.Speed):
		// Each arrival holds the job up for a busy period.
		busy := rv.BusyPeriod(s.arrival, s.in.service(all))
		if metric == model.Wait {
			return rv.Brought(s.in.service(class), s.arrival, busy)
		}
		return rv.Interrupted(s.in.service(class), s.arrival, busy)
	}
	return rv.Unknown()
}

// unlimited is M/G/∞, where the number present is Poisson.
func unlimited(in streams, metric model.Metric, class int) rv.Var {
	switch metric {
	case model.InSystem:
		return rv.Poisson(in.work(class))
	case model.Found:
		return rv.Poisson(in.work(all))
	case model.Backlog:
		return rv.Compound(rv.Poisson(in.work(class)), rv.Residual(in.service(class)))
	case model.Response:
		return in.service(class)
	case model.Wait, model.InQueue, model.Loss, model.Balked, model.Abandoned:
		return rv.Constant(0)
	case model.Throughput:
		return rv.Number(in.jobs(class))
	case model.Interdeparture:
		return rv.Exponential(in.jobs(class))
	}
	if class != all || in.instantJobs() {
		return rv.Unknown()
	}
	empty, rate := math.Exp(-in.work(all)), in.jobs(all)
	return cycle{empty, -math.Expm1(-in.work(all)), empty * rate, rate, true}.law(metric)
}
