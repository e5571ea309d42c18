package model

import "cmp"

// Run says what to measure and how hard to work at it.
type Run struct {
	// Metrics are selectors to report besides the usual ones.
	Metrics []string
	// Precision is the half-width sought, as a share of the value.
	Precision  float64
	Confidence float64
	Seed       *uint64
	// Warmup is the time discarded at each replication's start; nil is automatic.
	Warmup *float64
	// Replications and Duration are automatic when zero.
	Replications int
	Duration     float64
	MaxEvents    int64
	// Horizon, if positive, makes the study a terminating one over [0, Horizon].
	Horizon float64
	// At lists the instants at which a terminating study observes the state.
	At []float64
	// Alpha is the most often that a correct model may fail verification.
	Alpha float64
	// Tolerance is how narrow a check's interval must be to pass.
	Tolerance float64
}

// WithDefaults returns r with the default in each setting that has one and is
// not set.
func (r Run) WithDefaults() Run {
	r.Precision = cmp.Or(r.Precision, 0.01)
	r.Confidence = cmp.Or(r.Confidence, 0.95)
	r.Seed = cmp.Or(r.Seed, new(uint64(1)))
	r.MaxEvents = cmp.Or(r.MaxEvents, 1e9)
	r.Alpha = cmp.Or(r.Alpha, 0.001)
	r.Tolerance = cmp.Or(r.Tolerance, 0.05)
	return r
}
