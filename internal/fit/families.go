package fit

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// family is a kind of distribution with its maximum-likelihood estimator.
type family struct {
	name string
	// free counts the parameters that vary continuously, so not an Erlang's k.
	free float64
	// includes names the families that are special cases of this one.
	includes []string
	estimate func(summary) (logLikelihood float64, parameters []parameter)
}

func families() []family {
	return []family{
		{"exponential", 1, nil, exponential},
		{"erlang", 1, nil, erlang},
		{"hyperexponential", 3, []string{"exponential"}, hyperexponential},
		{"gamma", 2, []string{"exponential", "erlang"}, gamma},
		{"lognormal", 2, nil, lognormal},
		{"weibull", 2, []string{"exponential"}, weibull},
	}
}

// summary is a positive sample with its sufficient statistics.
type summary struct {
	sorted  []float64
	n, mean float64
	// logMean and logVariance are of ln(x/mean).
	logMean, logVariance float64
}

func summarize(sorted []float64) summary {
	s := summary{sorted: sorted, n: float64(len(sorted)), mean: stat.Mean(sorted, nil)}
	for _, x := range sorted {
		y := math.Log(x / s.mean)
		s.logMean += y / s.n
		s.logVariance += y * y / s.n
	}
	s.logVariance -= s.logMean * s.logMean
	return s
}

// total turns the mean log density of x/mean into the sample's log-likelihood.
func (s summary) total(each float64) float64 { return s.n * (each - math.Log(s.mean)) }

func one(key string, m measure, x float64) parameter { return parameter{key, m, []float64{x}} }

func exponential(s summary) (float64, []parameter) {
	return s.total(-1), []parameter{one("mean", aTime, s.mean)}
}

// gammaLikelihood is at the best scale for a shape, which matches the mean.
func (s summary) gammaLikelihood(shape float64) float64 {
	logGamma, _ := math.Lgamma(shape)
	return s.total(shape*math.Log(shape) - shape - logGamma + (shape-1)*s.logMean)
}

// gammaShape solves ln a - ψ(a) = -logMean. The left side falls as a rises.
func (s summary) gammaShape() float64 {
	low, high := 1e-5, 1e9
	for range 60 {
		if a := math.Sqrt(low * high); math.Log(a)-mathext.Digamma(a) > -s.logMean {
			low = a
		} else {
			high = a
		}
	}
	return low
}

func gamma(s summary) (float64, []parameter) {
	shape := s.gammaShape()
	return s.gammaLikelihood(shape), []parameter{one("mean", aTime, s.mean), one("scv", aNumber, 1/shape)}
}

// erlang has at least two stages, since one is the exponential. The likelihood
// is concave in the shape, so the best k is next to the gamma's.
func erlang(s summary) (float64, []parameter) {
	k := max(math.Floor(s.gammaShape()), 2)
	if s.gammaLikelihood(k+1) > s.gammaLikelihood(k) {
		k++
	}
	return s.gammaLikelihood(k), []parameter{one("k", aNumber, k), one("mean", aTime, s.mean)}
}

func lognormal(s summary) (float64, []parameter) {
	return s.total(-s.logMean - (math.Log(2*math.Pi*s.logVariance)+1)/2), []parameter{
		one("mean", aTime, s.mean*math.Exp(s.logMean+s.logVariance/2)), one("scv", aNumber, math.Expm1(s.logVariance))}
}

// weibull solves Σ x^k ln x / Σ x^k - 1/k = mean of ln x by Newton's method. The
// left side rises with k, so a step that leaves the bracket is replaced.
func weibull(s summary) (float64, []parameter) {
	top := math.Log(s.sorted[len(s.sorted)-1] / s.mean) // powers are of x/max, so none overflows
	next, low, high := math.Pi/math.Sqrt(6*s.logVariance), 0.0, math.Inf(1)
	var shape, sum float64
	for steps := 0; steps < 100 && math.Abs(next-shape) > 1e-9*next; steps++ {
		var first, second float64
		shape, sum = next, 0
		for _, x := range s.sorted {
			y := math.Log(x / s.mean)
			weight := math.Exp(shape * (y - top))
			sum, first, second = sum+weight, first+weight*y, second+weight*y*y
		}
		first, second = first/sum, second/sum
		excess := first - 1/shape - s.logMean
		if excess > 0 {
			high = shape
		} else {
			low = shape
		}
		if next -= excess / (second - first*first + 1/(shape*shape)); next < low || next > high || next == 0 {
			next = (low + high) / 2
		}
	}
	logScale := top + math.Log(sum/s.n)/shape
	return s.total(math.Log(shape) - shape*logScale + (shape-1)*s.logMean - 1), []parameter{
		one("shape", aNumber, shape), one("scale", aTime, s.mean*math.Exp(logScale))}
}
