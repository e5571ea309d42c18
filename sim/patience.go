package sim

import (
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// patience makes jobs leave a line when their time is up.
type patience struct {
	sim   *simulation
	times []*draws // by class; nil for a class that waits for ever
	spare *deadline
	// watching counts the jobs that have a deadline.
	watching int
	// abandon is the station's part, which includes forgetting the deadline.
	abandon func(*job)
}

// deadline is the timer of one waiting job.
type deadline struct {
	patience *patience
	timer    int
	job      *job
	next     *deadline
}

func newPatience(n *node, abandon func(*job)) *patience {
	times := n.perClass("patience", n.spec.Patience, func(c model.NodeClass) dist.Distribution { return c.Patience })
	if times == nil {
		return nil
	}
	return &patience{sim: n.sim, times: times, abandon: abandon}
}

func (p *patience) watch(j *job) {
	if p.times[j.class] == nil {
		return
	}
	s, d := p.sim, p.spare
	if d == nil {
		d = &deadline{patience: p}
		d.timer = s.newTimer(d, abandoning)
	}
	p.watching++
	p.spare, d.job, j.deadline = d.next, j, d
	s.list.set(d.timer, s.now+p.times[j.class].nextFor(j))
}

func (p *patience) forget(j *job) {
	d := j.deadline
	p.watching--
	p.sim.list.cancel(d.timer)
	d.next, p.spare, j.deadline = p.spare, d, nil
}

func (d *deadline) fire(*simulation, float64) { d.patience.abandon(d.job) }

func (q *queue) abandon(j *job) {
	if q.batches != nil && q.batches.start() && j.begun {
		return // a batch was due to start at this instant, and took it
	}
	q.meters[j.class].abandoned++
	q.withdraw(j, Abandoned)
	q.sim.lose(j, Abandoned)
	q.unblock()
}
