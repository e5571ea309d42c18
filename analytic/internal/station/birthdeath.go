package station

import (
	"context"
	"fmt"
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

// BirthDeath solves M/M/c with any of finite room, balking, a speed that varies
// and exponential patience, in any order of service that is blind to a job's work.
func BirthDeath(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.AnyServers|theory.Capacity|theory.Balking|theory.Speed|theory.Patience|
		theory.BlindOrder|theory.Sharing|theory.Slicing|theory.Resume|theory.Restart)
	if err != nil {
		return theory.Solution{}, err
	}
	in, service, err := memoryless(q)
	if err != nil {
		return theory.Solution{}, err
	}
	if uses.Has(theory.Restart) && q.Preempt == model.Repeat {
		return theory.Solution{}, decline(q, "%s repeats the service of preempted jobs")
	}
	method, giveUp := notation(q)+", birth–death process", 0.0
	if uses.Has(theory.Patience) {
		if giveUp, err = exponentialPatience(q, uses); err != nil {
			return theory.Solution{}, err
		}
		method = notation(q) + "+M, Erlang-A"
	}
	o, err := newOccupancy(ctx, q, uses, in.jobs(all), service, giveUp)
	if err != nil {
		return theory.Solution{}, err
	}
	s, err := solution(ctx, q, method, birthDeath{o, in}.law)
	if n := o.barrier(); n > 0 {
		s.Note = fmt.Sprintf("%s has two regimes, below and above %d jobs, and passes between them so rarely "+
			"that a simulation may see only one and disagree with the exact values", q.Name, n)
	}
	return s, err
}

// barrier is a number of jobs that is far less likely than a smaller one, although
// greater ones matter again, or 0.
func (o *occupancy) barrier() int {
	if !o.uses.Has(theory.Speed | theory.Balking) {
		return 0
	}
	// depth is the logarithm of that ratio. The probabilities themselves may underflow.
	above, depth, deepest, valley := o.present.Above(), 0.0, math.Log(1e4), 0
	for n := 1; above(n) > 1e-3 && n < len(o.present.P); n++ {
		if depth = max(depth+math.Log(o.deaths(n)/o.births(n-1)), 0); depth > deepest && o.present.P[n] < 1e-6*above(n) {
			deepest, valley = depth, n
		}
	}
	return valley
}

func exponentialPatience(q *theory.Queue, uses theory.Features) (rate float64, err error) {
	if uses.Has(theory.Slicing | theory.Resume | theory.Restart) {
		return 0, decline(q, "%s has both jobs that abandon and interrupted jobs that do not")
	}
	patience, err := commonPatience(q)
	if err != nil {
		return 0, err
	}
	rate, ok := theory.ExponentialRate(patience)
	if !ok {
		return 0, decline(q, "patience at %s is not exponential")
	}
	return rate, nil
}

type birthDeath struct {
	*occupancy
	in streams
}

func (b birthDeath) law(metric model.Metric, class int) rv.Var {
	share := b.in.share(class)
	if class != all && b.uses.Has(theory.Priority) && !b.sameAtEveryLevel(metric) {
		return rv.Unknown()
	}
	usual := b.occupancy.law(metric, share, share)
	better := rv.Unknown()
	switch {
	case metric == model.Wait && usual.Mean != 0:
		better = b.wait(usual)
	case metric == model.Response:
		better = b.response()
	case metric == model.Backlog:
		// Whatever the order, each job present has an exponential amount left.
		better = erlangMixture(b.present, b.service)
		if class != all {
			better = rv.Compound(rv.Thinned(b.present.Var(), share), rv.Exponential(b.service))
		}
	case metric == model.BusyPeriod && usual.Known():
		better = b.descent(rv.Table{P: []float64{1}}, 0)
	case metric == model.BusyJobs && usual.Known():
		better = b.busyJobs()
	}
	if better.Known() {
		return better
	}
	return usual
}

// sameAtEveryLevel reports whether priority leaves a class's metric as it is.
func (b birthDeath) sameAtEveryLevel(metric model.Metric) bool {
	switch metric {
	case model.Found, model.Loss, model.Balked:
		return true
	case model.Throughput:
		return b.giveUp == 0
	case model.Utilization:
		return b.giveUp == 0 && b.q.Speed == nil
	}
	return false
}

// wait is that of the jobs served, given what is known of its mean.
func (b birthDeath) wait(mean rv.Var) rv.Var {
	if b.uses.Has(theory.Slicing | theory.Resume | theory.Restart) {
		return rv.Unknown()
	}
	joined, c := b.joined(), b.places
	x := rv.Unknown()
	switch {
	case b.uses.Has(theory.RandomOrder):
		x = b.randomWait(joined)
	case b.uses.Has(theory.LCFS) && b.giveUp == 0:
		// A job starts when the number present is first back to what it found.
		x = b.descent(joined, c)
	case !b.uses.Has(theory.LCFS | theory.Priority | theory.Speed):
		x = fcfsWait(joined, c, b.service, b.giveUp)
	}
	if x.Known() {
		return x
	}
	atOnce := b.present.Expect(func(n int) float64 {
		if n < c {
			return b.births(n)
		}
		return 0
	})
	return mean.Positive(1 - atOnce/b.throughput)
}

func (b birthDeath) response() rv.Var {
	switch {
	case b.uses.Has(theory.Sharing) || b.q.Speed != nil && b.waiting().Var().Mean == 0:
		return b.sharedResponse(b.joined())
	case b.uses.Has(theory.LCFS) && b.uses.Has(theory.Resume|theory.Restart) && b.places == 1:
		return b.descent(b.joined(), 0)
	case b.uses.Has(theory.Speed):
		return rv.Unknown()
	case !b.uses.Has(theory.AnyOrder | theory.Patience):
		return fcfsResponse(b.joined(), b.places, b.service)
	}
	// The service that follows the wait is independent of it.
	if wait := b.law(model.Wait, all); !math.IsNaN(wait.Mean) && !b.uses.Has(theory.Slicing|theory.Resume|theory.Restart) {
		return rv.Sum(wait, rv.Exponential(b.service))
	}
	return rv.Unknown()
}
