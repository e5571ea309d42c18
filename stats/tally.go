// Package stats turns what replications observed into estimates with
// confidence intervals.
package stats

// Tally is what one replication, or several pooled, observed of one metric.
// The metric's mean is Sum/Weight.
type Tally struct {
	// Weight is the number of observations, or the time observed.
	Weight float64
	// Sum is the weighted sum of the observations. For a probability it is the
	// weight of those that met the condition.
	Sum float64
	// Squares is the weighted sum of their squares, if a variance was asked for.
	Squares float64
	// Count is the number of observations (jobs, or stretches of time), and Hits
	// the number of them that added to Sum. They tell when an estimate rests on
	// few events.
	Count, Hits int64
	// Histogram is set if a quantile was asked for.
	Histogram *Histogram
}

// Merge adds to t what other observed. It shares no memory with other afterwards.
func (t *Tally) Merge(other *Tally) {
	t.Weight += other.Weight
	t.Sum += other.Sum
	t.Squares += other.Squares
	t.Count += other.Count
	t.Hits += other.Hits
	if other.Histogram != nil {
		if t.Histogram == nil {
			t.Histogram = NewHistogram(other.Histogram.Bits())
		}
		t.Histogram.Merge(other.Histogram)
	}
}
