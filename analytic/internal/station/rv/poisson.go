package rv

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kendall-sim/kendall/dist"
)

// Poisson is the count with that distribution.
func Poisson(mean float64) Var {
	if mean == 0 {
		return Constant(0)
	}
	x := Moments(mean, mean)
	x.Step = 1
	x.Tail = func(n float64) (float64, error) { return mathext.GammaIncReg(math.Floor(n)+1, mean), nil }
	x.Mass = func(n float64) (float64, error) { return distuv.Poisson{Lambda: mean}.Prob(n), nil }
	x.Transform = func(s complex128) complex128 { return cmplx.Exp(re(mean) * (cmplx.Exp(-s) - 1)) }
	return x
}

// PoissonWeights lists the Poisson probabilities, from the count first on, that
// are at least cut times the greatest.
func PoissonWeights(mean, cut float64) (first int, weights []float64) {
	mode := int(mean)
	total := 0.0
	first = mode
	for w := 1.0; w >= cut; first-- {
		weights, total = append(weights, w), total+w
		if first == 0 {
			first--
			break
		}
		w *= float64(first) / mean
	}
	first++
	slices.Reverse(weights)
	for n, w := mode+1, mean/float64(mode+1); w >= cut; n, w = n+1, w*mean/float64(n+1) {
		weights, total = append(weights, w), total+w
	}
	for i := range weights {
		weights[i] /= total
	}
	return first, weights
}

// PoissonAverage is E[f(N)] for a Poisson count N and a bounded f.
func PoissonAverage(mean float64, f func(n int) float64) float64 {
	first, weights := PoissonWeights(mean, 1e-300)
	sum := 0.0
	for i, w := range weights {
		sum += w * f(first+i)
	}
	return sum
}

// PoissonBeyond is a mean above which a Poisson count is all but surely over n.
func PoissonBeyond(n int) float64 { return float64(n) + 40*math.Sqrt(float64(n)) + 800 }

// ErrQuadrature says that a distribution could not be integrated to accuracy.
var ErrQuadrature = errors.New("numerical integration does not reach its accuracy")

// ArrivalTails gives P(A > j) for j < n, and E[(A - n)⁺], where A is the number
// of Poisson events of the given rate during a draw of d. It adds only positive
// terms, so small probabilities keep their relative accuracy.
func ArrivalTails(ctx context.Context, d dist.Distribution, rate float64, n int) (tails []float64, excess float64, err error) {
	const cut = 1e-80
	parts, far := Split(d), float64(n)+12*math.Sqrt(float64(n))+60
	if parts.Rest == nil || float64(len(parts.Atoms))*(60+40*math.Sqrt(rate*d.Mean())) > 2e8 {
		return nil, 0, ErrQuadrature
	}
	tails = make([]float64, n+1)
	for _, atom := range parts.Atoms {
		mean := rate * atom.Value
		if mean > far {
			tails[n] += atom.Probability
			excess += atom.Probability * (mean - float64(n))
			continue
		}
		first, weights := PoissonWeights(mean, cut)
		for i, w := range weights {
			tails[min(first+i, n)] += atom.Probability * w
			excess += atom.Probability * w * float64(max(first+i-n, 0))
		}
	}
	// So far tails holds P(A = j), with all from n on in its last entry.
	for j := n - 1; j > 0; j-- {
		tails[j] += tails[j+1]
	}
	tails = tails[1:]
	if parts.Discrete {
		return tails, excess, nil
	}

	// P(A > j) = ∫ λ·P(Poisson(λt) = j)·P(X > t) dt, on panels that resolve both.
	edges := []float64{0}
	for t := d.Mean() / 16; ; t += min(t, (1+math.Sqrt(rate*t))/rate) {
		if t = min(t, far/rate); len(edges) == 1 {
			t = min(t, 1/rate)
		}
		edges = append(edges, t)
		if t == far/rate || parts.Rest(t) < cut {
			break
		}
	}
	panels, ok := Panels(parts.Rest, edges, 1e-18*d.Mean())
	if !ok {
		return nil, 0, ErrQuadrature
	}
	nodes, sizes := make([]float64, 12), make([]float64, 12)
	for i := range len(panels) - 1 {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		quad.Legendre{}.FixedLocations(nodes, sizes, panels[i], panels[i+1])
		for k, t := range nodes {
			size := rate * sizes[k] * parts.Rest(t)
			first, weights := PoissonWeights(rate*t, cut)
			for j, w := range weights {
				if first+j < n {
					tails[first+j] += size * w
				} else {
					excess += size * w
				}
			}
		}
	}
	rest, ok := IntegralFrom(parts.Rest, edges[len(edges)-1], 1e-18*d.Mean())
	if !ok {
		// A tail too heavy to integrate leaves an excess large enough to subtract for.
		excess, rest = rate*d.Mean(), 0
		for _, p := range tails {
			excess -= p
		}
	}
	return tails, excess + rate*rest, nil
}
