package qbd

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

func isolated(gap dist.Distribution, node model.Node) *theory.Queue {
	node.Name = "q"
	n := network.Resolve(&model.Scenario{Sources: []model.Source{{Arrival: gap, To: model.To("q")}}, Nodes: []model.Node{node}})
	return &theory.Queue{Node: &n.Nodes[0], Classes: n.Classes, Inputs: []theory.Input{{Gap: gap}}}
}

func lawOf(t *testing.T, q *theory.Queue, metric model.Metric) theory.Law {
	t.Helper()
	solution, err := Solve(t.Context(), q)
	if err != nil {
		t.Fatal(err)
	}
	law, ok := solution.Law(theory.Key{Class: network.None, Metric: metric})
	if !ok {
		t.Fatalf("no law of %s", metric)
	}
	return law
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got/want-1) < 1e-9) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

func TestReferenceValues(t *testing.T) {
	service := dist.Hyperexponential{Probs: []float64{0.8, 0.2}, Rates: []float64{2, 1.0 / 3}}
	near(t, "E2/H2/1", lawOf(t, isolated(dist.Erlang{K: 2, Rate: 0.7}, model.Node{Service: service}), model.Wait).Mean, 3.91397052)
	near(t, "E2/H2/2", lawOf(t, isolated(dist.Erlang{K: 2, Rate: 1.4}, model.Node{Service: service, Servers: 2}), model.Wait).Mean, 1.502475546)
	bursts := dist.MAP{D0: [][]float64{{-1.95, 0.15}, {0.25, -0.65}}, D1: [][]float64{{1.8, 0}, {0, 0.4}}}
	near(t, "MMPP/M/3", lawOf(t, isolated(bursts, model.Node{Service: dist.Exponential{Rate: 1}, Servers: 3}), model.InSystem).Mean, 1.521875103)
}

// Pollaczek and Khinchine, and Takács for the variance.
func TestHeavyLoad(t *testing.T) {
	for _, unit := range []float64{1e-9, 1, 1e9} {
		service := dist.Hyperexponential{Probs: []float64{0.99, 0.01}, Rates: []float64{2 / unit, 1 / 50.5 / unit}}
		for _, load := range []float64{1e-4, 0.99, 0.9999} {
			wait := lawOf(t, isolated(dist.Exponential{Rate: load / unit}, model.Node{Service: service}), model.Wait)
			mean := load / unit * service.Moment(2) / (2 * (1 - load))
			near(t, "mean", wait.Mean, mean)
			variance, err := wait.Variance()
			if err != nil {
				t.Fatal(err)
			}
			near(t, "variance", variance, mean*mean+load/unit*service.Moment(3)/(3*(1-load)))
		}
	}
}

// In E2/M/1 an arrival finds a geometric number, and the response is exponential.
func TestDistributions(t *testing.T) {
	const load = 0.99
	sigma := (1 + 4*load - math.Sqrt(1+8*load)) / 2
	q := isolated(dist.Erlang{K: 2, Rate: load}, model.Node{Service: dist.Exponential{Rate: 1}})
	for metric, want := range map[model.Metric]float64{
		model.Found: math.Pow(sigma, 301), model.InSystem: load * math.Pow(sigma, 300), model.InQueue: load * math.Pow(sigma, 301),
		model.Wait: sigma * math.Exp(-300*(1-sigma)), model.Response: math.Exp(-300 * (1 - sigma)),
	} {
		got, err := lawOf(t, q, metric).Survival(300)
		if err != nil {
			t.Fatal(err)
		}
		near(t, string(metric), got, want)
	}
}

func TestFarTail(t *testing.T) {
	q := isolated(dist.Exponential{Rate: 0.9999}, model.Node{Service: dist.Exponential{Rate: 1}})
	for _, x := range []float64{1e4, 1e5, 1e300} {
		if got, err := lawOf(t, q, model.Response).Survival(x); err != nil || math.Abs(got-math.Exp(-x/1e4)) > 1e-10 {
			t.Errorf("P(response > %g) = %g, %v", x, got, err)
		}
	}
}

