package ctmc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// least is the smallest mass a state is given, so that it has a share of its group.
const least = 1e-100

// level is one chain in a hierarchy of ever coarser lumpings. It solves the
// balance equations "flow out of each state - flow in = source". The hierarchy
// is built as in the multilevel method of Horton and Leutenegger, and then used
// as a preconditioner in Notay's K-cycle.
type level struct {
	chain, back   *Chain
	leaving, stay []float64
	// The coarsest level has direct; any other has the rest.
	direct *band
	coarse *level
	group  []int32
	share  []float64

	source, answer []float64
	steps, images  [][]float64
	// work counts the entries visited, at all levels.
	work *float64
}

func newLevel(c *Chain, work *float64) *level {
	l := &level{chain: c, back: c.reversed(), leaving: c.leaving(), work: work}
	l.stay = make([]float64, c.Len())
	for i, rate := range l.leaving {
		l.stay[i] = 1 / rate
	}
	l.source, l.answer = make([]float64, c.Len()), make([]float64, c.Len())
	return l
}

func (l *level) charge(passes float64) {
	*l.work += passes * float64(len(l.chain.To)+3*l.chain.Len())
}

// inflow is the flow into state i from the others.
func (l *level) inflow(i int, x []float64) float64 {
	b, sum := l.back, 0.0
	from, rate := b.To[:b.Start[i+1]], b.Rate[:b.Start[i+1]]
	for k := int(b.Start[i]); k < len(from); k++ {
		sum += rate[k] * x[from[k]]
	}
	return sum
}

// smooth makes a Gauss–Seidel sweep each way.
func (l *level) smooth(x, source []float64) {
	l.charge(2)
	for i := range x {
		x[i] = (source[i] + l.inflow(i, x)) * l.stay[i]
	}
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = (source[i] + l.inflow(i, x)) * l.stay[i]
	}
}

// rebuild lumps the levels below l by the positive masses x, and improves x by
// scaling each group to its mass on the next level. closed says that the chain
// has no exits and no source.
func (l *level) rebuild(x, source []float64, closed bool) {
	l.charge(25)
	if b := envelope(l.chain); b.work <= 50*float64(len(x))+1e5 {
		l.solveCoarsest(b, x, source, closed)
		return
	}
	l.smooth(x, source)
	for i := range x {
		x[i] = max(x[i], least)
	}
	group, scale := pair(l.chain, l.back, x, nil)
	half, mass := lump(l.chain, x, group, len(scale))
	again, scale := pair(half, half.reversed(), mass, scale)
	if len(scale) == len(x) || len(scale) == 1 {
		l.coarse = nil
		return
	}
	quarter, mass := lump(half, mass, again, len(scale))
	l.coarse, l.group, l.share = newLevel(quarter, l.work), group, make([]float64, len(x))
	coarseSource := make([]float64, len(mass))
	for i := range x {
		group[i] = again[group[i]]
		l.share[i] = x[i] / mass[group[i]]
		coarseSource[group[i]] += source[i]
	}
	l.coarse.rebuild(mass, coarseSource, closed)
	for i := range x {
		x[i] = l.share[i] * mass[group[i]]
	}
	l.smooth(x, source)
}

func (l *level) solveCoarsest(b *band, x, source []float64, closed bool) {
	l.direct = b
	*l.work += b.work
	if !closed {
		b.eliminate(l.chain, l.chain.Exit)
		copy(x, source)
		b.solve(x)
		return
	}
	// Taking mass out of one state and putting it back there leaves the
	// stationary law as it is, and makes the equations regular.
	pin, total := floats.MaxIdx(x), floats.Sum(x)
	clear(x)
	x[pin] = l.leaving[pin]
	b.eliminate(l.chain, x)
	b.solve(x)
	floats.Scale(total/floats.Sum(x), x)
}

