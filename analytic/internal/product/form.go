// Package product solves networks whose steady state has a product form: those
// of Jackson, of Gordon and Newell, and of Baskett, Chandy, Muntz and Palacios.
//
// It works on as much of a network as it can: a node is covered if it, and every
// node that leads to it, meets the assumptions.
package product

import (
	"errors"
	"fmt"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// ErrNotSteady says that a study has a horizon or replays a trace.
var ErrNotSteady = errors.New("the study is not of the steady state")

// Faults gives, for each node, the first assumption that fails at it or upstream
// of it. Nodes with none are quasi-reversible, so the open jobs that leave them
// form independent Poisson streams (Burke; Kelly).
func Faults(n *network.Network, flows *traffic.Flows) []error {
	own := make([]error, len(n.Nodes))
	blame := func(i int, err error) {
		if i != network.None && own[i] == nil {
			own[i] = err
		}
	}
	for i := range n.Nodes {
		if !traffic.Steady(n) {
			blame(i, ErrNotSteady)
		}
		if n.Nodes[i].Reached() {
			blame(i, checkNode(n, flows, i))
		}
	}
	for i := range n.Sources {
		if source := &n.Sources[i]; source.Population == 0 {
			for _, b := range source.To.Branches {
				blame(b.To, CheckSource(source))
			}
		}
	}
	for i := range n.Nodes {
		node := &n.Nodes[i]
		for _, to := range node.Jockey {
			blame(i, fmt.Errorf("jobs jockey from %s", node.Name))
			blame(to, fmt.Errorf("jobs jockey from %s", node.Name))
		}
		for class := range node.Visits {
			if v := &node.Visits[class]; v.Sent && v.To.Dispatch != model.AtRandom {
				for _, b := range v.To.Branches {
					blame(b.To, NotAtRandom(node.Name, &v.To))
				}
			}
		}
	}
	// Doubt about a rate is the last thing to tell: its cause lies upstream.
	faults := traffic.Inherit(flows.Graph, func(i int) error { return own[i] })
	doubts := traffic.Inherit(flows.Graph, func(i int) error { return checkStable(&n.Nodes[i], &flows.Nodes[i]) })
	for i, doubt := range doubts {
		if faults[i] == nil {
			faults[i] = doubt
		}
	}
	return faults
}

// NotAtRandom says how a sender routes its jobs.
func NotAtRandom(sender string, r *network.Route) error {
	if r.Dispatch == model.Fork {
		return fmt.Errorf("%s forks its jobs", sender)
	}
	return fmt.Errorf("%s dispatches by %s", sender, r.Dispatch)
}

// CheckSource says why a source is not a Poisson stream of single jobs, routed at random.
func CheckSource(source *network.Source) error {
	if _, poisson := traffic.Gap(source).(dist.Exponential); !poisson {
		if source.Rate != nil {
			return fmt.Errorf("the rate of %s varies with time", source.Name)
		}
		return fmt.Errorf("arrivals from %s are not Poisson", source.Name)
	}
	if !traffic.Single(source) {
		return fmt.Errorf("arrivals from %s come in batches", source.Name)
	}
	if source.To.Dispatch != model.AtRandom {
		return NotAtRandom(source.Name, &source.To)
	}
	return nil
}

func checkStable(node *network.Node, flow *traffic.Node) error {
	if flow.Overload > 0 {
		return fmt.Errorf("%s is overloaded", node.Name)
	}
	for class, v := range node.Visits {
		if v.Reached && !flow.Closed[class] && !flow.Served[class].Exact {
			return fmt.Errorf("%s is not known to reach a steady state", node.Name)
		}
	}
	return nil
}

func checkNode(n *network.Network, flows *traffic.Flows, i int) error {
	node := &n.Nodes[i]
	allowed := theory.AnyServers | theory.Speed | theory.ClassService | theory.BlindOrder | theory.Sharing | theory.Resume
	if skips(n, flows, i) {
		allowed |= theory.Capacity
	}
	if classes(node) == 1 {
		allowed |= theory.Slicing
	}
	if node.Preempt == model.Resample {
		allowed |= theory.Restart
	}
	if node.Servers == model.Infinite {
		allowed |= theory.AnyOrder
	}
	if err := theory.Only(node, allowed); err != nil {
		return err
	}
	if n.MayBlock(i) {
		return fmt.Errorf("%s can be blocked", node.Name)
	}
	if insensitive(node) {
		return nil
	}
	if node.Discipline == model.Priority && !samePriority(n, node) {
		return &theory.Unsupported{Node: node.Name, Features: theory.Priority}
	}
	_, err := serviceRate(node)
	return err
}

// skips reports whether node i has only closed jobs and passes those it refuses
// to where they would have gone anyway. Such jump-over blocking, as in Engset's
// model, keeps the product form.
func skips(n *network.Network, flows *traffic.Flows, i int) bool {
	node := &n.Nodes[i]
	if node.Overflow == network.None || node.Block || n.Nodes[node.Overflow].Capacity > 0 {
		return neverFull(n, flows, i)
	}
	for class, v := range node.Visits {
		if v.Reached && (!flows.Nodes[i].Closed[class] || len(v.Becomes) > 0 ||
			len(v.To.Branches) > 1 || v.To.Branches[0].To != node.Overflow) {
			return neverFull(n, flows, i)
		}
	}
	return true
}

// neverFull reports whether node i has room for every job that can come to it.
func neverFull(n *network.Network, flows *traffic.Flows, i int) bool {
	node := &n.Nodes[i]
	if node.Capacity == 0 {
		return false
	}
	for class, v := range node.Visits {
		if v.Reached && !flows.Nodes[i].Closed[class] {
			return false
		}
	}
	population := 0
	for _, source := range n.Sources {
		population += source.Population
	}
	return population <= node.Capacity
}

func classes(node *network.Node) (count int) {
	for _, v := range node.Visits {
		if v.Reached {
			count++
		}
	}
	return count
}

// insensitive reports whether a node is one of Kelly's symmetric queues, where
// only the mean of each class's service time matters.
func insensitive(node *network.Node) bool {
	return node.Servers == model.Infinite || node.Discipline == model.ProcessorSharing ||
		node.Capacity > 0 && node.Capacity <= node.Servers ||
		node.Discipline == model.LCFS && node.Preempt == model.Resume && node.Servers == 1
}

// samePriority reports whether priorities never tell two jobs apart at a node.
func samePriority(n *network.Network, node *network.Node) bool {
	seen := map[float64]bool{}
	for class, v := range node.Visits {
		if v.Reached {
			level, fixed := theory.Level(n.Classes[class])
			if seen[level] = true; !fixed {
				return false
			}
		}
	}
	return len(seen) <= 1
}

// serviceRate is the one rate at which a node serves every class, exponentially.
func serviceRate(node *network.Node) (rate float64, err error) {
	for _, v := range node.Visits {
		if !v.Reached {
			continue
		}
		own, ok := theory.ExponentialRate(v.Service)
		if !ok {
			return 0, fmt.Errorf("service at %s is not exponential", node.Name)
		}
		if rate != 0 && (own > rate*(1+1e-14) || own < rate*(1-1e-14)) {
			return 0, &theory.Unsupported{Node: node.Name, Features: theory.ClassService}
		}
		rate = own
	}
	return rate, nil
}

// InOrder reports whether, at a node without faults, a job's stay owes nothing
// to the jobs that come after it.
func InOrder(node *network.Node) bool {
	if node.Speed != nil {
		return false
	}
	return node.Servers == model.Infinite || node.Discipline == model.FCFS || node.Discipline == model.Priority
}

// Name is what a network is called that has no faults.
func Name(n *network.Network) string {
	open, closed, plain := false, false, len(n.Classes) == 1
	for _, class := range n.Classes {
		open, closed = open || class.Open, closed || class.Closed
	}
	for i := range n.Nodes {
		if _, err := serviceRate(&n.Nodes[i]); err != nil && insensitive(&n.Nodes[i]) {
			plain = false
		}
	}
	switch {
	case open && closed:
		return "mixed BCMP network, convolution"
	case closed && plain:
		return "Gordon–Newell network, convolution"
	case closed:
		return "closed BCMP network, convolution"
	case plain:
		return "Jackson network"
	}
	return "open BCMP network"
}
