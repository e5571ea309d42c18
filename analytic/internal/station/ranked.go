package station

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// Ranked finds the means and variances in M/G/1 when each job has a rank of its
// own: its size under SJF (Phipps) and SRPT (Schrage and Miller), or a priority
// drawn from any distribution.
//
// The formulas are sums over ranks, exact when ranks are discrete. A continuous
// range is cut into cells, and the cell width is extrapolated to 0.
func Ranked(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.SJF|theory.SRPT|theory.Priority|theory.Resume|theory.ClassService)
	if err != nil {
		return theory.Solution{}, err
	}
	in, err := poisson(q)
	if err != nil {
		return theory.Solution{}, err
	}
	r := &ranked{in: in, uses: uses, whole: in.service(all)}
	var method string
	switch {
	case uses.Has(theory.SJF) && !uses.Has(theory.Resume):
		method = ", shortest job first by Phipps's formula"
	case uses.Has(theory.SRPT):
		method = ", SRPT by Schrage and Miller's formula"
	case uses.Has(theory.Priority):
		method = ", a priority for each job"
	default:
		return theory.Solution{}, decline(q, "%s does not order jobs by size or priority")
	}
	if err := checkLoad(q, in.work(all)); err != nil {
		return theory.Solution{}, err
	}
	for _, s := range in {
		rank := s.service
		if uses.Has(theory.Priority) {
			rank = priorityOf(q, s.class)
		}
		if _, ok := rank.(dist.Survivor); !ok || theory.IsProcess(rank) {
			return theory.Solution{}, decline(q, "the ranks of jobs at %s are correlated or have no distribution function")
		}
		r.ranks, r.services = append(r.ranks, rank), append(r.services, rv.Of(s.service))
	}
	r.solved = sync.OnceValues(func() (delays, delays) { return r.solve(ctx) })
	return solution(ctx, q, notation(q)+method, r.law)
}

type ranked struct {
	in   streams
	uses theory.Features
	// ranks and services have one for each stream; whole is the service of any job.
	ranks    []dist.Distribution
	services []rv.Var
	whole    rv.Var
	solved   func() (values, errors delays)
}

// delays has, for each stream, these moments.
type delays [][4]float64

const (
	wait1, wait2         = 0, 1
	response1, response2 = 2, 3
)

// cell is the jobs of one stream that have one rank.
type cell struct {
	stream     int
	rank, rate float64
	// continuous says that the rank is the middle of a range.
	continuous bool
}

// maxCells is the most cells into which continuous ranks are cut.
const maxCells = 1 << 19

// solve applies Romberg's method to the sums. It gives nil if they do not settle.
func (r *ranked) solve(ctx context.Context) (values, errors delays) {
	parts := make([]rv.Parts, len(r.ranks))
	var atoms []cell
	for i, rank := range r.ranks {
		parts[i] = rv.Split(rank)
		for _, atom := range parts[i].Atoms {
			atoms = append(atoms, cell{i, atom.Value, r.in[i].rate * atom.Probability, false})
		}
	}
	errors = make(delays, len(r.in))
	if !slices.ContainsFunc(parts, func(p rv.Parts) bool { return !p.Discrete }) {
		return r.sweep(atoms), errors
	}
	edges := r.edges(parts, atoms)
	var row []delays
	for n := 2; edges != nil && n*len(edges)*len(parts) <= maxCells && ctx.Err() == nil; n *= 2 {
		next := []delays{r.sweep(r.cut(parts, edges, n, slices.Clone(atoms)))}
		for k := range min(len(row), 3) {
			better := slices.Clone(next[k])
			for i := range better {
				for j, v := range better[i] {
					if !math.IsInf(v, 1) {
						better[i][j] += (v - row[k][i][j]) / (math.Pow(4, float64(k+1)) - 1)
					}
				}
			}
			next = append(next, better)
		}
		values = next[len(next)-1]
		worst := math.Inf(1)
		if len(row) > 2 {
			worst = 0
			for i := range values {
				for j, v := range values[i] {
					if v > 0 && !math.IsInf(v, 1) {
						errors[i][j] = math.Abs(v-row[len(row)-1][i][j]) + 1e-11*v
						worst = max(worst, errors[i][j]/v)
					}
				}
			}
		}
		if worst < 1e-9 || worst < 1e-6 && 2*n*len(edges)*len(parts) > maxCells {
			return values, errors
		}
		row = next
	}
	return nil, nil
}

