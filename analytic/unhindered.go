package analytic

import (
	"context"
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// unhindered solves a node with evenly spaced arrivals whose every service is
// over by the time its server's turn comes again, such as D/D/c up to load 1.
func unhindered(_ context.Context, q *theory.Queue) (theory.Solution, error) {
	gap, even := q.Inputs[0].Gap.(dist.Deterministic)
	if len(q.Inputs) > 1 || !even || q.Inputs[0].Batch != nil || q.Initial > 0 ||
		theory.Only(q.Node, theory.ManyServers|theory.Capacity|theory.Patience|theory.AnyOrder) != nil {
		return theory.Solution{}, theory.ErrOtherKind
	}
	servers, service := float64(q.Servers), q.Visits[q.Inputs[0].Class].Service
	if q.Capacity > 0 {
		servers = min(servers, float64(q.Capacity))
	}
	tail, ok := service.(dist.Survivor)
	// Sharing slows nobody while there are servers enough.
	if !ok || tail.Survival(servers*gap.Value*(1+1e-14)) != 0 {
		return theory.Solution{}, theory.ErrOtherKind
	}
	busy := service.Mean() / gap.Value
	if whole := math.Round(busy); math.Abs(busy-whole) < 1e-13*whole {
		busy = whole
	}
	return theory.Solution{Method: "evenly spaced arrivals that never wait", Law: func(key theory.Key) (theory.Law, bool) {
		law := theory.Law{Mean: busy}
		switch key.Metric {
		case model.Wait, model.InQueue, model.Loss, model.Abandoned:
			law = theory.Constant(0)
		case model.Response:
			law = theory.LawOf(service)
		case model.Throughput:
			law.Mean = 1 / gap.Value
		case model.Utilization:
			law.Mean /= float64(q.Servers)
		case model.InSystem:
			if _, fixed := service.(dist.Deterministic); fixed {
				fewer, more := math.Modf(busy)
				law = theory.LawOf(dist.Discrete{Values: []float64{fewer, fewer + 1}, Probs: []float64{1 - more, more}})
			}
		default:
			return law, false
		}
		return law, key.Class == network.None
	}}, nil
}
