// Package markov solves any small network of phase-type parts as a
// continuous-time Markov chain.
//
// compile checks the model. A walker applies the event semantics to a state and
// finds every outcome. A space collects the states that matter, growing until
// what it leaves out is negligible. Package ctmc solves the chain, and a tally
// turns its masses into metrics. The time that a job takes comes from a second
// chain, in which that job is tagged.
package markov

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
)

// solution is a solved system.
type solution struct {
	*system
	limits limits
	budget *ctmc.Budget
	// size is the number of states, and slack the most that their probabilities are off in all.
	size      int
	slack     float64
	truncated bool
	// average covers the steady state or the time up to the horizon.
	average  *tally
	instants map[float64]*tally
	// stationary is empty unless the state has a law that time does not change.
	stationary spread
	journeys   map[tagging]func() (*journey, error)
}

// Solve solves a whole scenario, in the steady state or up to its horizon.
func Solve(ctx context.Context, p *theory.Problem) (theory.Solution, error) {
	// The estimate is rough, so only a chain well beyond the limit is declined unseen.
	const margin = 4
	sys, err := compile(p.Network)
	if err != nil {
		return theory.Solution{}, err
	}
	if p.MaxStates < 0 {
		return theory.Solution{}, tooLarge("the limit on states allows no Markov chain")
	}
	states := min(cmp.Or(p.MaxStates, DefaultStates), mostStates)
	l, err := sys.plan(states, margin)
	if err != nil {
		return theory.Solution{}, err
	}
	return sys.solve(l, ctmc.NewBudget(ctx, workPerState*float64(max(states, DefaultStates))), p.Wanted)
}

func (sys *system) solve(l limits, budget *ctmc.Budget, wanted []theory.Key) (theory.Solution, error) {
	s := &solution{system: sys, limits: l, budget: budget, average: sys.newTally(), journeys: map[tagging]func() (*journey, error){}}
	how, err := s.run(wanted)
	if err != nil {
		return theory.Solution{}, explain(err)
	}
	method := fmt.Sprintf("Markov chain of %s states%s", commas(s.size), how)
	if s.size == 1 {
		method = "Markov chain of one state" + how
	}
	return theory.Solution{Method: method, Law: s.law}, nil
}

// run solves the system, and returns the end of the name of its method.
func (s *solution) run(wanted []theory.Key) (how string, err error) {
	if s.Scenario.Run.Horizon > 0 {
		instants := slices.Clone(s.Scenario.Run.At)
		for _, key := range wanted {
			if key.Timed {
				instants = append(instants, key.At)
			}
		}
		return ", uniformization", s.transient(s.newWalker(s.regimeAt(0, false), s.budget), instants)
	}
	period, err := s.period()
	if err != nil {
		return "", err
	}
	w := s.newWalker(s.regimeAt(0, true), s.budget)
	if period > 0 {
		how, err = ", periodic steady state", s.periodic(w, period)
	} else {
		err = s.steady(w)
	}
	if err != nil {
		return "", err
	}
	return how, s.checkSteady()
}

// explain marks running out of work as a matter of size.
func explain(err error) error {
	if errors.Is(err, ctmc.ErrTooLong) {
		return sizeError(err.Error())
	}
	return err
}
