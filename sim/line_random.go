package sim

import "github.com/kendall-sim/kendall/dist"

// randomOrder serves any waiting job with equal probability. A job's order is
// its place in jobs.
type randomOrder struct {
	jobs   []*job
	stream *dist.Stream
}

func newRandomOrder(q *queue) line {
	return &randomOrder{stream: q.sim.streams.stream(q.spec.Name, "order")}
}

func (l *randomOrder) rank(*job) {}

func (l *randomOrder) push(j *job) {
	j.order = int64(len(l.jobs))
	l.jobs = append(l.jobs, j)
}

func (l *randomOrder) pop() *job {
	j := l.jobs[below(len(l.jobs), l.stream)]
	l.remove(j)
	return j
}

func (l *randomOrder) remove(j *job) {
	last := l.jobs[len(l.jobs)-1]
	l.jobs[j.order], last.order = last, j.order
	l.jobs = l.jobs[:len(l.jobs)-1]
}
