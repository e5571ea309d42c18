package markov

import (
	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/analytic/internal/phase"
	"github.com/kendall-sim/kendall/internal/network"
)

// walker finds everything that can come of an event. The rules are written as if
// each random choice were drawn; the walker runs them again and again, from the
// same state, until it has been down every sequence of choices.
type walker struct {
	*system
	regime
	budget *ctmc.Budget
	// tally, if set, counts what happens; tag, if set, says which job to follow.
	tally *tally
	tag   *tagging
	// emit receives each lasting state that is reached, with its rate or probability.
	emit func(key []byte, weight float64)
	// unsettled leaves out the end of the instant, which goes on in a later step.
	unsettled bool
	err       error

	// origin is the last lasting state, between one that lasts no time, and s the one being changed.
	origin, between, s *state
	weight             float64
	script             []choice
	depth, passes      int
	notes              []note
	convoys            spread
	key                []byte
}

// choice is which of so many options was taken.
type choice struct{ taken, options int }

func (sys *system) newWalker(r regime, budget *ctmc.Budget) *walker {
	return &walker{system: sys, regime: r, budget: budget, origin: sys.newState(), between: sys.newState(), s: sys.newState()}
}

// spread is weights on states, in the order in which they first came.
type spread struct {
	keys    []string
	weights []float64
	index   map[string]int
}

func (p *spread) add(key []byte, weight float64) {
	if i, ok := p.index[string(key)]; ok {
		p.weights[i] += weight
		return
	}
	if p.index == nil {
		p.index = map[string]int{}
	}
	text := string(key)
	p.index[text] = len(p.keys)
	p.keys, p.weights = append(p.keys, text), append(p.weights, weight)
}

// pick takes one of n options. The caller multiplies the weight by its probability.
func (w *walker) pick(n int) int {
	if n == 1 {
		return 0
	}
	if w.depth == len(w.script) {
		w.script = append(w.script, choice{0, n})
	}
	w.depth++
	return w.script[w.depth-1].taken
}

func (w *walker) chance(p float64) bool {
	if p <= 0 || p >= 1 {
		return p >= 1
	}
	if w.pick(2) == 0 {
		w.weight *= p
		return true
	}
	w.weight *= 1 - p
	return false
}

func (w *walker) draw(law []phase.Step) uint16 {
	step := law[w.pick(len(law))]
	w.weight *= step.Weight
	return uint16(step.To)
}

func (w *walker) branch(law []network.Branch) int {
	b := law[w.pick(len(law))]
	w.weight *= b.Probability
	return b.To
}

func (w *walker) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

// fire emits all that can come of an event in the state origin.
func (w *walker) fire(weight float64, event func()) {
	w.enumerate(w.origin, weight, event)
	// Merging after each job keeps the ways to route a batch from multiplying.
	for len(w.convoys.keys) > 0 {
		pending := w.convoys
		w.convoys = spread{}
		w.fail(w.budget.Spend(200))
		for i, key := range pending.keys {
			w.between.decode(key)
			w.enumerate(w.between, pending.weights[i], w.moveConvoy)
		}
	}
}

func (w *walker) enumerate(from *state, weight float64, event func()) {
	w.script = w.script[:0]
	for weight > 0 && w.err == nil {
		w.s.set(from)
		w.weight, w.depth, w.passes, w.notes = weight, 0, 0, w.notes[:0]
		event()
		if !w.s.moving && !w.unsettled {
			w.settle()
		}
		w.conclude()
		last := len(w.script) - 1
		for last >= 0 && w.script[last].taken+1 == w.script[last].options {
			last--
		}
		if last < 0 {
			return
		}
		w.script = w.script[:last+1]
		w.script[last].taken++
	}
}

// conclude hands on the outcome of one sequence of choices.
func (w *walker) conclude() {
	if w.tally != nil {
		w.tally.record(w)
	}
	lasting := !w.s.moving || w.s.fate >= served
	if lasting && w.emit == nil {
		w.fail(w.budget.Spend(40 + 15*float64(len(w.s.queues))))
		return
	}
	if lasting && w.tag != nil {
		w.tag.trim(w.s)
	}
	w.key = w.encode(w.key[:0], w.s)
	w.fail(w.budget.Spend(80 + 5*float64(len(w.key))))
	if lasting {
		w.emit(w.key, w.weight)
	} else {
		w.convoys.add(w.key, w.weight)
	}
}

// apply is what a step that takes no time makes of a spread.
func (w *walker) apply(before spread, step func()) spread {
	var after spread
	w.emit = after.add
	w.fail(w.budget.Spend(200))
	for i, key := range before.keys {
		w.origin.decode(key)
		w.fire(before.weights[i], step)
	}
	w.emit = nil
	return after
}

// repeat applies a step so many times within one instant.
func (w *walker) repeat(p spread, times int, step func()) spread {
	w.unsettled = true
	for i := 0; i < times && w.err == nil; i++ {
		p = w.apply(p, step)
	}
	w.unsettled = false
	return p
}
