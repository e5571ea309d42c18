package sim

// batches makes a queue's servers take several jobs at a time. They start at
// the end of an instant, so that jobs that arrive together are served together.
type batches struct {
	queue    *queue
	timer    int
	min, max int
	awake    bool
}

func newBatches(q *queue) *batches {
	if q.spec.Batch == nil {
		return nil
	}
	b := &batches{queue: q, min: max(q.spec.Batch.Min, 1), max: max(q.spec.Batch.Max, q.spec.Batch.Min, 1)}
	b.timer = q.sim.newTimer(b, batching)
	return b
}

func (b *batches) wake() {
	if s := b.queue.sim; !b.awake {
		b.awake = true
		s.list.set(b.timer, s.now)
	}
}

func (b *batches) fire(*simulation, float64) {
	b.awake = false
	b.queue.sim.list.cancel(b.timer)
	b.start()
	b.queue.pool.settle()
}

// start gives each free server a batch, and reports whether any got one.
func (b *batches) start() (started bool) {
	q := b.queue
	for q.waiting >= b.min {
		server := q.pool.take()
		if server == nil {
			break
		}
		var batch fifo
		server.size = min(q.waiting, b.max)
		for range server.size {
			batch.push(q.dequeue())
		}
		server.job, started = batch.head, true
		q.begin(server)
	}
	return started
}

// ready is the number of services that the waiting jobs could start.
func (q *queue) ready() int {
	b := q.batches
	if b == nil {
		return q.waiting
	}
	return q.waiting/b.max + int(one(q.waiting%b.max >= b.min))
}
