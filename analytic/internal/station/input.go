package station

import (
	"math"
	"reflect"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
)

// stream is a Poisson stream of arrivals of one class.
type stream struct {
	class int
	// rate counts arrivals, each of which brings size jobs.
	rate    float64
	size    rv.Var
	service dist.Distribution
}

func (s stream) jobs() float64 { return s.rate * s.size.Mean }

type streams []stream

// poissonBatches returns the node's inputs if all are Poisson, and whether any
// comes in batches.
func poissonBatches(q *theory.Queue) (in streams, batches bool, err error) {
	for _, input := range q.Inputs {
		rate, ok := theory.ExponentialRate(input.Gap)
		if !ok {
			return nil, false, decline(q, "arrivals at %s are not Poisson")
		}
		size := rv.Constant(1)
		if batched(input) {
			if theory.IsProcess(input.Batch) || canBeZero(input.Batch) {
				return nil, false, decline(q, "batches at %s are correlated or may be empty")
			}
			size, batches = rv.Of(input.Batch), true
		}
		size.Step = 1
		in = append(in, stream{input.Class, rate, size, q.Visits[input.Class].Service})
	}
	return in, batches, nil
}

// poisson returns the node's inputs if all are Poisson streams of single jobs.
func poisson(q *theory.Queue) (streams, error) {
	in, batches, err := poissonBatches(q)
	if batches {
		return nil, decline(q, "jobs arrive at %s in batches")
	}
	return in, err
}

// renewal returns the time between arrivals if they are one renewal stream of
// single jobs. Several Poisson streams are one.
func renewal(q *theory.Queue) (dist.Distribution, error) {
	if in, err := poisson(q); err == nil {
		return dist.Exponential{Rate: in.jobs(all)}, nil
	}
	switch in := q.Inputs[0]; {
	case len(q.Inputs) > 1:
		return nil, decline(q, "arrivals at %s merge streams that are not all Poisson")
	case batched(in):
		return nil, decline(q, "jobs arrive at %s in batches")
	case theory.IsProcess(in.Gap):
		return nil, decline(q, "times between arrivals at %s are correlated")
	case math.IsInf(in.Gap.Mean(), 1):
		return nil, decline(q, "the time between arrivals at %s has no finite mean")
	default:
		return in.Gap, nil
	}
}

func batched(in theory.Input) bool {
	if in.Batch == nil {
		return false
	}
	size, ok := constant(in.Batch)
	return !ok || size != 1
}

// sum adds f over the streams of a class, or of all.
func (in streams) sum(class int, f func(stream) float64) float64 {
	total := 0.0
	for _, s := range in {
		if class == all || s.class == class {
			total += f(s)
		}
	}
	return total
}

// jobs is the rate at which jobs of a class arrive.
func (in streams) jobs(class int) float64 { return in.sum(class, stream.jobs) }

// work is the work that a class brings per unit time.
func (in streams) work(class int) float64 {
	return in.sum(class, func(s stream) float64 { return s.jobs() * s.service.Mean() })
}

// share is a class's share of the jobs.
func (in streams) share(class int) float64 { return in.jobs(class) / in.jobs(all) }

// perJob is f of the stream of a job picked at random from a class.
func (in streams) perJob(class int, f func(stream) rv.Var) rv.Var {
	return in.mix(class, stream.jobs, f)
}

// perArrival is f of the stream of an arrival picked at random.
func (in streams) perArrival(f func(stream) rv.Var) rv.Var {
	return in.mix(all, func(s stream) float64 { return s.rate }, f)
}

func (in streams) mix(class int, weight func(stream) float64, f func(stream) rv.Var) rv.Var {
	var weights []float64
	var vars []rv.Var
	for _, s := range in {
		if class == all || s.class == class {
			weights, vars = append(weights, weight(s)), append(vars, f(s))
		}
	}
	return rv.Mix(weights, vars)
}

// service is the service time of a job of a class.
func (in streams) service(class int) rv.Var {
	return in.perJob(class, func(s stream) rv.Var { return rv.Of(s.service) })
}

// instantJobs reports whether a job may need no time at all, which leaves it
// open what counts as a busy period.
func (in streams) instantJobs() bool {
	for _, s := range in {
		if canBeZero(s.service) {
			return true
		}
	}
	return false
}

// commonService is the service time at a node where it does not differ by class.
func commonService(q *theory.Queue) dist.Distribution { return q.Visits[q.Inputs[0].Class].Service }

func exponentialService(q *theory.Queue) (rate float64, err error) {
	rate, ok := theory.ExponentialRate(commonService(q))
	if !ok {
		return 0, decline(q, "service at %s is not exponential")
	}
	return rate, nil
}

// memoryless returns the inputs and the service rate if the node is M/M.
func memoryless(q *theory.Queue) (in streams, service float64, err error) {
	if in, err = poisson(q); err == nil {
		service, err = exponentialService(q)
	}
	return in, service, err
}

// commonBalk is the node's rule for balking, if it does not differ by class.
func commonBalk(q *theory.Queue) (func(n int) float64, error) {
	for _, own := range q.Node.Classes {
		for _, in := range q.Inputs {
			if own.Balk != nil && own.Class == q.Classes[in.Class].Name && !oneClass(q) {
				return nil, decline(q, "balking at %s differs by class")
			}
		}
	}
	return q.Visits[q.Inputs[0].Class].Balk, nil
}

func oneClass(q *theory.Queue) bool {
	for _, in := range q.Inputs {
		if in.Class != q.Inputs[0].Class {
			return false
		}
	}
	return true
}

// commonPatience is the patience at the node, if it does not differ by class.
func commonPatience(q *theory.Queue) (dist.Distribution, error) {
	patience := q.Visits[q.Inputs[0].Class].Patience
	for _, in := range q.Inputs {
		if !reflect.DeepEqual(q.Visits[in.Class].Patience, patience) {
			return nil, decline(q, "patience at %s differs by class")
		}
	}
	return patience, nil
}
