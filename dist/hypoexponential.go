package dist

// Hypoexponential is the sum of exponential stages at Rates.
type Hypoexponential struct {
	Rates []float64
}

// Fill implements Distribution.
func (d Hypoexponential) Fill(s *Stream, dst []float64) {
	var draws supply
	sure := len(dst) * len(d.Rates)
	for i := range dst {
		sum := 0.0
		for _, rate := range d.Rates {
			sum += draws.take(s, sure) / rate
			sure--
		}
		dst[i] = sum
	}
}

func (d Hypoexponential) coxian() Coxian {
	return Coxian{Rates: d.Rates, Continue: repeated(1, max(len(d.Rates)-1, 0))}
}

// Mean implements Distribution.
func (d Hypoexponential) Mean() float64 { return d.Moment(1) }

// Moment implements Momenter.
func (d Hypoexponential) Moment(k int) float64 { return d.coxian().Moment(k) }

// Survival implements Survivor.
func (d Hypoexponential) Survival(x float64) float64 { return d.coxian().Survival(x) }

// Transform implements Transformer.
func (d Hypoexponential) Transform(s complex128) complex128 { return d.coxian().Transform(s) }

// Phases implements Phased.
func (d Hypoexponential) Phases() (PhaseType, bool) { return d.coxian().Phases() }

// Validate implements Validator.
func (d Hypoexponential) Validate() error { return d.coxian().Validate() }

func hypoexponentialOf(rates []float64) (Distribution, error) {
	if allEqual(rates) {
		return checked(erlangOf(len(rates), rates[0]/float64(len(rates))))
	}
	return Hypoexponential{Rates: rates}, nil
}

func hypoexponentialFamily() Family {
	return Family{
		Names: []string{"hypoexponential"},
		Keys:  stageKeys(),
		Build: func(p Params) (Distribution, error) {
			rates, err := p.stageRates()
			if err := first(p.form("means|rates"), err); err != nil {
				return nil, err
			}
			return hypoexponentialOf(rates)
		},
	}
}
