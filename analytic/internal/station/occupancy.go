package station

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

// occupancy is a node with Poisson arrivals whose number of jobs has the
// stationary distribution of a birth–death process.
type occupancy struct {
	q    *theory.Queue
	uses theory.Features
	// The rates are those of arrival, of one server at speed 1, and of one
	// waiting job's giving up.
	arrival, service, giveUp float64
	balk                     func(n int) float64
	// places is how many jobs can be in service at once.
	places int

	present    rv.Table
	throughput float64
}

func newOccupancy(ctx context.Context, q *theory.Queue, uses theory.Features, arrival, service, giveUp float64) (*occupancy, error) {
	balk, err := commonBalk(q)
	if err != nil {
		return nil, err
	}
	o := &occupancy{q: q, uses: uses, arrival: arrival, service: service, giveUp: giveUp, balk: balk, places: servers(q)}
	if uses.Has(theory.Sharing) {
		o.places = math.MaxInt / 4
	}
	chain := Chain{Birth: o.births, Death: o.deaths, Regular: !uses.Has(theory.Balking | theory.Speed)}
	if chain.Regular && !uses.Has(theory.Capacity|theory.Patience|theory.InfiniteServers) {
		if err := checkLoad(q, arrival/(service*float64(q.Servers))); err != nil {
			return nil, err
		}
		chain.Steady = q.Servers
	}
	if o.present, err = chain.Stationary(ctx); errors.Is(err, theory.ErrTooLarge) {
		return nil, fmt.Errorf("%s is %w", q.Name, err)
	} else if err != nil {
		return nil, fmt.Errorf("at %s %w", q.Name, err)
	}
	for n := len(o.present.P); q.Speed != nil && n <= q.Initial; n++ {
		if !(o.deaths(n) > 0) {
			return nil, decline(q, "%s stands still with its initial jobs")
		}
	}
	if o.throughput = o.present.Expect(o.completions); o.throughput == 0 {
		return nil, decline(q, "%s completes no jobs")
	}
	return o, nil
}

func (o *occupancy) full(n int) bool { return o.q.Capacity > 0 && n >= o.q.Capacity }

// balks is the probability that an arrival who finds n jobs has room and balks.
func (o *occupancy) balks(n int) float64 {
	if o.balk == nil || o.full(n) {
		return 0
	}
	return min(max(o.balk(n), 0), 1)
}

// births is the rate at which jobs join when n are present.
func (o *occupancy) births(n int) float64 {
	if o.full(n) {
		return 0
	}
	return o.arrival * (1 - o.balks(n))
}

func (o *occupancy) completions(n int) float64 {
	rate := o.service * float64(min(n, servers(o.q)))
	if o.q.Speed != nil && n > 0 {
		rate *= o.q.Speed(n)
	}
	return rate
}

func (o *occupancy) deaths(n int) float64 {
	return o.completions(n) + o.giveUp*float64(max(n-o.places, 0))
}

// waiting is the number of jobs not in service.
func (o *occupancy) waiting() rv.Table {
	if o.uses.Has(theory.Sharing) {
		return rv.Table{P: []float64{1}}
	}
	return o.present.Excess(o.places)
}

// joined is the number found by the jobs that join.
func (o *occupancy) joined() rv.Table { return o.present.Given(o.births) }

// reversible reports whether departures are Poisson, by Burke's theorem.
func (o *occupancy) reversible() bool {
	return !o.uses.Has(theory.Capacity | theory.Balking | theory.Patience)
}

// law gives what follows from the number present, for a class that makes up the
// given shares of the jobs and of the work. Those present must be of that class
// independently of one another.
func (o *occupancy) law(metric model.Metric, jobs, work float64) rv.Var {
	switch metric {
	case model.InSystem:
		return rv.Thinned(o.present.Var(), work)
	case model.InQueue:
		return rv.Thinned(o.waiting().Var(), work)
	case model.Found:
		return o.present.Var() // Poisson arrivals see time averages
	case model.Throughput:
		return rv.Number(jobs * o.throughput)
	case model.Utilization:
		if c := o.q.Servers; c != model.Infinite {
			return rv.Number(work * o.present.Expect(func(n int) float64 { return float64(min(n, c)) / float64(c) }))
		}
	case model.Loss:
		if o.q.Capacity == 0 {
			return rv.Number(0)
		}
		return rv.Number(o.present.At(o.q.Capacity))
	case model.Balked:
		return rv.Number(o.present.Expect(o.balks))
	case model.Abandoned:
		return rv.Number(o.giveUp * o.waiting().Var().Mean / o.arrival)
	case model.Interdeparture:
		if o.reversible() {
			return rv.Exponential(jobs * o.arrival)
		}
		return rv.Number(1 / (jobs * o.throughput))
	case model.Wait:
		if o.waiting().Var().Mean == 0 {
			return rv.Constant(0)
		}
		if o.giveUp == 0 {
			return rv.Number(o.waiting().Var().Mean * work / (jobs * o.throughput))
		}
	case model.Response:
		if o.giveUp == 0 {
			return rv.Number(o.present.Var().Mean * work / (jobs * o.throughput))
		}
	case model.BusyPeriod, model.IdlePeriod, model.BusyJobs:
		if empty := o.present.P[0]; jobs == 1 {
			return cycle{empty, o.present.Above()(0), empty * o.births(0), o.throughput, true}.law(metric)
		}
	}
	return rv.Unknown()
}
