package dist

import "slices"

// Coxian passes through exponential stages at Rates. After stage i it goes on
// with probability Continue[i], and otherwise ends.
type Coxian struct {
	Rates, Continue []float64
}

// Fill implements Distribution.
func (d Coxian) Fill(s *Stream, dst []float64) {
	var draws supply
	for i := range dst {
		sum := draws.take(s, len(dst)-i) / d.Rates[0]
		for j := 0; j < len(d.Continue) && s.Float64() < d.Continue[j]; j++ {
			sum += draws.take(s, len(dst)-i) / d.Rates[j+1]
		}
		dst[i] = sum
	}
}

func (d Coxian) onward(stage int) float64 {
	if stage < len(d.Continue) {
		return d.Continue[stage]
	}
	return 0
}

// Mean implements Distribution.
func (d Coxian) Mean() float64 { return d.Moment(1) }

// Moment implements Momenter. From stage i, m(k) = k·m(k-1)/rate + onward·m'(k),
// where m' is the moment from the next stage.
func (d Coxian) Moment(k int) float64 {
	from := repeated(1, len(d.Rates))
	for order := 1; order <= k; order++ {
		next := 0.0
		for i, rate := range slices.Backward(d.Rates) {
			from[i] = float64(order) * from[i] / rate
			if d.onward(i) > 0 {
				from[i] += float64(d.onward(i) * next)
			}
			next = from[i]
		}
	}
	return from[0]
}

// Survival implements Survivor.
func (d Coxian) Survival(x float64) float64 {
	form, _ := d.Phases()
	return form.Survival(x)
}

// Transform implements Transformer.
func (d Coxian) Transform(s complex128) complex128 {
	var rest complex128
	for i, rate := range slices.Backward(d.Rates) {
		rest = stage(rate, s) * (complex(1-d.onward(i), 0) + scaled(rest, d.onward(i)))
	}
	return rest
}

// Phases implements Phased.
func (d Coxian) Phases() (PhaseType, bool) {
	form := PhaseType{Initial: make([]float64, len(d.Rates)), Generator: square(len(d.Rates))}
	form.Initial[0] = 1
	for i, rate := range d.Rates {
		form.Generator[i][i] = -rate
		if i < len(d.Continue) {
			form.Generator[i][i+1] = rate * d.Continue[i]
		}
	}
	return form, true
}

// Validate implements Validator.
func (d Coxian) Validate() error {
	if err := first(count("rates", len(d.Rates), MaxPhases), positive("rates", d.Rates...), probabilities("continue", d.Continue...)); err != nil {
		return err
	}
	if len(d.Continue) != len(d.Rates)-1 {
		return fault("continue", "give one probability between each two stages", "its length is %d, and %d stages need %d", len(d.Continue), len(d.Rates), len(d.Rates)-1)
	}
	return nil
}

func coxianFamily() Family {
	return Family{
		Names: []string{"coxian"},
		Keys:  stageKeys(Key{"continue", KindProbabilities, "the probability of going on, between each two stages"}),
		Build: func(p Params) (Distribution, error) {
			rates, err := p.stageRates()
			d := Coxian{Rates: rates, Continue: p["continue"].List}
			if err := first(p.form("means|rates continue"), err, d.Validate()); err != nil {
				return nil, err
			}
			if last := slices.Index(d.Continue, 0); last >= 0 {
				d = Coxian{Rates: d.Rates[:last+1], Continue: d.Continue[:last]}
			}
			if len(d.Continue) == 0 || slices.Min(d.Continue) == 1 {
				return hypoexponentialOf(d.Rates)
			}
			return d, nil
		},
	}
}
