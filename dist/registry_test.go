package dist

import (
	"errors"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"
)

func TestSpellings(t *testing.T) {
	two, half := Exponential{Rate: 2}, Deterministic{Value: 0.5}
	switching := matrix{{-0.15, 0.15}, {0.25, -0.25}}
	for _, c := range []struct {
		family string
		given  keys
		want   Distribution
	}{
		{"exp", keys{"mean": 0.5}, two},
		{"poisson", keys{"rate": 2}, two},
		{"constant", keys{"rate": 2}, half},
		{"deterministic", keys{"value": 0}, Deterministic{}},
		{"deterministic", keys{"mean": 0.5}, half},
		{"erlang", keys{"k": 3, "mean": 4}, Erlang{3, 0.25}},
		{"erlang", keys{"k": 1, "rate": 2}, two},
		{"hyperexponential", keys{"probs": list{0.9, 0.1}, "means": list{0.5, 4}}, Hyperexponential{list{0.9, 0.1}, list{2, 0.25}}},
		{"hyperexponential", keys{"mean": 2, "scv": 2.125}, Hyperexponential{list{0.8, 0.2}, list{0.8, 0.2}}},
		{"hyperexponential", keys{"probs": list{1, 0}, "rates": list{2, 7}}, two},
		{"hyperexponential", keys{"rate": 2, "sd": 0.5}, two},
		{"hypoexponential", keys{"means": list{1, 4}}, Hypoexponential{list{1, 0.25}}},
		{"hypoexponential", keys{"rates": list{3, 3, 3}}, Erlang{3, 1}},
		{"coxian", keys{"rates": list{1, 2, 3}, "continue": list{0.5, 0}}, Coxian{list{1, 2}, list{0.5}}},
		{"coxian", keys{"rates": list{2}, "continue": list{}}, two},
		{"phase_type", keys{"initial": list{1}, "generator": matrix{{-2}}}, two},
		{"uniform", keys{"min": 0.5, "max": 0.5}, half},
		{"triangular", keys{"min": 1, "mode": 1, "max": 2}, Triangular{1, 1, 2}},
		{"gamma", keys{"mean": 2, "scv": 4}, Gamma{0.25, 8}},
		{"gamma", keys{"mean": 2, "sd": 4}, Gamma{0.25, 8}},
		{"gamma", keys{"mean": 5, "shape": 2.5}, Gamma{2.5, 2}},
		{"gamma", keys{"mean": 2, "scv": 1.0 / 49}, Erlang{49, 0.5}},
		{"gamma", keys{"shape": 2, "scale": 2}, Erlang{2, 0.25}},
		{"gamma", keys{"rate": 2, "scv": 1}, two},
		{"gamma", keys{"mean": 0.5, "sd": 0}, half},
		{"lognormal", keys{"mean": math.Exp(1.5), "scv": math.E - 1}, Lognormal{1, 1}},
		{"lognormal", keys{"mu": -1, "sigma": 2}, Lognormal{-1, 2}},
		{"lognormal", keys{"mean": 0.5, "scv": 0}, half},
		{"weibull", keys{"mean": 2, "scv": 5}, Weibull{0.5, 1}},
		{"weibull", keys{"mean": math.Sqrt(math.Pi), "scv": 4/math.Pi - 1}, Weibull{2, 2}},
		{"weibull", keys{"mean": 0.5, "scv": 1}, two},
		{"weibull", keys{"shape": 1, "scale": 0.5}, two},
		{"pareto", keys{"shape": 1.5, "min": 1, "max": 10}, Pareto{1.5, 1, 10}},
		{"geometric", keys{"p": 0.25}, Geometric{0.25, 1}},
		{"geometric", keys{"mean": 2, "step": 0.5}, Geometric{0.25, 0.5}},
		{"geometric", keys{"p": 1, "step": 0.5}, half},
		{"discrete", keys{"values": list{0.5, 9}, "probs": list{1, 0}}, half},
		{"discrete", keys{"values": list{1, 2}, "probs": list{0.4999999998, 0.4999999998}}, Discrete{list{1, 2}, list{0.5, 0.5}}},
		{"mixture", keys{"probs": list{0.5, 0.5}, "of": []Distribution{two, two}}, two},
		{"empirical", keys{"values": list{0.5, 0.5}}, half},
		{"empirical", keys{"values": list{7, 3, 4}, "timestamps": true}, Empirical{list{1, 3}}},
		{"trace", keys{"values": list{2, 1}}, Trace{Values: list{2, 1}}},
		{"mmpp", keys{"rates": list{1.8, 0}, "generator": switching}, MAP{matrix{{-1.95, 0.15}, {0.25, -0.25}}, matrix{{1.8, 0}, {0, 0}}}},
		{"mmpp", keys{"rates": list{2, 2}, "generator": switching}, two},
		{"map", keys{"d0": bursts().D0, "d1": bursts().D1}, bursts()},
	} {
		if diff := cmp.Diff(c.want, mustBuild(t, c.family, c.given), cmpopts.EquateApprox(1e-12, 0)); diff != "" {
			t.Errorf("%s %v (-want +got):\n%s", c.family, c.given, diff)
		}
	}
}

