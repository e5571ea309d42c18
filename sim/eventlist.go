package sim

import "math"

// phase orders the events of one instant. This table is the whole rule; within
// a phase, events keep the order in which they were scheduled.
type phase uint8

const (
	staffing   phase = iota // schedule changes, failures and repairs
	completing              // ends of service, of a quantum, a vacation or a setup
	abandoning
	arriving // from sources, and from the nodes that completed at this instant
	jockeying
	batching // batch servers start
)

// never is the time of a timer that is not set.
const never = 0x7FF0000000000000 // the bits of +Inf

// eventList holds at most one pending event for each timer, in a tournament
// tree: every inner entry is the earlier of its two children. Setting, moving
// and cancelling are one operation, a walk from the timer's leaf to the root
// that has no branch to mispredict. BenchmarkHold compares it with the
// alternatives.
type eventList struct {
	// tree[1] is the root, and the second half are the leaves.
	tree []entry
	// With ties, ranks orders the timers of one instant: phase, then sequence.
	ties   bool
	ranks  []uint64
	serial uint64
	timers int
}

type entry struct {
	at    uint64 // the bits of a non-negative float order as it does
	timer int
}

const phaseShift = 56

// add makes a timer, which is not set.
func (l *eventList) add(p phase) int {
	if 2*l.timers >= len(l.tree) {
		l.grow()
	}
	if l.ties {
		l.ranks[l.timers] = uint64(p) << phaseShift
	}
	l.timers++
	return l.timers - 1
}

func (l *eventList) grow() {
	old := l.tree[len(l.tree)/2:]
	leaves := max(2, 2*len(old))
	l.tree = make([]entry, 2*leaves)
	if l.ties {
		l.ranks = append(l.ranks, make([]uint64, leaves-len(l.ranks))...)
	}
	copy(l.tree[leaves:], old)
	for timer := len(old); timer < leaves; timer++ {
		l.tree[leaves+timer] = entry{never, timer}
	}
	for i := leaves - 1; i > 0; i-- {
		if l.tree[i] = l.tree[2*i]; l.before(l.tree[2*i+1], l.tree[i]) {
			l.tree[i] = l.tree[2*i+1]
		}
	}
}

func (l *eventList) before(a, b entry) bool {
	return a.at < b.at || a.at == b.at && l.ties && l.ranks[a.timer] < l.ranks[b.timer]
}

// first is the earliest timer. Its time is +Inf if none is set.
func (l *eventList) first() (at float64, timer int) {
	root := l.tree[1]
	return math.Float64frombits(root.at), root.timer
}

// cancel unsets a timer.
func (l *eventList) cancel(timer int) { l.put(timer, never) }

// set sets a timer, in place of any time it had.
func (l *eventList) set(timer int, at float64) { l.put(timer, math.Float64bits(at)) }

func (l *eventList) put(timer int, key uint64) {
	if l.ties {
		l.putAmongTies(timer, key)
		return
	}
	l.climb(timer, key)
}

// climb is put where there are no ties. It is small enough to be inlined.
func (l *eventList) climb(timer int, key uint64) {
	tree := l.tree
	for i := uint(len(tree)>>1 + timer); ; i >>= 1 {
		tree[i] = entry{key, timer}
		if i == 1 {
			return
		}
		if rival := tree[i^1]; rival.at < key {
			key, timer = rival.at, rival.timer
		}
	}
}

// enter is climb for a timer that is not set, and stops at the first rival that it
// loses to. In a tall tree that saves more than the mispredicted branch costs.
func (l *eventList) enter(timer int, key uint64) {
	tree := l.tree
	for i := uint(len(tree)>>1 + timer); i > 0 && key < tree[i].at; i >>= 1 {
		tree[i] = entry{key, timer}
	}
}

func (l *eventList) putAmongTies(timer int, key uint64) {
	l.serial++
	l.ranks[timer] = l.ranks[timer]>>phaseShift<<phaseShift | l.serial
	tree, winner := l.tree, entry{key, timer}
	i := uint(len(tree)/2 + timer)
	tree[i] = winner
	for i > 1 {
		if rival := tree[i^1]; l.before(rival, winner) {
			winner = rival
		}
		i >>= 1
		tree[i] = winner
	}
}
