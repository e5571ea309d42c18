package station

import (
	"context"
	"math"
	"slices"
	"sort"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// Impatient solves M/M/c+G, the FCFS queue with any distribution of patience.
//
// With H(x) = E[min(patience, x)], the wait that a job would have if it never
// gave up has a density proportional to exp(λH(x) - cμx) (Baccelli and Hébuterne).
func Impatient(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.ManyServers|theory.Patience)
	if err != nil {
		return theory.Solution{}, err
	}
	if !uses.Has(theory.Patience) {
		return theory.Solution{}, decline(q, "no job abandons %s")
	}
	in, service, err := memoryless(q)
	if err != nil {
		return theory.Solution{}, err
	}
	patience, err := commonPatience(q)
	if err != nil {
		return theory.Solution{}, err
	}
	survivor, ok := patience.(dist.Survivor)
	if !ok || theory.IsProcess(patience) {
		return theory.Solution{}, decline(q, "patience at %s is correlated or has no distribution function")
	}
	m := &impatient{in: in, c: q.Servers, arrival: in.jobs(all), service: service, stays: survivor.Survival}
	if err := m.solve(ctx, rv.Split(patience).Atoms); err != nil {
		return theory.Solution{}, decline(q, "at %s %w", err)
	}
	return solution(ctx, q, notation(q)+"+"+letter(patience)+", Baccelli–Hébuterne", m.law)
}

type impatient struct {
	in               streams
	c                int
	arrival, service float64
	// stays is P(patience > x).
	stays func(x float64) float64
	// held is H at each of cuts, between which stays is smooth.
	cuts, held []float64
	// The density of the offered wait is exp(λH(x) - cμx - logScale), and is
	// smooth between edges.
	logScale float64
	edges    []float64
	// free[n] is the probability of n < c jobs.
	free []float64
	// atOnce and served are shares of the arrivals.
	atOnce, served float64
	present        func() rv.Table
}

// maxPatienceValues is the most values of a discrete patience.
const maxPatienceValues = 5000

func (m *impatient) exponent(x float64) float64 {
	return m.arrival*m.heldTo(x) - float64(m.c)*m.service*x
}

func (m *impatient) heldTo(x float64) float64 {
	i := max(sort.SearchFloat64s(m.cuts, x)-1, 0)
	piece, _ := rv.Integral(m.stays, []float64{m.cuts[i], x}, math.Inf(1))
	return m.held[i] + piece
}

func (m *impatient) density(x float64) float64 { return math.Exp(m.exponent(x) - m.logScale) }

// expect integrates f against the density, from a wait of least on.
func (m *impatient) expect(least float64, f func(x float64) float64) float64 {
	edges := append([]float64{least}, m.edges[sort.SearchFloat64s(m.edges, least):]...)
	// The edges already resolve the density, so one halving is enough.
	sum, _ := rv.Integral(func(x float64) float64 { return f(x) * m.density(x) }, edges, math.Inf(1))
	return sum
}

func (m *impatient) solve(ctx context.Context, atoms rv.Atoms) error {
	if len(atoms) > maxPatienceValues || m.c > maxStates {
		return theory.ErrTooLarge
	}
	rate := float64(m.c) * m.service
	unit := 1 / (m.arrival + rate)
	// The exponent is concave. It peaks where λ·stays = cμ.
	peak, high := 0.0, unit
	for ; m.arrival*m.stays(high) >= rate && high < 1e9*unit; high *= 2 {
		peak = high
	}
	for range 60 {
		if middle := (peak + high) / 2; m.arrival*m.stays(middle) >= rate {
			peak = middle
		} else {
			high = middle
		}
	}
	if peak > 1e7*unit {
		return theory.ErrTooLarge
	}
	around := func(end float64) []float64 {
		edges := rv.Doubling(unit, end)
		for _, d := range rv.Doubling(unit, end) {
			edges = append(edges, max(peak-d, 0), min(peak+d, end))
		}
		for _, atom := range atoms {
			edges = append(edges, min(atom.Value, end))
		}
		slices.Sort(edges)
		return slices.Compact(edges)
	}
	end := peak + 1e12*unit
	var ok bool
	if m.cuts, ok = rv.Panels(m.stays, around(end), 1e-14*unit); !ok {
		return rv.ErrQuadrature
	}
	m.held = make([]float64, len(m.cuts))
	for i := 1; i < len(m.cuts); i++ {
		m.held[i] = m.heldTo(m.cuts[i])
	}
	m.logScale = m.exponent(peak)
	last := sort.Search(len(m.cuts), func(i int) bool { return m.cuts[i] > peak && m.exponent(m.cuts[i]) < m.logScale-80 })
	if last == len(m.cuts) {
		return rv.ErrQuadrature
	}
	// The exponent's rounding grows with the size of its two terms.
	if m.edges, ok = rv.Panels(m.density, m.cuts[:last+1], 1e-15*(unit+peak)); !ok {
		return rv.ErrQuadrature
	}

	// Below c the probabilities are Poisson's, and λ·P(c-1) is the density at 0.
	logs := make([]float64, m.c)
	logs[m.c-1] = -math.Log(m.arrival) - m.logScale
	for n := m.c - 1; n > 0; n-- {
		logs[n-1] = logs[n] + math.Log(float64(n)*m.service/m.arrival)
	}
	logWaits := math.Log(m.expect(0, func(float64) float64 { return 1 }))
	top := max(slices.Max(logs), logWaits)
	total := math.Exp(logWaits - top)
	for _, l := range logs {
		total += math.Exp(l - top)
	}
	m.logScale += top + math.Log(total)
	for _, l := range logs {
		m.free = append(m.free, math.Exp(l-top)/total)
		m.atOnce += math.Exp(l-top) / total
	}
	m.served = m.atOnce + m.expect(0, m.stays)
	m.present = sync.OnceValue(m.tabulate)
	return ctx.Err()
}

