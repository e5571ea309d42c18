package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

func (n *Node) path() tree.Path { return tree.Keys("node", n.Name) }

// routes yields the node's route and those of its classes, each with the path of
// the table that holds it.
func (n *Node) routes(yield func(tree.Path, *Route) bool) {
	if !yield(n.path(), &n.To) {
		return
	}
	for _, own := range n.Classes {
		if own.To != nil && !yield(n.path().To("class", own.Class), own.To) {
			return
		}
	}
}

// unlimited reports whether every job has a server at once.
func (n *Node) unlimited() bool {
	bareJoin := n.Join && n.Service == nil && n.Services == nil && len(n.Classes) == 0
	return n.Shifts == nil && (n.Servers == Infinite || n.Servers == 0 && bareJoin)
}

// modulated reports whether d is an mmpp, a map or a user's own process, of which
// each server runs its own path.
func modulated(d dist.Distribution) bool {
	_, process := d.(dist.Process)
	return process && !isTrace(d)
}

func isTrace(d dist.Distribution) bool {
	_, trace := d.(dist.Trace)
	return trace
}

// perServer names what makes a job's service time depend on its server, if anything.
func (n *Node) perServer() string {
	switch {
	case len(n.Services) > 0:
		return "a service list"
	case modulated(n.Service):
		return "mmpp or map service"
	}
	return ""
}

// unknownWork names what keeps a job's work from being drawn on arrival, if anything.
func (n *Node) unknownWork() string {
	if n.Batch != nil {
		return "batch service"
	}
	return n.perServer()
}

func (n *Node) classService() bool {
	return slices.ContainsFunc(n.Classes, func(own NodeClass) bool { return own.Service != nil })
}

func (c *checker) node(n *Node) {
	at := n.path()
	c.service(n)
	c.servers(n)
	c.count(at.To("capacity"), n.Capacity, maxCapacity)
	c.count(at.To("initial"), n.Initial, maxJobs)
	if n.Capacity > 0 && n.Initial > n.Capacity && !c.isSpoilt(at.To("capacity")) {
		c.add(at.To("initial"), fmt.Sprintf("%d jobs do not fit in a capacity of %d", n.Initial, n.Capacity), "lower initial or raise capacity")
	}
	c.keyword(at.To("discipline"), string(n.Discipline), disciplines())
	c.keyword(at.To("preempt"), string(n.Preempt), preemptions())
	c.span(at.To("quantum"), n.Quantum)
	c.distribution(at.To("patience"), n.Patience)
	c.distribution(at.To("setup"), n.Setup)
	if c.distribution(at.To("vacation"), n.Vacation) && n.Vacation.Mean() == 0 {
		c.add(at.To("vacation"), "a vacation that is always zero would repeat without end", "give a positive time, or remove the key")
	}
	if n.Breakdown != nil {
		c.breakdown(at.To("breakdown"), n.Breakdown)
	}
	if n.Batch != nil {
		c.batchService(at.To("batch"), n)
	}
	c.speed(at.To("speed"), n)
	c.balk(at.To("balk"), n, n.Balk)
	c.admission(n)
	c.jockey(n)
	c.nodeClasses(n)
	for at, route := range n.routes {
		if route != &n.To || len(route.Nodes) > 0 || !n.lendsDispatch() {
			c.route(at, route)
		}
		c.blocking(at, n, route)
	}
	c.combinations(n)
}

// lendsDispatch reports whether a class takes its dispatch rule from the node.
func (n *Node) lendsDispatch() bool {
	return slices.ContainsFunc(n.Classes, func(own NodeClass) bool { return own.To != nil && own.To.Dispatch == n.To.Dispatch })
}

func (c *checker) keyword(at tree.Path, word string, known []string) {
	if word != "" && !slices.Contains(known, word) {
		c.add(at, "unknown value "+text.Quote(word), suggest(word, known, "use "+oneOf(known)))
	}
}

func (c *checker) service(n *Node) {
	at := n.path().To("service")
	switch {
	case n.Service != nil && n.Services != nil:
		c.add(at, "the node has both Service and Services", "keep one of the two")
	case n.Services != nil && len(n.Services) == 0:
		c.add(at, "the list is empty", "give a service time for each server")
	case n.Service == nil && n.Services == nil && !n.Join && len(n.Classes) == 0:
		c.add(at, "missing", "add service = "+distributionExample+", or a number")
	}
	c.distribution(at, n.Service)
	for i, service := range n.Services {
		if service == nil {
			c.add(at.Item(i), "missing", "give each server a service time")
		}
		c.distribution(at.Item(i), service)
	}
}

