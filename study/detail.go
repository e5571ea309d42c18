package study

import (
	"context"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
)

const (
	mostCharts, chartPoints = 6, 40
	// A tail is drawn as far as this quantile.
	tailEnd = 0.999
	// detailEvents is about how much is simulated for the charts.
	detailEvents = 1e7
)

// charted lists the quantities whose tails are drawn, and those drawn over time.
func (l *listing) charted(targets []int) (tails, transients []model.Selector) {
	s := l.network.Scenario
	add := func(list *[]model.Selector, q model.Selector) {
		if len(*list) < mostCharts && !slices.Contains(*list, q) {
			*list = append(*list, q)
		}
	}
	for _, row := range targets {
		target := l.selectors[row]
		q := mean(target.Node, target.Class, target.Metric)
		switch {
		case s.Chain != nil:
			add(&transients, l.selectors[int(target.Threshold)])
			continue
		case len(l.network.Nodes) == 1 && len(l.asked) == 0 && target.Node == "" && len(targets) > 1:
			continue // it would mostly repeat the node's
		case target.Timed:
			add(&tails, timed(q, target.At))
		case target.Metric != model.Throughput && !target.Metric.IsShare():
			add(&tails, q)
		}
		add(&transients, mean(target.Node, target.Class, model.InSystem))
	}
	if s.Run.Horizon == 0 {
		return tails, nil
	}
	return tails, transients
}

// instants are where a transient is drawn.
func instants(s *model.Scenario) []float64 {
	times := make([]float64, chartPoints+1)
	for i := range times {
		times[i] = min(short(s.Run.Horizon*float64(i)/chartPoints), s.Run.Horizon)
		if s.Chain != nil && !s.Chain.Continuous {
			times[i] = math.Floor(times[i])
		}
	}
	return slices.Compact(times)
}

// abscissas are where a tail is drawn, from 0 to end.
func abscissas(q model.Selector, end float64) []float64 {
	xs := make([]float64, chartPoints+1)
	for i := range xs {
		if xs[i] = end * float64(i) / chartPoints; isCount(q.Metric) {
			xs[i] = math.Floor(xs[i])
		}
	}
	return slices.Compact(xs)
}

func farQuantile(q model.Selector) model.Selector {
	q.Statistic, q.Level = model.Quantile, tailEnd
	return q
}

// detail simulates a little more, apart from the study, for the charts. What
// cannot be had is left out.
func (m *measurement) detail(ctx context.Context) *Detail {
	d := &Detail{Warmup: m.pilot.curve, WarmupNode: m.pilot.node}
	if m.pool == nil || m.pool.replications == 0 || m.pool.truncated || m.doubt() != "" {
		return d
	}
	tails, transients := m.charted(m.targets())
	times := instants(m.scenario)
	l := &listing{network: m.network, others: map[model.Selector]int{}}
	for _, q := range tails {
		l.add(farQuantile(q))
	}
	for _, q := range transients {
		for _, t := range times {
			l.add(timed(q, t))
		}
	}
	if len(l.selectors) == 0 {
		return d
	}
	c, err := l.compile(sim.Auto)
	if err != nil {
		return d
	}
	side := *m
	side.compiled, side.theory, side.executor = c, make([]analytic.Answer, len(l.selectors)), Local(m.options.Workers)
	side.pool, side.spent, side.exhausted, side.warnings, side.options.Progress = nil, 0, false, nil, nil
	side.sections, side.run.Precision, side.plain = leastReplications, 0.03, true
	w := m.pool.window
	w.replications = min(max(w.replications, min(int(1e5/max(m.pool.eventsEach(), leastCost)), 2000)),
		max(int(detailEvents/max(m.pool.eventsEach(), leastCost)), sim.Lanes))
	if m.program.Deterministic() {
		w.replications = 1
	}
	if side.measure(ctx, w) != nil {
		return d
	}
	for i, q := range tails {
		tail := Tail{Quantity: q}
		if h := side.pool.samples[i].Total.Histogram; h != nil && h.Above(-1) > 0 {
			end, _, _ := h.Quantile(tailEnd)
			for _, x := range abscissas(q, end) {
				tail.Simulated.add(x, h.Above(x)/h.Above(-1))
			}
			d.Tails = append(d.Tails, tail)
		}
	}
	e := side.reported()
	for _, q := range transients {
		transient := Transient{Selector: q.Text}
		for _, t := range times {
			estimate := e.of(l.lookUp(timed(q, t)))
			if estimate.Observed {
				transient.Estimate.add(t, estimate.Value)
			}
			if estimate.Bounded {
				transient.Low.add(t, estimate.Low)
				transient.High.add(t, estimate.High)
			}
		}
		d.Transients = append(d.Transients, transient)
	}
	if m.consulted {
		m.addExact(ctx, d, transients, analytic.Options{MaxStates: m.options.MaxStates}, func(i int) []float64 { return d.Tails[i].Simulated.X })
	}
	return d
}

// exactDetail is the charts that theory can draw alone.
func (l *listing) exactDetail(ctx context.Context, targets []int, limits analytic.Options) *Detail {
	d := new(Detail)
	tails, transients := l.charted(targets)
	var quantiles []model.Selector
	for _, q := range tails {
		quantiles = append(quantiles, farQuantile(q))
	}
	answers, err := analytic.Solve(ctx, l.network.Scenario, quantiles, limits)
	if err != nil {
		return d
	}
	var ends []float64
	for i, answer := range answers {
		if answer.Exact != nil {
			d.Tails, ends = append(d.Tails, Tail{Quantity: tails[i]}), append(ends, *answer.Exact)
		}
	}
	for _, q := range transients {
		d.Transients = append(d.Transients, Transient{Selector: q.Text})
	}
	l.addExact(ctx, d, transients, limits, func(i int) []float64 { return abscissas(d.Tails[i].Quantity, ends[i]) })
	d.Transients = slices.DeleteFunc(d.Transients, func(t Transient) bool { return t.Exact.X == nil })
	return d
}

// addExact draws the exact curves of d, asking theory once for all their points.
func (l *listing) addExact(ctx context.Context, d *Detail, transients []model.Selector, limits analytic.Options, along func(tail int) []float64) {
	type point struct {
		curve *Curve
		x     float64
	}
	var selectors []model.Selector
	var points []point
	for i := range d.Tails {
		for _, x := range along(i) {
			q := d.Tails[i].Quantity
			q.Statistic, q.Comparison, q.Threshold = model.Probability, model.Above, x
			selectors, points = append(selectors, q), append(points, point{&d.Tails[i].Exact, x})
		}
	}
	for i, q := range transients {
		for _, t := range instants(l.network.Scenario) {
			selectors, points = append(selectors, timed(q, t)), append(points, point{&d.Transients[i].Exact, t})
		}
	}
	answers, _ := analytic.Solve(ctx, l.network.Scenario, selectors, limits) // none, if ctx has ended
	for i, answer := range answers {
		if answer.Exact != nil {
			points[i].curve.add(points[i].x, *answer.Exact)
		}
	}
}

func (c *Curve) add(x, y float64) { c.X, c.Y = append(c.X, x), append(c.Y, y) }
