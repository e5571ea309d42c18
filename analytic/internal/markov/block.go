package markov

import (
	"fmt"
	"slices"
	"strings"
)

// blockedBy counts the jobs that wait for room at a node.
func (w *walker) blockedBy(at int) int {
	n := 0
	for from := range w.s.queues {
		for _, v := range w.s.queues[from].servers {
			n += int(bit(v.mode == blocked && int(v.dest) == at))
		}
	}
	return n
}

// unblock fills a node's free room with the jobs blocked longest.
func (w *walker) unblock(at int) {
	for w.mayBlock && w.stations[at].Block && !w.full(at) {
		from, first := none, none
		for node := range w.s.queues {
			servers := w.s.queues[node].servers
			for i := range servers {
				if v := &servers[i]; v.mode == blocked && int(v.dest) == at {
					if v.ticket--; v.ticket < 0 {
						from, first = node, i
					}
				}
			}
		}
		if from == none {
			return
		}
		j := w.s.queues[from].servers[first].next
		w.s.queues[from].present--
		w.release(from, first)
		w.arrive(at, j, false)
		w.unblock(from)
	}
}

// findDeadlock fails if some nodes can free no room until one of the others does.
func (w *walker) findDeadlock() {
	stuck := make([]bool, len(w.stations))
	for at := range stuck {
		st, q := &w.stations[at], &w.s.queues[at]
		leaves := func(r run) bool { return len(st.Jockey) > 0 || !r.begun && st.patience[r.class] > 0 }
		held := q.in(blocked)
		stuck[at] = held > 0 && (held == q.present || held == st.Servers && !slices.ContainsFunc(q.line, leaves))
	}
	for freed := true; freed; {
		freed = false
		for at := range stuck {
			if stuck[at] && slices.ContainsFunc(w.s.queues[at].servers, func(v server) bool { return v.mode == blocked && !stuck[v.dest] }) {
				stuck[at], freed = false, true
			}
		}
	}
	var names []string
	for at := range stuck {
		if stuck[at] {
			names = append(names, w.stations[at].Name)
		}
	}
	if names != nil {
		w.fail(fmt.Errorf("blocking can end in a deadlock of %s", strings.Join(names, ", ")))
	}
}
