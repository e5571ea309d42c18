package model

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

// flow is the graph of the ways that jobs can move. Each pair of a node and a
// class, a place, has two vertices: a job arrives at the one, and after any
// change of class is sent on from the other.
type flow struct {
	*checker
	// own is the node's table for the class of each place, or nil.
	own        []*NodeClass
	next, back [][]int32
	// open and closed mark the vertices that such jobs reach.
	open, closed []bool
}

func (f *flow) arrives(node, class int) int32 { return int32(2 * (node*len(f.classes) + class)) }

func (f *flow) sends(node, class int) int32 { return f.arrives(node, class) + 1 }

func isSend(v int) bool { return v%2 == 1 }

func (f *flow) place(v int) (node, class int) { return v / 2 / len(f.classes), v / 2 % len(f.classes) }

func (f *flow) nodeAt(v int) *Node { return &f.s.Nodes[v/2/len(f.classes)] }

// visit is what the class of a vertex does at its node.
func (f *flow) visit(v int) NodeClass {
	node, visit := f.nodeAt(v), NodeClass{}
	if own := f.own[v/2]; own != nil {
		visit = *own
	}
	if visit.Service == nil {
		visit.Service = node.Service
	}
	if visit.Patience == nil {
		visit.Patience = node.Patience
	}
	if visit.Balk == nil {
		visit.Balk = node.Balk
	}
	visit.To = cmp.Or(visit.To, &node.To)
	return visit
}

// table is the path of the node's table for the class of a vertex if overridden
// holds for it, or else of the node's own.
func (f *flow) table(v int, overridden func(*NodeClass) bool) tree.Path {
	if own := f.own[v/2]; own != nil && overridden(own) {
		return f.nodeAt(v).path().To("class", own.Class)
	}
	return f.nodeAt(v).path()
}

func (f *flow) routeKey(v int) tree.Path {
	return f.table(v, func(own *NodeClass) bool { return own.To != nil }).To("to")
}

// leaves is the probability that a route leads out of the network.
func (r *Route) leaves() float64 {
	if len(r.Nodes) > 0 && r.Probabilities == nil {
		return 0
	}
	rest := 1.0
	for _, p := range r.Probabilities {
		rest -= p
	}
	if rest <= slack {
		return 0
	}
	return rest
}

func (r *Route) forks() bool { return r.Dispatch == Fork && len(r.Nodes) > 1 }

// targets are the vertices at which a route can deliver a job of a class.
func (f *flow) targets(r *Route, class int) (vertices []int32) {
	for i, name := range r.Nodes {
		if r.Probabilities == nil || r.Probabilities[i] > 0 {
			vertices = append(vertices, f.arrives(f.nodes[name], class))
		}
	}
	return vertices
}

func (f *flow) entries(source *Source) []int32 {
	return f.targets(&source.To, f.classes[cmp.Or(source.Class, DefaultClass)])
}

func (f *flow) successors(v int) (next []int32) {
	node, class := f.place(v)
	n, visit := f.nodeAt(v), f.visit(v)
	if isSend(v) {
		return f.targets(visit.To, class)
	}
	changed := 0.0
	for _, change := range visit.Becomes {
		if changed += change.Probability; change.Probability > 0 {
			next = append(next, f.sends(node, f.classes[change.Class]))
		}
	}
	if changed < 1-slack {
		next = append(next, f.sends(node, class))
	}
	if n.Overflow != "" {
		next = append(next, f.arrives(f.nodes[n.Overflow], class))
	}
	for _, name := range n.Jockey {
		next = append(next, f.arrives(f.nodes[name], class))
	}
	return next
}

// reach marks the vertices that edges lead to from pending, which it uses up.
func reach(edges [][]int32, pending []int32) []bool {
	seen := make([]bool, len(edges))
	for len(pending) > 0 {
		v := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; !seen[v] {
			seen[v], pending = true, append(pending, edges[v]...)
		}
	}
	return seen
}

// leadsTo marks the vertices from which a job can get to one that is a goal.
func (f *flow) leadsTo(goal func(v int) bool) []bool {
	var goals []int32
	for v := range f.next {
		if f.reached(v) && goal(v) {
			goals = append(goals, int32(v))
		}
	}
	return reach(f.back, goals)
}

func (f *flow) reached(v int) bool { return f.open[v] || f.closed[v] }

// flow checks where jobs can go, in a network whose names and routes are valid.
func (c *checker) flow() {
	places := len(c.s.Nodes) * len(c.classes)
	f := &flow{checker: c, own: make([]*NodeClass, places), next: make([][]int32, 2*places), back: make([][]int32, 2*places)}
	var open, closed []int32
	for i := range c.s.Nodes {
		node := &c.s.Nodes[i]
		for j := range node.Classes {
			f.own[f.arrives(i, c.classes[node.Classes[j].Class])/2] = &node.Classes[j]
		}
		if node.Initial > 0 {
			open = append(open, f.arrives(i, 0))
		}
	}
	for i := range c.s.Sources {
		if source := &c.s.Sources[i]; source.Population > 0 {
			closed = append(closed, f.entries(source)...)
		} else {
			open = append(open, f.entries(source)...)
		}
	}
	for v := range f.next {
		f.next[v] = f.successors(v)
		for _, to := range f.next[v] {
			f.back[to] = append(f.back[to], int32(v))
		}
	}
	f.open, f.closed = reach(f.next, open), reach(f.next, closed)
	f.coverage()
	if slices.ContainsFunc(c.s.Sources, func(source Source) bool { return source.Population > 0 }) {
		if !f.populations() {
			return
		}
		f.closedClasses()
	}
	if c.s.Run.Horizon == 0 {
		f.traps()
	}
}

