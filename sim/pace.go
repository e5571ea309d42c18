package sim

import (
	"fmt"
	"math"
)

// table remembers a function of the number of jobs, so that no event evaluates an expression twice.
type table struct {
	values []float64
	node   *node
	key    string
	of     func(n int) float64
	// A value from first on must lie between 0 and most.
	first int
	most  float64
}

func (t *table) at(n int) float64 {
	if n >= len(t.values) {
		t.extend(n)
	}
	return t.values[n]
}

func (t *table) extend(last int) {
	for n := len(t.values); n <= last; n++ {
		value := 0.0
		if n >= t.first {
			value = t.of(n)
		}
		if !(value >= 0 && value <= t.most) {
			t.node.sim.fail(nodeError(t.node, fmt.Sprintf("%s is %v with %d jobs present, out of its range; bound it with min and max", t.key, value, n)))
			value = 0
		}
		t.values = append(t.values, value)
	}
}

func nodeError(n *node, cause string) error { return fmt.Errorf("node %q: %s", n.spec.Name, cause) }

// pace is the speed of a node's servers, which depends on the number present.
type pace struct {
	table
	speed float64
}

func newPace(n *node) *pace {
	if n.spec.Speed == nil {
		return nil
	}
	return &pace{table: table{node: n, key: "speed", of: n.spec.Speed, first: 1, most: math.MaxFloat64}, speed: 1}
}

func (p *pace) set(speed float64) {
	p.speed = speed
	if b := p.node.backlog; b != nil {
		b.advance(p.node.sim.now)
		b.speed = speed
	}
}

func (p *pace) timeFor(work float64) float64 {
	if work == 0 {
		return 0
	}
	return p.node.sim.streams.grid.round(work / p.speed)
}

func (p *pace) workIn(time float64) float64 { return float64(time * p.speed) }
