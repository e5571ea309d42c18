package markov

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// Classes, ranks and phases each fit in small bits.
const (
	small     = 11
	smallMask = 1<<small - 1
)

// job is all that the future can tell of a job. Equal jobs are counted, not listed.
type job struct {
	class, rank uint16
	// saved is one more than the phase in which a preempted service resumes.
	saved uint16
	// begun marks a preempted job that could otherwise abandon.
	begun, tagged bool
}

// run is equal jobs that stand together in a line.
type run struct {
	job
	count int
}

type mode uint8

const (
	idle mode = iota
	serving
	blocked
	vacationing
	settingUp
	// ready is a server that takes a job without setup if there is one, and
	// otherwise leaves on vacation or switches off.
	ready
)

// server is count servers in one condition.
type server struct {
	mode mode
	down bool
	// phase is that of service, pause that of a vacation or setup, and wear that
	// of the time to failure or repair.
	phase, pause, wear uint16
	// seat is the place in the list, where servers have to be told apart.
	seat uint16
	// A blocked job goes on as next, to the node dest.
	dest      uint16
	job, next job
	// ticket orders the jobs blocked by one node, or the setups of one node. In a
	// batch it is the place of the tagged job.
	ticket int
	// others is the number of jobs in a batch besides job.
	others int
	count  int
}

// queue is the state of one node. It lists idle servers only if they have a state of their own.
type queue struct {
	// line has the next job to start first.
	line    []run
	servers []server
	present int
}

// fate is how the tagged job stands.
type fate uint8

const (
	untagged fate = iota
	followed
	served
	gone
)

// convoy is a batch that is being routed job by job, in no time.
type convoy struct {
	// from is a source or, if served is set, a node.
	from   int
	served bool
	// sent jobs have gone. A source's batch has no size until it ends.
	sent, size int
	job        job
	// place is that of the tagged job.
	place int
}

// state is the state of the whole network.
type state struct {
	// dials has the phase of each source, then the round-robin pointers.
	dials  []int
	queues []queue
	fate   fate
	// A state with a convoy lasts no time.
	moving bool
	convoy convoy
}

func (sys *system) newState() *state {
	return &state{dials: make([]int, sys.dials), queues: make([]queue, len(sys.stations))}
}

func (s *state) set(from *state) {
	copy(s.dials, from.dials)
	for i := range s.queues {
		q, f := &s.queues[i], &from.queues[i]
		q.line, q.servers, q.present = append(q.line[:0], f.line...), append(q.servers[:0], f.servers...), f.present
	}
	s.fate, s.moving, s.convoy = from.fate, from.moving, from.convoy
}

// one parts a single server from group i, and returns its index.
func (q *queue) one(i int) int {
	if q.servers[i].count == 1 {
		return i
	}
	q.servers[i].count--
	q.servers = append(q.servers, q.servers[i])
	q.servers[len(q.servers)-1].count = 1
	return len(q.servers) - 1
}

// move puts server i at another place in the list, and returns it.
func (q *queue) move(i, place int) *server {
	v := q.servers[i]
	q.servers = slices.Insert(slices.Delete(q.servers, i, i+1), place, v)
	return &q.servers[place]
}

// held counts the servers that hold a job.
func (q *queue) held() int { return q.in(serving) + q.in(blocked) }

// take removes one job from run i of the line.
func (q *queue) take(i int) job {
	j := q.line[i].job
	if q.line[i].count--; q.line[i].count == 0 {
		q.line = slices.Delete(q.line, i, i+1)
	}
	return j
}

func (q *queue) waiting() int {
	n := 0
	for _, r := range q.line {
		n += r.count
	}
	return n
}

// in counts the servers in a mode.
func (q *queue) in(m mode) int {
	n := 0
	for i := range q.servers {
		if q.servers[i].mode == m {
			n += q.servers[i].count
		}
	}
	return n
}

func bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

func (j job) pack() uint64 {
	return bit(j.tagged) | bit(j.begun)<<1 | (uint64(j.class)|uint64(j.rank)<<small|uint64(j.saved)<<(2*small))<<2
}

func unpack(w uint64) job {
	return job{field(w>>2, 0), field(w>>2, 1), field(w>>2, 2), w&2 != 0, w&1 != 0}
}

func field(w uint64, i int) uint16 { return uint16(w >> (i * small) & smallMask) }