func (c *checker) servers(n *Node) {
	at, listed := n.path().To("servers"), len(n.Services)
	c.within(n.path().To("service"), "servers", listed, maxServers)
	if n.Shifts == nil {
		if n.Servers != Infinite {
			c.count(at, n.Servers, maxServers)
		}
		if listed > 0 && n.Servers > 0 && n.Servers != listed {
			c.add(at, fmt.Sprintf("there are %d servers, but the service list has %d", n.Servers, listed), "give each server one, or remove servers")
		}
		return
	}
	if n.Servers != 0 {
		c.add(at, "the node has both Servers and Shifts", "keep one of the two")
	}
	if !c.schedule(at, n.Shifts) {
		return
	}
	for i, x := range n.Shifts.Values {
		switch {
		case x != math.Trunc(x) || x > maxServers:
			c.add(at.To("values").Item(i), show(x)+" is not a number of servers", fmt.Sprintf("give a whole number from 0 to %d", maxServers))
		case listed > 0 && x > float64(listed):
			c.add(at.To("values"), fmt.Sprintf("%s servers are on duty, but the service list has %d", show(x), listed), "give each server one")
		}
	}
}

func (c *checker) breakdown(at tree.Path, b *Breakdown) {
	const remedy = "write it as in { up = 100, repair = 5 }"
	if b.Up == nil {
		c.add(at.To("up"), "missing", remedy)
	} else if c.distribution(at.To("up"), b.Up) && b.Up.Mean() == 0 {
		c.add(at.To("up"), "a server that fails at once never works", "give a positive time")
	}
	if b.Repair == nil {
		c.add(at.To("repair"), "missing", remedy)
	}
	c.distribution(at.To("repair"), b.Repair)
}

func (c *checker) batchService(at tree.Path, n *Node) {
	c.count(at.To("max"), n.Batch.Max, maxJobs)
	switch least := n.Batch.Min; {
	case least < 1:
		c.add(at.To("min"), "a batch has at least one job", "give 1 or more")
	case n.Batch.Max < least:
		c.add(at.To("max"), fmt.Sprintf("%d is less than min, %d", n.Batch.Max, least), "give at least min")
	case n.Capacity > 0 && least > n.Capacity:
		c.add(at.To("min"), fmt.Sprintf("%d jobs can never gather in a capacity of %d", least, n.Capacity), "lower min or raise capacity")
	}
}

// counts yields numbers of jobs from least to most: each of the small ones, then
// ever more sparsely. A large network gets fewer, to keep its check quick.
func (c *checker) counts(least, most int) func(yield func(int) bool) {
	dense := min(max(500_000/len(c.s.Nodes)/len(c.classes), 32), 2000)
	return func(yield func(int) bool) {
		for n := least; n <= most && yield(n) && n < most; {
			if n++; n > dense {
				n = min(n+n/4, most)
			}
		}
	}
}

func (c *checker) speed(at tree.Path, node *Node) {
	if node.Speed == nil {
		return
	}
	for n := range c.counts(1, min(cmp.Or(node.Capacity, maxJobs), c.crowd)) {
		if x := node.Speed(n); !(x >= 0 && x <= maxTime) {
			c.add(at, fmt.Sprintf("with n = %d jobs the speed is %s", n, show(x)), "keep it from 0 to 1e100 with min and max, or give the node a capacity")
			return
		}
	}
}

// balk checks a rule, and reports whether any job may balk by it.
func (c *checker) balk(at tree.Path, node *Node, rule func(int) float64) (balks bool) {
	if rule == nil {
		return false
	}
	for n := range c.counts(0, min(cmp.Or(node.Capacity, maxJobs), c.crowd)-1) {
		p := rule(n)
		if !(p >= 0 && p <= 1) {
			c.add(at, fmt.Sprintf("for an arrival who finds n = %d jobs it is %s, which is not a probability", n, show(p)), "keep it from 0 to 1, as in min(1, max(0, …))")
			return true
		}
		balks = balks || p > 0
	}
	return balks
}

// lookUp returns the named node, or nil with a fault.
func (c *checker) lookUp(at tree.Path, name string) *Node {
	if i, ok := c.nodes[name]; ok {
		return &c.s.Nodes[i]
	}
	remedy := c.suggest(name, c.s.nodeNames, "add a table [node."+tree.Keys(name).String()+"]")
	if slices.Contains([]string{"exit", "leave", "out", "sink", "none"}, name) {
		remedy = "jobs that are sent nowhere leave the network, so leave it out"
	}
	c.add(at, "there is no node "+text.Quote(name), remedy)
	return nil
}

func (c *checker) admission(n *Node) {
	at := n.path()
	limited := n.Capacity > 0 || c.isSpoilt(at.To("capacity"))
	if n.Block && !limited {
		c.add(at.To("on_full"), "a node with no capacity is never full", "give it a capacity, or remove on_full")
	}
	if n.Overflow == "" {
		return
	}
	switch to := c.lookUp(at.To("overflow"), n.Overflow); {
	case to == nil:
	case !limited:
		c.add(at.To("overflow"), "a node with no capacity never overflows", "give it a capacity, or remove overflow")
	case to == n:
		c.add(at.To("overflow"), "a full node cannot overflow into itself", `for retries, overflow to a node with servers = "inf" that sends jobs back`)
	case to.Join:
		c.add(at.To("overflow"), "jobs cannot overflow to a join", "name a node without join")
	}
}

