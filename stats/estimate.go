package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Estimate is a value with its confidence interval.
type Estimate struct {
	// Observed reports that there is a Value, and Bounded that there is an interval.
	Observed, Bounded bool
	Value, Low, High  float64
	// Floor is the part of the half-width that more replications do not remove.
	Floor float64
	// Few reports that the estimate rests on too few events for the central limit
	// theorem. Events is then about how many independent ones it does rest on.
	Few    bool
	Events float64
	// Errors has each section's share in the error of Value, to first order. They
	// sum to zero. Pair them to put an interval on a difference.
	Errors []float64

	// TailError is, for a quantile, the relative standard error of the probability
	// beyond it. Tied reports that the interval reaches from one atom to the next,
	// or down to zero, so that it need not narrow however long the run.
	TailError float64
	Tied      bool
}

// HalfWidth is half the length of the interval, which need not be centred.
func (e Estimate) HalfWidth() float64 { return (e.High - e.Low) / 2 }

// StandardError is the estimated standard deviation of Value.
func (e Estimate) StandardError() float64 { return standardError(e.Errors) }

// Estimator puts intervals on samples. Make one with NewEstimator.
type Estimator struct {
	// Margin widens intervals by this share, to pay for a stopping rule.
	Margin float64
	// Trials is the number of independent chances that an event had to show. It
	// limits what can be said of one that seldom or never did.
	Trials float64
	// Edge is a relative error that all sections may share.
	Edge float64
	// Certain reports that nothing is random, so that Edge is the only error.
	Certain bool
	// Controls, if set, are regressed out.
	Controls *Controls

	risk, z, t float64
	sections   int
}

// NewEstimator returns an estimator for samples of so many sections, whose
// intervals miss the truth with probability risk.
func NewEstimator(risk float64, sections int) Estimator {
	risk = max(risk, 1e-15)
	return Estimator{
		Trials: float64(sections), risk: risk, sections: sections,
		z: -distuv.UnitNormal.Quantile(risk / 2), t: student(risk, sections),
	}
}

// student is the two-sided critical value for the mean of n observations.
func student(risk float64, n int) float64 {
	return -distuv.StudentsT{Sigma: 1, Nu: float64(max(n-1, 1))}.Quantile(risk / 2)
}

const (
	// rounding is the relative size of floating-point noise in a long sum.
	rounding = 1e-11
	// A queue's averages have a skewness of up to six times their coefficient of
	// variation, and a sample that misses the long excursions shows less of both.
	// So a skew of skewPerSpread times the relative standard error is assumed, up
	// to mostAssumedSkew. Skew is Hall's coefficient, skewness/(3√n).
	skewPerSpread   = 2
	mostAssumedSkew = 0.125
)

// Mean estimates the mean of a non-negative quantity.
func (e Estimator) Mean(s *Sample) Estimate { return e.ratio(s.sums, s.weights, math.Inf(1)) }

// Proportion estimates a mean that lies between 0 and 1.
func (e Estimator) Proportion(s *Sample) Estimate { return e.ratio(s.sums, s.weights, 1) }

// Variance estimates the variance of a non-negative quantity.
func (e Estimator) Variance(s *Sample) Estimate {
	plain := e
	plain.Controls = nil
	mean := plain.Mean(s)
	deviations := make([]float64, len(s.sums))
	for i, squares := range s.squares {
		d := squares - float64(mean.Value*(2*s.sums[i]-float64(mean.Value*s.weights[i])))
		if d > rounding*squares {
			deviations[i] = d
		}
	}
	v := e.ratio(deviations, s.weights, math.Inf(1))
	if e.Certain || !v.Observed {
		return v
	}
	if mean.Few && !mean.Bounded {
		v.Bounded, v.Few, v.Events = false, true, mean.Events
	}
	// Deviations from the sample's own mean are too small by that mean's squared
	// error. Where the variance peaks with the mean, as p(1−p) does at ½, the
	// sections' spread vanishes, and an error of that order may go either way.
	if v.Value > 0 {
		spread := standardError(mean.Errors)
		v.Value += float64(spread * spread)
		reach := float64(e.t * e.t * spread * spread)
		v.Low, v.High = max(v.Low-reach, 0), max(v.High+reach, v.Value)
	}
	return v
}

