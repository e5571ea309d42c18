package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// mostCharts is the most charts of one kind on a page.
const mostCharts = 8

// resultFigures are the pictures of one result. s may be nil.
func resultFigures(r *study.Result, s *model.Scenario) []Section {
	sections := []Section{targetSection(r), networkSection(s, utilizations(r), "busy")}
	var charts []Chart
	var detail study.Detail
	if r.Detail != nil {
		detail = *r.Detail
	}
	var transients []Chart
	for _, t := range detail.Transients {
		transients = append(transients, transientChart(t, r))
	}
	sections = append(sections, chartSection("Over time", transients))
	for _, t := range detail.Tails[:min(len(detail.Tails), mostCharts)] {
		if len(t.Simulated.X)+len(t.Exact.X) > 1 {
			charts = append(charts, tailChart(t, r.TimeUnit))
		}
	}
	var evidence []Chart
	if c, ok := agreementChart(r); ok {
		evidence = append(evidence, c)
	}
	if len(detail.Warmup.X) > 1 {
		evidence = append(evidence, warmupChart(r, s != nil && s.Chain != nil))
	}
	return append(sections, chartSection("Estimates", evidence), chartSection("Distributions", charts))
}

// targetSection puts first the rows that decide the answer, each with its method.
func targetSection(r *study.Result) Section {
	const mostRows = 24
	rows := slices.DeleteFunc(slices.Clone(r.Metrics), func(row study.Row) bool { return interest(row) == 0 })
	if len(rows) == 0 || len(rows) == len(r.Metrics) || len(rows) > mostRows {
		return Section{}
	}
	table := &Table{Columns: metricColumns(rows)}
	last := len(table.Columns) - 1
	table.Columns[last].Name = "method"
	for _, row := range rows {
		cells := metricCells(row, r.TimeUnit, new(footnotes))
		cells[0].Tail, cells[last].Text = "", row.Method
		table.Rows = append(table.Rows, cells)
	}
	table.dropEmptyColumns()
	return Section{Heading: "At a glance", Table: table}
}

// chartSection shows the first few charts.
func chartSection(heading string, charts []Chart) Section {
	if len(charts) == 0 {
		return Section{}
	}
	section := Section{Heading: heading, Charts: charts[:min(len(charts), mostCharts)]}
	if len(charts) > mostCharts {
		section.Notes = []Note{{Text: fmt.Sprintf("Only the first %d are drawn.", mostCharts)}}
	}
	return section
}

// utilizations are by node, simulated if they were and else from theory.
func utilizations(r *study.Result) map[string]float64 {
	busy := map[string]float64{}
	for _, row := range r.Metrics {
		if value := cmp.Or(row.Estimate, row.Exact, row.Approx); value != nil && row.Class == "" && row.Parsed.Metric == model.Utilization {
			busy[row.Node] = *value
		}
	}
	return busy
}

func axisLabel(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + " (" + unit + ")"
}

// agreementChart shows each interval as a deviation from the exact value, which
// puts metrics of any size on one scale. With no exact value it shows their precision.
func agreementChart(r *study.Result) (Chart, bool) {
	const mostRows = 20
	chart := Chart{
		Title:   "Simulation against theory",
		Caption: "Each estimate with its " + percent(r.Confidence) + " interval, as a deviation from the exact value. Some intervals miss by chance; the verdicts allow for that.",
		X:       Axis{Label: "deviation from the exact value (%)"},
		Marks:   []Mark{{At: 0}},
	}
	reference := func(row study.Row) *float64 { return row.Exact }
	usable := func() []study.Row {
		return slices.DeleteFunc(slices.Clone(r.Metrics), func(row study.Row) bool {
			return row.Estimate == nil || row.Low == nil || row.High == nil || reference(row) == nil || *reference(row) <= 0 ||
				*row.High > 3**reference(row) && row.Verdict != study.Fail // a rare event's interval would flatten the rest
		})
	}
	rows := usable()
	if len(rows) == 0 {
		reference = func(row study.Row) *float64 { return row.Estimate }
		rows = usable()
		chart.Title, chart.X.Label = "Precision", "share of the estimate (%)"
		chart.Caption = "Each " + percent(r.Confidence) + " interval, relative to its estimate."
	}
	if len(rows) > mostRows {
		chart.Caption += fmt.Sprintf(" Shown: %d of %d metrics, failures and targets first.", mostRows, len(rows))
		slices.SortStableFunc(rows, func(a, b study.Row) int { return interest(b) - interest(a) })
		rows = rows[:mostRows]
	}
	slices.Reverse(rows) // the axis runs upwards
	for i, row := range rows {
		deviation := func(x *float64) []float64 { return []float64{100 * (*x / *reference(row) - 1)} }
		series := Series{Shape: Rows, X: deviation(row.Estimate), Y: []float64{float64(i)}, Low: deviation(row.Low), High: deviation(row.High)}
		if row.Verdict == study.Fail {
			series.Name, series.Color = "failed a check", 1
		}
		chart.Y.Names, chart.Series = append(chart.Y.Names, row.Selector), append(chart.Series, series)
	}
	return chart, len(rows) > 0
}