func (c *checker) jockey(n *Node) {
	c.links += len(n.Jockey)
	for i, name := range n.Jockey {
		at := n.path().To("jockey").Item(i)
		switch to := c.lookUp(at, name); {
		case to == n:
			c.add(at, "a job cannot jockey to the line it is in", "list only other nodes")
		case to != nil && to.Join:
			c.add(at, "a job cannot jockey to a join", "list only nodes without join")
		}
	}
}

func (c *checker) nodeClasses(n *Node) {
	seen := map[string]bool{}
	for _, own := range n.Classes {
		at := n.path().To("class", own.Class)
		if _, known := c.classes[own.Class]; !known {
			c.note(at, "there is no class "+text.Quote(own.Class),
				c.suggest(own.Class, func() []string { return c.classNames }, "give a source this class, or declare it with [class.NAME]"))
		} else if seen[own.Class] {
			c.note(at, "this class is listed twice", "merge the two")
		}
		seen[own.Class] = true
		if c.distribution(at.To("service"), own.Service) && modulated(own.Service) {
			c.add(at.To("service"), "an mmpp or map belongs to a server, not to a class", "make it the node's service")
		}
		c.distribution(at.To("patience"), own.Patience)
		c.balk(at.To("balk"), n, own.Balk)
		var names []string
		var shares []float64
		for _, change := range own.Becomes {
			c.name(at.To("becomes", change.Class), change.Class)
			names, shares = append(names, change.Class), append(shares, change.Probability)
		}
		c.distinct(at.To("becomes"), names)
		c.probabilities(at.To("becomes"), names, shares)
	}
}

func (c *checker) distinct(at tree.Path, names []string) {
	if len(names) < 2 {
		return
	}
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if seen[name] {
			c.add(at, text.Quote(name)+" is listed twice", "list each once")
			return
		}
		seen[name] = true
	}
}

// route checks the keys to, dispatch and sample of the table at a path.
func (c *checker) route(at tree.Path, r *Route) {
	c.links += len(r.Nodes)
	c.keyword(at.To("dispatch"), string(r.Dispatch), dispatches())
	compares := r.Dispatch == Shortest || r.Dispatch == LeastWork
	chooses := r.Choose != nil || r.Dispatch != "" && r.Dispatch != AtRandom
	switch {
	case r.Choose != nil && r.Dispatch != "":
		c.add(at.To("dispatch"), "the route has both Dispatch and Choose", "keep one of the two")
	case chooses && r.Probabilities != nil:
		c.add(at.To("dispatch"), "a table of probabilities leaves nothing to dispatch", `give to as a list, as in ["a", "b"], or remove dispatch`)
	case chooses && len(r.Nodes) == 0 && !c.isSpoilt(at.To("to")):
		c.add(at.To("dispatch"), "there are no nodes to choose among", `add a list, as in to = ["a", "b"]`)
	case r.Sample != 0 && !compares:
		c.add(at.To("sample"), "only shortest and least_work look at a sample", "set dispatch to one of them, or remove sample")
	}
	c.count(at.To("sample"), r.Sample, maxNodes)
	if r.Probabilities != nil && len(r.Probabilities) != len(r.Nodes) {
		c.add(at.To("to"), fmt.Sprintf("there are %d probabilities for %d nodes", len(r.Probabilities), len(r.Nodes)), "give one for each")
		return
	}
	for i, name := range r.Nodes {
		entry := at.To("to")
		if r.Probabilities != nil {
			entry = entry.To(name)
		} else if len(r.Nodes) > 1 {
			entry = entry.Item(i)
		}
		if to := c.lookUp(entry, name); to != nil && r.Dispatch == LeastWork && to.unknownWork() != "" {
			c.add(entry, "least_work needs each job's work on arrival, which is not known at "+text.Quote(name)+" with "+to.unknownWork(), `use dispatch = "shortest"`)
		}
	}
	if compares || r.Probabilities != nil {
		c.distinct(at.To("to"), r.Nodes)
	}
	c.probabilities(at.To("to"), r.Nodes, r.Probabilities)
}

// blocking refuses the senders that cannot hold a blocked job.
func (c *checker) blocking(at tree.Path, n *Node, r *Route) {
	for j, name := range r.Nodes {
		i, known := c.nodes[name]
		if !known || !c.s.Nodes[i].Block || j < len(r.Probabilities) && r.Probabilities[j] == 0 {
			continue
		}
		remedy := "put a node in between, or let " + text.Quote(name) + " drop jobs"
		switch {
		case r.Dispatch == Fork && len(r.Nodes) > 1:
			c.add(at.To("to"), "a fork cannot send to a blocking node: one server cannot wait for several copies", remedy)
		case name == n.Name:
		case n.Discipline == ProcessorSharing:
			c.add(at.To("to"), "a ps node cannot send to a blocking node: a job has no server of its own to keep", remedy)
		case n.Batch != nil:
			c.add(at.To("to"), "a node with batch service cannot send to a blocking node: its jobs share a server", remedy)
		}
	}
}
