package sim

import (
	"context"
	"fmt"
)

// maxJobs bounds the jobs that one replication holds, and so its memory.
const maxJobs = 1_000_000

// engine is one replication under way.
type engine interface {
	// advance simulates all events up to and at a time, or until it sets ended.
	// Afterwards the books are up to date.
	advance(ctx context.Context, until float64) error
	accounts() *books
}

// books are the clock and the measurements of one replication. Every engine
// keeps the same ones, so that one piece of code reads them.
type books struct {
	now                 float64
	events, completions int64
	network             ledger
	nodes               []*ledger
	// arrivals counts each source's arrivals since the warm-up.
	arrivals []int64
	streams  streams

	maxEvents int64
	// ended means that the clock will go no further: the budget is spent, which
	// truncated tells, or a replay is over.
	ended, truncated bool
	notes            []string
}

func (b *books) accounts() *books { return b }

func (p *Program) openBooks(b *books, plan Plan, replication uint64) {
	b.streams = p.streams(plan, replication)
	b.maxEvents = plan.MaxEvents
	b.arrivals = make([]int64, len(p.net.Sources))
	b.nodes = make([]*ledger, len(p.net.Nodes))
	b.network.open(len(p.net.Classes))
}

// ledger is that of a node, or of the network if node is negative.
func (b *books) ledger(node int) *ledger {
	if node < 0 {
		return &b.network
	}
	return b.nodes[node]
}

// spend reports whether the budget of events is used up, and if so ends the replication.
func (b *books) spend() bool {
	if b.maxEvents > 0 && b.events >= b.maxEvents {
		b.ended, b.truncated = true, true
	}
	return b.ended
}

func (b *books) flush() {
	for node := -1; node < len(b.nodes); node++ {
		if w := b.ledger(node).watch; w != nil {
			w.flush(b.now)
		}
	}
}

// restart forgets the warm-up.
func (b *books) restart() {
	for node := -1; node < len(b.nodes); node++ {
		b.ledger(node).restart(b.now)
	}
	clear(b.arrivals)
}

// overgrown is the error for too many jobs, given how many each node holds.
func (p *Program) overgrown(now float64, present func(node int) int) error {
	fullest := 0
	for i := range p.net.Nodes {
		if present(i) > present(fullest) {
			fullest = i
		}
	}
	return fmt.Errorf("%w: at time %.6g the network holds %d jobs, the most that one replication may, with %d at node %q; "+
		"lower that node's load or give it a capacity",
		ErrUnbounded, p.grid.time(now), maxJobs, present(fullest), p.net.Nodes[fullest].Name)
}

// resolvable is the ratio of the clock to a time that it still resolves to 0.1%.
const resolvable = 1 << 42

// checkResolution refuses a clock so large that short times would vanish in rounding.
func (p *Program) checkResolution(now float64) error {
	if time := p.grid.time(now); time > resolvable*p.shortestFlow {
		return fmt.Errorf("%w: at time %.6g it no longer resolves times of %.3g; "+
			"shorten the run, or set the shortest time to 0", ErrClock, time, p.shortestFlow)
	}
	return nil
}
