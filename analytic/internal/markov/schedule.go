package markov

import (
	"errors"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/model"
)

// mostSteps bounds the changes of schedule that are followed.
const mostSteps = 20_000

// regime is what the schedules say at one time.
type regime struct {
	// rates is by source, and onDuty by node.
	rates  []float64
	onDuty []int
}

func (r regime) equal(other regime) bool {
	return slices.Equal(r.rates, other.rates) && slices.Equal(r.onDuty, other.onDuty)
}

// regimeAt is the regime just after time t. A schedule without a period is at
// its last value if lasting is set.
func (sys *system) regimeAt(t float64, lasting bool) regime {
	value := func(s *model.Schedule) float64 {
		// Times that are equal as written are one instant.
		t := t * (1 + 1e-13)
		if s.Period > 0 {
			t = math.Mod(t, s.Period)
		} else if lasting {
			t = math.Inf(1)
		}
		i, found := slices.BinarySearch(s.At, t)
		return s.Values[i-int(bit(!found))]
	}
	r := regime{make([]float64, len(sys.feeds)), make([]int, len(sys.stations))}
	for i, f := range sys.feeds {
		if f.Rate != nil {
			r.rates[i] = value(f.Rate)
		}
	}
	for at := range sys.stations {
		if r.onDuty[at] = sys.Nodes[at].Servers; sys.Nodes[at].Shifts != nil {
			r.onDuty[at] = int(value(sys.Nodes[at].Shifts))
		}
	}
	return r
}

// schedules lists those that change.
func (sys *system) schedules() []*model.Schedule {
	var all []*model.Schedule
	for _, f := range sys.feeds {
		all = append(all, f.Rate)
	}
	for at := range sys.Nodes {
		all = append(all, sys.Nodes[at].Shifts)
	}
	return slices.DeleteFunc(all, func(s *model.Schedule) bool { return s == nil || slices.Min(s.Values) == slices.Max(s.Values) })
}

// steps lists, in order, the extra times, the times in (0, end) at which a schedule steps, and end.
func (sys *system) steps(end float64, extra []float64) ([]float64, error) {
	times := append([]float64{end}, extra...)
	for _, s := range sys.schedules() {
		for round := 0.0; round == 0 || s.Period > 0 && round*s.Period < end; round++ {
			for _, at := range s.At {
				times = append(times, round*s.Period+at)
			}
			if len(times) > mostSteps {
				return nil, tooLarge("its schedules change more than %s times", commas(mostSteps))
			}
		}
	}
	slices.Sort(times)
	return slices.Compact(slices.DeleteFunc(times, func(t float64) bool { return t <= 0 || t > end })), nil
}

// period is the time after which all schedules repeat together, or 0 if none repeats.
func (sys *system) period() (float64, error) {
	var periods []float64
	for _, s := range sys.schedules() {
		if s.Period > 0 {
			periods = append(periods, s.Period)
		}
	}
	if periods == nil {
		return 0, nil
	}
	for k := 1.0; k <= 100; k++ {
		common := k * slices.Max(periods)
		if !slices.ContainsFunc(periods, func(p float64) bool { return math.Abs(math.Remainder(common, p)) > 1e-14*common }) {
			return common, nil
		}
	}
	return 0, errors.New("its schedules have no short period in common")
}
