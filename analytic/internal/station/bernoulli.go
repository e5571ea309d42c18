package station

import (
	"cmp"
	"context"
	"fmt"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// Bernoulli solves Geo/Geo/1 and Geo/Geo/1/K, the queues in discrete time. At
// each step a completion comes before an arrival.
func Bernoulli(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.Capacity|theory.LCFS|theory.RandomOrder)
	if err != nil {
		return theory.Solution{}, err
	}
	gap, err := renewal(q)
	if err != nil {
		return theory.Solution{}, err
	}
	arrive, step := perStep(gap)
	finish, serviceStep := perStep(commonService(q))
	if step == 0 || step != serviceStep || arrive == 1 && finish == 1 {
		return theory.Solution{}, decline(q, "arrivals and service at %s are not geometric with the same step")
	}
	chain := Chain{
		Birth: func(n int) float64 {
			switch n {
			case 0:
				return arrive
			case q.Capacity:
				return 0
			}
			return arrive * (1 - finish)
		},
		Death:   func(int) float64 { return finish * (1 - arrive) },
		Regular: true,
	}
	if q.Capacity == 0 {
		if err := checkLoad(q, arrive/finish); err != nil {
			return theory.Solution{}, err
		}
		chain.Steady = 2
	}
	present, err := chain.Stationary(ctx)
	if err != nil {
		return theory.Solution{}, fmt.Errorf("%s is %w", q.Name, err)
	}
	// An arrival finds those that the step's completion leaves.
	found := rv.Table{P: make([]float64, len(present.P)), Ratio: present.Ratio}
	for n, p := range present.P {
		if n > 0 {
			p *= 1 - finish
		}
		found.P[n] = p + finish*present.At(n+1)
	}
	b := bernoulli{q, uses, arrive, finish, step, present, found}
	return solution(ctx, q, notation(q)+", Bernoulli queue", b.law)
}

// perStep gives the chance that a geometric time ends at a step, and the step,
// or zeros.
func perStep(d dist.Distribution) (p, step float64) {
	if g, ok := d.(dist.Geometric); ok {
		return g.P, cmp.Or(g.Step, 1)
	}
	if value, ok := constant(d); ok {
		return 1, value
	}
	return 0, 0
}

type bernoulli struct {
	q                    *theory.Queue
	uses                 theory.Features
	arrive, finish, step float64
	present, found       rv.Table
}

// geometric is the number of trials up to the first success.
func geometric(p float64) rv.Var { return rv.Table{P: []float64{0, p}, Ratio: 1 - p}.Var() }

func (b bernoulli) law(metric model.Metric, _ int) rv.Var {
	busy := b.present.Above()(0)
	throughput := busy * b.finish / b.step
	switch metric {
	case model.InSystem:
		return b.present.Var()
	case model.InQueue:
		return b.present.Excess(1).Var()
	case model.Found:
		return b.found.Var()
	case model.Throughput:
		return rv.Number(throughput)
	case model.Utilization:
		return rv.Number(busy)
	case model.Loss:
		if b.q.Capacity == 0 {
			return rv.Number(0)
		}
		return rv.Number(b.found.At(b.q.Capacity))
	case model.Wait:
		return b.wait()
	case model.Response:
		return rv.Sum(b.wait(), rv.Scaled(geometric(b.finish), b.step))
	case model.Backlog:
		// Within a step the job in service loses half a step on average.
		return rv.Number(b.step * (b.present.Var().Mean/b.finish - busy/2))
	case model.IdlePeriod:
		if b.arrive < 1 {
			return rv.Scaled(geometric(b.arrive), b.step)
		}
	case model.Interdeparture:
		if b.q.Capacity == 0 {
			return rv.Scaled(geometric(b.arrive), b.step) // Burke's theorem in discrete time
		}
		return rv.Number(1 / throughput)
	}
	empty := b.present.P[0]
	return cycle{empty, busy, empty * b.arrive / b.step, throughput, false}.law(metric)
}

func (b bernoulli) wait() rv.Var {
	joined := b.found.Given(func(n int) float64 {
		if b.q.Capacity > 0 && n >= b.q.Capacity {
			return 0
		}
		return 1
	})
	x := rv.Scaled(rv.Compound(joined.Var(), geometric(b.finish)), b.step)
	if b.uses.Has(theory.AnyOrder) {
		return rv.Number(x.Mean).Positive(joined.Above()(0))
	}
	return x
}
