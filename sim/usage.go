package sim

// usage measures server time where the number on duty varies or a server holds
// several jobs. Work beyond the number on duty does not count, so each class's
// share is integrated on a clock that then runs slow in proportion.
type usage struct {
	onDuty, serving, blocked   float64
	since, duty                float64
	servingClock, blockedClock float64
	classes                    []classUsage
}

type classUsage struct {
	serving, blocked gauge
}

func newUsage(classes int, onDuty float64) *usage {
	return &usage{onDuty: onDuty, classes: make([]classUsage, classes)}
}

func (u *usage) advance(now float64) {
	elapsed := now - u.since
	u.since = now
	u.duty += float64(elapsed * u.onDuty)
	u.servingClock += float64(elapsed * share(u.onDuty, u.serving))
	if u.blocked > 0 {
		u.blockedClock += float64(elapsed * share(max(u.onDuty-u.serving, 0), u.blocked))
	}
}

// share is the part of a server that each of the claims gets.
func share(servers, claims float64) float64 {
	if claims <= servers {
		return 1
	}
	return servers / claims
}

func (u *usage) staff(now, onDuty float64) {
	u.advance(now)
	u.onDuty = onDuty
}

// serve adds by to the claims on servers. The jobs from first on share it equally.
func (u *usage) serve(now float64, first *job, jobs int, by float64) {
	u.advance(now)
	u.serving += by
	if jobs == 1 || len(u.classes) == 1 {
		u.classes[first.class].serving.add(u.servingClock, by)
		return
	}
	for j := first; j != nil; j = j.next {
		u.classes[j.class].serving.add(u.servingClock, by/float64(jobs))
	}
}

func (u *usage) block(now float64, class int32, by float64) {
	u.advance(now)
	u.blocked += by
	u.classes[class].blocked.add(u.blockedClock, by)
}

func (u *usage) restart(now float64) {
	u.advance(now)
	u.duty = 0
	for i := range u.classes {
		u.classes[i].serving.restart(u.servingClock)
		u.classes[i].blocked.restart(u.blockedClock)
	}
}

// total is the server time spent serving and blocked by a class, or by all if
// class is negative, and the server time on duty.
func (u *usage) total(now float64, class int) (serving, blocked, duty float64) {
	u.advance(now)
	for i := range u.classes {
		if class < 0 || class == i {
			serving += u.classes[i].serving.areaAt(u.servingClock)
			blocked += u.classes[i].blocked.areaAt(u.blockedClock)
		}
	}
	return serving, blocked, u.duty
}