// words is a server without its count.
func (v *server) words() [4]uint64 {
	phases := uint64(v.phase) | uint64(v.pause)<<small | uint64(v.wear)<<(2*small) | uint64(v.seat)<<(3*small)
	return [4]uint64{
		uint64(v.mode) | bit(v.down)<<3 | phases<<4,
		v.job.pack(),
		uint64(v.others) | uint64(v.ticket)<<32,
		uint64(v.dest) | v.next.pack()<<small,
	}
}

// tidy gives a node's state its one spelling, in which equal things are counted together.
func (st *station) tidy(q *queue) {
	if len(q.line) > 1 {
		if st.order == atRandom {
			slices.SortFunc(q.line, func(a, b run) int { return cmp.Compare(a.pack(), b.pack()) })
		}
		line := q.line[:1]
		for _, r := range q.line[1:] {
			if last := &line[len(line)-1]; last.job == r.job {
				last.count += r.count
			} else {
				line = append(line, r)
			}
		}
		q.line = line
	}
	if len(q.servers) > 1 {
		slices.SortStableFunc(q.servers, st.compare)
		servers := q.servers[:1]
		for _, v := range q.servers[1:] {
			// Where order picks the victim, a group must not hide which of it changes phase.
			apart := st.preempts && v.mode == serving && (st.clock(&v).Len() > 1 || st.up != nil)
			if last := &servers[len(servers)-1]; !apart && last.words() == v.words() {
				last.count += v.count
			} else {
				servers = append(servers, v)
			}
		}
		q.servers = servers
	}
}

// compare sorts servers, but keeps the order that picks the victim of preemption.
func (st *station) compare(a, b server) int {
	if a.mode != b.mode {
		return cmp.Compare(a.mode, b.mode)
	}
	if st.preempts && a.mode == serving {
		if st.order == byRank {
			return cmp.Compare(a.job.rank, b.job.rank)
		}
		return 0
	}
	x, y := a.words(), b.words()
	return slices.Compare(x[:], y[:])
}

// encode tidies s and appends its key.
func (sys *system) encode(key []byte, s *state) []byte {
	put := func(w uint64) { key = binary.AppendUvarint(key, w) }
	put(uint64(s.fate) | bit(s.moving)<<2 | bit(s.moving && s.convoy.served)<<3)
	if c := &s.convoy; s.moving {
		for _, w := range [...]uint64{uint64(c.from), uint64(c.sent), uint64(c.size), c.job.pack(), uint64(c.place)} {
			put(w)
		}
	}
	for _, d := range s.dials {
		put(uint64(d))
	}
	for i := range s.queues {
		q := &s.queues[i]
		sys.stations[i].tidy(q)
		put(uint64(len(q.line)))
		for _, r := range q.line {
			put(r.pack())
			put(uint64(r.count))
		}
		put(uint64(len(q.servers)))
		for k := range q.servers {
			words := q.servers[k].words()
			rare := words[2]|words[3] != 0
			put(uint64(q.servers[k].count)<<1 | bit(rare))
			for _, w := range words[:2+2*bit(rare)] {
				put(w)
			}
		}
	}
	return key
}

func (s *state) decode(key string) {
	get := func() (w uint64) {
		for shift := 0; ; shift += 7 {
			b := key[0]
			key = key[1:]
			if w |= uint64(b&0x7f) << shift; b < 0x80 {
				return w
			}
		}
	}
	head := get()
	s.fate, s.moving = fate(head&3), head&4 != 0
	if s.moving {
		s.convoy = convoy{int(get()), head&8 != 0, int(get()), int(get()), unpack(get()), int(get())}
	}
	for i := range s.dials {
		s.dials[i] = int(get())
	}
	for i := range s.queues {
		q := &s.queues[i]
		q.line, q.servers = q.line[:0], q.servers[:0]
		for range get() {
			q.line = append(q.line, run{unpack(get()), int(get())})
		}
		q.present = q.waiting()
		for range get() {
			count, w := get(), get()
			v := server{mode: mode(w & 7), down: w&8 != 0, job: unpack(get()), count: int(count >> 1)}
			v.phase, v.pause, v.wear, v.seat = field(w>>4, 0), field(w>>4, 1), field(w>>4, 2), field(w>>4, 3)
			if count&1 != 0 {
				sizes, onward := get(), get()
				v.others, v.ticket = int(uint32(sizes)), int(sizes>>32)
				v.dest, v.next = field(onward, 0), unpack(onward>>small)
			}
			q.servers = append(q.servers, v)
			q.present += v.jobs()
		}
	}
}

// jobs is how many the group holds.
func (v *server) jobs() int {
	if v.mode != serving && v.mode != blocked {
		return 0
	}
	return v.count * (v.others + 1)
}