func TestFaultsNameTheirKey(t *testing.T) {
	deep := Distribution(Exponential{1})
	for range deepestMixture {
		deep = Mixture{list{0.5, 0.5}, []Distribution{deep, Deterministic{1}}}
	}
	for _, c := range []struct {
		family    string
		given     keys
		key, says string
	}{
		{"exponential", keys{}, "", "mean is missing; give mean (or rate)"},
		{"exponential", keys{"mean": 1, "rate": 1}, "rate", "together with mean"},
		{"exponential", keys{"rate": 0}, "rate", "not a positive"},
		{"exponential", keys{"mean": math.NaN()}, "mean", "not a positive"},
		{"deterministic", keys{"mean": -1}, "mean", "from 0"},
		{"erlang", keys{"k": 2.5, "mean": 1}, "k", "gamma"},
		{"erlang", keys{"k": 1e300, "mean": 1}, "k", "whole number"},
		{"hyperexponential", keys{"mean": 1, "scv": 0.5}, "scv", "at least 1"},
		{"hyperexponential", keys{"probs": list{0.5, 0.4}, "means": list{1, 2}}, "probs", "sum to 0.9"},
		{"hyperexponential", keys{"probs": list{1}, "means": list{1, 2}}, "probs", "length is 1"},
		{"hypoexponential", keys{"means": repeated(1, MaxPhases+1)}, "means", "at most 1000"},
		{"coxian", keys{"means": list{1, 2}, "continue": list{0.5, 0.5}}, "continue", "between each two"},
		{"phase_type", keys{"initial": list{1, 0}, "generator": matrix{{-1, 1}, {1, -1}}}, "generator", "never ends"},
		{"phase_type", keys{"initial": list{1, 0}, "generator": matrix{{-1, 2}, {0, -1}}}, "generator", "row 1 sums to 1"},
		{"phase_type", keys{"initial": list{1, 0}, "generator": matrix{{-1, 1}, {1, -1.000000001}}}, "generator", "changes of phase"},
		{"phase_type", keys{"initial": list{1, 0}, "generator": matrix{{-1, 1}, {-1}}}, "generator", "square"},
		{"uniform", keys{"min": 2, "max": 1}, "max", "above min"},
		{"triangular", keys{"min": 1, "mode": 3, "max": 2}, "mode", "from 1 to 2"},
		{"gamma", keys{"mean": 1, "scv": 2, "scale": 1}, "scale", "or shape and scale"},
		{"lognormal", keys{"mean": 1, "sd": -1}, "sd", "from 0"},
		{"pareto", keys{"shape": 2, "min": 1, "max": 0}, "max", "leave it out"},
		{"geometric", keys{"p": 0}, "p", "to 1"},
		{"mixture", keys{"probs": list{1}, "of": []Distribution{bursts()}}, "of", "cannot be mixed"},
		{"mixture", keys{"probs": list{1}, "of": []Distribution{deep}}, "of", "nested"},
		{"trace", keys{"values": list{}}, "values", "empty"},
		{"mmpp", keys{"rates": list{1, 2}, "generator": matrix{{-1, 1}, {0, 0}}}, "generator", "cannot be reached"},
		{"mmpp", keys{"rates": list{0, 0}, "generator": matrix{{-1, 1}, {1, -1}}}, "rates", "no event"},
		{"map", keys{"d0": matrix{{-2}}, "d1": matrix{{1}}}, "d0", "sums to -1"},
	} {
		_, err := build(c.family, c.given)
		if e, ok := errors.AsType[*ParamError](err); !ok || e.Key != c.key || e.Remedy == "" || !strings.Contains(e.Error(), c.says) {
			t.Errorf("%s %v: error %q, want one about %q that says %q", c.family, c.given, err, c.key, c.says)
		}
	}
}

