package markov

import (
	"fmt"
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/phase"
	"github.com/kendall-sim/kendall/model"
)

// events fires every event that can happen in the state origin, at its rate times scale.
func (w *walker) events(scale float64) {
	if w.tag != nil && w.tag.alone && w.origin.fate == followed {
		w.nodeEvents(w.tag.node, scale)
		return
	}
	for i := range w.feeds {
		w.sourceEvents(i, scale)
	}
	for at := range w.stations {
		w.nodeEvents(at, scale)
	}
}

func (w *walker) sourceEvents(i int, scale float64) {
	f := &w.feeds[i]
	send := func() {
		if w.chance(f.more[0]) {
			w.s.convoy = convoy{from: i}
			w.moveConvoy()
		}
	}
	if f.clock == nil {
		w.fire(scale*w.rates[i], send)
		return
	}
	w.tick(f.clock, uint16(w.origin.dials[i]), scale, func(to uint16) { w.s.dials[i] = int(to) }, func(ring phase.Step) {
		w.s.dials[i] = ring.To
		if f.clock.Renews {
			w.s.dials[i] = int(w.draw(f.clock.Start))
		}
		send()
	})
}

// tick fires the events of a clock that is in the given phase.
func (w *walker) tick(c *phase.Clock, now uint16, scale float64, move func(to uint16), ring func(phase.Step)) {
	for _, step := range c.Moves[now] {
		w.fire(scale*step.Weight, func() { move(uint16(step.To)) })
	}
	for _, step := range c.Rings[now] {
		w.fire(scale*step.Weight, func() { ring(step) })
	}
}

func (w *walker) nodeEvents(at int, scale float64) {
	st, before, q := &w.stations[at], &w.origin.queues[at], &w.s.queues[at]
	for i, r := range before.line {
		if !r.begun {
			w.fire(scale*float64(r.count)*st.patience[r.class], func() { w.abandon(at, i) })
		}
	}
	pace := w.pace(at, before.present)
	for i := range before.servers {
		v := &before.servers[i]
		rate := scale * float64(v.count)
		// one is the server of the group that the event befalls.
		one := func() *server {
			k := q.one(i)
			return &q.servers[k]
		}
		pause := st.setup
		switch v.mode {
		case serving:
			if !v.down {
				w.tick(st.clock(v), v.phase, rate*pace, func(to uint16) { one().phase = to },
					func(ring phase.Step) { w.complete(at, q.one(i), uint16(ring.To)) })
			}
		case vacationing:
			pause = st.vacation
			fallthrough
		case settingUp:
			w.tick(pause, v.pause, rate, func(to uint16) { one().pause = to }, func(phase.Step) {
				q.endPause(one(), ready)
				w.staff(at)
			})
		}
		if wear, next := st.up, st.repair; wear != nil {
			if v.down {
				wear, next = next, wear
			}
			w.tick(wear, v.wear, rate, func(to uint16) { one().wear = to }, func(phase.Step) {
				u := one()
				u.down, u.wear = !u.down, w.draw(next.Start)
				w.staff(at)
			})
		}
	}
}

// pace is the work done per unit time on each job in service.
func (w *walker) pace(at, present int) float64 {
	st := &w.stations[at]
	if present == 0 {
		return 0
	}
	pace := st.speed(present)
	if !(pace >= 0) || math.IsInf(pace, 1) {
		w.fail(fmt.Errorf("the speed at %s with %d jobs is not a finite rate", st.Name, present))
	}
	if st.shares && w.onDuty[at] != model.Infinite {
		pace *= min(1, float64(w.onDuty[at])/float64(present))
	}
	return pace
}

// start is the law of the state once all of time 0 is over.
func (w *walker) start() spread {
	var p spread
	p.add(w.encode(nil, w.newState()), 1)
	for i, f := range w.feeds {
		if f.clock != nil {
			p = w.repeat(p, 1, func() { w.s.dials[i] = int(w.draw(f.clock.Start)) })
		}
	}
	for at := range w.stations {
		if w.stations[at].stateful {
			p = w.repeat(p, w.stations[at].Servers, func() { w.hire(at) })
		}
	}
	for at := range w.stations {
		p = w.repeat(p, w.stations[at].Initial, func() {
			w.note(at, job{}, placed)
			w.note(none, job{}, placed)
			w.admit(at, w.newJob(0))
		})
	}
	for _, f := range w.feeds {
		p = w.repeat(p, f.Population, func() { w.pass(f.to, w.choose(f.to), w.newJob(f.Class), true) })
	}
	for at := range w.stations {
		st, q := &w.stations[at], &w.s.queues[at]
		if st.vacation == nil && !st.batches || st.Servers == model.Infinite {
			continue
		}
		p = w.repeat(p, st.Servers, func() {
			if !w.startOne(at) && st.vacation != nil {
				if i := w.available(at); i >= 0 {
					w.leaveOnVacation(st, &q.servers[i])
				}
			}
		})
	}
	return w.apply(p, func() {})
}

// hire adds an idle server to a stateful node.
func (w *walker) hire(at int) {
	st, q := &w.stations[at], &w.s.queues[at]
	v := server{count: 1}
	if st.seated {
		v.seat = uint16(len(q.servers))
	}
	if len(st.classes) > 0 {
		if clock := st.clock(&server{seat: v.seat, job: job{class: uint16(st.classes[0])}}); !clock.Renews {
			v.phase = w.draw(clock.Start)
		}
	}
	if st.up != nil {
		v.wear = w.draw(st.up.Start)
	}
	q.servers = append(q.servers, v)
}

// change is the law of the state after the schedules step to next.
func (w *walker) change(p spread, next regime) spread {
	before := w.regime
	w.regime = next
	for at, onDuty := range next.onDuty {
		p = w.repeat(p, onDuty-before.onDuty[at], func() { w.startOne(at) })
	}
	return w.apply(p, func() {
		for at := range w.stations {
			w.staff(at)
		}
	})
}

// settle ends an instant.
func (w *walker) settle() {
	for w.jockey() {
	}
	for _, at := range w.batchers {
		w.startAll(at)
	}
	if w.mayDeadlock {
		w.findDeadlock()
	}
}
