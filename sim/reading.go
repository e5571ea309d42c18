package sim

import (
	"math"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

// reading is a selector resolved: where to look, with -1 for the network and
// for all classes.
type reading struct {
	*model.Selector
	node, class int
}

// probed reports whether the meters do not suffice for the reading.
func (r reading) probed() bool {
	switch r.Metric {
	case model.State:
		return false
	case model.Found, model.Backlog, model.BusyPeriod, model.IdlePeriod, model.BusyJobs, model.Interdeparture:
		return true
	}
	return r.Statistic != model.Mean && !r.Timed
}

// attachProbes starts the probes, which write to the summary's tallies.
func (p *Program) attachProbes(b *books, out *Summary) {
	for _, i := range p.probed {
		r := p.readings[i]
		l := b.ledger(r.node)
		if l.watch == nil {
			l.watch = new(watch)
		}
		l.watch.attach(r.Metric, r.class, len(p.net.Classes), newProbe(r.Selector, p.grid, &out.Tallies[i]))
		if r.Metric == model.Backlog && l.watch.points == nil {
			l.watch.points = b.streams.stream(r.Node, "backlog")
		}
	}
	for _, i := range p.probed {
		if w := b.ledger(p.readings[i].node).watch; w.block == nil && len(p.net.Nodes) <= largeNetwork {
			w.useBlock()
		}
	}
}

// clearTally empties a tally and keeps its histogram's memory.
func clearTally(t *stats.Tally) {
	if *t = (stats.Tally{Histogram: t.Histogram}); t.Histogram != nil {
		t.Histogram.Reset()
	}
}

// observeNow takes a reading of the present instant.
func (p *Program) observeNow(b *books, r reading, t *stats.Tally) {
	var level float64
	switch r.Metric {
	case model.State:
		level = b.nodes[0].sole[0].present.level
	case model.InQueue:
		level = b.ledger(r.node).total(b.now, r.class).waiting.level
	default:
		level = b.ledger(r.node).total(b.now, r.class).present.level
	}
	probe := newProbe(r.Selector, p.grid, t)
	probe.observe(level, 1)
}

// readTallies fills in the tallies at the end of a window of that many ticks.
func (p *Program) readTallies(b *books, window float64, out *Summary) {
	var m meter
	metered := reading{node: math.MinInt}
	for i, r := range p.readings {
		t := &out.Tallies[i]
		switch {
		case r.Timed:
		case r.Metric == model.State:
			p.readState(b, r, window, t)
		case r.probed():
			probe := newProbe(r.Selector, p.grid, t)
			probe.finish()
		default:
			if r.node != metered.node || r.class != metered.class {
				m, metered = b.ledger(r.node).total(b.now, r.class), r
			}
			*t = p.readMeter(b, r, &m, window)
		}
	}
}

func (p *Program) readMeter(b *books, r reading, m *meter, window float64) stats.Tally {
	time := p.grid.time
	perVisit := func(sum float64, hits int64) stats.Tally {
		return stats.Tally{Weight: float64(m.completed), Sum: time(sum), Count: m.completed, Hits: min(hits, m.completed)}
	}
	overTime := func(area, weight float64, hits int64) stats.Tally {
		area, hits = max(area, 0), max(hits, 1)*one(area > 0)
		return stats.Tally{Weight: time(weight), Sum: time(area), Count: max(m.completed, hits, 1), Hits: hits}
	}
	proportion := func(hits, of int64) stats.Tally {
		return stats.Tally{Weight: float64(of), Sum: float64(hits), Count: max(of, hits), Hits: hits}
	}
	switch r.Metric {
	case model.Response:
		return perVisit(m.response, m.completed*one(m.response > 0))
	case model.Wait:
		return perVisit(m.wait, m.delayed)
	case model.InSystem:
		return overTime(m.present.areaAt(b.now), window, m.completed+m.abandoned)
	case model.InQueue:
		return overTime(m.waiting.areaAt(b.now), window, m.delayed+m.abandoned)
	case model.Throughput:
		return stats.Tally{Weight: time(window), Sum: float64(m.completed), Count: m.completed, Hits: m.completed}
	case model.Loss:
		return proportion(m.refused, m.arrivals)
	case model.Balked:
		return proportion(m.balked, m.arrivals)
	case model.Abandoned:
		return proportion(m.abandoned, m.arrivals+m.placed)
	}
	serving, blocked := m.servingArea(b.now), m.blocked.areaAt(b.now)
	duty := float64(p.net.Nodes[r.node].Servers) * window
	if u := b.nodes[r.node].usage; u != nil {
		serving, blocked, duty = u.total(b.now, r.class)
	}
	if r.Metric == model.Blocked {
		return overTime(min(blocked, duty), duty, m.held)
	}
	return overTime(min(serving, duty), duty, m.completed)
}

// control is an input whose mean is known: a source's gaps or a node's services.
type control struct {
	source, node int // one is negative
	mean         float64
}

// listControls finds the inputs whose excess has mean zero in the steady state,
// by Wald's identity, and a finite variance.
func (p *Program) listControls() {
	usable := func(d dist.Distribution) bool {
		_, process := d.(dist.Process)
		_, fixed := d.(dist.Deterministic)
		moments, known := d.(dist.Momenter)
		return known && !process && !fixed && moments.Moment(4) < math.Inf(1)
	}
	for i, source := range p.net.Sources {
		if usable(source.Arrival) {
			p.controls = append(p.controls, control{i, -1, source.Arrival.Mean()})
		}
	}
	for i := range p.net.Nodes {
		node := &p.net.Nodes[i]
		// Here the time in service of each completed visit is one draw.
		if usable(node.Service) && len(node.Classes) == 0 && node.Speed == nil && node.Batch == nil && node.Reached() &&
			node.Discipline != model.ProcessorSharing && node.Preempt != model.Repeat && node.Preempt != model.Resample &&
			!p.net.MayBlock(i) && (!node.Impatient() || !drawsOnArrival(node)) {
			p.controls = append(p.controls, control{-1, i, node.Service.Mean()})
		}
	}
}

func (p *Program) readControls(b *books, out *Summary) {
	out.Controls = out.Controls[:0]
	for _, c := range p.controls {
		excess := 0.0
		switch {
		case out.Measured == 0:
		case c.source >= 0:
			excess = 1 - float64(float64(b.arrivals[c.source])*c.mean)/out.Measured
		default:
			m := b.nodes[c.node].total(b.now, -1)
			excess = (p.grid.time(m.response-m.wait) - float64(float64(m.completed)*c.mean)) / out.Measured
		}
		out.Controls = append(out.Controls, excess)
	}
}
