package rv

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
)

const (
	// inversionError bounds the absolute error of a probability
	// found by inversion. Away from corners it is nearer 1e-13.
	inversionError = 1e-8
	// noise is the probability below which inversion returns only rounding.
	noise = 3e-14
	// damping is minus the logarithm of the relative error from aliasing.
	damping = 25
	// maxWork is the most that one table of a transform's values may cost, in
	// complex exponentials, and maxTerms the most values in it.
	maxWork  = 8e6
	maxTerms = 1 << 18
)

var errInversion = errors.New("numerical inversion of the transform does not reach its accuracy here")

// inverse is a distribution recovered from its transform.
type inverse struct {
	tail, mass func(x float64) (float64, error)
}

func invert(ctx context.Context, x Var) inverse {
	sh := x.getShape()
	if x.Step > 0 {
		sh.step = x.Step
	}
	atom := func(t float64) (float64, error) { return sh.atoms.At(t), nil }
	switch {
	case sh.discrete():
		above := sh.atoms.tail()
		return inverse{func(t float64) (float64, error) { return above(t), nil }, atom}
	case sh.step > 0:
		l := &lattice{ctx: ctx, transform: x.Transform, shape: sh}
		return inverse{l.tail, l.mass}
	case sh.listed:
		f := &series{ctx: ctx, transform: x.Transform, shape: sh, bound: max(x.TailError, inversionError), above: sh.atoms.tail(), terms: map[int][]complex128{}}
		return inverse{f.tail, atom}
	}
	unknown := func(float64) (float64, error) { return 0, theory.ErrUnknown }
	return inverse{unknown, unknown}
}

func denoise(p float64) float64 {
	if p < noise {
		return 0
	}
	return min(p, 1)
}

// series inverts a Laplace transform by the trapezoidal rule on the Bromwich
// line (the Fourier-series method), after taking out the variable's shape.
//
// The series is summed under a smooth window, which amounts to averaging the
// tail over a narrowing neighbourhood of t, until the sums agree. All t between
// two powers of 2 share one table of terms, so a quantile costs little more than
// a probability.
type series struct {
	ctx       context.Context
	transform func(complex128) complex128
	shape
	bound float64
	above func(float64) float64
	terms map[int][]complex128
}

const (
	// period is that of the series, in units of the greatest t it serves. A long
	// one keeps the damping from magnifying rounding errors.
	period = 6
	// The window is erfc((ω - centre)/width)/2 with centre = flat·width. It
	// averages over a Gaussian that is negligible beyond reach/width.
	flat, reach = 5.5, 11.5
	// growth is the ratio between successive widths.
	growth = 1.5
)

func (f *series) tail(t float64) (float64, error) {
	if t == 0 {
		return 1 - f.atoms.At(0), nil
	}
	_, octave := math.Frexp(t)
	p, err := f.converge(t, octave)
	if err == nil && t*f.stiffness > 1e4 {
		// The next table's rounding errors are independent of this one's.
		if again, err := f.converge(t, octave+1); err != nil || math.Abs(again-p) > f.bound {
			return 0, cmp.Or(err, errInversion)
		}
	}
	return p, err
}

// converge widens the window until the sums agree.
func (f *series) converge(t float64, octave int) (float64, error) {
	known := f.above(t)
	if f.corner != nil {
		known += f.corner.tail(t)
	}
	if math.IsNaN(known) {
		return 0, errInversion
	}
	spacing := 2 * math.Pi / math.Ldexp(period, octave)
	width := reach / t
	for _, r := range f.ripples {
		// n terms blur the bumps by exp(-2π²·n·scv).
		if t*r.variance < 1.5*r.mean*r.mean*r.mean {
			width = max(width, 2*math.Pi/(flat*r.mean))
		}
	}
	limit := min(maxTerms, maxWork/f.cost)
	sum, change, extrapolated := math.NaN(), math.NaN(), math.NaN()
	for ; 2*flat*width/spacing <= limit; width *= growth {
		next, err := f.sum(t, octave, spacing, width)
		if err != nil {
			return 0, err
		}
		sum, change = next, next-sum
		tolerance := 1e-13 + 1e-10*math.Abs(known+sum)
		if flat*width/spacing > limit/40 {
			tolerance = f.bound / 20 // more digits are not worth the work
		}
		if math.Abs(change) <= tolerance {
			return denoise(known + sum), nil
		}
		// Exactly at a corner the error is proportional to 1/width.
		before := extrapolated
		extrapolated = sum + change/(growth-1)
		if width*t > 100 && math.Abs(extrapolated-before) <= max(1e-11, tolerance/10) {
			return denoise(known + extrapolated), nil
		}
	}
	if math.Abs(change) <= f.bound/2 {
		return denoise(known + sum), nil
	}
	return 0, errInversion
}

