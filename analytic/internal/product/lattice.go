package product

import "slices"

// lattice is all the vectors of populations up to the chains' own, in one array.
// A []wide over it holds the coefficients of a power series with a variable for
// each chain, and the network's normalizing constants are the product of its
// stations' series (Buzen; Reiser and Kobayashi). Every term is positive, so
// unlike mean value analysis it stays accurate with many servers and jobs.
type lattice struct {
	population, stride []int
	// present has bit r set where chain r has a job.
	present []uint32
	jobs    int
}

func newLattice(population []int) *lattice {
	l := &lattice{population: population}
	size := 1
	for _, n := range population {
		l.stride = append(l.stride, size)
		size *= n + 1
		l.jobs += n
	}
	l.present = make([]uint32, size)
	l.each(func(i int, m []int, _ int) {
		for r, count := range m {
			if count > 0 {
				l.present[i] |= 1 << r
			}
		}
	})
	return l
}

func (l *lattice) size() int { return len(l.present) }

// each visits every vector m in order, with its index and its sum.
func (l *lattice) each(visit func(i int, m []int, jobs int)) {
	m, jobs := make([]int, len(l.population)), 0
	for i := range l.size() {
		visit(i, m, jobs)
		for r := range m {
			if m[r] < l.population[r] {
				m[r]++
				jobs++
				break
			}
			jobs -= m[r]
			m[r] = 0
		}
	}
}

// series is a station's factor Σ a(k)·u^k, where u = Σ demand[r]·z_r.
type series struct {
	demand []wide
	// head lists the first a(k). Each later one is ratio times the one before.
	head  []wide
	ratio float64
}

func (s series) at(k int) wide {
	last := len(s.head) - 1
	if k <= last {
		return s.head[k]
	}
	a := s.head[last]
	for factor, n := widen(s.ratio), k-last; n > 0; factor, n = factor.times(factor), n/2 {
		if n%2 == 1 {
			a = a.times(factor)
		}
	}
	return a
}

// work is the number of operations in a multiplication by s.
func (l *lattice) work(s series) float64 {
	return float64(l.size()) * float64(len(s.head)) * float64(len(s.demand)+1)
}

// shifted is coefficient i of u·h.
func (l *lattice) shifted(h, demand []wide, i int) (sum wide) {
	for r, d := range demand {
		if l.present[i]&(1<<r) != 0 && d.m != 0 {
			sum = sum.plus(d.times(h[i-l.stride[r]]))
		}
	}
	return sum
}

// times multiplies g by a station's series, by Horner's rule.
func (l *lattice) times(g []wide, s series) []wide {
	h := make([]wide, len(g))
	last, ratio := len(s.head)-1, widen(s.ratio)
	for i := range h {
		h[i] = s.head[last].times(g[i]).plus(ratio.times(l.shifted(h, s.demand, i)))
	}
	for _, a := range slices.Backward(s.head[:last]) {
		for i := len(h) - 1; i >= 0; i-- {
			h[i] = a.times(g[i]).plus(l.shifted(h, s.demand, i))
		}
	}
	return h
}

// delays is the series exp(u) of all the infinite-server stations together.
func (l *lattice) delays(demand []float64) []wide {
	g := make([]wide, l.size())
	g[0] = widen(1)
	l.each(func(i int, m []int, _ int) {
		if r := slices.IndexFunc(m, func(count int) bool { return count > 0 }); r >= 0 {
			g[i] = g[i-l.stride[r]].times(widen(demand[r] / float64(m[r])))
		}
	})
	return g
}

// leaveOneOut calls visit with the product of g and all the series but one, for
// each in turn. Halving makes that M·log M multiplications, with no division.
func (l *lattice) leaveOneOut(g []wide, all []series, first int, visit func(left int, rest []wide) error) error {
	if len(all) <= 1 {
		if len(all) == 0 {
			return nil
		}
		return visit(first, g)
	}
	with := func(part []series) []wide {
		h := g
		for _, s := range part {
			h = l.times(h, s)
		}
		return h
	}
	half := len(all) / 2
	if err := l.leaveOneOut(with(all[half:]), all[:half], first, visit); err != nil {
		return err
	}
	return l.leaveOneOut(with(all[:half]), all[half:], first+half, visit)
}

// marginal is the law of the closed jobs at one station.
type marginal struct {
	// total is the law of their number, and own[r] that of chain r's.
	total []float64
	own   [][]float64
	// seen[r] is the law of their number with one job of chain r taken out of the
	// network, which by the arrival theorem is what such a job finds.
	seen [][]float64
}

// marginal finds that law from the station's series, the product of the others'
// and the product g of all.
func (l *lattice) marginal(s series, rest, g []wide) *marginal {
	ways := make([]wide, l.size())
	ways[0] = widen(1)
	ways = l.times(ways, series{s.demand, []wide{widen(1)}, 1})
	weights := make([]wide, l.jobs+1)
	for k := range weights {
		weights[k] = s.at(k)
	}
	p := &marginal{total: make([]float64, l.jobs+1)}
	for _, n := range l.population {
		p.own, p.seen = append(p.own, make([]float64, n+1)), append(p.seen, make([]float64, l.jobs))
	}
	whole := l.size() - 1
	l.each(func(i int, m []int, jobs int) {
		weight := ways[i].times(weights[jobs])
		if weight.m == 0 {
			return
		}
		share := weight.times(rest[whole-i]).over(g[whole])
		p.total[jobs] += share
		for r, count := range m {
			p.own[r][count] += share
			if fewer := whole - l.stride[r]; count < l.population[r] {
				p.seen[r][jobs] += weight.times(rest[fewer-i]).over(g[fewer])
			}
		}
	})
	return p
}
