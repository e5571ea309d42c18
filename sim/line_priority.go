package sim

import (
	"math/bits"
	"slices"
)

// levels is a line for a few fixed priorities: a list for each, which is
// several times faster than the B-tree. A job's rank is its level.
type levels struct {
	lists []fcfs
	// occupied has a bit for each level with a job.
	occupied uint64
	ofClass  []int
}

func newPriority(q *queue) line {
	if l := newLevels(&q.sim.priorities); l != nil {
		return l
	}
	return newOrdered(q.sim.priorities.of)
}

// newLevels is nil if the priorities are drawn, or too many.
func newLevels(p *priorities) *levels {
	distinct := slices.Compact(slices.Sorted(slices.Values(p.fixed)))
	if p.drawn != nil || len(distinct) > 64 {
		return nil
	}
	l := &levels{lists: make([]fcfs, len(distinct)), ofClass: make([]int, len(p.fixed))}
	for class, priority := range p.fixed {
		l.ofClass[class] = slices.Index(distinct, priority)
	}
	return l
}

func (l *levels) rank(j *job) { j.rank = float64(l.ofClass[j.class]) }

func (l *levels) occupy(j *job) *fcfs {
	level := l.ofClass[j.class]
	l.occupied |= 1 << (level & 63)
	return &l.lists[level]
}

func (l *levels) push(j *job) { l.occupy(j).push(j) }

func (l *levels) pushFront(j *job) { l.occupy(j).pushFront(j) }

func (l *levels) first() *job { return l.lists[bits.TrailingZeros64(l.occupied)].head }

func (l *levels) pop() *job {
	j := l.first()
	l.remove(j)
	return j
}

func (l *levels) remove(j *job) {
	level := l.ofClass[j.class]
	list := &l.lists[level]
	list.remove(j)
	l.occupied &^= uint64(one(list.head == nil)) << (level & 63)
}
