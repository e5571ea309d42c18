// Package model describes a network of queues, and reads and validates such
// descriptions.
//
// A Scenario comes from TOML (Load, Loader), from Kendall's notation, or from
// Go values. In Go values a field left zero takes its default.
package model

import "github.com/kendall-sim/kendall/dist"

// Scenario is a network of queues, or a Markov chain, with what to measure.
type Scenario struct {
	Name string
	// TimeUnit is "ns", "us", "ms", "s", "min", "h", "d" or empty. Every time
	// and rate in the scenario is in this unit.
	TimeUnit string
	Sources  []Source
	Classes  []Class
	Nodes    []Node
	// Chain stands in place of Sources and Nodes.
	Chain  *Chain
	Run    Run
	Expect []Expect

	// origin is nil for a scenario made from Go values.
	origin *origin
}

// DefaultClass is the class of the jobs of a source that names none.
const DefaultClass = "job"

// Source makes jobs. It has exactly one of Arrival, Rate and Population.
type Source struct {
	Name string
	// Arrival is the time between arrivals.
	Arrival dist.Distribution
	// Rate is the rate of a non-homogeneous Poisson process.
	Rate *Schedule
	// Population jobs start at To and circulate for ever.
	Population int
	Class      string
	// Batch is the number of jobs in an arrival; nil is one.
	Batch dist.Distribution
	To    Route
}

// Class is a kind of job. A class that a source names need not be declared.
type Class struct {
	Name string
	// Priority is drawn for each job; a lower number is served first. Nil is 0.
	Priority dist.Distribution
}

// Schedule is a step function of time: Values[i] holds from At[i] on, and At[0]
// is 0. It repeats after Period; if that is zero the last value stays.
type Schedule struct {
	At, Values []float64
	Period     float64
}

// Chain is a Markov chain on named states.
type Chain struct {
	// Continuous makes Matrix a generator rather than transition probabilities.
	Continuous bool
	States     []string
	Matrix     [][]float64
	// Initial is the state at time 0; empty is the first.
	Initial string
}

// Expect is the user's own claim about a metric: Equals, or Min, Max or both.
type Expect struct {
	Metric           string
	Equals, Min, Max *float64
}
