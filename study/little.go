package study

import (
	"math"

	"github.com/kendall-sim/kendall/model"
)

// littleRows lists the in_system rows that Little's law ties to a throughput and
// a response: those of the steady state where every job present goes on to be served.
func (m *measurement) littleRows() []int {
	n := m.network
	if !m.steady() || m.chain != nil || forks(n) {
		return nil
	}
	jockeys := map[int]bool{}
	for i := range n.Nodes {
		for _, j := range n.Nodes[i].Jockey {
			jockeys[i], jockeys[j] = true, true
		}
	}
	var rows []int
	whole := true
	for i := range n.Nodes {
		node := &n.Nodes[i]
		if !node.Impatient() && !jockeys[i] {
			rows = append(rows, m.find(node.Name, model.InSystem))
		}
		whole = whole && !node.Impatient() && !node.Balks() && node.Capacity == 0
	}
	for _, class := range n.Classes {
		whole = whole && !class.Closed
	}
	if whole {
		rows = append(rows, m.find("", model.InSystem))
	}
	return rows
}

// little checks in_system against throughput × response. The law holds on any
// sample path, so its holding shows nothing, and only its breach is reported.
func (m *measurement) little(row int, e estimator) (check Check, broken bool) {
	node := m.selectors[row].Node
	present, rate, stay := e.of(row), e.of(m.find(node, model.Throughput)), e.of(m.find(node, model.Response))
	// A warm-up that was not shown to be enough can leave jobs that never leave.
	if !present.Bounded || !rate.Bounded || !stay.Bounded || !m.pilot.settled || m.pool.warmup < m.pilot.settling {
		return Check{}, false
	}
	// The jobs present at the window's edges are counted in part on one side, and whole on the other.
	edge := present.Value * 10 * stay.Value / m.pool.duration
	product := rate.Value * stay.Value
	slack := edge + 1e-9*product
	low := math.Max(present.Low-(rate.High*stay.High-product)-slack, 0)
	high := present.High + (product - rate.Low*stay.Low) + slack
	return Check{Against: "little", Reference: product, Low: &low, High: &high, Verdict: Fail}, product < low || product > high
}
