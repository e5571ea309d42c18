package sim

import "github.com/kendall-sim/kendall/dist"

// door counts a node's arrivals and turns away those that find no room or balk.
type door struct {
	node     *node
	overflow *node
	// balks has a table for each class that may balk, or is nil.
	balks  []*table
	stream *dist.Stream
	// refusing is set while a job refused here looks for room elsewhere.
	refusing bool
}

func newDoor(n *node) *door {
	d := &door{node: n}
	if n.spec.Overflow >= 0 {
		d.overflow = n.sim.stations[n.spec.Overflow]
	}
	if !n.spec.Balks() {
		return d
	}
	d.stream = n.sim.streams.stream(n.spec.Name, "balk")
	d.balks = make([]*table, len(n.spec.Visits))
	for class, visit := range n.spec.Visits {
		if visit.Balk != nil {
			d.balks[class] = &table{node: n, key: "balk", of: visit.Balk, most: 1}
		}
	}
	return d
}

func (d *door) arrive(j *job) {
	n := d.node
	if d.refusing {
		n.sim.lose(j, Refused)
		return
	}
	m := n.countArrival(j)
	switch {
	case n.full():
		m.refused++
		d.turnAway(j, Refused, d.overflow)
	case d.balks != nil && d.balks[j.class] != nil && d.stream.Float64() < d.balks[j.class].at(n.present):
		m.balked++
		d.turnAway(j, Balked, nil)
	default:
		n.station.arrive(j)
	}
}

func (n *node) countArrival(j *job) *meter {
	m := &n.meters[j.class]
	m.arrivals++
	if n.watch != nil {
		n.watch.arrive(j.class, float64(n.present))
	}
	return m
}

func (d *door) turnAway(j *job, how Outcome, to *node) {
	s := d.node.sim
	if s.record != nil {
		d.node.log(j, how)
	}
	if to == nil {
		s.lose(j, how)
		return
	}
	d.refusing = true
	to.entrance.arrive(j)
	d.refusing = false
}
