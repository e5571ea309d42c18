package study

import (
	"context"
	"math"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
	"github.com/kendall-sim/kendall/stats"
)

const (
	mostSlices = 64
	// firstPilot numbers the pilot's replications apart from the measured ones.
	firstPilot = 1 << 62
	// A pilot that has not settled in longPilot events is not just short of budget.
	longPilot = 1e7
	// A curve has settled if it is level after mostCut of its length, and its
	// memory is short beside that length.
	mostCut = 1.0 / 4
)

// pilot is what the pilot found.
type pilot struct {
	// abandoned reports that it did not settle, and nothing was measured after it.
	settled, abandoned bool
	// The system is steady from start+settling on. start is when its inputs are.
	start, settling float64
	// rate is the number of events in a unit of time.
	rate float64
	// node settled last, or not at all, and curve is its mean. rising reports that
	// the curve was still climbing steeply at its end.
	node   string
	curve  Curve
	rising bool
	// variances are those of the number of jobs at each node.
	variances []float64
	revisions int
}

// runPilot watches the number of jobs at each node, for longer and longer, until
// all have settled or half the budget is gone. It leaves its last stage in m.pool.
func (m *measurement) runPilot(ctx context.Context) error {
	nodes, period := len(m.network.Nodes), m.program.Period()
	count, slices, length := 4*sim.Lanes, mostSlices, m.scales.pilot
	if nodes >= 500 {
		count, slices = count/2, slices/2
	}
	if m.program.Deterministic() {
		// One replication is cheap, and only a long one shows a slow drift.
		count, length = 1, max(length, min(1e5*m.scales.gap, float64(m.run.MaxEvents)/100*m.scales.gap))
	}
	m.pilot.start = m.wholePeriods(window{warmup: m.scales.start}).warmup
	for {
		plan := sim.Plan{Warmup: m.pilot.start, Duration: short(length), Slices: slices}
		if period > 0 { // slices of whole periods all have the same mean
			plan.Slices = min(max(roundUp(int(math.Ceil(min(length/period, mostSlices))), 4), 8), slices)
			plan.Duration = float64(plan.Slices) * period * math.Ceil(length/(float64(plan.Slices)*period)*(1-1e-9))
		}
		allowed := float64(m.run.MaxEvents)/2 - float64(m.spent)
		plan.MaxEvents = int64(allowed / float64(count))
		m.pool = newPool(window{warmup: plan.Warmup, duration: plan.Duration}, len(m.selectors))
		m.pool.pilot = true
		if err := m.execute(ctx, "pilot", m.pool, m.tasks(plan, firstPilot, count, 0)); err != nil {
			m.pool = nil
			return err
		}
		p := m.pool
		m.pilot.rate = max(float64(p.events), 1) / max(float64(p.replications)*plan.Warmup+p.measured, math.SmallestNonzeroFloat64)
		if p.truncated || m.exhausted {
			return nil
		}
		growth := m.examine(plan)
		p.curves = nil
		if m.pilot.settled {
			return nil
		}
		// The last stage is cut to what the budget allows.
		growth = min(growth, 0.8*(allowed/max(float64(p.events), 1)-1))
		if length = growth * plan.Duration; growth < 1.3 || length > 1e12*m.scales.pilot {
			return nil
		}
	}
}

// examine judges a stage of the pilot, and says how much longer the next should be.
func (m *measurement) examine(plan sim.Plan) (growth float64) {
	ripple := m.scales.cycle / (plan.Duration / float64(plan.Slices))
	// A pilot that has missed the rare long excursions shows too short a memory, so the
	// limit is strict. It is less so where many nodes must all meet it, and where the
	// loads foretell the memory.
	mostMemory := 1.0 / 32
	if len(m.pool.curves) > 8 {
		mostMemory = 1.0 / 16
	}
	mostMemory = max(mostMemory, 1.5*m.scales.relaxation/plan.Duration)
	var slowest int
	var worst stats.Settling
	excess, settling := -1.0, 0.0
	m.pilot.variances = nil
	for i := range m.pool.curves {
		s := m.pool.curves[i].Settle(len(m.pool.curves), ripple)
		m.pilot.variances = append(m.pilot.variances, s.Variance)
		if m.chain != nil && !m.chain.ergodic() {
			s.Memory = 0 // each replication stays where it ended up
		} else if m.chain == nil && m.void(m.find(m.network.Nodes[i].Name, model.InSystem)) {
			s.Memory = min(s.Memory, mostMemory) // with an infinite variance it is infinite
		}
		e := max(s.Cut/mostCut, s.Memory/mostMemory)
		if s.Drift != 0 {
			e = max(e, 2+math.Abs(s.Drift)/max(s.Level, math.Abs(s.Drift)))
		}
		if e > excess {
			excess, slowest, worst = e, i, s
		}
		// What is too small to see at Cut takes as long again, and some memories more, to vanish.
		settling = max(settling, 2*s.Cut+5*s.Memory)
	}
	m.pilot.settled = excess <= 1
	m.pilot.settling = max(max(settling, 0.25)*plan.Duration, m.scales.settling)
	m.pilot.rising = worst.Drift > 0.3*worst.Level && worst.Level >= 100
	if m.chain == nil {
		m.pilot.node = m.network.Nodes[slowest].Name
	}
	m.pilot.curve = Curve{Y: m.pool.curves[slowest].Mean()}
	for i := range plan.Slices {
		m.pilot.curve.X = append(m.pilot.curve.X, plan.Warmup+(float64(i)+0.5)*plan.Duration/float64(plan.Slices))
	}
	if excess > 1.8 {
		return 3
	}
	return 2
}

// revise checks the pilot against the sample, which is much larger, and reports
// whether the warm-up must be longer. A mean over a time D has the variance
// 2·memory·Var/D, so the replications' spread tells each node's memory.
func (m *measurement) revise() bool {
	p := m.pool
	if !m.steady() || m.chain != nil || m.run.Warmup != nil || m.pilot.revisions == 2 || p.replications < leastReplications {
		return false
	}
	e, memory := stats.NewEstimator(0.05, len(p.controls)), 0.0
	for i := range m.network.Nodes {
		row := m.find(m.network.Nodes[i].Name, model.InSystem)
		present := e.Mean(&p.samples[row])
		if present.Few || m.void(row) || present.HalfWidth() > 0.25*present.Value {
			continue
		}
		// A short pilot shows too small a variance. It is taken to be at least a geometric one's.
		variance := max(m.pilot.variances[i], present.Value*(1+present.Value))
		memory = max(memory, square(present.StandardError())*p.measured/(2*variance))
	}
	for _, row := range m.asked {
		if m.cutOff(row) > m.fineness/10 && !m.void(row) {
			memory = max(memory, 3*m.age(row))
		}
	}
	if p.warmup-m.pilot.start >= 2*memory {
		return false
	}
	m.pilot.settling = min(4*memory, 16*p.warmup)
	m.pilot.revisions++
	return true
}
