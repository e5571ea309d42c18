package sim

import (
	"context"
	"math"

	"github.com/kendall-sim/kendall/model"
)

const (
	// laneBlock jobs of each replication advance in one call of the kernel.
	laneBlock = 256
	// Past mostLaneServers, keeping the servers sorted costs more than a heap.
	mostLaneServers = 256
)

// laneState is the recursion of one station in Lanes replications at once.
// The kernels in assembly know its layout.
type laneState struct {
	// The kernel reads gaps and services, and writes waits and responses.
	gaps, services, waits, responses [Lanes][laneBlock]float64
	// clock is the time of the latest arrival.
	clock [Lanes]float64
	// These are the sums of the latest block.
	wait, response [Lanes]float64
	delayed        [Lanes]int64
	// free has, in increasing order, when each server will be free.
	free [][Lanes]float64
}

// advancePortable takes one lane through a block by the Kiefer–Wolfowitz
// recursion, which with one server is Lindley's. The vector code gives its bits.
func (s *laneState) advancePortable(lane int) {
	clock, free := s.clock[lane], s.free
	var waits, responses float64
	var delayed int64
	for i := range laneBlock {
		clock += s.gaps[lane][i]
		start := later(clock, free[0][lane])
		left := start + s.services[lane][i]
		k := 1
		for ; k < len(free) && free[k][lane] < left; k++ {
			free[k-1][lane] = free[k][lane]
		}
		free[k-1][lane] = left
		s.waits[lane][i], s.responses[lane][i] = start-clock, left-clock
		waits += start - clock
		responses += left - clock
		delayed += one(start > clock)
	}
	s.clock[lane], s.wait[lane], s.response[lane], s.delayed[lane] = clock, waits, responses, delayed
}

// fitsLanes reports whether a plan is of one stable station, long enough to
// fill blocks, and asks only what sums over jobs can tell.
func (p *Program) fitsLanes(plan Plan) bool {
	if p.engine != Recursion || len(p.net.Nodes) != 1 || len(p.net.Sources) != 1 || plan.Slices > 0 || len(p.timed) > 0 {
		return false
	}
	node, source := &p.net.Nodes[0], &p.net.Sources[0]
	if source.Arrival == nil || len(source.To.Branches) > 1 || source.To.Branches[0].To != 0 ||
		node.Servers < 1 || node.Servers > mostLaneServers || p.needs[0] != (needs{}) {
		return false
	}
	for _, i := range p.probed {
		if metric := p.readings[i].Metric; metric != model.Wait && metric != model.Response {
			return false
		}
	}
	jobs := (plan.Warmup + plan.Duration) / p.gaps[0]
	return jobs >= 4*laneBlock && !math.IsInf(jobs, 1) && (plan.MaxEvents <= 0 || 2.5*jobs < float64(plan.MaxEvents)) &&
		node.Visits[0].Service.Mean() < p.gaps[0]*float64(node.Servers)
}

// lane is one replication in a laneState.
type lane struct {
	books
	station        ledger
	gaps, services draws
	start, end     float64
	// present and waiting are the areas under those counts.
	present, waiting, unfinished float64
	done                         bool
}

func (p *Program) runLanes(ctx context.Context, plan Plan, first uint64, count int, each func(*Summary)) error {
	state := &laneState{free: make([][Lanes]float64, p.net.Nodes[0].Servers)}
	var outs [Lanes]*Summary
	for i := range outs {
		outs[i] = p.newSummary(plan)
	}
	for ; count > 0; first, count = first+Lanes, count-Lanes {
		lanes := make([]lane, min(count, Lanes))
		for i := range lanes {
			clearTallies(outs[i])
			p.openLane(&lanes[i], plan, first+uint64(i), outs[i])
		}
		state.clock = [Lanes]float64{}
		clear(state.free)
		if err := state.run(ctx, lanes); err != nil {
			return err
		}
		for i := range lanes {
			l := &lanes[i]
			if err := p.checkResolution(l.end); err != nil {
				return err
			}
			l.now = l.end
			m := &l.station.sole[0]
			m.present, m.waiting = gauge{l.unfinished, l.now, l.present}, gauge{0, l.now, l.waiting}
			l.network.sole[0] = meter{present: m.present, completed: m.completed, response: m.response, arrivals: l.arrivals[0]}
			p.summarize(&l.books, plan, l.end-max(l.start, 0), outs[i])
			each(outs[i])
		}
	}
	return nil
}

