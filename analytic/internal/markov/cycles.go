package markov

import (
	"slices"

	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// Little's law gives the mean cycle of closed jobs only if all of them go round.

// shareHome says where the cycles of closed classes with no source end. That is
// where each job's began, which the state does not tell unless it is one node for all.
func (sys *system) shareHome() {
	var homes []int
	for _, f := range sys.feeds {
		if f.Population > 0 {
			homes = append(homes, sys.cycleAt[f.Class])
		}
	}
	if homes = slices.Compact(homes); len(homes) != 1 {
		return
	}
	for i, class := range sys.Classes {
		if class.Closed && !class.Open && sys.cycleAt[i] == none {
			sys.cycleAt[i] = homes[0]
		}
	}
}

// plainCycles reports whether the cycles counted are all the cycles of closed jobs, and theirs alone.
func (s *solution) plainCycles() bool {
	for i, class := range s.Classes {
		if class.Closed && (class.Open || s.cycleAt[i] == none) {
			return false
		}
	}
	// Whether a job that jockeys to the node ends a cycle there is left open.
	return len(s.jockeys) == 0
}

// allCycle reports whether every closed job keeps coming back to where its cycles end.
func (s *solution) allCycle() bool {
	populations := 0
	for _, f := range s.feeds {
		if f.Population > 0 {
			populations++
			if s.average.at(none, f.Class).count[cycled] == 0 {
				return false
			}
		}
	}
	return (populations == 1 || !s.changesClass && !s.sharesClass()) && !s.mayTrap()
}

// sharesClass reports whether two populations of one class start at different nodes, and so may never meet.
func (s *solution) sharesClass() bool {
	return slices.ContainsFunc(s.feeds, func(f feed) bool {
		return f.Population > 0 && f.To.Branches[0].To != s.cycleAt[f.Class]
	})
}

// visit is a class at a node.
type visit struct{ at, class int }

// mayTrap reports whether routing that depends on the state can keep some closed
// jobs in a loop of their own. It works back from where cycles end.
func (s *solution) mayTrap() bool {
	var doubtful []visit
	for at := range s.stations {
		for _, class := range s.stations[at].classes {
			if s.Classes[class].Closed {
				doubtful = append(doubtful, visit{at, class})
			}
		}
	}
	returns := map[visit]bool{}
	for found := -1; found < len(returns); {
		found = len(returns)
		for _, v := range doubtful {
			if !returns[v] && s.leadsBack(v, returns) {
				returns[v] = true
			}
		}
	}
	return slices.ContainsFunc(doubtful, func(v visit) bool {
		return !returns[v] && s.average.at(v.at, v.class).present.total() > 0
	})
}

// leadsBack reports whether a job may go, whatever the state, from a visit to the
// end of its cycle or to a visit from which it returns.
func (s *solution) leadsBack(v visit, returns map[visit]bool) bool {
	node := &s.Nodes[v.at]
	return slices.ContainsFunc(node.LeavesAs(v.class), func(as network.Branch) bool {
		route, good := &node.Visits[as.To].To, 0
		for _, b := range route.Branches {
			if b.To == s.cycleAt[as.To] || returns[visit{b.To, as.To}] && !s.alwaysOverflows(b.To) {
				good++
			}
		}
		return good == len(route.Branches) || good > 0 && route.Dispatch == model.AtRandom
	})
}

func (s *solution) alwaysOverflows(at int) bool {
	fewest := slices.IndexFunc(s.average.at(at, none).present, func(time float64) bool { return time > 0 })
	return s.Nodes[at].Overflow != none && fewest == s.Nodes[at].Capacity
}