// tabulate finds the number present: given an offered wait x, the number
// waiting is Poisson with mean λH(x).
func (m *impatient) tabulate() rv.Table {
	p := slices.Clone(m.free)
	nodes, sizes := make([]float64, 16), make([]float64, 16)
	for i := 1; i < len(m.edges); i++ {
		// Each piece is narrow enough to resolve a Poisson probability.
		a, b := m.edges[i-1], m.edges[i]
		low, high := m.arrival*m.heldTo(a), m.arrival*m.heldTo(b)
		if max(m.density(a), m.density(b))*(b-a) < 1e-30 {
			continue
		}
		pieces := max(math.Ceil((high-low)/(2+2*math.Sqrt(low))), 1)
		for k := 0.0; k < pieces; k++ {
			quad.Legendre{}.FixedLocations(nodes, sizes, a+(b-a)*k/pieces, a+(b-a)*(k+1)/pieces)
			for j, x := range nodes {
				first, weights := rv.PoissonWeights(m.arrival*m.heldTo(x), 1e-25)
				p = append(p, make([]float64, max(m.c+first+len(weights)-len(p), 0))...)
				size := sizes[j] * m.density(x)
				for n, w := range weights {
					p[m.c+first+n] += size * w
				}
			}
		}
	}
	return rv.Table{P: p}.Normalized()
}

func (m *impatient) law(metric model.Metric, class int) rv.Var {
	share, throughput := m.in.share(class), m.arrival*m.served
	switch metric {
	case model.InSystem:
		return rv.Thinned(m.present().Var(), share)
	case model.InQueue:
		return rv.Thinned(m.present().Excess(m.c).Var(), share)
	case model.Found:
		return m.present().Var()
	case model.Backlog:
		return rv.Compound(rv.Thinned(m.present().Var(), share), rv.Exponential(m.service))
	case model.Abandoned:
		return rv.Number(m.expect(0, func(x float64) float64 { return 1 - m.stays(x) }))
	case model.Throughput:
		return rv.Number(share * throughput)
	case model.Interdeparture:
		return rv.Number(1 / (share * throughput))
	case model.Utilization:
		return rv.Number(share * throughput / (float64(m.c) * m.service))
	case model.Wait:
		return m.wait()
	case model.Response:
		return m.response()
	}
	if class != all {
		return rv.Unknown()
	}
	return cycle{m.free[0], 1 - m.free[0], m.free[0] * m.arrival, throughput, true}.law(metric)
}

func (m *impatient) wait() rv.Var {
	x := rv.FromSecond(
		m.expect(0, func(x float64) float64 { return x * m.stays(x) })/m.served,
		m.expect(0, func(x float64) float64 { return x * x * m.stays(x) })/m.served)
	x.Tail = func(t float64) (float64, error) { return m.expect(t, m.stays) / m.served, nil }
	return x
}

func (m *impatient) response() rv.Var {
	x := rv.Sum(m.wait(), rv.Exponential(m.service))
	x.Mass = nil
	x.Tail = func(t float64) (float64, error) {
		edges := slices.Clone(m.edges[:sort.SearchFloat64s(m.edges, t)])
		for _, d := range rv.Doubling(1/m.service, t) {
			edges = append(edges, min(t-d, m.edges[len(m.edges)-1]))
		}
		slices.Sort(edges)
		inService, ok := rv.Integral(func(w float64) float64 {
			return m.density(w) * m.stays(w) * math.Exp(-m.service*(t-w))
		}, edges, 1e-13)
		if !ok {
			return 0, rv.ErrQuadrature
		}
		return (m.atOnce*math.Exp(-m.service*t) + inService + m.expect(t, m.stays)) / m.served, nil
	}
	return x
}
