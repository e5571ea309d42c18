package theory

import (
	"fmt"
	"math/bits"
	"reflect"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// Features is a set of ways in which a node differs from one FCFS server with
// unlimited room and one renewal service time for all classes. Routing is not
// among them, nor are initial jobs, which a steady state forgets.
type Features uint32

// The features.
const (
	NoServers Features = 1 << iota
	Shifts
	ServiceList
	// CorrelatedService is a service that is a dist.Process.
	CorrelatedService
	BatchService
	Breakdown
	Vacation
	Setup
	Patience
	Balking
	Speed
	Capacity
	Ranked
	SRPT
	SJF
	Slicing
	// Restart is preemption by repeat or resample, and Resume is by resume.
	Restart
	Resume
	Priority
	Sharing
	RandomOrder
	LCFS
	// ClassService is set if the classes that arrive differ in service time.
	ClassService
	InfiniteServers
	// ManyServers is a finite number above one.
	ManyServers
)

// Sets of features.
const (
	AnyServers = ManyServers | InfiniteServers
	// BlindOrder is the orders of service that know nothing of a job's work.
	BlindOrder = LCFS | RandomOrder | Priority
	AnyOrder   = BlindOrder | Sharing | Slicing | SJF | SRPT | Ranked | Resume | Restart
)

// Has reports whether f includes any of g.
func (f Features) Has(g Features) bool { return f&g != 0 }

// clause describes the first of f.
func (f Features) clause() string {
	return [...]string{
		"has no servers", "has a schedule of servers", "has unequal servers", "has correlated service times",
		"serves in batches", "breaks down", "takes vacations", "has setup times", "has jobs that abandon",
		"has jobs that balk", "has a speed that varies", "has finite room", "has a custom discipline",
		"serves by srpt", "serves by sjf", "serves in time slices", "restarts preempted jobs", "preempts",
		"serves by priority", "shares its servers", "serves in random order", "serves last come first",
		"has service times that differ by class", "has infinitely many servers", "has several servers",
	}[bits.TrailingZeros32(uint32(f))]
}

// Uses lists the features of a node, for the classes that can arrive there.
func Uses(node *network.Node) Features {
	var f Features
	set := func(feature Features, used bool) {
		if used {
			f |= feature
		}
	}
	set(NoServers, node.Servers == 0)
	set(ManyServers, node.Servers > 1)
	set(InfiniteServers, node.Servers == model.Infinite)
	set(Shifts, node.Shifts != nil)
	set(ServiceList, node.Services != nil)
	set(BatchService, node.Batch != nil && (node.Batch.Min > 1 || node.Batch.Max != 1))
	set(Breakdown, node.Breakdown != nil)
	set(Vacation, node.Vacation != nil)
	set(Setup, node.Setup != nil)
	set(Patience, node.Impatient())
	set(Balking, node.Balks())
	set(Speed, node.Speed != nil)
	set(Capacity, node.Capacity > 0)
	set(Resume, node.Preempt == model.Resume && node.Discipline != model.SRPT)
	set(Restart, node.Preempt == model.Repeat || node.Preempt == model.Resample)
	switch node.Discipline {
	case model.FCFS:
	case model.LCFS:
		f |= LCFS
	case model.RandomOrder:
		f |= RandomOrder
	case model.Priority:
		f |= Priority
	case model.ProcessorSharing:
		f |= Sharing
	case model.TimeSlicing:
		f |= Slicing
	case model.SJF:
		f |= SJF
	case model.SRPT:
		f |= SRPT
	default:
		f |= Ranked
	}
	for _, service := range node.Services {
		set(CorrelatedService, IsProcess(service))
	}
	var first *network.Visit
	for i := range node.Visits {
		v := &node.Visits[i]
		if !v.Reached {
			continue
		}
		if first == nil {
			first = v
		}
		set(CorrelatedService, IsProcess(v.Service))
		set(ClassService, v != first && !reflect.DeepEqual(v.Service, first.Service))
	}
	return f
}

// Only returns an *Unsupported if the node uses a feature that is not allowed.
func Only(node *network.Node, allowed Features) error {
	if extra := Uses(node) &^ allowed; extra != 0 {
		return &Unsupported{node.Name, extra}
	}
	return nil
}

// Unsupported says that a node has features that a solver does not cover.
type Unsupported struct {
	Node     string
	Features Features
}

func (e *Unsupported) Error() string { return fmt.Sprintf("%s %s", e.Node, e.Features.clause()) }

// IsProcess reports whether the draws of d depend on one another.
func IsProcess(d dist.Distribution) bool {
	_, ok := d.(dist.Process)
	return ok
}

// ExponentialRate gives the rate of d if it is exponential, however spelled:
// an Erlang of one stage is.
func ExponentialRate(d dist.Distribution) (rate float64, ok bool) {
	switch d := d.(type) {
	case dist.Exponential:
		return d.Rate, true
	case dist.Process:
	case dist.Phased:
		// The moments are a cheap test that spares building a large form.
		if m, ok := d.(dist.Momenter); ok {
			if ratio := m.Moment(2) / (m.Moment(1) * m.Moment(1)); ratio < 1.999 || ratio > 2.001 {
				return 0, false
			}
		}
		if form, ok := d.Phases(); ok && len(form.Initial) == 1 && form.Initial[0] == 1 {
			return -form.Generator[0][0], true
		}
	}
	return 0, false
}
