package traffic

import (
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// rounding is how near to 1 a load must be to count as 1.
const rounding = 1e-12

// workload is what judging a node's stability takes.
type workload struct {
	costs []cost
	tight bool
	// all is the rate of each class, sure that of the jobs that cannot be lost
	// here, and own that of the sure ones which no other node could have taken.
	all       []Rate
	sure, own []float64
	noisy     bool
	// direct reports that some jobs come whatever the state of the node's pool.
	direct bool
}

func (w *workload) load() Rate {
	var load Rate
	for class, rate := range w.all {
		load.Low += product(rate.Low, w.costs[class].usual)
		load.High += product(rate.High, w.costs[class].usual)
	}
	return load
}

// judge decides which nodes are stable or overloaded, and so which rates are exact.
func (e *equations) judge() {
	loads := make([]workload, len(e.Nodes))
	for i := range loads {
		w, classes := &loads[i], len(e.Classes)
		w.costs, w.tight = costs(&e.Nodes[i])
		w.all, w.sure, w.own = make([]Rate, classes), make([]float64, classes), make([]float64, classes)
	}
	for _, s := range e.states {
		w := &loads[s.node]
		w.all[s.class] = w.all[s.class].plus(Rate{Low: s.low, High: s.high})
		w.direct = w.direct || !s.pooled
		if !s.leaky && !s.known {
			w.noisy = w.noisy || s.noisy && s.low > 0
			w.sure[s.class] += s.low
			if !s.pooled && len(e.Nodes[s.node].Jockey) == 0 {
				w.own[s.class] += s.low
			}
		}
	}
	for i := range loads {
		e.judgeNode(i, &loads[i])
	}
	fair := make([]bool, len(e.Nodes))
	for i, p := range e.pools {
		if p != nil && p.members[0] == i {
			e.judgePool(p, loads, fair)
		}
	}
	e.judgeLoops()
	e.publish(fair)
}

func (e *equations) judgeNode(i int, w *workload) {
	node, flow := &e.Nodes[i], &e.flows.Nodes[i]
	flow.Load = w.load()
	least, usual := 0.0, 0.0
	for class, rate := range w.own {
		least += product(rate, w.costs[class].least)
		usual += product(rate, w.costs[class].usual)
	}
	if overloaded(least, w.noisy || randomService(node)) {
		flow.Overload = max(least, usual)
		for class, rate := range w.own {
			flow.Burden = append(flow.Burden, product(rate, w.costs[class].least))
		}
	}
	limit := 1 - rounding
	if node.Speed != nil {
		limit = 1 - 2*speedMargin
	}
	flow.Stable = w.tight && flow.Load.High < limit && !e.MayBlock(i)
	if flow.Retries {
		// An orbit whose jobs each retry on their own presses harder as it grows.
		orbit := &e.Nodes[node.Overflow]
		flow.Stable = flow.Stable && !node.Block && !flow.HasClosed() &&
			theory.Only(node, theory.ManyServers|theory.Capacity|theory.ClassService|theory.BlindOrder) == nil &&
			theory.Uses(orbit)&^theory.ClassService == theory.InfiniteServers &&
			!orbit.Any(func(v *network.Visit) bool { _, ok := theory.ExponentialRate(v.Service); return !ok })
	} else if node.Capacity > 0 {
		flow.Stable = false
	}
	if flow.HasClosed() {
		// Closed jobs could keep open ones from ever being served.
		flow.Stable = flow.Stable && symmetric(node)
	}
}

// overloaded reports whether a load is too much. At exactly 1 the line is a
// random walk with no drift, which has no steady state unless it never moves.
func overloaded(load float64, random bool) bool {
	return load > 1+rounding || random && load >= 1-rounding
}

func randomService(node *network.Node) bool {
	return slices.ContainsFunc(node.Services, theory.Random) ||
		node.Any(func(v *network.Visit) bool { return v.Service != nil && theory.Random(v.Service) }) ||
		node.Breakdown != nil && (theory.Random(node.Breakdown.Up) || theory.Random(node.Breakdown.Repair))
}

func (e *equations) judgePool(p *pool, loads []workload, fair []bool) {
	classes := len(e.Classes)
	low, high, sure := make([]float64, classes), make([]float64, classes), make([]float64, classes)
	random, direct, tight, alone := false, false, true, 0.0
	for _, i := range p.members {
		w := &loads[i]
		for class, rate := range w.all {
			low[class], high[class], sure[class] = low[class]+rate.Low, high[class]+rate.High, sure[class]+w.sure[class]
		}
		random, direct = random || w.noisy || randomService(&e.Nodes[i]), direct || w.direct
		tight = tight && w.tight && !e.MayBlock(i) && !e.flows.Nodes[i].HasClosed() && e.Nodes[i].Speed == nil
	}
	usual := func(node, class int) float64 { return loads[node].costs[class].usual }
	load := Rate{Low: p.load(low, usual), High: math.Inf(1)}
	if !slices.Contains(high, math.Inf(1)) {
		load.High = p.load(high, usual)
	}
	overload := 0.0
	if least := p.load(sure, func(node, class int) float64 { return loads[node].costs[class].least }); overloaded(least, random) {
		overload = max(least, p.load(sure, usual))
	}
	nominal := 0.0
	for _, i := range p.members {
		whole := 0.0
		for class, rate := range high {
			whole += product(rate, usual(i, class))
		}
		alone, nominal = max(alone, whole), max(nominal, loads[i].load().High)
		tight = tight && !math.IsInf(whole, 1)
	}
	// Foley and McDonald: joining the shortest line uses every server there is.
	stable := tight && !p.loses && (alone < 1-rounding || p.alike && nominal < 1-rounding ||
		p.balanced && classes == 1 && !direct && !p.moves && load.High < 1-rounding)
	for _, i := range p.members {
		flow := &e.flows.Nodes[i]
		flow.Pool, flow.Load, flow.Stable = p.members, load, stable
		if overload > 0 && flow.Overload <= overload {
			flow.Overload, flow.Pooled = overload, true
		}
		fair[i] = p.alike && !direct && !p.moves
	}
}

// symmetric reports whether a node favours no class, in one of the ways that are
// known to keep any network of such nodes stable at loads below 1 (Bramson).
func symmetric(node *network.Node) bool {
	uses := theory.Uses(node)
	switch {
	case uses.Has(theory.InfiniteServers | theory.Sharing):
		return true
	case uses.Has(theory.LCFS) && uses.Has(theory.Resume) && !uses.Has(theory.ManyServers):
		return true
	}
	return !uses.Has(theory.ClassService | theory.Priority | theory.Ranked | theory.SJF | theory.SRPT)
}

// judgeLoops withdraws stability from loops in which classes may starve each
// other's nodes in turn, as in Lu and Kumar's network, although all loads are below 1.
func (e *equations) judgeLoops() {
	for _, component := range e.flows.Components {
		total, safe := 0.0, true
		for _, i := range component {
			node := &e.Nodes[i]
			total += product(e.flows.Nodes[i].Load.High, float64(max(node.Servers, 1)))
			safe = safe && (symmetric(node) || node.Discipline == model.Priority && len(e.Classes) == 1 ||
				e.flows.Nodes[i].Retries)
		}
		for _, i := range component {
			if len(component) > 1 && !safe && !(total < 1) {
				e.flows.Nodes[i].Stable = false
			}
		}
	}
}

// publish sums the states into the nodes' rates.
func (e *equations) publish(fair []bool) {
	passes := func(s *state) bool { return s.known || !s.leaky && e.flows.Nodes[s.node].Stable }
	for i := range e.states {
		s := &e.states[i]
		s.inexact = s.inexact || s.unbounded
		for _, m := range s.moves {
			if !passes(s) || !m.sure() {
				e.states[m.to].inexact = true
			}
		}
	}
	e.spread(func(s *state) *bool { return &s.inexact }, always)
	// Only jobs placed at the start, or closed ones, reach a class with no state.
	for i := range e.Nodes {
		for class, v := range e.Nodes[i].Visits {
			flow := &e.flows.Nodes[i]
			flow.Offered[class].Exact, flow.Served[class].Exact = !v.Reached, !v.Reached
		}
	}
	for _, s := range e.states {
		flow := &e.flows.Nodes[s.node]
		flow.Offered[s.class].Exact, flow.Served[s.class].Exact = !flow.Closed[s.class], !flow.Closed[s.class]
	}
	for i := range e.states {
		s := &e.states[i]
		flow := &e.flows.Nodes[s.node]
		offered := Rate{s.low, s.high, !s.inexact && (flow.Pool == nil || fair[s.node] && flow.Stable)}
		served := offered.times(s.served)
		served.Exact = served.Exact && passes(s)
		if s.leaky {
			served.Low = 0
		}
		offered.Exact = offered.Exact && !flow.Retries
		flow.Offered[s.class], flow.Served[s.class] = flow.Offered[s.class].plus(offered), flow.Served[s.class].plus(served)
	}
	for i := range e.Nodes {
		if flow := &e.flows.Nodes[i]; flow.Retries && Of(flow.Offered, network.None).High > 0 {
			e.publishOrbit(e.Nodes[i].Overflow)
		}
	}
}

// publishOrbit allows for retries, which the equations leave out.
func (e *equations) publishOrbit(i int) {
	flow := &e.flows.Nodes[i]
	flow.Load.High, flow.Stable = math.Inf(1), false
	for class, v := range e.Nodes[i].Visits {
		if v.Reached {
			flow.Offered[class] = Rate{Low: flow.Offered[class].Low, High: math.Inf(1)}
			flow.Served[class] = Rate{Low: flow.Served[class].Low, High: math.Inf(1)}
		}
	}
}
