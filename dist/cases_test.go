package dist

import (
	"math"
	"slices"
	"testing"
)

// keys spells the parameters of a test briefly.
type keys map[string]any

func build(name string, given keys) (Distribution, error) {
	p := Params{}
	for key, value := range given {
		switch v := value.(type) {
		case int:
			p[key] = Param{Number: float64(v)}
		case float64:
			p[key] = Param{Number: v}
		case []float64:
			p[key] = Param{List: v}
		case [][]float64:
			p[key] = Param{Matrix: v}
		case []Distribution:
			p[key] = Param{Distributions: v}
		case bool:
			p[key] = Param{Bool: v}
		}
	}
	families := Families()
	return families[slices.IndexFunc(families, func(f Family) bool { return slices.Contains(f.Names, name) })].Build(p)
}

func mustBuild(t testing.TB, name string, given keys) Distribution {
	t.Helper()
	d, err := build(name, given)
	if err != nil {
		t.Fatalf("%s %v: %v", name, given, err)
	}
	return d
}

type (
	list   = []float64
	matrix = [][]float64
)

// law is everything that a built-in renewal distribution can do.
type law interface {
	Distribution
	Momenter
	Survivor
	Transformer
	Validator
}

// laws has a case for each path through each sampler.
func laws(t testing.TB) map[string]law {
	long := Discrete{Values: make(list, 100), Probs: make(list, 100)}
	for i := range long.Values {
		long.Values[i], long.Probs[i] = float64(i)/8, float64(i+1)/5050
	}
	return map[string]law{
		"exponential":      Exponential{Rate: 2.5},
		"erlang":           Erlang{K: 3, Rate: 0.5},
		"erlang 40":        Erlang{K: 40, Rate: 2},
		"erlang 1e6":       Erlang{K: 1e6, Rate: 1},
		"hyperexponential": Hyperexponential{Probs: list{0.7, 0, 0.29, 0.01}, Rates: list{4, 9, 1, 0.1}},
		"hypoexponential":  Hypoexponential{Rates: list{1, 3, 3, 0.5}},
		"coxian":           Coxian{Rates: list{2, 1, 0.25}, Continue: list{0.6, 0.3}},
		"phase type":       PhaseType{Initial: list{0.6, 0.4, 0}, Generator: matrix{{-3, 1, 1}, {2, -2.5, 0.5}, {0.1, 0, -0.5}}},
		"uniform":          Uniform{Min: 1, Max: 4},
		"triangular":       Triangular{Min: 1, Mode: 1.5, Max: 4},
		"triangular ramp":  Triangular{Min: 0, Mode: 2, Max: 2},
		"gamma":            Gamma{Shape: 2.5, Scale: 0.4},
		"gamma 1.01":       Gamma{Shape: 1.01, Scale: 3},
		"gamma 0.2":        Gamma{Shape: 0.2, Scale: 5},
		"lognormal":        Lognormal{Mu: -0.5, Sigma: 1.2},
		"lognormal narrow": Lognormal{Mu: 1, Sigma: 0.05},
		"weibull 0.5":      Weibull{Shape: 0.5, Scale: 2},
		"weibull 3":        Weibull{Shape: 3, Scale: 0.7},
		"pareto":           Pareto{Shape: 4.5, Min: 0.6},
		"pareto bounded":   Pareto{Shape: 1, Min: 0.5, Max: 50},
		"geometric":        Geometric{P: 0.2, Step: 0.1},
		"discrete":         Discrete{Values: list{4, 1, 7, 0, 1}, Probs: list{0.25, 0.4, 0, 0.25, 0.1}},
		"discrete long":    mustBuild(t, "discrete", keys{"values": long.Values, "probs": long.Probs}).(law),
		"empirical":        Empirical{Values: list{3, 0.5, 0.5, 2, 9, 1, 0}},
		"mixture": Mixture{Probs: list{0.3, 0.3, 0.2, 0.2}, Of: []Distribution{
			Deterministic{Value: 1}, Erlang{K: 2, Rate: 1}, Gamma{Shape: 1.5, Scale: 2}, Lognormal{Mu: 0, Sigma: 0.5}}},
	}
}

// bursts changes phase both silently and with events.
func bursts() MAP {
	return MAP{D0: matrix{{-5, 0.5}, {0.1, -0.6}}, D1: matrix{{4, 0.5}, {0.1, 0.4}}}
}

// quantile is the least x at which the survival has fallen to tail.
func quantile(d Survivor, tail float64) float64 {
	low, high := math.Float64bits(1e-300), math.Float64bits(1e30)
	for high-low > 1 {
		if mid := low + (high-low)/2; d.Survival(math.Float64frombits(mid)) > tail {
			low = mid
		} else {
			high = mid
		}
	}
	return math.Float64frombits(high)
}

func near(got, want, relative float64) bool {
	return got == want || math.Abs(got-want) <= relative*math.Abs(want) && !math.IsInf(want, 0)
}
