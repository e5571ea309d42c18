package study

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

// difference is B's estimate of a metric less A's.
type difference struct {
	sides            [2]stats.Estimate
	infinite         [2]bool
	bounded          bool
	value, low, high float64
	// floor is the part of the half-width that more replications do not remove.
	floor float64
	// rough reports that an estimate rests on few events or on an atom, so that
	// its errors cannot be paired.
	rough bool
	// saving is the variance ratio, or 0 if there is none.
	saving float64
}

func (d difference) halfWidth() float64 { return (d.high - d.low) / 2 }

// differences gives those of a pairing, until its samples change.
type differences struct {
	*pairing
	risk       float64
	estimators [2]estimator
}

func (c *pairing) differences() differences {
	risk := 1 - c.sides[0].run.Confidence
	return differences{c, risk, [2]estimator{c.sides[0].estimator(risk), c.sides[1].estimator(risk)}}
}

func (ds differences) of(rows [2]int) difference {
	var d difference
	for side, m := range ds.sides {
		e, selector := m.bounded(ds.estimators[side], ds.risk, rows[side]), m.selectors[rows[side]]
		d.sides[side], d.infinite[side] = e, m.theory[rows[side]].Infinite
		d.rough = d.rough || e.Few || selector.Statistic == model.Quantile && (e.Tied || isCount(selector.Metric))
	}
	a, b := d.sides[0], d.sides[1]
	d.value, d.floor, d.bounded = b.Value-a.Value, a.Floor+b.Floor, a.Bounded && b.Bounded && ds.doubt() == ""
	if !d.bounded {
		return d
	}
	correlation, widen := 0.0, 1.0
	if !d.rough && len(a.Errors) == len(b.Errors) {
		correlation, widen, d.saving = paired(a.Errors, b.Errors, ds.risk)
	}
	// Zou and Donner's method of variance estimates recovery: each end combines the
	// two sides' reaches in that direction, so their skew carries over.
	reach := func(x, y float64) float64 {
		x, y = max(x-a.Floor, 0), max(y-b.Floor, 0)
		return float64(widen*math.Sqrt(float64((x-y)*(x-y))+float64(2*(1-correlation)*x*y))) + d.floor
	}
	d.low, d.high = d.value-reach(a.High-a.Value, b.Value-b.Low), d.value+reach(a.Value-a.Low, b.High-b.Value)
	return d
}

// paired takes each section's error on two sides. It gives their correlation, the
// factor by which to widen the interval if a few sections make up most of the
// difference, and the variance ratio.
func paired(a, b []float64, risk float64) (correlation, widen, saving float64) {
	var aa, bb, ab, squares, fourths float64
	for i := range a {
		aa, bb, ab = aa+float64(a[i]*a[i]), bb+float64(b[i]*b[i]), ab+float64(a[i]*b[i])
		squares += float64((b[i] - a[i]) * (b[i] - a[i]))
	}
	if aa == 0 || bb == 0 {
		return 0, 1, 0
	}
	if squares <= 1e-18*(aa+bb) {
		return 1, 1, 0
	}
	for i := range a {
		share := (b[i] - a[i]) * (b[i] - a[i]) / squares
		fourths += float64(share * share)
	}
	// Satterthwaite's degrees of freedom; 1/fourths is n/3 for normal errors.
	all := float64(len(a) - 1)
	quantile := func(df float64) float64 { return distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(1 - risk/2) }
	widen = quantile(min(all, 3/fourths-1)) / quantile(all)
	return min(ab/(math.Sqrt(aa)*math.Sqrt(bb)), 1), widen, (aa + bb) / squares
}

// preference is 1 if more of a metric is better, -1 if less is, and 0 if neither.
func preference(s model.Selector) float64 {
	switch s.Metric {
	case model.Throughput:
		return 1
	case model.Utilization, model.BusyPeriod, model.IdlePeriod, model.BusyJobs, model.Interdeparture, model.State:
		return 0
	}
	if s.Statistic != model.Probability {
		return -1
	}
	return map[model.Comparison]float64{model.Above: -1, model.AtLeast: -1, model.Below: 1, model.AtMost: 1}[s.Comparison]
}