// edges cuts the range of continuous ranks into panels with no atom or corner inside.
func (r *ranked) edges(parts []rv.Parts, atoms []cell) []float64 {
	// The moments of size that are summed must have converged by the last edge.
	power := 0.0
	if !r.uses.Has(theory.Priority) {
		power = 1
		if r.whole.Third < math.MaxFloat64 {
			power = 2
		}
	}
	var edges []float64
	for i, p := range parts {
		if p.Discrete {
			continue
		}
		scale := r.ranks[i].Mean()
		if math.IsInf(scale, 1) {
			scale = 1
		}
		end := scale
		for !(math.Pow(end/scale, power)*p.Rest(end) < 1e-13) {
			if end *= 2; end > 1e145 {
				return nil
			}
		}
		own, ok := rv.Panels(p.Rest, rv.Doubling(scale/64, end), 1e-15*scale)
		if !ok {
			return nil
		}
		edges = append(edges, own...)
	}
	for _, atom := range atoms {
		edges = append(edges, max(atom.rank, 0))
	}
	slices.Sort(edges)
	return slices.Compact(edges)
}

// cut appends n cells for each panel and continuous stream.
func (r *ranked) cut(parts []rv.Parts, edges []float64, n int, cells []cell) []cell {
	for i, p := range parts {
		above := p.Rest(0)
		for e := 1; e < len(edges) && above > 0; e++ {
			width := (edges[e] - edges[e-1]) / float64(n)
			for k := 1.0; k <= float64(n); k++ {
				rest := p.Rest(edges[e-1] + k*width)
				if rest < above {
					cells = append(cells, cell{i, edges[e-1] + (k-0.5)*width, r.in[i].rate * (above - rest), true})
					above = rest
				}
			}
		}
	}
	return cells
}

// size gives the moments of the service time in a cell.
func (r *ranked) size(c cell) (m1, m2, m3 float64) {
	if r.uses.Has(theory.Priority) {
		s := r.services[c.stream]
		return s.Mean, s.Second(), s.Third
	}
	return c.rank, c.rank * c.rank, c.rank * c.rank * c.rank
}

// sums is Σ λ·E[S^k], k = 1, 2, 3, over the ranks up to some point, with the
// share of time that they leave free and the rate of the jobs beyond.
type sums struct{ load, second, third, free, later float64 }

func (a sums) halfway(b sums) sums {
	return sums{(a.load + b.load) / 2, (a.second + b.second) / 2, (a.third + b.third) / 2, math.Sqrt(a.free * b.free), (a.later + b.later) / 2}
}

// lost is the mean and variance of the time that a unit of service loses to these ranks.
func (a sums) lost() (mean, variance float64) {
	return a.load / a.free, a.second / (a.free * a.free * a.free)
}

// accumulate gives the sums before each cell and after the last.
func (r *ranked) accumulate(cells []cell) []sums {
	upTo := make([]sums, len(cells)+1)
	for i, c := range cells {
		m1, m2, m3 := r.size(c)
		upTo[i+1] = sums{load: upTo[i].load + c.rate*m1, second: upTo[i].second + c.rate*m2, third: upTo[i].third + c.rate*m3}
	}
	// Summed from the far end, the free time stays positive however coarse the cells.
	upTo[len(cells)].free = 1 - r.in.work(all)
	for i, c := range slices.Backward(cells) {
		m1, _, _ := r.size(c)
		upTo[i].free, upTo[i].later = upTo[i+1].free+c.rate*m1, upTo[i+1].later+c.rate
	}
	return upTo
}

