package station

import (
	"context"
	"math"
	"math/cmplx"
	"sync"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

const (
	// maxRoom is the greatest capacity for which an embedded chain is solved, and
	// maxRoomForWait that for which more than the mean wait is found.
	maxRoom        = 20000
	maxRoomForWait = 1000
	// negligibleLoss is a share of jobs whose loss changes no other value.
	negligibleLoss = 1e-30
)

// MG1K solves M/G/1/K at any load, from the chain embedded at departures.
func MG1K(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.Capacity|theory.ClassService|theory.LCFS|theory.RandomOrder)
	if err != nil {
		return theory.Solution{}, err
	}
	in, err := poisson(q)
	switch {
	case err != nil:
		return theory.Solution{}, err
	case q.Capacity == 0:
		return theory.Solution{}, decline(q, "%s has unlimited room")
	case q.Capacity > maxRoom:
		return theory.Solution{}, tooLarge(q, "its capacity is above 20,000")
	case !(in.work(all) > 0) || math.IsInf(in.work(all), 1):
		return theory.Solution{}, decline(q, "the mean service time at %s is zero or infinite")
	}
	m := &mg1k{ctx: ctx, in: in, uses: uses, room: q.Capacity, rate: in.jobs(all), service: in.service(all)}
	if err := m.solve(); err != nil {
		return theory.Solution{}, decline(q, "at %s %w", err)
	}
	return solution(ctx, q, notation(q)+", embedded chain", m.law)
}

// Roomy solves M/G/1/K with more room than MG1K follows as M/G/1, if jobs are too
// rarely refused to change any digit.
func Roomy(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	if q.Capacity <= maxRoomForWait {
		return theory.Solution{}, theory.ErrOtherKind
	}
	withRoom := func(capacity int) *theory.Queue {
		queue, node := *q, *q.Node
		queue.Node, node.Capacity = &node, capacity
		return &queue
	}
	// Less room refuses more.
	smaller, err := MG1K(ctx, withRoom(min(q.Capacity, maxRoom)))
	if err != nil {
		return theory.Solution{}, theory.ErrOtherKind
	}
	if loss, ok := smaller.Law(theory.Key{Node: q.Index, Class: all, Metric: model.Loss}); !ok || !(loss.Mean < negligibleLoss) {
		return theory.Solution{}, theory.ErrOtherKind
	}
	unlimited, err := MG1(ctx, withRoom(0))
	if err != nil {
		return theory.Solution{}, theory.ErrOtherKind
	}
	return theory.Solution{Method: unlimited.Method + " (the room all but never fills)", Law: func(key theory.Key) (theory.Law, bool) {
		if key.Metric == model.Loss && key.Node == q.Index && !key.Timed {
			return theory.Law{ErrorBound: negligibleLoss}, true
		}
		law, ok := unlimited.Law(key)
		if ok && law.Variance != nil {
			// However rare a heavy tail is, finite room may make its moments finite.
			variance, err := law.Variance()
			ok = err == nil && !math.IsInf(variance, 1)
		}
		return law, ok && !math.IsInf(law.Mean, 1)
	}}, nil
}

type mg1k struct {
	ctx     context.Context
	in      streams
	uses    theory.Features
	room    int
	rate    float64
	service rv.Var
	// left is the number that a departure leaves behind.
	left, present rv.Table
	throughput    float64
}

// arrivals gives P(A > j) for j < n and E[(A - n)⁺], for the arrivals A in a service.
func (m *mg1k) arrivals(n int) (tails []float64, excess float64, err error) {
	tails = make([]float64, n)
	for _, s := range m.in {
		own, beyond, err := rv.ArrivalTails(m.ctx, s.service, m.rate, n)
		if err != nil {
			return nil, 0, err
		}
		for j, p := range own {
			tails[j] += p * s.rate / m.rate
		}
		excess += beyond * s.rate / m.rate
	}
	return tails, excess, nil
}

func (m *mg1k) solve() error {
	tails, excess, err := m.arrivals(m.room)
	if err != nil {
		return err
	}
	none := m.service.At(m.rate)
	if math.IsNaN(none) {
		none = 1 - tails[0]
	}
	// The flows across each level balance, which needs no subtraction.
	left := make([]float64, m.room)
	left[0] = 1
	for j := 1; j < m.room; j++ {
		up := left[0] * tails[j-1]
		for i := j - 1; i > 0 && tails[j-i] > 0; i-- {
			up += left[i] * tails[j-i]
		}
		if left[j] = up / max(none, 1e-100); left[j] > 1e100 {
			for i := range j + 1 {
				left[i] /= left[j]
			}
		}
	}
	m.left = rv.Table{P: left}.Normalized()
	// A service that starts with n present turns away E[(A - (K - n))⁺] jobs.
	refused := 0.0
	for n := 1; n <= m.room; n++ {
		excess += tails[m.room-n]
		refused += m.starts(n) * excess
	}
	m.present = rv.Table{P: append(append([]float64{}, left...), refused)}.Normalized()
	m.throughput = m.rate / (1 + refused)
	return nil
}

