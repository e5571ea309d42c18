// Package analytic answers questions about a scenario from queueing theory.
//
// It picks the solvers whose assumptions the scenario meets. It never simulates
// and shares no logic with package sim: their agreement is evidence for both.
package analytic

// Options limit the work that Solve may do.
type Options struct {
	// MaxStates is the size of the largest Markov chain to build. Zero is a
	// budget that takes about a second; a negative number builds none.
	MaxStates int
}

// Answer is what theory says of one selector. A nil number is not known.
type Answer struct {
	Exact *float64
	// ErrorBound bounds the absolute numerical error of Exact, where that is
	// more than rounding.
	ErrorBound float64
	// Approx, Lower and Upper are given only in want of Exact.
	Approx, Lower, Upper *float64
	// Method names the system and the result used for Exact, or else for Approx.
	Method string
	// Infinite reports that the true value is infinite, so that no estimate of
	// it means anything. InfiniteVariance reports that its estimator's variance
	// is, which voids the usual interval.
	Infinite, InfiniteVariance bool
	// Reason says, in want of Exact, which assumption fails or why the value is
	// infinite.
	Reason string
	// Note is what a reader must know to make sense of Exact, such as that a
	// chain is periodic. It is often the same for many answers.
	Note string
}

// Load is how hard a node is worked.
type Load struct {
	Node string
	// Visits is the rate at which jobs are offered to the node, and Offered the
	// work they bring per unit of its capacity to serve. Either is nil if the
	// traffic equations do not give it.
	Visits, Offered *float64
	// AtMost reports that these are upper bounds, as when jobs can be lost upstream.
	AtMost bool
}
