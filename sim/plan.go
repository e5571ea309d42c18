// Package sim simulates replications of a scenario.
//
// Compile a scenario once, then Run replications of it from any number of
// goroutines. A replication depends on nothing but the scenario, the Plan and
// its number. Most programs want package study, which plans replications and
// puts intervals on them.
package sim

import (
	"errors"

	"github.com/kendall-sim/kendall/stats"
)

// Engine is a way of simulating. Empty is Auto.
type Engine string

// The engines. Both follow the same sample path.
const (
	// Auto is Recursion where that applies, and Event elsewhere.
	Auto Engine = "auto"
	// Event is the event-list engine, which runs every scenario.
	Event Engine = "event"
	// Recursion runs feed-forward FCFS networks with no event list.
	Recursion Engine = "recursion"
)

// Lanes replications can advance at once in vector registers: Run is fastest
// when asked for a multiple of it.
const Lanes = 4

// Plan says how to run a replication.
type Plan struct {
	Seed uint64
	// A replication is measured over (Warmup, Warmup+Duration], and at time 0
	// too if Warmup is 0. A Duration of +Inf replays the traced arrivals and
	// goes on until their jobs have left.
	Warmup, Duration float64
	// MaxEvents, if positive, cuts short a replication that has simulated about
	// this many events.
	MaxEvents int64
	// Slices, if positive, asks for Summary.Curves with this many points.
	Slices int
	// HistogramBits is the resolution of quantiles; see stats.NewHistogram. Zero is 8.
	HistogramBits int
}

// Summary is what one replication observed.
type Summary struct {
	// Events and Completions count the whole replication, warm-up included.
	Events, Completions int64
	// Measured is the time measured: Plan.Duration, unless that was infinite or
	// the replication was cut short.
	Measured float64
	// Truncated reports that Plan.MaxEvents cut the replication short.
	Truncated bool
	// Unfinished jobs were still in the network at the end.
	Unfinished int64
	// Tallies has one for each selector given to Compile.
	Tallies []stats.Tally
	// Curves has, for each node, the mean number present in each of Plan.Slices
	// equal parts of the measured time. A chain has one, of its state's index.
	Curves [][]float64
	// Controls has, for each input of known mean, the relative excess of what
	// was drawn over that mean. In the steady state each has expectation zero.
	Controls []float64
	// Warnings are sentences for the user, such as that a trace ran out.
	Warnings []string
}

// A replication that cannot go on returns an error that wraps one of these.
var (
	// ErrDeadlock means that blocked jobs wait for one another in a cycle.
	ErrDeadlock = errors.New("deadlock")
	// ErrUnbounded means that the network came to hold too many jobs.
	ErrUnbounded = errors.New("unbounded growth")
	// ErrClock means that time stopped advancing, or grew too large to resolve
	// the scenario's shortest times.
	ErrClock = errors.New("the clock cannot advance")
)

// Visit is one job's stay at one node.
type Visit struct {
	// Job numbers jobs from 1 in order of entry. Forked copies share a number.
	Job         int64
	Class, Node string
	// Start is when service first began, if Started.
	Arrival, Start, End float64
	Started             bool
	// A stay that is not Unfinished divides into these three times.
	Waited, Served, Blocked float64
	Outcome                 Outcome
}

// Outcome is how a visit ended.
type Outcome string

// The outcomes.
const (
	Completed Outcome = "completed"
	Refused   Outcome = "refused"
	Balked    Outcome = "balked"
	Abandoned Outcome = "abandoned"
	Jockeyed  Outcome = "jockeyed"
	// Unfinished visits were under way when the replication ended.
	Unfinished Outcome = "unfinished"
)
