package dist

import "math"

// Hyperexponential is exponential at Rates[i] with probability Probs[i].
type Hyperexponential struct {
	Probs, Rates []float64
}

// Fill implements Distribution.
func (d Hyperexponential) Fill(s *Stream, dst []float64) {
	s.Exponentials(dst, 1)
	sum := total(d.Probs)
	for i := range dst {
		dst[i] /= d.Rates[pick(d.Probs, s.Float64()*sum)]
	}
}

// Mean implements Distribution.
func (d Hyperexponential) Mean() float64 {
	return weighted(d.Probs, func(i int) float64 { return 1 / d.Rates[i] })
}

// Moment implements Momenter.
func (d Hyperexponential) Moment(k int) float64 {
	return weighted(d.Probs, func(i int) float64 { return Exponential{d.Rates[i]}.Moment(k) })
}

// Survival implements Survivor.
func (d Hyperexponential) Survival(x float64) float64 {
	return min(weighted(d.Probs, func(i int) float64 { return Exponential{d.Rates[i]}.Survival(x) }), 1)
}

// Transform implements Transformer.
func (d Hyperexponential) Transform(s complex128) complex128 {
	return weightedComplex(d.Probs, func(i int) complex128 { return stage(d.Rates[i], s) })
}

// Phases implements Phased.
func (d Hyperexponential) Phases() (PhaseType, bool) {
	parts := make([]Distribution, len(d.Rates))
	for i, rate := range d.Rates {
		parts[i] = Exponential{rate}
	}
	return Mixture{Probs: d.Probs, Of: parts}.Phases()
}

// Validate implements Validator.
func (d Hyperexponential) Validate() error {
	return first(count("rates", len(d.Rates), MaxPhases), positive("rates", d.Rates...), shares("probs", d.Probs, len(d.Rates), "phases"))
}

func hyperexponentialFamily() Family {
	return Family{
		Names: []string{"hyperexponential"},
		Keys:  spreadKeys(stageKeys(Key{"probs", KindProbabilities, "the probability of each phase"})...),
		Build: buildHyperexponential,
	}
}

func buildHyperexponential(p Params) (Distribution, error) {
	if err := p.form("probs means|rates", "mean|rate scv|sd"); err != nil {
		return nil, err
	}
	if !p.Has("probs") {
		return balancedMeans(p)
	}
	rates, err := p.stageRates()
	if err := first(err, Hyperexponential{p["probs"].List, rates}.Validate()); err != nil {
		return nil, err
	}
	probs, rates := possible(p["probs"].List, rates)
	if allEqual(rates) {
		return Exponential{Rate: rates[0]}, nil
	}
	return Hyperexponential{Probs: probs, Rates: rates}, nil
}

// balancedMeans makes two phases that each contribute half the mean.
func balancedMeans(p Params) (Distribution, error) {
	_, scv, err := p.meanAndSCV(0, 1e9)
	if err != nil {
		return nil, err
	}
	_, rate, _ := p.meanAndRate()
	if nearly(scv, 1) {
		return Exponential{Rate: rate}, nil
	} else if scv < 1 {
		return nil, fault(p.spreadKey(), `for less variation use dist = "gamma"`, "a hyperexponential has an scv of at least 1, and this is %.4g", scv)
	}
	rare := 1 / ((scv + 1) * (1 + math.Sqrt((scv-1)/(scv+1))))
	return checked(Hyperexponential{Probs: []float64{1 - rare, rare}, Rates: []float64{2 * (1 - rare) * rate, 2 * rare * rate}})
}
