package analytic

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
)

// Loads gives the load of each node of a valid scenario. If the study is of the
// steady state and nodes are provably overloaded, it also returns a *model.Error
// that names them.
func Loads(s *model.Scenario) ([]Load, error) {
	d := newDispatcher(context.Background(), s, Options{MaxStates: -1})
	d.solvers = solvers()
	// Solving many lossy nodes one by one would cost more than their bounds are worth.
	const mostSolved = 300
	flows, lossy := d.flows, 0
	for _, q := range d.queues {
		if q.queue != nil && traffic.Loses(q.queue.Node) {
			lossy++
		}
	}
	if lossy <= mostSolved {
		flows = d.refined()
	}
	loads := make([]Load, len(s.Nodes))
	for i := range loads {
		node, flow := &d.Nodes[i], &flows.Nodes[i]
		loads[i].Node = node.Name
		if flow.HasClosed() {
			continue
		}
		visits := traffic.Of(flow.Offered, network.None)
		loads[i].AtMost = visits.Low < visits.High*(1-1e-9) && !math.IsInf(visits.High, 1)
		if flow.Pool == nil || visits.Exact {
			loads[i].Visits = finite(visits.High)
		}
		if load := flow.Load.High; !traffic.Boundless(node) {
			if flow.Overload > 0 && math.IsInf(load, 1) {
				load = flow.Overload
			}
			loads[i].Offered = finite(load)
		}
	}
	return loads, overloads(d.Network, flows)
}

func finite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

// overloads is an error with a fault for each overloaded node or pool, or nil.
func overloads(n *network.Network, flows *traffic.Flows) error {
	// behind is 1 + the first overloaded node that leads to each.
	behind := make([]int, len(n.Nodes))
	for _, component := range flows.Components {
		first := 0
		for _, i := range component {
			for _, from := range flows.In[i] {
				if first == 0 && flows.Component[from] != flows.Component[i] {
					if first = behind[from]; first == 0 && flows.Nodes[from].Overload > 0 {
						first = 1 + from
					}
				}
			}
		}
		for _, i := range component {
			behind[i] = first
		}
	}
	const mostFaults = 50
	var all model.Error
	for i := range n.Nodes {
		node, flow := &n.Nodes[i], &flows.Nodes[i]
		if flow.Overload == 0 || flow.Pooled && flow.Pool[0] != i && flows.Nodes[flow.Pool[0]].Pooled {
			continue
		}
		if len(all.Faults) == mostFaults {
			all.Omitted++
			continue
		}
		cause, remedy := overloadFault(n, flows, i)
		if behind[i] > 0 {
			cause += " once " + text.Quote(n.Nodes[behind[i]-1].Name) + " keeps up"
		}
		cause += starvation(n, flows, i)
		var one *model.Error
		if errors.As(n.Scenario.Fault("node."+node.Name, cause, remedy), &one) {
			all.Faults = append(all.Faults, one.Faults...)
		}
	}
	if all.Faults == nil {
		return nil
	}
	return &all
}

func overloadFault(n *network.Network, flows *traffic.Flows, i int) (cause, remedy string) {
	const namesShown = 5
	node, flow := &n.Nodes[i], &flows.Nodes[i]
	subject, grows := text.Quote(node.Name)+" is overloaded: its", "its line grows without bound"
	remedy = "add servers, shorten the service, lower the arrival rate, or set a capacity or a horizon"
	switch {
	case flow.Pooled:
		subject = text.Quote(node.Name)
		for k, member := range flow.Pool[1:] {
			if k == namesShown {
				subject += fmt.Sprintf(" and %d more", len(flow.Pool)-1-k)
				break
			}
			subject += ", " + text.Quote(n.Nodes[member].Name)
		}
		subject, grows = subject+" are overloaded together: their", "their lines grow without bound"
	case node.Capacity > 0:
		grows = "jobs pile up before it"
		if flow.Retries {
			grows = "the jobs that retry from " + text.Quote(n.Nodes[node.Overflow].Name) + " pile up"
		}
		remedy = "add servers, shorten the service, lower the arrival rate, or set a horizon"
	}
	load := strconv.FormatFloat(flow.Overload, 'g', 4, 64)
	switch {
	case math.IsInf(flow.Overload, 1):
		load = "infinite"
	case flow.Load.High > flow.Overload*(1+1e-9):
		load = "at least " + load
	}
	return fmt.Sprintf("%s load is %s, not below 1, so %s", subject, load, grows), remedy
}

// starvation names the most urgent classes that a node serving by fixed priorities
// cannot keep up with, in a clause that follows its overload. It is empty if that is not known.
func starvation(n *network.Network, flows *traffic.Flows, i int) string {
	flow := &flows.Nodes[i]
	if n.Nodes[i].Discipline != model.Priority || flow.Pool != nil || n.Nodes[i].Capacity > 0 || n.Nodes[i].Batch != nil {
		return ""
	}
	levels := map[float64][]int{}
	for class, v := range n.Nodes[i].Visits {
		level := 0.0
		if priority := n.Classes[class].Priority; priority != nil && v.Reached {
			if theory.Random(priority) {
				return ""
			}
			level = priority.Mean()
		}
		if flow.Burden[class] > 0 {
			levels[level] = append(levels[level], class)
		}
	}
	order, load := slices.Sorted(maps.Keys(levels)), 0.0
	for k, level := range order {
		for _, class := range levels[level] {
			load += flow.Burden[class]
		}
		if load < 1-1e-12 || len(order) == 1 {
			continue
		}
		who := "class " + text.Quote(n.Classes[levels[level][0]].Name)
		if len(levels[level]) > 1 || k < len(order)-1 {
			return ": " + who + " and all that are no more urgent are starved, and their wait is infinite"
		}
		return ": " + who + " is starved, and its wait is infinite"
	}
	return ""
}
