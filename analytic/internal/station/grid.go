package station

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/dist"
)

// Lindley's equation is solved here on three grids, each half as fine as the last.
// A time is moved to the grid points on either side so as to keep its mean, which
// leaves an error in the square of the step. The answer is extrapolated to step 0,
// and the whole size of that correction is taken into the error bound.
const (
	maxGridPoints = 1 << 18
	// decays is how many times the wait's tail must fall by e over the grid.
	decays = 60
	// worstError is the relative error of a mean, and the absolute one of a
	// probability, above which no answer is given.
	worstError = 1e-3
)

// onGrid solves the equation for any two distributions with a Survival. A long tail
// of service stretches the grid, so if that is too coarse the tail is cut sooner.
func onGrid(ctx context.Context, gap, service dist.Distribution) lindley {
	best := unsolved()
	if slowSurvival(gap) || slowSurvival(service) {
		return best
	}
	mean, last := service.Mean(), 0.0
	for _, longest := range []float64{3000, 600, 120} {
		cut := mean
		for service.(dist.Survivor).Survival(cut)*cut*cut*cut > 1e-13*mean*mean*mean && cut < longest*mean {
			cut *= 1.25
		}
		if cut == last {
			continue
		}
		last = cut
		if l := onGridUpTo(ctx, gap, service, cut); l.wait.Tail != nil {
			return l
		} else if !best.wait.Known() {
			best = l
		}
	}
	return best
}

func unsolved() lindley { return lindley{rv.Unknown(), rv.Unknown(), math.NaN()} }

// onGridUpTo cuts service off at about cut, and corrects for what lies beyond.
func onGridUpTo(ctx context.Context, gap, service dist.Distribution, cut float64) lindley {
	unknown := unsolved()
	a, s, stays := rv.Of(gap), rv.Of(service), service.(dist.Survivor).Survival
	drift := a.Mean - s.Mean
	spread := a.Variance + s.Variance
	scale := s.Mean
	if spread < scale*scale {
		scale = math.Sqrt(spread)
	}
	length := 2 * cut
	if typical := decays * min(spread, s.Variance+a.Mean*a.Mean) / (2 * drift); typical < 1e4*cut {
		length = max(length, typical)
	}
	gaps, services := rv.Split(gap), rv.Split(service)
	var grids [3]grid
	for tries := 0; ; tries, length = tries+1, 2*length {
		if tries == 6 || ctx.Err() != nil {
			return unknown
		}
		points := 1 << 12
		for points < maxGridPoints && length/float64(points) > scale/400 {
			points *= 2
		}
		step := alignedStep(4*length/float64(points), gaps, services) / 4
		// The cut is a point of every grid.
		cells := 4 * int(math.Ceil(cut/(4*step)))
		cut = float64(cells) * step
		grids[0] = grid{step: step, points: points, gap: onCells(gap, gaps, step, points-4), service: onCells(service, services, step, cells)}
		grids[1] = grids[0].coarser()
		grids[2] = grids[1].coarser()
		if grids[2].longEnough() {
			break
		}
	}
	for i := range grids {
		if ctx.Err() != nil {
			return unknown
		}
		grids[i].solve()
	}

	// What the cut took from the k-th moment of service adds, to first order, that
	// much over k·drift to the (k-1)-th cumulant of the wait.
	var lost [4]float64
	for k, whole := range []float64{s.Mean, s.Second(), s.Third} {
		if stays(cut) > 0 {
			lost[k+1] = beyond(services, cut, float64(k+1), whole)
		}
	}
	mean, meanError := extrapolate(grids[0].mean, grids[1].mean, grids[2].mean)
	variance, varianceError := extrapolate(grids[0].variance, grids[1].variance, grids[2].variance)
	mean, variance = mean+lost[2]/(2*drift), variance+lost[3]/(3*drift)
	meanError += 4*lost[1]*(grids[0].mean+a.Mean)/drift + 1e-12*s.Mean
	varianceError += 4 * lost[2] * (grids[0].mean + a.Mean) / drift
	wait := rv.Moments(mean, variance)
	// With atoms on both sides, a job may come just as the last leaves.
	ties := len(gaps.Atoms) > 0 && len(services.Atoms) > 0
	switch {
	case math.IsInf(mean, 1):
	case !(meanError <= worstError*mean+1e-7*s.Mean):
		return unknown
	case mean < 1e-12*s.Mean:
		wait = rv.Constant(0)
		wait.MeanError = meanError
		if ties {
			return lindley{wait, s, math.NaN()}
		}
		return lindley{wait, s, 1}
	default:
		wait.MeanError = meanError
	}
	// A variance carries no bound, so it is given only if its error is slight.
	if !math.IsInf(variance, 1) && !(varianceError <= 1e-4*variance) {
		wait.Variance = math.NaN()
	}
	l := lindley{wait, rv.Sum(wait, s), math.NaN()}
	cutError := 2*lost[1]/drift + 1e-11
	l.wait.Tail, l.wait.TailError = tailOf(grids[0].wait, grids[1].wait, cutError)
	l.response.Tail, l.response.TailError = tailOf(grids[0].response, grids[1].response, cutError+stays(cut))
	if services.Discrete {
		l.response = rv.PlusAtoms(l.wait, s)
	} else if len(services.Atoms) > 0 {
		l.response.Tail, l.response.TailError = nil, 0
	}
	if l.wait.Tail != nil && !ties {
		delayed, _ := l.wait.Tail(0)
		l.opens = 1 - delayed
	}
	return l
}