func (p *Program) openLane(l *lane, plan Plan, replication uint64, out *Summary) {
	node, source := &p.net.Nodes[0], &p.net.Sources[0]
	p.openBooks(&l.books, plan, replication)
	l.station.open(1)
	l.nodes[0] = &l.station
	p.attachProbes(&l.books, out)
	l.streams.start(&l.gaps, source.Arrival, p.grid, source.Name, "arrival")
	l.streams.start(&l.services, node.Visits[0].Service, p.grid, node.Name, servicePurpose(node))
	if l.start, l.end = p.window(plan); l.start == 0 {
		l.start = -1 // with no warm-up, time 0 is measured
	}
}

func (s *laneState) run(ctx context.Context, lanes []lane) error {
	for running, blocks := len(lanes), 0; running > 0; blocks++ {
		if blocks%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for i := range lanes {
			if l := &lanes[i]; !l.done {
				l.gaps.fill(s.gaps[i][:])
				l.services.fill(s.services[i][:])
			}
		}
		before := s.clock
		s.advance(len(lanes))
		for i := range lanes {
			if l := &lanes[i]; !l.done {
				l.account(s, i, before[i])
				if l.done = s.clock[i] > l.end; l.done {
					running--
				}
			}
		}
	}
	return nil
}

// account books a block whose first arrival came after the time before.
func (l *lane) account(s *laneState, i int, before float64) {
	m, lastLeft := &l.station.sole[0], s.free[len(s.free)-1][i]
	switch {
	case lastLeft <= l.start:
	case before > l.start && lastLeft <= l.end:
		m.completed += laneBlock
		m.delayed += s.delayed[i]
		m.wait += s.wait[i]
		m.response += s.response[i]
		l.waiting += s.wait[i]
		l.present += s.response[i]
		l.arrivals[0] += laneBlock
		l.station.watch.completeAll(s, i)
		l.network.watch.completeAll(s, i)
	default:
		l.accountEach(s, i, before)
		return
	}
	l.completions += laneBlock
	l.events += 2 * laneBlock
}

func (w *watch) completeAll(s *laneState, i int) {
	if w == nil {
		return
	}
	for k := range w.all.wait {
		w.all.wait[k].observeSummed(s.waits[i][:], s.wait[i], s.delayed[i])
	}
	for k := range w.all.response {
		w.all.response[k].observeSummed(s.responses[i][:], s.response[i], laneBlock)
	}
}

// accountEach books, job by job, a block that crosses an edge of the window.
func (l *lane) accountEach(s *laneState, i int, clock float64) {
	m := &l.station.sole[0]
	within := func(from, to float64) float64 { return max(min(to, l.end)-max(from, l.start), 0) }
	for k := range laneBlock {
		if clock += s.gaps[i][k]; clock > l.end {
			return
		}
		wait, response := s.waits[i][k], s.responses[i][k]
		left := clock + response
		l.events++
		l.arrivals[0] += one(clock > l.start)
		l.waiting += within(clock, clock+wait)
		l.present += within(clock, left)
		if left > l.end {
			l.unfinished++
			continue
		}
		l.events++
		l.completions++
		if left <= l.start {
			continue
		}
		m.complete(wait, response)
		m.delayed += one(wait > 0)
		for _, w := range [...]*watch{l.station.watch, l.network.watch} {
			if w != nil {
				w.complete(left, 0, wait, response)
			}
		}
	}
}
