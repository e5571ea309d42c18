package sim

import (
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// line is a discipline: the order in which a queue serves its waiting jobs.
type line interface {
	// rank is told of every arrival, whether it will wait or not.
	rank(j *job)
	push(j *job)
	// pop removes the next job. The line is not empty.
	pop() *job
	remove(j *job)
}

// rankedLine is a line by job.rank, which can tell when to preempt.
type rankedLine interface {
	line
	// first is the job that pop would remove.
	first() *job
	// pushFront puts a job before all others of its rank.
	pushFront(j *job)
}

// lineFor registers the disciplines that have a line.
func lineFor(q *queue) line {
	switch q.spec.Discipline {
	case model.LCFS:
		return newLCFS(q)
	case model.RandomOrder:
		return newRandomOrder(q)
	case model.Priority:
		return newPriority(q)
	case model.SJF, model.SRPT:
		return newOrdered(func(j *job) float64 { return j.work })
	case network.Ranked:
		return newCustomOrder(q)
	default:
		return new(fcfs)
	}
}

// fcfs is a doubly linked list, so that any job can leave it at once.
type fcfs struct {
	head, tail *job
}

func (l *fcfs) rank(*job) {}

func (l *fcfs) push(j *job) {
	j.previous, j.next = l.tail, nil
	if l.tail == nil {
		l.head = j
	} else {
		l.tail.next = j
	}
	l.tail = j
}

func (l *fcfs) pushFront(j *job) {
	j.previous, j.next = nil, l.head
	if l.head == nil {
		l.tail = j
	} else {
		l.head.previous = j
	}
	l.head = j
}

func (l *fcfs) pop() *job {
	j := l.head
	l.remove(j)
	return j
}

func (l *fcfs) remove(j *job) {
	if j.previous == nil {
		l.head = j.next
	} else {
		j.previous.next = j.next
	}
	if j.next == nil {
		l.tail = j.previous
	} else {
		j.next.previous = j.previous
	}
}
