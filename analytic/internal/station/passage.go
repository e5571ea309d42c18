package station

import (
	"math"
	"math/cmplx"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
)

// maxTaggedStates is the most states in which a single job's fate is followed.
const maxTaggedStates = 1 << 17

// rates lists the rates of joining and of leaving for each number present, up to
// the last that matters. If the distribution has a geometric tail, the last
// entries hold for ever.
func (o *occupancy) rates() (births, deaths []float64) {
	last := len(o.present.P) - 1
	births, deaths = make([]float64, last+1), make([]float64, last+1)
	for n := range births {
		births[n], deaths[n] = o.births(n), o.deaths(n)
	}
	if o.present.Ratio == 0 {
		births[last] = 0
	}
	return births, deaths
}

// descent is the time for the number present to fall from n+1 to n, where n is
// drawn from found; it is 0 if n is below least. Each level's time is related to
// that of the level above, so the transform is a continued fraction.
func (o *occupancy) descent(found rv.Table, least int) rv.Var {
	births, deaths := o.rates()
	last := len(births) - 1
	if last == 0 || least >= last && o.present.Ratio == 0 {
		return rv.Constant(0)
	}
	weights, atOnce := make([]float64, last+1), 0.0
	for n, p := range found.P {
		if n < least {
			atOnce += p
		} else {
			weights[min(n+1, last)] += p
		}
	}
	weights[last] += found.Above()(len(found.P) - 1)

	// From the last level it is an M/M/1 busy period.
	up, down := births[last], deaths[last]
	mean := 1 / (down - up)
	square := 2 * mean * mean / (1 - up/down)
	first, second := weights[last]*mean, weights[last]*square
	lowest := last
	for n := last - 1; n > 0; n-- {
		if weights[n] > 0 {
			lowest = n
		}
	}
	for n := last - 1; n >= lowest; n-- {
		mean = (1 + births[n]*mean) / deaths[n]
		square = 2*mean*mean + births[n]/deaths[n]*square
		first, second = first+weights[n]*mean, second+weights[n]*square
	}
	if !(second < math.MaxFloat64) {
		return rv.Unknown()
	}
	return rv.FromSecond(first, second).Smooth(func(s complex128) complex128 {
		b := leastRoot(s+complex(up+down, 0), up, complex(down, 0))
		sum := complex(atOnce, 0) + complex(weights[last], 0)*b
		for n := last - 1; n >= lowest; n-- {
			b = complex(deaths[n], 0) / (s + complex(deaths[n], 0) + complex(births[n], 0)*(1-b))
			sum += complex(weights[n], 0) * b
		}
		return sum
	}, atOnce, 1+float64(last-lowest)/4)
}

// leastRoot is the root of a·x² - b·x + c that is least in modulus.
func leastRoot(b complex128, a float64, c complex128) complex128 {
	root := cmplx.Sqrt(b*b - complex(4*a, 0)*c)
	if cmplx.Abs(b-root) > cmplx.Abs(b+root) {
		root = -root
	}
	return 2 * c / (b + root)
}

// busyJobs counts the completions while the number present falls from 1 to 0.
func (o *occupancy) busyJobs() rv.Var {
	births, deaths := o.rates()
	last := len(births) - 1
	if last == 0 {
		return rv.Unknown()
	}
	// served[n] is the chance that a fall from n is a completion.
	served := make([]float64, last+1)
	for n := 1; n <= last; n++ {
		served[n] = o.completions(n) / deaths[n]
	}
	load := births[last] / deaths[last]
	free := 1 - load
	mean := served[last] / free
	variance := served[last]*(1-served[last]) + load*(1+load)/(free*free*free)
	for n := last - 1; n > 0; n-- {
		// A geometric number of excursions above n come first.
		rises := births[n] / deaths[n]
		mean, variance = served[n]+rises*mean, served[n]*(1-served[n])+rises*variance+rises*(1+rises)*mean*mean
	}
	if !(variance < math.MaxFloat64) {
		return rv.Unknown()
	}
	x := rv.Moments(mean, variance).Smooth(func(s complex128) complex128 {
		z := cmplx.Exp(-s)
		fall := func(n int) complex128 { return complex(1-served[n], 0) + complex(served[n], 0)*z }
		g := leastRoot(complex(1+load, 0), load, fall(last))
		for n := last - 1; n > 0; n-- {
			g = fall(n) / (1 + complex(births[n]/deaths[n], 0)*(1-g))
		}
		return g
	}, 0, 1+float64(last)/4)
	x.Step = 1
	return x
}

