package dist

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// PhaseType is the time until a Markov chain leaves its phases. It starts in
// phase i with probability Initial[i] and moves at the rates of Generator; what
// a row of Generator lacks of summing to zero is that phase's rate of leaving.
type PhaseType struct {
	Initial   []float64
	Generator [][]float64
}

// Exit returns each phase's rate of leaving. What is only rounding counts as 0.
func (d PhaseType) Exit() []float64 {
	exit := make([]float64, len(d.Generator))
	for i, row := range d.Generator {
		if rate := -total(row); rate > -1e-14*row[i] {
			exit[i] = rate
		}
	}
	return exit
}

// Fill implements Distribution.
func (d PhaseType) Fill(s *Stream, dst []float64) {
	var draws supply
	sum := total(d.Initial)
	for i := range dst {
		dst[i] = 0
		for phase := pick(d.Initial, s.Float64()*sum); phase >= 0; {
			rate := -d.Generator[phase][phase]
			dst[i] += draws.take(s, len(dst)-i) / rate
			phase, _ = move(d.Generator[phase], phase, float64(s.Float64()*rate))
		}
	}
}

// Mean implements Distribution.
func (d PhaseType) Mean() float64 { return d.Moment(1) }

// Moment implements Momenter, as k! α(-T)^-k 1.
func (d PhaseType) Moment(k int) float64 {
	generator := dense(d.Generator)
	from := repeated(1, len(d.Initial))
	for order := 1; order <= k; order++ {
		floats.Scale(-float64(order), from)
		if from = solve(generator, from); !(total(from) <= math.MaxFloat64) {
			return math.Inf(1)
		}
	}
	return floats.Dot(d.Initial, from)
}

// Survival implements Survivor, as α exp(Tx) 1.
func (d PhaseType) Survival(x float64) float64 {
	if x <= 0 {
		return 1
	}
	fastest, n := 0.0, float64(len(d.Initial))
	for i, row := range d.Generator {
		fastest = max(fastest, -row[i])
	}
	if ticks := fastest * x; ticks < 10*n {
		return min(d.uniformized(fastest, ticks), 1)
	} else if ticks > 1e200 {
		return 0
	}
	// Scaling and squaring, on exp(Th) - I so that slow phases keep their digits
	// beside fast ones: (I+E)² = I + 2E + E².
	squarings := int(math.Log2(fastest*x)) + 12
	step := dense(d.Generator)
	step.Scale(math.Ldexp(x, -squarings), step)
	var e, term mat.Dense
	e.CloneFrom(step)
	term.CloneFrom(step)
	for order := 2.0; order <= 6; order++ {
		term.Mul(&term, step)
		term.Scale(1/order, &term)
		e.Add(&e, &term)
	}
	start, ones := mat.NewVecDense(len(d.Initial), d.Initial), mat.NewVecDense(len(d.Initial), repeated(1, len(d.Initial)))
	for ; squarings > 0 && mat.Inner(start, &e, ones) > -0.5; squarings-- {
		term.Mul(&e, &e)
		e.Scale(2, &e)
		e.Add(&e, &term)
	}
	// Once half has gone it is the small remainder whose digits matter.
	for i := range d.Initial {
		e.Set(i, i, e.At(i, i)+1)
	}
	for ; squarings > 0; squarings-- {
		e.Mul(&e, &e)
	}
	return max(0, min(mat.Inner(start, &e, ones), 1))
}

// uniformized is the survival after a Poisson number of ticks, of the given
// mean, of a clock at the fastest rate (Jensen's method).
func (d PhaseType) uniformized(fastest, ticks float64) float64 {
	type jump struct {
		from, to int
		p        float64
	}
	var jumps []jump
	for i, row := range d.Generator {
		for j, rate := range row {
			if p := rate/fastest + float64(bit(i == j)); p > 0 {
				jumps = append(jumps, jump{i, j, p})
			}
		}
	}
	now, next := slices.Clone(d.Initial), make([]float64, len(d.Initial))
	sum := 0.0
	for k := 0.0; k < ticks+9*math.Sqrt(ticks)+20; k++ {
		sum += distuv.Poisson{Lambda: max(ticks, smallest)}.Prob(k) * total(now)
		clear(next)
		for _, j := range jumps {
			next[j.to] += now[j.from] * j.p
		}
		now, next = next, now
	}
	return sum
}

// Transform implements Transformer, as α(sI - T)^-1 t with real and imaginary
// parts in one real system.
func (d PhaseType) Transform(s complex128) complex128 {
	n := len(d.Initial)
	system := mat.NewDense(2*n, 2*n, nil)
	for i, row := range d.Generator {
		for j, rate := range row {
			entry := real(s)*float64(bit(i == j)) - rate
			system.Set(i, j, entry)
			system.Set(n+i, n+j, entry)
		}
		system.Set(i, n+i, -imag(s))
		system.Set(n+i, i, imag(s))
	}
	x := solve(system, append(d.Exit(), make([]float64, n)...))
	return complex(floats.Dot(d.Initial, x[:n]), floats.Dot(d.Initial, x[n:]))
}

// Phases implements Phased.
func (d PhaseType) Phases() (PhaseType, bool) { return d, true }

// Validate implements Validator.
func (d PhaseType) Validate() error {
	n := len(d.Generator)
	if err := first(count("generator", n, maxMatrix), rateMatrix("generator", d.Generator, n, true), shares("initial", d.Initial, n, "phases")); err != nil {
		return err
	}
	if err := leavingRates("generator", d.Generator); err != nil {
		return err
	}
	rates := make([]float64, n)
	for i, row := range d.Generator {
		if rates[i] = row[i]; total(row) > -sumSlack*row[i] {
			return fault("generator", "a row sums to minus that phase's rate of ending", "row %d sums to %.6g, which is above 0", i+1, total(row))
		}
	}
	exit := d.Exit()
	ends := func(i int) bool { return exit[i] > 0 }
	if stuck := unreached(n, ends, func(i, j int) bool { return d.Generator[j][i] > 0 }); stuck >= 0 {
		return fault("generator", "leave out the absorbing state, and let some row sum to less than 0", "from phase %d the time never ends", stuck+1)
	}
	return fewJumps("generator", floats.Dot(d.Initial, solve(dense(d.Generator), rates)))
}

func phaseTypeFamily() Family {
	return Family{
		Names: []string{"phase_type"},
		Keys: []Key{
			{"initial", KindProbabilities, "the probability of starting in each phase"},
			{"generator", KindRateMatrix, "the rates between phases; a row sums to minus that phase's rate of ending"},
		},
		Build: func(p Params) (Distribution, error) {
			d := PhaseType{Initial: p["initial"].List, Generator: p["generator"].Matrix}
			if err := first(p.form("initial generator"), d.Validate()); err != nil {
				return nil, err
			}
			if exit := d.Exit(); allEqual(exit) { // a constant hazard
				return checked(Exponential{Rate: exit[0]})
			}
			d.Initial = normalized(d.Initial)
			return d, nil
		},
	}
}
