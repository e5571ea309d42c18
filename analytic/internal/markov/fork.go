package markov

import (
	"fmt"
	"slices"

	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// findForks admits the forks whose branches are single FCFS servers that lose
// nothing and serve nobody else. Copies then leave each branch in order, so the
// jobs within a fork are as many as the copies in its longest branch, and the
// state need not say which copies belong together.
func (sys *system) findForks() error {
	var routes []*network.Route
	senders := map[int]int{}
	for i := range sys.Sources {
		routes = append(routes, &sys.Sources[i].To)
	}
	for i := range sys.Nodes {
		node := &sys.Nodes[i]
		for _, to := range append([]int{node.Overflow}, node.Jockey...) {
			senders[to]++
		}
		for class := range node.Visits {
			if node.Visits[class].Sent {
				routes = append(routes, &node.Visits[class].To)
			}
		}
	}
	for _, r := range routes {
		for _, b := range r.Branches {
			senders[b.To]++
		}
	}
	for _, r := range routes {
		if r.Dispatch != model.Fork {
			continue
		}
		var branches []int
		for _, b := range r.Branches {
			branches = append(branches, b.To)
		}
		for _, i := range branches {
			if senders[i] > 1 || !sys.plainBranch(i, branches[0]) {
				return fmt.Errorf("%s is a branch of a fork, and not one fcfs server that takes its copies alone and passes them all to the join",
					sys.Nodes[i].Name)
			}
			sys.stations[i].siblings = branches
		}
		sys.forks = append(sys.forks, branches)
	}
	return nil
}

func (sys *system) plainBranch(i, first int) bool {
	st := &sys.stations[i]
	to := onward(st.Node)
	return st.Servers == 1 && st.Shifts == nil && st.Discipline == model.FCFS && st.Capacity == 0 && st.Initial == 0 &&
		!st.Join && !st.batches && !st.Balks() && !st.Impatient() && len(st.Jockey) == 0 && !sys.MayBlock(i) &&
		!st.Any(func(v *network.Visit) bool { return v.Becomes != nil }) &&
		len(to) == 1 && (to[0] == none || sys.Nodes[to[0]].Join) && slices.Equal(to, onward(&sys.Nodes[first]))
}

// lastCopy reports whether the copy that has just left a branch was its job's last.
func (s *state) lastCopy(st *station, at int) bool {
	return !slices.ContainsFunc(st.siblings, func(i int) bool { return s.queues[i].present > s.queues[at].present })
}
