package sim

// gauge is a level that changes in steps, with its integral over time. That is
// level × now + offset, so a step needs no memory of when the last one was.
type gauge struct {
	level, offset float64
}

// gaugeAt is the gauge that has a level and an integral at a time.
func gaugeAt(now, level, area float64) gauge { return gauge{level, area - float64(level*now)} }

func (g *gauge) add(now, by float64) {
	g.offset -= float64(by * now)
	g.level += by
}

func (g *gauge) up(now float64)   { g.offset, g.level = g.offset-now, g.level+1 }
func (g *gauge) down(now float64) { g.offset, g.level = g.offset+now, g.level-1 }

func (g gauge) areaAt(now float64) float64 { return g.offset + float64(g.level*now) }

func (g *gauge) restart(now float64) { *g = gaugeAt(now, g.level, 0) }

// meter holds what is always measured of one class at one node, or in the network.
type meter struct {
	// Of the completed visits, delayed had to wait; wait and response are sums.
	completed, delayed int64
	wait, response     float64
	present, waiting   gauge

	blocked                              gauge
	arrivals, refused, balked, abandoned int64
	// placed counts initial jobs, and held the jobs that were blocked.
	placed, held int64
}

func (m *meter) complete(wait, response float64) {
	m.completed++
	m.wait += wait
	m.response += response
}

func (m *meter) restart(now float64) {
	*m = meter{present: m.present, waiting: m.waiting, blocked: m.blocked}
	m.present.restart(now)
	m.waiting.restart(now)
	m.blocked.restart(now)
}

// ledger is all that is measured at one node, or of the network.
type ledger struct {
	// watch is set only if more than means were asked for.
	watch *watch
	// sole is the meter if there is one class, kept inline for speed.
	sole   [1]meter
	meters []meter
	// usage is set only if jobs in service are not servers at work.
	usage *usage
}

func (l *ledger) open(classes int) {
	l.meters = l.sole[:]
	if classes > 1 {
		l.meters = make([]meter, classes)
	}
}

// restart forgets the warm-up.
func (l *ledger) restart(now float64) {
	for i := range l.meters {
		l.meters[i].restart(now)
	}
	if l.usage != nil {
		l.usage.restart(now)
	}
}

// total is the meter of a class, or of all if class is negative.
func (l *ledger) total(class int) (sum meter) {
	meters := l.meters
	if class >= 0 {
		meters = meters[class : class+1]
	}
	pool := func(sum, g *gauge) {
		sum.level += g.level
		sum.offset += g.offset
	}
	for i := range meters {
		m := &meters[i]
		pool(&sum.present, &m.present)
		pool(&sum.waiting, &m.waiting)
		pool(&sum.blocked, &m.blocked)
		sum.wait += m.wait
		sum.response += m.response
		sum.completed += m.completed
		sum.delayed += m.delayed
		sum.arrivals += m.arrivals
		sum.refused += m.refused
		sum.balked += m.balked
		sum.abandoned += m.abandoned
		sum.placed += m.placed
		sum.held += m.held
	}
	return sum
}
