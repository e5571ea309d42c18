package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/internal/network"
)

// sender passes on the jobs of a queue that may have to keep them: it must know
// where a job goes before the job gives up its server.
type sender struct {
	queue  *queue
	onward *onward
	// blocked counts its servers that hold a blocked job.
	blocked int
}

// blockedList is a first-in first-out list of blocked servers.
type blockedList struct {
	head, tail *server
	// moving is set while they are being let in.
	moving bool
}

func (sd *sender) send(server *server) {
	q, j := sd.queue, server.job
	s := q.sim
	server.becomes = sd.onward.nextClass(j.class)
	s.recount(j, server.becomes)
	q.present-- // the job being sent does not count
	to, way := sd.onward.outlets[server.becomes].choose()
	q.present++
	blocks := to != nil && to.spec.Block
	if blocks && to != &q.node && to.full() {
		sd.block(server, to)
		return
	}
	class := server.becomes
	q.vacate(server)
	s.relabel(j, class)
	switch {
	case blocks && to == &q.node:
		way.arrive(j) // it keeps its room
		q.unblock()
	case blocks:
		q.unblock()
		way.arrive(j) // before the instant's other arrivals can take the room
	default:
		q.unblock()
		s.transit.pass(j, way)
	}
}

// keeper passes on the jobs of a blocking node that never holds one itself. Those
// sent back to the node keep their room, so they go in before the blocked do.
type keeper struct {
	node   *node
	onward *onward
	others []passing
}

// needsKeeper reports whether node i must know where its jobs go before it lets
// blocked ones in. A batch that cannot come back is better routed job by job.
func needsKeeper(i int, spec *network.Node) bool {
	return spec.Block && (spec.Batch == nil || slices.ContainsFunc(spec.Visits, func(v network.Visit) bool {
		return slices.ContainsFunc(v.To.Branches, func(b network.Branch) bool { return b.To == i })
	}))
}

// passOn lets blocked jobs into the room that first and the jobs after it have
// left, and sends those on.
func (n *node) passOn(first *job) {
	if n.keeper != nil {
		n.keeper.passOn(first)
		return
	}
	n.unblock()
	for j := first; j != nil; j = first {
		first = j.next
		n.next.arrive(j)
	}
}

func (k *keeper) passOn(first *job) {
	s := k.node.sim
	for j := first; j != nil; j = first {
		first = j.next
		s.become(j, k.onward.nextClass(j.class))
		if to, way := k.onward.outlets[j.class].choose(); to == k.node {
			way.arrive(j)
		} else {
			k.others = append(k.others, passing{j, way})
		}
	}
	k.node.unblock()
	for _, p := range k.others {
		s.transit.pass(p.job, p.to)
	}
	k.others = k.others[:0]
}

func (sd *sender) block(server *server, to *node) {
	q, j := sd.queue, server.job
	q.sim.list.cancel(server.timer)
	j.since, j.blocked = q.sim.now, true
	server.blockedOn, server.next = to, nil
	if to.blocked.head == nil {
		to.blocked.head = server
	} else {
		to.blocked.tail.next = server
	}
	to.blocked.tail = server
	q.meters[j.class].held++
	sd.count(j, 1)
	q.checkDeadlock()
	// A preemption may have waited for this service to end.
	q.dispatch()
}

func (sd *sender) count(j *job, by int) {
	q := sd.queue
	sd.blocked += by
	q.meters[j.class].blocked.add(q.sim.now, float64(by))
	if q.usage != nil {
		q.usage.block(q.sim.now, j.class, float64(by))
	}
}

// unblock lets blocked jobs into whatever room the node has.
func (n *node) unblock() {
	if n.blocked.head != nil {
		n.admitBlocked()
	}
}

func (n *node) admitBlocked() {
	if n.blocked.moving {
		return
	}
	n.blocked.moving = true
	for n.blocked.head != nil && !n.full() {
		server := n.blocked.head
		n.blocked.head, server.blockedOn = server.next, nil
		from, j, class := server.queue, server.job, server.becomes
		from.sender.count(j, -1)
		from.vacate(server)
		n.sim.relabel(j, class)
		n.entrance.arrive(j)
		from.unblock()
	}
	n.blocked.moving = false
	if q, ok := n.station.(*queue); ok && q.sender != nil && n.blocked.head != nil {
		q.checkDeadlock()
	}
}

// stuck reports whether no job can leave the queue until a blocked one does.
func (q *queue) stuck() bool {
	if q.sender == nil || q.sender.blocked == 0 || !q.full() {
		return false
	}
	if q.sender.blocked == q.present {
		return true
	}
	if q.sender.blocked != q.spec.Servers {
		return false
	}
	return q.spec.Jockey == nil && (q.patience == nil || q.patience.watching == 0)
}

// checkDeadlock fails the replication if q, and every node that its jobs wait
// for directly or not, is stuck.
func (q *queue) checkDeadlock() {
	if !q.stuck() || q.blocked.head == nil {
		return
	}
	s := q.sim
	s.knot = append(s.knot[:0], q)
	for i := 0; i < len(s.knot); i++ {
		for _, server := range s.knot[i].servers {
			if server.blockedOn == nil {
				continue
			}
			next, ok := server.blockedOn.station.(*queue)
			if !ok || !next.stuck() {
				return
			}
			if !slices.Contains(s.knot, next) {
				s.knot = append(s.knot, next)
			}
		}
	}
	s.fail(fmt.Errorf("%w at time %.6g: each of %s is full and holds a job that waits for room at the next; "+
		"add capacity, or let one of them drop jobs", ErrDeadlock, s.program.grid.time(s.now), q.cycle()))
}

// cycle follows blocked jobs from a stuck queue until it comes round.
func (q *queue) cycle() string {
	var path []*queue
	for !slices.Contains(path, q) {
		path = append(path, q)
		i := slices.IndexFunc(q.servers, func(server *server) bool { return server.blockedOn != nil })
		q = q.servers[i].blockedOn.station.(*queue)
	}
	var names []string
	for _, member := range append(path[slices.Index(path, q):], q) {
		names = append(names, fmt.Sprintf("%q", member.spec.Name))
	}
	return strings.Join(names, " → ")
}
