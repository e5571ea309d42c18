package sim

import (
	"fmt"
	"math"
	"testing"

	"github.com/google/btree"

	"github.com/kendall-sim/kendall/dist"
)

// A holder is an event list under the hold model: it takes out the earliest
// event, puts it back later by an increment, and returns the time it took out.
type holder func(increment float64) float64

// holders are the candidates for the event list, each made from its first times.
func holders() map[string]func(times []float64) holder {
	return map[string]func([]float64) holder{
		"tournament": tournamentHolder, "slots": slotsHolder, "heap": heapHolder, "calendar": calendarHolder, "btree": btreeHolder,
	}
}

func tournamentHolder(times []float64) holder {
	var l eventList
	for _, at := range times {
		l.set(l.add(completing), at)
	}
	return func(increment float64) float64 {
		at, timer := l.first()
		l.set(timer, at+increment)
		return at
	}
}

// slotsHolder scans all times with no branch.
func slotsHolder(times []float64) holder {
	return func(increment float64) float64 {
		least, slot := uint64(never), 0
		for i, at := range times {
			key := math.Float64bits(at)
			slot += (i - slot) & -int(one(key < least))
			least = min(least, key)
		}
		times[slot] += increment
		return math.Float64frombits(least)
	}
}

// heapHolder replaces the top of a binary heap. Unlike the others it could not cancel an event.
func heapHolder(times []float64) holder {
	var h heap[int]
	for i, at := range times {
		h.push(at, i)
	}
	return func(increment float64) float64 {
		at := h.least()
		h.replace(at+increment, h.items[0].value)
		return at
	}
}

// calendarHolder is Brown's calendar queue at its best: the bucket width is set
// from the true rate of events, and it never has to resize.
func calendarHolder(times []float64) holder {
	buckets := 2
	for buckets < 2*len(times) {
		buckets *= 2
	}
	perTime := float64(len(times)) / 2
	heads, next, day := make([]int32, buckets), make([]int32, len(times)+1), 0
	insert := func(event int32) {
		at := times[event-1]
		link := &heads[int(at*perTime)&(buckets-1)]
		for *link != 0 && times[*link-1] <= at {
			link = &next[*link]
		}
		next[event], *link = *link, event
	}
	for i := range times {
		insert(int32(i + 1))
	}
	return func(increment float64) float64 {
		for ; ; day++ {
			head := &heads[day&(buckets-1)]
			if event := *head; event != 0 && int(times[event-1]*perTime) == day {
				at := times[event-1]
				*head, times[event-1] = next[event], at+increment
				insert(event)
				return at
			}
		}
	}
}

func btreeHolder(times []float64) holder {
	tree := btree.NewG(8, func(a, b entry) bool { return a.at < b.at || a.at == b.at && a.timer < b.timer })
	for i, at := range times {
		tree.ReplaceOrInsert(entry{math.Float64bits(at), i})
	}
	return func(increment float64) float64 {
		e, _ := tree.DeleteMin()
		at := math.Float64frombits(e.at)
		tree.ReplaceOrInsert(entry{math.Float64bits(at + increment), e.timer})
		return at
	}
}

func startHold(build func([]float64) holder, size int) (holder, *draws) {
	increments := (&streams{block: largeBlock}).times(dist.Exponential{Rate: 1}, "hold", "test")
	times := make([]float64, size)
	increments.fill(times)
	return build(times), increments
}

// A candidate that gave events out of order would make the benchmark worthless.
func TestHoldersAgree(t *testing.T) {
	for name, build := range holders() {
		hold, increments := startHold(build, 100)
		search, same := startHold(slotsHolder, 100)
		for range 5000 {
			if got, want := hold(increments.next()), search(same.next()); got != want {
				t.Fatalf("%s gave %v, want %v", name, got, want)
			}
		}
	}
}

func BenchmarkHold(b *testing.B) {
	for _, size := range []int{2, 6, 16, 100, 1000, 10_000, 100_000} {
		for name, build := range holders() {
			if name == "slots" && size > 100 {
				continue
			}
			b.Run(fmt.Sprintf("size=%d/list=%s", size, name), func(b *testing.B) {
				hold, increments := startHold(build, size)
				for b.Loop() {
					hold(increments.next())
				}
			})
		}
	}
}
