package analytic

import (
	"iter"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// rule derives a law from others, or from the network's structure.
type rule func(theory.Key) (finding, bool)

// findings yields all that is known of a key: the solvers' laws, then what
// follows from them.
func (d *dispatcher) findings(key theory.Key) iter.Seq[finding] {
	return func(yield func(finding) bool) {
		for f := range d.means(key) {
			if !yield(f) {
				return
			}
		}
		if f, ok := d.idleShare(d.plain(key)); ok {
			yield(f)
		}
	}
}

// means is findings without those that never have a mean.
func (d *dispatcher) means(key theory.Key) iter.Seq[finding] {
	key = d.plain(key)
	if key.Node == network.None {
		return d.apply(key, d.oneStop, d.networkTotal, d.acrossClasses)
	}
	return d.apply(key, d.structural, d.conserved, d.little, d.acrossClasses)
}

// basic is findings without the rules that could lead back to themselves.
func (d *dispatcher) basic(key theory.Key) iter.Seq[finding] {
	return d.apply(d.plain(key), d.structural, d.conserved)
}

func (d *dispatcher) apply(key theory.Key, rules ...rule) iter.Seq[finding] {
	return func(yield func(finding) bool) {
		for f := range d.solved(key) {
			if !yield(f) {
				return
			}
		}
		if d.Scenario.Chain != nil {
			return
		}
		for _, derive := range rules {
			if f, ok := derive(key); ok && !yield(f) {
				return
			}
		}
	}
}

// meanOf is the first finding that has a mean.
func meanOf(findings iter.Seq[finding]) (finding, bool) {
	for f := range findings {
		if !math.IsNaN(f.Mean) {
			return f, true
		}
	}
	return finding{}, false
}

func (d *dispatcher) mean(key theory.Key) (finding, bool) { return meanOf(d.means(key)) }

// about is key with another metric.
func about(key theory.Key, metric model.Metric) theory.Key {
	key.Metric = metric
	return key
}

// times is the mean of f times that of g to the power ±1, from f's method.
func (f finding) times(g finding, power float64) (finding, bool) {
	factor := math.Pow(g.Mean, power)
	law := theory.Law{Mean: f.Mean * factor}
	if !math.IsInf(law.Mean, 1) {
		law.ErrorBound = f.ErrorBound*factor + law.Mean*g.ErrorBound/g.Mean
	}
	return finding{law, f.method, f.note}, g.Mean > 0 && !math.IsInf(g.Mean, 1)
}

func fromTraffic(x float64) finding {
	return finding{Law: theory.Law{Mean: x}, method: "traffic equations"}
}

// structural gives what holds at a node whatever the traffic.
func (d *dispatcher) structural(key theory.Key) (finding, bool) {
	node := &d.Nodes[key.Node]
	reached := node.Reached() && (key.Class == network.None || node.Visits[key.Class].Reached)
	zero := finding{Law: theory.Constant(0), method: "no job waits"}
	switch key.Metric {
	case model.InSystem, model.InQueue, model.Throughput, model.Utilization, model.Backlog:
		if !reached {
			zero.method = "no job arrives"
			return zero, key.Metric != model.Utilization || node.Servers > 0
		}
		return zero, key.Metric == model.InQueue && node.NeverWaits() && node.Servers != 0
	case model.Wait:
		return zero, reached && node.NeverWaits() && node.Servers != 0
	case model.Response:
		const harmless = theory.AnyServers | theory.Capacity | theory.Balking | theory.Patience | theory.AnyOrder | theory.ClassService
		uses := theory.Uses(node)
		alone := node.Servers == model.Infinite || node.Capacity > 0 && node.Capacity <= node.Servers
		if !reached || !alone || !d.steady || uses&^harmless != 0 || d.MayBlock(key.Node) ||
			key.Class == network.None && uses.Has(theory.ClassService) {
			break
		}
		class := key.Class
		if class == network.None {
			class = slices.IndexFunc(node.Visits, func(v network.Visit) bool { return v.Reached })
		}
		return finding{Law: theory.LawOf(node.Visits[class].Service), method: "no job waits"}, true
	}
	return finding{}, false
}

// conserved gives what follows from the traffic equations.
func (d *dispatcher) conserved(key theory.Key) (finding, bool) {
	if key.Metric != model.Throughput && key.Metric != model.Utilization && key.Metric != model.Interdeparture {
		return finding{}, false
	}
	node, served := &d.Nodes[key.Node], d.refined().Nodes[key.Node].Served
	rate := traffic.Of(served, key.Class)
	if !rate.Exact {
		return finding{}, false
	}
	switch key.Metric {
	case model.Throughput:
		return fromTraffic(rate.High), true
	case model.Interdeparture:
		return fromTraffic(1 / rate.High), rate.High > 0 && !node.Impatient() && len(node.Jockey) == 0
	}
	// The utilization law, where each job takes its mean of one server's time on duty.
	uses, servers := theory.Uses(node), float64(node.Servers)
	if uses.Has(theory.Shifts) && (traffic.Settles(node.Shifts) || uses.Has(theory.Sharing)) {
		uses, servers = uses&^theory.Shifts, traffic.Average(node.Shifts)
	}
	if uses.Has(theory.BatchService) && node.Batch.Min == node.Batch.Max &&
		!uses.Has(theory.ClassService|theory.SJF|theory.Ranked|theory.Patience) {
		uses, servers = uses&^theory.BatchService, servers*float64(node.Batch.Max)
	}
	if servers <= 0 || uses.Has(theory.Shifts|theory.BatchService|theory.ServiceList|theory.Speed|theory.Restart) ||
		uses.Has(theory.Patience) && uses.Has(theory.SJF|theory.SRPT|theory.Ranked) ||
		uses.Has(theory.Sharing) && uses.Has(theory.Breakdown|theory.Vacation|theory.Setup) {
		return finding{}, false
	}
	work := 0.0
	for class, rate := range served {
		if rate.High > 0 && (key.Class == network.None || key.Class == class) {
			work += rate.High * node.Visits[class].Service.Mean()
		}
	}
	return fromTraffic(work / servers), true
}

// little applies Little's law to a node that every job leaves by being served.
func (d *dispatcher) little(key theory.Key) (finding, bool) {
	var other model.Metric
	power := 1.0
	switch key.Metric {
	case model.InSystem:
		other = model.Response
	case model.InQueue:
		other = model.Wait
	case model.Response:
		other, power = model.InSystem, -1
	case model.Wait:
		other, power = model.InQueue, -1
	default:
		return finding{}, false
	}
	if node := &d.Nodes[key.Node]; !d.steady || node.Impatient() || len(node.Jockey) > 0 || d.mayStarve(key.Node) {
		return finding{}, false
	}
	f, ok := meanOf(d.basic(about(key, other)))
	if !ok {
		return finding{}, false
	}
	rate, ok := d.mean(about(key, model.Throughput))
	if !ok {
		return finding{}, false
	}
	return f.times(rate, power)
}

// mayStarve reports whether a job could stay at a node for ever, counted among
// those present but never among those served.
func (d *dispatcher) mayStarve(i int) bool {
	node := &d.Nodes[i]
	if !theory.Uses(node).Has(theory.LCFS|theory.Priority|theory.SJF|theory.SRPT|theory.Ranked) || node.NeverWaits() {
		return false
	}
	// A node that empties now and then serves everyone.
	return d.flows.Nodes[i].HasClosed() && (d.faults[i] != nil || d.productFailure() != nil) ||
		node.Speed != nil && node.Speed(1) == 0 ||
		node.Batch != nil && node.Batch.Min > 1 && !d.flows.Nodes[i].Stable
}

// idleShare gives the one probability known of a G/G/1 queue: it is empty for the
// share of time that its server is idle.
func (d *dispatcher) idleShare(key theory.Key) (finding, bool) {
	const harmless = theory.AnyOrder | theory.ClassService | theory.CorrelatedService | theory.Capacity | theory.Balking | theory.Patience
	if key.Metric != model.InSystem || key.Node == network.None || key.Class != network.None || key.Timed ||
		theory.Only(&d.Nodes[key.Node], harmless) != nil || d.MayBlock(key.Node) {
		return finding{}, false
	}
	busy, ok := d.mean(about(key, model.Utilization))
	law := theory.Law{Mean: math.NaN(), Step: 1, ProbabilityError: busy.ErrorBound, Survival: func(x float64) (float64, error) {
		if x >= 1 {
			return 0, theory.ErrUnknown
		}
		return busy.Mean, nil
	}}
	return finding{law, busy.method, busy.note}, ok
}

// acrossClasses pools the classes of a node or of the network.
func (d *dispatcher) acrossClasses(key theory.Key) (finding, bool) {
	if key.Class != network.None || d.onlyClass(key.Node) != network.None {
		return finding{}, false
	}
	var keys []theory.Key
	for class := range d.Classes {
		if key.Class = class; key.Node == network.None || d.Nodes[key.Node].Visits[class].Reached {
			keys = append(keys, key)
		}
	}
	weights := slices.Repeat([]float64{1}, len(keys))
	switch key.Metric {
	case model.InSystem, model.InQueue, model.Backlog, model.Throughput, model.Utilization:
		return d.sum(keys, weights)
	case model.Wait, model.Response:
		for i, k := range keys {
			rate, ok := d.mean(about(k, model.Throughput))
			if weights[i] = rate.Mean; !ok {
				return finding{}, false
			}
		}
	case model.Found, model.Loss, model.Balked, model.Abandoned:
		for i, k := range keys {
			rate := d.flows.Arrivals[k.Class]
			if k.Node != network.None {
				rate = d.refined().Nodes[k.Node].Offered[k.Class]
			}
			if weights[i] = rate.High; !rate.Exact || d.Classes[k.Class].Closed {
				return finding{}, false
			}
		}
	default:
		return finding{}, false
	}
	return d.mixture(keys, weights)
}
