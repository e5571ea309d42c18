package analytic

import (
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// power is the index of the heaviest of some times, and what they are.
type power struct {
	index float64
	what  string
}

// tail is that of a quantity which needs so many more moments of the times than its own order.
func (p power) tail(more float64) tail {
	if math.IsInf(p.index, 1) {
		return tail{}
	}
	t := heavy(p.index-more, fmt.Sprintf("%s has a heavy tail, with no moment of order %.4g or more", p.what, p.index))
	// One long time lengthens as many waits as it is long, so a sum of n-th powers
	// has a variance only if the time has a moment of order 2(n + more).
	t.slow = 1 / max(p.index-2*more, 1e-9)
	if more > 0 && p.index > 2 {
		t.slow = min(t.slow, 0.99)
	}
	return t
}

// service is the heaviest of the times that hold up some classes at node i.
func (t *tails) service(i int, counts func(class int) bool) power {
	node := &t.Nodes[i]
	p := power{math.Inf(1), "service at " + node.Name}
	for _, d := range node.Services {
		p.index = min(p.index, tailIndex(d))
	}
	for class, v := range node.Visits {
		if v.Reached && counts(class) {
			p.index = min(p.index, tailIndex(v.Service))
		}
	}
	return p
}

// absence is the heaviest of the times for which a server of node i is away.
func (t *tails) absence(i int) power {
	node := &t.Nodes[i]
	p := power{min(tailIndex(node.Vacation), tailIndex(node.Setup)), "a server's time away from " + node.Name}
	if node.Breakdown != nil {
		p.index = min(p.index, tailIndex(node.Breakdown.Repair))
	}
	return p
}

// unlimited reports whether the open jobs of a class can pile up at node i.
func (t *tails) unlimited(i, class int) bool {
	node := &t.Nodes[i]
	for c, v := range node.Visits {
		if (class == network.None || c == class) && v.Reached && !t.flows.Nodes[i].Closed[c] &&
			v.Patience == nil && v.Balk == nil && t.flows.Nodes[i].Offered[c].High > 0 {
			return node.Capacity == 0
		}
	}
	return false
}

// line is the tail of the wait, and of the number waiting, that a node's own
// long times cause. An arrival waits out the rest of the service under way, whose
// moments need one more of the service's (Kiefer and Wolfowitz). With c servers
// and k whole erlangs of load, c − k must be held up at once (Scheller-Wolf and
// Vesilo).
func (t *tails) line(i, class int) tail {
	node, flow := &t.Nodes[i], &t.flows.Nodes[i]
	if node.NeverWaits() || !t.unlimited(i, class) {
		return tail{}
	}
	uses := theory.Uses(node)
	preempts := uses.Has(theory.Resume | theory.Restart)
	cause := t.service(i, func(other int) bool {
		return !preempts || class == network.None || !outranks(t.Classes[class], t.Classes[other])
	})
	if uses.Has(theory.Slicing|theory.SRPT) || uses.Has(theory.LCFS) && preempts {
		cause.index = math.Inf(1)
	}
	if away := t.absence(i); away.index < cause.index {
		cause = away
	}
	line := cause.tail(1).or(t.repeats(i, class))
	if node.Servers > 1 {
		servers := float64(node.Servers)
		spare := func(load float64) float64 { return max(servers-math.Floor(min(load, 1)*servers), 1) }
		// At a whole number of erlangs the theorem is silent; allow one server more.
		line.sure /= spare(flow.Load.Low * (1 - 1e-9))
		line.feared /= spare(flow.Load.High)
		line.slow = min(line.slow, 1/max(1/max(line.feared, 1e-300)-1, 1e-9))
		if uses.Has(theory.AnyOrder | theory.ServiceList | theory.Vacation | theory.Setup | theory.Breakdown | theory.ClassService) {
			line.sure = 0
		}
	}
	if uses.Has(theory.Speed|theory.Ranked|theory.Restart|theory.Patience|theory.Balking) || flow.Pool != nil ||
		preempts && class != network.None && !fixedLevels(t.Classes) {
		line.sure = 0
	}
	return line
}

// repeats is the tail of the wait at one server that repeats the service of
// preempted jobs. Under preemptions at rate λ a service S takes e^(λS) attempts, whose
// moments end at the order γ/λ if the tail of S falls as e^(-γx) (Asmussen and others).
func (t *tails) repeats(i, class int) tail {
	node := &t.Nodes[i]
	if node.Preempt != model.Repeat || node.Servers != 1 || node.Speed != nil {
		return tail{}
	}
	index := math.Inf(1)
	for victim, v := range node.Visits {
		if !v.Reached || node.Discipline == model.Priority && class != network.None && outranks(t.Classes[class], t.Classes[victim]) {
			continue
		}
		rate := 0.0
		for other, offered := range t.flows.Nodes[i].Offered {
			if node.Discipline == model.LCFS || outranks(t.Classes[other], t.Classes[victim]) {
				rate += offered.Low
			}
		}
		if rate > 0 {
			index = min(index, farHazard(v.Service)/rate)
		}
	}
	if index <= 1 {
		return heavy(0, "long jobs at "+node.Name+" are preempted and repeated so often that it may never keep up").unproven()
	}
	return power{index, "the time to finish a job that is preempted and repeated at " + node.Name}.tail(1).unproven()
}

// farHazard is the rate at which the tail of d falls beyond any value that a
// simulation would draw. It is +Inf if d is bounded, or has no known tail.
func farHazard(d dist.Distribution) float64 {
	s, ok := d.(dist.Survivor)
	if !ok || !(d.Mean() > 0) {
		return math.Inf(1)
	}
	x := d.Mean()
	for s.Survival(x) > 1e-30 && x < 1e300 {
		x *= 2
	}
	if !(s.Survival(1.25*x) > 0) {
		return math.Inf(1)
	}
	return math.Log(s.Survival(x)/s.Survival(1.25*x)) / (0.25 * x)
}

// ahead is the tail of a wait for a bounded number of others, or for a job's own slices.
func (t *tails) ahead(i int) tail {
	node := &t.Nodes[i]
	if node.Discipline == model.ProcessorSharing || node.NeverWaits() || node.Impatient() || node.Servers != 1 ||
		node.Discipline == model.Priority && node.Preempt != model.NoPreemption || node.Discipline == model.SRPT {
		return tail{}
	}
	return t.service(i, func(int) bool { return true }).tail(0).unproven()
}

func (t *tails) inherited(i int) tail {
	if node := &t.Nodes[i]; node.Servers == model.Infinite || !t.unlimited(i, network.None) {
		return tail{}
	}
	return t.bursts[i]
}

func outranks(a, b network.Class) bool {
	first, fixed := theory.Level(a)
	second, alsoFixed := theory.Level(b)
	return fixed && alsoFixed && first < second
}

func fixedLevels(classes []network.Class) bool {
	return !slices.ContainsFunc(classes, func(c network.Class) bool { _, fixed := theory.Level(c); return !fixed })
}

// starved is an endless tail if a class's wait at node i grows without bound.
func (t *tails) starved(i, class int) tail {
	node, flow := &t.Nodes[i], &t.flows.Nodes[i]
	endless := func(cause string) tail {
		all := heavy(0, cause)
		all.endless = true
		return all
	}
	if node.NeverWaits() && node.Discipline != model.ProcessorSharing || node.Impatient() {
		return tail{}
	}
	if flow.Overload > 0 && node.Capacity == 0 && !flow.Pooled && (class == network.None || len(t.Classes) == 1 || node.Discipline == model.FCFS) {
		return endless(node.Name + " is overloaded")
	}
	if class == network.None || node.Discipline != model.Priority || theory.Only(node, theory.ManyServers|theory.ClassService|theory.AnyOrder) != nil {
		return tail{}
	}
	// Closed jobs that come straight back can hold every server against lower classes.
	ahead, work := 0, 0.0
	for other, v := range node.Visits {
		if v.Reached && !outranks(t.Classes[class], t.Classes[other]) && fixedLevels(t.Classes) {
			work += flow.Offered[other].Low * v.Service.Mean()
		}
	}
	for _, source := range t.Sources {
		v, here := node.Visits[source.Class], []network.Branch{{To: i, Probability: 1}}
		if outranks(t.Classes[source.Class], t.Classes[class]) && len(v.Becomes) == 0 &&
			slices.Equal(source.To.Branches, here) && slices.Equal(v.To.Branches, here) {
			ahead += source.Population
		}
	}
	if ahead > node.Servers || ahead == node.Servers && node.Preempt != model.NoPreemption ||
		flow.Overload > 0 && work >= float64(node.Servers) {
		return endless(fmt.Sprintf("class %s is starved at %s", t.Classes[class].Name, node.Name))
	}
	return tail{}
}
