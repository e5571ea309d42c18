package study

import (
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// scales are the times that a scenario's inputs set. They guard against what a
// short run cannot reveal, since it has not happened yet.
type scales struct {
	// gap is roughly the time between jobs.
	gap float64
	// start is the last step of any schedule that does not repeat.
	start float64
	// relaxation is the longest memory that a node's load implies.
	relaxation float64
	// These are the least length of a pilot, of a warm-up, of a replication, and
	// of all replications together.
	pilot, settling, duration, exposure float64
	// cycle is the longest time that repeats like clockwork. Every replication may
	// then cut its window at the same phase, and be off by a part of one cycle.
	cycle float64
	// tame reports that no input has a heavy tail.
	tame bool
	// dry reports that the network empties for good.
	dry bool
}

func timeScales(n *network.Network, loads []analytic.Load) scales {
	s := scales{tame: true}
	slowest, rate, quickest := 0.0, 0.0, math.Inf(1)
	// watch notes a time that the system remembers, and that recurs at about this interval.
	watch := func(d dist.Distribution, interval float64) {
		if d != nil {
			slowest = max(slowest, memory(d))
			s.exposure, s.tame = max(s.exposure, 100*rarity(d)*interval), s.tame && rarity(d) < mostRarity
		}
	}
	schedule := func(of *model.Schedule) {
		if of != nil && of.Period == 0 {
			s.start = max(s.start, of.At[len(of.At)-1])
		}
	}
	closed, smoothest := false, 1.0
	for _, source := range n.Sources {
		schedule(source.Rate)
		switch {
		case source.Population > 0:
			closed = true
		case source.Rate != nil:
			rate += longRunMean(source.Rate)
		default:
			gap := typical(source.Arrival)
			rate, smoothest = rate+1/gap, min(smoothest, variability(source.Arrival))
			s.cycle = max(s.cycle, clockwork(source.Arrival))
			if _, poisson := source.Arrival.(dist.Exponential); !poisson || source.Batch != nil {
				watch(source.Arrival, gap)
			}
			if source.Batch != nil {
				s.exposure = max(s.exposure, 100*rarity(source.Batch)*gap)
			}
		}
	}
	s.dry = rate == 0 && !closed && len(n.Sources) > 0
	work := 0.0
	for i := range n.Nodes {
		for _, d := range services(&n.Nodes[i]) {
			if t := typical(d); t > 0 {
				quickest = min(quickest, t)
			}
			if loads[i].Visits != nil {
				work += *loads[i].Visits * typical(d)
			}
		}
	}
	if s.gap = 1 / rate; closed {
		s.gap = min(s.gap, quickest)
	}
	if !(s.gap > 0 && s.gap <= math.MaxFloat64) {
		s.gap = 1
	}
	turns := 1
	for i := range n.Nodes {
		node := &n.Nodes[i]
		if !node.Reached() {
			continue
		}
		schedule(node.Shifts)
		interval := s.gap
		if v := loads[i].Visits; v != nil && *v > 0 {
			interval = 1 / *v
		}
		if !closed {
			s.relaxation = max(s.relaxation, relaxation(node, loads[i], smoothest))
		}
		for _, d := range services(node) {
			// A node that matters to the network's response must be seen, however seldom it is visited.
			if typical(d)/interval > 1e-3*work {
				watch(d, interval)
			} else {
				watch(d, 0)
			}
			// Random arrivals reset the phase of a fixed service, unless it never pauses.
			if closed || node.Capacity > 0 || node.Balks() || node.Impatient() {
				s.cycle = max(s.cycle, clockwork(d))
			}
			if trace, ok := d.(dist.Trace); ok { // every replication replays the same rows
				rows := float64(len(trace.Values))
				s.duration, s.cycle = max(s.duration, rows*interval), max(s.cycle, min(3*math.Sqrt(rows), rows)*interval)
			}
		}
		watch(node.Vacation, interval)
		watch(node.Setup, interval)
		s.cycle = max(s.cycle, clockwork(node.Vacation))
		if b := node.Breakdown; b != nil {
			cycle := typical(b.Up) + typical(b.Repair)
			watch(b.Up, cycle)
			watch(b.Repair, cycle)
			if clockwork(b.Up) > 0 {
				s.cycle = max(s.cycle, cycle)
			}
		}
		if node.Batch != nil {
			turns = max(turns, node.Batch.Min)
		}
		for _, visit := range node.Visits {
			turns = max(turns, turnsOf(visit.To))
		}
	}
	for _, source := range n.Sources {
		turns = max(turns, turnsOf(source.To))
	}
	s.cycle *= float64(turns)
	s.pilot, s.settling = max(128*s.gap, 16*max(slowest, s.relaxation), 64*s.cycle), 4*max(slowest, s.relaxation)
	return s
}

// relaxation is how long a node remembers its state, by the Brownian model of a queue
// in heavy traffic: the variance of the net input in a unit of time, over its drift
// squared. Finite room shortens that. It is 0 for a node that the model does not fit.
// arrivals is their squared coefficient of variation.
func relaxation(node *network.Node, load analytic.Load, arrivals float64) float64 {
	if load.Offered == nil || load.Visits == nil || load.AtMost || *load.Offered <= 0 || node.Servers == model.Infinite ||
		node.Speed != nil || node.Batch != nil || node.Shifts != nil || node.Balks() || node.Impatient() {
		return 0
	}
	service := math.Inf(1)
	for _, d := range services(node) {
		service = min(service, variability(d))
	}
	visits := *load.Visits
	variance, drift := (arrivals+service)*visits, visits / *load.Offered - visits
	rate := drift * drift / variance
	if node.Capacity > 0 {
		rate += math.Pi * math.Pi * variance / (2 * float64(node.Capacity) * float64(node.Capacity))
	}
	if rate > 0 {
		return 1 / rate
	}
	return 0
}

// variability is the squared coefficient of variation, or 1 if it has none.
func variability(d dist.Distribution) float64 {
	if second := moment(d, 2); isSize(second) {
		return max(second-1, 0)
	}
	return 1
}

func services(node *network.Node) []dist.Distribution {
	all := slices.Clone(node.Services)
	for _, visit := range node.Visits {
		if visit.Reached && visit.Service != nil {
			all = append(all, visit.Service)
		}
	}
	return all
}

// turnsOf is the number of jobs after which a route repeats itself.
func turnsOf(route network.Route) int {
	if route.Dispatch == model.RoundRobin {
		return len(route.Branches)
	}
	return 1
}

func longRunMean(s *model.Schedule) float64 {
	last := len(s.At) - 1
	if s.Period == 0 {
		return s.Values[last]
	}
	total := s.Values[last] * (s.Period - s.At[last])
	for i := range last {
		total += s.Values[i] * (s.At[i+1] - s.At[i])
	}
	return total / s.Period
}

// typical is the mean, or in want of one a value that is not far from most.
func typical(d dist.Distribution) float64 {
	if mean := d.Mean(); isSize(mean) {
		return mean
	}
	draws := make([]float64, 101)
	d.Fill(dist.NewStream(0, 0, "", "typical"), draws)
	slices.Sort(draws)
	return draws[90]
}

// moment is E[(X/mean)^k], or NaN if that is not known.
func moment(d dist.Distribution, k int) float64 {
	if m, ok := d.(dist.Momenter); ok {
		return m.Moment(k) / math.Pow(d.Mean(), float64(k))
	}
	return math.NaN()
}

// memory is how long one draw makes itself felt: the mean of what remains of one
// that is under way or, in a Markovian arrival process, the longest stay in a phase.
func memory(d dist.Distribution) float64 {
	t := typical(d)
	if second := moment(d, 2); isSize(second) {
		t *= max(second/2, 1)
	}
	if process, ok := d.(dist.MAP); ok {
		for i := range process.D0 {
			leaving := 0.0
			for j := range process.D0 {
				if j != i {
					leaving += process.D0[i][j] + process.D1[i][j]
				}
			}
			if leaving > 0 {
				t = max(t, 1/leaving)
			}
		}
	}
	return t
}

const mostRarity = 1e4

// rarity is about how many draws it takes to see one of those that make up the
// second moment, which is what waits depend on. It is m₃²/m₂³, up to a limit.
func rarity(d dist.Distribution) float64 {
	second, third := moment(d, 2), moment(d, 3)
	switch r := third * third / (second * second * second); {
	case r >= 1:
		return min(r, mostRarity)
	case math.IsInf(third, 1):
		return mostRarity
	}
	return 1
}

// clockwork is the mean of a time that is fixed, nearly so, or on a lattice, and
// zero for any other.
func clockwork(d dist.Distribution) float64 {
	switch d.(type) {
	case nil:
		return 0
	case dist.Empirical: // its atoms may be millions
		return typical(d)
	}
	if atomic, ok := d.(dist.Atomic); ok {
		total := 0.0
		for _, atom := range atomic.Atoms() {
			total += atom.Probability
		}
		if total > 0.9 {
			return typical(d)
		}
	}
	if moment(d, 2) < 1.02 {
		return typical(d)
	}
	return 0
}
