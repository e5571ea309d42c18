package station

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

// BulkService solves M/M^[a,b]/1: the server starts once a jobs wait, and serves
// up to b in one exponential time. While it is busy the line is geometric.
func BulkService(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.BatchService)
	if err != nil {
		return theory.Solution{}, err
	}
	if !uses.Has(theory.BatchService) {
		return theory.Solution{}, decline(q, "%s serves one job at a time")
	}
	m := &bulkService{least: q.Batch.Min, most: q.Batch.Max}
	if m.in, m.service, err = memoryless(q); err != nil {
		return theory.Solution{}, err
	}
	m.arrival = m.in.jobs(all)
	if err := checkLoad(q, m.arrival/(float64(m.most)*m.service)); err != nil {
		return theory.Solution{}, err
	}
	if m.least > maxStates/4 || m.arrival > maxStates/100*m.service {
		return theory.Solution{}, tooLarge(q, "its batches are of too many jobs")
	}
	m.solve()
	return solution(ctx, q, fmt.Sprintf("M/M^[%d,%d]/1, bulk service", m.least, m.most), m.law)
}

type bulkService struct {
	in               streams
	least, most      int
	arrival, service float64
	// The server is busy with n waiting with probability busy·(1-ratio)·ratio^n,
	// and idle with n waiting with probability idle[n].
	ratio, busy float64
	idle        []float64
}

// below is 1 - ratio^n.
func (m *bulkService) below(n int) float64 { return -math.Expm1(float64(n) * math.Log(m.ratio)) }

func (m *bulkService) solve() {
	// The ratio solves μ(r + r² + … + r^b) = λ.
	low, high := 0.0, 1.0
	for range 200 {
		m.ratio = (low + high) / 2
		if m.service*m.ratio*m.below(m.most) < m.arrival*(1-m.ratio) {
			low = m.ratio
		} else {
			high = m.ratio
		}
	}
	m.idle = make([]float64, m.least)
	total := 1.0
	for n := range m.idle {
		m.idle[n] = m.service / m.arrival * m.below(n+1)
		total += m.idle[n]
	}
	m.busy = 1 / total
	for n := range m.idle {
		m.idle[n] /= total
	}
}

func (m *bulkService) busyWith(n int) float64 {
	return m.busy * (1 - m.ratio) * math.Pow(m.ratio, float64(n))
}

func (m *bulkService) waiting() rv.Table {
	t := rv.Table{P: make([]float64, m.least+1), Ratio: m.ratio}
	for n := range t.P {
		t.P[n] = m.busyWith(n)
	}
	for n, p := range m.idle {
		t.P[n] += p
	}
	return t
}

// present follows the size of the batch in service. One of fewer than b starts
// with nobody left waiting, so the line beside it is the arrivals during it.
func (m *bulkService) present() rv.Table {
	events := m.arrival + m.service
	next := m.arrival / events
	t := rv.Table{P: append([]float64{}, m.idle...), Ratio: m.ratio}
	// partial is the probability of n present with a short batch in service, and
	// short that of a short batch with n - b waiting.
	var partial, short float64
	for n := m.least; n <= m.most || short+partial > 1e-18*m.busyWith(n-m.most) && short+partial > 1e-40; n++ {
		partial *= next
		if n < m.most {
			starts := m.service * m.busyWith(n)
			if n == m.least {
				starts += m.arrival * m.idle[n-1]
			}
			partial, short = partial+starts/events, short+starts/events
			if t.P = append(t.P, partial); partial+m.busyWith(n) <= 1e-35*m.busyWith(m.least) {
				break // so full a batch never gathers
			}
			continue
		}
		t.P = append(t.P, partial+m.busyWith(n-m.most)-short)
		short *= next
	}
	return t
}

// wait is the longer of two independent times: for the server to clear the full
// batches ahead, which is exponential, and for the job's own batch to reach a.
func (m *bulkService) wait() rv.Var {
	clears := m.service * m.below(m.most)
	x := rv.Number(m.waiting().Var().Mean / m.arrival)
	tail := func(t float64) float64 {
		held := math.Exp(-clears * t)
		sum := m.busy * held
		for ahead := range m.least - 1 {
			// The job has this many before it in its batch.
			lacking := mathext.GammaIncRegComp(float64(m.least-1-ahead), m.arrival*t)
			sum += lacking * (m.idle[ahead] + m.busyWith(ahead)/m.below(m.most)*(1-held))
		}
		return sum
	}
	if m.least > maxFill {
		return x
	}
	x.Tail = func(t float64) (float64, error) { return tail(t), nil }
	end := 60/clears + rv.PoissonBeyond(m.least)/m.arrival
	first := min(1/clears, 1/m.arrival)
	if second, ok := rv.Integral(func(t float64) float64 { return 2 * t * tail(t) }, rv.Doubling(first, end), 1e-15*x.Mean*x.Mean); ok {
		x.Variance = second - x.Mean*x.Mean
	}
	return x
}

// maxFill is the greatest least batch for which the wait's distribution is found.
const maxFill = 200

func (m *bulkService) law(metric model.Metric, class int) rv.Var {
	share := m.in.share(class)
	switch metric {
	case model.InSystem:
		return rv.Thinned(m.present().Var(), share)
	case model.InQueue:
		return rv.Thinned(m.waiting().Var(), share)
	case model.Found:
		return m.present().Var()
	case model.Wait:
		return m.wait()
	case model.Response:
		return rv.PlusExponential(m.wait(), m.service)
	case model.Throughput:
		return rv.Number(share * m.arrival)
	case model.Interdeparture:
		return rv.Number(1 / (share * m.arrival))
	}
	switch {
	case class != all:
		return rv.Unknown()
	case metric == model.Utilization:
		return rv.Number(m.busy)
	}
	return cycle{m.idle[0], 1 - m.idle[0], m.idle[0] * m.arrival, m.arrival, true}.law(metric)
}
