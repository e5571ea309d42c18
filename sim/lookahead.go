package sim

import (
	"math/bits"
	"unsafe"
)

// An event list of beyondCache entries comes with more stations or jobs than the
// processor's nearer caches hold.
const beyondCache = 4096

// lookAhead asks for the memory that coming events will need, and changes no result.
// It follows one pointer further from a timer at each event, by when what it
// asked for has arrived. Its fields are those steps.
type lookAhead struct {
	timer  int
	server *plainServer
	next   entrance
	onto   *plain
}

// wanted lists memory to fetch: one cache line, or the four from just before a
// pointer on. Nil does no harm.
type wanted struct {
	line [9]unsafe.Pointer
	wide [3]unsafe.Pointer
}

func (a *lookAhead) step(s *simulation, fired int) {
	var want wanted
	if onto := a.onto; onto != nil {
		want.line[0], want.line[1] = unsafe.Pointer(onto.line.tail), onto.service.coming()
	}

	if sp, ok := a.next.(*split); ok {
		a.next = sp.upcoming
	}
	if a.onto, _ = a.next.(*plain); a.onto != nil {
		want.wide[0] = a.onto.hot()
	}

	a.next = nil
	if server := a.server; server != nil {
		st := server.station
		want.line[2], want.line[3], want.line[4] = unsafe.Pointer(server.job), unsafe.Pointer(st.line.head), st.service.coming()
		if sp, ok := st.next.(*split); ok {
			want.wide[1] = unsafe.Add(unsafe.Pointer(sp), unsafe.Offsetof(sp.lottery))
		}
		a.next = st.next
	} else if src, ok := s.actors[fired].(*plainSource); ok {
		a.next = src.to
	}

	a.server, _ = s.actors[a.timer].(*plainServer)
	want.wide[2] = unsafe.Pointer(a.server)

	tree := s.list.tree
	a.timer = s.list.soon(fired)
	i := len(tree)/2 + a.timer
	want.line[5] = unsafe.Pointer(&s.actors[a.timer])
	want.line[6], want.line[7], want.line[8] = unsafe.Pointer(&tree[i]), unsafe.Pointer(&tree[i/2]), unsafe.Pointer(&tree[i/4])
	prefetch(&want)
}

// lookAhead does the same for a crowd, where a timer leads only to a job.
func (st *crowd) lookAhead(fired int) {
	j, tree := st.served[st.coming], st.ends.tree
	st.coming = st.ends.soon(fired)
	i := len(tree)/2 + st.coming
	prefetchLines(unsafe.Pointer(j), unsafe.Pointer(&st.served[st.coming]),
		unsafe.Pointer(&tree[i]), unsafe.Pointer(&tree[i/2]), unsafe.Pointer(&tree[i/4]))
}

// soon is a timer that will fire in about 64 events. The one that fired had won every
// subtree on its way to the root, so each has a new winner: this is that of one in 64.
func (l *eventList) soon(fired int) int {
	leaf := uint(len(l.tree)/2 + fired)
	return min(l.tree[leaf>>(bits.Len(leaf)-7)].timer, l.timers-1)
}

// hot is &st.first, without the check for nil that would wait for the memory.
func (st *plain) hot() unsafe.Pointer {
	return unsafe.Add(unsafe.Pointer(st), unsafe.Offsetof(st.first))
}

func (d *draws) coming() unsafe.Pointer {
	if d.left == 0 {
		return unsafe.Pointer(&d.stream)
	}
	return unsafe.Pointer(&d.block[d.left-1])
}