// Erlang's delay formula, by the recurrence for his loss formula.
func TestManyServers(t *testing.T) {
	const servers, offered = 2000, 1950.0
	loss := 1.0
	for n := 1.0; n <= servers; n++ {
		loss = offered * loss / (n + offered*loss)
	}
	got, err := lawOf(t, isolated(dist.Exponential{Rate: offered}, model.Node{Service: dist.Exponential{Rate: 1}, Servers: servers}), model.Wait).Survival(0)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "P(wait>0)", got, loss/(1-offered/servers*(1-loss)))
}

func TestDeclines(t *testing.T) {
	one := dist.Exponential{Rate: 1}
	moody := dist.MAP{D0: [][]float64{{-3, 1}, {1, -2}}, D1: [][]float64{{2, 0}, {0, 1}}}
	for reason, change := range map[string]func(*theory.Queue){
		"arrivals at q is not phase-type": func(q *theory.Queue) { q.Inputs[0].Gap = dist.Deterministic{Value: 2} },
		"service at q is not phase-type":  func(q *theory.Queue) { q.Visits[0].Service = dist.Deterministic{Value: 1} },
		"arrive at q in batches":          func(q *theory.Queue) { q.Inputs[0].Batch = dist.Deterministic{Value: 2} },
		"no job arrives":                  func(q *theory.Queue) { q.Inputs = nil },
		"overloaded":                      func(q *theory.Queue) { q.Inputs[0].Gap = one },
		"too close to 1":                  func(q *theory.Queue) { q.Inputs[0].Gap = dist.Exponential{Rate: 1 - 1e-9} },
		"finite room":                     func(q *theory.Queue) { q.Capacity = 5 },
		"infinitely many":                 func(q *theory.Queue) { q.Servers = model.Infinite },
		"schedule":                        func(q *theory.Queue) { q.Shifts = &model.Schedule{} },
		"unequal":                         func(q *theory.Queue) { q.Services = []dist.Distribution{one} },
		"serves in batches":               func(q *theory.Queue) { q.Batch = &model.Batch{Min: 1, Max: 2} },
		"breaks down":                     func(q *theory.Queue) { q.Breakdown = &model.Breakdown{Up: one, Repair: one} },
		"vacations":                       func(q *theory.Queue) { q.Vacation = one },
		"setup":                           func(q *theory.Queue) { q.Setup = one },
		"abandon":                         func(q *theory.Queue) { q.Visits[0].Patience = one },
		"balk":                            func(q *theory.Queue) { q.Visits[0].Balk = func(int) float64 { return 0.5 } },
		"speed":                           func(q *theory.Queue) { q.Speed = func(int) float64 { return 2 } },
		"priority":                        func(q *theory.Queue) { q.Discipline = model.Priority },
		"shares":                          func(q *theory.Queue) { q.Discipline = model.ProcessorSharing },
		"sjf":                             func(q *theory.Queue) { q.Discipline = model.SJF },
		"preempts":                        func(q *theory.Queue) { q.Discipline, q.Preempt = model.LCFS, model.Resume },
		"more than one sequence":          func(q *theory.Queue) { q.Visits[0].Service, q.Servers = moody, 2 },
		"too many phases":                 func(q *theory.Queue) { q.Visits[0].Service, q.Servers = dist.Erlang{K: 10, Rate: 1}, 10 },
		"classes differ": func(q *theory.Queue) {
			q.Visits = append(q.Visits, network.Visit{Reached: true, Service: dist.Exponential{Rate: 9}})
			q.Inputs = append(q.Inputs, theory.Input{Class: 1, Gap: dist.Erlang{K: 2, Rate: 0.1}})
		},
	} {
		q := isolated(dist.Exponential{Rate: 0.5}, model.Node{Service: one})
		change(q)
		_, err := Solve(t.Context(), q)
		if err == nil || !strings.Contains(err.Error(), reason) || errors.Is(err, theory.ErrTooLarge) != (reason == "too many phases") {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}
