package transient

import (
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// delay is an infinite-server node. The jobs present at time t are the points of
// a Poisson process that have not yet ended, so their number is Poisson with mean
// ∫ λ(u)·P(S > t − u) du (Palm; Eick, Massey and Whitt), plus a binomial number of
// the initial ones.
type delay struct {
	horizon float64
	classes []class
	// initial jobs are of the first class.
	initial int
}

type class struct {
	steps []step
	*service
}

func infinite(p *theory.Problem, node *network.Node, steps [][]step) (func(theory.Key) (theory.Law, bool), error) {
	if err := theory.Only(node, theory.InfiniteServers|theory.ClassService|theory.AnyOrder|theory.Patience); err != nil {
		return nil, err
	}
	if node.Servers != model.Infinite {
		return nil, fmt.Errorf("%s has a limited number of servers", node.Name)
	}
	d := delay{horizon: p.Scenario.Run.Horizon, initial: node.Initial, classes: make([]class, len(steps))}
	for c, v := range node.Visits {
		if !v.Reached {
			continue
		}
		if _, ok := v.Service.(dist.Survivor); !ok {
			return nil, fmt.Errorf("the distribution of service at %s is not known", node.Name)
		}
		d.classes[c] = class{steps[c], newService(v.Service)}
	}
	return d.law, nil
}

// sum adds up, over the jobs of a class or of all that arrive by t, a function f
// of their age at t. It takes f for the initial jobs, and its integral for the rest.
func (d delay) sum(only int, t float64, f, integral func(s *service, age float64) float64) (initial, later float64) {
	for c, own := range d.classes {
		if own.service == nil || only != network.None && only != c {
			continue
		}
		if c == 0 && d.initial > 0 {
			initial = float64(d.initial) * f(own.service, t)
		}
		for _, s := range own.steps {
			if s.from < t {
				later += s.rate * (integral(own.service, t-s.from) - integral(own.service, max(t-s.to, 0)))
			}
		}
	}
	return initial, max(later, 0)
}

func (d delay) total(only int, t float64, f, integral func(*service, float64) float64) float64 {
	initial, later := d.sum(only, t, f, integral)
	return initial + later
}

func (d delay) law(key theory.Key) (theory.Law, bool) {
	switch {
	case key.Metric == model.InSystem && key.Timed:
		return d.present(key.Class, key.At), true
	case key.Timed:
	case key.Metric == model.InSystem:
		return theory.Law{Mean: d.area(key.Class) / d.horizon}, true
	case key.Metric == model.Throughput:
		return theory.Law{Mean: d.completed(key.Class, -1) / d.horizon}, true
	case key.Metric == model.Response:
		return d.response(key.Class)
	}
	return theory.Law{}, false
}

// area is the expected integral of the number present.
func (d delay) area(only int) float64 {
	return d.total(only, d.horizon, (*service).limited, func(s *service, age float64) float64 {
		return age*s.limited(age) - s.weighted(age)
	})
}

// completed is the expected number of services longer than x that end by the horizon.
func (d delay) completed(only int, x float64) float64 {
	return d.total(only, d.horizon,
		func(s *service, age float64) float64 { return max(s.survival(x)-s.survival(age), 0) },
		func(s *service, age float64) float64 {
			from := max(x, 0)
			if age <= from {
				return 0
			}
			return s.survival(x)*(age-from) - (s.limited(age) - s.limited(from))
		})
}

// response is the law of the services that end by the horizon, which leaves out
// more long ones than short.
func (d delay) response(only int) (theory.Law, bool) {
	count := d.completed(only, -1)
	all := d.total(only, d.horizon, func(*service, float64) float64 { return 1 }, func(_ *service, age float64) float64 { return age })
	unfinished := d.total(only, d.horizon, func(s *service, age float64) float64 { return age * s.survival(age) }, (*service).weighted)
	law := theory.Law{Mean: (d.area(only) - unfinished) / count}
	atomic := slices.ContainsFunc(d.classes, func(c class) bool { return c.service != nil && len(c.atoms) > 0 })
	law.Survival = func(x float64) (float64, error) { return d.completed(only, x) / count, nil }
	if atomic {
		law.Mass = func(x float64) (float64, error) {
			return d.total(only, d.horizon,
				func(s *service, age float64) float64 {
					if x > age {
						return 0
					}
					return s.mass(x)
				},
				func(s *service, age float64) float64 { return s.mass(x) * max(age-x, 0) }) / count, nil
		}
	}
	// Where hardly any job finishes, these differences are mostly rounding.
	return law, count > 1e-5*all
}

func (d delay) present(only int, t float64) theory.Law {
	staying, mean := d.sum(only, t, (*service).survival, (*service).limited)
	jobs, share := 0.0, 0.0
	if staying > 0 {
		jobs, share = float64(d.initial), min(staying/float64(d.initial), 1)
	}
	over := func(f func(left float64) float64) (sum float64) {
		if share == 1 || jobs == 0 {
			return f(jobs)
		}
		spread := 40 * math.Sqrt(staying+25)
		for k := max(0, math.Floor(staying-spread)); k <= min(jobs, staying+spread); k++ {
			sum += distuv.Binomial{N: jobs, P: share}.Prob(k) * f(k)
		}
		return sum
	}
	return theory.Law{
		Mean: staying + mean, Step: 1,
		Variance: func() (float64, error) { return mean + staying*(1-share), nil },
		Mass: func(x float64) (float64, error) {
			return over(func(left float64) float64 { return poissonMass(mean, x-left) }), nil
		},
		Survival: func(x float64) (float64, error) {
			return over(func(left float64) float64 {
				if x < left {
					return 1
				}
				return mathext.GammaIncReg(math.Floor(x-left)+1, mean)
			}), nil
		},
	}
}

func poissonMass(mean, k float64) float64 {
	if mean == 0 && k == 0 {
		return 1
	}
	if mean == 0 || k < 0 {
		return 0
	}
	return distuv.Poisson{Lambda: mean}.Prob(k)
}
