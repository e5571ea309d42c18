package study

import (
	"math"
	"slices"

	"github.com/kendall-sim/kendall/model"
)

// chainStructure is which states of a chain lead to which. It tells how long the
// chain must be watched, and which probabilities are zero rather than small.
type chainStructure struct {
	*model.Chain
	initial int
	// reached marks the states that the initial one leads to, and recurrent those of
	// them that lie in one of its closed classes.
	reached, recurrent []bool
	classes            int
	// steps[n] marks where a discrete chain can be after n steps, as far as was asked.
	steps [][]bool
}

func newChainStructure(chain *model.Chain) *chainStructure {
	c := &chainStructure{Chain: chain, initial: max(slices.Index(chain.States, chain.Initial), 0)}
	c.reached = make([]bool, len(c.States))
	for _, i := range c.search(c.initial, 0, false, c.reached) {
		c.reached[i] = true
	}
	c.recurrent, c.classes = c.closedClasses(0)
	return c
}

// ergodic reports whether every replication ends up in the same class of states.
func (c *chainStructure) ergodic() bool { return c.classes == 1 }

// search marks and lists the unmarked states that from leads to (or, backwards,
// that lead to it) by moves whose rate is above least.
func (c *chainStructure) search(from int, least float64, backwards bool, marked []bool) []int {
	marked[from] = true
	found := []int{from}
	for k := 0; k < len(found); k++ {
		for j := range marked {
			rate := c.Matrix[found[k]][j]
			if backwards {
				rate = c.Matrix[j][found[k]]
			}
			if rate > least && !marked[j] {
				marked[j], found = true, append(found, j)
			}
		}
	}
	return found
}

// closedClasses finds the classes that no move with a rate above least leaves.
func (c *chainStructure) closedClasses(least float64) (members []bool, count int) {
	// Of the roots of backward searches, the last lies in a closed class. So does each
	// earlier one that leads to no closed class found before it.
	unreached := func() []bool {
		marked := make([]bool, len(c.States))
		for i := range marked {
			marked[i] = !c.reached[i]
		}
		return marked
	}
	var roots []int
	for i, marked := 0, unreached(); i < len(marked); i++ {
		if !marked[i] {
			c.search(i, least, true, marked)
			roots = append(roots, i)
		}
	}
	members, leads := make([]bool, len(c.States)), unreached()
	for _, root := range slices.Backward(roots) {
		if !leads[root] {
			c.search(root, least, false, members)
			c.search(root, least, true, leads)
			count++
		}
	}
	return members, count
}

func (c *chainStructure) scales() scales {
	fastest := 1.0
	if c.Continuous {
		fastest = 0
		for i, row := range c.Matrix {
			fastest = max(fastest, -row[i])
		}
		if fastest == 0 {
			fastest = 1
		}
	}
	// The bottleneck is the slowest move without which the chain would have more
	// places to get stuck in.
	bottleneck := fastest
	for {
		if _, count := c.closedClasses(bottleneck / 2); bottleneck < fastest*1e-18 || count <= c.classes {
			break
		}
		bottleneck /= 4
	}
	s := scales{gap: 1 / fastest, settling: 8 / bottleneck}
	s.pilot = max(128*s.gap, 2*s.settling)
	if !c.Continuous {
		s.cycle = float64(c.period())
		s.pilot = max(s.pilot, 64*s.cycle)
	}
	return s
}

// period is the longest period of a closed class of a discrete chain.
func (c *chainStructure) period() int {
	longest, marked, depth := 1, make([]bool, len(c.States)), make([]int, len(c.States))
	for root := range marked {
		if !c.recurrent[root] || marked[root] {
			continue
		}
		period := 0
		depth[root] = 1
		for _, i := range c.search(root, 0, false, marked) {
			for j, p := range c.Matrix[i] {
				if p > 0 && depth[j] == 0 {
					depth[j] = depth[i] + 1
				} else if p > 0 {
					period = gcd(period, depth[i]+1-depth[j])
				}
			}
		}
		longest = max(longest, period)
	}
	return longest
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}

// possible marks the states that a selector's observations can find the chain in.
func (c *chainStructure) possible(selector model.Selector, steady bool) []bool {
	steps := math.Floor(selector.At)
	switch {
	case steady:
		return c.recurrent
	case !selector.Timed, c.Continuous && selector.At > 0, steps*float64(len(c.States)*len(c.States)) > 1e7, steps > 1e4:
		return c.reached
	}
	if c.steps == nil {
		c.steps = [][]bool{make([]bool, len(c.States))}
		c.steps[0][c.initial] = true
	}
	for len(c.steps) <= int(steps) {
		next := make([]bool, len(c.States))
		for i, there := range c.steps[len(c.steps)-1] {
			for j, p := range c.Matrix[i] {
				next[j] = next[j] || there && p > 0
			}
		}
		c.steps = append(c.steps, next)
	}
	return c.steps[int(steps)]
}
