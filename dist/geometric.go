package dist

import (
	"cmp"
	"math"
)

// Geometric is Step times the number of trials up to the first success, each of
// which succeeds with probability P.
type Geometric struct {
	P float64
	// Step is the length of a trial; zero is 1.
	Step float64
}

// mostAtoms bounds the list of a geometric's values.
const mostAtoms = 1 << 20

func (d Geometric) step() float64 { return cmp.Or(d.Step, 1) }

// hazard is the rate of the exponential whose whole part counts the failures.
func (d Geometric) hazard() float64 {
	if d.P == 1 {
		return math.MaxFloat64
	}
	return -log1p(-d.P)
}

// Fill implements Distribution.
func (d Geometric) Fill(s *Stream, dst []float64) {
	s.Exponentials(dst, 1/d.hazard())
	step := d.step()
	for i, e := range dst {
		dst[i] = (math.Floor(e) + 1) * step
	}
}

// Mean implements Distribution.
func (d Geometric) Mean() float64 { return d.step() / d.P }

// Moment implements Momenter. After a failure X is Step + X again, so
// p·E[X^k] = p·Step^k + (1-p) Σ C(k,j) Step^(k-j) E[X^j] over j < k.
func (d Geometric) Moment(k int) float64 {
	moments := repeated(1, k+1)
	for n := 1; n <= k && d.P < 1; n++ {
		choose := 1.0
		for j, lower := range moments[:n] {
			moments[n] += (1 - d.P) / d.P * choose * lower
			choose *= float64(n-j) / float64(j+1)
		}
	}
	return moments[k] * math.Pow(d.step(), float64(k))
}

// Survival implements Survivor.
func (d Geometric) Survival(x float64) float64 {
	trials := max(x, 0) / d.step()
	if whole := math.Round(trials); nearly(trials, whole) { // 0.3 is three steps of 0.1
		trials = whole
	}
	return math.Exp(-d.hazard() * math.Floor(trials))
}

// Transform implements Transformer.
func (d Geometric) Transform(s complex128) complex128 {
	z := scaled(s, d.step())
	flat, _ := unitTransforms(z)
	success := scaled(decay(z), d.P)
	return success / (z*flat + success)
}

// Atoms implements Atomic. For P below 4e-5 the list stops at about a million
// values, short of the whole probability.
func (d Geometric) Atoms() []Atom {
	hazard := d.hazard()
	atoms := make([]Atom, int(min(40/hazard+1, mostAtoms)))
	for i := range atoms {
		atoms[i] = Atom{Value: float64(i+1) * d.step(), Probability: d.P * math.Exp(-hazard*float64(i))}
	}
	return atoms
}

// Validate implements Validator.
func (d Geometric) Validate() error {
	return first(within("p", d.P, 1e-12, 1), positive("step", d.step()))
}

func geometricFamily() Family {
	return Family{
		Names: []string{"geometric"},
		Keys: meanKeys(
			Key{"p", KindProbability, "the probability of ending at each step, in place of mean"},
			Key{"step", KindTime, "the length of a step; default 1"}),
		Build: buildGeometric,
	}
}

func buildGeometric(p Params) (Distribution, error) {
	if err := p.form("p|mean|rate step?"); err != nil {
		return nil, err
	}
	d := Geometric{P: p["p"].Number, Step: 1}
	if p.Has("step") {
		d.Step = p["step"].Number
	}
	if err := positive("step", d.Step); err != nil {
		return nil, err
	}
	if !p.Has("p") {
		mean, _, err := p.meanAndRate()
		if err != nil {
			return nil, err
		}
		if d.P = d.Step / mean; d.P > 1 && !nearly(d.P, 1) {
			return nil, fault("", "give a longer mean or a shorter step", "the mean, %v, is less than one step, %v", mean, d.Step)
		}
	}
	if nearly(d.P, 1) {
		return Deterministic{Value: d.Step}, nil
	}
	return checked(d)
}
