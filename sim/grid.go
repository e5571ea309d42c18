package sim

import (
	"iter"
	"math"
	"math/big"
	"slices"

	"github.com/kendall-sim/kendall/dist"
)

// grid is the unit of the clock. With no fixed times in a scenario the clock is
// a float in the user's unit. Otherwise it counts ticks: whole numbers held in
// floats, which add exactly. Every fixed time is then a whole number of steps,
// and a step is a power of two of ticks, so that sums of fixed times stay exact
// long after the clock has passed 2^53.
type grid struct {
	// A step is stepTop/stepBottom units of time, or perStep ticks. With no
	// fixed times all three are zero.
	stepTop, stepBottom, perStep float64
}

const (
	// The shortest mean time lasts at least coarseTicks ticks, or fineTicks if a
	// fixed time had to be rounded, and at most mostSteps steps.
	coarseTicks = 1 << 26
	fineTicks   = 1 << 40
	mostSteps   = 1 << 32
	// Times that differ by less than this share are taken as written alike.
	writtenAlike = 4e-15
	// mostMisfits bounds the effort spent on a long list of unrelated values.
	mostMisfits = 64
)

// newGrid finds a step that divides the fixed times and can itself be divided
// into the given number of parts.
func newGrid(fixed [][]float64, shortest float64, parts int64) grid {
	var step *big.Rat
	size, misfits := 0.0, 0
	for x := range simplestFirst(fixed) {
		if step == nil {
			if step, size = fraction(x), x; math.IsInf(shortest, 1) {
				shortest = x
			}
		}
		if _, whole := nearestWhole(x / size); whole {
			continue
		}
		finer := commonDivisor(step, fraction(x))
		if f, _ := finer.Float64(); shortest/f <= mostSteps {
			step, size = finer, f
		} else if misfits++; misfits == mostMisfits {
			break
		}
	}
	if step == nil {
		return grid{}
	}
	step.Quo(step, big.NewRat(parts, 1))
	g := grid{perStep: 1}
	g.stepTop, _ = step.Num().Float64()
	g.stepBottom, _ = step.Denom().Float64()
	if math.IsInf(g.stepBottom, 0) {
		g.stepTop, g.stepBottom = size, float64(parts)
	}
	wanted := float64(coarseTicks)
	if misfits > 0 {
		wanted = fineTicks
	}
	for shortest*g.scale() < wanted && g.perStep < 0x1p500 {
		g.perStep *= 2
	}
	return g
}

// simplestFirst yields the positive values of the lists. If not all will fit a
// grid, those written with few digits should, so the short lists come first and sorted.
func simplestFirst(lists [][]float64) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		const mostSorted = 64
		all := [][]float64{nil}
		for _, list := range lists {
			if len(all[0])+len(list) <= mostSorted {
				all[0] = append(all[0], list...)
			} else {
				all = append(all, list)
			}
		}
		unusable := func(x float64) bool { return !(x > 0) || math.IsInf(x, 1) }
		all[0] = slices.DeleteFunc(all[0], unusable)
		slices.SortStableFunc(all[0], func(a, b float64) int { return fraction(a).Denom().Cmp(fraction(b).Denom()) })
		for _, list := range all {
			for _, x := range list {
				if !unusable(x) && !yield(x) {
					return
				}
			}
		}
	}
}

// fraction is the first convergent of x's continued fraction that is written alike.
func fraction(x float64) *big.Rat {
	exact := new(big.Rat).SetFloat64(x)
	top, bottom := new(big.Int).Set(exact.Num()), new(big.Int).Set(exact.Denom())
	p, q, lastP, lastQ := big.NewInt(1), big.NewInt(0), big.NewInt(0), big.NewInt(1)
	for {
		term, rest := new(big.Int).QuoRem(top, bottom, new(big.Int))
		p, lastP = lastP.Add(lastP, new(big.Int).Mul(term, p)), p
		q, lastQ = lastQ.Add(lastQ, new(big.Int).Mul(term, q)), q
		convergent := new(big.Rat).SetFrac(p, q)
		if f, _ := convergent.Float64(); math.Abs(f-x) <= writtenAlike*x {
			return convergent
		}
		top, bottom = bottom, rest
	}
}

func commonDivisor(a, b *big.Rat) *big.Rat {
	top := new(big.Int).GCD(nil, nil, new(big.Int).Mul(a.Num(), b.Denom()), new(big.Int).Mul(b.Num(), a.Denom()))
	return new(big.Rat).SetFrac(top, new(big.Int).Mul(a.Denom(), b.Denom()))
}

func nearestWhole(x float64) (whole float64, alike bool) {
	whole = math.RoundToEven(x)
	return whole, math.Abs(x-whole) <= 2*writtenAlike*x
}

func (g grid) lattice() bool { return g.perStep > 0 }

// scale is the number of ticks in a unit of time.
func (g grid) scale() float64 {
	if !g.lattice() {
		return 1
	}
	return g.stepBottom / g.stepTop * g.perStep
}

// ticks converts a time that may be one of the fixed ones.
func (g grid) ticks(time float64) float64 {
	if !g.lattice() {
		return time
	}
	steps := float64(time*g.stepBottom) / g.stepTop
	if whole, alike := nearestWhole(steps); alike {
		return whole * g.perStep
	}
	return math.RoundToEven(steps * g.perStep)
}

// time converts back. Dividing last gives a fixed time as the user wrote it.
func (g grid) time(ticks float64) float64 {
	if !g.lattice() {
		return ticks
	}
	return float64(ticks/g.perStep*g.stepTop) / g.stepBottom
}

// round brings a computed length of time onto the grid.
func (g grid) round(ticks float64) float64 {
	if !g.lattice() {
		return ticks
	}
	return math.RoundToEven(ticks)
}

// onStep reports whether ticks could be a sum of fixed times.
func (g grid) onStep(ticks float64) bool {
	steps := ticks / g.perStep
	return g.lattice() && steps == math.Floor(steps)
}

// fixedValues lists values whose multiples hold all of d's atoms.
func fixedValues(d dist.Distribution) []float64 {
	if sample, ok := d.(dist.Empirical); ok && len(sample.Values) > 1e5 {
		return sample.Values // its atoms would take a sorted copy
	}
	switch d := d.(type) {
	case dist.Trace:
		return d.Values
	case dist.Geometric:
		return []float64{d.Step}
	case dist.Atomic:
		atoms := d.Atoms()
		values := make([]float64, len(atoms))
		for i, atom := range atoms {
			values[i] = atom.Value
		}
		return values
	}
	return nil
}
