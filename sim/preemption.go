package sim

import "github.com/kendall-sim/kendall/model"

// preemption lets a waiting job take the server of a less urgent one.
type preemption struct {
	queue *queue
	line  rankedLine
	kind  model.Preempt
	// byWork ranks a job by the work it has left, which falls as it is served.
	byWork bool
}

func newPreemption(q *queue) *preemption {
	p := &preemption{queue: q, kind: q.spec.Preempt, byWork: q.spec.Discipline == model.SRPT}
	if p.byWork {
		p.kind = model.Resume
	}
	var ranked bool
	if p.line, ranked = q.line.(rankedLine); !ranked || p.kind == model.NoPreemption {
		return nil
	}
	return p
}

// displace preempts for as long as the first in line is more urgent than a job in service.
func (p *preemption) displace() {
	q := p.queue
	for {
		victim, rank := p.victim()
		if victim == nil || p.line.first().rank >= rank {
			return
		}
		j := victim.job
		q.interrupt(victim)
		p.undo(j)
		j.rank = rank
		urgent := q.dequeue()
		q.beginWait(j)
		p.line.pushFront(j)
		q.waiting++
		q.start(victim, urgent)
	}
}

// victim is the server of the least urgent job, the latest started among equals.
func (p *preemption) victim() (victim *server, worst float64) {
	q := p.queue
	for _, server := range q.servers {
		if !server.running || q.pool.overtime(server) {
			continue
		}
		if server.ends == q.sim.now {
			return nil, 0 // it is about to be free, and will dispatch again
		}
		rank := server.job.rank
		if p.byWork {
			rank = q.workLeft(server)
		}
		if victim == nil || rank > worst || rank == worst && server.serial > victim.serial {
			victim, worst = server, rank
		}
	}
	return victim, worst
}

// undo takes back the progress that a victim does not keep.
func (p *preemption) undo(j *job) {
	q := p.queue
	switch p.kind {
	case model.Repeat:
		if q.backlog != nil {
			q.backlog.add(q.sim.now, j.size-j.work, 0)
		}
		j.work = j.size
	case model.Resample:
		if q.backlog != nil {
			q.backlog.add(q.sim.now, -j.work, -1)
		}
		if j.work = -1; q.sized {
			q.draw(j, nil)
		}
	}
}