// sweep sums the delays over the ranks, from the most urgent. Ties are FCFS.
func (r *ranked) sweep(cells []cell) delays {
	slices.SortStableFunc(cells, func(a, b cell) int { return cmp.Compare(a.rank, b.rank) })
	upTo, total, rate := r.accumulate(cells), make(delays, len(r.in)), r.in.jobs(all)
	// The mean and variance of the time for which an SRPT job is preempted.
	var pause1, pause2, previous float64
	for first, end := 0, 0; first < len(cells); first = end {
		rank := cells[first].rank
		for end < len(cells) && cells[end].rank == rank {
			end++
		}
		before, after := upTo[first], upTo[end]
		if r.uses.Has(theory.SRPT) {
			lost1, lost2 := before.lost()
			pause1, pause2, previous = pause1+(rank-previous)*lost1, pause2+(rank-previous)*lost2, rank
		}
		if cells[first].continuous {
			// No jobs really tie, and the middle of the cell stands for it.
			before = before.halfway(after)
			after = before
		}
		// r1 and r2 are moments of what remains of a service that cannot be preempted.
		r1, r2 := rate*r.whole.Second()/2, rate*r.whole.Third/3
		switch {
		case r.uses.Has(theory.SRPT):
			r1, r2 = (after.second+rank*rank*after.later)/2, (after.third+rank*rank*rank*after.later)/3
		case r.uses.Has(theory.Resume):
			r1, r2 = after.second/2, after.third/3
		}
		start1 := r1 / (before.free * after.free)
		start2 := (r2 + rv.Times(r1, after.second/after.free+before.second/before.free)) / (before.free * before.free * after.free)
		for _, c := range cells[first:end] {
			m1, m2, _ := r.size(c)
			// The moments of the pauses after the start, and the second of the time from it.
			p1, p2, t2 := pause1, pause2+pause1*pause1, pause2+pause1*(pause1+2*m1)+m2
			if r.uses.Has(theory.Resume) {
				lost1, lost2 := before.lost()
				p1, p2, t2 = m1*lost1, rv.Times(m1, lost2)+rv.Times(m2, lost1*lost1), rv.Times(m1, lost2)+m2*(1+lost1)*(1+lost1)
			}
			weight, sum := c.rate/r.in[c.stream].rate, &total[c.stream]
			sum[wait1] += weight * (start1 + p1)
			sum[wait2] += weight * (start2 + 2*rv.Times(start1, p1) + p2)
			sum[response1] += weight * (start1 + p1 + m1)
			sum[response2] += weight * (start2 + 2*rv.Times(start1, p1+m1) + t2)
		}
	}
	if r.uses.Has(theory.SRPT) && !(r.whole.Third < math.MaxFloat64) {
		// The second moments may be finite, but converge too slowly to sum.
		for i := range total {
			total[i][wait2], total[i][response2] = math.NaN(), math.NaN()
		}
	}
	return total
}

func (r *ranked) time(class, first, second int) rv.Var {
	values, errors := r.solved()
	if values == nil {
		return rv.Unknown()
	}
	var m1, m2, bound float64
	rate := r.in.jobs(class)
	for i, s := range r.in {
		if class == all || s.class == class {
			m1, m2, bound = m1+s.rate*values[i][first], m2+s.rate*values[i][second], bound+s.rate*errors[i][first]
		}
	}
	x := rv.FromSecond(m1/rate, m2/rate)
	x.MeanError = bound / rate
	return x
}

func (r *ranked) count(class, moment int) rv.Var {
	time := r.time(class, moment, moment)
	x := rv.Number(r.in.jobs(class) * time.Mean)
	x.MeanError = r.in.jobs(class) * time.MeanError
	return x
}

func (r *ranked) law(metric model.Metric, class int) rv.Var {
	switch metric {
	case model.Wait:
		x := r.time(class, wait1, wait2)
		if !r.uses.Has(theory.SRPT | theory.Resume) {
			x = x.Positive(r.in.work(all))
		}
		return x
	case model.Response:
		return r.time(class, response1, response2)
	case model.InQueue:
		return r.count(class, wait1)
	case model.InSystem:
		return r.count(class, response1)
	case model.Found:
		return r.count(all, response1)
	case model.Throughput:
		return rv.Number(r.in.jobs(class))
	case model.Utilization:
		return rv.Number(r.in.work(class))
	case model.Interdeparture:
		return rv.Number(1 / r.in.jobs(class))
	}
	return rv.Unknown()
}
