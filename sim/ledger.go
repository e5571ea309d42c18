package sim

// gauge is a level that changes in steps, with its integral up to since. Steps
// at one instant add nothing to it, not even rounding, so that a level which is
// never above zero for any time has an integral of exactly zero.
type gauge struct {
	level, since, area float64
}

func (g *gauge) add(now, by float64) {
	g.area += float64(g.level * (now - g.since))
	g.since = now
	g.level += by
}

// include adds another gauge, sign times.
func (g *gauge) include(now, sign float64, other gauge) {
	g.add(now, float64(sign*other.level))
	g.area += float64(sign * other.areaAt(now))
}

func (g gauge) areaAt(now float64) float64 { return g.area + float64(g.level*(now-g.since)) }

func (g *gauge) restart(now float64) { g.since, g.area = now, 0 }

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

// servingArea is the integral of the number in service. It is a difference of
// long sums, so a remainder no larger than their rounding is none.
func (m *meter) servingArea(now float64) float64 {
	const rounding = 1e-11
	present := m.present.areaAt(now)
	if serving := present - m.waiting.areaAt(now) - m.blocked.areaAt(now); serving > rounding*present {
		return serving
	}
	return 0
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
func (l *ledger) total(now float64, class int) (sum meter) {
	meters := l.meters
	if class >= 0 {
		meters = meters[class : class+1]
	}
	for i := range meters {
		m := &meters[i]
		sum.present.include(now, 1, m.present)
		sum.waiting.include(now, 1, m.waiting)
		sum.blocked.include(now, 1, m.blocked)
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