// starts is the share of services that start with n jobs present.
func (m *mg1k) starts(n int) float64 {
	if n == 1 {
		return m.left.At(0) + m.left.At(1)
	}
	return m.left.At(n)
}

func (m *mg1k) law(metric model.Metric, class int) rv.Var {
	throughput := m.in.share(class) * m.throughput
	service := m.in.service(class)
	switch metric {
	case model.InSystem:
		if class == all {
			return m.present.Var()
		}
		return rv.Number(throughput * (m.meanWait() + service.Mean))
	case model.InQueue:
		// A job's class has no bearing on anything until its service begins.
		return rv.Thinned(m.present.Excess(1).Var(), m.in.share(class))
	case model.Found:
		return m.present.Var()
	case model.Loss:
		return rv.Number(m.present.P[m.room])
	case model.Throughput:
		return rv.Number(throughput)
	case model.Utilization:
		return rv.Number(throughput * service.Mean)
	case model.Wait:
		return m.wait()
	case model.Response:
		return rv.Sum(m.wait(), service)
	case model.Backlog:
		return rv.Number(throughput * (service.Mean*m.meanWait() + service.Second()/2))
	case model.Interdeparture:
		if class == all {
			return rv.Sum(service, rv.Sometimes(m.left.P[0], rv.Exponential(m.rate)))
		}
		return rv.Number(1 / throughput)
	}
	if class != all || m.in.instantJobs() {
		return rv.Unknown()
	}
	empty := m.present.P[0]
	return cycle{empty, m.present.Above()(0), empty * m.rate, m.throughput, true}.law(metric)
}

func (m *mg1k) meanWait() float64 { return m.present.Excess(1).Var().Mean / m.throughput }

// wait follows, under FCFS, from the joint law of the number that an arrival
// finds and of what remains of the service under way.
func (m *mg1k) wait() rv.Var {
	x := rv.Number(m.meanWait())
	if m.uses.Has(theory.AnyOrder) || m.room > maxRoomForWait || m.service.Transform == nil || x.Mean == 0 {
		return x.Positive(m.left.Above()(0))
	}
	// At lighter loads the recursion below loses its digits.
	if mean := m.service.Mean; m.rate*mean > 0.01 {
		// r1 and r2 are moments of the remaining service on the event of finding j.
		var r1, r2, second float64
		for j := 1; j < m.room; j++ {
			r1 += m.starts(j)*mean - m.left.P[j]/m.rate
			r2 += rv.Times(m.starts(j), m.service.Second()) - 2*r1/m.rate
			ahead := float64(j - 1)
			second += r2 + 2*r1*ahead*mean + rv.Times(m.left.P[j]*ahead, m.service.Variance+ahead*mean*mean)
		}
		x = rv.FromSecond(x.Mean, second)
	}
	tails := sync.OnceValue(func() []float64 {
		tails, _, _ := m.arrivals(9*m.room + 1)
		return tails
	})
	return x.Smooth(func(s complex128) complex128 { return m.waitTransform(tails(), s) }, m.left.P[0], m.service.Cost()+float64(m.room))
}

func (m *mg1k) waitTransform(tails []float64, s complex128) complex128 {
	if tails == nil {
		return cmplx.NaN()
	}
	exactly := func(n int) complex128 {
		if n == 0 {
			return complex(1-tails[0], 0)
		}
		return complex(tails[n-1]-tails[n], 0)
	}
	// rest[n] = Σ_{k>n} P(A = k)·z^(k-n-1) is the transform of the remaining service,
	// on the event that n arrived earlier in it. Each direction of its recursion is
	// stable on one side of the unit circle.
	b, z := m.service.Transform(s), 1-s/complex(m.rate, 0)
	rest := make([]complex128, m.room-1)
	if math.Pow(cmplx.Abs(z), float64(m.room)) > 0.01 {
		r := b
		for n := range rest {
			r = (r - exactly(n)) / z
			rest[n] = r
		}
	} else {
		r := complex(0, 0)
		for n := len(tails) - 2; n >= 0; n-- {
			if r = r*z + exactly(n+1); n < len(rest) {
				rest[n] = r
			}
		}
	}
	// A job that comes after n others, in a service that started with i present,
	// waits for i + n - 1 whole services as well.
	var sum, within complex128
	power := complex(1, 0)
	for n, r := range rest {
		within, power = within+r*power, power*b
		sum = sum*b + complex(m.starts(m.room-1-n), 0)*within
	}
	return complex(m.left.P[0], 0) + sum
}
