package dist

import "math"

// Erlang is the sum of K equal exponential stages.
type Erlang struct {
	K int
	// Rate is 1/mean of the whole, so each stage has rate K·Rate.
	Rate float64
}

// mostSummed stages are added up; beyond that the gamma sampler is quicker.
const mostSummed = 12

// Fill implements Distribution.
func (d Erlang) Fill(s *Stream, dst []float64) {
	if d.K > mostSummed {
		d.gamma().Fill(s, dst)
		return
	}
	var buffer [scratchSize]float64
	for len(dst) > 0 {
		n := min(len(dst), scratchSize/d.K)
		s.Exponentials(buffer[:n*d.K], d.gamma().Scale)
		for i := range n {
			dst[i] = total(buffer[i*d.K:][:d.K])
		}
		dst = dst[n:]
	}
}

func (d Erlang) gamma() Gamma { return Gamma{Shape: float64(d.K), Scale: 1 / (float64(d.K) * d.Rate)} }

// Mean implements Distribution.
func (d Erlang) Mean() float64 { return 1 / d.Rate }

// Moment implements Momenter.
func (d Erlang) Moment(k int) float64 { return d.gamma().Moment(k) }

// Survival implements Survivor.
func (d Erlang) Survival(x float64) float64 { return d.gamma().Survival(x) }

// Transform implements Transformer.
func (d Erlang) Transform(s complex128) complex128 { return d.gamma().Transform(s) }

// Phases implements Phased, up to MaxPhases stages.
func (d Erlang) Phases() (PhaseType, bool) {
	if d.K > MaxPhases {
		return PhaseType{}, false
	}
	return Hypoexponential{Rates: repeated(float64(d.K)*d.Rate, d.K)}.Phases()
}

// Validate implements Validator.
func (d Erlang) Validate() error { return first(stageCount(float64(d.K)), positive("rate", d.Rate)) }

func stageCount(k float64) error {
	if !(k >= 1 && k <= largestShape) || k != math.Trunc(k) {
		return fault("k", `give a whole number from 1 to 1e9, or use dist = "gamma"`, "%v is not a number of stages", k)
	}
	return nil
}

func erlangOf(k int, rate float64) Distribution {
	if k == 1 {
		return Exponential{Rate: rate}
	}
	return Erlang{K: k, Rate: rate}
}

func erlangFamily() Family {
	return Family{
		Names: []string{"erlang"},
		Keys:  meanKeys(Key{"k", KindNumber, "the number of stages"}),
		Build: func(p Params) (Distribution, error) {
			_, rate, err := p.meanAndRate()
			if err := first(p.form("k mean|rate"), stageCount(p["k"].Number), err); err != nil {
				return nil, err
			}
			return erlangOf(int(p["k"].Number), rate), nil
		},
	}
}