type onlyDraws struct{ Distribution }

type drawsAndMoments struct {
	Distribution
	Momenter
}

func TestMixtureClaimsNoMoreThanItsParts(t *testing.T) {
	unit := Exponential{1}
	for part, moments := range map[Distribution]bool{onlyDraws{unit}: false, drawsAndMoments{unit, unit}: true} {
		d := mustBuild(t, "mixture", keys{"probs": list{0.5, 0.5}, "of": []Distribution{part, Deterministic{3}}})
		_, hasMoments := d.(Momenter)
		_, hasSurvival := d.(Survivor)
		_, hasTransform := d.(Transformer)
		if hasMoments != moments || hasSurvival || hasTransform || d.Mean() != 2 || len(d.(Atomic).Atoms()) != 1 {
			t.Errorf("with a %T: moments %v, survival %v, transform %v, mean %v", part, hasMoments, hasSurvival, hasTransform, d.Mean())
		}
	}
}

// Whatever is typed, a family either refuses it or gives usable numbers.
func TestAnyParameters(t *testing.T) {
	odd := list{0, 1, 2, 0.5, 3, -1, -2, 0.05, 200, 1e-9, 1e9, 1e-100, 1e100, 1e-320, 1e308, math.Inf(1), math.NaN()}
	number := rapid.OneOf(rapid.SampledFrom(odd[:4]), rapid.SampledFrom(odd))
	numbers := rapid.OneOf(rapid.Just(list{0.5, 0.5}), rapid.SliceOfN(number, 0, 3))
	rows := rapid.OneOf(rapid.SliceOfN(numbers, 0, 2), rapid.Custom(func(t *rapid.T) matrix {
		a, b, c := number.Draw(t, "a"), number.Draw(t, "b"), number.Draw(t, "c")
		return matrix{{-a - c, a}, {b, -b}}
	}))
	for _, family := range Families() {
		t.Run(family.Names[0], rapid.MakeCheck(func(t *rapid.T) {
			for range 20 {
				p := Params{}
				for _, key := range family.Keys {
					if rapid.IntRange(0, len(family.Keys)).Draw(t, "given") <= 2 {
						p[key.Name] = Param{Number: number.Draw(t, key.Name), List: numbers.Draw(t, key.Name), Matrix: rows.Draw(t, key.Name)}
					}
				}
				if d, err := family.Build(p); err == nil {
					checkUsable(t, d)
				}
			}
		}))
	}
}

func checkUsable(t *rapid.T, d Distribution) {
	if err := d.(Validator).Validate(); err != nil {
		t.Fatalf("built %#v, which is invalid: %v", d, err)
	}
	draws := make(list, 20)
	d.Fill(NewStream(1, 0, "", ""), draws)
	if sum := total(draws); !(sum >= 0 && sum < math.Inf(1) && d.Mean() >= 0) {
		t.Fatalf("%#v has mean %v and draws %v", d, d.Mean(), draws)
	}
	if d, ok := d.(law); ok {
		tail, transform := d.Survival(draws[0]), d.Transform(1+5i)
		if !(d.Moment(3) >= 0 && tail >= 0 && tail <= 1 && cmplx.Abs(transform) <= 1+1e-9) {
			t.Fatalf("%#v has third moment %v, survival %v and transform %v", d, d.Moment(3), tail, transform)
		}
	}
}
