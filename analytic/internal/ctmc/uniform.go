package ctmc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// uniformized is a chain seen at the ticks of a Poisson clock that is at least
// as fast as any of its states (Jensen's method).
type uniformized struct {
	rate      float64
	back      *Chain
	keep      []float64
	now, next []float64
}

func (c *Chain) uniformize(start []float64, slowest float64) *uniformized {
	u := &uniformized{rate: slowest, back: c.reversed(), keep: c.leaving(), now: slices.Clone(start)}
	u.next = make([]float64, c.Len())
	for _, rate := range u.keep {
		u.rate = max(u.rate, rate)
	}
	for i, rate := range u.keep {
		u.keep[i] = 1 - rate/u.rate
	}
	floats.Scale(1/u.rate, u.back.Rate)
	return u
}

func (u *uniformized) work() float64 { return float64(len(u.back.To) + 3*len(u.now) + 20) }

func (u *uniformized) tick() {
	for i := range u.next {
		sum := u.keep[i] * u.now[i]
		from, share := u.back.Row(i)
		for k, j := range from {
			sum += share[k] * u.now[j]
		}
		// Subnormal numbers are very slow.
		if sum < least {
			sum = 0
		}
		u.next[i] = sum
	}
	u.now, u.next = u.next, u.now
}

// window is the counts outside which a Poisson law has less than 1e-20.
func window(mean float64) (first, last float64) {
	spread := 10*math.Sqrt(mean) + 25
	return max(0, math.Floor(mean-spread)), math.Ceil(mean + spread)
}

// poisson is the probabilities in the window, by recurrence from the mode, as
// Fox and Glynn find them.
func poisson(mean float64) (first int, weights []float64) {
	from, to := window(mean)
	first = int(from)
	weights = make([]float64, int(to)-first+1)
	mode := int(mean) - first
	weights[mode] = 1
	for k := mode + 1; k < len(weights); k++ {
		weights[k] = weights[k-1] * mean / float64(first+k)
	}
	for k := mode; k > 0; k-- {
		weights[k-1] = weights[k] * float64(first+k) / mean
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return first, weights
}

// Evolve follows the masses start for a positive time t. It returns the masses
// then, and the expected time spent in each state meanwhile.
func (c *Chain) Evolve(budget *Budget, start []float64, t float64) (end, time []float64, err error) {
	u := c.uniformize(start, 1/t)
	_, ticks := window(u.rate * t)
	if err := budget.Spend((ticks + 10) * u.work()); err != nil {
		return nil, nil, err
	}
	first, weights := poisson(u.rate * t)
	later := make([]float64, len(weights))
	for k := len(weights) - 1; k > 0; k-- {
		later[k-1] = later[k] + weights[k]
	}
	end, time = make([]float64, c.Len()), make([]float64, c.Len())
	for k := -first; k < len(weights); k++ {
		if k >= 0 {
			floats.AddScaled(end, weights[k], u.now)
		}
		floats.AddScaled(time, later[max(k, 0)]/u.rate, u.now)
		u.tick()
		if err := budget.Spend(0); err != nil {
			return nil, nil, err
		}
	}
	return end, time, nil
}

// Tail is the law of a time that ends at a tick of a Poisson clock.
type Tail struct {
	// Rate is the clock's, and Work the cost of a call of Next.
	Rate, Work float64
	// Next returns the probability that the time outlasts 0 ticks, then 1, and so on.
	Next   func() float64
	Budget *Budget

	terms []float64
}

// Term is the probability that the time outlasts n ticks.
func (t *Tail) Term(n int) (float64, error) {
	const negligible, most = 1e-30, 1 << 24
	for len(t.terms) <= n {
		if len(t.terms) > 0 && t.terms[len(t.terms)-1] < negligible {
			return 0, nil
		}
		if len(t.terms) == most {
			return 0, ErrTooLong
		}
		if err := t.Budget.Spend(t.Work); err != nil {
			return 0, err
		}
		t.terms = append(t.terms, t.Next())
	}
	return t.terms[n], nil
}

// Survival is the probability that the time exceeds x.
func (t *Tail) Survival(x float64) (float64, error) {
	mean := min(t.Rate*max(x, 0), 1e9)
	from, _ := window(mean)
	if term, err := t.Term(int(from)); term == 0 || mean == 0 {
		return term, err
	}
	first, weights := poisson(mean)
	sum := 0.0
	for k, weight := range weights {
		term, err := t.Term(first + k)
		if err != nil {
			return 0, err
		}
		sum += weight * term
	}
	return min(sum, 1), nil
}

// Moments is the mean and the mean square of the time.
func (t *Tail) Moments() (mean, square float64, err error) {
	for n := 0; ; n++ {
		term, err := t.Term(n)
		if err != nil {
			return 0, 0, err
		}
		mean += term
		square += 2 * float64(n+1) * term
		if term <= 1e-16*t.terms[0] {
			return mean / t.Rate, square / (t.Rate * t.Rate), nil
		}
	}
}

// Passage is the law of the time until the chain is left by a good exit, from
// the masses start. good is each state's rate of such exits, and total the mass
// that takes one, with any that took one at time 0.
func (c *Chain) Passage(budget *Budget, start, good []float64, total float64) (*Tail, error) {
	// The chance of a good exit from each state solves the transposed equations,
	// which are those of the reversed chain scaled by the times spent.
	time, err := c.Occupation(budget, slices.Repeat([]float64{1}, c.Len()))
	if err != nil {
		return nil, err
	}
	dual := c.reversed()
	dual.Exit = make([]float64, c.Len())
	flow := make([]float64, c.Len())
	for i := range time {
		from, rate := dual.Row(i)
		for k, j := range from {
			rate[k] *= time[j] / time[i]
		}
		dual.Exit[i], flow[i] = 1/time[i], time[i]*good[i]
	}
	chance, err := dual.Occupation(budget, flow)
	if err != nil {
		return nil, err
	}
	floats.Div(chance, time)
	u := c.uniformize(start, least)
	return &Tail{Rate: u.rate, Work: u.work(), Budget: budget, Next: func() float64 {
		defer u.tick()
		return floats.Dot(u.now, chance) / total
	}}, nil
}
