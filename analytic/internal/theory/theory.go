// Package theory is what the solvers have in common: the questions they are
// asked and the form of their answers.
package theory

import (
	"context"
	"errors"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// Key names one quantity or scalar. Node and Class may be network.None.
type Key struct {
	Node, Class int
	Metric      model.Metric
	// Timed keys are about the instant At. The others are about the steady
	// state or, if the scenario has a horizon, the average up to it.
	Timed bool
	At    float64
}

// Law is what is known of one quantity. A scalar has only a Mean. The functions
// are called only for what the user asked, and may be nil where not known. They
// return an error rather than a value they cannot vouch for.
type Law struct {
	// Mean may be +Inf, and is NaN if not known.
	Mean     float64
	Variance func() (float64, error)
	// Survival is P(X > x), for x ≥ 0.
	Survival func(x float64) (float64, error)
	// Mass is P(X = x). If it is nil, X is continuous but for an atom at 0, or,
	// with a Step, Mass follows from Survival.
	Mass func(x float64) (float64, error)
	// Step, if positive, says that X takes only multiples of it: 1 for counts.
	Step float64
	// ErrorBound bounds the absolute error of Mean, and ProbabilityError that of
	// Survival, where it is more than rounding.
	ErrorBound, ProbabilityError float64
}

// Solution is one solver's answers.
type Solution struct {
	// Method names the system and the result used: "M/G/1, Pollaczek–Khinchine".
	Method string
	// Note, if any, is what a reader must know to make sense of the values.
	Note string
	// Law returns what is known of a key; ok is false if nothing is.
	Law func(Key) (law Law, ok bool)
}

// Problem is a whole scenario to solve.
type Problem struct {
	*network.Network
	// Wanted lists the keys that are still unanswered.
	Wanted []Key
	// MaxStates is the size of the largest Markov chain to build.
	MaxStates int
}

// Queue is one node of an open network whose steady state can be studied alone,
// because the jobs offered to it are known and owe nothing to its own state. No
// job comes back to it, jockeys to or from it, or is blocked in it or before it.
// Every other key of the node is the solver's to check.
type Queue struct {
	*network.Node
	// Index is the node's place in the network, for keys.
	Index   int
	Classes []network.Class
	// Inputs are independent of one another. Poisson inputs of single jobs are
	// merged, one for each class.
	Inputs []Input
}

// Input is a stream of jobs offered to a Queue.
type Input struct {
	Class int
	// Gap is the time between arrivals: a dist.Exponential for a Poisson
	// stream. It may be a dist.Process, which is not a renewal stream.
	Gap dist.Distribution
	// Batch is the number of jobs in an arrival; nil is one.
	Batch dist.Distribution
}

// A solver returns an error that says which of its assumptions fails, as a
// clause: "service at cpu is not exponential". It never answers without them all.
type (
	// NetworkSolver solves a whole scenario.
	NetworkSolver func(context.Context, *Problem) (Solution, error)
	// QueueSolver solves one node.
	QueueSolver func(context.Context, *Queue) (Solution, error)
)

// ErrTooLarge is wrapped in a solver's error to say that its assumptions hold but
// the work is beyond its budget. Such an error is the reason a user is given.
var ErrTooLarge = errors.New("too large to solve")

// ErrUnbounded is wrapped in a solver's error to say that its assumptions hold but
// the queue has no steady state. That reason comes before all others.
var ErrUnbounded = errors.New("the number of jobs grows without bound")

// ErrUnknown is how a function of a Law says that it has no answer for that
// argument, and nothing to tell the user about why.
var ErrUnknown = errors.New("not known")

// ErrOtherKind is how a solver says that the scenario is nothing like those it
// solves, so that no one assumption is worth naming.
var ErrOtherKind = errors.New("the scenario is of another kind")
