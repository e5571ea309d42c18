package traffic

import (
	"math"
	"reflect"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// pool is a set of nodes that share jobs in a way that depends on their state.
// The equations split a job evenly among them, which is right for their total.
type pool struct {
	members []int
	// uniform reports that the members all route jobs on alike.
	uniform bool
	// alike reports that they serve alike too, and that each route into the pool
	// treats them all alike.
	alike bool
	// balanced reports that each route into the pool picks the least busy of all.
	balanced     bool
	loses, moves bool
}

// pooled reports whether a route's split is beyond the traffic equations. A
// round-robin pointer that several classes share may fall into step with them.
func pooled(r *network.Route, sharedPointer bool) bool {
	return r.Dispatch == model.Shortest || r.Dispatch == model.LeastWork || r.Dispatch == network.Chosen ||
		r.Dispatch == model.RoundRobin && sharedPointer
}

func sharesPointer(node *network.Node) bool {
	count := 0
	for _, v := range node.Visits {
		if v.Sent && v.To.Dispatch == model.RoundRobin {
			count++
		}
	}
	return count > 1
}

func pooledRoutes(n *network.Network) (routes []*network.Route) {
	for i := range n.Sources {
		if pooled(&n.Sources[i].To, false) {
			routes = append(routes, &n.Sources[i].To)
		}
	}
	for i := range n.Nodes {
		node := &n.Nodes[i]
		shared := sharesPointer(node)
		for class := range node.Visits {
			if v := &node.Visits[class]; v.Sent && pooled(&v.To, shared) {
				routes = append(routes, &v.To)
			}
		}
	}
	return routes
}

// findPools gives each node's pool, or nil.
func findPools(n *network.Network) []*pool {
	pools := make([]*pool, len(n.Nodes))
	merge := func(a, b int) {
		for _, i := range []int{a, b} {
			if pools[i] == nil {
				pools[i] = &pool{members: []int{i}, uniform: true, alike: true, balanced: true}
			}
		}
		large, small := pools[a], pools[b]
		if len(large.members) < len(small.members) {
			large, small = small, large
		}
		if large != small {
			large.members = append(large.members, small.members...)
			for _, i := range small.members {
				pools[i] = large
			}
		}
	}
	routes := pooledRoutes(n)
	for _, r := range routes {
		for _, b := range r.Branches {
			merge(r.Branches[0].To, b.To)
		}
	}
	for i := range n.Nodes {
		for _, to := range n.Nodes[i].Jockey {
			merge(i, to)
		}
	}
	for _, r := range routes {
		p := pools[r.Branches[0].To]
		seen := map[int]bool{}
		for _, b := range r.Branches {
			seen[b.To] = true
		}
		fair := len(seen) == len(p.members) && len(seen) == len(r.Branches) &&
			(r.Dispatch == model.Shortest || r.Dispatch == model.LeastWork)
		p.alike, p.balanced = p.alike && fair, p.balanced && fair && r.Sample == 0
	}
	done := map[*pool]bool{nil: true}
	for _, p := range pools {
		if !done[p] {
			done[p] = true
			slices.Sort(p.members)
			p.compare(n)
		}
	}
	return pools
}

func (p *pool) compare(n *network.Network) {
	first := &n.Nodes[p.members[0]]
	for _, i := range p.members {
		node := &n.Nodes[i]
		p.loses, p.moves = p.loses || Loses(node), p.moves || len(node.Jockey) > 0
		p.alike = p.alike && node.Servers == first.Servers && theory.Uses(node) == theory.Uses(first) &&
			theory.Only(node, theory.AnyServers|theory.AnyOrder&^(theory.Ranked|theory.Restart|theory.Slicing)|theory.ClassService) == nil
		for class, v := range node.Visits {
			w := &first.Visits[class]
			p.uniform = p.uniform && slices.Equal(v.Becomes, w.Becomes) && slices.Equal(v.To.Branches, w.To.Branches) &&
				v.To.Dispatch == w.To.Dispatch
			p.alike = p.alike && reflect.DeepEqual(v.Service, w.Service)
		}
	}
	p.alike = p.alike && p.uniform
}

// load is a lower bound on the load of a pool however it splits the given rates
// of its classes, and the load itself for one class or equal members. Each member
// is weighted by the rate at which it could serve the whole mix, and each class
// sent where it costs least: a feasible point of the dual linear program.
func (p *pool) load(rates []float64, costOf func(node, class int) float64) float64 {
	cheapest := slices.Repeat([]float64{math.Inf(1)}, len(rates))
	total := 0.0
	for _, i := range p.members {
		whole := 0.0
		for class, rate := range rates {
			whole += product(rate, costOf(i, class))
		}
		if whole == 0 {
			return 0
		}
		if math.IsInf(whole, 1) {
			continue
		}
		total += 1 / whole
		for class := range rates {
			cheapest[class] = min(cheapest[class], costOf(i, class)/whole)
		}
	}
	if total == 0 {
		return math.Inf(1)
	}
	load := 0.0
	for class, rate := range rates {
		load += product(rate, cheapest[class])
	}
	return load / total
}
