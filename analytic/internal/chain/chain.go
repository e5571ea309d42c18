// Package chain solves a Markov chain that a scenario gives as a matrix.
package chain

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
	"gonum.org/v1/gonum/floats"
)

// mostWork is the budget, in the units of a ctmc.Budget.
const mostWork = 5e9

var errTooLarge = fmt.Errorf("the chain is %w", theory.ErrTooLarge)

type chain struct {
	*model.Chain
	// moves has the matrix off its diagonal. A discrete chain spends the same
	// long-run shares of time in its states as a continuous one with these rates.
	moves   *ctmc.Chain
	initial int
	budget  *ctmc.Budget
}

// Solve gives the law of a chain's state: in the long run, at an instant, or on
// average up to the horizon. A discrete chain holds state k during [k, k+1).
func Solve(ctx context.Context, p *theory.Problem) (theory.Solution, error) {
	if p.Scenario.Chain == nil {
		return theory.Solution{}, theory.ErrOtherKind
	}
	c := &chain{Chain: p.Scenario.Chain, budget: ctmc.NewBudget(ctx, mostWork)}
	c.initial, c.moves = max(slices.Index(c.States, c.Initial), 0), ctmc.New(len(c.States), 0)
	for i, row := range c.Matrix {
		for j, rate := range row {
			if i != j && rate > 0 {
				c.moves.Add(int32(j), rate)
			}
		}
		c.moves.End(0)
	}
	if horizon := p.Scenario.Run.Horizon; horizon > 0 {
		return c.transient(horizon), nil
	}
	return c.longRun()
}

// longRun weights the stationary law of each closed class by the probability of
// ending in it.
func (c *chain) longRun() (theory.Solution, error) {
	classes, _ := c.moves.Classes()
	place := slices.Repeat([]int32{-1}, len(c.States))
	reached := c.distances(int32(c.initial))
	var closed [][]int32
	var passing []int32
	for _, class := range classes {
		switch {
		case reached[class[0]] < 0:
		case floats.Sum(c.moves.Part(class, place).Exit) == 0:
			closed = append(closed, class)
		default:
			passing = append(passing, class...)
		}
	}
	entry, err := c.entries(passing, place)
	if err != nil {
		return theory.Solution{}, errTooLarge
	}
	shares := make([]float64, len(c.States))
	for _, class := range closed {
		weight, within := 0.0, make([]float64, len(class))
		for _, i := range class {
			weight += entry[i]
		}
		if len(class) == 1 {
			within[0] = 1
		} else if _, err := c.moves.Part(class, place).Stationary(c.budget, within, ctmc.Tight); err != nil {
			return theory.Solution{}, errTooLarge
		}
		for k, i := range class {
			shares[i] = weight * within[k]
		}
	}
	floats.Scale(1/floats.Sum(shares), shares)
	law := theory.Counts(shares)
	return theory.Solution{
		Method: "Markov chain, balance equations", Note: c.describe(closed, len(classes)),
		Law: func(key theory.Key) (theory.Law, bool) { return law, key.Metric == model.State && !key.Timed },
	}, nil
}

// entries is the probability that each state is the first of a closed class to be entered.
func (c *chain) entries(passing, place []int32) ([]float64, error) {
	entry := make([]float64, len(c.States))
	first := slices.Index(passing, int32(c.initial))
	if first < 0 {
		entry[c.initial] = 1
		return entry, nil
	}
	start := make([]float64, len(passing))
	start[first] = 1
	times, err := c.moves.Part(passing, place).Occupation(c.budget, start)
	for k, time := range times {
		to, rates := c.moves.Row(int(passing[k]))
		for m, j := range to {
			entry[j] += time * rates[m]
		}
	}
	return entry, err
}

// distances is the fewest moves from a state to each, or -1.
func (c *chain) distances(from int32) []int {
	distance := slices.Repeat([]int{-1}, len(c.States))
	distance[from] = 0
	for pending := []int32{from}; len(pending) > 0; pending = pending[1:] {
		to, _ := c.moves.Row(int(pending[0]))
		for _, j := range to {
			if distance[j] < 0 {
				distance[j] = distance[pending[0]] + 1
				pending = append(pending, j)
			}
		}
	}
	return distance
}

// period is the greatest common divisor of the lengths of a closed class's cycles.
func (c *chain) period(class []int32) (period int) {
	if c.Continuous || len(class) == 1 {
		return 1
	}
	distance := c.distances(class[0])
	for _, i := range class {
		for j, p := range c.Matrix[i] {
			for slack := distance[i] + 1 - distance[j]; p > 0 && slack != 0; {
				period, slack = slack, period%slack
			}
		}
	}
	return period
}

// describe says what is unusual about the long run, given the closed classes that
// the chain can reach and the number of all its classes.
func (c *chain) describe(closed [][]int32, classes int) string {
	var notes, absorbing []string
	period := 1
	for _, class := range closed {
		if period = max(period, c.period(class)); len(class) == 1 {
			absorbing = append(absorbing, text.Quote(c.States[class[0]]))
		}
	}
	kind := "reducible"
	if len(absorbing) == len(closed) {
		kind = "absorbing"
	}
	const shown = 5
	if len(absorbing) > shown {
		absorbing = append(absorbing[:shown], "others")
	}
	start := text.Quote(c.States[c.initial])
	switch {
	case classes == 1:
	case len(closed) > 1:
		ends := fmt.Sprintf("one of %d closed classes of states", len(closed))
		if kind == "absorbing" {
			ends = strings.Join(absorbing, " or ")
		}
		notes = append(notes, fmt.Sprintf("the chain is %s: each path ends up in %s and stays, "+
			"so the values are weighted by the probability of each ending from %s", kind, ends, start))
	case kind == "absorbing":
		notes = append(notes, fmt.Sprintf("the chain is absorbing: from %s it ends in %s for good", start, absorbing[0]))
	default:
		notes = append(notes, fmt.Sprintf("the chain is reducible: from %s it ends up among %d of its %d states, "+
			"and the others have probability 0 in the long run", start, len(closed[0]), len(c.States)))
	}
	if period > 1 {
		notes = append(notes, fmt.Sprintf("the chain is periodic, with period %d: the values are long-run shares of time, "+
			"and the probabilities after n steps need not converge to them", period))
	}
	return strings.Join(notes, "; ")
}
