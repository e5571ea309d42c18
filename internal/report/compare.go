package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// Compare describes a comparison of a with b. Either may be nil.
func Compare(r *study.Comparison, a, b *model.Scenario) Document {
	d := Document{Title: "Comparison", Warnings: r.Warnings, Data: r}
	var timeUnit string
	if r.A != nil && r.B != nil {
		d.Title = "A: " + variantName(r.A.Scenario, a, b) + ", against B: " + variantName(r.B.Scenario, b, a)
		d.Facts, timeUnit = facts(r.A), r.A.TimeUnit
	}
	table := &Table{Columns: []Column{{Name: "metric"}, {"A", true}, {"B", true}, {"B − A", true}, {"exact", true}, {Name: "B is"}}}
	records := [][]Field{Words("selector", "node", "class", "metric", "unit", "target", "a", "b", "difference", "low", "high",
		"exact", "variance_ratio", "finding", "sentence")}
	var sentences []Note
	findings := map[study.Finding][]string{}
	for _, diff := range r.Differences {
		unit := unitOf(diff.Parsed, timeUnit)
		table.Rows = append(table.Rows, differenceCells(diff, unit))
		records = append(records, append(Words(diff.Selector, diff.Node, diff.Class, diff.Metric, unit, strconv.FormatBool(diff.Target)),
			optional(diff.A), optional(diff.B), optional(diff.Estimate), optional(diff.Low), optional(diff.High),
			optional(diff.Exact), optional(diff.VarianceRatio), Word(string(diff.Finding)), Word(diff.Sentence)))
		// A comparison only reports: a worse B is an answer, not a failure.
		d.Cases = append(d.Cases, Case{diff.Selector, Passed, diff.Sentence})
		if diff.Target {
			sentences = append(sentences, Note{"*", diff.Sentence})
			findings[diff.Finding] = append(findings[diff.Finding], diff.Selector)
		}
	}
	table.dropEmptyColumns()
	d.Sections = []Section{{Heading: "Differences", Table: table, Notes: sentences}}
	d.Figures = func() []Section { return comparisonFigures(r, a, b) }
	d.Recipe = func() []Listing { return comparisonRecipe(a, b) }
	d.Records = slices.Values(records)
	d.Closing = comparisonClosing(r, findings)
	if d.Closing.Tone == Unsure {
		d.Cases = append(d.Cases, Case{"answer", Errored, d.Closing.String()})
	}
	return d
}

// variantName adds to the name of s the overrides that other lacks.
func variantName(name string, s, other *model.Scenario) string {
	_, own, _ := sourceOf(s)
	_, shared, _ := sourceOf(other)
	own = slices.DeleteFunc(own, func(setting string) bool { return slices.Contains(shared, setting) })
	if len(own) == 0 {
		return name
	}
	return name + " with " + sample(own)
}

func differenceCells(diff study.Difference, unit string) []Cell {
	number := func(x *float64) Cell {
		if x == nil {
			return Cell{}
		}
		return Cell{Text: Number(*x, 4)}
	}
	finding := Cell{Text: string(diff.Finding)}
	switch diff.Finding {
	case study.Better:
		finding.Tone = Good
	case study.Worse:
		finding.Tone = Bad
	case study.Indistinguishable:
		finding.Tone = Faint
	}
	change := estimateCell(study.Row{Estimate: diff.Estimate, Low: diff.Low, High: diff.High}, unit)
	return []Cell{nameCell(diff.Selector, diff.Target), number(diff.A), number(diff.B), change, number(diff.Exact), finding}
}

// comparisonClosing sums up the targets, which findings lists by their finding.
func comparisonClosing(r *study.Comparison, findings map[study.Finding][]string) Cell {
	switch {
	case r.Interrupted:
		return Cell{"INTERRUPTED:", "this is what was finished", Unsure}
	case r.Unanswered != "":
		return Cell{"NO ANSWER:", r.Unanswered, Unsure}
	}
	summary, joint := "", "B is"
	for _, finding := range []study.Finding{study.Better, study.Worse, study.Higher, study.Lower, study.Indistinguishable} {
		if selectors := findings[finding]; selectors != nil {
			summary += fmt.Sprintf("%s %s in %s", joint, finding, sample(selectors))
			joint = ";"
		}
	}
	return Cell{"DONE:", summary, Strong}
}

// changeChart shows the differences in the targets, or in the other metrics.
func changeChart(r *study.Comparison, title string, targets bool) []Chart {
	const mostRows = 20
	shown := slices.DeleteFunc(slices.Clone(r.Differences), func(d study.Difference) bool {
		return d.Target != targets || d.A == nil || *d.A <= 0 || d.Estimate == nil || d.Low == nil || d.High == nil
	})
	if len(shown) == 0 {
		return nil
	}
	chart := Chart{
		Title:   title,
		Caption: "Each paired difference with its " + percent(r.Confidence) + " interval, as a share of A's value.",
		X:       Axis{Label: "change from A to B (%)"},
		Marks:   []Mark{{At: 0}},
	}
	if len(shown) > mostRows {
		chart.Caption += fmt.Sprintf(" Shown: the first %d of %d.", mostRows, len(shown))
		shown = shown[:mostRows]
	}
	colors := map[study.Finding]int{study.Better: 2, study.Worse: 1, study.Higher: 0, study.Lower: 5, study.Indistinguishable: 7}
	for _, d := range slices.Backward(shown) {
		share := func(x *float64) []float64 { return []float64{100 * *x / *d.A} }
		chart.Series = append(chart.Series, Series{Name: string(d.Finding), Color: colors[d.Finding], Shape: Rows,
			X: share(d.Estimate), Y: []float64{float64(len(chart.Series))}, Low: share(d.Low), High: share(d.High)})
		chart.Y.Names = append(chart.Y.Names, d.Selector)
	}
	return []Chart{chart}
}

func comparisonFigures(r *study.Comparison, a, b *model.Scenario) []Section {
	sections := []Section{chartSection("Changes", append(changeChart(r, "Targets", true), changeChart(r, "Other metrics", false)...))}
	if r.A == nil || r.B == nil {
		return sections
	}
	networkA, networkB := networkSection(a, utilizations(r.A), "busy"), networkSection(b, utilizations(r.B), "busy")
	networkA.Heading, networkB.Heading = networkA.Heading+" A", networkB.Heading+" B"
	return append(sections, networkA, networkB)
}
