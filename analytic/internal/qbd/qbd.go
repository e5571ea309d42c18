// Package qbd solves queues whose number of jobs is the level of a
// quasi-birth-and-death process, by Neuts's matrix-geometric method.
package qbd

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/analytic/internal/phase"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

const (
	// mostPhases bounds the order of the matrices, and mostWork the sum of its
	// cubes over the levels at which a server is idle.
	mostPhases, mostWork = 300, 1e8
	mostServers          = 20_000
	// Above heaviest the mean queue would keep fewer than nine digits.
	heaviest = 1 - 1e-6
	// tailWork is the budget for the distributions of wait and response.
	tailWork = 2e9
)

// queue is a MAP/PH/c or MAP/MAP/1 queue, and then its solution.
type queue struct {
	*theory.Queue
	// d0 is the silent part of all inputs together. d1 has the arrivals of each
	// class and, at network.None, of all.
	d0 *mat.Dense
	d1 map[int]*mat.Dense
	// rate and service are by class likewise.
	rate    map[int]float64
	service map[int]*phase.Clock
	poisson bool

	*levels
	budget *ctmc.Budget
}

// Solve solves MAP/PH/c and MAP/MAP/1, and so PH/PH/c. Several inputs make one
// MAP. Classes may differ in service only if all inputs are Poisson.
func Solve(ctx context.Context, in *theory.Queue) (theory.Solution, error) {
	allowed := theory.ManyServers | theory.CorrelatedService | theory.ClassService | theory.LCFS | theory.RandomOrder
	if err := theory.Only(in.Node, allowed); err != nil {
		return theory.Solution{}, err
	}
	q := &queue{Queue: in, budget: ctmc.NewBudget(ctx, tailWork)}
	if err := q.readInputs(); err != nil {
		return theory.Solution{}, err
	}
	if err := q.readService(); err != nil {
		return theory.Solution{}, err
	}
	if load := q.load(network.None); load >= 1 {
		return theory.Solution{}, fmt.Errorf("%s is overloaded", q.Name)
	} else if load > heaviest {
		return theory.Solution{}, fmt.Errorf("the load at %s is too close to 1 for the matrix-geometric method", q.Name)
	}
	if err := q.checkSize(); err != nil {
		return theory.Solution{}, err
	}
	var err error
	if q.levels, err = solveLevels(ctx, q.d0, q.d1[network.None], q.service[network.None], q.Servers); err != nil {
		return theory.Solution{}, fmt.Errorf("the matrix-geometric method fails at %s: %w", q.Name, err)
	}
	// The share of time that servers work is known beforehand, and tests all the rest.
	if busy := q.mean(0) - q.mean(q.Servers); !(math.Abs(busy/float64(q.Servers)/q.load(network.None)-1) < 1e-8) {
		return theory.Solution{}, fmt.Errorf("the matrix-geometric method loses too many digits at %s", q.Name)
	}
	return theory.Solution{Method: q.notation() + ", matrix-geometric", Law: q.law}, nil
}

func (q *queue) load(class int) float64 {
	return q.rate[class] * q.service[class].Mean / float64(q.Servers)
}

func (q *queue) tooLarge() error {
	return fmt.Errorf("%s has too many phases for the matrix-geometric method: %w", q.Name, theory.ErrTooLarge)
}

// readInputs superposes the inputs by Kronecker sums.
func (q *queue) readInputs() error {
	if len(q.Inputs) == 0 {
		return fmt.Errorf("no job arrives at %s", q.Name)
	}
	q.d0, q.d1, q.rate = mat.NewDense(1, 1, nil), map[int]*mat.Dense{}, map[int]float64{}
	for _, in := range q.Inputs {
		if in.Batch != nil && !reflect.DeepEqual(in.Batch, dist.Deterministic{Value: 1}) {
			return fmt.Errorf("jobs arrive at %s in batches", q.Name)
		}
		clock, err := phase.Of(in.Gap)
		if err != nil {
			return fmt.Errorf("the time between arrivals at %s %w", q.Name, err)
		}
		before, own := identity(order(q.d0)), identity(clock.Len())
		if order(before)*order(own) > mostPhases {
			return q.tooLarge()
		}
		d0, d1 := clock.Matrices()
		q.d0 = sum(kronecker(q.d0, own), kronecker(before, d0))
		for class, m := range q.d1 {
			q.d1[class] = kronecker(m, own)
		}
		for _, class := range []int{in.Class, network.None} {
			arrivals := kronecker(before, d1)
			if m := q.d1[class]; m != nil {
				arrivals.Add(arrivals, m)
			}
			q.d1[class] = arrivals
			q.rate[class] += 1 / clock.Mean
		}
	}
	q.poisson = order(q.d0) == 1
	return nil
}

