package qbd

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/analytic/internal/phase"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// Up to these orders the generator of a delay is worked with whole, at a cost
// that neither heavy load nor stiffness raises.
const mostToSolve, mostToExponentiate = 600, 64

// delay is the law of a class's wait, with its service if served.
func (q *queue) delay(class int, served bool) (theory.Law, bool) {
	fcfs := q.Discipline == model.FCFS
	// By Little's law. Poisson arrivals of every class wait alike.
	law := theory.Law{Mean: q.mean(q.Servers) / q.rate[network.None]}
	if class != network.None && !q.poisson {
		if !fcfs {
			return theory.Law{}, false
		}
		var err error
		if law.Mean, _, err = q.passage(class, false).moments(); err != nil {
			return theory.Law{}, false
		}
	}
	if served {
		law.Mean += q.service[class].Mean
	}
	if fcfs {
		p := sync.OnceValue(func() *passage { return q.passage(class, served) })
		law.Survival = func(x float64) (float64, error) { return p().survival(x) }
		law.Variance = func() (float64, error) {
			mean, square, err := p().moments()
			return square - mean*mean, err
		}
	}
	return law, true
}

// passage follows an FCFS arrival. One who finds c+k jobs waits for k+1
// completions of c busy servers. If P(k,t) has the chances of k by time t,
// P(wait > t) is the sum of ahead X(t), where X(t) = ΣR^k start P(k,t) and start
// weighs each phase by its arrival rate. So X' = X silent + R X next.
type passage struct {
	*levels
	ahead, start *mat.Dense
	// then is a service that follows the wait, or nil.
	then *phase.Clock
	tail *ctmc.Tail
}

func (q *queue) passage(class int, served bool) *passage {
	p, first := &passage{levels: q.levels}, q.Servers
	if served && q.service[class].Renews {
		p.then = q.service[class]
	} else if served {
		// A correlated service is not independent of the wait: it is one more completion.
		first = 0
	}
	p.ahead = product(q.mass[first], q.series)
	p.start = kronecker(scaled(1/q.rate[class], rowSums(q.d1[class])), identity(order(q.silent)))
	p.uniformize(q.budget)
	return p
}

func (p *passage) size() int { return order(p.start) * order(p.silent) }

// whole writes the law as P(delay > t) = row exp(generator t) column, with X
// read row by row, and after it the phases of the service.
func (p *passage) whole() (row, generator, column *mat.Dense) {
	n, s := p.size(), order(p.silent)
	row = kronecker(p.ahead, filled(1, s, 1))
	generator = sum(kronecker(identity(order(p.start)), p.silent.T()), kronecker(p.powers[0], p.next.T()))
	column = mat.NewDense(n, 1, p.start.RawMatrix().Data)
	if p.then == nil {
		return row, generator, column
	}
	k := p.then.Len()
	begin := mat.NewDense(k, 1, nil)
	for _, step := range p.then.Start {
		begin.Set(step.To, 0, step.Weight)
	}
	service, _ := p.then.Matrices()
	var longRow, longColumn, top, bottom, long mat.Dense
	longRow.Augment(row, filled(1, k, 1))
	longColumn.Stack(column, scaled(1-mat.Sum(product(row, column)), begin))
	top.Augment(generator, filled(n, k, 0))
	bottom.Augment(product(begin, scaled(-1, product(row, generator))), service.T())
	long.Stack(&top, &bottom)
	return &longRow, &long, &longColumn
}

func (p *passage) moments() (mean, square float64, err error) {
	if p.size() > mostToSolve {
		return p.tail.Moments()
	}
	row, generator, column := p.whole()
	var lu mat.LU
	var once, twice mat.Dense
	lu.Factorize(generator)
	if lu.SolveTo(&once, false, column) != nil || lu.SolveTo(&twice, false, &once) != nil {
		return 0, 0, theory.ErrUnknown
	}
	return -mat.Sum(product(row, &once)), 2 * mat.Sum(product(row, &twice)), nil
}

func (p *passage) survival(x float64) (float64, error) {
	// Uniformization keeps the digits of small tails, and is quick for a few ticks.
	ticks := p.tail.Rate * x
	if p.size() > mostToExponentiate || ticks < 3000 {
		return p.tail.Survival(x)
	}
	row, generator, column := p.whole()
	squarings := math.Ceil(math.Log2(ticks))
	var power mat.Dense
	power.Exp(scaled(x/math.Exp2(squarings), generator))
	for done := 0.0; done < squarings; done++ {
		if mat.Norm(&power, 1) < 1e-150 {
			return 0, nil
		}
		// Each squaring doubles the rounding error.
		if done > 28 {
			return 0, theory.ErrUnknown
		}
		power.Mul(&power, &power)
	}
	return mat.Sum(product(product(row, &power), column)), nil
}

func (p *passage) uniformize(budget *ctmc.Budget) {
	rate := 0.0
	for i := range order(p.silent) {
		rate = max(rate, -p.silent.At(i, i))
	}
	keep, next := sum(identity(order(p.silent)), scaled(1/rate, p.silent)), scaled(1/rate, p.next)
	x := mat.DenseCopyOf(p.start)
	var seen, risen, done, kept mat.Dense
	waiting := func() float64 {
		seen.Mul(p.ahead, x)
		risen.Mul(p.powers[0], x)
		done.Mul(&risen, next)
		kept.Mul(x, keep)
		x.Add(&kept, &done)
		return math.Max(mat.Sum(&seen), 0)
	}
	m, s := x.Dims()
	p.tail = &ctmc.Tail{Rate: rate, Work: 1000 + float64(m*(m+2*s)*(s+16))/4, Next: waiting, Budget: budget}
	if p.then != nil {
		p.tail.Next = thenServed(waiting, p.then, rate)
	}
}

// thenServed adds an independent service to a wait, tick by tick.
func thenServed(waiting func() float64, service *phase.Clock, rate float64) func() float64 {
	now, next := make([]float64, service.Len()), make([]float64, service.Len())
	before := 1.0
	return func() float64 {
		still := waiting()
		for _, s := range service.Start {
			now[s.To] += (before - still) * s.Weight
		}
		before = still
		clear(next)
		for i, mass := range now {
			still += mass
			next[i] += mass * (1 - (phase.Total(service.Moves[i])+phase.Total(service.Rings[i]))/rate)
			for _, move := range service.Moves[i] {
				next[move.To] += mass * move.Weight / rate
			}
		}
		now, next = next, now
		return still
	}
}
