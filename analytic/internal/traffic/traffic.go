// Package traffic solves a network's traffic equations: how many jobs reach each
// node in the long run, and whether it can keep up with them.
//
// Where jobs can be lost, or routing depends on the state, the equations give
// only bounds. A lower bound can prove a node overloaded and an upper bound can
// prove it stable; a rate is exact where nothing upstream is lost or in doubt.
package traffic

import (
	"context"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// Rate is a long-run rate that lies between Low and High, provided that the
// network is stable. High may be +Inf. If Exact, the rate is High, with no proviso.
type Rate struct {
	Low, High float64
	Exact     bool
}

func (r Rate) plus(s Rate) Rate { return Rate{r.Low + s.Low, r.High + s.High, r.Exact && s.Exact} }

func (r Rate) times(k float64) Rate {
	return Rate{product(r.Low, k), product(r.High, k), r.Exact}
}

// product is a·b, with 0·Inf = 0.
func product(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

// Of is the rate of one class, or of all for network.None.
func Of(rates []Rate, class int) Rate {
	if class != network.None {
		return rates[class]
	}
	sum := Rate{Exact: true}
	for _, r := range rates {
		sum = sum.plus(r)
	}
	return sum
}

// Flows is the solution of the traffic equations.
type Flows struct {
	*Graph
	Nodes []Node
	// Arrivals is the rate at which each class enters the network.
	Arrivals []Rate
	// Forks and Changes report whether any job can be forked, or change its class.
	Forks, Changes bool
}

// Node is the traffic at one node. Rates are by the class in which jobs arrive.
// They count open jobs only, and are not exact for a closed class.
type Node struct {
	// Offered counts a job that retries once; Served counts completions.
	Offered, Served []Rate
	// Closed reports, for each class, whether jobs of a fixed population arrive.
	Closed []bool
	// Load is the work offered for each unit that the node, or its Pool, can do.
	Load Rate
	// Pool lists the nodes, this one among them, that share jobs by their state.
	Pool []int
	// Retries reports that every job refused here comes back until it is served.
	Retries bool
	// Stable reports that the node provably serves every job offered to it.
	Stable bool
	// Overload, if positive, is a load under which it provably cannot.
	Overload float64
	// Burden is the part of the node's own Overload that each class brings.
	Burden []float64
	// Pooled reports that the Overload is that of the Pool as a whole.
	Pooled bool
}

// HasClosed reports whether any job of a fixed population arrives.
func (node *Node) HasClosed() bool { return slices.Contains(node.Closed, true) }

// Shares gives the shares of a class's arrivals that a node which loses jobs
// serves and refuses, if they are known exactly.
type Shares func(node, class int) (served, refused float64, ok bool)

// Solve solves the traffic equations. shares may be nil. In a scenario with no
// steady state every rate is left unknown.
func Solve(ctx context.Context, n *network.Network, shares Shares) *Flows {
	f := &Flows{Graph: newGraph(n), Nodes: make([]Node, len(n.Nodes)), Arrivals: make([]Rate, len(n.Classes))}
	for i := range f.Nodes {
		f.Nodes[i] = Node{
			Offered: make([]Rate, len(n.Classes)), Served: make([]Rate, len(n.Classes)),
			Closed: make([]bool, len(n.Classes)), Retries: retries(n, i),
		}
		for _, v := range n.Nodes[i].Visits {
			f.Forks = f.Forks || v.Sent && v.To.Dispatch == model.Fork
			f.Changes = f.Changes || v.Reached && len(v.Becomes) > 0
		}
	}
	for _, source := range n.Sources {
		f.Forks = f.Forks || source.To.Dispatch == model.Fork
	}
	f.markClosed(n)
	e := &equations{Network: n, flows: f, shares: shares, pools: findPools(n), index: map[place]int32{}}
	if !Steady(n) || !e.build() || e.solve(ctx) != nil {
		f.forget()
		return f
	}
	e.judge()
	return f
}

// forget makes every rate unknown.
func (f *Flows) forget() {
	unknown := Rate{High: math.Inf(1)}
	for class := range f.Arrivals {
		f.Arrivals[class] = unknown
		for i := range f.Nodes {
			f.Nodes[i].Offered[class], f.Nodes[i].Served[class], f.Nodes[i].Load = unknown, unknown, unknown
		}
	}
}

// Steady reports whether a study is of the long run: it has no horizon and no
// source that replays a trace and stops.
func Steady(n *network.Network) bool {
	return n.Scenario.Run.Horizon == 0 && !slices.ContainsFunc(n.Sources, func(s network.Source) bool {
		_, traced := s.Arrival.(dist.Trace)
		return traced
	})
}

// SourceRate is the long-run rate at which a source makes jobs.
func SourceRate(s *network.Source) float64 {
	rate := 0.0
	switch {
	case s.Rate != nil:
		rate = Average(s.Rate)
	case s.Arrival != nil:
		rate = 1 / s.Arrival.Mean()
	}
	if s.Batch != nil {
		rate = product(rate, s.Batch.Mean())
	}
	return rate
}

// Gap is the long-run law of the time between a source's arrivals, or nil if it
// has none: it is closed, periodic or falls silent.
func Gap(s *network.Source) dist.Distribution {
	if s.Rate != nil {
		if rate := Average(s.Rate); rate > 0 && Settles(s.Rate) {
			return dist.Exponential{Rate: s.Rate.Values[len(s.Rate.Values)-1]}
		}
		return nil
	}
	if rate, ok := theory.ExponentialRate(s.Arrival); ok {
		return dist.Exponential{Rate: rate}
	}
	return s.Arrival
}

// Single reports whether a source makes one job at a time.
func Single(s *network.Source) bool {
	return s.Batch == nil || s.Batch == dist.Distribution(dist.Deterministic{Value: 1})
}

// Settles reports whether a schedule ends up constant.
func Settles(s *model.Schedule) bool {
	return s.Period == 0 || slices.Min(s.Values) == slices.Max(s.Values)
}

// Average is a schedule's long-run average.
func Average(s *model.Schedule) float64 {
	return average(s, func(value float64) float64 { return value })
}

func average(s *model.Schedule, of func(value float64) float64) float64 {
	if Settles(s) {
		return of(s.Values[len(s.Values)-1])
	}
	sum, end := 0.0, s.Period
	for i, value := range slices.Backward(s.Values) {
		sum += of(value) * (end - s.At[i])
		end = s.At[i]
	}
	return sum / s.Period
}

// Loses reports whether a job offered to a node may go unserved.
func Loses(node *network.Node) bool { return node.Capacity > 0 || node.Balks() || node.Impatient() }

// retries reports whether node i overflows to an orbit that returns every job.
func retries(n *network.Network, i int) bool {
	node := &n.Nodes[i]
	if node.Capacity == 0 || node.Overflow == network.None || node.Overflow == i {
		return false
	}
	orbit := &n.Nodes[node.Overflow]
	if Loses(orbit) || orbit.Join || len(orbit.Jockey) > 0 {
		return false
	}
	for class, v := range orbit.Visits {
		if node.Visits[class].Reached && (len(v.Becomes) > 0 || len(v.To.Branches) > 1 || v.To.Branches[0].To != i) {
			return false
		}
	}
	return true
}

func (f *Flows) markClosed(n *network.Network) {
	var pending [][2]int
	reach := func(node, class int) {
		if node != network.None && !f.Nodes[node].Closed[class] {
			f.Nodes[node].Closed[class] = true
			pending = append(pending, [2]int{node, class})
		}
	}
	for _, source := range n.Sources {
		if source.Population > 0 {
			for _, b := range source.To.Branches {
				reach(b.To, source.Class)
			}
		}
	}
	for at := 0; at < len(pending); at++ {
		node, class := &n.Nodes[pending[at][0]], pending[at][1]
		reach(node.Overflow, class)
		for _, to := range node.Jockey {
			reach(to, class)
		}
		for _, next := range node.LeavesAs(class) {
			for _, b := range node.Visits[next.To].To.Branches {
				reach(b.To, next.To)
			}
		}
	}
}
