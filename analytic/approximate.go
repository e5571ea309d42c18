package analytic

import (
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// variability is a node described by two moments. The squared coefficients of
// variation of its arrivals and its service are NaN where they are not known.
type variability struct {
	rate, service          float64
	arrivalSCV, serviceSCV float64
	inputs                 []flowSCV
}

// flowSCV is a stream into a node whose scv is base + slope times that of the
// departures from a node, if it comes from one.
type flowSCV struct {
	from              int
	rate, base, slope float64
}

// estimate is an approximate mean, with bounds that are NaN where there are none.
type estimate struct {
	x, lower, upper float64
}

func (e estimate) affine(scale, shift float64) estimate {
	return estimate{e.x*scale + shift, e.lower*scale + shift, e.upper*scale + shift}
}

// approximate fills in an approximation and bounds for a mean that has no exact value.
func (d *dispatcher) approximate(s model.Selector, a *Answer) {
	if s.Statistic != model.Mean || !d.steady || d.Scenario.Chain != nil {
		return
	}
	if d.variability == nil {
		d.variability = d.twoMoments()
	}
	key := d.key(s)
	e, ok := d.estimate(key)
	if !ok || finite(e.x) == nil {
		return
	}
	a.Approx, a.Lower, a.Upper = &e.x, finite(e.lower), finite(e.upper)
	a.Method = "Allen–Cunneen approximation"
	if key.Node != network.None && d.queues[key.Node].queue == nil || key.Node == network.None && len(d.Nodes) > 1 {
		a.Method += ", network form"
	}
	if a.Upper != nil {
		a.Method += "; Kingman's bound"
	}
}

func (d *dispatcher) estimate(key theory.Key) (estimate, bool) {
	if key.Node == network.None {
		return d.estimateTotal(key)
	}
	node, v := &d.Nodes[key.Node], &d.variability[key.Node]
	// In any order that is blind to work the mean wait is the same, but not each class's.
	allowed := theory.ManyServers | theory.ClassService | theory.LCFS | theory.RandomOrder
	if !theory.Uses(node).Has(theory.ClassService) && key.Class == network.None {
		allowed |= theory.Priority
	}
	rate := traffic.Of(d.flows.Nodes[key.Node].Served, key.Class)
	if theory.Only(node, allowed) != nil || !rate.Exact || !(rate.High > 0) {
		return estimate{}, false
	}
	servers, erlangs := float64(node.Servers), v.rate*v.service
	wait := estimate{lower: math.NaN(), upper: math.NaN()}
	wait.x = theory.ErlangC(node.Servers, erlangs) * v.service / (servers - erlangs) * (v.arrivalSCV + v.serviceSCV) / 2
	if q := d.queues[key.Node]; q.queue != nil && !q.looped && renewal(q.queue.Inputs) {
		// Kingman's bound holds for servers taken in turn, and so for a shared line
		// (Wolff). The lower one is Marchal's.
		gaps, work := v.arrivalSCV/(v.rate*v.rate), v.serviceSCV*v.service*v.service
		load := erlangs / servers
		wait.upper = v.rate * (gaps + work/servers) / (2 * (1 - load))
		wait.lower = 0
		if node.Servers == 1 {
			wait.lower = max(0, (v.rate*v.rate*work+load*(load-2))/(2*v.rate*(1-load)))
		}
		wait.x = min(max(wait.x, wait.lower), wait.upper)
	}
	service := v.service
	if key.Class != network.None {
		service = node.Visits[key.Class].Service.Mean()
	}
	switch key.Metric {
	case model.Wait:
		return wait, true
	case model.Response:
		return wait.affine(1, service), true
	case model.InQueue:
		return wait.affine(rate.High, 0), true
	case model.InSystem:
		return wait.affine(rate.High, rate.High*service), true
	}
	return estimate{}, false
}

// renewal reports whether some inputs together are a renewal stream of single jobs.
func renewal(inputs []theory.Input) bool {
	for _, input := range inputs {
		if _, isPoisson := poisson(input); !isPoisson && (len(inputs) > 1 || input.Batch != nil || theory.IsProcess(input.Gap)) {
			return false
		}
	}
	return true
}

// estimateTotal sums the nodes, taking exact values where there are any.
func (d *dispatcher) estimateTotal(key theory.Key) (total estimate, ok bool) {
	if d.flows.Forks || key.Metric != model.InSystem && key.Metric != model.Response {
		return total, false
	}
	keys, _ := d.nodeKeys(about(key, model.InSystem))
	for _, k := range keys {
		f, exact := d.mean(k)
		e := estimate{f.Mean, f.Mean, f.Mean}
		if !exact {
			if e, ok = d.estimate(d.plain(k)); !ok {
				return total, false
			}
		}
		total = estimate{total.x + e.x, total.lower + e.lower, total.upper + e.upper}
	}
	if key.Metric == model.InSystem {
		return total, true
	}
	rate, ok := d.mean(about(key, model.Throughput))
	return total.affine(1/rate.Mean, 0), ok && d.littleFails(key.Class) == nil
}

// twoMoments finds the variability of the arrivals at each node as Whitt's
// Queueing Network Analyzer does: by rules for departures, splitting and merging.
func (d *dispatcher) twoMoments() []variability {
	nodes := make([]variability, len(d.Nodes))
	send := func(route *network.Route, stream flowSCV) {
		for _, b := range route.Branches {
			part := flowSCV{stream.from, stream.rate * b.Probability, stream.base * b.Probability, stream.slope * b.Probability}
			switch route.Dispatch {
			case model.AtRandom:
				part.base += 1 - b.Probability
			case model.RoundRobin:
			case model.Fork:
				part = stream
			default:
				part.base = math.NaN()
			}
			if b.To != network.None && part.rate > 0 {
				nodes[b.To].inputs = append(nodes[b.To].inputs, part)
			}
		}
	}
	for i := range d.Sources {
		source := &d.Sources[i]
		stream := flowSCV{from: network.None, rate: traffic.SourceRate(source), base: scv(traffic.Gap(source))}
		if source.Batch != nil {
			stream.base = source.Batch.Mean() * (stream.base + scv(source.Batch))
		}
		send(&source.To, stream)
	}
	for i := range d.Nodes {
		node, v, square := &d.Nodes[i], &nodes[i], 0.0
		served := d.flows.Nodes[i].Served
		total := traffic.Of(served, network.None)
		if v.rate, v.arrivalSCV = total.High, 1; !total.Exact || node.Services != nil {
			v.rate, v.serviceSCV = math.NaN(), math.NaN()
		}
		sent := make([]float64, len(served))
		for class, rate := range served {
			if rate.High > 0 && node.Services == nil {
				v.service += rate.High / v.rate * node.Visits[class].Service.Mean()
				square += rate.High / v.rate * theory.Moment(node.Visits[class].Service, 2)
			}
			for _, next := range node.LeavesAs(class) {
				sent[next.To] += rate.High * next.Probability
			}
		}
		if v.service != 0 {
			v.serviceSCV = max(square/(v.service*v.service)-1, 0)
		}
		for class, rate := range sent {
			if rate > 0 {
				share := rate / v.rate
				send(&node.Visits[class].To, flowSCV{i, rate, 1 - share, share})
			}
		}
	}
	for _, component := range d.flows.Components {
		for range 200 {
			change := 0.0
			for _, i := range component {
				next := d.merged(nodes, int(i))
				if difference := math.Abs(next - nodes[i].arrivalSCV); difference > change {
					change = difference
				}
				nodes[i].arrivalSCV = next
			}
			if change < 1e-12 || len(component) == 1 && !d.flows.Cyclic(int(component[0])) {
				break
			}
		}
	}
	return nodes
}

// merged is the scv of all the arrivals at node i.
func (d *dispatcher) merged(nodes []variability, i int) float64 {
	rate, mixed, concentration := 0.0, 0.0, 0.0
	for _, input := range nodes[i].inputs {
		own := input.base
		if input.from != network.None {
			own += input.slope * d.departures(&nodes[input.from], input.from)
		}
		rate, mixed, concentration = rate+input.rate, mixed+input.rate*own, concentration+input.rate*input.rate
	}
	if rate == 0 {
		return 1
	}
	// Many streams together look Poisson to a node that is lightly loaded.
	idle := 1 - d.busy(&nodes[i], i)
	weight := 1 / (1 + 4*idle*idle*(rate*rate/concentration-1))
	return weight*mixed/rate + 1 - weight
}

func (d *dispatcher) busy(v *variability, i int) float64 {
	if servers := d.Nodes[i].Servers; servers > 0 {
		return v.rate * v.service / float64(servers)
	}
	return 0
}

// departures is the scv of the times between departures from node i.
func (d *dispatcher) departures(v *variability, i int) float64 {
	node, load := &d.Nodes[i], d.busy(v, i)
	switch {
	case d.faults[i] == nil:
		return 1
	case node.Join || theory.Only(node, theory.AnyServers|theory.ClassService|theory.AnyOrder&^theory.Restart) != nil:
		return math.NaN()
	case load == 0:
		return v.arrivalSCV
	}
	return 1 + (1-load*load)*(v.arrivalSCV-1) + load*load*(v.serviceSCV-1)/math.Sqrt(float64(node.Servers))
}

// scv is the squared coefficient of variation, or NaN.
func scv(d dist.Distribution) float64 {
	if d == nil {
		return math.NaN()
	}
	return theory.Variance(d) / (d.Mean() * d.Mean())
}
