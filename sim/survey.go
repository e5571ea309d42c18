package sim

import (
	"math"
	"math/big"
	"slices"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// survey is what a walk over a scenario's times and choices finds.
type survey struct {
	// fixed has lists of fixed times, which may be whole traces, and so are not copied.
	fixed   [][]float64
	periods []float64
	// shortest is the least mean of any time, and shortestFlow that of the
	// services and the gaps between arrivals.
	shortest, shortestFlow float64
	// ties reports that events can fall on one instant, random that
	// replications can differ, and divides that times are divided by speeds.
	ties, random, divides bool
	// gaps is the mean time between each source's arrivals.
	gaps []float64
}

func surveyOf(net *network.Network) survey {
	s := survey{shortest: math.Inf(1), shortestFlow: math.Inf(1), random: net.Scenario.Chain != nil}
	for _, class := range net.Classes {
		s.draws(class.Priority)
	}
	for i := range net.Sources {
		s.source(&net.Sources[i])
	}
	for i := range net.Nodes {
		s.node(&net.Nodes[i])
	}
	return s
}

func (s *survey) source(source *network.Source) {
	gap := s.times(source.Arrival)
	s.gaps = append(s.gaps, gap)
	s.flow(gap)
	s.draws(source.Batch)
	s.route(source.To)
	if source.Rate != nil {
		s.random = true
		s.period(source.Rate)
		s.mean(1 / slices.Max(source.Rate.Values))
	}
}

func (s *survey) node(node *network.Node) {
	for _, d := range node.Services {
		s.flow(s.times(d))
	}
	s.flow(s.times(node.Service))
	s.times(node.Patience)
	for _, own := range node.Classes {
		s.flow(s.times(own.Service))
		s.times(own.Patience)
	}
	s.times(node.Vacation)
	s.times(node.Setup)
	if node.Breakdown != nil {
		s.times(node.Breakdown.Up)
		s.times(node.Breakdown.Repair)
	}
	if node.Quantum > 0 {
		s.fix(node.Quantum)
		s.mean(node.Quantum)
	}
	if node.Shifts != nil {
		s.fix(node.Shifts.At...)
		s.fix(node.Shifts.Period)
		s.period(node.Shifts)
	}
	for _, visit := range node.Visits {
		s.random = s.random || visit.Balk != nil || len(visit.Becomes) > 1
		s.route(visit.To)
	}
	s.random = s.random || node.Discipline == model.RandomOrder
	s.divides = s.divides || node.Speed != nil || node.Discipline == model.ProcessorSharing
	// These act at the end of an instant.
	s.ties = s.ties || node.Batch != nil || len(node.Jockey) > 0
}

// times notes a distribution of times, and returns its mean, or 0 for none.
func (s *survey) times(d dist.Distribution) float64 {
	if d == nil {
		return 0
	}
	s.draws(d)
	s.fix(fixedValues(d)...)
	mean := d.Mean()
	s.mean(mean)
	return mean
}

func (s *survey) draws(d dist.Distribution) {
	switch d.(type) {
	case nil, dist.Deterministic, dist.Trace:
	default:
		s.random = true
	}
}

func (s *survey) route(r network.Route) {
	if len(r.Branches) > 1 && r.Dispatch != model.RoundRobin && r.Dispatch != model.Fork {
		s.random = true
	}
}

func (s *survey) fix(values ...float64) {
	if len(values) > 0 {
		s.ties, s.fixed = true, append(s.fixed, values)
	}
}

func (s *survey) mean(mean float64) {
	if mean > 0 {
		s.shortest = min(s.shortest, mean)
	}
}

func (s *survey) flow(mean float64) {
	if mean > 0 {
		s.shortestFlow = min(s.shortestFlow, mean)
	}
}

func (s *survey) period(schedule *model.Schedule) {
	if schedule.Period > 0 {
		s.periods = append(s.periods, schedule.Period)
	}
}

func (s *survey) grid() grid {
	parts := int64(1)
	if s.divides {
		parts = 9 * 5 * 7 // with the ticks' powers of two, a share of 2 to 10 is exact
	}
	return newGrid(s.fixed, s.shortest, parts)
}

// commonPeriod is the least common multiple of the schedules' periods.
func (s *survey) commonPeriod() float64 {
	if len(s.periods) == 0 {
		return 0
	}
	common := fraction(s.periods[0])
	for _, period := range s.periods[1:] {
		next := fraction(period)
		common = new(big.Rat).Mul(common, new(big.Rat).Quo(next, commonDivisor(common, next)))
	}
	period, _ := common.Float64()
	return min(period, math.MaxFloat64)
}
