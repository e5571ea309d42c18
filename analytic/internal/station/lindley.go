package station

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// Lindley solves G/G/1 from Lindley's equation W = max(W + S - A, 0): exactly if
// all times lie on a lattice, and otherwise on a grid, with an error bound.
func Lindley(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.LCFS|theory.RandomOrder)
	if err != nil {
		return theory.Solution{}, err
	}
	gap, err := renewal(q)
	if err != nil {
		return theory.Solution{}, err
	}
	service := commonService(q)
	_, ok1 := gap.(dist.Survivor)
	_, ok2 := service.(dist.Survivor)
	if !ok1 || !ok2 {
		return theory.Solution{}, decline(q, "arrivals or service at %s have no distribution function")
	}
	g := &gg1{uses: uses, gap: gap, service: service, rate: 1 / gap.Mean(), load: service.Mean() / gap.Mean()}
	_, fixedGap := constant(gap)
	_, fixedService := constant(service)
	// D/D/1 can keep up with a load of exactly 1, but never clears initial jobs.
	if !fixedGap || !fixedService || q.Initial > 0 || math.Abs(g.load-1) > 1e-15 {
		if err := checkLoad(q, g.load); err != nil {
			return theory.Solution{}, err
		}
	}
	g.solved = sync.OnceValue(func() lindley {
		if l, ok := onLattice(ctx, gap, service); ok {
			return l
		}
		return onGrid(ctx, gap, service)
	})
	// Near full load the grid may fall short, and only a refusal can say why.
	if g.load > 0.98 && !g.solved().wait.Known() {
		return theory.Solution{}, tooLarge(q, "Lindley's equation needs too fine a grid at its load")
	}
	return solution(ctx, q, notation(q)+", Lindley's equation", func(metric model.Metric, class int) rv.Var {
		if class != all {
			return rv.Unknown()
		}
		return g.law(metric)
	})
}

// lindley is a solution of Lindley's equation.
type lindley struct {
	wait, response rv.Var
	// opens is the share of jobs that begin a busy period, or NaN.
	opens float64
}

type gg1 struct {
	uses         theory.Features
	gap, service dist.Distribution
	rate, load   float64
	solved       func() lindley
}

// linear is a + b·E[X], with its error.
func linear(a, b float64, x rv.Var) rv.Var {
	y := rv.Number(a + b*x.Mean)
	y.MeanError = b * x.MeanError
	return y
}

// delayed adds to x that it is positive when the wait is.
func (g *gg1) delayed(x rv.Var) rv.Var {
	if wait := g.solved().wait; wait.Tail != nil && !canBeZero(g.service) {
		if p, err := wait.Tail(0); err == nil {
			x = x.Positive(p)
			x.TailError = wait.TailError
		}
	}
	return x
}

func (g *gg1) law(metric model.Metric) rv.Var {
	fcfs := !g.uses.Has(theory.AnyOrder)
	switch metric {
	case model.Throughput:
		return rv.Number(g.rate)
	case model.Utilization:
		return rv.Number(g.load)
	case model.Interdeparture:
		return rv.Number(1 / g.rate)
	case model.Wait:
		if fcfs {
			return g.solved().wait
		}
		return g.delayed(linear(0, 1, g.solved().wait))
	case model.Response:
		if fcfs {
			return g.solved().response
		}
		return linear(0, 1, g.solved().response)
	case model.InQueue:
		if wait := g.solved().wait; wait.Mean != 0 || wait.MeanError != 0 {
			return linear(0, g.rate, wait)
		}
		return rv.Constant(0)
	case model.InSystem:
		wait := g.solved().wait
		if wait.Mean == 0 && wait.MeanError == 0 {
			return rv.Table{P: []float64{max(1-g.load, 0), g.load}}.Var()
		}
		x := linear(g.load, g.rate, wait).Positive(g.load)
		x.Step = 1
		return x
	case model.Found:
		x := g.delayed(rv.Unknown())
		x.Step = 1
		return x
	case model.Backlog:
		return linear(g.rate*rv.Of(g.service).Second()/2, g.load, g.solved().wait) // Brumelle
	case model.BusyPeriod, model.IdlePeriod, model.BusyJobs:
		if l := g.solved(); !canBeZero(g.service) {
			x := cycle{1 - g.load, g.load, g.rate * l.opens, g.rate, false}.law(metric)
			if x.Known() {
				x.MeanError = x.Mean * l.wait.TailError / l.opens
			}
			return x
		}
	}
	return rv.Unknown()
}

// maxLatticePoints is the most points of a lattice that S - A may span.
const maxLatticePoints = 1 << 16

// onLattice solves the equation if both times are discrete, on a small lattice.
func onLattice(ctx context.Context, gap, service dist.Distribution) (l lindley, ok bool) {
	a, s := rv.Split(gap), rv.Split(service)
	if !a.Discrete || !s.Discrete {
		return l, false
	}
	if longest, shortest := s.Atoms[len(s.Atoms)-1], a.Atoms[0]; longest.Value <= shortest.Value*(1+1e-15) {
		// No job waits, though one may come just as the last leaves.
		return lindley{rv.Constant(0), rv.Of(service), 1 - longest.Probability*a.Atoms.At(longest.Value)}, true
	}
	step := slices.Concat(s.Atoms, a.Atoms).Step()
	if step == 0 || float64(len(a.Atoms))*float64(len(s.Atoms)) > maxLadderWork/100 {
		return l, false
	}
	highest := math.Round((s.Atoms[len(s.Atoms)-1].Value - a.Atoms[0].Value) / step)
	lowest := math.Round((a.Atoms[len(a.Atoms)-1].Value - s.Atoms[0].Value) / step)
	if highest+lowest > maxLatticePoints {
		return l, false
	}
	up, down := make([]float64, int(highest)+1), make([]float64, int(lowest)+1)
	for _, x := range s.Atoms {
		for _, y := range a.Atoms {
			if k := int(math.Round((x.Value - y.Value) / step)); k > 0 {
				up[k] += x.Probability * y.Probability
			} else {
				down[-k] += x.Probability * y.Probability
			}
		}
	}
	walk, err := newLadder(ctx, up, down)
	if err != nil {
		return l, false
	}
	l.wait = rv.Scaled(walk.count(), step)
	l.response = rv.Sum(l.wait, rv.Of(service))
	l.response.Step = step
	l.response.Tail = func(t float64) (float64, error) {
		n := rv.Floor(t / step * (1 + 1e-15))
		err, sum := walk.extend(n), 0.0
		for _, x := range s.Atoms {
			sum += x.Probability * walk.tail(n-int(math.Round(x.Value/step)))
		}
		return sum, err
	}
	l.opens = walk.at(0) * (1 - walk.level)
	return l, true
}
