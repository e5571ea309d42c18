package model

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

// closedClasses refuses whatever could change the number of a population's jobs.
func (f *flow) closedClasses() {
	for v := range f.next {
		if !f.closed[v] {
			continue
		}
		_, class := f.place(v)
		jobs, visit := "jobs of the closed class "+text.Quote(f.classNames[class]), f.visit(v)
		switch {
		case isSend(v) && visit.To.leaves() > 0:
			f.add(f.routeKey(v), jobs+" would leave the network here, with probability "+show(visit.To.leaves()), "send them all on to a node")
		case isSend(v):
		case visit.Patience != nil:
			at := f.table(v, func(own *NodeClass) bool { return own.Patience != nil })
			f.add(at.To("patience"), jobs+" would be lost by giving up", "give patience to open classes only")
		case f.balk(nil, f.nodeAt(v), visit.Balk):
			at := f.table(v, func(own *NodeClass) bool { return own.Balk != nil })
			f.add(at.To("balk"), jobs+" would be lost by balking", "give balk to open classes only, or use capacity with overflow")
		}
	}
	f.room(f.forks())
}

// populations checks the closed sources, and reports whether their jobs are apart
// from the open ones.
func (f *flow) populations() bool {
	open := make([]bool, len(f.classes))
	for v := range f.next {
		_, class := f.place(v)
		open[class] = open[class] || f.open[v]
	}
	const remedy = "give the population a class of its own; initial jobs are open ones of the first source's class"
	begun, apart := map[int]bool{}, true
	for i := range f.s.Sources {
		source := &f.s.Sources[i]
		if source.Population == 0 {
			continue
		}
		at, class := tree.Keys("source", source.Name), f.classes[cmp.Or(source.Class, DefaultClass)]
		switch {
		case open[class]:
			f.add(at.To("population"), "the class "+text.Quote(f.classNames[class])+" has both a population and open jobs", remedy)
			apart = false
		case source.To.leaves() > 0:
			f.add(at.To("to"), "some of the population would leave at once", "make the probabilities sum to 1")
		case !begun[class] && len(f.entries(source)) != 1:
			f.add(at.To("to"), "a population's cycle is timed at one node", "name one node, and route on from there")
		}
		begun[class] = true
	}
	for v := 0; v < len(f.next) && apart; v++ {
		if _, class := f.place(v); f.closed[v] && open[class] {
			f.note(f.nodeAt(v).path(), "jobs of a population would turn into the open class "+text.Quote(f.classNames[class])+", or open jobs into theirs",
				"keep the classes of open and closed jobs apart")
			apart = false
		}
	}
	return apart
}

// forks refuses closed jobs whose copies might not come together again. It
// returns a bit for each depth of forks at which they can be at each vertex.
func (f *flow) forks() []uint32 {
	depths := make([]uint32, len(f.next))
	var pending []int32
	arrive := func(vertices []int32, mask uint32) {
		for _, v := range vertices {
			mask := mask
			if !isSend(int(v)) && f.nodeAt(int(v)).Join {
				mask = mask>>1 | mask&1
			}
			if depths[v]|mask != depths[v] {
				depths[v], pending = depths[v]|mask, append(pending, v)
			}
		}
	}
	for i := range f.s.Sources {
		if source := &f.s.Sources[i]; source.Population > 0 && source.To.forks() {
			arrive(f.entries(source), 2)
		} else if source.Population > 0 {
			arrive(f.entries(source), 1)
		}
	}
	const remedy = "send every copy to a node with join = true"
	for len(pending) > 0 {
		v := int(pending[0])
		pending = pending[1:]
		mask := depths[v]
		if isSend(v) && f.visit(v).To.forks() {
			if mask <<= 1; bits.Len32(mask) > maxForkDepth+1 {
				f.note(f.routeKey(v), "the copies of a closed job can fork again and again without joining", remedy)
				return depths
			}
		}
		arrive(f.next[v], mask)
	}
	joins := f.leadsTo(func(v int) bool { return !isSend(v) && f.nodeAt(v).Join })
	for v := range f.next {
		if depths[v] > 1 && isSend(v) && !joins[v] && f.visit(v).To.leaves() == 0 {
			f.note(f.routeKey(v), "the copies of a closed job never join after this node", remedy)
			break
		}
	}
	return depths
}

