package markov

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
)

// course follows the law of the state through time. Whatever reaches the
// frontier is dropped, so the mass lost bounds the error of every probability
// (the finite state projection of Munsky and Khammash).
type course struct {
	*solution
	w   *walker
	now spread
	// spaces has one for each regime met lately.
	spaces []*space
}

// space is the one for the present regime.
func (c *course) space() *space {
	held := 0
	for _, sp := range c.spaces {
		if sp.equal(c.w.regime) {
			return sp
		}
		held += sp.size()
	}
	if held > c.limits.states/2 || len(c.spaces) >= 400 {
		c.spaces = nil
	}
	c.spaces = append(c.spaces, newSpace(c.newWalker(c.w.regime, c.budget), c.limits))
	return c.spaces[len(c.spaces)-1]
}

// advance lets time pass in one regime, losing no more than allowance, and then
// changes to next. t, if not nil, measures the time.
func (c *course) advance(time, allowance float64, next regime, t *tally) error {
	sp := c.space()
	rows := sp.enter(c.now, allowance/float64(10*len(c.now.keys)))
	var end, spent []float64
	leak, err := sp.refine(0.9*allowance, func() (urge []float64, err error) {
		chain, spill := sp.chain()
		if end, spent, err = chain.Evolve(c.budget, sp.vector(c.now, rows), time); err != nil {
			return nil, err
		}
		copy(sp.mass, spent)
		return spilt(spill, spent), nil
	})
	if err != nil {
		return err
	}
	c.size, c.truncated, c.now = max(c.size, sp.size()), c.truncated || leak > 0, sp.spread(end)
	if t != nil {
		if err := t.measure(sp.walker, sp.spread(spent), true); err != nil {
			return err
		}
	}
	if !slices.Equal(next.onDuty, c.w.onDuty) {
		c.w.tally = t
		c.now = c.w.change(c.now, next)
	}
	c.w.regime = next
	return c.w.err
}

// transient follows a terminating study, and observes it at the given instants.
func (s *solution) transient(w *walker, instants []float64) error {
	steps, err := s.steps(s.Scenario.Run.Horizon, instants)
	if err != nil {
		return err
	}
	w.tally = s.average
	c := &course{solution: s, w: w, now: w.start()}
	s.slack, s.instants = neglected, map[float64]*tally{}
	from := 0.0
	for _, to := range append([]float64{0}, steps...) {
		if to > 0 {
			if err := c.advance(to-from, neglected/float64(len(steps)), s.regimeAt(to, false), s.average); err != nil {
				return err
			}
		}
		if from = to; slices.Contains(instants, to) {
			s.instants[to] = s.average.blank()
			if err := s.instants[to].measure(w, c.now, false); err != nil {
				return err
			}
		}
	}
	return w.err
}

// periodic follows period after period until the law at their start stops
// changing, and measures one more.
func (s *solution) periodic(w *walker, period float64) error {
	const allowance = neglected / 1000
	steps, err := s.steps(period, nil)
	if err != nil {
		return err
	}
	c := &course{solution: s, w: w, now: w.start()}
	round := func(t *tally) error {
		from := 0.0
		for _, to := range steps {
			if err := c.advance(to-from, allowance/float64(len(steps)), s.regimeAt(to, true), t); err != nil {
				return err
			}
			from = to
		}
		floats.Scale(1/floats.Sum(c.now.weights), c.now.weights)
		return nil
	}
	for last := 0.0; w.err == nil; {
		before := c.now
		if err := round(nil); err != nil {
			return err
		}
		// The changes to come are about a geometric series.
		change := distance(before, c.now)
		if change <= 10*allowance || change < last && change <= neglected*(1-change/last) {
			s.slack = ctmc.Tight
			return round(s.average)
		}
		last = change
		w.fail(s.budget.Spend(100 * float64(len(c.now.keys))))
	}
	return w.err
}

func distance(a, b spread) float64 {
	var gap spread
	for i, key := range a.keys {
		gap.add([]byte(key), a.weights[i])
	}
	for i, key := range b.keys {
		gap.add([]byte(key), -b.weights[i])
	}
	return floats.Norm(gap.weights, 1)
}