// cycle sets x to an approximate solution.
func (l *level) cycle(x, source []float64) {
	if l.direct != nil {
		*l.work += l.direct.entries
		copy(x, source)
		l.direct.solve(x)
		return
	}
	clear(x)
	l.smooth(x, source)
	if c := l.coarse; c != nil {
		l.charge(1)
		clear(c.source)
		for i, g := range l.group {
			c.source[g] += source[i] + l.inflow(i, x) - l.leaving[i]*x[i]
		}
		// Two visits a level cost a bounded total only while levels shrink fast enough.
		if c.direct == nil && 5*len(c.source) <= 2*len(x) {
			c.krylov(c.answer, c.source, 2, 0.2)
		} else {
			c.cycle(c.answer, c.source)
		}
		for i, g := range l.group {
			x[i] += l.share[i] * c.answer[g]
		}
	}
	l.smooth(x, source)
}

// krylov sets x to the best combination of up to so many cycles (generalized
// conjugate residuals), and stops once the residual has shrunk by the factor
// enough. It overwrites residual, which starts as the source.
func (l *level) krylov(x, residual []float64, cycles int, enough float64) {
	clear(x)
	goal := enough * enough * l.dot(residual, residual)
	for k := 0; k < cycles && l.dot(residual, residual) > goal; k++ {
		if k == len(l.steps) {
			l.steps, l.images = append(l.steps, make([]float64, len(x))), append(l.images, make([]float64, len(x)))
		}
		step, image := l.steps[k], l.images[k]
		l.cycle(step, residual)
		l.charge(2 + float64(k)/3)
		for i := range image {
			image[i] = l.leaving[i]*step[i] - l.inflow(i, step)
		}
		for j := range k {
			overlap := l.dot(image, l.images[j])
			floats.AddScaled(image, -overlap, l.images[j])
			floats.AddScaled(step, -overlap, l.steps[j])
		}
		size := math.Sqrt(l.dot(image, image))
		if !(size > 0) {
			return
		}
		floats.Scale(1/size, image)
		floats.Scale(1/size, step)
		along := l.dot(residual, image)
		floats.AddScaled(x, along, step)
		floats.AddScaled(residual, -along, image)
	}
}

// dot weighs flows by the time spent in their states, so that slow states count.
func (l *level) dot(a, b []float64) float64 {
	sum := 0.0
	for i, stay := range l.stay {
		sum += a[i] * b[i] * stay
	}
	return sum
}

// iterate improves x until a whole round, with new lumpings and several cycles,
// moves less than tolerance of its mass and leaves the flows as well balanced.
// A little more may move if the round has gained three digits, since it leaves far less.
func iterate(budget *Budget, c *Chain, x, source []float64, closed bool, tolerance float64) error {
	const rounds, cycles, patience = 60, 10, 6
	var work float64
	l := newLevel(c, &work)
	best, bestRound := math.Inf(1), 0
	before := slices.Clone(x)
	for round := 0; round < rounds && round-bestRound <= patience; round++ {
		copy(before, x)
		l.rebuild(x, source, closed)
		for i := range x {
			l.source[i] = source[i] + l.inflow(i, x) - l.leaving[i]*x[i]
		}
		imbalance := floats.Norm(l.source, 1) / floats.Dot(x, l.leaving)
		l.krylov(l.answer, l.source, cycles, 1e-4)
		// A multiple of x solves the equations of a closed chain, and is no correction.
		drift := 0.0
		if closed {
			drift = floats.Sum(l.answer) / floats.Sum(x)
		}
		for i := range x {
			x[i] = max((x[i]+l.answer[i])/max(1+drift, 0.1), x[i]/100, least)
		}
		if closed {
			floats.Scale(1/floats.Sum(x), x)
		}
		if err := budget.Spend(work); err != nil {
			return err
		}
		work = 0
		moved := max(floats.Distance(x, before, 1)/floats.Sum(x), imbalance)
		if moved <= tolerance || round > 0 && moved <= 100*tolerance && moved <= best/1000 {
			return nil
		}
		if moved < best/2 {
			best, bestRound = moved, round
		}
	}
	return ErrDoubtful
}
