package study

import (
	"math"
	"slices"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// constant reports whether the scenario's structure leaves a metric only one
// value. What was observed of it is then exact, where otherwise it might be the
// common case of something that has rare exceptions.
func (m *measurement) constant(selector model.Selector) bool {
	if m.chain != nil {
		possible, state := m.chain.possible(selector, m.steady()), int(selector.Threshold)
		return !possible[state] || !slices.Contains(possible[:state], true) && !slices.Contains(possible[state+1:], true)
	}
	if selector.Timed && selector.At == 0 && m.fixedStart {
		return true
	}
	low, high := m.span(selector)
	if selector.Statistic != model.Probability || low == high {
		return low == high
	}
	switch x := selector.Threshold; selector.Comparison {
	case model.Above, model.AtMost:
		return x < low || x >= high
	case model.AtLeast, model.Below:
		return x <= low || x > high
	default:
		return x < low || x > high || isCount(selector.Metric) && x != math.Floor(x)
	}
}

func isCount(metric model.Metric) bool {
	return metric == model.InSystem || metric == model.InQueue || metric == model.Found || metric == model.BusyJobs
}

// span bounds the values that a selector's quantity can take.
func (m *measurement) span(selector model.Selector) (low, high float64) {
	n, metric, unbounded := m.network, selector.Metric, math.Inf(1)
	i, class := n.Node(selector.Node), n.Class(selector.Class)
	zeroUnless := func(possible bool) (float64, float64) {
		if possible {
			return 0, unbounded
		}
		return 0, 0
	}
	if i == network.None {
		switch metric {
		case model.Loss, model.Balked, model.Abandoned:
			return zeroUnless(m.find("", metric) >= 0)
		case model.InSystem:
			if jobs, ok := m.population(class); ok {
				return jobs, jobs
			}
		}
		return 0, unbounded
	}
	node := &n.Nodes[i]
	if !node.Reached() || class != network.None && !node.Visits[class].Reached {
		return zeroUnless(metric == model.IdlePeriod)
	}
	room := m.mostJobs
	if node.Capacity > 0 {
		room = min(room, float64(node.Capacity))
	}
	roomy := *node
	if room < float64(math.MaxInt32) {
		roomy.Capacity = max(int(room), 1)
	}
	switch metric {
	case model.InSystem, model.Found:
		return 0, room
	case model.Wait, model.InQueue:
		return zeroUnless(!roomy.NeverWaits())
	case model.Loss:
		return zeroUnless(m.find(node.Name, metric) >= 0 && float64(node.Capacity) < m.mostJobs)
	case model.Balked:
		return zeroUnless(node.Balks())
	case model.Abandoned:
		return zeroUnless(node.Impatient() && !roomy.NeverWaits())
	case model.Blocked:
		return zeroUnless(n.MayBlock(i))
	case model.Response:
		all := services(node)
		fixed, ok := all[0].(dist.Deterministic)
		same := func(d dist.Distribution) bool { other, ok := d.(dist.Deterministic); return ok && other == fixed }
		if ok && !slices.ContainsFunc(all, func(d dist.Distribution) bool { return !same(d) }) && node.Speed == nil {
			if roomy.NeverWaits() && node.Discipline != model.ProcessorSharing && !n.MayBlock(i) {
				return fixed.Mean(), fixed.Mean()
			}
			return fixed.Mean(), unbounded
		}
	}
	return 0, unbounded
}

// population is the number of jobs of a class, or of all, if it never changes.
func (m *measurement) population(class int) (jobs float64, ok bool) {
	n := m.network
	for _, source := range n.Sources {
		if class == network.None || source.Class == class {
			jobs += float64(source.Population)
		}
	}
	if class == network.None {
		return jobs, !slices.ContainsFunc(n.Classes, func(c network.Class) bool { return c.Open })
	}
	return jobs, !n.Classes[class].Open && !slices.ContainsFunc(n.Nodes, func(node network.Node) bool {
		return node.Any(func(v *network.Visit) bool { return v.Becomes != nil })
	})
}

// mostJobs is the most jobs that one node can ever be offered at once.
func mostJobs(n *network.Network) float64 {
	jobs := 0.0
	for _, source := range n.Sources {
		if source.Population == 0 {
			return math.Inf(1)
		}
		jobs += float64(source.Population)
	}
	if forks(n) {
		return math.Inf(1)
	}
	for i := range n.Nodes {
		jobs += float64(n.Nodes[i].Initial)
	}
	return jobs
}

func forks(n *network.Network) bool {
	return slices.ContainsFunc(n.Sources, func(s network.Source) bool { return s.To.Dispatch == model.Fork }) ||
		slices.ContainsFunc(n.Nodes, func(node network.Node) bool {
			return slices.ContainsFunc(node.Visits, func(v network.Visit) bool { return v.Sent && v.To.Dispatch == model.Fork })
		})
}

// fixedStart reports whether every replication is in the same state at time 0.
func fixedStart(n *network.Network) bool {
	survives := func(d dist.Distribution) bool {
		s, ok := d.(dist.Survivor)
		return ok && s.Survival(0) == 1
	}
	for i := range n.Nodes {
		node := &n.Nodes[i]
		if slices.ContainsFunc(services(node), func(d dist.Distribution) bool { return !survives(d) }) {
			return false
		}
	}
	return !slices.ContainsFunc(n.Sources, func(s network.Source) bool {
		return s.Population > 0 && (len(s.To.Branches) > 1 || n.Nodes[max(s.To.Branches[0].To, 0)].Balks()) ||
			s.Arrival != nil && !survives(s.Arrival)
	})
}