// alignedStep is a step of at least the given one that divides a fixed time.
func alignedStep(least float64, times ...rv.Parts) float64 {
	for _, p := range times {
		if step := p.Atoms.Step(); step >= least {
			return step / math.Floor(step/least)
		}
	}
	return least
}

// beyond is E[X^k] - E[min(X, cut)^k], where whole is E[X^k].
func beyond(p rv.Parts, cut, k, whole float64) float64 {
	if math.IsInf(whole, 1) {
		return whole
	}
	density := func(t float64) float64 { return k * math.Pow(t, k-1) * p.Rest(t) }
	below, _ := rv.Integral(density, rv.Doubling(cut/1e6, cut), 1e-16*whole)
	for _, atom := range p.Atoms {
		below += atom.Probability * math.Pow(min(atom.Value, cut), k)
	}
	return max(whole-below, 0)
}

// extrapolate takes values on grids of steps h, 2h and 4h.
func extrapolate(fine, middle, coarse float64) (value, bound float64) {
	value = fine + (fine-middle)/3
	return value, math.Abs(fine-middle)/3 + 2*math.Abs(value-(middle+(middle-coarse)/3))
}

// tailOf extrapolates a tail from two grids, unless they differ too much.
func tailOf(fine, coarse curve, bound float64) (tail func(float64) (float64, error), tailError float64) {
	for k := range coarse.above {
		t := float64(k) * coarse.step
		tailError = max(tailError, 2*math.Abs(fine.at(t)-coarse.at(t)))
	}
	if tailError += bound; !(tailError <= worstError) {
		return nil, 0
	}
	return func(t float64) (float64, error) { return fine.at(t) + (fine.at(t)-coarse.at(t))/3, nil }, tailError
}

// curve is a tail known by its averages over the cells of a grid.
type curve struct {
	step  float64
	above []float64
}

// at interpolates a cubic through the four nearest cells.
func (c curve) at(t float64) float64 {
	x := t/c.step - 0.5
	if x >= float64(len(c.above)-3) {
		return 0
	}
	first := max(int(x)-1, 0)
	x -= float64(first)
	p := c.above[first:]
	return (x-1)*(x-2)*(x*p[3]-(x-3)*p[0])/6 + x*(x-3)*((x-2)*p[1]-(x-1)*p[2])/2
}

// grid is the queue with its times moved to multiples of step.
type grid struct {
	step   float64
	points int
	// gap and service are as onCells gives them.
	gap, service []float64

	mean, variance float64
	wait, response curve
}

func (g *grid) coarser() grid {
	halve := func(above []float64) []float64 {
		half := make([]float64, len(above)/2)
		for k := range half {
			half[k] = (above[2*k] + above[2*k+1]) / 2
		}
		return half
	}
	return grid{step: 2 * g.step, points: g.points / 2, gap: halve(g.gap), service: halve(g.service)}
}

// tilted lists the probabilities of the points, the k-th times exp(tilt·k/points).
func (g *grid) tilted(above []float64, tilt float64) []float64 {
	p, before := make([]float64, g.points), 1.0
	for k := 0; k <= len(above) && before > 0; k++ {
		rest := 0.0
		if k < len(above) {
			rest = above[k]
		}
		p[k], before = (before-rest)*math.Exp(tilt*float64(k)/float64(g.points)), rest
	}
	return p
}

// longEnough reports whether E[exp(θ(S - A))] ≤ 1 for θ = decays/length. By
// Kingman's bound the wait's tail then falls at least that fast.
func (g *grid) longEnough() bool {
	var s, a float64
	for _, p := range g.tilted(g.service, decays) {
		s += p
	}
	for _, p := range g.tilted(g.gap, -decays) {
		a += p
	}
	return s*a <= 1
}

// solve uses Spitzer's identity: with U(z) the generating function of S - A, the
// wait is compound Poisson, with jumps of k at the rate of the coefficient of z^k
// in -log(1 - U(z)). On the circle halfway to Kingman's θ, |U| is below 1.
func (g *grid) solve() {
	const tilt = decays / 2
	n := float64(g.points)
	fft := fourier.NewFFT(g.points)
	values, gap := fft.Coefficients(nil, g.tilted(g.service, tilt)), fft.Coefficients(nil, g.tilted(g.gap, -tilt))
	for k := range values {
		values[k] = -cmplx.Log(1 - values[k]*cmplx.Conj(gap[k]))
	}
	rates, total := fft.Sequence(nil, values), 0.0
	rates[0] = 0
	clear(rates[g.points*3/4:])
	for k := range rates {
		rates[k] *= math.Exp(-tilt*float64(k)/n) / n
		jump := float64(k) * g.step
		total, g.mean, g.variance = total+rates[k], g.mean+jump*rates[k], g.variance+jump*jump*rates[k]
	}
	fft.Coefficients(values, rates)
	service := fft.Coefficients(gap, g.tilted(g.service, 0))
	for k := range values {
		values[k] = cmplx.Exp(values[k] - complex(total, 0))
		service[k] *= values[k]
	}
	tail := func(coefficients []complex128) curve {
		p, sum := fft.Sequence(nil, coefficients), 0.0
		for k := len(p) - 1; k >= 0; k-- {
			p[k], sum = sum, sum+p[k]/n
		}
		return curve{g.step, p}
	}
	g.wait, g.response = tail(values), tail(service)
}