// SD estimates the standard deviation of a non-negative quantity.
func (e Estimator) SD(s *Sample) Estimate {
	v := e.Variance(s)
	v.Value, v.Low, v.High = math.Sqrt(v.Value), math.Sqrt(v.Low), math.Sqrt(v.High)
	if v.Value > 0 {
		v.Floor /= 2 * v.Value
		floats.Scale(1/(2*v.Value), v.Errors)
	}
	return v
}

// ratio estimates Σsums/Σweights, which cannot exceed ceiling (1 or +Inf). A
// mean of the sections' own ratios would keep their bias however many there were.
func (e Estimator) ratio(sums, weights []float64, ceiling float64) Estimate {
	weight := sum(weights)
	value := min(max(sum(sums)/weight, 0), ceiling)
	if !(weight > 0) || !isSize(value) {
		return Estimate{Few: true}
	}
	r := Estimate{Observed: true, Value: value, Errors: make([]float64, len(sums))}
	for i := range sums {
		r.Errors[i] = (sums[i] - float64(value*weights[i])) / weight
	}
	r.Low, r.High, r.Floor = value, value, e.Edge*min(value, ceiling-value)
	switch c := count(sums, weights, ceiling); {
	case e.Certain:
		r.Bounded = true
	case len(sums) < 2:
	case ceiling == 1 && c.few(min(c.hit, c.missed)):
		e.rareProportion(&r, sums, weights)
	case c.few(c.hit):
		r.Few, r.Events = true, effectiveCount(sums)
	default:
		e.regular(&r, c, ceiling)
	}
	r.Low, r.High = max(r.Low-r.Floor, 0), min(r.High+r.Floor, ceiling)
	r.Bounded = r.Bounded && isSize(r.High)
	return r
}

// census counts a sample's sections: all, those with an event, those that fell
// short of the ceiling, and those that differ from the median one.
type census struct {
	all, hit, missed, unusual int
	// base is the least value if many sections have it, as when a rare wait is
	// added to a fixed service, and raised counts those above it.
	base   float64
	raised int
}

func count(sums, weights []float64, ceiling float64) census {
	c := census{all: len(sums)}
	ratios := make([]float64, 0, len(sums))
	for i, w := range weights {
		if w > 0 {
			ratios = append(ratios, sums[i]/w)
		}
	}
	slices.Sort(ratios)
	median := ratios[len(ratios)/2]
	if n := len(ratios) / 8; n > 1 && ratios[n] <= ratios[0]*(1+rounding) {
		c.base = ratios[n]
	}
	for _, x := range ratios {
		if x > 0 {
			c.hit++
		}
		if x > c.base*(1+rounding) {
			c.raised++
		}
		if x < ceiling*(1-rounding) {
			c.missed++
		}
		if math.Abs(x-median) > rounding*median {
			c.unusual++
		}
	}
	return c
}

// few reports whether n sections are too few to show a spread.
func (c census) few(n int) bool { return n < min(10, c.all/2+1) }

