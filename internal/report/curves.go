package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// grid is a sweep's points arranged for drawing: one axis runs across, and each
// combination of the others is a curve.
type grid struct {
	points []study.Point
	across Axis
	// x is each point's place across.
	x      []float64
	curves []curve
	// omitted curves would not be told apart.
	omitted int
}

// curve is some points, by index, in order across.
type curve struct {
	name   string
	points []int
}

func newGrid(points []study.Point) grid {
	g := grid{points: points, x: make([]float64, len(points))}
	axis, numeric := widestAxis(points)
	g.across.Label = points[0].Params[axis].Name
	place := map[string]int{}
	for i, p := range points {
		if param := p.Params[axis]; numeric {
			g.x[i] = *param.Number
		} else {
			if !slices.Contains(g.across.Names, param.Text) {
				g.across.Names = append(g.across.Names, param.Text)
			}
			g.x[i] = float64(slices.Index(g.across.Names, param.Text))
		}
		name := slices.Delete(slices.Clone(p.Params), axis, axis+1).String()
		if _, known := place[name]; !known {
			place[name], g.curves = len(g.curves), append(g.curves, curve{name: name})
		}
		c := &g.curves[place[name]]
		c.points = append(c.points, i)
	}
	for _, c := range g.curves {
		slices.SortStableFunc(c.points, func(a, b int) int { return cmp.Compare(g.x[a], g.x[b]) })
	}
	if n := len(g.curves); n > paletteSize {
		for i := range paletteSize {
			g.curves[i] = g.curves[i*(n-1)/(paletteSize-1)]
		}
		g.curves, g.omitted = g.curves[:paletteSize], n-paletteSize
	}
	g.across.Log = numeric && crowded(g.x, 30)
	return g
}

// widestAxis is the axis with the most values, one of numbers if there is one that varies.
func widestAxis(points []study.Point) (axis int, numeric bool) {
	best := 0
	for a := range points[0].Params {
		values, numbers := map[string]bool{}, true
		for _, p := range points {
			values[p.Params[a].Text] = true
			numbers = numbers && p.Params[a].Number != nil
		}
		score := len(values)
		if numbers && score > 1 {
			score += len(points)
		}
		if score > best {
			axis, numeric, best = a, numbers, score
		}
	}
	return axis, numeric
}

// crowded reports whether positive values span more than ratio and mostly lie
// near the least, so that they need a log scale. NaNs do not count.
func crowded(values []float64, ratio float64) bool {
	sorted := slices.Sorted(slices.Values(values))
	sorted = slices.Compact(slices.DeleteFunc(sorted, math.IsNaN))
	if len(sorted) < 3 || sorted[0] <= 0 {
		return false
	}
	top := sorted[len(sorted)-1]
	return top > ratio*sorted[0] && sorted[(len(sorted)-1)/2] < 0.2*top
}

// column is one number of a track along a curve, NaN where it is missing, or nil if it always is.
func column(t track, c curve, number func(*study.Row) *float64) []float64 {
	values, some := make([]float64, len(c.points)), false
	for i, p := range c.points {
		values[i] = math.NaN()
		if row := t.rows[p]; row != nil && number(row) != nil {
			values[i], some = *number(row), true
		}
	}
	if !some {
		return nil
	}
	return values
}

func (g grid) chart(t track) Chart {
	chart := Chart{Title: t.selector, X: g.across, Y: Axis{Label: axisLabel(t.selector, t.unit), Zero: true}}
	var heights []float64
	for i, c := range g.curves {
		series := g.series(t, c, i)
		if len(series) > 0 {
			heights = append(heights, series[0].Y...)
		}
		chart.Series = append(chart.Series, series...)
	}
	chart.Y.Log = crowded(heights, 1000)
	if len(g.curves) > 1 && slices.ContainsFunc(chart.Series, func(s Series) bool { return s.Low != nil }) {
		chart.Caption = "Each colored line is simulated, with its confidence band."
	}
	if g.omitted > 0 {
		chart.Caption += fmt.Sprintf(" Drawn: %d of %d curves.", len(g.curves), len(g.curves)+g.omitted)
	}
	if slices.ContainsFunc(g.points, func(p study.Point) bool { return p.Overloaded }) {
		chart.Caption += " Overloaded points have no value."
	}
	chart.Levels = limits(t)
	return chart
}

