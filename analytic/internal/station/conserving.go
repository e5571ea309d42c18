package station

import (
	"context"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

// Conserving solves what the order of service cannot change in M/G/1, so long as
// it wastes no work: the backlog, and the busy and idle periods.
func Conserving(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	if _, err := only(q, theory.ClassService|theory.AnyOrder&^theory.Restart); err != nil {
		return theory.Solution{}, err
	}
	in, batches, err := poissonBatches(q)
	if err != nil {
		return theory.Solution{}, err
	}
	load := in.work(all)
	if err := checkLoad(q, load); err != nil {
		return theory.Solution{}, err
	}
	rate := in.sum(all, func(s stream) float64 { return s.rate })
	return solution(ctx, q, notation(q)+", work conservation", func(metric model.Metric, class int) rv.Var {
		if class != all || metric != model.Backlog && in.instantJobs() {
			return rv.Unknown()
		}
		work := in.perArrival(func(s stream) rv.Var { return rv.Compound(s.size, rv.Of(s.service)) })
		switch {
		case metric == model.Backlog:
			return pollaczekKhinchine(rate, work)
		case metric == model.BusyPeriod:
			return rv.BusyPeriod(rate, work)
		case metric == model.IdlePeriod:
			return rv.Exponential(rate)
		case metric == model.BusyJobs && batches && theory.Uses(q.Node).Has(theory.ClassService):
			return rv.Number(in.jobs(all) / (rate * (1 - load)))
		case metric == model.BusyJobs:
			size := in.perArrival(func(s stream) rv.Var { return s.size })
			size.Step = 1
			return rv.Compound(size, rv.Progeny(rv.Brought(in.service(all), rate, size)))
		case metric == model.InSystem || metric == model.Found && !batches:
			x := rv.Unknown().Positive(load)
			x.Step = 1
			return x
		}
		return rv.Unknown()
	})
}
