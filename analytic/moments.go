package analytic

import (
	"context"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// Moments tells which selectors of a valid scenario have an infinite value, or an
// estimator of infinite variance. It runs no solver, and sets only Infinite,
// InfiniteVariance, Reason and Note, as Solve does.
func Moments(s *model.Scenario, selectors []model.Selector) []Answer {
	n := network.Resolve(s)
	t := newTails(n, traffic.Solve(context.Background(), n, nil))
	answers := make([]Answer, len(selectors))
	for i, selector := range selectors {
		t.flag(keyOf(n, selector), selector.Statistic, &answers[i])
	}
	return answers
}

// tail says which moments of a quantity diverge. The zero value says that none does.
type tail struct {
	// Moments of the orders from sure up provably diverge. Those from feared up
	// may, and from slow up they converge too slowly for the central limit theorem.
	// Each is held as 1/order, so that the heavier of two is the greater.
	sure, feared, slow float64
	cause              string
	// endless reports that the quantity itself grows without bound.
	endless bool
}

// heavy is the tail of a quantity whose moments diverge from an order up.
func heavy(order float64, cause string) tail {
	weight := 1 / max(order, 1e-9)
	return tail{weight, weight, weight, cause, false}
}

func (t tail) or(u tail) tail {
	if u.sure > t.sure && u.sure >= 0.5 || u.feared > t.feared && t.sure < 0.5 || t.cause == "" {
		t.cause = u.cause
	}
	return tail{max(t.sure, u.sure), max(t.feared, u.feared), max(t.slow, u.slow), t.cause, t.endless || u.endless}
}

func (t tail) unproven() tail {
	t.sure, t.endless = 0, false
	return t
}

// tailIndex is the order from which the moments of d diverge, or +Inf.
func tailIndex(d dist.Distribution) float64 {
	const highest = 6
	switch d := d.(type) {
	case dist.Pareto:
		if d.Max == 0 {
			return d.Shape
		}
	case dist.Mixture:
		index := math.Inf(1)
		for i, part := range d.Of {
			if d.Probs[i] > 0 {
				index = min(index, tailIndex(part))
			}
		}
		return index
	case nil, dist.Deterministic, dist.Empirical, dist.Lognormal, dist.Weibull, dist.Phased:
	default:
		for k := 1; k <= highest; k++ {
			if math.IsInf(theory.Moment(d, k), 1) || k == 1 && math.IsInf(d.Mean(), 1) {
				return float64(k)
			}
		}
	}
	return math.Inf(1)
}

// tails knows the tails of a network's quantities.
type tails struct {
	*network.Network
	flows  *traffic.Flows
	steady bool
	// bursts is the tail that the line at each node may inherit from upstream, and
	// lulls the index of the heaviest gap between arrivals there.
	bursts []tail
	lulls  []float64
	totals map[theory.Key]tail
}

func newTails(n *network.Network, flows *traffic.Flows) *tails {
	t := &tails{
		Network: n, flows: flows, steady: traffic.Steady(n), totals: map[theory.Key]tail{},
		bursts: make([]tail, len(n.Nodes)), lulls: slices.Repeat([]float64{math.Inf(1)}, len(n.Nodes)),
	}
	for _, source := range n.Sources {
		for _, b := range source.To.Branches {
			if b.To != network.None {
				t.lulls[b.To] = min(t.lulls[b.To], tailIndex(source.Arrival))
				t.bursts[b.To] = t.bursts[b.To].or(heavy(tailIndex(source.Batch)-1, "batches from "+source.Name+" have a heavy tail").unproven())
			}
		}
	}
	passed := make([]tail, len(n.Nodes))
	for _, component := range flows.Components {
		burst, lull := tail{}, math.Inf(1)
		for _, i := range component {
			burst, lull = burst.or(t.bursts[i]), min(lull, t.lulls[i])
			for _, from := range flows.In[i] {
				burst, lull = burst.or(passed[from]), min(lull, t.lulls[from])
			}
		}
		// The line that builds up behind a long service is let out in a burst.
		out := burst
		for _, i := range component {
			out = out.or(t.line(int(i), network.None).unproven())
		}
		if flows.Cyclic(int(component[0])) {
			burst = out
		}
		for _, i := range component {
			t.bursts[i], t.lulls[i], passed[i] = burst, lull, out
		}
	}
	return t
}

// flag marks an answer whose value, or whose estimator's variance, is infinite.
func (t *tails) flag(key theory.Key, statistic model.Statistic, a *Answer) {
	if t.Scenario.Chain != nil {
		return
	}
	of, order := t.of(key), 1.0
	switch statistic {
	case model.Variance, model.SD:
		order = 2
	case model.Quantile, model.Probability:
		// Only a quantity that is itself infinite has an infinite quantile.
		if statistic == model.Quantile && of.endless {
			*a = Answer{Infinite: true, InfiniteVariance: true, Reason: of.cause}
		} else if of.slow >= 1 && a.Note == "" {
			a.Note = of.cause + ", so estimates settle slowly and their intervals may be too narrow"
		}
		return
	}
	switch {
	case a.Infinite || a.Exact == nil && of.sure*order >= 1:
		*a = Answer{Infinite: true, InfiniteVariance: true, Method: a.Method, Reason: a.Reason}
		if of.cause != "" {
			a.Reason = of.cause
		}
	case of.feared*2*order >= 1:
		a.InfiniteVariance, a.Reason = true, of.cause
	case of.slow*2*order >= 1 && a.Note == "":
		a.Note = of.cause + ", so estimates settle slowly and their intervals may be too narrow"
	}
}

func (t *tails) of(key theory.Key) tail {
	if key.Node != network.None {
		return t.atNode(key)
	}
	total, ok := t.totals[key]
	if ok || key.Metric != model.Response && key.Metric != model.InSystem && key.Metric != model.Throughput {
		return total
	}
	for i := range t.Nodes {
		part := key
		part.Node = i
		own := t.atNode(part)
		if t.flows.Changes && key.Class != network.None && key.Metric == model.Response {
			// A job may have been of any class before.
			part.Class = network.None
			own = t.atNode(part).unproven()
		}
		if own.endless && key.Metric == model.Response && t.flows.Nodes[i].Overload == 0 && key.Class == network.None {
			// Jobs that never complete are not in the response of those that do.
			continue
		}
		total = total.or(own)
	}
	t.totals[key] = total
	return total
}

func (t *tails) atNode(key theory.Key) tail {
	i, class := key.Node, key.Class
	node, flow := &t.Nodes[i], &t.flows.Nodes[i]
	if !node.Reached() || class != network.None && !node.Visits[class].Reached {
		return tail{}
	}
	service := t.service(i, func(c int) bool { return class == network.None || c == class })
	if !t.steady {
		// Over a horizon only work, which counts service still to come, has no bound.
		if key.Metric == model.Backlog && t.Scenario.Run.Horizon > 0 {
			return service.tail(0)
		}
		return tail{}
	}
	// A sum over time converges as the cycles between empty moments do.
	cycles := t.service(i, func(int) bool { return true }).tail(0).
		or(heavy(t.lulls[i], "the times between arrivals at "+node.Name+" have a heavy tail")).unproven()
	if cycles.feared < 0.5 {
		cycles = tail{}
	}
	cycles.feared, cycles.slow = min(cycles.feared, 0.5), min(cycles.slow, 0.5)
	line := t.line(i, class).or(t.inherited(i))
	if starved := t.starved(i, class); starved.endless {
		line = starved
	}
	switch key.Metric {
	case model.Wait:
		return line.or(t.ahead(i))
	case model.Response:
		own := service.tail(0)
		if node.Speed != nil || node.Preempt == model.Resample {
			own = own.unproven()
		}
		return line.or(t.ahead(i)).or(own)
	case model.InSystem, model.InQueue, model.Found:
		if key.Metric == model.InQueue && node.NeverWaits() {
			return tail{}
		}
		if !t.unlimited(i, class) {
			return cycles
		}
		if node.Servers == model.Infinite && key.Metric != model.InQueue && service.index <= 1 {
			return service.tail(0)
		}
		return line.or(cycles)
	case model.Backlog:
		return line.or(service.tail(1))
	case model.BusyPeriod:
		return service.tail(0)
	case model.BusyJobs:
		if flow.HasClosed() || node.Capacity > 0 && node.Servers == 1 {
			return tail{}
		}
		return service.tail(0).unproven()
	case model.IdlePeriod, model.Interdeparture:
		gaps := heavy(t.lulls[i], "the times between arrivals at "+node.Name+" have a heavy tail")
		if node.Servers == 1 && key.Metric == model.Interdeparture {
			gaps = gaps.or(service.tail(0))
		}
		return gaps.unproven()
	case model.Throughput:
		if t.lulls[i] > 2 && node.Capacity == 0 && !flow.HasClosed() {
			return tail{}
		}
	}
	return cycles
}
