package product

import (
	"fmt"
	"math"

	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// station is a node that has no fault.
type station struct {
	*network.Node
	index int
	// arrivals is the rate of each class, refused jobs included, and chain its
	// closed chain or None. Until the chains are solved, a closed rate is relative.
	arrivals []float64
	chain    []int
	// open is the work that open jobs bring in unit time, and demand each chain's
	// work for each of its arrivals anywhere.
	open   float64
	demand []float64
	shared bool
	kind   kind
	series series
	// mean is each chain's mean number of jobs here.
	mean   []float64
	closed *marginal
	// counts keeps the laws worked out so far; see solution.counts.
	counts map[int][]float64
}

// kind is how a station's rate depends on the number present.
type kind uint8

const (
	loadDependent kind = iota
	fixedRate
	delay
)

// rate is the work done in unit time with n jobs present.
func (st *station) rate(n int) float64 {
	rate := float64(st.serving(n))
	if st.Speed != nil {
		rate *= st.Speed(n)
	}
	return rate
}

func (st *station) serving(n int) int {
	if st.Servers == model.Infinite {
		return n
	}
	return min(n, st.Servers)
}

// refuses reports whether a station can be full when one of so many jobs arrives.
func (st *station) refuses(jobs int) bool { return st.Capacity > 0 && st.Capacity < jobs }

func (st *station) classify(jobs int) {
	switch {
	case st.Speed != nil || st.refuses(jobs):
	case st.Servers == model.Infinite || st.open == 0 && st.Servers >= jobs:
		st.kind = delay
	case st.Servers == 1:
		st.kind = fixedRate
	}
}

// weigh works out a station's series: a(k) = Σ_j C(k+j, k)·open^j / (rate(1)···rate(k+j)).
func (s *solution) weigh(st *station) error {
	jobs := s.lattice.jobs
	st.series = series{head: []wide{widen(1)}}
	for _, d := range st.demand {
		st.series.demand = append(st.series.demand, widen(d))
	}
	if st.kind == fixedRate {
		st.series.ratio = 1 / (1 - st.open)
		return nil
	}
	last := jobs
	if st.refuses(jobs) {
		last = st.Capacity
	} else if st.Speed == nil && st.open == 0 && st.kind != delay {
		last, st.series.ratio = st.Servers, 1/float64(st.Servers)
	}
	for k := 1; k <= last; k++ {
		if err := st.checkRate(k); err != nil {
			return err
		}
		st.series.head = append(st.series.head, st.series.head[k-1].times(widen(1/st.rate(k))))
	}
	if st.open == 0 || st.kind == delay {
		return nil
	}
	for k := range st.series.head {
		_, sum, err := s.openTerms(st, k)
		if err != nil {
			return err
		}
		st.series.head[k] = st.series.head[k].times(sum)
	}
	return nil
}

func (st *station) checkRate(n int) error {
	if rate := st.rate(n); !(rate > 1e-300 && rate < 1e300) {
		return fmt.Errorf("%s has speed %g with %d jobs present", st.Name, st.Speed(n), n)
	}
	return nil
}

// openTerms weighs each number j of open jobs beside k closed ones, until the
// rest is negligible.
func (s *solution) openTerms(st *station, k int) (terms []wide, sum wide, err error) {
	const mostTerms, lookAhead = 1 << 22, 1000
	term := widen(1)
	if st.open == 0 {
		return []wide{term}, term, nil
	}
	for j, quiet := 1, 0; ; j++ {
		terms, sum = append(terms, term), sum.plus(term)
		if j%256 == 1 && (j > mostTerms || s.budget.Spend(2000) != nil) {
			return nil, sum, s.tooLarge()
		}
		if err := st.checkRate(k + j); err != nil {
			return nil, sum, err
		}
		ratio := float64(k+j) / float64(j) * st.open / st.rate(k+j)
		term = term.times(widen(ratio))
		if quiet++; ratio >= 1 || term.over(sum) > 1e-20*(1-ratio) {
			quiet = 0
		}
		// Without a speed the ratios only fall. With one, the terms may rise again.
		if quiet > lookAhead || quiet > 0 && st.Speed == nil {
			return terms, sum, nil
		}
	}
}

// withOpen turns a law of the number of closed jobs into that of all jobs.
func (s *solution) withOpen(st *station, closed []float64) ([]float64, error) {
	if st.open == 0 {
		return closed, nil
	}
	var all []float64
	for k, p := range closed {
		if p < 1e-30 {
			continue
		}
		terms, sum, err := s.openTerms(st, k)
		if err != nil {
			return nil, err
		}
		all = append(all, make([]float64, max(k+len(terms)-len(all), 0))...)
		for j, term := range terms {
			all[k+j] += p * term.over(sum)
		}
	}
	return all, nil
}

// thin is the law of how many of a count's jobs are picked, each with probability share.
func (s *solution) thin(p []float64, share float64) ([]float64, error) {
	if share >= 1-1e-14 {
		return p, nil
	}
	if s.budget.Spend(math.Pow(float64(len(p)), 2)/4) != nil {
		return nil, s.tooLarge()
	}
	// Horner's rule on the generating function, at 1 − share + share·z.
	picked := make([]float64, len(p))
	for n := len(p) - 1; n >= 0; n-- {
		for k := len(p) - 1 - n; k > 0; k-- {
			picked[k] = picked[k]*(1-share) + picked[k-1]*share
		}
		picked[0] = picked[0]*(1-share) + p[n]
	}
	return picked, nil
}
