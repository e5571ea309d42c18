package markov

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/phase"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

const none = network.None

// Limits on the parts of a model, far above what any limit on states allows.
const (
	mostNodes, mostClasses, mostSources = 200, 200, 200
	mostRanks, mostSeats                = 1000, 1000
	largestBatch                        = 100_000
)

// system is a network made ready for walking its chain.
type system struct {
	*network.Network
	feeds    []feed
	stations []station
	dials    int
	// ranks has, for each class, the law of its place among all priorities.
	ranks [][]phase.Step
	// cycleAt has, for each closed class, the node at which its cycles end, or none.
	cycleAt []int
	// slowest is the least mean rate of any clock.
	slowest float64
	// forks lists the branches of each fork.
	forks [][]int
	// mayDeadlock says that some nodes can block one another in a cycle.
	mayDeadlock, mayBlock, changesClass bool
	// batchers and jockeys are the stations with more to do at the end of an instant.
	batchers, jockeys []int
}

// feed is a source.
type feed struct {
	*network.Source
	// clock is nil for a population and for a schedule of rates.
	clock *phase.Clock
	// more[k] is the chance that a batch of at least k jobs has another.
	more []float64
	to   route
}

// route is a route with the dial of its round-robin pointer.
type route struct {
	*network.Route
	dial int
}

// compile checks that the network is a Markov chain that this package can walk.
func compile(n *network.Network) (*system, error) {
	if n.Scenario.Chain != nil {
		return nil, errors.New("the scenario is not a network of queues")
	}
	if len(n.Nodes) > mostNodes || len(n.Classes) > mostClasses || len(n.Sources) > mostSources {
		return nil, tooLarge("a Markov chain of more than %d nodes, classes or sources would have too many states", mostNodes)
	}
	sys := &system{Network: n, dials: len(n.Sources), cycleAt: slices.Repeat([]int{none}, len(n.Classes))}
	for i := range n.Sources {
		f, err := sys.feed(&n.Sources[i])
		if err != nil {
			return nil, err
		}
		sys.feeds = append(sys.feeds, f)
	}
	for _, f := range slices.Backward(sys.feeds) {
		sys.cycleAt[f.Class] = none
		if f.Population > 0 && len(f.To.Branches) == 1 {
			sys.cycleAt[f.Class] = f.To.Branches[0].To
		}
	}
	sys.shareHome()
	for i := range n.Nodes {
		st, err := sys.station(i)
		if err != nil {
			return nil, err
		}
		sys.stations = append(sys.stations, st)
		if st.batches {
			sys.batchers = append(sys.batchers, i)
		}
		if len(st.Jockey) > 0 {
			sys.jockeys = append(sys.jockeys, i)
		}
		sys.mayBlock = sys.mayBlock || n.MayBlock(i)
		sys.changesClass = sys.changesClass || st.Any(func(v *network.Visit) bool { return v.Becomes != nil })
	}
	sys.findLevelled()
	sys.slowest = sys.slowestRate()
	sys.mayDeadlock = sys.blockingCycle()
	if err := sys.rank(); err != nil {
		return nil, err
	}
	return sys, sys.findForks()
}

func (sys *system) feed(s *network.Source) (f feed, err error) {
	f = feed{Source: s, more: []float64{1, 0}}
	if s.Arrival != nil {
		if f.clock, err = phase.Of(s.Arrival); err != nil {
			return f, fmt.Errorf("the time between arrivals from %s %w", s.Name, err)
		}
	}
	if s.Batch != nil {
		sizes := atoms(s.Batch)
		if sizes == nil || sizes[len(sizes)-1].Value > largestBatch {
			return f, fmt.Errorf("the batch sizes of %s cannot be listed", s.Name)
		}
		atLeast := make([]float64, int(math.Round(sizes[len(sizes)-1].Value))+2)
		for _, size := range sizes {
			atLeast[int(math.Round(size.Value))] += size.Probability
		}
		f.more = make([]float64, len(atLeast)-1)
		for k := len(f.more) - 1; k >= 0; k-- {
			atLeast[k] += atLeast[k+1]
			f.more[k] = atLeast[k+1] / atLeast[k]
		}
	}
	f.to, err = sys.route(&s.To, s.Name)
	return f, err
}

// atoms is nil unless d takes only the values it can list.
func atoms(d dist.Distribution) []dist.Atom {
	atomic, ok := d.(dist.Atomic)
	if _, process := d.(dist.Process); !ok || process {
		return nil
	}
	var list []dist.Atom
	total := 0.0
	for _, atom := range atomic.Atoms() {
		if atom.Probability > 0 {
			list, total = append(list, atom), total+atom.Probability
		}
	}
	if math.Abs(total-1) > 2e-9 {
		return nil
	}
	for i := range list {
		list[i].Probability /= total
	}
	return list
}

func (sys *system) route(r *network.Route, sender string) (route, error) {
	switch r.Dispatch {
	case model.AtRandom, model.Shortest, model.Fork:
		return route{Route: r}, nil
	case model.RoundRobin:
		sys.dials++
		return route{r, sys.dials - 1}, nil
	}
	return route{}, fmt.Errorf("%s dispatches by the %s rule", sender, r.Dispatch)
}

// rank numbers the priorities, if any node looks at them.
func (sys *system) rank() error {
	sys.ranks = slices.Repeat([][]phase.Step{{{To: 0, Weight: 1}}}, len(sys.Classes))
	if !slices.ContainsFunc(sys.stations, func(st station) bool { return st.order == byRank }) {
		return nil
	}
	var values []float64
	laws := make([][]dist.Atom, len(sys.Classes))
	for i, class := range sys.Classes {
		laws[i] = []dist.Atom{{Probability: 1}}
		if class.Priority != nil {
			laws[i] = atoms(class.Priority)
		}
		for _, atom := range laws[i] {
			values = append(values, atom.Value)
		}
		if laws[i] == nil || len(values) > mostRanks {
			return fmt.Errorf("the priority of class %s takes too many values", class.Name)
		}
	}
	slices.Sort(values)
	values = slices.Compact(values)
	for i, law := range laws {
		sys.ranks[i] = nil
		for _, atom := range law {
			sys.ranks[i] = append(sys.ranks[i], phase.Step{To: slices.Index(values, atom.Value), Weight: atom.Probability})
		}
	}
	return nil
}

// blocks reports whether node to can hold up a job that node from has served.
func blocks(n *network.Network, from, to int) bool {
	return to != none && to != from && n.Nodes[to].Block && n.Nodes[to].Capacity > 0
}

// onward lists where a node sends the jobs it has served.
func onward(node *network.Node) []int {
	var nodes []int
	for _, v := range node.Visits {
		if v.Sent {
			for _, b := range v.To.Branches {
				nodes = append(nodes, b.To)
			}
		}
	}
	return nodes
}

// blockingCycle peels off the nodes that nothing left can block.
func (sys *system) blockingCycle() bool {
	free := make([]bool, len(sys.Nodes))
	for peeled := sys.mayBlock; peeled; {
		peeled = false
		for i := range slices.Backward(free) {
			holds := func(to int) bool { return blocks(sys.Network, i, to) && !free[to] }
			if !free[i] && !slices.ContainsFunc(onward(&sys.Nodes[i]), holds) {
				free[i], peeled = true, true
			}
		}
	}
	return sys.mayBlock && slices.Contains(free, false)
}