func interest(row study.Row) int {
	switch {
	case row.Verdict == study.Fail:
		return 2
	case row.Target:
		return 1
	}
	return 0
}

func tailChart(t study.Tail, timeUnit string) Chart {
	q := t.Quantity
	name := string(q.Metric)
	if scope := q.Node; scope != "" || q.Class != "" {
		if q.Class != "" {
			scope += "/" + q.Class
		}
		name = scope + ":" + name
	}
	if q.Timed {
		name += "@" + Number(q.At, 6)
	}
	chart := Chart{
		Title:   "Tail of " + name,
		Caption: "The chance of exceeding x. The curve crosses 0.01 at p99.",
		X:       Axis{Label: axisLabel("x", unitOf(model.Selector{Metric: q.Metric}, timeUnit)), Zero: true},
		Y:       Axis{Label: "P(" + string(q.Metric) + " > x)", Log: true},
	}
	if len(t.Simulated.X) > 0 {
		shape := Line
		if !q.Metric.IsTime() {
			shape = Points
		}
		chart.Series = append(chart.Series, Series{Name: "simulated", Shape: shape, X: t.Simulated.X, Y: t.Simulated.Y})
	}
	if len(t.Exact.X) > 0 {
		// A numerical inversion's rounding error must not stretch the scale.
		y := slices.Clone(t.Exact.Y)
		for i := range y {
			if y[i] < 1e-8 {
				y[i] = math.NaN()
			}
		}
		chart.Series = append(chart.Series, Series{Name: "exact", Shape: Dashed, Color: Ink, X: t.Exact.X, Y: y})
	}
	return chart
}

func warmupChart(r *study.Result, chain bool) Chart {
	chart := Chart{
		Title:   "Warm-up",
		Caption: "The pilot runs' mean, from the initial state. Whatever comes before the cut is discarded.",
		X:       Axis{Label: axisLabel("time", r.TimeUnit), Zero: true},
		Y:       Axis{Label: "mean number present", Zero: true},
		Series:  []Series{{Name: r.Detail.WarmupNode, X: r.Detail.Warmup.X, Y: r.Detail.Warmup.Y}},
	}
	if r.Warmup != nil {
		chart.Marks = []Mark{{"cut at " + withUnit(*r.Warmup, r.TimeUnit), *r.Warmup}}
		// A long run discards far more than the pilot saw, and would squeeze it to a sliver.
		chart.X.Log = *r.Warmup > 3*slices.Max(r.Detail.Warmup.X)
	}
	if chain {
		chart.Y.Label = "mean index of the state"
	}
	return chart
}

func transientChart(t study.Transient, r *study.Result) Chart {
	chart := Chart{
		Title: t.Selector + " over time",
		X:     Axis{Label: axisLabel("time", r.TimeUnit), Zero: true},
		Y:     Axis{Label: t.Selector, Zero: true},
	}
	if n := len(t.Estimate.X); n > 0 {
		series := Series{Name: "simulated", X: t.Estimate.X, Y: t.Estimate.Y}
		if len(t.Low.Y) == n && len(t.High.Y) == n {
			series.Name, series.Low, series.High = bandName(r.Confidence), t.Low.Y, t.High.Y
		}
		chart.Series = append(chart.Series, series)
	}
	if len(t.Exact.X) > 0 {
		chart.Series = append(chart.Series, Series{Name: "exact", Shape: Dashed, Color: Ink, X: t.Exact.X, Y: t.Exact.Y})
	}
	return chart
}

func bandName(confidence float64) string {
	return "simulated, " + percent(confidence) + " band"
}
