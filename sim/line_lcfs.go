package sim

import "github.com/kendall-sim/kendall/model"

// lcfs serves the latest arrival first.
type lcfs struct {
	fcfs
}

func newLCFS(q *queue) line {
	if q.spec.Preempt == model.NoPreemption {
		return new(lcfs)
	}
	// A victim goes back to its place by time of arrival, which may not be the top.
	arrivals := 0.0
	return newOrdered(func(*job) float64 {
		arrivals++
		return -arrivals
	})
}

func (l *lcfs) push(j *job) { l.pushFront(j) }
