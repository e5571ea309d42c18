package sim

import (
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestEventListAgreesWithASearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		type timer struct {
			at     float64
			phase  phase
			serial int
		}
		l := eventList{ties: rapid.Bool().Draw(t, "ties")}
		var timers []timer
		for serial := range 200 {
			if len(timers) == 0 || rapid.IntRange(0, 4).Draw(t, "add") == 0 {
				p := phase(rapid.IntRange(0, 2).Draw(t, "phase"))
				l.add(p)
				timers = append(timers, timer{at: math.Inf(1), phase: p})
			}
			i := rapid.IntRange(0, len(timers)-1).Draw(t, "timer")
			unset := math.IsInf(timers[i].at, 1)
			timers[i].at, timers[i].serial = rapid.SampledFrom([]float64{0, 1, 2.5, 7, math.Inf(1)}).Draw(t, "at"), serial
			if unset && !l.ties && rapid.Bool().Draw(t, "enter") {
				l.enter(i, math.Float64bits(timers[i].at))
			} else {
				l.set(i, timers[i].at)
			}

			want := timers[0]
			for _, o := range timers {
				if o.at < want.at || o.at == want.at && (o.phase < want.phase || o.phase == want.phase && o.serial < want.serial) {
					want = o
				}
			}
			at, first := l.first()
			if at != want.at || !math.IsInf(at, 1) && (timers[first].at != at || l.ties && timers[first] != want) {
				t.Fatalf("first is %d at %v; want %+v", first, at, want)
			}
		}
	})
}
