package markov

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/model"
)

func (w *walker) newJob(class int) job {
	return job{class: uint16(class), rank: w.draw(w.ranks[class])}
}

// become is a served job in the class in which it goes on.
func (w *walker) become(st *station, j job) job {
	if law := st.Visits[j.class].Becomes; law != nil {
		if class := w.branch(law); class != int(j.class) {
			j.class, j.rank = uint16(class), w.draw(w.ranks[class])
		}
	}
	return j
}

// moveConvoy routes the next job of a batch.
func (w *walker) moveConvoy() {
	c := &w.s.convoy
	c.sent++
	if c.served {
		st, j := &w.stations[c.from], c.job
		j.tagged = j.tagged && c.sent == c.place+1
		j = w.become(st, j)
		w.pass(st.to[j.class], w.choose(st.to[j.class]), j, false)
		w.s.moving = c.sent < c.size
		return
	}
	f := &w.feeds[c.from]
	j := w.mayTag(none, w.newJob(f.Class))
	w.note(none, j, arrived)
	w.pass(f.to, w.choose(f.to), j, true)
	w.s.moving = w.chance(f.more[c.sent])
}

// choose picks a destination. For a fork it means nothing.
func (w *walker) choose(r route) int {
	switch r.Dispatch {
	case model.RoundRobin:
		turn := w.s.dials[r.dial]
		w.s.dials[r.dial] = (turn + 1) % len(r.Branches)
		return r.Branches[turn].To
	case model.Shortest:
		return w.shortest(r)
	case model.Fork:
		return none
	}
	return w.branch(r.Branches)
}

// shortest picks the best of a random sample of the candidates.
func (w *walker) shortest(r route) int {
	var buffer [16]int
	costs := buffer[:0]
	for _, b := range r.Branches {
		cost := w.s.queues[b.To].present
		if w.full(b.To) {
			cost += 2 << 28
		} else if w.onDuty[b.To] == 0 {
			cost += 1 << 28
		}
		costs = append(costs, cost)
	}
	n, sample := len(costs), r.Sample
	if sample == 0 {
		sample = n
	}
	// avoids is the chance that the sample has none of k given candidates.
	avoids := func(k int) float64 {
		p := 1.0
		for i := range sample {
			p *= float64(max(n-k-i, 0)) / float64(n-i)
		}
		return p
	}
	type option struct {
		to     int
		chance float64
	}
	var room [16]option
	options := room[:0]
	for i, cost := range costs {
		better, tied := 0, 0
		for _, other := range costs {
			better, tied = better+int(bit(other < cost)), tied+int(bit(other == cost))
		}
		if p := avoids(better) - avoids(better+tied); p > 0 {
			options = append(options, option{r.Branches[i].To, p / float64(tied)})
		}
	}
	o := options[w.pick(len(options))]
	w.weight *= o.chance
	return o.to
}

func (w *walker) full(at int) bool {
	return w.stations[at].Capacity > 0 && w.s.queues[at].present >= w.stations[at].Capacity
}

// pass sends a job along a route to the destination chosen. A fresh job has only just entered the network.
func (w *walker) pass(r route, to int, j job, fresh bool) {
	switch {
	case r.Dispatch == model.Fork:
		for _, b := range r.Branches {
			w.arrive(b.To, j, fresh)
		}
	case to != none:
		w.arrive(to, j, fresh)
	case fresh:
		w.lose(j, bypassed, fresh)
	default:
		w.note(none, j, completed)
		if j.tagged && w.tag.node == none {
			if w.tag.covers(j) {
				w.s.decide(served)
			}
			w.s.decide(gone)
		}
	}
}

// arrive offers a job to a node, and then to those it overflows to.
func (w *walker) arrive(at int, j job, fresh bool) {
	var buffer [8]int
	for refusers := buffer[:0]; ; {
		w.note(at, j, arrived)
		if !fresh && w.cycleAt[j.class] == at {
			w.note(none, j, cycled)
		}
		if !w.full(at) {
			break
		}
		w.note(at, j, lost)
		refusers = append(refusers, at)
		if at = w.stations[at].Overflow; at == none || slices.Contains(refusers, at) {
			w.lose(j, lost, fresh)
			return
		}
	}
	joins := w.stations[at].joins(int(j.class), w.s.queues[at].present)
	if math.IsNaN(joins) {
		w.fail(fmt.Errorf("the chance of balking at %s is not a number", w.stations[at].Name))
	}
	if w.chance(joins) {
		w.admit(at, j)
		return
	}
	w.note(at, j, balked)
	w.lose(j, balked, fresh)
}

// lose takes an unfinished job out of the network.
func (w *walker) lose(j job, how counter, fresh bool) {
	w.note(none, j, how)
	if !fresh {
		w.note(none, j, cutShort)
	}
	if j.tagged {
		w.s.decide(gone)
	}
}

// passThrough takes a job through a join that needs no service.
func (w *walker) passThrough(at int, j job) {
	if w.passes++; w.passes > 2*len(w.stations) {
		w.fail(errors.New("jobs can go round a loop in no time"))
		return
	}
	st := &w.stations[at]
	w.note(at, j, completed)
	j = w.become(st, j)
	w.pass(st.to[j.class], w.choose(st.to[j.class]), j, false)
}

// jockey makes the first move between lines that is due, if any.
func (w *walker) jockey() bool {
	for _, at := range w.jockeys {
		q := &w.s.queues[at]
		to := slices.MinFunc(w.stations[at].Jockey, func(a, b int) int { return w.s.queues[a].present - w.s.queues[b].present })
		if len(q.line) == 0 || w.full(to) || w.s.queues[to].present+2 > q.present {
			continue
		}
		j := q.take(len(q.line) - 1)
		q.present--
		w.note(at, j, cutShort)
		if j.tagged && w.tag.node == at {
			w.s.decide(gone)
		}
		w.staff(at)
		w.note(to, j, arrived)
		w.admit(to, j)
		w.unblock(at)
		return w.err == nil
	}
	return false
}
