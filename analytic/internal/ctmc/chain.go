// Package ctmc solves large sparse continuous-time Markov chains. It knows
// nothing of queues.
package ctmc

import (
	"context"
	"errors"
)

// Chain is a generator in compressed rows: state i moves to To[k] at Rate[k]
// for k from Start[i] up to Start[i+1], and leaves the chain at Exit[i]. No
// state moves to itself.
type Chain struct {
	Start, To  []int32
	Rate, Exit []float64
}

// New returns an empty chain with room for so many states and moves.
func New(states, moves int) *Chain {
	return &Chain{
		Start: make([]int32, 1, states+1),
		To:    make([]int32, 0, moves),
		Rate:  make([]float64, 0, moves),
		Exit:  make([]float64, 0, states),
	}
}

// Len is the number of states.
func (c *Chain) Len() int { return len(c.Exit) }

// Add gives the state being built one more move.
func (c *Chain) Add(to int32, rate float64) {
	c.To = append(c.To, to)
	c.Rate = append(c.Rate, rate)
}

// End finishes the state being built.
func (c *Chain) End(exit float64) {
	c.Start = append(c.Start, int32(len(c.To)))
	c.Exit = append(c.Exit, exit)
}

// Row is the moves of state i.
func (c *Chain) Row(i int) (to []int32, rate []float64) {
	from, end := c.Start[i], c.Start[i+1]
	return c.To[from:end], c.Rate[from:end]
}

// reversed has the moves into each state as its rows.
func (c *Chain) reversed() *Chain {
	n := c.Len()
	r := &Chain{make([]int32, n+2), make([]int32, len(c.To)), make([]float64, len(c.To)), c.Exit}
	for _, j := range c.To {
		r.Start[j+2]++
	}
	for i := range n {
		r.Start[i+2] += r.Start[i+1]
	}
	for i := range n {
		to, rate := c.Row(i)
		for k, j := range to {
			at := r.Start[j+1]
			r.To[at], r.Rate[at] = int32(i), rate[k]
			r.Start[j+1]++
		}
	}
	r.Start = r.Start[:n+1]
	return r
}

// leaving is each state's total rate of change.
func (c *Chain) leaving() []float64 {
	total := make([]float64, c.Len())
	for i := range total {
		_, rate := c.Row(i)
		total[i] = c.Exit[i]
		for _, r := range rate {
			total[i] += r
		}
	}
	return total
}

// Part is the chain on the listed states, in their order. A move to any other
// state becomes an exit. place is scratch with -1 for each state, and is left so.
func (c *Chain) Part(states, place []int32) *Chain {
	moves := 0
	for i, s := range states {
		place[s] = int32(i)
		moves += int(c.Start[s+1] - c.Start[s])
	}
	part := New(len(states), moves)
	for _, s := range states {
		exit := c.Exit[s]
		to, rate := c.Row(int(s))
		for k, j := range to {
			if place[j] < 0 {
				exit += rate[k]
			} else {
				part.Add(place[j], rate[k])
			}
		}
		part.End(exit)
	}
	for _, s := range states {
		place[s] = -1
	}
	return part
}

// The ways in which a computation gives up.
var (
	ErrTooLong  = errors.New("its Markov chain takes more work to solve than the limit on states allows")
	ErrDoubtful = errors.New("the solution of its Markov chain does not converge")
)

// Budget bounds work. It counts operations and not time, so that what is solved
// on one machine is solved on all. A unit is about one visit to a sparse entry.
type Budget struct {
	ctx  context.Context
	left float64
}

// NewBudget allows so many units of work, until ctx ends.
func NewBudget(ctx context.Context, units float64) *Budget { return &Budget{ctx, units} }

// Spend takes units from the budget before the work is done, or fails and takes none.
func (b *Budget) Spend(units float64) error {
	if !(units <= b.left) {
		return ErrTooLong
	}
	b.left -= units
	return b.ctx.Err()
}
