package sim

import (
	"context"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/stats"
)

// walk is the engine of a Markov chain. The network's ledger has a meter for
// each state, present while the chain is in it; the one node's level is the
// state's index.
type walk struct {
	books
	index ledger
	state int
	// jumps[i] is made when state i is first left.
	jumps      []jump
	matrix     [][]float64
	continuous bool
	due        float64
	holds      *draws
	choices    *dist.Stream
}

// jump is how a state is left: at a rate, for another chosen by weight.
type jump struct {
	rate float64
	next lottery
}

func (p *Program) newWalk(plan Plan, replication uint64) *walk {
	chain := p.net.Scenario.Chain
	w := &walk{matrix: chain.Matrix, continuous: chain.Continuous, jumps: make([]jump, len(chain.States))}
	p.openBooks(&w.books, plan, replication)
	w.network.open(len(chain.States))
	w.index.open(1)
	w.nodes = []*ledger{&w.index}
	w.holds = w.streams.times(dist.Exponential{Rate: 1}, "", "hold")
	w.choices = w.streams.stream("", "jump")
	w.enter(max(slices.Index(chain.States, chain.Initial), 0))
	return w
}

func (w *walk) enter(state int) {
	w.index.sole[0].present.add(w.now, float64(state-w.state))
	w.state = state
	m := &w.network.meters[state]
	m.present.add(w.now, 1)
	m.arrivals++

	j := &w.jumps[state]
	if j.next == nil {
		weights := slices.Clone(w.matrix[state])
		if w.continuous {
			weights[state] = 0
		}
		j.next, j.rate = newLottery(weights)
	}
	switch {
	case !w.continuous:
		w.due = w.now + 1
	case j.rate > 0:
		w.due = w.now + w.holds.next()/j.rate
	default:
		w.due = math.Inf(1)
	}
}

func (w *walk) advance(ctx context.Context, until float64) error {
	for w.due <= until && !math.IsInf(w.due, 1) {
		w.now = w.due
		w.network.meters[w.state].present.add(w.now, -1)
		w.enter(w.jumps[w.state].next.draw(w.choices))
		if w.events++; w.events%pollEvery == 0 && (w.spend() || ctx.Err() != nil) {
			return ctx.Err()
		}
	}
	if w.ended = math.IsInf(until, 1); !w.ended {
		w.now = until
	}
	return nil
}

func (p *Program) readState(b *books, r reading, window float64, t *stats.Tally) {
	m := b.network.total(b.now, int(r.Threshold))
	hits := max(m.arrivals, one(m.present.areaAt(b.now) > 0))
	*t = stats.Tally{Weight: window, Sum: m.present.areaAt(b.now), Count: max(b.network.total(b.now, -1).arrivals, 1), Hits: hits}
}
