package sim

import (
	"math"
	"slices"

	"github.com/kendall-sim/kendall/model"
)

// newSimulation assembles one replication and places the jobs of time 0. If
// record is set, every visit is passed to it.
func (p *Program) newSimulation(plan Plan, replication uint64, out *Summary, record func(Visit) error) *simulation {
	s := &simulation{program: p, record: record, stations: make([]*node, len(p.net.Nodes))}
	p.openBooks(&s.books, plan, replication)
	s.list.ties = p.ties
	s.list.grow()
	s.transit.sim = s
	if p.ties {
		s.transit.timer = s.newTimer(&s.transit, arriving)
	}
	s.buildPriorities()
	for i := range p.net.Nodes {
		s.buildStation(i)
	}
	p.attachProbes(&s.books, out)
	if s.exit = (&exit{s}); s.plainEnds() {
		s.exit = &plainExit{s}
	}
	s.findHomes()
	for i := range p.net.Nodes {
		s.buildEntrance(i)
	}
	for i := range p.net.Nodes {
		s.buildExit(i)
	}
	if math.IsInf(plan.Duration, 1) {
		s.replay = &replay{sim: s}
	}
	for i := range p.net.Sources {
		s.buildSource(i)
	}
	s.placeJobs()
	s.tell(1)
	return s
}

// buildStation picks the kind of station for a node, and makes its parts.
func (s *simulation) buildStation(i int) {
	p := s.program
	if s.isPlain(i) && s.isCrowded(i) {
		st := new(crowd)
		s.openNode(i, &st.node, st)
		st.build()
		return
	}
	if s.isPlain(i) {
		st := new(plain)
		s.openNode(i, &st.node, st)
		st.build()
		return
	}
	switch spec, line := &p.net.Nodes[i], s.levelsFor(i); {
	case line != nil:
		st := &tiered{levels: *line}
		s.openNode(i, &st.node, st)
		st.build()
	case spec.Discipline == model.ProcessorSharing:
		st := new(sharing)
		if s.isBare(i) && !p.ties && spec.Servers != model.Infinite {
			fast := new(plainSharing)
			st = &fast.sharing
			s.openNode(i, &st.node, fast)
			st.build(fast)
		} else {
			s.openNode(i, &st.node, st)
			st.build(st)
		}
	default:
		q := new(queue)
		s.openNode(i, &q.node, q)
		q.build(i)
		if q.spec.Jockey != nil {
			s.jockeys.from = append(s.jockeys.from, q)
		}
	}
}

func (s *simulation) openNode(i int, n *node, station entrance) {
	p := s.program
	spec := &p.net.Nodes[i]
	n.sim, n.spec, n.station, n.capacity, n.onDuty = s, spec, station, spec.Capacity, spec.Servers
	if spec.Capacity == 0 {
		n.capacity = math.MaxInt
	}
	if spec.Servers == model.Infinite {
		n.onDuty = math.MaxInt
	}
	n.open(len(p.net.Classes))
	if p.needs[i].backlog {
		n.backlog = &backlog{node: n, speed: 1}
	}
	if p.needs[i].jockey {
		if s.jockeys == nil {
			s.jockeys = &jockeys{sim: s}
			s.jockeys.timer = s.newTimer(s.jockeys, jockeying)
		}
		n.jockeys = s.jockeys
	}
	s.stations[i], s.nodes[i] = n, &n.ledger
}

func (s *simulation) findHomes() {
	s.homes = make([]*node, len(s.program.net.Classes))
	for _, source := range slices.Backward(s.program.net.Sources) {
		if source.Population > 0 {
			s.homes[source.Class] = s.stations[source.To.Branches[0].To]
		}
	}
}

func (s *simulation) buildEntrance(i int) {
	n := s.stations[i]
	n.entrance = n.station
	if s.program.needs[i].door {
		n.entrance = newDoor(n)
		if st, ok := n.station.(*tiered); ok && n.spec.Capacity == 0 && !n.spec.Balks() {
			n.entrance = (*tieredDoor)(st)
		}
	}
	if slices.Contains(s.homes, n) {
		n.entrance = &cycleGate{n, n.entrance}
	}
	if n.spec.Join {
		n.entrance = &joinGate{s, n.entrance}
	}
}

func (s *simulation) buildExit(i int) {
	n := s.stations[i]
	onward := newOnward(n)
	if q, ok := n.station.(*queue); ok && q.sender != nil {
		q.sender.onward = onward
		return
	}
	if needsKeeper(i, n.spec) {
		n.keeper = &keeper{node: n, onward: onward}
		return
	}
	n.next = onward.shortcut()
	if s.program.ties && n.next != s.exit {
		n.next = &deferred{&s.transit, n.next}
	}
	if st, ok := n.station.(*plain); ok {
		st.onto, _ = n.next.(*plain)
	}
}

func (s *simulation) buildSource(i int) {
	spec := &s.program.net.Sources[i]
	fast := &plainSource{
		source: source{sim: s, name: spec.Name, class: int32(spec.Class), count: &s.arrivals[i], population: spec.Population},
		meter:  &s.network.meters[spec.Class],
	}
	src := &fast.source
	src.to = s.newOutlet(spec.To, spec.Name, "first route").to
	fast.onto, _ = src.to.(*plain)
	s.sources = append(s.sources, src)
	if spec.Population > 0 {
		return
	}
	src.start(spec, &s.streams)
	src.batch = s.streams.numbers(spec.Batch, spec.Name, "batch")
	if s.plainEnds() && src.batch == nil && src.timetable == nil {
		src.timer = s.newTimer(fast, arriving)
	} else {
		src.timer = s.newTimer(src, arriving)
	}
	s.list.set(src.timer, src.after(0))
	if src.traced && s.replay != nil {
		s.replay.traces++
	}
}

// placeJobs puts the initial jobs and the closed populations in place. Only
// then may servers that find nothing to do go away.
func (s *simulation) placeJobs() {
	for _, n := range s.stations {
		for range n.spec.Initial {
			j := s.enter(0, nil)
			s.priorities.assign(j)
			s.network.meters[0].arrivals--
			s.network.meters[0].placed++
			n.meters[0].placed++
			n.station.arrive(j)
		}
	}
	for _, src := range s.sources {
		for range src.population {
			src.emit()
		}
		s.network.meters[src.class].arrivals -= int64(src.population)
		if s.replay != nil {
			s.replay.resident += src.population
		}
	}
	for _, n := range s.stations {
		if q, ok := n.station.(*queue); ok {
			if c, ok := q.pool.(*crew); ok {
				c.opened = true
				q.dispatch()
			}
		}
	}
}
