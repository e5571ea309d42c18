package sim

import (
	"math"

	"github.com/google/btree"

	"github.com/kendall-sim/kendall/model"
)

// ordered serves the lowest rank first, and the earliest among equals.
type ordered struct {
	tree   *btree.BTreeG[place]
	rankOf func(*job) float64
	serial int64
}

// place repeats a job's key, so that comparing follows no pointer.
type place struct {
	rank  float64
	order int64
	job   *job
}

func newOrdered(rankOf func(*job) float64) *ordered {
	const degree = 8
	return &ordered{rankOf: rankOf, tree: btree.NewG(degree, func(a, b place) bool {
		return a.rank < b.rank || a.rank == b.rank && a.order < b.order
	})}
}

func newCustomOrder(q *queue) line {
	s := q.sim
	time := s.streams.grid.time
	return newOrdered(func(j *job) float64 {
		rank := q.spec.Rank(model.Job{
			Class: s.program.net.Classes[j.class].Name, Entered: time(j.entered), Arrived: time(j.arrived),
			Service: time(j.size), Priority: s.priorities.of(j),
		})
		if math.IsNaN(rank) {
			s.fail(nodeError(&q.node, "its discipline gave a job the rank NaN; it must give a number"))
			return 0
		}
		return rank
	})
}

func (l *ordered) rank(j *job) { j.rank = l.rankOf(j) }

func (l *ordered) push(j *job) {
	l.serial++
	l.insert(j, l.serial)
}

func (l *ordered) pushFront(j *job) {
	l.serial++
	l.insert(j, -l.serial)
}

func (l *ordered) insert(j *job, order int64) {
	j.order = order
	l.tree.ReplaceOrInsert(place{j.rank, order, j})
}

func (l *ordered) first() *job {
	p, _ := l.tree.Min()
	return p.job
}

func (l *ordered) pop() *job {
	p, _ := l.tree.DeleteMin()
	return p.job
}

func (l *ordered) remove(j *job) { l.tree.Delete(place{j.rank, j.order, j}) }
