package sim

import (
	"math"

	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// queue is a station made of a waiting line and a pool of servers. The other
// parts are nil unless the node has the feature.
type queue struct {
	node
	line    line
	waiting int
	pool    pool
	servers []*server
	// service has draws for each class, unless each server has its own.
	service []*draws
	// sized jobs draw their work on arrival.
	sized bool
	// quantum is the most work done at one go.
	quantum float64
	// serial numbers the starts of service.
	serial int64

	preemption *preemption
	patience   *patience
	batches    *batches
	pace       *pace
	sender     *sender
}

// server is one of a queue's servers.
type server struct {
	queue *queue
	timer int
	// job is the one it holds, or the first of a batch of size jobs.
	job  *job
	size int
	// While running it does the work left from time since on, and is done at ends.
	running           bool
	left, since, ends float64
	serial            int64
	service           *draws
	index             int
	next              *server
	// blockedOn is the node that its job waits to enter, as class becomes.
	blockedOn *node
	becomes   int32
}

// drawsOnArrival reports whether the discipline must know a job's work.
func drawsOnArrival(node *network.Node) bool {
	return node.Discipline == model.SJF || node.Discipline == model.SRPT || node.Discipline == network.Ranked
}

func (q *queue) build(index int) {
	spec := q.spec
	q.line = lineFor(q)
	q.sized = drawsOnArrival(spec) || q.backlog != nil
	q.quantum = math.Inf(1)
	if spec.Discipline == model.TimeSlicing {
		q.quantum = q.sim.streams.grid.ticks(spec.Quantum)
	}
	if !perServer(spec) {
		q.service = q.services()
	}
	if spec.Shifts != nil || spec.Batch != nil && spec.Servers != model.Infinite {
		q.usage = newUsage(len(q.meters), float64(q.onDuty))
	}
	q.pool = newPool(q)
	q.preemption = newPreemption(q)
	q.patience = newPatience(&q.node, q.abandon)
	q.batches = newBatches(q)
	q.pace = newPace(&q.node)
	if q.sim.program.net.MayBlock(index) {
		q.sender = &sender{queue: q}
	}
	if spec.Shifts != nil {
		startShifts(&q.node, q.staff)
	}
}

func (q *queue) newServer() *server {
	server := &server{queue: q, index: len(q.servers)}
	server.timer = q.sim.newTimer(server, completing)
	q.servers = append(q.servers, server)
	return server
}

func (q *queue) staff() {
	q.pool.staff()
	q.dispatch()
}

func (q *queue) arrive(j *job) {
	q.admit(j)
	if q.sized {
		q.draw(j, nil)
	}
	q.line.rank(j)
	q.changed()
	if q.waiting == 0 && q.batches == nil {
		if server := q.pool.take(); server != nil {
			q.start(server, j)
			q.pool.settle()
			return
		}
	}
	q.beginWait(j)
	q.line.push(j)
	q.waiting++
	q.dispatch()
	if q.patience != nil && !j.begun {
		q.patience.watch(j)
	}
}

// changed follows every change in the number present.
func (q *queue) changed() {
	if q.pace != nil {
		q.retime()
	}
}

// dispatch starts all that can start.
func (q *queue) dispatch() {
	if q.batches != nil {
		q.batches.wake()
		return
	}
	for q.waiting > 0 {
		server := q.pool.take()
		if server == nil {
			break
		}
		q.start(server, q.dequeue())
	}
	if q.preemption != nil && q.waiting > 0 {
		q.preemption.displace()
	}
	q.pool.settle()
}

// dequeue takes the next job out of the line, to be served.
func (q *queue) dequeue() *job {
	j := q.line.pop()
	q.unqueue(j)
	return j
}

func (q *queue) unqueue(j *job) {
	q.waiting--
	q.endWait(j)
	if j.deadline != nil {
		q.patience.forget(j)
	}
}

// withdraw ends the visit of a job in line that has never been served.
func (q *queue) withdraw(j *job, how Outcome) {
	q.line.remove(j)
	q.unqueue(j)
	if q.backlog != nil {
		q.backlog.add(q.sim.now, -j.work, -1)
	}
	q.dismiss(j, how)
	q.changed()
	q.pool.settle()
}

// draw gives a job its work, from the server's own draws if it has them.
func (q *queue) draw(j *job, server *server) {
	if q.service != nil {
		j.size = q.service[j.class].nextFor(j)
	} else {
		j.size = server.service.nextFor(j)
	}
	j.work = j.size
	if q.backlog != nil {
		q.backlog.add(q.sim.now, j.work, 1)
	}
}

// start gives a free server a job that is not in line.
func (q *queue) start(server *server, j *job) {
	j.next = nil
	server.job, server.size = j, 1
	q.begin(server)
}

// begin starts the service of the jobs that a server has been given.
func (q *queue) begin(server *server) {
	for j := server.job; j != nil; j = j.next {
		if !j.begun {
			j.begun, j.started = true, q.sim.now
		}
	}
	j := server.job
	if j.work < 0 {
		q.draw(j, server)
	}
	q.serial++
	server.serial = q.serial
	q.run(server, j.work)
}

// run sets a server to work for a quantum, or until the given work is done.
func (q *queue) run(server *server, work float64) {
	if work > q.quantum {
		work = q.quantum
	}
	server.running, server.left = true, work
	server.job.work -= work
	for j := server.job; j != nil; j = j.next {
		j.since = q.sim.now
	}
	q.serving(server, 1)
	q.schedule(server)
}

func (q *queue) schedule(server *server) {
	s := q.sim
	time := server.left
	if q.pace != nil {
		time = q.pace.timeFor(time)
	}
	server.since, server.ends = s.now, s.now+time
	s.list.set(server.timer, server.ends)
}

// halt stops a running server's work, but not its timer.
func (q *queue) halt(server *server) {
	server.running = false
	for j := server.job; j != nil; j = j.next {
		j.served += q.sim.now - j.since
	}
	q.serving(server, -1)
}

// interrupt stops a running server, and gives its job back the work not done.
func (q *queue) interrupt(server *server) {
	server.job.work += q.workLeft(server)
	q.halt(server)
	q.sim.list.cancel(server.timer)
}

// workLeft is what a running server has yet to do at this go.
func (q *queue) workLeft(server *server) float64 {
	if q.pace != nil {
		return max(server.left-q.pace.workIn(q.sim.now-server.since), 0)
	}
	return server.ends - q.sim.now
}

func (q *queue) serving(server *server, by float64) {
	if q.usage != nil {
		q.usage.serve(q.sim.now, server.job, server.size, by)
	}
	if q.backlog != nil {
		q.backlog.serve(q.sim.now, by)
	}
}

// retime reschedules the running servers if the speed has changed.
func (q *queue) retime() {
	speed := q.pace.at(q.present)
	if speed == q.pace.speed {
		return
	}
	for _, server := range q.servers {
		if server.running {
			server.left = q.workLeft(server)
		}
	}
	q.pace.set(speed)
	for _, server := range q.servers {
		// A service that ends at this instant keeps its place in it.
		if server.running && server.ends > q.sim.now {
			q.schedule(server)
		}
	}
}

// fire ends a service or a quantum.
func (server *server) fire(*simulation, float64) {
	q, j := server.queue, server.job
	q.halt(server)
	if j.work > 0 {
		q.rotate(server)
		return
	}
	if q.backlog != nil {
		q.backlog.add(q.sim.now, 0, -1)
	}
	if q.sender != nil {
		q.sender.send(server)
		return
	}
	q.vacate(server)
	q.passOn(j)
}

// vacate ends the visits of a server's jobs, and lets it look for the next.
func (q *queue) vacate(server *server) {
	for j := server.job; j != nil; j = j.next {
		q.complete(j)
	}
	q.changed()
	q.release(server)
}

func (q *queue) release(server *server) {
	server.job = nil
	q.pool.release(server)
	q.dispatch()
	if !server.running {
		q.sim.list.cancel(server.timer)
	}
}

// rotate sends a job to the back of the line at the end of its quantum.
func (q *queue) rotate(server *server) {
	j := server.job
	if q.pool.works(server) && (q.waiting == 0 || q.pool.overtime(server)) {
		q.run(server, j.work)
		return
	}
	q.beginWait(j)
	q.line.push(j)
	q.waiting++
	q.release(server)
}
