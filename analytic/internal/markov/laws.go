package markov

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// law answers a key from the tallies.
func (s *solution) law(key theory.Key) (theory.Law, bool) {
	t := s.average
	if key.Timed {
		t = s.instants[key.At]
	}
	if t == nil || key.Node != none && key.Class != none && !s.Nodes[key.Node].Visits[key.Class].Reached {
		return theory.Law{}, false
	}
	l := t.at(key.Node, key.Class)
	switch {
	case key.Metric == model.InSystem:
		return l.present.law(s.slack), true
	case key.Metric == model.InQueue && key.Node != none:
		return l.waiting.law(s.slack), true
	case key.Timed:
		return theory.Law{}, false
	case key.Node == none:
		return s.networkLaw(key, l)
	}
	return s.nodeLaw(key, l)
}

func (s *solution) nodeLaw(key theory.Key, l *ledger) (theory.Law, bool) {
	st, time := &s.stations[key.Node], s.average.time
	switch key.Metric {
	case model.Throughput:
		return s.rate(l.count[completed]), true
	case model.Utilization:
		return theory.Law{Mean: l.serving / l.onDuty, ErrorBound: s.slack}, l.onDuty > 0
	case model.Blocked:
		return theory.Law{Mean: l.blocked / l.onDuty, ErrorBound: s.slack}, l.onDuty > 0
	case model.Loss, model.Balked, model.Abandoned:
		return s.share(key.Metric, l)
	case model.Found:
		slack, ok := s.per(1, l.count[arrived])
		return l.found.law(slack.ErrorBound * l.count[arrived]), ok && !st.instant
	case model.Backlog:
		return theory.Law{Mean: l.work / time, ErrorBound: 100 * s.slack * l.work / time}, s.average.remaining[key.Node] != nil
	}
	// The rest are means over jobs or periods, which a horizon cuts off.
	if s.Scenario.Run.Horizon > 0 {
		return theory.Law{}, false
	}
	// Instants at which a join is passed through are no periods.
	periods := key.Class == none && !st.instant
	var law theory.Law
	var ok bool
	switch key.Metric {
	case model.Wait, model.Response:
		return s.nodeDelay(key, l)
	case model.Interdeparture:
		law, ok = s.per(time, l.count[completed])
		return law, ok && l.count[abandoned]+l.count[cutShort] == 0
	case model.BusyPeriod:
		law, ok = s.per(floats.Sum(l.present[1:]), l.count[woken])
	case model.IdlePeriod:
		law, ok = s.per(l.present[0], l.count[woken])
	case model.BusyJobs:
		law, ok = s.per(l.count[completed], l.count[woken])
	}
	return law, ok && periods
}

func (s *solution) nodeDelay(key theory.Key, l *ledger) (theory.Law, bool) {
	held := l.present
	if key.Metric == model.Wait {
		held = l.waiting
	}
	// Little's law holds for the jobs that are served if all are.
	law, ok := s.per(held.total(), l.count[completed])
	switch {
	case !ok:
		return law, false
	case s.stations[key.Node].instant || key.Metric == model.Wait && s.Nodes[key.Node].NeverWaits():
		return histogram{1}.law(0), true
	case l.count[abandoned]+l.count[cutShort] > 0 || s.strands(key.Node):
		law.Mean = math.NaN()
	}
	return s.withTagging(key, law), true
}

// withTagging adds to a mean, which may be NaN, what following a job gives.
func (s *solution) withTagging(key theory.Key, law theory.Law) theory.Law {
	if s.stationary.keys == nil {
		return law
	}
	return s.taggedLaw(key, law.Mean, law.ErrorBound)
}

// strands reports whether a job may stay at a node for ever, and so count as present but never as served.
func (s *solution) strands(at int) bool {
	st := &s.stations[at]
	return slices.ContainsFunc(st.classes, func(class int) bool {
		l := s.average.at(at, class)
		// A periodic solution keeps a trace, within the slack, of states that have been left for good.
		leaving, trace := l.count[completed]+l.count[abandoned]+l.count[cutShort], s.slack*s.average.time
		stalled := l.present.total() > 0 && leaving == 0 || l.present.total() > s.average.time/2 && leaving <= s.slack*s.traffic()
		overtaken := (st.order == lastCome || st.order == byRank) && l.waiting[0] <= trace
		return stalled || overtaken
	})
}

