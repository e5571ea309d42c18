package ctmc

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// Tight is the tolerance of a final answer: the share of the mass that the
	// last round of iteration may still move. The error left is smaller.
	Tight = 1e-9
	// cheap is the work per state up to which elimination beats iteration.
	cheap = 2500
	// mostEntries keeps elimination within 600 MB.
	mostEntries = 75e6
)

// Stationary replaces the guess x, which may be all zeros, by the stationary law
// of an irreducible chain with no exits. exact reports that it was found by
// elimination, so that even its smallest entries are right to rounding.
func (c *Chain) Stationary(budget *Budget, x []float64, tolerance float64) (exact bool, err error) {
	return c.balance(budget, x, nil, tolerance)
}

// Occupation is the expected time spent in each state before leaving the chain,
// from the initial masses start. Every state must lead to an exit.
func (c *Chain) Occupation(budget *Budget, start []float64) ([]float64, error) {
	if err := budget.Spend(10 * float64(len(c.To)+c.Len())); err != nil {
		return nil, err
	}
	classes, of := c.Classes()
	inflow, time := slices.Clone(start), make([]float64, c.Len())
	place := slices.Repeat([]int32{-1}, c.Len())
	leaving := c.leaving()
	for _, class := range classes {
		if len(class) == 1 {
			time[class[0]] = inflow[class[0]] / leaving[class[0]]
		} else if err := c.occupy(budget, class, place, inflow, time); err != nil {
			return nil, err
		}
		for _, i := range class {
			to, rate := c.Row(int(i))
			for k, j := range to {
				if of[j] != of[i] {
					inflow[j] += time[i] * rate[k]
				}
			}
		}
	}
	if !finite(time) {
		return nil, ErrDoubtful
	}
	return time, nil
}

// occupy fills in the times of one communicating class from the flows into it.
func (c *Chain) occupy(budget *Budget, class, place []int32, inflow, time []float64) error {
	source, x := gather(inflow, class), make([]float64, len(class))
	total := floats.Sum(source)
	if total < least {
		return nil
	}
	floats.Scale(1/total, source)
	if _, err := c.Part(class, place).balance(budget, x, source, Tight); err != nil {
		return err
	}
	for k, i := range class {
		time[i] = total * x[k]
	}
	return nil
}

// balance solves an irreducible chain. With no source it is closed.
func (c *Chain) balance(budget *Budget, x, source []float64, tolerance float64) (exact bool, err error) {
	n, closed := c.Len(), source == nil
	if err := budget.Spend(15 * float64(len(c.To)+n)); err != nil {
		return false, err
	}
	order := c.narrowOrder()
	c = c.Part(order, slices.Repeat([]int32{-1}, n))
	y := gather(x, order)
	if closed {
		source = make([]float64, n)
	} else {
		source = gather(source, order)
	}
	b := envelope(c)
	exact = b.entries <= mostEntries && b.work <= cheap*float64(n)+5e6
	if !exact {
		prime(y)
		err = iterate(budget, c, y, source, closed, tolerance)
		exact = errors.Is(err, ErrDoubtful) && b.entries <= mostEntries
	}
	if exact {
		if err = budget.Spend(b.work + b.entries); err != nil {
			return false, err
		}
		b.eliminate(c, c.Exit)
		if closed {
			b.stationary(y)
			floats.Scale(1/floats.Sum(y), y)
		} else {
			copy(y, source)
			b.solve(y)
		}
	}
	if err == nil && !finite(y) {
		err = ErrDoubtful
	}
	for k, i := range order {
		x[i] = y[k]
	}
	return exact, err
}

// prime makes a guess positive, with sum 1.
func prime(x []float64) {
	for i := range x {
		x[i] = max(x[i], least)
	}
	floats.Scale(1/floats.Sum(x), x)
}

func finite(x []float64) bool { return floats.Sum(x) < math.Inf(1) }

func gather(x []float64, states []int32) []float64 {
	part := make([]float64, len(states))
	for k, i := range states {
		part[k] = x[i]
	}
	return part
}
