package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/internal/fit"
)

// plottedFits candidates are drawn over the data.
const plottedFits = 3

// Fit describes the distributions fitted to a column. source is the keys by
// which a scenario reads that column itself.
func Fit(r *fit.Result, source string) Document {
	best, noun := r.Candidates[0], "value"
	if r.Timestamps {
		noun = "gap"
	}
	d := Document{
		Title:    r.File + ", column " + r.Column,
		Facts:    []string{Count(r.Count, noun)},
		Sections: []Section{{Heading: "The data", Table: momentTable(r)}, rankingSection(r), {Heading: "Lines to paste", Text: "The best fit, for a scenario:", Code: best.TOML}},
		Closing:  Cell{Text: "Best fit: " + best.Dist, Tone: Good},
		Warnings: r.Warnings,
		Data:     r,
		Cases:    []Case{{Name: "fit", Message: best.TOML}},
	}
	if r.Unit != "" {
		d.Facts = append(d.Facts, "times in "+r.Unit)
		d.Sections[2].Text = "The best fit, for a scenario that has a time_unit:"
	}
	if r.Schedule != nil {
		d.Sections = append(d.Sections, Section{Text: "Poisson arrivals at the rate as it drifts:", Code: r.Schedule.TOML})
	}
	switch own := r.Key() + ` = { dist = "%s", ` + strings.ReplaceAll(source, "%", "%%") + " }"; {
	case r.Correlated || r.Drifts:
		d.Sections = append(d.Sections, Section{Text: "The data themselves, in their order:", Code: fmt.Sprintf(own, "trace")})
		d.Closing = Cell{Text: d.Closing.Text + ", but the order of the data matters and a distribution loses it", Tone: Unsure}
	case r.Poor:
		d.Sections = append(d.Sections, Section{Text: "The data themselves, resampled:", Code: fmt.Sprintf(own, "empirical")})
		d.Closing = Cell{Text: d.Closing.Text + ", but it is a poor one", Tone: Unsure}
	}
	records := [][]Field{Words("dist", "log_likelihood", "aic", "ks", "toml")}
	for _, c := range r.Candidates {
		records = append(records, []Field{Word(c.Dist), optional(c.LogLikelihood), optional(c.AIC), Value(c.Distance), Word(c.TOML)})
	}
	d.Records = slices.Values(records)
	if best.AIC != nil {
		d.Figures = func() []Section { return []Section{{Heading: "Data and fits", Charts: fitCharts(r, noun)}} }
	}
	return d
}

func momentTable(r *fit.Result) *Table {
	table := &Table{Rows: make([][]Cell, 1)}
	add := func(name, value string) {
		table.Columns, table.Rows[0] = append(table.Columns, Column{name, true}), append(table.Rows[0], Cell{Text: value})
	}
	add("mean", Number(r.Mean, 4))
	add("sd", Number(r.SD, 4))
	add("scv", Number(r.SCV, 3))
	add("min", Number(r.Min, 4))
	add("p50", Number(r.Median, 4))
	add("p99", Number(r.P99, 4))
	add("max", Number(r.Max, 4))
	if len(r.Correlation) > 0 {
		add("lag-1 correlation", strconv.FormatFloat(r.Correlation[0], 'f', 3, 64))
	}
	return table
}

func rankingSection(r *fit.Result) Section {
	if r.Candidates[0].AIC == nil {
		return Section{Text: "The values are all the same."}
	}
	lowest := math.Inf(1)
	for _, c := range r.Candidates {
		lowest = min(lowest, *c.AIC)
	}
	s := Section{
		Heading: "Candidates",
		Table:   &Table{Columns: []Column{{Name: "dist"}, {"ΔAIC", true}, {"KS", true}, {Name: "parameters"}}},
		Notes:   []Note{{Text: "ΔAIC is the excess over the lowest AIC. KS is the greatest error in a cumulative probability."}},
	}
	for _, c := range r.Candidates {
		s.Table.Rows = append(s.Table.Rows, []Cell{{Text: c.Dist}, {Text: strconv.FormatFloat(*c.AIC-lowest, 'f', 1, 64)},
			{Text: strconv.FormatFloat(c.Distance, 'f', 4, 64)}, {Text: strings.ReplaceAll(c.Spelled, `"`, "")}})
	}
	s.Table.Rows[0][0].Tone = Strong
	if *r.Candidates[0].AIC > lowest {
		s.Notes = append(s.Notes, Note{Text: fmt.Sprintf("The %s is first as a special case of the %s, which gains no more than chance would give it.",
			r.Candidates[0].Dist, r.Candidates[1].Dist)})
	}
	return s
}

func fitCharts(r *fit.Result, noun string) []Chart {
	unit := ""
	if r.Unit != "" {
		unit = " (" + r.Unit + ")"
	}
	edges, density := r.Histogram()
	middles := make([]float64, len(density))
	for i := range middles {
		middles[i] = (edges[i] + edges[i+1]) / 2
	}
	histogram := Chart{
		Title: "Histogram", Caption: "The data up to their 99th percentile, under the densities of the best fits.",
		X: Axis{Label: noun + unit}, Y: Axis{Label: "density", Zero: true},
		Series: []Series{{Name: "data", Shape: Bars, X: edges, Y: density}},
	}
	quantiles := Chart{
		Title: "Q-Q plot", Caption: "A good fit follows the diagonal. Points above it at the right mean that the data have a longer tail.",
		X: Axis{Label: "fitted quantile" + unit}, Y: Axis{Label: "observed quantile" + unit},
		Series: []Series{{Shape: Dashed, Color: Ink, X: []float64{r.Min, r.Max}, Y: []float64{r.Min, r.Max}}},
	}
	for i, c := range r.Candidates[:min(len(r.Candidates), plottedFits)] {
		histogram.Series = append(histogram.Series, Series{Name: c.Dist, Shape: Line + Shape(i), Color: i + 1, X: middles, Y: c.Density(edges)})
		fitted, observed := r.Quantiles(c)
		quantiles.Series = append(quantiles.Series, Series{Name: c.Dist, Shape: Points, Color: i + 1, X: fitted, Y: observed})
	}
	charts := []Chart{histogram, quantiles}
	if s := r.Schedule; s != nil {
		charts = append(charts, Chart{
			Title: "Rate of arrivals", Caption: "The steps of the schedule.",
			X: Axis{Label: "time" + unit}, Y: Axis{Label: "arrivals per unit of time" + unit, Zero: true},
			Series: []Series{{Shape: Bars, X: append(slices.Clone(s.At), s.End), Y: s.Values}},
			Levels: []Mark{{Name: "mean", At: 1 / r.Mean}},
		})
	}
	return charts
}
