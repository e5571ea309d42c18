package sim

// backlog is the unfinished work at a node, which drains between events.
type backlog struct {
	node *node
	// work is as of time since, and belongs to this many jobs.
	work, since float64
	jobs        int
	// It drains at serving times speed.
	serving, speed float64
}

func (b *backlog) at(now float64) float64 {
	return max(b.work-float64(float64(b.serving*b.speed)*(now-b.since)), 0)
}

func (b *backlog) advance(now float64) {
	work := b.at(now)
	if w := b.node.watch; w != nil && now > b.since {
		for i := range w.backlog {
			w.backlog[i].observeRamp(b.work, work, now-b.since, w.points)
		}
	}
	b.work, b.since = work, now
}

func (b *backlog) add(now, work float64, jobs int) {
	b.advance(now)
	b.work += work
	if b.jobs += jobs; b.jobs == 0 {
		b.work = 0 // and not what rounding has left
	}
}

func (b *backlog) serve(now, by float64) {
	b.advance(now)
	b.serving += by
}
