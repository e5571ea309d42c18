package sim

import (
	"math/bits"
	"slices"
	"strconv"
)

// crew is a pool of servers that each have a state: their own service times,
// vacations, setups or breakdowns. The first in the list are the ones on duty.
type crew struct {
	queue   *queue
	members []member
	// free members could take a job, and off ones could begin a setup, if on duty.
	free, off bitset
	// settingUp lists the members in setup, the latest last.
	settingUp []*member
	// opened is false until the jobs of time 0 have been placed.
	opened                      bool
	vacation, setup, up, repair *draws
}

// member is a server with its state. As an actor it ends a vacation or a setup.
type member struct {
	*server
	crew       *crew
	state      memberState
	held, down bool
	restTimer  int
	failure    failure
}

type memberState uint8

const (
	ready memberState = iota
	onVacation
	switchedOff
	inSetup
)

func newCrew(q *queue) *crew {
	s, spec := q.sim, q.spec
	c := &crew{
		queue: q, members: make([]member, spec.Servers), free: newBitset(spec.Servers), off: newBitset(spec.Servers),
		vacation: s.streams.times(spec.Vacation, spec.Name, "vacation"), setup: s.streams.times(spec.Setup, spec.Name, "setup"),
	}
	if spec.Breakdown != nil {
		c.up, c.repair = s.streams.times(spec.Breakdown.Up, spec.Name, "up"), s.streams.times(spec.Breakdown.Repair, spec.Name, "repair")
	}
	for i := range c.members {
		c.hire(i)
	}
	return c
}

func (c *crew) hire(i int) {
	q, m := c.queue, &c.members[i]
	s := q.sim
	m.server, m.crew = q.newServer(), c
	if perServer(q.spec) {
		law := q.spec.Service
		if q.spec.Services != nil {
			law = q.spec.Services[i]
		}
		m.service = s.streams.times(law, q.spec.Name, "service#"+strconv.Itoa(i+1))
	}
	if c.vacation != nil || c.setup != nil {
		m.restTimer = s.newTimer(m, completing)
	}
	if c.setup != nil {
		m.state = switchedOff
	}
	if c.up != nil {
		m.failure = failure{member: m}
		m.failure.timer = s.newTimer(&m.failure, staffing)
		s.list.set(m.failure.timer, c.up.next())
	}
	m.mark()
}

// mark brings the crew's sets up to date with the member's state.
func (m *member) mark() {
	m.crew.free.put(m.index, m.state == ready && !m.held && !m.down)
	m.crew.off.put(m.index, m.state == switchedOff && !m.down)
}

func (m *member) become(state memberState) {
	m.state = state
	m.mark()
}

// first is the first member in a set who is on duty, or nil.
func (c *crew) first(set bitset) *member {
	if i := set.first(); i < min(c.queue.onDuty, len(c.members)) {
		return &c.members[i]
	}
	return nil
}

func (c *crew) take() *server {
	m := c.first(c.free)
	if m == nil {
		return nil
	}
	m.held = true
	m.mark()
	return m.server
}

func (c *crew) release(server *server) {
	m := &c.members[server.index]
	m.held = false
	m.mark()
}

func (c *crew) overtime(server *server) bool { return server.index >= c.queue.onDuty }

func (c *crew) works(server *server) bool { return !c.members[server.index].down }

func (c *crew) staff() {
	for i := len(c.settingUp) - 1; i >= 0; i-- {
		if c.overtime(c.settingUp[i].server) {
			c.dropSetup(i)
		}
	}
}

func (c *crew) settle() {
	if b := c.queue.batches; !c.opened || b != nil && b.awake {
		return
	}
	s := c.queue.sim
	if c.vacation != nil {
		for m := c.first(c.free); m != nil; m = c.first(c.free) {
			m.become(onVacation)
			s.list.set(m.restTimer, s.now+c.vacation.next())
		}
	}
	if c.setup == nil {
		return
	}
	for i := c.free.first(); i < len(c.members); i = c.free.first() {
		c.members[i].become(switchedOff)
	}
	wanted := c.queue.ready()
	for len(c.settingUp) > wanted {
		c.dropSetup(len(c.settingUp) - 1)
	}
	for m := c.first(c.off); m != nil && len(c.settingUp) < wanted; m = c.first(c.off) {
		m.become(inSetup)
		c.settingUp = append(c.settingUp, m)
		s.list.set(m.restTimer, s.now+c.setup.next())
	}
}

func (c *crew) dropSetup(i int) {
	m := c.settingUp[i]
	c.settingUp = slices.Delete(c.settingUp, i, i+1)
	c.queue.sim.list.cancel(m.restTimer)
	m.become(switchedOff)
}

func (m *member) fire(*simulation, float64) {
	c := m.crew
	if m.state == inSetup {
		c.dropSetup(slices.Index(c.settingUp, m))
	} else {
		c.queue.sim.list.cancel(m.restTimer)
	}
	m.become(ready)
	c.queue.dispatch()
}

// failure is the actor that breaks a server down and repairs it.
type failure struct {
	member *member
	timer  int
	// holding means that it has interrupted a service.
	holding bool
}

func (f *failure) fire(*simulation, float64) {
	m := f.member
	c, server := m.crew, m.server
	q := c.queue
	s := q.sim
	m.down = !m.down
	m.mark()
	if m.down {
		s.list.set(f.timer, s.now+c.repair.next())
		if f.holding = server.running && server.ends > s.now; f.holding {
			q.interrupt(server)
			for j := server.job; j != nil; j = j.next {
				q.beginWait(j)
			}
		}
		return
	}
	s.list.set(f.timer, s.now+c.up.next())
	if f.holding {
		for j := server.job; j != nil; j = j.next {
			q.endWait(j)
		}
		q.run(server, server.job.work)
	}
	q.dispatch()
}

type bitset []uint64

func newBitset(size int) bitset { return make(bitset, (size+63)/64) }

func (b bitset) put(i int, in bool) {
	b[i/64] = b[i/64]&^(1<<(i%64)) | uint64(one(in))<<(i%64)
}

// first is the least member, or one past any possible.
func (b bitset) first() int {
	for i, word := range b {
		if word != 0 {
			return 64*i + bits.TrailingZeros64(word)
		}
	}
	return 64 * len(b)
}
