package sim

import (
	"cmp"
	"slices"
)

func (n *node) log(j *job, how Outcome) {
	s := n.sim
	time := s.program.grid.time
	v := Visit{
		Job: j.number, Class: s.program.net.Classes[j.class].Name, Node: n.spec.Name,
		Arrival: time(s.now), End: time(s.now), Outcome: how,
	}
	if how != Refused && how != Balked {
		v.Arrival = time(j.arrived)
		if v.Started = j.begun; j.begun {
			v.Start = time(j.started)
		}
	}
	if how != Refused && how != Balked && how != Unfinished {
		v.Waited, v.Served = time(j.waited), time(j.served)
		if j.blocked {
			v.Blocked = time(s.now - j.since)
		}
	}
	if s.err == nil {
		s.fail(s.record(v))
	}
}

// logUnfinished logs the visits under way, oldest first.
func (s *simulation) logUnfinished() {
	var left []*job
	for _, slab := range s.jobs.slabs {
		for i := range slab {
			if slab[i].at != nil {
				left = append(left, &slab[i])
			}
		}
	}
	slices.SortStableFunc(left, func(a, b *job) int {
		return cmp.Or(cmp.Compare(a.arrived, b.arrived), cmp.Compare(a.number, b.number))
	})
	for _, j := range left {
		j.at.log(j, Unfinished)
	}
}
