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
	// same reports that both sides gave the same values throughout.
	same bool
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
	// How far each side's interval reaches, in the directions that lower the
	// difference and that raise it.
	lower := [2]float64{max(a.High-a.Value-a.Floor, 0), max(b.Value-b.Low-b.Floor, 0)}
	raise := [2]float64{max(a.Value-a.Low-a.Floor, 0), max(b.High-b.Value-b.Floor, 0)}
	// Unpaired, these add as independent errors do (Zou and Donner), so their skew carries over.
	down, up := norm(lower[:]), norm(raise[:])
	if spreadA, spreadB := norm(a.Errors), norm(b.Errors); !d.rough && len(a.Errors) == len(b.Errors) && spreadA > 0 && spreadB > 0 {
		gaps := make([]float64, len(a.Errors))
		for i := range gaps {
			gaps[i] = b.Errors[i] - a.Errors[i]
		}
		// The paired spread takes the larger of the critical values that the sides
		// used, which allow for skew and for the stopping rule.
		spread := norm(gaps)
		down, up = spread*max(lower[0]/spreadA, lower[1]/spreadB), spread*max(raise[0]/spreadA, raise[1]/spreadB)
		if spread > 1e-9*spreadA {
			d.saving = (float64(spreadA*spreadA) + float64(spreadB*spreadB)) / (spread * spread)
			widen := concentration(gaps, ds.risk)
			down, up = float64(down*widen), float64(up*widen)
			if outward := ds.outward(d.value, gaps); d.value < 0 {
				down = max(down, outward)
			} else {
				up = max(up, outward)
			}
		} else {
			// The two never behaved differently, which does not show that they never do.
			m := ds.sides[0]
			unseen := a.Value * min(math.Log(2/ds.risk)/m.trials(m.pool.samples[rows[0]].Total.Count), 1)
			down, up, d.same = unseen, unseen, d.value == 0
		}
	}
	d.low, d.high = d.value-down-d.floor, d.value+up+d.floor
	return d
}

// outward is how far a difference's interval reaches away from zero. Two queues
// differ mostly in their rare long excursions, so the size of the difference is more
// skewed than either side. It gets the interval of any such mean.
func (ds differences) outward(value float64, gaps []float64) float64 {
	var size stats.Sample
	n := float64(len(gaps))
	for i, gap := range gaps {
		if value < 0 {
			gap = -gap
		}
		size.Add(i, &stats.Tally{Weight: 1, Sum: math.Abs(value) + float64(n*gap)})
	}
	estimator := stats.NewEstimator(ds.risk, len(gaps))
	estimator.Margin = ds.estimators[0].base.Margin
	if e := estimator.Mean(&size); e.Bounded && !e.Few {
		return e.High - e.Value
	}
	return 0
}

// norm adds in order, so that it is the same on every machine.
func norm(xs []float64) float64 {
	squares := 0.0
	for _, x := range xs {
		squares += float64(x * x)
	}
	return math.Sqrt(squares)
}

// concentration is the factor by which to widen an interval if a few sections make
// up most of its spread, as when two systems seldom behave differently.
func concentration(gaps []float64, risk float64) float64 {
	spread, fourths := norm(gaps), 0.0
	for _, gap := range gaps {
		share := (gap / spread) * (gap / spread)
		fourths += float64(share * share)
	}
	// Satterthwaite's degrees of freedom; 1/fourths is n/3 for normal errors.
	all := float64(len(gaps) - 1)
	critical := func(df float64) float64 { return distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(1 - risk/2) }
	return critical(min(all, 3/fourths-1)) / critical(all)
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
		if math.Abs(*entry.Exact) <= 1e-12*math.Abs(*a.Exact) { // only rounding
			entry.Exact = new(0.0)
		}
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
	case d.same || d.low == 0 && d.high == 0:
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