// coverage checks that every job has a service, and warns of what no job uses.
func (f *flow) coverage() {
	classUsed, nodeUsed := make([]bool, len(f.classes)), make([]bool, len(f.s.Nodes))
	for v := range f.next {
		if !f.reached(v) {
			continue
		}
		node, class := f.place(v)
		classUsed[class], nodeUsed[node] = true, true
		if n := f.nodeAt(v); !isSend(v) && f.visit(v).Service == nil && n.Services == nil && !n.Join {
			f.add(n.path().To("service"), "jobs of class "+text.Quote(f.classNames[class])+" arrive here and have no service time",
				"add service to the node, or to ["+n.path().To("class", f.classNames[class]).String()+"]")
		}
	}
	declared := map[string]bool{}
	for name := range f.s.declaredClasses {
		declared[name] = true
	}
	prioritised := false
	for _, class := range f.s.Classes {
		if !classUsed[f.classes[class.Name]] {
			f.warn(tree.Keys("class", class.Name), "no job has this class", "name it in a source's class, or in becomes")
		}
		prioritised = prioritised || class.Priority != nil
	}
	described := map[string]bool{}
	for i := range f.s.Nodes {
		node := &f.s.Nodes[i]
		if !nodeUsed[i] {
			f.warn(node.path(), "no job reaches this node", "route jobs to it, or remove it")
		}
		for _, own := range node.Classes {
			described[own.Class] = true
		}
		prioritised = prioritised && node.Discipline == "" && node.Rank == nil
	}
	if prioritised {
		f.warn(tree.Keys("class"), "classes have priorities, but no node sets a discipline", `set discipline = "priority" where they should count`)
	}
	f.strangers(func(class string) bool { return declared[class] || described[class] })
}

// strangers finds the classes that are named only in becomes, as a slip would be.
func (f *flow) strangers(known func(class string) bool) {
	others := slices.DeleteFunc(slices.Clone(f.classNames), func(class string) bool { return !known(class) })
	seen := map[string]bool{}
	for i := range f.s.Nodes {
		for _, own := range f.s.Nodes[i].Classes {
			for _, change := range own.Becomes {
				if class := change.Class; !known(class) && !seen[class] {
					seen[class] = true
					f.add(f.s.Nodes[i].path().To("class", own.Class, "becomes", class), "there is no class "+text.Quote(class),
						f.suggest(class, func() []string { return others }, "declare it with ["+tree.Keys("class", class).String()+"]"))
				}
			}
		}
	}
}

// spills reports, for each node, whether a job that it refuses may be refused by
// every overflow after it too, and so leave.
func (f *flow) spills() []bool {
	overflowsFrom := make([][]int32, len(f.s.Nodes))
	var unlimited []int32
	for i := range f.s.Nodes {
		if node := &f.s.Nodes[i]; node.Capacity == 0 {
			unlimited = append(unlimited, int32(i))
		} else if node.Overflow != "" {
			to := f.nodes[node.Overflow]
			overflowsFrom[to] = append(overflowsFrom[to], int32(i))
		}
	}
	spills := reach(overflowsFrom, unlimited)
	for i := range spills {
		spills[i] = !spills[i]
	}
	return spills
}

// traps refuses the loops that open jobs can enter but never leave.
func (f *flow) traps() {
	spills := f.spills()
	free := f.leadsTo(func(v int) bool {
		node, _ := f.place(v)
		visit := f.visit(v)
		if isSend(v) {
			return visit.To.leaves() > 0
		}
		return visit.Patience != nil || spills[node] && !f.nodeAt(v).Block || f.balk(nil, f.nodeAt(v), visit.Balk)
	})
	for v := range f.next {
		if !f.open[v] || free[v] {
			continue
		}
		// Every way on is trapped too, so any walk comes round.
		order := map[int]int{}
		var walk []int
		for u := v; ; u = int(f.next[u][0]) {
			if first, seen := order[u]; seen {
				f.trap(walk[first:])
				break
			}
			order[u], walk = len(walk), append(walk, u)
		}
		// One fault stands for all that leads to this loop and follows it.
		if len(f.list) >= maxFaults {
			return
		}
		last := []int32{int32(walk[len(walk)-1])}
		before, after := reach(f.back, slices.Clone(last)), reach(f.next, last)
		for u := range free {
			free[u] = free[u] || before[u] || after[u]
		}
	}
}

func (f *flow) trap(loop []int) {
	loop = slices.DeleteFunc(loop, func(v int) bool { return !isSend(v) })
	var names []string
	for _, v := range loop[:min(len(loop), 6)] {
		names = append(names, text.Excerpt(f.nodeAt(v).Name))
	}
	if len(loop) > len(names) {
		names = append(names, "…")
	}
	f.note(f.routeKey(loop[len(loop)-1]), "jobs can never leave the loop "+strings.Join(append(names, names[0]), " → "),
		"let the probabilities of one of its routes sum to less than 1, or give the source a population for a closed network")
}