// sign is that of the true difference, if it is shown.
func (d difference) sign() float64 {
	rounding := 1e-9 * max(d.sides[0].Value, d.sides[1].Value)
	switch {
	case d.infinite[0] && d.infinite[1]:
	case d.infinite[1], d.bounded && d.low > rounding:
		return 1
	case d.infinite[0], d.bounded && d.high < -rounding:
		return -1
	}
	return 0
}

// describe is the public form of d, whose metric has the rows a and b.
func (d difference) describe(a, b *Row, timeUnit string) Difference {
	entry := Difference{
		Selector: a.Selector, Node: a.Node, Class: a.Class, Metric: a.Metric, Parsed: a.Parsed,
		A: a.Estimate, B: b.Estimate, Finding: Indistinguishable,
	}
	if a.Estimate != nil && b.Estimate != nil {
		entry.Estimate = new(d.value)
	}
	if d.bounded {
		entry.Low, entry.High = new(d.low), new(d.high)
	}
	if a.Exact != nil && b.Exact != nil {
		entry.Exact = new(*b.Exact - *a.Exact)
	}
	if d.saving > 0 {
		entry.VarianceRatio = new(d.saving)
	}
	sign := d.sign()
	direction := map[float64]Finding{1: Higher, -1: Lower}[sign]
	if sign != 0 {
		entry.Finding = map[float64]Finding{1: Better, -1: Worse, 0: direction}[sign*preference(a.Parsed)]
	}
	entry.Sentence = d.sentence(entry, direction, timeUnit)
	return entry
}

func (d difference) sentence(entry Difference, direction Finding, timeUnit string) string {
	name, unit := entry.Selector, ""
	if s := entry.Parsed; timeUnit != "" && s.Metric.IsTime() && s.Statistic != model.Probability && s.Statistic != model.Variance {
		unit = " " + timeUnit
	}
	switch {
	case d.infinite[0] && d.infinite[1]:
		return name + " is infinite in both A and B."
	case d.infinite[0]:
		return fmt.Sprintf("B is %s: %s is infinite in A.", entry.Finding, name)
	case d.infinite[1]:
		return fmt.Sprintf("B is %s: its %s is infinite.", entry.Finding, name)
	case !d.bounded:
		return "A and B cannot be compared in " + name + ": there is no interval."
	case d.low == 0 && d.high == 0:
		return "A and B are indistinguishable in " + name + ": they gave the same values."
	case entry.Finding == Indistinguishable:
		return fmt.Sprintf("A and B are indistinguishable in %s: B less A is between %s and %s%s.", name, d.show(d.low), d.show(d.high), unit)
	}
	low, high, share := math.Abs(d.low), math.Abs(d.high), ""
	if base := d.sides[0].Value; base > 0 && !d.sides[0].Few {
		share = ", or " + rounded(100*math.Abs(d.value)/base, 3) + "%"
	}
	amount := fmt.Sprintf("%s by %s%s (%s to %s)%s", direction, d.show(math.Abs(d.value)), unit, d.show(min(low, high)), d.show(max(low, high)), share)
	if entry.Finding == direction {
		return fmt.Sprintf("B's %s is %s.", name, amount)
	}
	return fmt.Sprintf("B is %s: %s is %s.", entry.Finding, name, amount)
}

// show writes x to the second digit of the interval's half-width.
func (d difference) show(x float64) string {
	digits := 4.0
	if half := d.halfWidth(); half > 0 && x != 0 {
		digits = min(max(math.Floor(math.Log10(math.Abs(x)))-math.Floor(math.Log10(half))+2, 2), 6)
	}
	x, _ = strconv.ParseFloat(rounded(x, int(digits)), 64)
	return strconv.FormatFloat(x, 'g', 6, 64)
}
