package fit

import "math"

// phases is a mixture of two exponentials, in units of the sample's mean.
type phases struct {
	// rare is the probability of the slow one.
	rare, fast, slow float64
}

// at is the log density at x, and the probability that x is from the slow phase.
func (h phases) at(x float64) (logDensity, slow float64) {
	odds := (1 - h.rare) / h.rare * h.slow / h.fast * math.Exp(x/h.slow-x/h.fast)
	return math.Log(h.rare/h.slow*(1+odds)) - x/h.slow, 1 / (1 + odds)
}

// group stands for the values within 1% of each other, by their mean.
type group struct{ value, share float64 }

func (s summary) groups() []group {
	var groups []group
	for start, end := 0, 0; start < len(s.sorted); start = end {
		sum := 0.0
		for ; end < len(s.sorted) && s.sorted[end] <= 1.01*s.sorted[start]; end++ {
			sum += s.sorted[end]
		}
		count := float64(end - start)
		groups = append(groups, group{sum / count / s.mean, count / s.n})
	}
	return groups
}

// hyperexponential runs expectation–maximization on groups, so that its cost
// does not grow with the sample, from several starts, since it finds local maxima.
func hyperexponential(s summary) (float64, []parameter) {
	groups := s.groups()
	best, highest := phases{0.5, 1, 1}, -1.0
	for _, h := range []phases{{0.5, 0.4, 1.6}, {0.05, 0.6, 8.6}, {0.95, 0.05, 1.05}} {
		if h, each := climb(h, groups, s.n); each > highest {
			best, highest = h, each
		}
	}
	sum := 0.0
	for _, x := range s.sorted {
		logDensity, _ := best.at(x / s.mean)
		sum += logDensity
	}
	rare := max(1e-8, min(math.Round(rounded(best.rare)*1e10)/1e10, 1-1e-8))
	return s.total(sum / s.n), []parameter{
		{"probs", aNumber, []float64{math.Round((1-rare)*1e10) / 1e10, rare}},
		{"means", aTime, []float64{best.fast * s.mean, best.slow * s.mean}},
	}
}

// climb returns the phases at which the steps stop gaining, with their mean log density.
func climb(h phases, groups []group, n float64) (phases, float64) {
	reached := math.Inf(-1)
	for range 2000 {
		var each, slowShare, slowSum, fastSum float64
		for _, g := range groups {
			logDensity, slow := h.at(g.value)
			each += g.share * logDensity
			slowShare += g.share * slow
			slowSum += g.share * slow * g.value
			fastSum += g.share * (1 - slow) * g.value
		}
		next := phases{slowShare, fastSum / (1 - slowShare), slowSum / slowShare}
		if (each-reached)*n < 1e-5 || !(next.rare > 0 && next.rare < 1 && next.fast > 0) {
			return h, each
		}
		h, reached = next, each
	}
	return h, reached
}
