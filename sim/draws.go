package sim

import (
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/dist"
)

// A block of draws starts small, since a replication may need few, and grows
// only so far that the blocks of a large network stay in cache.
const (
	firstBlock   = 8
	largeBlock   = 256
	smallBlock   = 32
	largeNetwork = 64 // nodes
)

// draws hands out one distribution's values one at a time, made in blocks.
type draws struct {
	most    int
	grid    grid // zero for what is not a time
	law     dist.Distribution
	process func([]float64)
	stream  dist.Stream
	// trace is set if law is one, and row is the next of its values to load.
	trace *dist.Trace
	row   int

	// block is in reverse, which makes next small enough to be inlined.
	block []float64
	left  int
}

func (d *draws) next() float64 {
	if d.left == 0 {
		d.refill()
	}
	d.left--
	return d.block[d.left]
}

// nextFor is next, except that a job takes its own row of a trace if it
// arrived by a row of the same table.
func (d *draws) nextFor(j *job) float64 {
	if d.trace == nil {
		return d.next()
	}
	return d.nextAt(j.origin, int(j.row))
}

func (d *draws) nextAt(origin *source, row int) float64 {
	if d.trace != nil && origin != nil && origin.table != "" && origin.table == d.trace.Table && row < len(d.trace.Values) {
		return d.grid.ticks(d.trace.Values[row])
	}
	return d.next()
}

func (d *draws) refill() {
	if len(d.block) < d.most {
		d.block = make([]float64, max(firstBlock, 2*len(d.block)))
	}
	d.left = len(d.block)
	d.fill(d.block)
	slices.Reverse(d.block)
}

// fill makes the next values, in ticks if they are times.
func (d *draws) fill(dst []float64) {
	if d.process != nil {
		d.process(dst)
		d.row += len(dst)
	} else {
		d.law.Fill(&d.stream, dst)
	}
	if !d.grid.lattice() {
		return
	}
	switch d.law.(type) {
	case dist.Deterministic:
		ticks := d.grid.ticks(dst[0])
		for i := range dst {
			dst[i] = ticks
		}
	case dist.Atomic, dist.Trace:
		for i, x := range dst {
			dst[i] = d.grid.ticks(x)
		}
	default:
		scale := d.grid.scale()
		for i, x := range dst {
			dst[i] = math.RoundToEven(x * scale)
		}
	}
}

// streams makes the random streams of one replication.
type streams struct {
	seed, replication uint64
	grid              grid
	block             int
	traces            []replayed
}

type replayed struct {
	*draws
	element, purpose string
}

func (p *Program) streams(plan Plan, replication uint64) streams {
	s := streams{seed: plan.Seed, replication: replication, grid: p.grid, block: largeBlock}
	if len(p.net.Nodes) > largeNetwork {
		s.block = smallBlock
	}
	return s
}

func (s *streams) stream(element, purpose string) *dist.Stream {
	return dist.NewStream(s.seed, s.replication, element, purpose)
}

// start makes d draw from law, which is of times if g is the clock's grid.
func (s *streams) start(d *draws, law dist.Distribution, g grid, element, purpose string) *draws {
	d.law, d.grid, d.most = law, g, s.block
	d.stream.Reset(s.seed, s.replication, element, purpose)
	if process, ok := law.(dist.Process); ok {
		d.process = process.Start(&d.stream)
	}
	if trace, ok := law.(dist.Trace); ok {
		d.trace = &trace
		s.traces = append(s.traces, replayed{d, element, purpose})
	}
	return d
}

// times draws times from law; it is nil if law is.
func (s *streams) times(law dist.Distribution, element, purpose string) *draws {
	if law == nil {
		return nil
	}
	return s.start(new(draws), law, s.grid, element, purpose)
}

// numbers draws plain numbers from law; it is nil if law is.
func (s *streams) numbers(law dist.Distribution, element, purpose string) *draws {
	if law == nil {
		return nil
	}
	return s.start(new(draws), law, grid{}, element, purpose)
}

// warnings names the traces that ran out.
func (s *streams) warnings() (warnings []string) {
	for _, t := range s.traces {
		if t.row-t.left > len(t.trace.Values) {
			warnings = append(warnings, fmt.Sprintf("the %s trace of %q ran out after %d values and began again",
				t.purpose, t.element, len(t.trace.Values)))
		}
	}
	return warnings
}
