package traffic

import (
	"math"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// cost is the time that a node with a long line spends on each job of a class.
type cost struct {
	// least is a lower bound, and usual what the means give.
	least, usual float64
}

// costs gives the cost of each class at a node. tight reports that the node is
// stable whenever its load by the usual costs is below 1.
func costs(node *network.Node) (of []cost, tight bool) {
	uses := theory.Uses(node)
	most, usual := effort(node, uses)
	tight = !math.IsNaN(usual)
	if !tight {
		usual = most
	}
	for _, away := range []dist.Distribution{node.Vacation, node.Setup} {
		tight = tight && (away == nil || !math.IsInf(away.Mean(), 1))
	}
	if uses.Has(theory.Shifts) && !Settles(node.Shifts) && uses.Has(theory.Vacation|theory.Setup|theory.Breakdown) {
		tight = false
	}
	of = make([]cost, len(node.Visits))
	quickest := math.Inf(1)
	for class, v := range node.Visits {
		if !v.Reached {
			continue
		}
		// With a list of services, effort is already in jobs.
		work := 1.0
		if v.Service != nil {
			work = v.Service.Mean()
		}
		of[class] = cost{ratio(work, most), ratio(work, usual)}
		_, memoryless := theory.ExponentialRate(v.Service)
		switch {
		case node.Services != nil && v.Service != nil,
			// A fresh draw, or the shortest job's, may be far below the mean.
			node.Preempt == model.Resample && !memoryless,
			uses.Has(theory.BatchService) && uses.Has(theory.SJF|theory.SRPT|theory.Ranked):
			of[class].least, tight = 0, false
		case node.Preempt == model.Repeat:
			tight = false
		}
		tight = tight && !math.IsInf(work, 1)
		quickest = min(quickest, of[class].least)
	}
	if uses.Has(theory.BatchService) && uses.Has(theory.ClassService) {
		for class := range of {
			of[class].least, tight = min(of[class].least, quickest), false
		}
	}
	return of, tight
}

// Boundless reports whether a node serves any load, because its servers or its
// speed grow with the jobs present.
func Boundless(node *network.Node) bool {
	most, _ := effort(node, theory.Uses(node))
	return math.IsInf(most, 1)
}

// ratio is work/effort, where no effort is never enough and endless effort always is.
func ratio(work, effort float64) float64 {
	switch {
	case effort == 0:
		return math.Inf(1)
	case math.IsInf(effort, 1):
		return 0
	}
	return work / effort
}

// effort is the work that a node with a long line does in unit time: at most,
// and as a rule. The rule is NaN if the speed does not settle.
func effort(node *network.Node, uses theory.Features) (most, usual float64) {
	onDuty, overtime := staffing(node)
	if uses.Has(theory.Sharing) {
		overtime = 0
	}
	most, usual = onDuty, onDuty
	if node.Speed != nil {
		fastest, steady := finalSpeed(node)
		if node.Servers == model.Infinite {
			onDuty = 1
		}
		most, usual = product(onDuty, fastest), onDuty*steady
	}
	if b := node.Breakdown; b != nil {
		available := 1 / (1 + b.Repair.Mean()/b.Up.Mean())
		if math.IsNaN(available) {
			return most + overtime, math.NaN()
		}
		usual = product(usual, available)
		// Repairs may keep step with the shifts and fall in the hours off duty.
		if node.Shifts == nil || Settles(node.Shifts) {
			most = product(most, available)
		}
	}
	size := 1.0
	if node.Batch != nil {
		size = float64(node.Batch.Max)
	}
	return (most + overtime) * size, usual * size
}

// staffing is the mean number of servers on duty, and a bound on the work done
// in unit time by those who finish a job after their shift. Unequal servers are
// each counted by their rate.
func staffing(node *network.Node) (onDuty, overtime float64) {
	if node.Servers == model.Infinite {
		return math.Inf(1), 0
	}
	shifts := node.Shifts
	if shifts == nil {
		shifts = &model.Schedule{Values: []float64{float64(node.Servers)}}
	}
	// first(k) is the effort of k servers, and left(k) the work that they may have in hand.
	first := func(k float64) float64 { return k }
	longest := 0.0
	left := func(k float64) float64 { return product(k, longest) }
	if node.Services != nil {
		rates := make([]float64, len(node.Services)+1)
		for k, service := range node.Services {
			rates[k+1] = rates[k] + 1/service.Mean()
			if !Settles(shifts) && service.Mean() > 0 {
				longest = max(longest, residual(service)/service.Mean())
			}
		}
		first = func(k float64) float64 { return rates[min(int(k), len(node.Services))] }
	}
	if Settles(shifts) {
		return average(shifts, first), 0
	}
	for _, v := range node.Visits {
		if v.Reached && v.Service != nil {
			longest = max(longest, residual(v.Service))
		}
	}
	before := shifts.Values[len(shifts.Values)-1]
	for _, now := range shifts.Values {
		overtime += left(max(before-now, 0)) / shifts.Period
		before = now
	}
	return average(shifts, first), overtime
}

// residual bounds the mean work left in a service under way, by Lorden's inequality.
func residual(service dist.Distribution) float64 {
	if _, memoryless := theory.ExponentialRate(service); memoryless || service.Mean() == 0 {
		return service.Mean()
	}
	if bound := theory.Moment(service, 2) / service.Mean(); !math.IsNaN(bound) {
		return bound
	}
	return math.Inf(1)
}

// finalSpeed is the greatest speed that a node shows with millions of jobs
// present, or +Inf if it is still rising; at an infinite-server node, that of all
// servers together. steady is a speed that it keeps up, or NaN if it may fall further.
func finalSpeed(node *network.Node) (fastest, steady float64) {
	around := func(n int) (least, most float64) {
		least = math.Inf(1)
		for k := n; k < n+4; k++ {
			speed := node.Speed(k)
			if node.Servers == model.Infinite {
				speed *= float64(k)
			}
			least, most = min(least, speed), max(most, speed)
		}
		return least, most
	}
	nearLeast, near := around(1 << 20)
	farLeast, far := around(1 << 30)
	switch {
	case !(nearLeast >= 0 && farLeast >= 0):
		return math.Inf(1), math.NaN()
	case far > near*(1+speedMargin):
		return math.Inf(1), min(nearLeast, farLeast)
	}
	fastest = max(near, far) + 2*max(far-near, 0)
	if min(nearLeast, farLeast) < fastest*(1-speedMargin) {
		return fastest, math.NaN()
	}
	return fastest, fastest
}

// speedMargin is the relative change in speed that counts as none.
const speedMargin = 1e-4
