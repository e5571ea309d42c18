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

// delay is the law of a class's wait, with its service if served.
func (q *queue) delay(class int, served bool) (theory.Law, bool) {
	fcfs := q.Discipline == model.FCFS
	tail := sync.OnceValue(func() *ctmc.Tail { return q.tail(class, served) })
	// By Little's law. Poisson arrivals of every class wait alike.
	law := theory.Law{Mean: q.mean(q.Servers) / q.rate[network.None]}
	if class != network.None && !q.poisson {
		if !fcfs {
			return theory.Law{}, false
		}
		var err error
		if law.Mean, _, err = q.tail(class, false).Moments(); err != nil {
			return theory.Law{}, false
		}
	}
	if served {
		law.Mean += q.service[class].Mean
	}
	if fcfs {
		law.Survival = func(x float64) (float64, error) { return tail().Survival(x) }
		law.Variance = func() (float64, error) {
			mean, square, err := tail().Moments()
			return square - mean*mean, err
		}
	}
	return law, true
}

// tail follows an FCFS arrival by uniformization. One who finds c+k jobs waits
// for k+1 completions of c busy servers. If P(k,t) has the chances of k by time
// t, P(wait > t) is linear in X(t) = ΣR^k E P(k,t), where E weighs each phase by
// its arrival rate; and X' = X silent + R X next.
func (q *queue) tail(class int, served bool) *ctmc.Tail {
	service, first := q.service[class], q.Servers
	if served && !service.Renews {
		// A correlated service is not independent of the wait: it is one more completion.
		first = 0
	}
	ahead := product(q.mass[first], q.series)
	x := kronecker(scaled(1/q.rate[class], rowSums(q.d1[class])), identity(order(q.silent)))
	rate := 0.0
	for i := range order(q.silent) {
		rate = max(rate, -q.silent.At(i, i))
	}
	keep, next := sum(identity(order(q.silent)), scaled(1/rate, q.silent)), scaled(1/rate, q.next)
	var seen, risen, done, kept mat.Dense
	waiting := func() float64 {
		seen.Mul(ahead, x)
		risen.Mul(q.powers[0], x)
		done.Mul(&risen, next)
		kept.Mul(x, keep)
		x.Add(&kept, &done)
		return math.Max(mat.Sum(&seen), 0)
	}
	m, s := x.Dims()
	tail := &ctmc.Tail{Rate: rate, Work: 300 + float64(m*(m+2*s)*(s+8))/4, Next: waiting, Budget: q.budget}
	if served && service.Renews {
		tail.Next = thenServed(waiting, service, rate)
	}
	return tail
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