// regular is Student's interval, stretched on the side of the long tail.
func (e Estimator) regular(r *Estimate, c census, ceiling float64) {
	plain := standardError(r.Errors)
	spread := plain
	if e.Controls != nil && min(c.raised, c.missed, c.unusual+1) > c.all*3/4 {
		if shift, errors := e.Controls.adjust(r.Errors); r.Value+shift > 0 && r.Value+shift < ceiling {
			// What a regression leaves of a nearly linear metric is second-order
			// terms, which are far from normal. So only part of the gain is claimed.
			r.Value, r.Errors, spread = r.Value+shift, errors, max(standardError(errors), plain/2)
		}
	}
	t := e.t
	if n := min(c.hit, c.missed, max(c.raised, 10)); n != e.sections {
		t = student(e.risk, n)
	}
	skew := hallSkew(r.Errors)
	assumed := func(room float64) float64 {
		if skewPerSpread*plain >= mostAssumedSkew*room {
			return mostAssumedSkew
		}
		return skewPerSpread * plain / room
	}
	half := (1 + e.Margin) * t * spread
	r.Low = r.Value - float64(half*e.stretch(max(-skew, assumed(ceiling-r.Value))))
	r.High = r.Value + float64(half*e.stretch(max(skew, assumed(r.Value-c.base))))
	r.Bounded = true

	// Sections that are nearly all the same show a constant, but for rare events
	// such as a wait before a fixed service. Each is taken to change it by its own size.
	if c.few(c.unusual + 1) {
		unseen := r.Value * min(math.Log(2/e.risk)/e.Trials, 1)
		r.Low, r.High = r.Low-unseen, r.High+unseen
		r.Few, r.Events = true, float64(c.unusual)
	}
}

// stretch is the factor by which a skew lengthens one side of an interval: the
// inverse of Hall's cubic transformation of the t statistic, to second order.
func (e Estimator) stretch(skew float64) float64 {
	z := max(e.z, 1)
	return 1 + float64(skew*(z+0.5/z)) + float64(5.0/3*skew*skew*z*z)
}

// rareProportion is Clopper and Pearson's interval on an effective number of
// trials, since in a queue rare events come in clusters.
func (e Estimator) rareProportion(r *Estimate, sums, weights []float64) {
	p, nearOne := r.Value, r.Value > 0.5
	if nearOne {
		p, sums = 1-p, slices.Clone(sums)
		for i, w := range weights {
			if sums[i] = w - sums[i]; sums[i] <= rounding*w {
				sums[i] = 0
			}
		}
	}
	r.Few, r.Bounded, r.Events = true, true, effectiveCount(sums)
	trials, events := e.Trials, 0.0
	if r.Events > 0 && p > 0 {
		trials = min(trials, r.Events/p)
		events = p * trials
	}
	low, high := clopperPearson(events, trials, e.risk)
	r.Low, r.High = min(low, p), max(high, p)
	if nearOne {
		r.Low, r.High = min(1-r.High, r.Value), max(1-r.Low, r.Value)
	}
}

func clopperPearson(events, trials, risk float64) (low, high float64) {
	quantile := func(a, b, p float64) float64 {
		if b > 1e5 { // the Poisson limit, where the beta function loses its digits
			return distuv.Gamma{Alpha: a, Beta: a + b}.Quantile(p)
		}
		return distuv.Beta{Alpha: a, Beta: b}.Quantile(p)
	}
	switch {
	case events > 0.05:
		low = quantile(events, trials-events+1, risk/2)
	case events > 0: // it did happen, so its probability is not zero
		low = math.SmallestNonzeroFloat64
	}
	return low, quantile(events+1, trials-events, 1-risk/2)
}

// effectiveCount is the number of equal events that would give a sum as precise (Kish).
func effectiveCount(sums []float64) float64 {
	total, squares := sum(sums), 0.0
	if !(total > 0) {
		return 0
	}
	for _, x := range sums {
		squares += float64((x / total) * (x / total))
	}
	return 1 / squares
}

// sum adds in order. A vector sum would round differently from one machine to another.
func sum(xs []float64) float64 {
	total := 0.0
	for _, x := range xs {
		total += x
	}
	return total
}

func standardError(errors []float64) float64 {
	squares, n := 0.0, float64(len(errors))
	for _, x := range errors {
		squares += float64(x * x)
	}
	return math.Sqrt(squares * n / max(n-1, 1))
}

func hallSkew(errors []float64) float64 {
	spread, cubes := standardError(errors), 0.0
	if spread == 0 {
		return 0
	}
	for _, x := range errors {
		x /= spread
		cubes += float64(x * x * x)
	}
	return cubes / 3
}
