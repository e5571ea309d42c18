package qbd

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kendall-sim/kendall/analytic/internal/phase"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
)

// levels is the stationary law. A phase is that of the arrivals, then that of
// the servers. With c servers, level c+k has the masses mass[c] R^k.
type levels struct {
	mass []*mat.Dense
	// powers has R, R², R⁴ and so on, as far as they were needed; series is (I-R)⁻¹.
	powers []*mat.Dense
	series *mat.Dense
	// silent and next are the moves of c busy servers, without and with a completion.
	silent, next *mat.Dense
	arrivals     int
}

func solveLevels(ctx context.Context, d0, d1 *mat.Dense, service *phase.Clock, c int) (*levels, error) {
	all, next := pools(service, c)
	same := identity(order(d0))
	local := func(n int) *mat.Dense {
		return sum(kronecker(d0, identity(order(all[n].silent))), kronecker(same, all[n].silent))
	}
	up, down := kronecker(d1, identity(order(next))), kronecker(same, next)
	g, err := descent(ctx, up, local(c), down)
	if err != nil {
		return nil, err
	}
	// Linear level reduction: censored is the generator of a level, watched
	// until the first visit to the one below.
	var inverse inverter
	censored := sum(local(c), product(up, g))
	balance(censored, rowSums(down))
	r := product(up, inverse.negated(censored))
	ratios := make([]*mat.Dense, c)
	for n := c - 1; n >= 0; n-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		ratios[n] = product(kronecker(d1, all[n].start), inverse.negated(censored))
		censored = sum(local(n), product(ratios[n], kronecker(same, all[n+1].finish)))
		leak := mat.NewDense(order(censored), 1, nil)
		if n > 0 {
			leak = rowSums(kronecker(same, all[n].finish))
		}
		balance(censored, leak)
	}
	l := &levels{powers: []*mat.Dense{r}, series: inverse.complement(r), silent: all[c].silent, next: next, arrivals: order(d0)}
	if inverse.err != nil {
		return nil, inverse.err
	}
	empty, err := phase.Stationary(censored)
	if err != nil {
		return nil, err
	}
	l.climb(mat.NewDense(1, len(empty), empty), ratios)
	return l, nil
}

// descent is G, the law of the phase on first reaching the level below, by the
// logarithmic reduction of Latouche and Ramaswami. G's eigenvalue 1 is first
// shifted to 0, after He, Meini and Rhee, so heavy load costs no accuracy.
func descent(ctx context.Context, up, local, down *mat.Dense) (*mat.Dense, error) {
	n := order(up)
	shift := filled(n, n, 1/float64(n))
	var inverse inverter
	stay := inverse.negated(sum(local, product(up, shift)))
	rise, fall := product(stay, up), product(stay, sum(down, scaled(-1, product(down, shift))))
	g, reach := sum(shift, fall), rise
	for range 60 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		stay = inverse.complement(sum(product(rise, fall), product(fall, rise)))
		if inverse.err != nil {
			return nil, inverse.err
		}
		rise, fall = product(stay, product(rise, rise)), product(stay, product(fall, fall))
		step := product(reach, fall)
		g.Add(g, step)
		reach = product(reach, rise)
		if mat.Norm(reach, math.Inf(1))*mat.Norm(fall, math.Inf(1)) < 1e-17 {
			return g, nil
		}
	}
	return nil, errNoConvergence
}

// climb finds the masses of the levels up to c. It keeps their sizes as
// logarithms, which thousands of servers do not overflow.
func (l *levels) climb(empty *mat.Dense, ratios []*mat.Dense) {
	l.mass = []*mat.Dense{empty}
	logs := []float64{0}
	for n, ratio := range ratios {
		mass := product(l.mass[n], ratio)
		size := mat.Sum(mass)
		l.mass, logs = append(l.mass, scaled(1/size, mass)), append(logs, logs[n]+math.Log(size))
	}
	c, top, total := len(ratios), slices.Max(logs), 0.0
	for n, mass := range l.mass {
		mass.Scale(math.Exp(logs[n]-top), mass)
		if n == c {
			mass = product(mass, l.series)
		}
		total += mat.Sum(mass)
	}
	for _, mass := range l.mass {
		mass.Scale(1/total, mass)
	}
}

// seen is the sum of a level's masses, each weighed by its arrival phase's row sum in by.
func (l *levels) seen(mass, by *mat.Dense) float64 {
	row, weights, total := mass.RawRowView(0), rowSums(by), 0.0
	for i, m := range row {
		total += m * weights.At(i/(len(row)/l.arrivals), 0)
	}
	return total
}

func (l *levels) weigh(level int, by *mat.Dense) float64 { return l.seen(l.mass[level], by) }

// advance is mass R^k.
func (l *levels) advance(mass *mat.Dense, k uint64) *mat.Dense {
	for bit := 0; k > 0 && mat.Sum(mass) > 1e-300; bit, k = bit+1, k>>1 {
		if bit == len(l.powers) {
			l.powers = append(l.powers, product(l.powers[bit-1], l.powers[bit-1]))
		}
		if k&1 == 1 {
			mass = product(mass, l.powers[bit])
		}
	}
	return mass
}

// mean is the time average of the number of jobs beyond the first skip.
func (l *levels) mean(skip int) float64 { return l.count(skip, identity(l.arrivals), 1).Mean }

// count is the law of the number of jobs beyond the first skip, at the events
// of by, which come at the given rate.
func (l *levels) count(skip int, by *mat.Dense, rate float64) theory.Law {
	c := len(l.mass) - 1
	seen := func(mass *mat.Dense) float64 { return l.seen(mass, by) / rate }
	// ΣR^k = (I-R)⁻¹, ΣkR^k = R(I-R)⁻² and Σk(k-1)R^k = 2R²(I-R)⁻³.
	zeroth := product(l.mass[c], l.series)
	first := product(l.advance(zeroth, 1), l.series)
	second := product(l.advance(first, 1), l.series)
	at := make([]float64, c+1)
	for n := range c {
		at[n] = seen(l.mass[n])
	}
	at[c] = seen(zeroth)
	mean := seen(first)
	for n, p := range at {
		mean += p * float64(max(n-skip, 0))
	}
	beyond := func(mass *mat.Dense, level float64) float64 {
		return seen(l.advance(mass, uint64(min(level-float64(c), 1<<50))))
	}
	above := func(x float64) float64 {
		level := math.Floor(x) + 1 + float64(skip)
		if level >= float64(c) {
			return beyond(zeroth, level)
		}
		p := 0.0
		for _, more := range at[int(level):] {
			p += more
		}
		return p
	}
	return theory.Law{
		Mean: mean, Step: 1,
		Survival: func(x float64) (float64, error) { return above(x), nil },
		Variance: func() (float64, error) {
			v := 2*seen(second) + seen(first)*(1+2*(float64(c-skip)-mean))
			for n, p := range at {
				v += p * math.Pow(float64(max(n-skip, 0))-mean, 2)
			}
			return v, nil
		},
		Mass: func(x float64) (float64, error) {
			level := x + float64(skip)
			switch {
			case x == 0 && skip > 0:
				return 1 - above(0), nil
			case level < float64(c):
				return at[int(level)], nil
			}
			return beyond(l.mass[c], level), nil
		},
	}
}
