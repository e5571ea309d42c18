package markov

import (
	"container/heap"
	"errors"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
)

// neglected is the most probability that truncation may leave out.
const neglected = 1e-10

// space is the part of a chain explored so far. A state that has been reached
// has a number; once its moves are listed it also has a row. The states without
// rows are the frontier.
type space struct {
	*walker
	limits
	number map[string]int32
	keys   []string
	// By number: row, or -1; the place of the latest move to the state; and the jobs in it.
	row, slot, jobs []int32
	// By row: number; the row that led to it, or -1; the rate at
	// which the tagged job is served; and mass, solved for or guessed.
	numbers, parent []int32
	good, mass      []float64
	// moves leads from rows to numbers.
	moves *ctmc.Chain
	bytes int
	begun bool
	// slopes has the fall in log mass for a step along each coordinate.
	slopes, scratch []float64
}

func newSpace(w *walker, l limits) *space {
	return &space{walker: w, limits: l, number: map[string]int32{}, moves: ctmc.New(0, 0)}
}

func (sp *space) size() int { return len(sp.numbers) }

// reach numbers the state s, whose key is given.
func (sp *space) reach(key []byte, s *state) int32 {
	n, ok := sp.number[string(key)]
	if !ok {
		n = int32(len(sp.keys))
		sp.keys, sp.row, sp.slot = append(sp.keys, string(key)), append(sp.row, -1), append(sp.slot, -1)
		sp.number[sp.keys[n]] = n
		jobs := 0
		for i := range s.queues {
			jobs += s.queues[i].present
		}
		sp.jobs = append(sp.jobs, int32(jobs))
		sp.bytes += len(key) + 100
	}
	return n
}

// expand lists the moves of a state on the frontier, and leaves it in origin.
func (sp *space) expand(n, parent int32) int32 {
	row, first := int32(sp.size()), int32(len(sp.moves.To))
	var exit, good float64
	sp.emit = func(key []byte, rate float64) {
		if f := fateOf(key); f >= served {
			exit += rate
			good += rate * float64(bit(f == served))
		} else if to := sp.reach(key, sp.s); to == n {
			return
		} else if sp.slot[to] >= first {
			sp.moves.Rate[sp.slot[to]] += rate
		} else {
			sp.slot[to] = int32(len(sp.moves.To))
			sp.moves.Add(to, rate)
			sp.bytes += 70
		}
	}
	sp.origin.decode(sp.keys[n])
	sp.events(1)
	sp.emit = nil
	sp.moves.End(exit)
	sp.row[n] = row
	sp.numbers, sp.parent = append(sp.numbers, n), append(sp.parent, parent)
	sp.good, sp.mass = append(sp.good, good), append(sp.mass, 0)
	if sp.bytes += 400; sp.bytes > sp.memory {
		sp.fail(tooLarge("its Markov chain has too many moves for the limit of %s states", commas(sp.states)))
	}
	return row
}

func fateOf(key []byte) fate { return fate(key[0] & 3) }

// enter gives rows to the states of p that weigh more than floor.
func (sp *space) enter(p spread, floor float64) (rows []int32) {
	rows = slices.Repeat([]int32{-1}, len(p.keys))
	for i, key := range p.keys {
		if p.weights[i] <= floor || sp.err != nil {
			continue
		}
		sp.origin.decode(key)
		n := sp.reach([]byte(key), sp.origin)
		if sp.row[n] < 0 {
			if sp.size() >= sp.states {
				sp.fail(sp.beyond(0))
			}
			sp.expand(n, -1)
		}
		rows[i] = sp.row[n]
	}
	return rows
}

// vector is p by row, given the rows that enter gave it.
func (sp *space) vector(p spread, rows []int32) []float64 {
	x := make([]float64, sp.size())
	for i, row := range rows {
		if row >= 0 {
			x[row] = p.weights[i]
		}
	}
	return x
}

// spread is x, which is by row, by state.
func (sp *space) spread(x []float64) spread {
	p := spread{keys: make([]string, len(x)), weights: x}
	for row := range x {
		p.keys[row] = sp.keys[sp.numbers[row]]
	}
	return p
}

