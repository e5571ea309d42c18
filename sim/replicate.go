package sim

import (
	"context"
	"math"
	"slices"
)

// replicate takes an engine through the warm-up and the measured window, and
// stops it wherever something is to be read.
func (p *Program) replicate(ctx context.Context, e engine, plan Plan, out *Summary) error {
	b := e.accounts()
	start, end := p.window(plan)
	if start > 0 {
		if err := e.advance(ctx, start); err != nil {
			return err
		}
		start = b.now
		b.flush()
		b.restart()
		clearTallies(out)
	}

	timed, slice := p.timed, 0
	var edge float64
	if math.IsInf(end, 1) {
		plan.Slices = 0
	}
	if plan.Slices > 0 {
		edge = start
		out.Curves = zeroCurves(out.Curves, len(b.nodes), plan.Slices)
	}
	areas := make([]float64, len(out.Curves))
	for done := false; !done; {
		stop, sliceEnd := end, end
		if slice < plan.Slices-1 {
			sliceEnd = start + p.grid.round((end-start)*float64(slice+1)/float64(plan.Slices))
			stop = sliceEnd
		}
		if len(timed) > 0 {
			stop = min(stop, p.instant(timed[0]))
		}
		if !b.ended {
			if err := e.advance(ctx, max(stop, b.now)); err != nil {
				return err
			}
		}
		for ; len(timed) > 0 && p.instant(timed[0]) <= b.now; timed = timed[1:] {
			p.observeNow(b, p.readings[timed[0]], &out.Tallies[timed[0]])
		}
		if slice < plan.Slices && b.now >= sliceEnd {
			for i, l := range b.nodes {
				area := l.total(b.now, -1).present.areaAt(b.now)
				if b.now > edge {
					out.Curves[i][slice] = (area - areas[i]) / (b.now - edge)
				}
				areas[i] = area
			}
			edge = b.now
			slice++
		}
		done = b.ended || stop == end
	}
	if err := p.checkResolution(b.now); err != nil {
		return err
	}
	p.summarize(b, plan, b.now-start, out)
	return nil
}

// window is the measured time in ticks.
func (p *Program) window(plan Plan) (start, end float64) {
	start = p.grid.ticks(plan.Warmup)
	return start, start + p.grid.ticks(plan.Duration)
}

// instant is when a timed reading is due.
func (p *Program) instant(reading int) float64 { return p.grid.ticks(p.readings[reading].At) }

func (p *Program) summarize(b *books, plan Plan, window float64, out *Summary) {
	b.flush()
	out.Events, out.Completions, out.Truncated = b.events, b.completions, b.truncated
	out.Measured = plan.Duration
	if b.ended {
		out.Measured = p.grid.time(window)
	}
	out.Unfinished = 0
	if p.net.Scenario.Chain == nil {
		out.Unfinished = int64(b.network.total(b.now, -1).present.level)
	}
	out.Warnings = append(b.streams.warnings(), b.notes...)
	p.readTallies(b, window, out)
	p.readControls(b, out)
}

func clearTallies(out *Summary) {
	for i := range out.Tallies {
		clearTally(&out.Tallies[i])
	}
}

func zeroCurves(curves [][]float64, nodes, points int) [][]float64 {
	if curves == nil {
		return slices.Collect(slices.Chunk(make([]float64, nodes*points), points))
	}
	for _, curve := range curves {
		clear(curve)
	}
	return curves
}
