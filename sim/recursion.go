package sim

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// feedForward orders the nodes so that each comes after all that send to it, or
// says why the recursion engine does not apply.
func (p *Program) feedForward() ([]int, error) {
	net := p.net
	switch {
	case net.Scenario.Chain != nil:
		return nil, errors.New("it is a chain")
	case len(net.Classes) > 1:
		return nil, errors.New("it has several classes")
	}
	for _, source := range net.Sources {
		_, traced := source.Arrival.(dist.Trace)
		if source.Population > 0 || source.Batch != nil || traced || source.To.Dispatch != model.AtRandom {
			return nil, fmt.Errorf("source %q has a population, batches, a trace or a dispatch rule", source.Name)
		}
	}
	for _, r := range p.readings {
		if r.Metric == model.Backlog || r.node < 0 && r.Metric == model.InSystem && r.probed() && len(net.Nodes) > 1 {
			return nil, fmt.Errorf("it does not measure %s", r.Text)
		}
	}
	senders := make([]int, len(net.Nodes))
	for i := range net.Nodes {
		node := &net.Nodes[i]
		if feature := beyondRecursion(node); feature != "" {
			return nil, fmt.Errorf("node %q has %s", node.Name, feature)
		}
		for _, b := range node.Visits[0].To.Branches {
			if b.To != network.None {
				senders[b.To]++
			}
		}
	}
	var order []int
	for i, count := range senders {
		if count == 0 {
			order = append(order, i)
		}
	}
	for k := 0; k < len(order); k++ {
		for _, b := range net.Nodes[order[k]].Visits[0].To.Branches {
			if b.To != network.None {
				if senders[b.To]--; senders[b.To] == 0 {
					order = append(order, b.To)
				}
			}
		}
	}
	if len(order) < len(net.Nodes) {
		return nil, errors.New("jobs can come back to a node")
	}
	return order, nil
}

func beyondRecursion(node *network.Node) string {
	switch {
	case node.Discipline != model.FCFS:
		return "discipline " + string(node.Discipline)
	case node.Balks() || node.Impatient():
		return "balking or patience"
	case node.Block || node.Overflow != network.None || node.Jockey != nil:
		return "blocking, overflow or jockeying"
	case node.Initial > 0:
		return "initial jobs"
	case node.Visits[0].To.Dispatch != model.AtRandom:
		return "a dispatch rule"
	}
	return unusualServers(node)
}

// recursion is the engine with no event list. It takes a stretch of time at a
// go: the sources make its arrivals, and each node in turn works out when its
// own will leave and hands on those that leave within the stretch.
type recursion struct {
	books
	program *Program
	feeders []feeder
	stages  []stage
	spare   spareRuns
	// quota is the most arrivals that one source makes in a stretch.
	quota int
}

// passage is a job on its way to a node.
type passage struct {
	at, entered float64
	// scheduled orders the passages of one instant as the event engine would:
	// negative from a source, and else when the service just ended began.
	scheduled float64
}

// feeder is a source.
type feeder struct {
	arrivals
	outflow
	// ahead are arrivals made and not yet sent, the last of them at latest.
	ahead  []passage
	latest float64
}

// outflow is a route.
type outflow struct {
	to      []*stage // nil for the exit
	lottery lottery
	stream  *dist.Stream
}

func (p *Program) newRecursion(plan Plan, replication uint64, out *Summary) *recursion {
	net := p.net
	r := &recursion{program: p, feeders: make([]feeder, len(net.Sources)), stages: make([]stage, len(net.Nodes))}
	p.openBooks(&r.books, plan, replication)
	r.quota = max(1024, 8*len(net.Nodes)) / max(len(net.Sources), 1)
	for i := range r.feeders {
		f, spec := &r.feeders[i], &net.Sources[i]
		f.start(spec, &r.streams)
		f.outflow = r.newOutflow(spec.To, spec.Name, "first route")
	}
	for i := range r.stages {
		r.stages[i].build(r, i)
		r.nodes[i] = &r.stages[i].ledger
	}
	p.attachProbes(&r.books, out)
	return r
}