// chain is the chain on the rows, in which moves into the frontier are exits, with each row's rate of them.
func (sp *space) chain() (c *ctmc.Chain, spill []float64) {
	sp.fail(sp.budget.Spend(5 * float64(len(sp.moves.To))))
	c, spill = ctmc.New(sp.size(), len(sp.moves.To)), make([]float64, sp.size())
	for row := range sp.size() {
		to, rate := sp.moves.Row(row)
		for k, n := range to {
			if sp.row[n] < 0 {
				spill[row] += rate[k]
			} else {
				c.Add(sp.row[n], rate[k])
			}
		}
		c.End(sp.moves.Exit[row] + spill[row])
	}
	return c, spill
}

// lead is a row next to the frontier, with the log of its guessed mass, that
// log's excess over what the slopes alone give, and the most that it may become.
type lead struct {
	row                  int32
	log, excess, ceiling float64
}

type leads []lead

func (h leads) Len() int           { return len(h) }
func (h leads) Less(i, j int) bool { return h[i].log > h[j].log }
func (h leads) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *leads) Push(x any)        { *h = append(*h, x.(lead)) }
func (h *leads) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// grow explores onward from the rows with a positive urge, most urgent first,
// while the urge is thought to exceed enough, up to most rows in all.
func (sp *space) grow(urge []float64, enough float64, most int) {
	if len(urge) == 0 {
		return
	}
	// Where the slopes are flat or rise, a sinking ceiling keeps the search from
	// running ahead in a thin line, whose solution would say nothing.
	step := 5 / float64(slices.Max(sp.jobs)+10)
	var next leads
	ceiling := math.Log(slices.Max(urge))
	for row, u := range urge {
		if u > 0 {
			sp.origin.decode(sp.keys[sp.numbers[row]])
			next = append(next, lead{int32(row), math.Log(u), math.Log(u) + sp.fall(), ceiling})
		}
	}
	heap.Init(&next)
	least, floor := sp.size()+sp.size()/8, math.Log(enough)
	most = min(most, sp.states)
	for len(next) > 0 && sp.size() < most && sp.err == nil && (sp.size() <= least || next[0].log > floor) {
		from := heap.Pop(&next).(lead)
		to, _ := sp.moves.Row(int(from.row))
		for _, n := range to {
			if sp.row[n] >= 0 || sp.size() >= sp.states {
				continue
			}
			row := sp.expand(n, from.row)
			log := min(from.excess-sp.fall(), from.ceiling-step)
			sp.mass[row] = sp.mass[from.row] * math.Exp(min(log-from.log, 3))
			heap.Push(&next, lead{row, log, log + sp.fall(), from.ceiling - step})
		}
	}
}

// refine calls solve on ever more of the chain, until the probability that it
// neglects is within allowance. solve sets mass, and returns each row's part in
// what is neglected, which is zero exactly for rows away from the frontier.
func (sp *space) refine(allowance float64, solve func() (urge []float64, err error)) (leak float64, err error) {
	if !sp.begun || sp.mayDeadlock {
		sp.begun = true
		_, spill := sp.chain()
		for row := range spill {
			spill[row] = float64(bit(spill[row] > 0))
		}
		sp.grow(spill, 0, max(sp.first, sp.size()+sp.size()/2))
	}
	// A deadlock may lie beyond any truncation.
	if sp.err == nil && sp.mayDeadlock && sp.tag == nil && sp.size() < len(sp.keys) {
		return 0, errors.New("nodes block one another in a cycle, and there are too many states to rule out a deadlock")
	}
	var progress trend
	for {
		if sp.err != nil {
			return 0, sp.err
		}
		urge, err := solve()
		if err != nil {
			return 0, err
		}
		open := 0
		leak = 0
		for _, u := range urge {
			leak, open = leak+u, open+int(bit(u > 0))
		}
		if leak <= allowance {
			return leak, nil
		}
		if err := sp.hopeless(&progress, sp.size(), leak, allowance); err != nil {
			return 0, err
		}
		sp.fitSlopes()
		sp.grow(urge, allowance/float64(10*open), 4*sp.size()+100)
	}
}

// spilt is the flow into the frontier from each row in which so much time is spent.
func spilt(spill, time []float64) []float64 {
	for row, rate := range spill {
		if rate > 0 {
			spill[row] = max(rate*time[row], math.SmallestNonzeroFloat64)
		}
	}
	return spill
}
