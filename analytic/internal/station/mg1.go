package station

import (
	"context"
	"math"
	"math/bits"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// absences are the features that keep a server from waiting jobs.
const absences = theory.Vacation | theory.Setup | theory.Breakdown

// MG1 solves one server with Poisson arrivals, single or in batches, that serves
// without preemption in an order blind to class and work. The server may take
// vacations, or need setup, or break down.
func MG1(ctx context.Context, q *theory.Queue) (theory.Solution, error) {
	uses, err := only(q, theory.ClassService|theory.LCFS|theory.RandomOrder|absences)
	if err != nil {
		return theory.Solution{}, err
	}
	in, batches, err := poissonBatches(q)
	if err != nil {
		return theory.Solution{}, err
	}
	if batches && len(in) > 1 && uses.Has(theory.AnyOrder) {
		return theory.Solution{}, decline(q, "%s has several streams of batches and is not FCFS")
	}
	m := &mg1{in: in, uses: uses, batches: batches, rate: in.sum(all, func(s stream) float64 { return s.rate })}
	if m.absence, err = absenceOf(q, uses, m.rate); err != nil {
		return theory.Solution{}, err
	}
	m.job = in.perJob(all, m.completion)
	m.load = in.jobs(all) * m.job.Mean
	if err := checkLoad(q, m.load); err != nil {
		return theory.Solution{}, err
	}
	arrival := in.perArrival(func(s stream) rv.Var { return rv.Compound(s.size, m.completion(s)) })
	m.firstWait = rv.Sum(pollaczekKhinchine(m.rate, arrival), m.delay)
	return solution(ctx, q, notation(q)+m.name+", Pollaczek–Khinchine", m.law)
}

// pollaczekKhinchine is the work in a stable M/G/1 queue, and so the FCFS wait:
// a geometric number of residual service times.
func pollaczekKhinchine(rate float64, service rv.Var) rv.Var {
	return rv.GeometricSum(rate*service.Mean, rv.Residual(service))
}

// absence is how a server's absences add to the delays of M/G/1.
type absence struct {
	name string
	// delay is what remains of the absence for a job that arrives while no job
	// holds the server. It adds independently to the wait (Fuhrmann and Cooper).
	delay rv.Var
	// failures is their rate while the server is up.
	failures float64
	repair   rv.Var
}

func absenceOf(q *theory.Queue, uses theory.Features, rate float64) (absence, error) {
	a := absence{delay: rv.Constant(0)}
	var away dist.Distribution
	switch {
	case !uses.Has(absences):
		return a, nil
	case bits.OnesCount32(uint32(uses&absences)) > 1:
		return a, decline(q, "%s has more than one of vacations, setup times and breakdowns")
	case q.Vacation != nil:
		away = q.Vacation
	case q.Setup != nil:
		away = q.Setup
	default:
		away = q.Breakdown.Repair
	}
	if theory.IsProcess(away) || math.IsInf(away.Mean(), 1) {
		return a, decline(q, "the server's absences at %s are correlated or have no finite mean")
	}
	time := rv.Of(away)
	switch {
	case q.Vacation != nil:
		a.name, a.delay = " with vacations", rv.Residual(time)
	case q.Setup != nil:
		// In each cycle one arrival starts the setup, and λ·E[U] come during it.
		a.name, a.delay = " with setup", rv.Mix([]float64{1, rate * time.Mean}, []rv.Var{time, rv.Residual(time)})
	default:
		var ok bool
		if a.failures, ok = theory.ExponentialRate(q.Breakdown.Up); !ok {
			return a, decline(q, "the time between failures at %s is not exponential")
		}
		down := a.failures * time.Mean
		a.name, a.delay, a.repair = " with breakdowns", rv.Sometimes(down/(1+down), rv.Residual(time)), time
	}
	return a, nil
}

type mg1 struct {
	absence
	in      streams
	uses    theory.Features
	batches bool
	// rate counts arrivals, not jobs. load is the share of time that a job holds
	// the server, and job is for how long.
	rate, load float64
	job        rv.Var
	// firstWait is the FCFS wait of the first job of an arrival.
	firstWait rv.Var
}

// completion is the time from the start of a service to its end, repairs included.
func (m *mg1) completion(s stream) rv.Var {
	return rv.Interrupted(rv.Of(s.service), m.failures, m.repair)
}

// fcfsStart is the time until service first begins, under FCFS.
func (m *mg1) fcfsStart(s stream) rv.Var {
	return rv.Sum(m.firstWait, rv.Compound(rv.Ahead(s.size), m.completion(s)))
}

// start is the time until service first begins.
func (m *mg1) start(s stream) rv.Var {
	fcfs := m.fcfsStart(s)
	switch {
	case !m.uses.Has(theory.AnyOrder):
		return fcfs
	case m.batches:
		return rv.Number(fcfs.Mean)
	case m.uses.Has(theory.LCFS):
		// What is under way must end, and the busy periods of all later arrivals.
		return rv.Interrupted(rv.Either(m.load, rv.Residual(m.job), m.delay), m.rate, rv.BusyPeriod(m.rate, m.job))
	case m.uses.Has(absences):
		return rv.Number(fcfs.Mean)
	}
	return rv.FromSecond(fcfs.Mean, fcfs.Second()/(1-m.load/2)).Positive(m.load) // Takács
}

// time is the start plus what f gives, for a job of a class.
func (m *mg1) time(class int, f func(stream) rv.Var) rv.Var {
	if !m.batches {
		// All classes wait alike.
		return rv.Sum(m.start(m.in[0]), m.in.perJob(class, f))
	}
	return m.in.perJob(class, func(s stream) rv.Var { return rv.Sum(m.start(s), f(s)) })
}

func (m *mg1) wait(class int) rv.Var {
	return m.time(class, func(s stream) rv.Var { return rv.Brought(rv.Of(s.service), m.failures, m.repair) })
}

func (m *mg1) law(metric model.Metric, class int) rv.Var {
	switch metric {
	case model.Wait:
		return m.wait(class)
	case model.Response:
		return m.time(class, m.completion)
	case model.InSystem:
		return m.present(class)
	case model.InQueue:
		return m.waiting(class)
	case model.Found:
		if m.batches && m.in.instantJobs() {
			return rv.Unknown()
		}
		return rv.Sum(m.present(all), m.in.perJob(class, func(s stream) rv.Var { return rv.Ahead(s.size) }))
	case model.Throughput:
		return rv.Number(m.in.jobs(class))
	case model.Utilization:
		return rv.Number(m.in.work(class))
	case model.Interdeparture:
		if class == all && !m.batches && !m.uses.Has(absences) {
			return rv.Sum(m.job, rv.Sometimes(1-m.load, rv.Exponential(m.rate)))
		}
		return rv.Number(1 / m.in.jobs(class))
	case model.Backlog:
		return m.backlog(class)
	}
	// Without absences, Conserving knows the periods in full.
	if class != all || m.batches || !m.uses.Has(absences) || m.in.instantJobs() {
		return rv.Unknown()
	}
	empty := rv.Sum(m.firstWait, m.job).At(m.rate)
	return cycle{empty, 1 - empty, empty * m.rate, m.rate, true}.law(metric)
}

// overtakes reports whether the order of service matters to a class's count.
func (m *mg1) overtakes(class int) bool { return class != all && m.uses.Has(theory.AnyOrder) }

func (m *mg1) present(class int) rv.Var {
	switch {
	case !m.batches && !m.overtakes(class):
		// Under FCFS a job leaves behind those that came during its stay, and the
		// total is the same in any blind order: Little's law in distribution.
		return rv.Arrivals(rv.Sum(m.firstWait, m.in.perJob(class, m.completion)), m.in.jobs(class))
	case m.batches && class == all && !m.uses.Has(theory.ClassService|theory.Setup):
		size := m.in.perArrival(func(s stream) rv.Var { return s.size })
		size.Step = 1
		during := rv.Brought(m.job, m.rate, size)
		return rv.Sum(rv.Sum(rv.GeometricSum(m.load, rv.Ahead(during)), during), rv.Brought(m.delay, m.rate, size))
	}
	return rv.Number(m.in.jobs(class) * m.time(class, m.completion).Mean)
}

func (m *mg1) waiting(class int) rv.Var {
	switch {
	case !m.batches && !m.overtakes(class) && m.failures == 0:
		return rv.Arrivals(m.firstWait, m.in.jobs(class))
	case class == all && !m.uses.Has(absences):
		return rv.LessOne(m.present(all), 1-m.load)
	}
	return rv.Number(m.in.jobs(class) * m.wait(class).Mean)
}

func (m *mg1) backlog(class int) rv.Var {
	if class == all && !m.uses.Has(absences) {
		return m.firstWait
	}
	// Brumelle's formula: a job's work stands whole until it starts, then runs down.
	slowed := 1 + m.failures*m.repair.Mean
	return rv.Number(m.in.sum(class, func(s stream) float64 {
		service := rv.Of(s.service)
		return s.jobs() * (rv.Times(service.Mean, m.fcfsStart(s).Mean) + slowed*service.Second()/2)
	}))
}
