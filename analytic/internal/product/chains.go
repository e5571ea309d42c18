package product

import (
	"fmt"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// stop is a node with the class in which a job arrives there.
type stop struct{ node, class int }

// chain is a set of stops round which a fixed number of jobs circulate.
type chain struct {
	stops []stop
	// visits is the share of its arrivals that each stop has.
	visits     []float64
	population int
	sources    []*network.Source
	// rate is that of all its arrivals together, once solved.
	rate float64
}

// findChains finds the closed chains among the nodes that have no fault.
func (s *solution) findChains() error {
	index, stops := map[stop]int32{}, []stop{}
	for i := range s.Nodes {
		for class, closed := range s.flows.Nodes[i].Closed {
			if closed && s.faults[i] == nil {
				index[stop{i, class}] = int32(len(stops))
				stops = append(stops, stop{i, class})
			}
		}
	}
	routing := ctmc.New(len(stops), len(stops))
	for i, from := range stops {
		node := &s.Nodes[from.node]
		for _, next := range node.LeavesAs(from.class) {
			for _, b := range node.Visits[next.To].To.Branches {
				to, ok := index[stop{b.To, next.To}]
				if !ok {
					return fmt.Errorf("closed jobs leave %s for good", node.Name)
				}
				if int(to) != i {
					routing.Add(to, next.Probability*b.Probability)
				}
			}
		}
		routing.End(0)
	}
	groups, group := routing.Classes()
	place := slices.Repeat([]int32{-1}, len(stops))
	for _, members := range groups {
		c := &chain{visits: make([]float64, len(members))}
		part := routing.Part(members, place)
		for k, i := range members {
			if c.stops = append(c.stops, stops[i]); part.Exit[k] > 0 {
				return fmt.Errorf("closed jobs leave %s for good", s.Nodes[stops[i].node].Name)
			}
		}
		if c.visits[0] = 1; len(members) > 1 {
			c.visits[0] = 0
			if _, err := part.Stationary(s.budget, c.visits, ctmc.Tight); err != nil {
				return s.tooLarge()
			}
		}
		s.chains = append(s.chains, c)
	}
	for i := range s.Sources {
		source := &s.Sources[i]
		if source.Population == 0 {
			continue
		}
		first, covered := index[stop{source.To.Branches[0].To, source.Class}]
		for _, b := range source.To.Branches {
			if at, ok := index[stop{b.To, source.Class}]; ok != covered || ok && group[at] != group[first] {
				return fmt.Errorf("the jobs of %s are split among separate loops", source.Name)
			}
		}
		if covered {
			c := s.chains[group[first]]
			c.population, c.sources = c.population+source.Population, append(c.sources, source)
		}
	}
	for _, c := range s.chains {
		if err := s.checkMixing(c); err != nil {
			return err
		}
	}
	return nil
}

// checkMixing makes sure that a chain forgets how it started. Jobs whose times
// are all fixed may stay in step for ever, and the first to come to an lcfs node
// is never served unless all the others can be somewhere else.
func (s *solution) checkMixing(c *chain) error {
	continuous, stack, jobs := false, network.None, 0
	for _, other := range s.chains {
		jobs += other.population
	}
	// roomy has the nodes where the whole chain can gather.
	roomy := map[int]bool{}
	for _, at := range c.stops {
		node := &s.Nodes[at.node]
		service := node.Visits[at.class].Service
		fixed := 0.0
		for _, atom := range theory.Atoms(service) {
			fixed += atom.Probability
		}
		continuous = continuous || fixed < 1-1e-9
		if service.Mean() > 0 && (node.Capacity == 0 || node.Capacity >= jobs) {
			roomy[at.node] = true
		}
		if node.Discipline == model.LCFS && !node.NeverWaits() && (stack == network.None || roomy[at.node]) {
			stack = at.node
		}
	}
	name := s.Classes[c.stops[0].class].Name
	if !continuous && (len(roomy) == 0 || c.population > 1 || len(s.chains) > 1) {
		return fmt.Errorf("the times of closed class %s are all fixed", name)
	}
	if stack != network.None && roomy[stack] && len(roomy) == 1 {
		return fmt.Errorf("%s serves last come first and never empties", s.Nodes[stack].Name)
	}
	return nil
}

// cycleRate is the rate at which a chain's jobs arrive where they started. It
// is known if they all start at one node, and arrive there in one class.
func (s *solution) cycleRate(c *chain) (rate float64, ok bool) {
	class := c.sources[0].Class
	first := &s.Sources[slices.IndexFunc(s.Sources, func(source network.Source) bool { return source.Class == class })]
	if first != c.sources[0] || len(first.To.Branches) > 1 ||
		slices.ContainsFunc(c.sources, func(source *network.Source) bool { return source.Class != class }) {
		return 0, false
	}
	for k, at := range c.stops {
		if at.node == first.To.Branches[0].To {
			if at.class != class {
				return 0, false
			}
			rate = c.rate * c.visits[k]
		}
	}
	return rate, true
}