func (s *solution) networkLaw(key theory.Key, l *ledger) (theory.Law, bool) {
	classes := s.Classes
	if key.Class != none {
		classes = classes[key.Class : key.Class+1]
	}
	closed := slices.ContainsFunc(classes, func(c network.Class) bool { return c.Closed })
	ended := l.count[completed] + l.count[cycled]
	switch key.Metric {
	case model.Loss, model.Balked, model.Abandoned:
		// These count a job under the class it entered in, which the state forgets.
		law, ok := s.share(key.Metric, l)
		return law, ok && !closed && (key.Class == none || !s.changesClass)
	case model.Throughput:
		return s.rate(ended), !closed || s.plainCycles()
	case model.Response:
		law, ok := s.per(l.present.total(), ended)
		if !ok || s.Scenario.Run.Horizon > 0 {
			return law, false
		}
		little := l.count[cutShort] == 0 && (key.Class == none || !s.changesClass)
		for at := range s.stations {
			little = little && !s.strands(at)
		}
		if closed {
			return law, little && s.plainCycles() && s.allCycle()
		}
		if !little {
			law.Mean = math.NaN()
		}
		return s.withTagging(key, law), true
	}
	return theory.Law{}, false
}

func (s *solution) share(metric model.Metric, l *ledger) (theory.Law, bool) {
	var law theory.Law
	var ok bool
	switch metric {
	case model.Loss:
		law, ok = s.per(l.count[lost], l.count[arrived])
	case model.Balked:
		law, ok = s.per(l.count[balked], l.count[arrived])
	default:
		law, ok = s.per(l.count[abandoned], l.count[arrived]+l.count[placed])
	}
	if ok {
		law.ErrorBound = s.slack * s.traffic() / (l.count[arrived] + l.count[placed])
	}
	return law, ok
}

// traffic is the count against which the errors of counts are measured.
func (s *solution) traffic() float64 {
	most := 0.0
	for at := range s.stations {
		l := s.average.at(at, none)
		most = max(most, l.count[arrived]+l.count[placed])
	}
	return most
}

func (s *solution) rate(count float64) theory.Law {
	return theory.Law{Mean: count / s.average.time, ErrorBound: s.slack * s.traffic() / s.average.time}
}

// per is a sum over a count, unless the count is so small that the slack matters.
func (s *solution) per(sum, count float64) (theory.Law, bool) {
	doubt := s.slack * s.traffic() / count
	if !(count > 1e-250 && doubt < 1e-4) {
		return theory.Law{}, false
	}
	return theory.Law{Mean: sum / count, ErrorBound: 10 * doubt * sum / count}, true
}

// total is the sum of the counts by their weights.
func (h histogram) total() float64 {
	sum := 0.0
	for n, weight := range h {
		sum += float64(n) * weight
	}
	return sum
}

// law is that of the counts, whose probabilities may be off by slack in all.
func (h histogram) law(slack float64) theory.Law {
	above := make([]float64, len(h)+1)
	for n, weight := range slices.Backward(h) {
		above[n] = above[n+1] + weight
	}
	mean := h.total() / above[0]
	return theory.Law{
		Mean: mean, Step: 1, ProbabilityError: slack, ErrorBound: slack * float64(max(len(h)-1, 0)),
		Variance: func() (float64, error) {
			sum := 0.0
			for n, weight := range h {
				sum += weight * (float64(n) - mean) * (float64(n) - mean)
			}
			return sum / above[0], nil
		},
		Survival: func(x float64) (float64, error) { return above[int(min(x+1, float64(len(h))))] / above[0], nil },
		Mass: func(x float64) (float64, error) {
			if x >= float64(len(h)) {
				return 0, nil
			}
			return h[int(x)] / above[0], nil
		},
	}
}
