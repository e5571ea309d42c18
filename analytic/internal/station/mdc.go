package station

import (
	"context"
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

// MDc solves M/D/c by Crommelin's argument: the jobs present one service time
// from now are those now waiting and those that arrive meanwhile.
func MDc(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.ManyServers|theory.LCFS|theory.RandomOrder)
	if err != nil {
		return theory.Solution{}, err
	}
	in, err := poisson(q)
	if err != nil {
		return theory.Solution{}, err
	}
	service, ok := constant(commonService(q))
	if !ok {
		return theory.Solution{}, decline(q, "service at %s is not deterministic")
	}
	m := &mdc{in: in, uses: uses, c: q.Servers, rate: in.jobs(all), service: service}
	if err := checkLoad(q, m.offered()/float64(m.c)); err != nil {
		return theory.Solution{}, err
	}
	// From one service time to the next the line changes by the arrivals less c.
	first, weights := rv.PoissonWeights(m.offered(), 1e-40)
	if m.c-first > maxStates {
		return theory.Solution{}, tooLarge(q, "it has too many servers")
	}
	up, down := []float64{0}, make([]float64, m.c-first+1)
	for i, p := range weights {
		if n := first + i; n > m.c {
			up = append(up, p)
		} else {
			down[m.c-n] = p
		}
	}
	if m.waiting, err = newLadder(ctx, up, down); err != nil {
		return theory.Solution{}, decline(q, "%s is %w", err)
	}
	return solution(ctx, q, notation(q)+", Crommelin", func(metric model.Metric, class int) rv.Var {
		x := m.law(metric, class)
		if m.c == 1 {
			// MG1 has the moments in closed form. What this adds is the far tails.
			x.Mean, x.Variance = math.NaN(), math.NaN()
		}
		return x
	})
}

type mdc struct {
	in            streams
	uses          theory.Features
	c             int
	rate, service float64
	waiting       *ladder
}

func (m *mdc) offered() float64 { return m.rate * m.service }

// withArrivals averages f(n - A) over a Poisson count A.
func (m *mdc) withArrivals(mean float64, n int, f func(int) float64) (float64, error) {
	if err := m.waiting.extend(n); err != nil {
		return 0, err
	}
	return rv.PoissonAverage(mean, func(a int) float64 { return f(n - a) }), nil
}

func (m *mdc) present() rv.Var {
	x := rv.Sum(m.waiting.count(), rv.Poisson(m.offered()))
	x.Tail = func(n float64) (float64, error) { return m.withArrivals(m.offered(), rv.Floor(n), m.waiting.tail) }
	x.Mass = func(n float64) (float64, error) { return m.withArrivals(m.offered(), rv.Floor(n), m.waiting.at) }
	return x
}

// waitTail is Franx's formula, a sum of positive terms: a job waits past t if the
// line and the arrivals before it fill all servers for ⌊t/D⌋ + 1 service times.
func (m *mdc) waitTail(t float64) (float64, error) {
	rounds := math.Floor(t/m.service) + 1
	return m.withArrivals(m.rate*min(max(rounds*m.service-t, 0), m.service), rv.Floor(rounds*float64(m.c))-1, m.waiting.tail)
}

func (m *mdc) wait() rv.Var {
	// By Little's law in distribution, the line's factorial moments are λ^k·E[W^k].
	line := m.waiting.count()
	x := rv.FromSecond(line.Mean/m.rate, (line.Second()-line.Mean)/(m.rate*m.rate))
	if m.uses.Has(theory.AnyOrder) {
		delayed, err := m.waitTail(0)
		if err != nil {
			return rv.Number(x.Mean)
		}
		return rv.Number(x.Mean).Positive(delayed)
	}
	x.Tail = m.waitTail
	return x
}

func (m *mdc) law(metric model.Metric, class int) rv.Var {
	share := m.in.share(class)
	switch metric {
	case model.InSystem:
		return rv.Thinned(m.present(), share)
	case model.InQueue:
		return rv.Thinned(m.waiting.count(), share)
	case model.Found:
		return m.present()
	case model.Wait:
		return m.wait()
	case model.Response:
		if m.uses.Has(theory.AnyOrder) {
			return rv.Number(m.wait().Mean + m.service)
		}
		return rv.PlusAtoms(m.wait(), rv.Constant(m.service))
	case model.Backlog:
		return rv.Number(share * m.offered() * (m.wait().Mean + m.service/2))
	case model.Throughput:
		return rv.Number(share * m.rate)
	case model.Utilization:
		return rv.Number(share * m.offered() / float64(m.c))
	case model.Interdeparture:
		return rv.Number(1 / (share * m.rate))
	}
	if class != all || m.c == 1 {
		return rv.Unknown()
	}
	empty := m.waiting.at(0) * math.Exp(-m.offered())
	return cycle{empty, 1 - empty, empty * m.rate, m.rate, true}.law(metric)
}
