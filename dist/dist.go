// Package dist holds probability distributions and the random streams that
// feed them.
//
// A distribution only has to draw and to know its mean. Each further interface
// it implements lets more of the theory apply to it.
package dist

// Distribution is a law of non-negative numbers, usually times. A value is
// immutable and is used from many goroutines at once.
type Distribution interface {
	// Fill sets every element of dst to a draw. The sequence must not depend
	// on how it is split between calls.
	Fill(s *Stream, dst []float64)
	// Mean is the expected value, possibly +Inf.
	Mean() float64
}

// Process is a Distribution whose draws depend on the earlier ones, so that
// renewal theory does not apply to it. Its Mean is the long-run mean.
type Process interface {
	Distribution
	// Start begins one sample path. The function it returns fills dst with the
	// path's next values, as Fill does, and belongs to one goroutine.
	Start(s *Stream) func(dst []float64)
}

// Momenter is a Distribution that knows its moments.
type Momenter interface {
	// Moment is E[X^k] for k ≥ 1, and +Inf where that diverges.
	Moment(k int) float64
}

// Survivor is a Distribution that knows its tail.
type Survivor interface {
	// Survival is P(X > x).
	Survival(x float64) float64
}

// Transformer is a Distribution that knows its Laplace–Stieltjes transform.
type Transformer interface {
	// Transform is E[exp(-sX)] for Re s ≥ 0.
	Transform(s complex128) complex128
}

// Phased is a Distribution that may be the time to absorption of a Markov chain.
type Phased interface {
	// Phases is the phase-type form; ok is false if these parameters have none.
	Phases() (form PhaseType, ok bool)
}

// Atomic is a Distribution that gives single values a positive probability.
// The simulator picks a clock on which such values add up exactly.
type Atomic interface {
	// Atoms lists those values in increasing order. An unbounded lattice is cut
	// where the remaining probability is negligible.
	Atoms() []Atom
}

// Atom is a value that has a probability of its own.
type Atom struct {
	Value, Probability float64
}

// Validator is a Distribution that can check its own parameters.
type Validator interface {
	Validate() error
}