// sum is the windowed series for the tail of the smooth part.
func (f *series) sum(t float64, octave int, spacing, width float64) (float64, error) {
	shift := damping / math.Ldexp(period, octave)
	n := int(2*flat*width/spacing) + 1
	terms := f.terms[octave]
	if len(terms) < n {
		mass := 1 - f.above(-1)
		if f.corner != nil {
			mass -= f.corner.tail(0)
		}
		for k := len(terms); k < n; k++ {
			if err := f.ctx.Err(); err != nil {
				return 0, err
			}
			s := complex(shift, float64(k)*spacing)
			smooth := f.transform(s) - f.atomTransform(s)
			if f.corner != nil {
				smooth -= f.corner.transform(s)
			}
			terms = append(terms, (re(mass)-smooth)/s)
		}
		f.terms[octave] = terms
	}
	sum := real(terms[0]) / 2
	for k := 1; k < n; k++ {
		omega := float64(k) * spacing
		sin, cos := math.Sincos(omega * t)
		sum += (real(terms[k])*cos - imag(terms[k])*sin) * math.Erfc(omega/width-flat) / 2
	}
	return sum * spacing / math.Pi * math.Exp(shift*t), nil
}

// lattice inverts a generating function by the trapezoidal rule on a circle.
type lattice struct {
	ctx       context.Context
	transform func(complex128) complex128
	shape
	// above[k] is P(X > k·step).
	above []float64
}

// oversampling is the number of points on the circle for each probability kept.
const oversampling = 8

func (l *lattice) tail(t float64) (float64, error) {
	return l.at(math.Floor(t / l.step * (1 + sameValue)))
}

func (l *lattice) mass(t float64) (float64, error) {
	k := math.Round(t / l.step)
	if math.Abs(t/l.step-k) > 1e-12*k {
		return 0, nil
	}
	above, err := l.at(k)
	if err != nil {
		return 0, err
	}
	atLeast, err := l.at(k - 1)
	return denoise(atLeast - above), err
}

func (l *lattice) at(k float64) (float64, error) {
	if k < 0 {
		return 1, nil
	}
	for k >= float64(len(l.above)) {
		if n := len(l.above); n > 0 && l.above[n-1] == 0 {
			return 0, nil
		}
		if err := l.grow(); err != nil {
			return 0, err
		}
	}
	return l.above[int(k)], nil
}

func (l *lattice) grow() error {
	n := max(16, 2*len(l.above))
	points := oversampling * n
	if points > 4*maxTerms || float64(points)*l.cost > maxWork {
		return errInversion
	}
	shift := damping / float64(points)
	values := make([]complex128, points/2+1)
	for k := range values {
		if err := l.ctx.Err(); err != nil {
			return err
		}
		s := complex(shift, 2*math.Pi*float64(k)/float64(points))
		values[k] = (1 - l.transform(s/re(l.step))) / (1 - cmplx.Exp(-s))
	}
	above := fourier.NewFFT(points).Sequence(nil, values)[:n]
	for k := range above {
		if math.IsNaN(above[k]) {
			return errInversion
		}
		above[k] = denoise(above[k] * math.Exp(shift*float64(k)) / float64(points))
	}
	l.above = above
	return nil
}
