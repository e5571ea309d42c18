package model

import (
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/kendall-sim/kendall/model/internal/formula"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

func (f field) node(name string) Node {
	node := Node{
		Name:      name,
		Quantum:   f.get("quantum").positive(aTime),
		Preempt:   Preempt(f.get("preempt").keyword("kind of preemption", preemptions())),
		To:        f.route(Route{}),
		Join:      f.get("join").flag(),
		Block:     f.get("on_full").keyword("rule", onFullRules()) == "block",
		Overflow:  f.get("overflow").name(),
		Speed:     f.get("speed").speed(),
		Balk:      f.get("balk").balk(),
		Patience:  f.get("patience").time(),
		Jockey:    each(f.get("jockey"), field.name),
		Batch:     f.get("batch").batch(),
		Vacation:  f.get("vacation").time(),
		Setup:     f.get("setup").time(),
		Breakdown: f.get("breakdown").breakdown(),
		Initial:   int(f.get("initial").count(0, maxJobs)),
	}
	if service := f.get("service"); service.is(tree.List) {
		node.Services = each(service, field.time)
	} else {
		node.Service = service.time()
	}
	if capacity := f.get("capacity"); capacity.is(tree.Integer) && capacity.value.Integer == 0 {
		capacity.fault("0 would leave no room even for a job in service", "for no waiting room, give the number of servers; for no limit, remove the key")
	} else if !capacity.unlimited() {
		node.Capacity = int(capacity.count(1, maxCapacity))
	}
	node.Servers, node.Shifts = f.get("servers").servers()
	node.Discipline, node.Rank = f.get("discipline").discipline()
	f.get("class").named(nodeClassKeys(), func(class string, own field) {
		node.Classes = append(node.Classes, own.nodeClass(class, node.To))
	})
	return node
}

func (f field) servers() (int, *Schedule) {
	if f.is(tree.Table) {
		shifts := f.schedule(aNumber)
		for i, x := range shifts.Values {
			shifts.Values[i] = nearWhole(x)
		}
		return 0, shifts
	}
	if f.unlimited() {
		return Infinite, nil
	}
	servers := int(f.count(0, maxServers))
	if f.given() && servers == 0 && !f.isSpoilt(f.path()) {
		return 0, &Schedule{At: []float64{0}, Values: []float64{0}}
	}
	return servers, nil
}

func (f field) discipline() (Discipline, Rank) {
	if !f.given() {
		return "", nil
	}
	own, aliases := f.origin.loader.Disciplines, disciplineAliases()
	word := f.keyword("discipline", slices.Concat(slices.Sorted(maps.Keys(own)), disciplines(), slices.Sorted(maps.Keys(aliases))))
	if word == "" {
		f.spoil(f.path()[:2].To("preempt"))
		f.spoil(f.path()[:2].To("quantum"))
	}
	if rank, ok := own[word]; ok {
		return "", rank
	}
	if discipline, ok := aliases[word]; ok {
		return discipline, nil
	}
	return Discipline(word), nil
}

// route reads the keys to, dispatch and sample. Those that are absent and apply
// come from usual.
func (f field) route(usual Route) Route {
	route := usual
	if to := f.get("to"); to.is(tree.Table) {
		route = Route{Nodes: slices.Clone(to.value.Keys), Probabilities: to.probabilities()}
	} else if to.given() {
		route.Nodes, route.Probabilities = each(to, field.name), nil
		if len(route.Nodes) < 2 {
			route = Route{Nodes: route.Nodes}
		}
	}
	if dispatch := f.get("dispatch"); dispatch.given() {
		own := f.origin.loader.Dispatchers
		word := dispatch.keyword("dispatch rule", append(slices.Sorted(maps.Keys(own)), dispatches()...))
		route.Dispatch, route.Choose, route.Sample = Dispatch(word), own[word], 0
		if route.Choose != nil {
			route.Dispatch = ""
		}
		if word == "" {
			f.spoil(f.path().To("sample"))
		}
	}
	if sample := f.get("sample"); sample.given() {
		route.Sample = int(sample.count(1, maxNodes))
	}
	return route
}

func (f field) probabilities() []float64 {
	var list []float64
	for _, name := range f.value.Keys {
		entry := f.get(name)
		if entry.is(tree.Table) {
			entry.fault("expected a probability, found a table", `put a name that has a dot in quotes, as in { "db.1" = 0.5 }`)
		}
		p, _ := entry.number(aNumber)
		if p < 0 && p > -slack { // as "1 - 0.7 - 0.3" may be
			p = 0
		}
		list = append(list, p)
	}
	return list
}

func (f field) nodeClass(class string, usual Route) NodeClass {
	own := NodeClass{Class: class, Patience: f.get("patience").time(), Balk: f.get("balk").balk()}
	if service := f.get("service"); service.is(tree.List) {
		service.fault("a class cannot have a service list", "give the class one distribution")
	} else {
		own.Service = service.time()
	}
	if f.get("to").given() || f.get("dispatch").given() || f.get("sample").given() {
		own.To = new(f.route(usual))
	}
	switch becomes := f.get("becomes"); {
	case becomes.is(tree.Table):
		for i, p := range becomes.probabilities() {
			own.Becomes = append(own.Becomes, Change{becomes.value.Keys[i], p})
		}
	case becomes.is(tree.List):
		becomes.wrongKind("a class or a table of probabilities", "{ other = 0.3 }")
	case becomes.given():
		own.Becomes = []Change{{becomes.name(), 1}}
	}
	return own
}

func (f field) batch() *Batch {
	const example = "{ min = 1, max = 3 }"
	if !f.table(batchKeys(), example) {
		return nil
	}
	batch := &Batch{Min: max(1, int(f.get("min").count(1, maxJobs))), Max: maxJobs}
	if most := f.get("max"); most.need("write it as in "+example) && !most.unlimited() {
		batch.Max = int(most.count(1, maxJobs))
	}
	return batch
}

func (f field) breakdown() *Breakdown {
	if !f.table(breakdownKeys(), "{ up = 100, repair = 5 }") {
		return nil
	}
	return &Breakdown{Up: f.get("up").time(), Repair: f.get("repair").time()}
}

// function reads an expression in n. Its At is nil if it is absent or at fault.
func (f field) function() formula.Function {
	if !f.is(tree.String) {
		if x, ok := f.number(aNumber); ok {
			return formula.Function{At: func(float64) float64 { return x }}
		}
		return formula.Function{}
	}
	function, err := f.scope.Function(f.value.Text)
	if err != nil {
		f.addError(f.path(), err)
		return formula.Function{}
	}
	if _, hidden := f.origin.params["n"]; hidden && function.Varies {
		f.origin.warn(f.path(), "n here is the number of jobs, not the param n", "rename the param")
	}
	return function
}

func (f field) speed() func(int) float64 {
	speed := f.function()
	if speed.At == nil || !speed.Varies && speed.At(1) == 1 {
		return nil
	}
	return func(n int) float64 { return speed.At(float64(n)) }
}

func (f field) balk() func(int) float64 {
	at := f.function().At
	if at == nil {
		return nil
	}
	// A rule such as "n / 10" reaches certainty, and nobody joins beyond that.
	certain := sort.Search(maxJobs, func(n int) bool { return at(float64(n)) >= 1-slack })
	if math.Abs(at(float64(certain))-1) > slack {
		certain = math.MaxInt
	}
	return func(n int) float64 {
		if n >= certain {
			return min(at(float64(n)), 1)
		}
		return at(float64(n))
	}
}
