package sim

import (
	"math"

	"github.com/kendall-sim/kendall/model"
)

// stage is a node in the recursion engine.
type stage struct {
	ledger
	outflow
	engine            *recursion
	inbox             inbox
	service           draws
	servers, capacity int
	// counted means that each arrival must know how many it finds.
	counted bool

	// With one server, free is when it will have served all admitted so far. With
	// more, serving holds the stays that a later one may yet overtake.
	free    float64
	serving heap[stay]
	// leaving[first:] are the other stays not yet over, in order of departure.
	// If counted, those before gone have been counted out.
	leaving     []stay
	first, gone int

	// present and waiting sum the times of the stays that ended since the last
	// settling, less what those then under way had already spent.
	present, waiting float64
}

// stay is a visit, worked out whole on arrival.
type stay struct {
	arrived, started, left, entered float64
}

func (st *stage) build(r *recursion, i int) {
	p := r.program
	spec := &p.net.Nodes[i]
	st.engine, st.servers, st.capacity = r, spec.Servers, spec.Capacity
	if spec.Servers == model.Infinite {
		st.servers = math.MaxInt
	}
	if spec.Capacity == 0 {
		st.capacity = math.MaxInt
	}
	st.counted = p.needs[i].door || p.needs[i].levels || len(p.net.Nodes) == 1 && p.watchesNetworkLevel()
	st.open(1)
	r.streams.start(&st.service, spec.Visits[0].Service, p.grid, spec.Name, servicePurpose(spec))
	st.outflow = r.newOutflow(spec.Visits[0].To, spec.Name, routePurpose(spec))
}

func (p *Program) watchesNetworkLevel() bool {
	for _, i := range p.probed {
		if r := p.readings[i]; r.node < 0 && r.Metric == model.InSystem {
			return true
		}
	}
	return false
}

func (st *stage) held() int { return len(st.leaving) - st.first + st.serving.size() }

// work admits the arrivals of a stretch of time, and sends on the jobs that leave by its end.
func (st *stage) work(end float64) {
	r := st.engine
	arrivals := st.inbox.take(&r.spare)
	switch {
	case st.counted:
		for _, a := range arrivals {
			st.knock(a)
		}
		st.countOut(end)
	case st.servers == 1:
		st.lindley(arrivals)
	default:
		for _, a := range arrivals {
			st.admit(a)
		}
		st.release(end)
	}
	departures := st.depart(end, arrivals[:0])
	r.send(&st.outflow, departures)
	r.spare.put(departures)
}

// lindley is Lindley's recursion: a job starts when it has arrived and the one before has left.
func (st *stage) lindley(arrivals []passage) {
	free := st.free
	for _, a := range arrivals {
		start := later(a.at, free)
		free = start + st.service.next()
		st.leaving = append(st.leaving, stay{a.at, start, free, a.entered})
	}
	st.free = free
}

// later is max for times, which compare as their bits do, with no branch.
func later(a, b float64) float64 {
	return math.Float64frombits(max(math.Float64bits(a), math.Float64bits(b)))
}

// admit is the Kiefer–Wolfowitz recursion: a job takes the server that is free first.
func (st *stage) admit(a passage) {
	if n := st.serving.size(); n < st.servers && (n == 0 || st.serving.least() > a.at) {
		left := a.at + st.service.next()
		st.serving.push(left, stay{a.at, a.at, left, a.entered})
		return
	}
	start := later(a.at, st.serving.least())
	left := start + st.service.next()
	st.leaving = append(st.leaving, st.serving.replace(left, stay{a.at, start, left, a.entered}))
}

// release lists the stays that end by now as leaving.
func (st *stage) release(now float64) {
	for st.serving.size() > 0 && st.serving.least() <= now {
		_, s := st.serving.pop()
		st.leaving = append(st.leaving, s)
	}
}

// knock handles an arrival that has to know how many it finds.
func (st *stage) knock(a passage) {
	st.countOut(a.at)
	m, found := &st.sole[0], st.found()
	m.arrivals++
	if st.watch != nil {
		st.watch.arrive(0, float64(found))
	}
	if found >= st.capacity {
		m.refused++
		st.engine.network.sole[0].refused++
		return
	}
	st.admit(a)
	st.count(a.at, 1, float64(one(found >= st.servers)))
}

func (st *stage) found() int { return len(st.leaving) - st.gone + st.serving.size() }

// countOut counts the departures up to now.
func (st *stage) countOut(now float64) {
	st.release(now)
	for ; st.gone < len(st.leaving) && st.leaving[st.gone].left <= now; st.gone++ {
		s := &st.leaving[st.gone]
		st.observe(s)
		st.count(s.left, -1, -float64(one(st.found() > st.servers)))
	}
}

func (st *stage) count(now, present, waiting float64) {
	if st.watch != nil {
		st.watch.count(now, 0, present, waiting)
	}
	if w := st.engine.network.watch; w != nil {
		w.count(now, 0, present, 0)
	}
}

func (st *stage) observe(s *stay) {
	if st.watch != nil {
		st.watch.complete(s.left, 0, s.started-s.arrived, s.left-s.arrived)
	}
}

// depart ends the stays that are over by end, and appends their passages.
func (st *stage) depart(end float64, passages []passage) []passage {
	var wait, response float64
	var delayed int64
	i := st.first
	for ; i < len(st.leaving) && st.leaving[i].left <= end; i++ {
		s := &st.leaving[i]
		wait += s.started - s.arrived
		response += s.left - s.arrived
		delayed += one(s.started > s.arrived)
		if !st.counted {
			st.observe(s)
		}
		passages = append(passages, passage{s.left, s.entered, s.started})
	}
	done := int64(i - st.first)
	m := &st.sole[0]
	m.completed, m.delayed, m.wait, m.response = m.completed+done, m.delayed+delayed, m.wait+wait, m.response+response
	st.present, st.waiting = st.present+response, st.waiting+wait
	st.engine.events += done
	st.engine.completions += done
	if st.first = i; 2*i >= len(st.leaving) {
		st.leaving, st.first = st.leaving[:copy(st.leaving, st.leaving[i:])], 0
		st.trim()
	}
	st.gone = st.first
	return passages
}

// trim gives back memory in a large network, where each node is busy only briefly.
func (st *stage) trim() {
	if len(st.engine.stages) > largeNetwork && cap(st.leaving) > 64+4*len(st.leaving) {
		st.leaving = append([]stay(nil), st.leaving...)
	}
}

// settle brings the gauges up to now. The area under a count of jobs is the sum
// of the times that they have spent.
func (st *stage) settle(now float64) {
	var present, waiting, queued float64
	add := func(s *stay) {
		present += now - s.arrived
		waiting += min(s.started, now) - s.arrived
		queued += float64(one(s.started > now))
	}
	for i := st.first; i < len(st.leaving); i++ {
		add(&st.leaving[i])
	}
	for i := range st.serving.items {
		add(&st.serving.items[i].value)
	}
	m := &st.sole[0]
	m.present = gauge{float64(st.held()), now, m.present.area + (st.present + present)}
	m.waiting = gauge{queued, now, m.waiting.area + (st.waiting + waiting)}
	st.present, st.waiting = -present, -waiting
}
