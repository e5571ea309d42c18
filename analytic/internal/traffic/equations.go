package traffic

import (
	"context"
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// Limits past which the equations are given up: forks within forks, unknowns,
// and work in the units of a ctmc.Budget.
const (
	deepestFork = 16
	mostStates  = 2_000_000
	mostWork    = 3e9
)

// place is one way of arriving at a node, and one unknown of the equations.
type place struct {
	node, class int
	// fork is the innermost fork that the job is a copy in, or nil.
	fork *fork
	// held reports that the job would wait upstream rather than be refused, and
	// pooled that it was sent here because of the node's state.
	held, pooled bool
}

// fork is one place's forking. Each of k copies counts as 1/k of a job in the
// equations, so that jobs are conserved and a join has only to add them up.
type fork struct {
	parent *fork
	depth  int
	// copies is the number of copies that make one job of the network.
	copies float64
	// end is where copies end up: a join, or the exit. They are split if they do
	// not all reach the same one in the same class.
	end                 [2]int
	ended, split, loses bool
}

func (f *fork) endsAt(node, class int) {
	f.split = f.split || f.ended && f.end != [2]int{node, class}
	f.end, f.ended = [2]int{node, class}, true
}

// move is a term of the equations.
type move struct {
	to    int32
	share float64
	// spill marks a move whose share has no useful bound.
	spill bool
	// joins is the fork that this move ends, or nil.
	joins *fork
}

func (m move) sure() bool { return !m.spill && (m.joins == nil || !m.joins.split && !m.joins.loses) }

// state is a place with its equation.
type state struct {
	place
	moves []move
	// entering is the rate from sources; served the share of arrivals that
	// complete, if the node is not leaky.
	entering, served float64
	// leaky reports that an unknown share of arrivals is lost, and known that a
	// known share is.
	leaky, known bool
	// noisy reports that the count of arrivals strays ever further from its mean.
	noisy, unbounded, inexact bool
	low, high                 float64
}

type equations struct {
	*network.Network
	flows  *Flows
	shares Shares
	pools  []*pool
	states []state
	index  map[place]int32
	// tangled is set when forks nest without end.
	tangled bool
}

func (e *equations) find(p place) int32 {
	i, ok := e.index[p]
	if !ok {
		i = int32(len(e.states))
		e.index[p] = i
		e.states = append(e.states, state{place: p})
	}
	return i
}

// build finds every place that open jobs reach. It fails past the limits.
func (e *equations) build() bool {
	for class := range e.flows.Arrivals {
		e.flows.Arrivals[class].Exact = true
	}
	for i := range e.Sources {
		source := &e.Sources[i]
		if source.Population > 0 {
			continue
		}
		rate := SourceRate(source)
		if !(rate < math.Inf(1)) {
			return false
		}
		e.flows.Arrivals[source.Class] = e.flows.Arrivals[source.Class].plus(Rate{rate, rate, true})
		noisy := source.Rate != nil || theory.Random(source.Arrival) || source.Batch != nil && theory.Random(source.Batch)
		for _, m := range e.route(nil, place{node: network.None, class: source.Class}, &source.To, 1) {
			s := &e.states[m.to]
			s.entering += rate * m.share
			s.noisy = s.noisy || noisy || len(e.Sources) == 1 && source.To.Dispatch == model.AtRandom && m.share < 1 && len(e.flows.In[s.node]) == 0
			// A source that falls silent leaves nothing to measure.
			s.inexact = s.inexact || rate == 0
			s.unbounded = s.unbounded || m.joins != nil
		}
	}
	for i := 0; i < len(e.states); i++ {
		if len(e.states) > mostStates || e.tangled {
			return false
		}
		s := e.expand(e.states[i])
		e.states[i] = s
	}
	return !e.tangled
}

// expand works out what becomes of the jobs that arrive at a place.
func (e *equations) expand(s state) state {
	node, pool := &e.Nodes[s.node], e.pools[s.node]
	visit := &node.Visits[s.class]
	refuses := node.Capacity > 0 && !s.held && !e.flows.Nodes[s.node].Retries
	s.served = 1
	s.leaky = refuses || visit.Balk != nil || visit.Patience != nil || pool != nil && pool.loses
	for f := s.fork; f != nil && s.leaky; f = f.parent {
		f.loses = true
	}
	refused := 0.0
	if s.leaky && e.shares != nil {
		if served, share, ok := e.shares(s.node, s.class); ok {
			s.served, refused, s.leaky, s.known = served, share, false, true
		}
	}
	if refuses && node.Overflow != network.None {
		s.moves = e.arrive(s.moves, place{node: node.Overflow, class: s.class, fork: s.fork}, refused)
		s.moves[len(s.moves)-1].spill = !s.known
	}
	onward := len(s.moves)
	for _, next := range node.LeavesAs(s.class) {
		from := place{node: s.node, class: next.To, fork: s.fork}
		s.moves = e.route(s.moves, from, &node.Visits[next.To].To, s.served*next.Probability)
	}
	if pool != nil && !pool.uniform {
		for _, to := range node.Jockey {
			s.moves = e.arrive(s.moves, place{node: to, class: s.class, fork: s.fork}, 0)
		}
		for i := onward; i < len(s.moves); i++ {
			s.moves[i].spill = true
		}
	}
	return s
}

// route adds the moves of the jobs that a node, or a source, sends by a route.
func (e *equations) route(moves []move, from place, r *network.Route, share float64) []move {
	within := from.fork
	if r.Dispatch == model.Fork {
		within = &fork{parent: from.fork, depth: 1, copies: float64(len(r.Branches))}
		if from.fork != nil {
			within.depth, within.copies = from.fork.depth+1, within.copies*from.fork.copies
		}
		e.tangled = e.tangled || within.depth > deepestFork
	}
	isPooled := pooled(r, r.Dispatch == model.RoundRobin && from.node != network.None && sharesPointer(&e.Nodes[from.node]))
	for _, b := range r.Branches {
		if b.To == network.None {
			for f := within; f != nil; f = f.parent {
				f.endsAt(network.None, network.None)
			}
			continue
		}
		held := from.node != network.None && e.Nodes[b.To].Block
		moves = e.arrive(moves, place{b.To, from.class, within, held, isPooled}, share*b.Probability)
	}
	return moves
}

func (e *equations) arrive(moves []move, to place, share float64) []move {
	m := move{share: share}
	if e.Nodes[to.node].Join && to.fork != nil {
		to.fork.endsAt(to.node, to.class)
		m.joins, to.fork = to.fork, to.fork.parent
	}
	m.to = e.find(to)
	return append(moves, m)
}

// spread sets a flag on every state that a flagged one leads to by an open move.
func (e *equations) spread(flag func(*state) *bool, open func(*state, move) bool) {
	var pending []int32
	for i := range e.states {
		if *flag(&e.states[i]) {
			pending = append(pending, int32(i))
		}
	}
	for at := 0; at < len(pending); at++ {
		s := &e.states[pending[at]]
		for _, m := range s.moves {
			if to := flag(&e.states[m.to]); !*to && open(s, m) {
				*to = true
				pending = append(pending, m.to)
			}
		}
	}
}

func always(*state, move) bool { return true }

func certain(s *state, m move) bool { return !s.leaky && m.sure() }

// solve finds both bounds on the rate of every state.
func (e *equations) solve(ctx context.Context) error {
	budget := ctmc.NewBudget(ctx, mostWork)
	same := true
	for i := range e.states {
		s := &e.states[i]
		for _, m := range s.moves {
			same = same && certain(s, m)
			// A join fires no more often than an average copy arrives, if all are bound for it.
			if m.spill || m.joins != nil && m.joins.split {
				e.states[m.to].unbounded = true
			}
		}
	}
	high, err := e.rates(budget, func(_ *state, m move) bool { return !m.spill })
	low := high
	if err == nil && !same {
		low, err = e.rates(budget, certain)
	}
	if err != nil {
		return err
	}
	e.spread(func(s *state) *bool { return &s.unbounded }, always)
	e.spread(func(s *state) *bool { return &s.noisy }, certain)
	for i := range e.states {
		s, copies := &e.states[i], 1.0
		if s.fork != nil {
			copies = s.fork.copies
		}
		if s.low, s.high = low[i]*copies, high[i]*copies; s.unbounded {
			s.high = math.Inf(1)
		}
	}
	return nil
}

// rates solves x = entering + xP over the open moves. These are the expected
// numbers of visits in a Markov chain that a job follows until it leaves.
func (e *equations) rates(budget *ctmc.Budget, open func(*state, move) bool) ([]float64, error) {
	chain, entering := ctmc.New(len(e.states), len(e.states)), make([]float64, len(e.states))
	for i := range e.states {
		s := &e.states[i]
		exit := 1.0
		for _, m := range s.moves {
			if m.share > 0 && open(s, m) {
				exit -= m.share
				if int(m.to) != i {
					chain.Add(m.to, m.share)
				}
			}
		}
		if exit < 1e-13 {
			exit = 0
		}
		chain.End(exit)
		entering[i] = s.entering
	}
	// Jobs that only a loss lets out of a loop make an unknown number of rounds.
	classes, of := chain.Classes()
	for _, class := range classes {
		trapped := true
		for _, i := range class {
			to, _ := chain.Row(int(i))
			for _, j := range to {
				trapped = trapped && of[j] == of[i]
			}
			trapped = trapped && chain.Exit[i] == 0
		}
		for _, i := range class {
			if trapped {
				chain.Exit[i], e.states[i].unbounded = 1, true
			}
		}
	}
	return chain.Occupation(budget, entering)
}