// series are the simulation and the theory along one curve. The first is the best known.
func (g grid) series(t track, c curve, color int) []Series {
	x := make([]float64, len(c.points))
	for i, p := range c.points {
		x[i] = g.x[p]
	}
	var all []Series
	add := func(name string, s Series) {
		if s.Y == nil {
			return
		}
		s.Name, s.X, s.Color = name, x, color
		switch {
		// An exact curve lies on the simulated one, so needs no color to be told from others.
		case all != nil && (s.Shape == Dashed || s.Shape == Dotted && len(g.curves) == 1):
			s.Color = Ink
		case all != nil && s.Shape == Dotted:
			s.Name = ""
			all = append(all, Series{Name: name, Shape: Dotted, Color: Ink}) // its key
		case len(g.curves) > 1:
			s.Name = c.name
		}
		all = append(all, s)
	}
	const fewPoints = 40
	simulated := Series{
		Y:    column(t, c, func(r *study.Row) *float64 { return r.Estimate }),
		Low:  column(t, c, func(r *study.Row) *float64 { return r.Low }),
		High: column(t, c, func(r *study.Row) *float64 { return r.High }),
	}
	name := "simulated"
	if i := slices.IndexFunc(g.points, func(p study.Point) bool { return p.Confidence > 0 }); i >= 0 && simulated.Low != nil {
		name = bandName(g.points[i].Confidence)
	}
	if g.across.Names != nil {
		simulated.Shape = Points
	}
	add(name, simulated)
	if simulated.Shape == Line && len(x) <= fewPoints {
		add(name, Series{Shape: Points, Y: simulated.Y})
	}
	exact := column(t, c, func(r *study.Row) *float64 { return r.Exact })
	add("exact", Series{Shape: Dashed, Y: exact})
	if simulated.Y == nil && len(x) <= fewPoints {
		add("exact", Series{Shape: Points, Y: exact})
	}
	add("approximation", Series{Shape: Dotted, Y: column(t, c, func(r *study.Row) *float64 { return r.Approx })})
	return all
}

// limits are the bounds that a metric is held to, if they are the same at all points.
func limits(t track) []Mark {
	var marks []Mark
	for _, row := range t.rows {
		if row == nil {
			continue
		}
		for _, c := range row.Checks {
			mark := Mark{c.Against + " " + withUnit(c.Reference, t.unit), c.Reference}
			if (c.Against == "min" || c.Against == "max") && !slices.Contains(marks, mark) {
				marks = append(marks, mark)
			}
		}
		if len(marks) > 2 {
			return nil
		}
	}
	return marks
}

// repeats reports whether t says what other does, as the network's metrics say
// what those of its only node do.
func (t track) repeats(other track) bool {
	return slices.EqualFunc(t.rows, other.rows, func(a, b *study.Row) bool {
		if a == nil || b == nil {
			return a == b
		}
		x, y := cmp.Or(a.Estimate, a.Exact), cmp.Or(b.Estimate, b.Exact)
		return a.Metric == b.Metric && a.Class == b.Class && (a.Node == "") != (b.Node == "") &&
			x != nil && y != nil && math.Abs(*x-*y) <= 1e-4**y
	})
}

// flat reports whether a metric moves by less than 1%, which is not worth a chart.
func (t track) flat() bool {
	least, most := math.Inf(1), 0.0
	for _, row := range t.rows {
		if row != nil && cmp.Or(row.Exact, row.Estimate) != nil {
			x := *cmp.Or(row.Exact, row.Estimate)
			least, most = min(least, x), max(most, x)
		}
	}
	return least >= 0.99*most
}

// pointFigures are the curves of the targets and then of other metrics, and the
// network at the point shown, which may be nil.
func pointFigures(points []study.Point, s *model.Scenario, shown *study.Point, marks []Mark) []Section {
	if len(points) == 0 || len(points[0].Params) == 0 {
		return nil
	}
	g := newGrid(points)
	var drawn []track
	charts := func(tracks []track) (charts []Chart) {
		for _, t := range tracks {
			if len(charts) > mostCharts { // enough to tell that some are left out
				break
			}
			if chart := g.chart(t); chart.Series != nil && !slices.ContainsFunc(drawn, t.repeats) {
				chart.Marks = marks
				charts, drawn = append(charts, chart), append(drawn, t)
			}
		}
		return charts
	}
	targets, others := tracks(points)
	others = slices.DeleteFunc(others, track.flat)
	sections := []Section{chartSection("Targets", charts(targets)), chartSection("Other metrics", charts(others))}
	if s == nil || shown == nil {
		return sections
	}
	if variant, err := s.With(shown.Params.Settings()...); err == nil {
		network := networkSection(variant, utilizations(&shown.Result), "busy")
		network.Heading += " at " + shown.Params.String()
		sections = slices.Insert(sections, 1, network)
	}
	return sections
}
