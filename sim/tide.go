package sim

import (
	"math"

	"github.com/kendall-sim/kendall/model"
)

// timeline walks a schedule's steps, in ticks.
type timeline struct {
	schedule *model.Schedule
	grid     grid
	period   float64
	// The present step is number step of the period that began after cycles others.
	step   int
	cycles float64
}

func newTimeline(schedule *model.Schedule, g grid) timeline {
	return timeline{schedule: schedule, grid: g, period: g.ticks(schedule.Period)}
}

func (t *timeline) value() float64 { return t.schedule.Values[t.step] }

// end is when the present step ends, or +Inf.
func (t *timeline) end() float64 {
	switch {
	case t.step+1 < len(t.schedule.At):
		return float64(t.cycles*t.period) + t.grid.ticks(t.schedule.At[t.step+1])
	case t.period > 0:
		return (t.cycles + 1) * t.period
	}
	return math.Inf(1)
}

func (t *timeline) next() {
	if t.step++; t.step == len(t.schedule.At) {
		t.step = 0
		t.cycles++
	}
}

// tide is a Poisson process whose rate follows a schedule. It inverts the
// cumulative rate, so it is exact however the rate steps.
type tide struct {
	timeline
	units *draws
	// perPeriod is the expected number of arrivals in a period.
	perPeriod float64
}

func newTide(rate *model.Schedule, g grid, units *draws) *tide {
	t := &tide{timeline: newTimeline(rate, g), units: units}
	for i, at := range rate.At {
		end := rate.Period
		if i+1 < len(rate.At) {
			end = rate.At[i+1]
		}
		t.perPeriod += float64(rate.Values[i] * (end - at))
	}
	return t
}

func (t *tide) after(now float64) float64 {
	need := t.units.next()
	for {
		end, rate := t.end(), t.value()/t.grid.scale()
		if rate > 0 {
			if at := now + t.grid.round(need/rate); at < end {
				return at
			}
			need = max(need-float64(rate*(end-now)), 0)
		}
		if math.IsInf(end, 1) {
			return end
		}
		now = end
		if t.next(); t.step == 0 && need >= t.perPeriod {
			// Periods with no arrival are skipped together, however many.
			empty := math.Floor(need / t.perPeriod)
			if !(empty < 0x1p52) {
				return math.Inf(1)
			}
			need = max(need-float64(empty*t.perPeriod), 0)
			t.cycles += empty
			now = t.cycles * t.period
		}
	}
}