// inherit takes over the buffers of a finished replication, if there is one.
func (r *recursion) inherit(last *recursion) *recursion {
	if last == nil {
		return r
	}
	r.spare = last.spare
	for i := range r.feeders {
		r.feeders[i].ahead = last.feeders[i].ahead[:0]
	}
	for i := range r.stages {
		r.stages[i].leaving, r.stages[i].serving.items = last.stages[i].leaving[:0], last.stages[i].serving.items[:0]
	}
	return r
}

func (r *recursion) newOutflow(route network.Route, element, purpose string) outflow {
	o := outflow{to: make([]*stage, len(route.Branches))}
	for i, b := range route.Branches {
		if b.To != network.None {
			o.to[i] = &r.stages[b.To]
		}
	}
	if len(o.to) > 1 {
		o.lottery, o.stream = lotteryOf(route.Branches), r.streams.stream(element, purpose)
	}
	return o
}

func (r *recursion) advance(ctx context.Context, until float64) error {
	if math.IsInf(until, 1) {
		return errors.New("an infinite duration needs a traced source")
	}
	for {
		end := until
		for i := range r.feeders {
			end = min(end, r.feeders[i].lookAhead(until, max(r.quota, 16)))
		}
		for i := range r.feeders {
			r.arrivals[i] += r.feed(&r.feeders[i], end)
		}
		held := 0
		for _, i := range r.program.order {
			st := &r.stages[i]
			st.work(end)
			if held += st.held(); held > maxJobs {
				return r.program.overgrown(end, func(i int) int { return r.stages[i].held() })
			}
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		r.now = end
		if err := r.program.checkResolution(end); err != nil {
			return err
		}
		if end == until || r.spend() {
			r.settle()
			return nil
		}
	}
}

// lookAhead makes arrivals until one is past until, or there are quota and an
// instant is whole. It returns the time up to which it has made them all.
func (f *feeder) lookAhead(until float64, quota int) float64 {
	for f.latest <= until {
		last := f.latest
		f.latest = f.after(last)
		f.ahead = append(f.ahead, passage{f.latest, f.latest, last - f.latest - 1})
		if len(f.ahead) > quota && (f.latest > last || len(f.ahead) > maxJobs) {
			return last
		}
	}
	return until
}

// feed sends a source's arrivals up to end, and counts them.
func (r *recursion) feed(f *feeder, end float64) int64 {
	due := len(f.ahead)
	for due > 0 && f.ahead[due-1].at > end {
		due--
	}
	r.events += int64(due)
	r.network.sole[0].arrivals += int64(due)
	r.send(&f.outflow, f.ahead[:due])
	f.ahead = f.ahead[:copy(f.ahead, f.ahead[due:])]
	return int64(due)
}

// send routes passages, which are in order of time.
func (r *recursion) send(o *outflow, passages []passage) {
	if len(passages) == 0 {
		return
	}
	if o.lottery == nil && o.to[0] != nil {
		o.to[0].inbox.add(o, &r.spare, passages...)
		return
	}
	m, w := &r.network.sole[0], r.network.watch
	for _, p := range passages {
		to := o.to[0]
		if o.lottery != nil {
			to = o.to[o.lottery.draw(o.stream)]
		}
		if to != nil {
			to.inbox.add(o, &r.spare, p)
			continue
		}
		m.complete(0, p.at-p.entered)
		if w != nil {
			w.complete(p.at, 0, 0, p.at-p.entered)
		}
	}
}

// settle brings the gauges up to the present.
func (r *recursion) settle() {
	network := &r.network.sole[0].present
	*network = gauge{}
	for i := range r.stages {
		r.stages[i].settle(r.now)
		network.include(r.now, 1, r.stages[i].sole[0].present)
	}
}
