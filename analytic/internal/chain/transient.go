package chain

import (
	"math"
	"slices"
	"sync"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// transient answers a terminating study.
func (c *chain) transient(horizon float64) theory.Solution {
	method := "Markov chain, n-step probabilities"
	if c.Continuous {
		method = "Markov chain, uniformization"
	}
	paths := map[float64]func() (path, error){}
	// Instants are mostly asked for in order, so each goes on from the one before.
	last := c.start()
	return theory.Solution{Method: method, Law: func(key theory.Key) (theory.Law, bool) {
		t := horizon
		if key.Timed {
			t = key.At
		}
		if paths[t] == nil {
			paths[t] = sync.OnceValues(func() (p path, err error) {
				if last.t > t {
					last = c.start()
				}
				if p, err = c.advance(last, t); err == nil {
					last = p
				}
				return p, err
			})
		}
		return theory.Lazy(math.NaN(), 1, func() (theory.Law, error) {
			p, err := paths[t]()
			if err != nil {
				return theory.Law{}, errTooLarge
			}
			if key.Timed {
				return theory.Counts(p.now), nil
			}
			shares := slices.Clone(p.spent)
			floats.AddScaled(shares, max(t-p.t, 0), p.now)
			floats.Scale(1/floats.Sum(shares), shares)
			return theory.Counts(shares), nil
		}), key.Metric == model.State
	}}
}

// path is the law of the state at time t, and the time spent in each before it.
type path struct {
	t          float64
	now, spent []float64
}

func (c *chain) start() path {
	p := path{now: make([]float64, len(c.States)), spent: make([]float64, len(c.States))}
	p.now[c.initial] = 1
	return p
}

// advance follows the chain on to time t, or to the last whole step by then: one
// step at a time, or by squaring its matrix where that is less work.
func (c *chain) advance(from path, t float64) (path, error) {
	if !c.Continuous {
		t = math.Floor(t * (1 + 1e-15))
	}
	to, span := path{t, slices.Clone(from.now), slices.Clone(from.spent)}, t-from.t
	n, ticks := float64(len(c.States)), span
	if c.Continuous {
		ticks *= c.fastest()
	}
	switch stepping, squaring := ticks*(float64(len(c.moves.To))+3*n), (math.Log2(ticks+1)+20)*n*n*n; {
	case ticks == 0:
		floats.AddScaled(to.spent, span, to.now)
	case squaring < stepping:
		if err := c.budget.Spend(squaring); err != nil {
			return to, err
		}
		return to, c.leap(to, span)
	case c.Continuous:
		now, spent, err := c.moves.Evolve(c.budget, from.now, span)
		if err != nil {
			return to, err
		}
		floats.Add(to.spent, spent)
		to.now = now
	default:
		if err := c.budget.Spend(stepping); err != nil {
			return to, err
		}
		return to, c.walk(to, int64(span))
	}
	return to, nil
}

func (c *chain) leaving(i int) float64 {
	_, rates := c.moves.Row(i)
	return floats.Sum(rates)
}

func (c *chain) fastest() (rate float64) {
	for i := range c.States {
		rate = max(rate, c.leaving(i))
	}
	return rate
}

// walk takes a discrete chain's steps one by one.
func (c *chain) walk(p path, steps int64) error {
	next := make([]float64, len(p.now))
	for range steps {
		clear(next)
		for i, share := range p.now {
			if share < 1e-290 {
				continue
			}
			next[i] += share * c.Matrix[i][i]
			to, rates := c.moves.Row(i)
			for k, j := range to {
				next[j] += share * rates[k]
			}
		}
		floats.Add(p.spent, p.now)
		floats.ScaleTo(p.now, 1/floats.Sum(next), next)
		if err := c.budget.Spend(0); err != nil {
			return err
		}
	}
	return nil
}

// leap covers a span by doubling. move holds the transition probabilities over
// a stride, and stay the time spent in each state during it.
func (c *chain) leap(p path, span float64) error {
	n, strides := len(c.States), span
	move, stay := mat.NewDense(n, n, slices.Concat(c.Matrix...)), mat.NewDense(n, n, nil)
	for i := range n {
		stay.Set(i, i, 1)
	}
	if c.Continuous {
		strides = math.Exp2(math.Ceil(math.Log2(max(8*span*c.fastest(), 1))))
		move, stay = c.stride(span / strides)
	}
	now, spent := mat.NewVecDense(n, p.now), mat.NewVecDense(n, p.spent)
	for ; strides > 0; strides = math.Floor(strides / 2) {
		// Rounding would otherwise double with each squaring.
		for i := range n {
			floats.Scale(1/floats.Sum(move.RawRowView(i)), move.RawRowView(i))
		}
		if math.Mod(strides, 2) == 1 {
			var more, next mat.VecDense
			more.MulVec(stay.T(), now)
			spent.AddVec(spent, &more)
			next.MulVec(move.T(), now)
			now.CopyVec(&next)
		}
		var later, twice mat.Dense
		later.Mul(move, stay)
		stay.Add(stay, &later)
		twice.Mul(move, move)
		move = &twice
		if err := c.budget.Spend(0); err != nil {
			return err
		}
	}
	return nil
}

// stride uniformizes a continuous chain over a time in which it makes at most
// an eighth of a move on average, so that a few terms are enough.
func (c *chain) stride(h float64) (move, stay *mat.Dense) {
	const terms = 12
	n, rate := len(c.States), c.fastest()
	tick, power := mat.NewDense(n, n, slices.Concat(c.Matrix...)), mat.NewDense(n, n, nil)
	tick.Scale(1/rate, tick)
	for i := range n {
		tick.Set(i, i, 1-c.leaving(i)/rate)
		power.Set(i, i, 1)
	}
	var weights [terms + 1]float64
	weights[0] = math.Exp(-rate * h)
	for k := range terms {
		weights[k+1] = weights[k] * rate * h / float64(k+1)
	}
	move, stay = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for k := range terms {
		floats.AddScaled(move.RawMatrix().Data, weights[k], power.RawMatrix().Data)
		floats.AddScaled(stay.RawMatrix().Data, floats.Sum(weights[k+1:])/rate, power.RawMatrix().Data)
		var next mat.Dense
		next.Mul(power, tick)
		power = &next
	}
	return move, stay
}
