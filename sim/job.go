package sim

// job is a job in the network, or a forked copy of one. A plain station
// touches only its first cache line.
type job struct {
	next *job
	// entered is when it entered the network, or began its cycle.
	entered float64
	// arrived is when its present visit began, and waited how much of that it
	// has spent waiting.
	arrived, waited float64
	class           int32
	row             int32 // which of its source's arrivals brought it
	origin          *source
	// parent is the job that this one is a copy of.
	parent   *job
	previous *job

	// since is when it last began to wait, to be served or to be blocked.
	since float64
	// size is the work it needs here, and work what is left of that. Both are
	// negative until drawn.
	work, size float64
	deadline   *deadline
	// expires is when its patience ends, if a guard and not a deadline sees to that.
	expires         float64
	started, served float64
	// at is the node it is visiting; set only where a log needs it.
	at *node

	number   int64
	priority float64
	// rank and then order place it in line.
	rank  float64
	order int64
	// family is set while its copies stand in for it.
	family *family

	begun, cycling, blocked bool
	_                       [16]byte // three whole cache lines
}

func (j *job) closed() bool { return j.origin != nil && j.origin.population > 0 }

// jobs makes jobs in slabs and reuses those that have left.
type jobs struct {
	free  *job
	slabs [][]job
	made  int
}

const largestSlab = 1024

func (s *simulation) newJob() *job {
	if s.jobs.free == nil {
		s.newSlab()
	}
	return s.jobs.take()
}

func (js *jobs) take() *job {
	j := js.free
	js.free = j.next
	return j
}

func (s *simulation) newSlab() {
	if s.jobs.made > maxJobs {
		s.fail(s.program.overgrown(s.now, func(i int) int { return s.stations[i].present }))
	}
	slab := make([]job, min(max(4, s.jobs.made), largestSlab))
	for i := range slab[1:] {
		slab[i].next = &slab[i+1]
	}
	s.jobs.slabs = append(s.jobs.slabs, slab)
	s.jobs.made += len(slab)
	s.jobs.free = &slab[0]
}

func (s *simulation) recycle(j *job) {
	j.next, s.jobs.free = s.jobs.free, j
}

// fifo is a first-in first-out list of jobs.
type fifo struct {
	head, tail *job
}

func (q *fifo) push(j *job) {
	j.next = nil
	if q.head == nil {
		q.head = j
	} else {
		q.tail.next = j
	}
	q.tail = j
}

func (q *fifo) pop() *job {
	j := q.head
	q.head = j.next
	return j
}
