package model

// Metric is something to measure: a random quantity or a plain number.
type Metric string

// Quantities, which have a distribution.
const (
	Response       Metric = "response"
	Wait           Metric = "wait"
	InSystem       Metric = "in_system"
	InQueue        Metric = "in_queue"
	Found          Metric = "found"
	Backlog        Metric = "backlog"
	BusyPeriod     Metric = "busy_period"
	IdlePeriod     Metric = "idle_period"
	BusyJobs       Metric = "busy_jobs"
	Interdeparture Metric = "interdeparture"
	// State is the state of a Chain, as its index in Chain.States.
	State Metric = "state"
)

// Scalars, which are one number.
const (
	Throughput  Metric = "throughput"
	Utilization Metric = "utilization"
	Loss        Metric = "loss"
	Balked      Metric = "balked"
	Abandoned   Metric = "abandoned"
	Blocked     Metric = "blocked"
)

// IsTime reports whether m is measured in the scenario's time unit.
func (m Metric) IsTime() bool {
	switch m {
	case Response, Wait, Backlog, BusyPeriod, IdlePeriod, Interdeparture:
		return true
	}
	return false
}

// IsShare reports whether m is a scalar between 0 and 1.
func (m Metric) IsShare() bool {
	switch m {
	case Utilization, Loss, Balked, Abandoned, Blocked:
		return true
	}
	return false
}

// Statistic is the aspect of a quantity that a selector asks for.
type Statistic uint8

// The statistics. A scalar has only Mean.
const (
	Mean Statistic = iota
	Variance
	SD
	// Quantile is the least x with P(quantity ≤ x) ≥ Selector.Level.
	Quantile
	// Probability is that of "quantity Selector.Comparison Selector.Threshold".
	Probability
)

// Comparison is the relation in a selector such as P(wait>2).
type Comparison string

// The comparisons.
const (
	Above   Comparison = ">"
	AtLeast Comparison = ">="
	Below   Comparison = "<"
	AtMost  Comparison = "<="
	Equal   Comparison = "="
)

// Selector names one number about a scenario: [NODE][/CLASS]:METRIC[@TIME].
type Selector struct {
	// Text is the selector as the user spelled it.
	Text string
	// Node is empty for the whole network, Class for all classes.
	Node, Class string
	Metric      Metric
	Statistic   Statistic
	Level       float64
	Comparison  Comparison
	Threshold   float64
	// Timed selectors observe the instant At of a terminating study.
	Timed bool
	At    float64
}

// Key is s without its spelling: selectors with equal keys ask the same.
func (s Selector) Key() Selector {
	s.Text = ""
	return s
}
