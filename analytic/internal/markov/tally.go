package markov

import "github.com/kendall-sim/kendall/model"

// counter is something that befalls a job at a node or in the network.
type counter uint8

const (
	arrived counter = iota
	// placed is an initial job.
	placed
	completed
	lost
	balked
	abandoned
	// cutShort is, at a node, jockeying away; in the network, leaving unfinished after some time in it.
	cutShort
	// bypassed is going from a source straight to the exit.
	bypassed
	cycled
	// woken is the start of a busy period.
	woken
	counters
)

type note struct {
	node, class, found int
	counter            counter
}

// histogram is weights on counts.
type histogram []float64

func (h *histogram) add(n int, weight float64) {
	if n >= len(*h) {
		*h = append(*h, make([]float64, n+1-len(*h))...)
	}
	(*h)[n] += weight
}

// ledger is the sums for one node or the network, and one class or all.
type ledger struct {
	count                   [counters]float64
	present, waiting, found histogram
	// serving, blocked and onDuty are server time, and work the integral of the backlog.
	serving, blocked, onDuty, work float64

	// now is scratch for one state.
	now struct{ present, waiting, serving, blocked int }
}

// tally is expected counts and time integrals over a stretch of time.
type tally struct {
	time    float64
	classes int
	ledgers []ledger
	// remaining has, by node, class and phase, the mean work left, where the backlog is wanted.
	remaining [][][]float64
}

func (sys *system) newTally() *tally {
	t := &tally{classes: len(sys.Classes), ledgers: make([]ledger, (len(sys.Nodes)+1)*(len(sys.Classes)+1))}
	t.remaining = make([][][]float64, len(sys.stations))
	for at := range sys.stations {
		t.remaining[at] = sys.stations[at].remaining()
	}
	return t
}

// remaining is nil where a waiting job's work is not yet settled by its class.
func (st *station) remaining() [][]float64 {
	const mostPhases = 100
	if st.instant || st.batches || st.seats != nil {
		return nil
	}
	work := make([][]float64, len(st.service))
	for _, class := range st.classes {
		clock := st.service[class]
		if !clock.Renews || clock.Len() > mostPhases {
			return nil
		}
		var err error
		if work[class], err = clock.Remaining(); err != nil {
			return nil
		}
	}
	return work
}

// at is the ledger of a node and a class, either of which may be none.
func (t *tally) at(node, class int) *ledger { return &t.ledgers[(node+1)*(t.classes+1)+class+1] }

func (w *walker) note(node int, j job, c counter) {
	if w.tally == nil {
		return
	}
	n := note{node: node, class: int(j.class), counter: c}
	if node != none {
		n.found = w.s.queues[node].present
	}
	w.notes = append(w.notes, n)
}

// record counts what happened along one sequence of choices.
func (t *tally) record(w *walker) {
	for _, n := range w.notes {
		for _, class := range [2]int{n.class, none} {
			l := t.at(n.node, class)
			l.count[n.counter] += w.weight
			if n.counter == arrived {
				l.found.add(n.found, w.weight)
			}
		}
	}
	for at := range w.s.queues {
		if !w.s.moving && w.origin.queues[at].present == 0 && w.s.queues[at].present > 0 {
			t.at(at, none).count[woken] += w.weight
		}
	}
}

// observe adds time spent in the state origin.
func (t *tally) observe(w *walker, time float64) {
	t.time += time
	for at := range w.stations {
		t.observeNode(w, at, time)
	}
	for _, branches := range w.forks {
		longest := 0
		for _, at := range branches {
			longest = max(longest, w.origin.queues[at].present)
		}
		for _, class := range w.stations[branches[0]].classes {
			t.at(none, class).now.present += longest
			t.at(none, none).now.present += longest
		}
	}
	for class := none; class < t.classes; class++ {
		l := t.at(none, class)
		l.present.add(l.now.present, time)
		l.now.present = 0
	}
}

func (t *tally) observeNode(w *walker, at int, time float64) {
	st, q, remaining := &w.stations[at], &w.origin.queues[at], t.remaining[at]
	// hold counts n jobs that are of one class here, and of class as in the network.
	hold := func(j job, as uint16, n int, waiting bool, work float64) {
		for _, class := range [2]int{int(j.class), none} {
			l := t.at(at, class)
			l.now.present += n
			l.now.waiting += n * int(bit(waiting))
			l.work += time * float64(n) * work
		}
		if st.siblings == nil {
			t.at(none, int(as)).now.present += n
			t.at(none, none).now.present += n
		}
	}
	for _, r := range q.line {
		work := 0.0
		if remaining != nil {
			if work = st.service[r.class].Mean; r.saved > 0 {
				work = remaining[r.class][r.saved-1]
			}
		}
		hold(r.job, r.class, r.count, true, work)
	}
	for i := range q.servers {
		v := &q.servers[i]
		own, all := &t.at(at, int(v.job.class)).now, &t.at(at, none).now
		switch v.mode {
		case serving:
			work := 0.0
			if remaining != nil {
				work = remaining[v.job.class][v.phase]
			}
			hold(v.job, v.job.class, v.jobs(), v.down, work)
			if !v.down {
				own.serving, all.serving = own.serving+v.count, all.serving+v.count
			}
		case blocked:
			hold(v.job, v.next.class, 1, false, 0)
			own.blocked, all.blocked = own.blocked+1, all.blocked+1
		}
	}
	all, onDuty := t.at(at, none).now, w.onDuty[at]
	add := func(l *ledger) {
		l.present.add(l.now.present, time)
		l.waiting.add(l.now.waiting, time)
		if onDuty != model.Infinite {
			// Servers beyond those on duty are not counted, blocked ones first, and classes share the rest.
			l.onDuty += time * float64(onDuty)
			l.serving += time * float64(l.now.serving*min(all.serving, onDuty)) / float64(max(all.serving, 1))
			l.blocked += time * float64(l.now.blocked*min(all.blocked, max(onDuty-all.serving, 0))) / float64(max(all.blocked, 1))
		}
		l.now.present, l.now.waiting, l.now.serving, l.now.blocked = 0, 0, 0, 0
	}
	for _, class := range st.classes {
		add(t.at(at, class))
	}
	add(t.at(at, none))
}

// measure adds the times spent in states, with the events of those times if flows is set.
func (t *tally) measure(w *walker, p spread, flows bool) error {
	w.tally, w.emit = t, nil
	defer func() { w.tally = nil }()
	for i, key := range p.keys {
		if p.weights[i] > 0 && w.err == nil {
			w.origin.decode(key)
			t.observe(w, p.weights[i])
			w.fail(w.budget.Spend(30 * float64(len(t.ledgers))))
			if flows {
				w.events(p.weights[i])
			}
		}
	}
	return w.err
}

// blank is an empty tally of the same shape.
func (t *tally) blank() *tally {
	return &tally{classes: t.classes, ledgers: make([]ledger, len(t.ledgers)), remaining: t.remaining}
}
