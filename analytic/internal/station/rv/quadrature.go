package rv

import "math"

// lobatto is the 7-point Gauss–Lobatto rule. Unlike Gauss's it looks at the ends,
// so no corner can hide there. It looks from just inside, so a jump may lie there.
func lobatto(f func(float64) float64, a, b float64) float64 {
	const (
		near, nearWeight = 0.46884879347071421380, 0.43174538120986262342
		far, farWeight   = 0.83022389627856692987, 0.27682604736156594801
	)
	middle, half := (a+b)/2, (b-a)/2
	inset := min(8*sameValue*math.Abs(b), half)
	return half * (256.0/525*f(middle) +
		nearWeight*(f(middle-near*half)+f(middle+near*half)) +
		farWeight*(f(middle-far*half)+f(middle+far*half)) +
		1.0/21*(f(a+inset)+f(b-inset)))
}

// maxSplits is the most times that one integral halves a panel.
const maxSplits = 50000

// adapt halves the intervals between edges until the rule integrates f on each
// to 1e-12 relative, or to the absolute tolerance. It reports each, in order.
func adapt(f func(float64) float64, edges []float64, tolerance float64, panel func(end, integral float64)) bool {
	splits := 0
	var refine func(a, b, whole float64, depth int)
	refine = func(a, b, whole float64, depth int) {
		middle := (a + b) / 2
		left, right := lobatto(f, a, middle), lobatto(f, middle, b)
		if !(math.Abs(left+right-whole) > tolerance+1e-12*math.Abs(whole)) || b-a < 1e-12*b || depth == 200 || splits > maxSplits {
			panel(b, left+right)
			return
		}
		splits++
		refine(a, middle, left, depth+1)
		refine(middle, b, right, depth+1)
	}
	for i := 1; i < len(edges); i++ {
		if a, b := edges[i-1], edges[i]; b > a {
			refine(a, b, lobatto(f, a, b), 0)
		}
	}
	return splits <= maxSplits
}

// Panels refines edges until f is smooth between any two.
func Panels(f func(float64) float64, edges []float64, tolerance float64) (refined []float64, ok bool) {
	refined = []float64{edges[0]}
	ok = adapt(f, edges, tolerance, func(end, _ float64) { refined = append(refined, end) })
	return refined, ok
}

// Integral is that of f from the first edge to the last.
func Integral(f func(float64) float64, edges []float64, tolerance float64) (sum float64, ok bool) {
	ok = adapt(f, edges, tolerance, func(_, integral float64) { sum += integral })
	return sum, ok && !math.IsNaN(sum)
}

// IntegralFrom is that of a decreasing f from a > 0 to infinity.
func IntegralFrom(f func(float64) float64, a, tolerance float64) (sum float64, ok bool) {
	for ; a < 1e290; a *= 2 {
		piece, ok := Integral(f, []float64{a, 2 * a}, tolerance)
		if sum += piece; !ok || piece <= 1e-15*sum {
			return sum, ok
		}
	}
	return sum, false
}

// Doubling is the edges 0, first, 2·first, 4·first, …, last.
func Doubling(first, last float64) []float64 {
	edges := []float64{0}
	for t := first; t > 0 && t < last; t *= 2 {
		edges = append(edges, t)
	}
	return append(edges, last)
}

// PlusExponential is X plus an independent exponential time, by quadrature of
// the Tail of X, which must be continuous beyond 0.
func PlusExponential(x Var, rate float64) Var {
	z := Sum(x, Exponential(rate))
	if x.isZero() || x.Tail == nil {
		return z
	}
	z.Mass, z.TailError = nil, x.TailError+1e-11
	z.Tail = func(t float64) (float64, error) {
		var failed error
		// Each half of the range is graded toward its own end, where the tail of X
		// and the exponential density change fastest.
		term := func(waited, served float64) float64 {
			p, err := x.Tail(waited)
			if err != nil {
				failed = err
			}
			return p * rate * expNeg(rate*served)
		}
		early, ok1 := Integral(func(u float64) float64 { return term(u, t-u) }, Doubling(x.Second()/x.Mean, t/2), 1e-14)
		late, ok2 := Integral(func(u float64) float64 { return term(t-u, u) }, Doubling(1/rate, t/2), 1e-14)
		if failed == nil && (!ok1 || !ok2) {
			failed = ErrQuadrature
		}
		return expNeg(rate*t) + early + late, failed
	}
	return z
}
