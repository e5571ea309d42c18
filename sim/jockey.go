package sim

// jockeys moves jobs between lines at the end of an instant.
type jockeys struct {
	sim   *simulation
	timer int
	awake bool
	from  []*queue
}

func (k *jockeys) wake() {
	if !k.awake {
		k.awake = true
		k.sim.list.set(k.timer, k.sim.now)
	}
}

func (k *jockeys) fire(*simulation, float64) {
	// Each move evens the numbers out, so this ends.
	for k.moveOne() && k.sim.err == nil {
		continue
	}
	k.awake = false
	k.sim.list.cancel(k.timer)
}

func (k *jockeys) moveOne() bool {
	for _, q := range k.from {
		if q.waiting == 0 {
			continue
		}
		var to *node
		for _, i := range q.spec.Jockey {
			if n := k.sim.stations[i]; !n.full() && n.present <= q.present-2 && (to == nil || n.present < to.present) {
				to = n
			}
		}
		if to != nil {
			j := q.line.(*fcfs).tail
			q.withdraw(j, Jockeyed)
			to.countArrival(j)
			to.station.arrive(j)
			q.unblock()
			return true
		}
	}
	return false
}