// readService finds each class's service, and that of a job of unknown class.
func (q *queue) readService() error {
	uses := theory.Uses(q.Node)
	if uses.Has(theory.CorrelatedService) && (q.Servers > 1 || q.ownServices()) {
		return fmt.Errorf("%s has more than one sequence of correlated service times", q.Name)
	}
	if uses.Has(theory.ClassService) && !q.poisson {
		return fmt.Errorf("classes differ in service at %s, and arrivals are not Poisson", q.Name)
	}
	q.service = map[int]*phase.Clock{}
	mixed := &phase.Clock{Renews: true}
	for class := range q.Visits {
		if q.rate[class] == 0 {
			continue
		}
		clock, err := phase.Of(q.Visits[class].Service)
		if err != nil {
			return fmt.Errorf("service at %s %w", q.Name, err)
		}
		q.service[class], q.service[network.None] = clock, clock
		if uses.Has(theory.ClassService) {
			mix(mixed, clock, q.rate[class]/q.rate[network.None])
			q.service[network.None] = mixed
		}
	}
	return nil
}

// ownServices reports whether several classes arrive and one has its own service.
func (q *queue) ownServices() bool {
	for _, own := range q.Node.Classes {
		if own.Service != nil && len(q.d1) > 2 {
			return true
		}
	}
	return false
}

// mix adds part to a mixture, with the given probability.
func mix(mixed, part *phase.Clock, probability float64) {
	offset := mixed.Len()
	shifted := func(steps []phase.Step, factor float64) (moved []phase.Step) {
		for _, s := range steps {
			moved = append(moved, phase.Step{To: s.To + offset, Weight: s.Weight * factor})
		}
		return moved
	}
	mixed.Start = append(mixed.Start, shifted(part.Start, probability)...)
	for _, moves := range part.Moves {
		mixed.Moves = append(mixed.Moves, shifted(moves, 1))
	}
	mixed.Rings = append(mixed.Rings, part.Rings...)
	mixed.Mean += probability * part.Mean
}

func (q *queue) checkSize() error {
	phases, work := float64(order(q.d0)), 0.0
	for n := 1; n <= q.Servers; n++ {
		// There are C(n+k-1, n) ways to spread n servers over k phases.
		phases *= float64(n+q.service[network.None].Len()-1) / float64(n)
		work += phases * phases * phases
		if phases > mostPhases+0.5 || work > mostWork || n > mostServers {
			return q.tooLarge()
		}
	}
	return nil
}

func (q *queue) notation() string {
	arrivals, service := "MAP", "MAP"
	if q.poisson {
		arrivals = "M"
	} else if len(q.Inputs) == 1 && !theory.IsProcess(q.Inputs[0].Gap) {
		arrivals = "PH"
	}
	if clock := q.service[network.None]; clock.Len() == 1 {
		service = "M"
	} else if clock.Renews {
		service = "PH"
	}
	return fmt.Sprintf("%s/%s/%d", arrivals, service, q.Servers)
}

func (q *queue) law(key theory.Key) (theory.Law, bool) {
	class := key.Class
	if key.Timed || key.Node != q.Index || q.rate[class] == 0 {
		return theory.Law{}, false
	}
	switch key.Metric {
	case model.Throughput:
		return theory.Law{Mean: q.rate[class]}, true
	case model.Interdeparture:
		return theory.Law{Mean: 1 / q.rate[class]}, true
	case model.Found:
		return q.count(0, q.d1[class], q.rate[class]), true
	}
	// Which of the correlated service times a class gets is not plain.
	if class != network.None && !q.service[class].Renews {
		return theory.Law{}, false
	}
	switch key.Metric {
	case model.Utilization:
		return theory.Law{Mean: q.load(class)}, true
	case model.InSystem, model.InQueue:
		return q.present(class, key.Metric == model.InSystem)
	case model.Wait, model.Response:
		return q.delay(class, key.Metric == model.Response)
	case model.BusyPeriod, model.IdlePeriod, model.BusyJobs:
		return q.period(key.Metric), class == network.None
	}
	return theory.Law{}, false
}

// present is the law of the number waiting, with those in service if served.
func (q *queue) present(class int, served bool) (theory.Law, bool) {
	switch {
	case class != network.None:
		delay, ok := q.delay(class, served)
		return theory.Law{Mean: q.rate[class] * delay.Mean}, ok
	case served:
		return q.count(0, identity(order(q.d0)), 1), true
	}
	return q.count(q.Servers, identity(order(q.d0)), 1), true
}

// period gives the means of the cycle that each arrival to an empty queue begins.
func (q *queue) period(metric model.Metric) theory.Law {
	cycles := q.weigh(0, q.d1[network.None])
	empty := q.weigh(0, identity(order(q.d0)))
	if cycles < 1e-280 {
		return theory.Law{Mean: math.NaN()}
	}
	switch metric {
	case model.IdlePeriod:
		return theory.Law{Mean: empty / cycles}
	case model.BusyJobs:
		return theory.Law{Mean: q.rate[network.None] / cycles}
	}
	busy, _ := q.count(0, identity(order(q.d0)), 1).Survival(0)
	return theory.Law{Mean: busy / cycles}
}

var errNoConvergence = errors.New("logarithmic reduction does not converge")
