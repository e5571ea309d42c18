package stats

import "math"

// Curves gathers how one quantity went over time in independent replications
// that all began in the same state. Time is cut in equal slices.
type Curves struct {
	n             float64
	sums, squares []float64
	// These sum the squares of each replication's mean over the second half, and
	// of that mean's rise over the second quarter's.
	lateSquares, riseSquares float64
}

// Add records one replication. Every curve has the same length, a multiple of 4.
func (c *Curves) Add(curve []float64) {
	if c.n++; c.sums == nil {
		c.sums, c.squares = make([]float64, len(curve)), make([]float64, len(curve))
	}
	for i, y := range curve {
		c.sums[i] += y
		c.squares[i] += float64(y * y)
	}
	late, rise := lateAndRise(curve)
	c.lateSquares += float64(late * late)
	c.riseSquares += float64(rise * rise)
}

func lateAndRise(curve []float64) (late, rise float64) {
	n := len(curve)
	late = sum(curve[n/2:]) / float64(n/2)
	return late, late - sum(curve[n/4:n/2])/float64(n/4)
}

// Mean is the average curve.
func (c *Curves) Mean() []float64 {
	mean := make([]float64, len(c.sums))
	for i, total := range c.sums {
		mean[i] = total / c.n
	}
	return mean
}

// Settling says how a quantity approaches its steady state. Times are shares of
// the curves' length.
type Settling struct {
	// Level and Variance are those of a slice in the second half.
	Level, Variance float64
	// Cut is the last time at which the mean curve is significantly off Level.
	Cut float64
	// Memory is the integral of the autocorrelation over the second half. What is
	// left of the start after Cut, too small to see, dies out at about this pace.
	Memory float64
	// Drift is Level less the mean over the second quarter, if that is significant.
	Drift float64
}

// Settle examines the curves. It is one of so many examinations, among which it
// seldom sees a trend that is not there. It ignores relative differences of up to
// ripple between slices.
func (c *Curves) Settle(examinations int, ripple float64) Settling {
	mean, slices := c.Mean(), float64(len(c.sums))
	variance := func(squares, mean float64) float64 {
		if v := squares - float64(c.n*mean*mean); v > rounding*squares {
			return v / max(c.n-1, 1)
		}
		return 0
	}
	level, rise := lateAndRise(mean)
	usual := 0.0
	for i := len(mean) / 2; i < len(mean); i++ {
		usual += variance(c.squares[i], mean[i]) / (slices / 2)
	}
	s := Settling{Level: level, Variance: usual}
	z := math.Sqrt(2*math.Log(slices*float64(examinations))) + 0.6
	for i, y := range mean {
		noise := math.Sqrt(max(usual, variance(c.squares[i], y)) / c.n)
		if math.Abs(y-level) > float64(z*noise)+float64((ripple+1e-3)*level) {
			s.Cut = float64(i+1) / slices
		}
	}
	if usual > 0 {
		s.Memory = max(variance(c.lateSquares, level)/usual/4-0.5/slices, 0)
	}
	excess, noise := math.Abs(rise)-float64((ripple*6/slices+1e-3)*level), math.Sqrt(variance(c.riseSquares, rise)/c.n)
	if excess > 2*noise && excess > student(0.01/float64(examinations), int(c.n))*noise {
		s.Drift = rise
	}
	return s
}
