package dist

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// integral is that of f·Survival over the half line, in pieces cut at the
// quantiles, jumps and kinks.
func integral(d law, f func(x float64) complex128) complex128 {
	cuts := []float64{0, 1, 1.5, 2}
	for tail := 0.5; tail > 1e-80; tail *= min(0.5, math.Pow(tail, 0.02)) {
		cuts = append(cuts, quantile(d, tail), quantile(d, 1-max(tail, 1e-16)))
	}
	if atomic, ok := d.(Atomic); ok {
		for _, atom := range atomic.Atoms() {
			cuts = append(cuts, atom.Value)
		}
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	var sum complex128
	xs, weights := make(list, 24), make(list, 24)
	for i, end := range cuts[1:] {
		quad.Legendre{}.FixedLocations(xs, weights, cuts[i], end)
		for j, x := range xs {
			sum += scaled(f(x), weights[j]*d.Survival(x))
		}
	}
	return sum
}

func TestMomentsAndTransformAreIntegralsOfTheSurvival(t *testing.T) {
	for name, d := range laws(t) {
		if err := d.Validate(); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if !near(d.Mean(), d.Moment(1), 1e-14) || d.Survival(-1) != 1 || d.Survival(math.Inf(1)) != 0 || cmplx.Abs(d.Transform(0)-1) > 1e-14 {
			t.Errorf("%s: mean %v, first moment %v, survival from %v to %v, transform at 0 %v",
				name, d.Mean(), d.Moment(1), d.Survival(-1), d.Survival(math.Inf(1)), d.Transform(0))
		}
		both := integral(d, func(x float64) complex128 { return complex(1, 3*x*x) })
		if !near(d.Moment(1), real(both), 1e-9) || !near(d.Moment(3), imag(both), 1e-9) {
			t.Errorf("%s: first and third moments %v and %v, want %v", name, d.Moment(1), d.Moment(3), both)
		}
		s := complex(0.8, -2) / complex(d.Mean(), 0)
		want := 1 - s*integral(d, func(x float64) complex128 { return cmplx.Exp(-s * complex(x, 0)) })
		if got := d.Transform(s); !(cmplx.Abs(got-want) < 1e-9) {
			t.Errorf("%s: transform at %v is %v, want %v", name, s, got, want)
		}
		// Queueing formulas divide 1 - B(s) by s.
		small := 1e-7 / d.Mean()
		if got := (1 - real(d.Transform(complex(small, 0)))) / small; !near(got, d.Mean()-small*d.Moment(2)/2, 1e-7) {
			t.Errorf("%s: slope of the transform at 0 is %v, want %v", name, got, d.Mean())
		}
	}
}

func TestSurvivalAgainstOtherSources(t *testing.T) {
	for _, c := range []struct {
		d    Survivor
		want func(float64) float64
	}{
		{Lognormal{0.3, 0.8}, distuv.LogNormal{Mu: 0.3, Sigma: 0.8}.Survival},
		{Weibull{1.7, 2}, distuv.Weibull{K: 1.7, Lambda: 2}.Survival},
		{Pareto{Shape: 2.5, Min: 0.6}, distuv.Pareto{Alpha: 2.5, Xm: 0.6}.Survival},
		{Triangular{0.5, 1, 3}, distuv.NewTriangle(0.5, 3, 1, nil).Survival},
		{Erlang{2, 0.5}, func(x float64) float64 { return (1 + x) * math.Exp(-x) }},
		{Gamma{0.5, 1}, func(x float64) float64 { return math.Erfc(math.Sqrt(x)) }},
		{Hypoexponential{list{1, 1}}, func(x float64) float64 { return (1 + x) * math.Exp(-x) }},
		{Hypoexponential{list{1e12, 1}}, func(x float64) float64 { return math.Exp(-x) / (1 - 1e-12) }},
		{Coxian{list{2, 1}, list{0.25}}, func(x float64) float64 { return (math.Exp(-x) + math.Exp(-2*x)) / 2 }},
		{Geometric{P: 0.5, Step: 0.1}, func(x float64) float64 { return math.Pow(0.5, math.Round(10*x)) }},
	} {
		for _, x := range []float64{0.1, 0.3, 0.7, 2.5, 6, 50} {
			if got := c.d.Survival(x); !near(got, c.want(x), 1e-10) {
				t.Errorf("%#v: survival at %v is %v, want %v", c.d, x, got, c.want(x))
			}
		}
	}
}

// The values are mpmath's: exponential integrals for Pareto, error functions
// for Weibull shapes 2 and 1/2, and otherwise quadrature on the real line.
func TestTransformsFarFromTheRealAxis(t *testing.T) {
	for _, c := range []struct {
		d       Transformer
		s, want complex128
	}{
		{Pareto{0.5, 1, 0}, complex(0.0001, 0.0), complex(0.98237545982431151, 0.0)},
		{Pareto{2.5, 0.6, 0}, complex(0.0001, 0.0), complex(0.99990000893427903, 0.0)},
		{Pareto{40, 1, 0}, complex(0.0001, 0.0), complex(0.99989744116041362, 0.0)},
		{Pareto{1.5, 0.5, 50}, complex(0.0001, 0.0), complex(0.99986489862783094, 0.0)},
		{Weibull{2, 1}, complex(0.0001, 0.0), complex(0.99991138230723318, 0.0)},
		{Weibull{0.5, 1}, complex(0.0001, 0.0), complex(0.9998001198801677, 0.0)},
		{Pareto{0.5, 1, 0}, complex(0.0, 2.0), complex(-0.19335326480181582, -0.011363885142524478)},
		{Pareto{2.5, 0.6, 0}, complex(0.0, 2.0), complex(-0.10504687351198447, -0.78361480628584218)},
		{Pareto{40, 1, 0}, complex(0.0, 2.0), complex(-0.46152538998259321, -0.88557018640470201)},
		{Pareto{1.5, 0.5, 50}, complex(0.0, 2.0), complex(-0.03121010860318499, -0.65716495986264259)},
		{Weibull{2, 1}, complex(0.0, 2.0), complex(-0.076159013825536838, -0.65204933217329218)},
		{Weibull{0.5, 1}, complex(0.0, 2.0), complex(0.40520724564141351, -0.24594183057858552)},
		{Pareto{0.5, 1, 0}, complex(0.5, 300.0), complex(0.0010104269678184431, 2.9072599346860995e-5)},
		{Pareto{2.5, 0.6, 0}, complex(0.5, 300.0), complex(0.0081087268693259152, 0.0063281139734464205)},
		{Pareto{40, 1, 0}, complex(0.5, 300.0), complex(0.079058014274464293, 0.012712560708691907)},
		{Pareto{1.5, 0.5, 50}, complex(0.5, 300.0), complex(0.0056704109436976784, -0.0053466910564053796)},
		{Weibull{2, 1}, complex(0.5, 300.0), complex(-2.2223518642849051e-5, -7.4083540605581074e-8)},
		{Weibull{0.5, 1}, complex(0.5, 300.0), complex(0.036178236058312137, -0.034513422982212502)},
		{Pareto{0.5, 1, 0}, complex(9.0, -100000.0), complex(-2.2123509256818107e-11, -6.1665228422830903e-10)},
		{Pareto{2.5, 0.6, 0}, complex(9.0, -100000.0), complex(-1.8019455374476114e-7, -5.4274547311800789e-8)},
		{Pareto{40, 1, 0}, complex(9.0, -100000.0), complex(-1.789366591031558e-9, -4.9331473697591588e-8)},
		{Pareto{1.5, 0.5, 50}, complex(9.0, -100000.0), complex(3.3354934434875198e-7, -6.0106120566650796e-9)},
		{Weibull{2, 1}, complex(9.0, -100000.0), complex(-1.9999999526000006e-10, 3.5999999460000005e-14)},
		{Weibull{0.5, 1}, complex(9.0, -100000.0), complex(0.0019817474224843543, 0.0019765794227806328)},
		{Pareto{2, 1, 0}, complex(0.0, 0.3), complex(0.8082548631597996, -0.46761484793011454)},
		{Pareto{3, 1, 0}, complex(0.001, 0.02), complex(0.997910615588391, -0.029920395151197023)},
		{Pareto{2.000000001, 1, 0}, complex(0.1, -0.7), complex(0.33399501006152293, 0.6374751099104765)},
		{Pareto{1, 1, 0}, complex(0.0, 1e-12), complex(0.9999999999984293, -2.8053805451027016e-11)},
		{Pareto{0.1, 1, 0}, complex(0.0, 1.0), complex(-0.030201466791652674, -0.06163915145280143)},
		{Pareto{0.1, 1, 0}, complex(0.0, 0.999), complex(-0.030144348634245696, -0.06171714270454106)},
		{Pareto{7, 1, 0}, complex(0.2, 5.0), complex(0.48574062972291304, 0.3789393308441555)},
		{Pareto{100000.0, 1, 0}, complex(0.0, 0.5), complex(0.877580164716768, -0.4794299265489059)},
		{Lognormal{0, 0.1}, complex(0.1, 30.0), complex(-0.011721879503300468, 0.0093296238546232674)},
		{Lognormal{0, 0.1}, complex(0.0, 5.0), complex(0.26569615116741187, 0.84020239769280707)},
		{Lognormal{0, 1}, complex(2.0, 60.0), complex(6.3982436683452306e-6, 0.00067576977489664889)},
		{Lognormal{-1, 3}, complex(3.0, -40.0), complex(0.13018867627456567, 0.11275641406171997)},
		{Lognormal{0, 2}, complex(1.0, 0.0), complex(0.41215639088572617, 0.0)},
		{Weibull{10, 1}, complex(0.2, 40.0), complex(-0.00071501930338008783, 0.0029946559400144431)},
		{Weibull{150, 1}, complex(0.0, 100.0), complex(0.49620477266781148, 0.52947846698431264)},
	} {
		if got := c.d.Transform(c.s); !(cmplx.Abs(got-c.want) < 2e-14) {
			t.Errorf("%#v at %v: %v, want %v", c.d, c.s, got, c.want)
		}
	}
}

func TestPhasesDescribeTheSameLaw(t *testing.T) {
	all := laws(t)
	all["whole gamma"], all["weibull 1"] = Gamma{4, 0.5}, Weibull{1, 3}
	all["phased mixture"] = Mixture{list{0.5, 0, 0.5}, []Distribution{all["coxian"], Uniform{0, 1}, all["phase type"]}}
	want := []string{"coxian", "erlang", "erlang 40", "exponential", "hyperexponential", "hypoexponential", "phase type", "phased mixture", "weibull 1", "whole gamma"}
	for name, d := range all {
		form, ok := PhaseType{}, false
		if phased, is := d.(Phased); is {
			form, ok = phased.Phases()
		}
		if ok != slices.Contains(want, name) {
			t.Errorf("%s: has phases = %v", name, ok)
		} else if ok && (form.Validate() != nil || !near(form.Moment(2), d.Moment(2), 1e-12) ||
			!near(form.Survival(0.6), d.Survival(0.6), 1e-11) || cmplx.Abs(form.Transform(1+3i)-d.Transform(1+3i)) > 1e-13) {
			t.Errorf("%s: %v is another law", name, form)
		}
	}
}

func TestAtomsAreTheJumpsOfTheSurvival(t *testing.T) {
	for name, want := range map[string]float64{"geometric": 1, "discrete": 1, "discrete long": 1, "empirical": 1, "mixture": 0.3} {
		d := laws(t)[name]
		sum, previous := 0.0, -1.0
		for _, atom := range d.(Atomic).Atoms() {
			jump := d.Survival(atom.Value-1e-9) - d.Survival(atom.Value)
			if atom.Value <= previous || atom.Probability <= 0 || !near(atom.Probability, jump, 1e-8) {
				t.Errorf("%s: atom %v after %v, where the jump is %v", name, atom, previous, jump)
			}
			sum, previous = sum+atom.Probability, atom.Value
		}
		if !near(sum, want, 1e-14) {
			t.Errorf("%s: atoms sum to %v, want %v", name, sum, want)
		}
	}
}

func TestDivergentMoments(t *testing.T) {
	heavy := Pareto{Shape: 2, Min: 1}
	mixed := Mixture{list{0.5, 0.5}, []Distribution{heavy, Deterministic{1}}}
	if !near(heavy.Mean(), 2, 1e-15) || !math.IsInf(heavy.Moment(2), 1) || !math.IsInf(mixed.Moment(3), 1) || !math.IsInf(Pareto{Shape: 1, Min: 1}.Mean(), 1) {
		t.Errorf("got %v, %v, %v", heavy.Mean(), heavy.Moment(2), mixed.Moment(3))
	}
}