// randomWait is the wait of the jobs served in random order.
func (o *occupancy) randomWait(joined rv.Table) rv.Var { return o.lottery(joined, o.places) }

// sharedResponse is the response where all jobs present are served alike.
func (o *occupancy) sharedResponse(joined rv.Table) rv.Var { return o.lottery(joined, 0) }

// lottery is the time until a job is picked, given that it is, when each
// completion picks at random among the jobs present beyond the first aside. A job
// that finds fewer than aside is picked at once.
func (o *occupancy) lottery(joined rv.Table, aside int) rv.Var {
	top := len(o.present.P) - 1
	if r := o.present.Ratio; r > 0 {
		top += int(min(math.Ceil(-45/math.Log(r)), maxTaggedStates+1))
	}
	size := top - aside
	if size <= 0 || size > maxTaggedStates {
		return rv.Unknown()
	}
	// In state i the job has i rivals.
	w := walk{start: make([]float64, size), up: make([]float64, size), down: make([]float64, size),
		win: make([]float64, size)}
	if aside > 0 {
		w.lose = o.giveUp
	}
	for i := range size {
		n := aside + i + 1
		w.start[i], w.win[i] = joined.At(n-1), o.completions(n)/float64(i+1)
		w.down[i] = float64(i) * (w.win[i] + w.lose)
		if n < top {
			w.up[i] = o.births(n)
		}
	}
	atOnce := 0.0
	for n := range aside {
		atOnce += joined.At(n)
	}
	// The k-th moment is k!·start·(-Q)^-(k+1)·win.
	var moments [3]float64
	v := make([]complex128, 2*size)
	w.load(v)
	for k := range moments {
		moments[k] = real(w.resolve(0, v))
	}
	wins := atOnce + moments[0]
	x := rv.FromSecond(moments[1]/wins, 2*moments[2]/wins)
	if !o.uses.Has(theory.Patience) && math.Abs(wins-1) > 1e-9 {
		return rv.Unknown()
	}
	return x.Smooth(func(s complex128) complex128 {
		w.load(v)
		return (complex(atOnce, 0) + w.resolve(s, v)) / complex(wins, 0)
	}, atOnce/wins, 1+float64(size)/2)
}

// walk is a birth–death process that ends by winning or losing, at these rates.
type walk struct {
	start, up, down, win []float64
	lose                 float64
}

func (w walk) load(v []complex128) {
	for i, rate := range w.win {
		v[i] = complex(rate, 0)
	}
}

// resolve multiplies the first half of v by (sI - Q)⁻¹, with the second half as
// scratch, and returns its product with start. The matrix is tridiagonal and
// diagonally dominant, so elimination needs no pivoting.
func (w walk) resolve(s complex128, v []complex128) (sum complex128) {
	x, carry := v[:len(w.win)], v[len(w.win):]
	var above, aboveCarry complex128
	for i := len(x) - 1; i >= 0; i-- {
		up := complex(w.up[i], 0)
		pivot := 1 / (s + complex(w.down[i]+w.win[i]+w.lose, 0) + up*(1-aboveCarry))
		x[i], carry[i] = (x[i]+up*above)*pivot, complex(w.down[i], 0)*pivot
		above, aboveCarry = x[i], carry[i]
	}
	for i := range x {
		if i > 0 {
			x[i] += carry[i] * x[i-1]
		}
		sum += complex(w.start[i], 0) * x[i]
	}
	return sum
}
