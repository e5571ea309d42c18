package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Schedule is a rate of arrivals that changes in steps. Its time is the sample's:
// for dates, 0 is the first arrival.
type Schedule struct {
	At     []float64 `json:"at"`
	Values []float64 `json:"values"`
	// Period is a day if the rate repeats, and otherwise 0.
	Period float64 `json:"period,omitempty"`
	TOML   string  `json:"toml"`
	// End is where the last step's data end.
	End float64 `json:"-"`
}

// roundingNoise is the variance that a count has from being whole.
const roundingNoise = 0.25

// secondsIn is the length of a unit, and 0 if it is unknown.
func secondsIn(unit string) float64 {
	return map[string]float64{"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400}[unit]
}

func countIn(instants []float64, from, to float64) float64 {
	i, _ := slices.BinarySearch(instants, from)
	j, _ := slices.BinarySearch(instants, to)
	return float64(j - i)
}

// checkRate offers a schedule if the rate differs by the hour of the day, or
// else from one period of the record to another.
func (r *Result) checkRate(instants []float64) {
	if r.Schedule = r.daily(instants); r.Schedule == nil {
		r.Schedule = r.stepwise(instants)
	}
	if r.Drifts = r.Schedule != nil; r.Drifts {
		per := ""
		if r.Unit != "" {
			per = "/" + r.Unit
		}
		r.warn("the rate drifts between %.3g%s and %.3g%s, and a steady rate will understate the queue at the peak; use the schedule, or replay the trace",
			slices.Min(r.Schedule.Values), per, slices.Max(r.Schedule.Values), per)
		r.Schedule.spell(r.Unit)
	}
}

func (r *Result) daily(instants []float64) *Schedule {
	hour := 3600 / secondsIn(r.Unit)
	firstDay := math.Ceil(instants[0] / (24 * hour))
	days := math.Floor(instants[len(instants)-1]/(24*hour)+0.01) - firstDay
	if r.Unit == "" || days < 2 || days > 10_000 || r.Count < 10*24 {
		return nil
	}
	s := &Schedule{Period: 24 * hour, End: 24 * hour}
	hours := make([][]float64, 24)
	for h := range hours {
		total, observed := 0.0, 0.0
		for day := range int(days) {
			from := ((firstDay+float64(day))*24 + float64(h)) * hour
			hours[h] = append(hours[h], countIn(instants, from, from+hour))
			total, observed = total+hours[h][day], observed+min(hour, instants[len(instants)-1]-from)
		}
		s.At, s.Values = append(s.At, float64(h)*hour), append(s.Values, total/observed)
	}
	if _, _, differ := compare(hours, roundingNoise); !differ {
		return nil
	}
	return s
}

func (r *Result) stepwise(instants []float64) *Schedule {
	first, last := instants[0], instants[len(instants)-1]
	periods := make([][]float64, min(mostPeriods, r.Count/(10*partsOfPeriod)))
	parts := len(periods) * partsOfPeriod
	for i := range parts {
		width := (last - first) / float64(parts)
		periods[i/partsOfPeriod] = append(periods[i/partsOfPeriod], countIn(instants, first+float64(i)*width, first+float64(i+1)*width))
	}
	if _, _, differ := compare(periods, roundingNoise); !differ {
		return nil
	}
	s, step := &Schedule{End: last}, roundStep((last-first)/float64(max(len(periods), 4)), r.Unit)
	start := math.Floor(first/step + 0.5)
	if start > 0 {
		s.At, s.Values = []float64{0}, []float64{0}
	}
	// A short stretch at either end joins its neighbor.
	steps := int(math.Round(last/step) - start)
	for i := range max(steps, 1) {
		at := (start + float64(i)) * step
		from, to := at, at+step
		if i == 0 {
			from = first
		}
		if i >= steps-1 {
			to = last
		}
		s.At, s.Values = append(s.At, at), append(s.Values, countIn(instants, from, to)/(to-from))
	}
	return s
}

// roundStep is the first round length of time from about least on.
func roundStep(least float64, unit string) float64 {
	least *= 0.95
	if seconds := least * secondsIn(unit); seconds > 10 {
		for _, step := range []float64{15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200} {
			if step >= seconds {
				return step / secondsIn(unit)
			}
		}
		return math.Ceil(seconds/86400) * 86400 / secondsIn(unit)
	}
	power := math.Pow10(int(math.Floor(math.Log10(least))))
	for _, digit := range []float64{1, 2, 5} {
		if digit*power >= least {
			return digit * power
		}
	}
	return 10 * power
}

// spell writes the TOML, in the longest unit that a step fills.
func (s *Schedule) spell(unit string) {
	shown, per, scale := unit, "", 1.0
	if unit != "" {
		step := s.At[len(s.At)-1] - s.At[max(len(s.At)-2, 0)]
		for _, longer := range []string{"s", "min", "h"} {
			if step*secondsIn(unit) > 0.99*secondsIn(longer) {
				shown = longer
			}
		}
		per, scale = "/"+shown, secondsIn(unit)/secondsIn(shown)
	}
	var at, values []string
	for i := range s.At {
		at, values = append(at, spell(s.At[i]*scale, shown)), append(values, spell(rounded(s.Values[i]/scale), per))
	}
	period := ""
	if s.Period > 0 {
		period = ", period = " + spell(s.Period*scale, shown)
	}
	s.TOML = fmt.Sprintf(`arrival = { dist = "exponential", rate = { at = %s, values = %s%s } }`, wrapped(at), wrapped(values), period)
}

// wrapped is a TOML array that fits a page.
func wrapped(items []string) string {
	var lines strings.Builder
	for line := range slices.Chunk(items, 6) {
		lines.WriteString("  " + strings.Join(line, ", ") + ",\n")
	}
	return "[\n" + lines.String() + "]"
}
