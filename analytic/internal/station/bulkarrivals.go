package station

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

const (
	// maxBatch is the greatest likely batch, and maxBulkWork the most products summed.
	maxBatch    = 100_000
	maxBulkWork = 5e8
	// unlikely is the probability at which batches and lines are cut off.
	unlikely = 1e-40
)

// BulkArrivals solves M^X/M/c under FCFS, for one stream of batches.
func BulkArrivals(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	if _, err := only(q, theory.AnyServers); err != nil {
		return theory.Solution{}, theory.ErrOtherKind
	}
	in, batches, err := poissonBatches(q)
	if err != nil || !batches || len(in) > 1 || in[0].size.Tail == nil {
		return theory.Solution{}, theory.ErrOtherKind
	}
	service, err := exponentialService(q)
	if err != nil {
		return theory.Solution{}, err
	}
	c, jobs := servers(q), in.jobs(all)
	load := jobs / (service * float64(c))
	if err := checkLoad(q, load); err != nil {
		return theory.Solution{}, err
	}
	present, err := bulkCounts(ctx, q, in[0], service)
	if err != nil {
		return theory.Solution{}, err
	}
	// Jobs come and go one by one, so they find what they leave behind.
	found := rv.Table{P: make([]float64, len(present.P)-1)}
	for n := range found.P {
		found.P[n] = present.P[n+1] * float64(min(n+1, c))
	}
	found = found.Normalized()
	return solution(ctx, q, notation(q)+", level crossings", func(metric model.Metric, _ int) rv.Var {
		switch metric {
		case model.InSystem:
			return present.Var()
		case model.InQueue:
			return present.Excess(c).Var()
		case model.Found:
			return found.Var()
		case model.Wait:
			return fcfsWait(found, c, service, 0)
		case model.Response:
			return fcfsResponse(found, c, service)
		case model.Backlog:
			return erlangMixture(present, service)
		case model.Throughput:
			return rv.Number(jobs)
		case model.Interdeparture:
			return rv.Number(1 / jobs)
		case model.Utilization:
			if q.Servers != model.Infinite {
				return rv.Number(load)
			}
		}
		empty := present.P[0]
		return cycle{empty, present.Above()(0), empty * in[0].rate, jobs, true}.law(metric)
	})
}

// bulkCounts is the number present. Batches jump from n or fewer to more than n as
// often as a completion steps back, which gives each probability from those below.
func bulkCounts(ctx context.Context, q *theory.Queue, in stream, service float64) (rv.Table, error) {
	var above []float64
	for {
		p, err := in.size.Tail(float64(len(above)))
		if err != nil || len(above) == maxBatch {
			return rv.Table{}, tooLarge(q, "its batches may hold over 100,000 jobs")
		}
		if p < unlikely {
			break
		}
		above = append(above, p)
	}
	weights, total := []float64{1}, 1.0
	for n := 0; n == 0 || weights[n] > unlikely*total; n++ {
		if n == maxStates || float64(n)*float64(min(n, len(above))) > maxBulkWork {
			return rv.Table{}, tooLarge(q, "its batches make too long a line")
		}
		if n%1024 == 0 && ctx.Err() != nil {
			return rv.Table{}, ctx.Err()
		}
		up := 0.0
		for j, p := range above[:min(n+1, len(above))] {
			up += p * weights[n-j]
		}
		weights = append(weights, up*in.rate/(service*float64(min(n+1, servers(q)))))
		if total += weights[n+1]; total > 1e100 {
			floats.Scale(1/total, weights)
			total = 1
		}
	}
	return rv.Table{P: weights}.Normalized(), nil
}