// groups returns, for each class, one that stands for all those that closed jobs
// change between, and the population of each such group.
func (f *flow) groups() (group, population []int) {
	group, population = make([]int, len(f.classes)), make([]int, len(f.classes))
	for i := range group {
		group[i] = i
	}
	for v, next := range f.next {
		for _, to := range next {
			_, class := f.place(v)
			_, other := f.place(int(to))
			if a, b := group[class], group[other]; f.closed[v] && a != b {
				for i := range group {
					if group[i] == b {
						group[i] = a
					}
				}
			}
		}
	}
	for _, source := range f.s.Sources {
		population[group[f.classes[cmp.Or(source.Class, DefaultClass)]]] += source.Population
	}
	return group, population
}

// crowds returns the most jobs that can be at or on their way into each node.
func (f *flow) crowds(depths []uint32) []int {
	group, population := f.groups()
	crowds := make([]int, len(f.s.Nodes))
	counted := slices.Repeat([]int{-1}, len(f.classes))
	for v := 0; v < len(f.next); v += 2 {
		switch node, class := f.place(v); {
		case f.open[v]:
			crowds[node] = maxCapacity + 1
		case f.closed[v] && counted[group[class]] != node:
			counted[group[class]] = node
			crowds[node] += population[group[class]]
		}
		if depths[v] > 1 { // one job may have several copies here
			crowds[v/2/len(f.classes)] = maxCapacity + 1
		}
	}
	return crowds
}

// room refuses the nodes at which a closed job could be dropped.
func (f *flow) room(depths []uint32) {
	crowds, spills := f.crowds(depths), f.spills()
	// A blocking node drops only the jobs that hold no server: at time 0, a source's.
	starting := make([]int, len(f.s.Nodes))
	for i := range f.s.Sources {
		for _, v := range f.entries(&f.s.Sources[i]) {
			starting[int(v)/2/len(f.classes)] += f.s.Sources[i].Population
		}
	}
	routed := make([]bool, len(f.s.Nodes))
	for v := 1; v < len(f.next); v += 2 {
		for _, to := range f.next[v] {
			node, _ := f.place(int(to))
			routed[node] = routed[node] || f.closed[v]
		}
	}
	for i := range f.s.Nodes {
		node := &f.s.Nodes[i]
		switch {
		case !spills[i] || len(f.list) >= maxFaults:
		case routed[i] && !node.Block && f.mayDrop(i, crowds):
			f.add(node.path().To("capacity"), "jobs of a closed class could be refused here and lost",
				`add an overflow to a node that has room, set on_full = "block", or make room for the whole population`)
		case starting[i] > 0 && starting[i]+node.Initial > node.Capacity && f.mayDrop(i, crowds):
			f.add(node.path().To("capacity"), fmt.Sprintf("the %d jobs that start here do not fit", starting[i]+node.Initial),
				"start the population at a node that has room, or add an overflow")
		}
	}
}

// mayDrop reports whether a node and every overflow after it can be full at once
// with a job left over.
func (f *flow) mayDrop(i int, crowds []int) bool {
	const longest = 100 // a longer chain of overflows is not proved safe
	var chain []int
	room, crowd := 0, 0
	for len(chain) < longest && !slices.Contains(chain, i) {
		node := &f.s.Nodes[i]
		// What can reach a node can reach its overflow, so crowds only grow.
		if room, crowd = room+node.Capacity, crowds[i]; crowd <= maxCapacity && crowd <= room {
			return false
		}
		if node.Overflow == "" {
			break
		}
		chain, i = append(chain, i), f.nodes[node.Overflow]
	}
	return true
}
