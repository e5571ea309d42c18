package station

import (
	"context"
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// GMc solves G/M/c and G/M/c/K, from the chain embedded at arrivals.
func GMc(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.ManyServers|theory.Capacity|theory.LCFS|theory.RandomOrder)
	if err != nil {
		return theory.Solution{}, err
	}
	gap, err := renewal(q)
	if err != nil {
		return theory.Solution{}, err
	}
	service, err := exponentialService(q)
	if err != nil {
		return theory.Solution{}, err
	}
	g := &gmc{uses: uses, gap: gap, c: q.Servers, room: q.Capacity, arrival: 1 / gap.Mean(), service: service, transform: rv.Of(gap).At}
	if g.room > 0 {
		g.c = min(g.c, g.room)
	} else if err := checkLoad(q, g.arrival/(float64(g.c)*service)); err != nil {
		return theory.Solution{}, err
	}
	switch {
	case math.IsNaN(g.transform(service)):
		return theory.Solution{}, decline(q, "the time between arrivals at %s has no known transform")
	case max(g.c, g.room) > maxRoom:
		return theory.Solution{}, tooLarge(q, "it has more than 20,000 servers or places")
	}
	if err := g.solve(ctx); err != nil {
		return theory.Solution{}, decline(q, "at %s %w", err)
	}
	return solution(ctx, q, notation(q)+", embedded chain", func(metric model.Metric, class int) rv.Var {
		switch {
		case class != all:
			return rv.Unknown()
		case metric == model.Utilization:
			return rv.Number(g.throughput / (float64(q.Servers) * service))
		}
		return g.law(metric)
	})
}

type gmc struct {
	uses             theory.Features
	gap              dist.Distribution
	transform        func(s float64) float64
	c, room          int
	arrival, service float64

	found, present rv.Table
	throughput     float64
}

// root is the σ in (0, 1) with σ = A(cμ(1 - σ)), where A is the transform of the
// time between arrivals.
func (g *gmc) root() float64 {
	rate := float64(g.c) * g.service
	low, high := 0.0, 1.0
	for range 60 {
		if middle := (low + high) / 2; g.transform(rate*(1-middle)) > middle {
			low = middle
		} else {
			high = middle
		}
	}
	// One step of the iteration restores the digits of a small root.
	return g.transform(rate * (1 - low))
}

func (g *gmc) solve(ctx context.Context) (err error) {
	g.found = rv.Table{P: make([]float64, g.room+1)}
	if g.room == 0 {
		g.found = rv.Table{P: make([]float64, g.c), Ratio: g.root()}
	}
	g.found.P[len(g.found.P)-1] = 1
	if len(g.found.P) > 1 {
		if err = g.descend(ctx); err != nil {
			return err
		}
	}
	g.found = g.found.Normalized()
	// Over time, the number present rises from n as often as it falls from n+1.
	g.present = rv.Table{P: make([]float64, max(g.room, g.c)+1), Ratio: g.found.Ratio}
	for n := 1; n < len(g.present.P); n++ {
		g.present.P[n] = g.arrival * g.found.At(n-1) / (float64(min(n, g.c)) * g.service)
	}
	g.present.P[0] = max(1-g.present.Above()(0), 0)
	g.throughput = g.arrival * g.found.Expect(g.admitted)
	return nil
}

func (g *gmc) admitted(n int) float64 {
	if g.room > 0 && n >= g.room {
		return 0
	}
	return 1
}

// descend fills in found from the top down, balancing the flows across each level.
// Departures are the ticks of a Poisson clock of rate cμ, each of which counts
// with probability min(n, c)/c, so every term is positive.
func (g *gmc) descend(ctx context.Context) error {
	p, rate := g.found.P, float64(g.c)*g.service
	// After so many ticks the node is all but surely empty.
	enough := float64(50*g.c+g.room) + 40/(1-g.found.Ratio)
	var ticks []float64
	for n := 64; ; n *= 4 {
		if float64(n)*float64(len(p)) > 1e9 || n > 1<<18 {
			return theory.ErrTooLarge
		}
		var err error
		if ticks, _, err = rv.ArrivalTails(ctx, g.gap, rate, n); err != nil {
			return err
		}
		if ticks[n-1] < 1e-20 || float64(n) > enough {
			break
		}
	}
	// reach[k] is the weight of the arrivals after which the number present is
	// first at the current level after k ticks.
	reach := make([]float64, len(ticks))
	reach[0] = 1
	for k := 1; k < len(reach); k++ {
		reach[k] = reach[k-1] * g.found.Ratio
	}
	level := g.c
	if g.room > 0 {
		level = g.room
	}
	for ; level > 0; level-- {
		falls := float64(min(level, g.c)) / float64(g.c)
		var waiting, down float64
		for k, arriving := range reach {
			reach[k] = waiting * falls
			if waiting = waiting*(1-falls) + arriving; waiting < 1e-290 {
				waiting = 0
			}
			if k > 0 {
				down += reach[k] * ticks[k-1]
			}
		}
		if level == len(p) {
			// With unlimited room, found[c-1] belongs to the geometric tail.
			continue
		}
		// An arrival that finds level-1 crosses upward if none of level jobs leaves
		// before the next. Otherwise its own fall, counted here, is no crossing.
		weight := down / max(g.transform(float64(min(level, g.c))*g.service), 1e-100)
		p[level-1] = weight
		reach[0] = 0
		for k, own := 1, weight*falls; k < len(reach) && own > 1e-290; k, own = k+1, own*(1-falls) {
			reach[k] += own
		}
		if weight > 1e100 {
			for k := range reach {
				reach[k] /= weight
			}
			for n := level - 1; n < len(p); n++ {
				p[n] /= weight
			}
		}
	}
	return ctx.Err()
}

func (g *gmc) law(metric model.Metric) rv.Var {
	joined := g.found.Given(g.admitted)
	switch metric {
	case model.InSystem:
		return g.present.Var()
	case model.InQueue:
		return g.present.Excess(g.c).Var()
	case model.Found:
		return g.found.Var()
	case model.Backlog:
		return erlangMixture(g.present, g.service)
	case model.Loss:
		return rv.Number(g.found.Expect(func(n int) float64 { return 1 - g.admitted(n) }))
	case model.Throughput:
		return rv.Number(g.throughput)
	case model.Interdeparture:
		return rv.Number(1 / g.throughput)
	case model.Wait:
		wait := fcfsWait(joined, g.c, g.service, 0)
		if g.uses.Has(theory.AnyOrder) {
			return rv.Number(wait.Mean).Positive(joined.Above()(g.c - 1))
		}
		return wait
	case model.Response:
		response := fcfsResponse(joined, g.c, g.service)
		if g.uses.Has(theory.AnyOrder) {
			return rv.Number(response.Mean)
		}
		return response
	}
	// P(empty) comes from a subtraction.
	if empty := g.present.P[0]; empty > 1e-7 {
		return cycle{empty, g.present.Above()(0), g.arrival * g.found.P[0], g.throughput, false}.law(metric)
	}
	return rv.Unknown()
}
