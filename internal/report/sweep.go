package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// Sweep describes a sweep of s, which may be nil.
func Sweep(r *study.SweepResult, s *model.Scenario) Document {
	d := pointsDocument(r.Scenario, r.Vary, r.Points)
	d.Data = r
	d.Figures = func() []Section { return pointFigures(r.Points, s, lastAnswered(r.Points), nil) }
	d.Recipe = func() []Listing { return recipe(s, append([]string{"sweep"}, varyFlags(r.Vary, r.Points)...)...) }
	d.Facts = append([]string{Count(len(r.Points), "point") + " over " + strings.Join(r.Vary, " and ")}, d.Facts...)
	var overloaded, unanswered, failed int
	for i := range r.Points {
		p := &r.Points[i]
		switch {
		case p.Overloaded:
			overloaded++
			d.Cases = append(d.Cases, Case{p.Params.String(), Skipped, p.Unanswered})
			continue
		case p.Verdict == study.Fail:
			failed++
		case p.Unanswered != "":
			unanswered++
		}
		for _, c := range Cases(&p.Result) {
			c.Name = p.Params.String() + ": " + c.Name
			d.Cases = append(d.Cases, c)
		}
	}
	summary := Count(len(r.Points), "point")
	if overloaded > 0 {
		summary += fmt.Sprintf(", %d overloaded", overloaded)
	}
	if unanswered > 0 {
		summary += fmt.Sprintf(", %d with no answer", unanswered)
	}
	switch {
	case r.Interrupted:
		d.Closing = Cell{"INTERRUPTED:", "finished " + summary, Unsure}
		d.Cases = append(d.Cases, Case{"answer", Errored, d.Closing.String()})
	case failed > 0:
		d.Closing = Cell{"FAIL:", fmt.Sprintf("%s, %d with a failed check", summary, failed), Bad}
	case unanswered > 0 || overloaded == len(r.Points):
		d.Closing = Cell{"INCOMPLETE:", summary, Unsure}
	default:
		d.Closing = Cell{"DONE:", summary, Good}
	}
	return d
}

// pointsDocument is what a sweep and a sizing share: a table for each target, and
// a record for each metric of each point.
func pointsDocument(title string, vary []string, points []study.Point) Document {
	d := Document{Title: title, Warnings: pointWarnings(points)}
	if i := slices.IndexFunc(points, func(p study.Point) bool { return p.Seed != nil }); i >= 0 {
		d.Facts = []string{fmt.Sprintf("seed %d", *points[i].Seed), percent(points[i].Confidence) + " intervals"}
	}
	var notes footnotes
	targets, _ := tracks(points)
	if targets == nil {
		targets = []track{{rows: make([]*study.Row, len(points))}}
	}
	for i, t := range targets {
		judged := slices.ContainsFunc(t.rows, func(row *study.Row) bool { return row != nil && row.Checks != nil })
		if i > 0 && !judged && t.repeats(targets[i-1]) {
			d.Sections[len(d.Sections)-1].Title += ", and likewise " + t.selector
			continue
		}
		d.Sections = append(d.Sections, trackSection(t, vary, points, &notes))
	}
	if slices.ContainsFunc(targets, func(t track) bool {
		return slices.ContainsFunc(t.rows, func(row *study.Row) bool { return row != nil && inexact(*row) })
	}) {
		notes.list = slices.Insert(notes.list, 0, inexactNote())
	}
	d.Sections[len(d.Sections)-1].Notes = notes.list
	d.Records = func(yield func([]Field) bool) { pointRecords(vary, points, yield) }
	return d
}

func pointRecords(vary []string, points []study.Point, yield func([]Field) bool) {
	header := resultHeader()
	columns := slices.Clone(vary)
	for i, name := range columns {
		if slices.Contains(header, Word(name)) { // a param may be called "low" or "target"
			columns[i] = "params." + name
		}
	}
	if !yield(append(Words(columns...), header...)) {
		return
	}
	for i := range points {
		p := &points[i]
		values := make([]Field, len(p.Params))
		for i, param := range p.Params {
			values[i] = Word(param.Text)
			if param.Number != nil {
				values[i] = Value(*param.Number)
			}
		}
		if len(p.Metrics) == 0 && !yield(append(values, blankRecord(p.Scenario, pointTrouble(p), p.Unanswered)...)) {
			return
		}
		for _, row := range p.Metrics {
			if !yield(slices.Concat(values, resultRecord(&p.Result, row))) {
				return
			}
		}
	}
}

// pointWarnings says each warning once, with the points that it concerns.
func pointWarnings(points []study.Point) []string {
	var order []string
	where := map[string][]string{}
	for _, p := range points {
		for _, w := range p.Warnings {
			if where[w] == nil {
				order = append(order, w)
			}
			where[w] = append(where[w], p.Params.String())
		}
	}
	const most = 20
	var warnings []string
	for _, w := range order[:min(len(order), most)] {
		if len(where[w]) < len(points) {
			w = "at " + sample(where[w]) + ": " + w
		}
		warnings = append(warnings, w)
	}
	if len(order) > most {
		warnings = append(warnings, fmt.Sprintf("and %d more, which the JSON form lists by point", len(order)-most))
	}
	return warnings
}

// track is one metric through all points. A point that lacks it has nil.
type track struct {
	selector, unit string
	rows           []*study.Row
}

// tracks lists the metrics that are a target at some point, and the others.
func tracks(points []study.Point) (targets, others []track) {
	var all []track
	place := map[string]int{}
	for p := range points {
		for m := range points[p].Metrics {
			row := &points[p].Metrics[m]
			i, known := place[row.Selector]
			if !known {
				i, place[row.Selector] = len(all), len(all)
				all = append(all, track{row.Selector, unitOf(row.Parsed, points[p].TimeUnit), make([]*study.Row, len(points))})
			}
			all[i].rows[p] = row
		}
	}
	for _, t := range all {
		if slices.ContainsFunc(t.rows, func(row *study.Row) bool { return row != nil && row.Target }) {
			targets = append(targets, t)
		} else {
			others = append(others, t)
		}
	}
	return targets, others
}

func trackSection(t track, vary []string, points []study.Point, notes *footnotes) Section {
	table := &Table{}
	for _, name := range vary {
		table.Columns = append(table.Columns, Column{Name: name})
	}
	const mostAxes = 4 // more columns would not fit a page
	if len(vary) > mostAxes {
		table.Columns = []Column{{Name: "point"}}
	}
	var present []study.Row
	for i := range points {
		p := &points[i]
		var cells []Cell
		for _, param := range p.Params {
			cells = append(cells, Cell{Text: param.Text})
		}
		if len(vary) > mostAxes {
			cells = []Cell{{Text: p.Params.String()}}
		}
		var row study.Row
		if t.rows[i] != nil {
			row = *t.rows[i]
			present = append(present, row)
		}
		cells = append(cells, metricCells(row, p.TimeUnit, notes)[1:]...)
		if trouble := pointTrouble(p); trouble != "" && row.Verdict == "" {
			cells[len(cells)-2] = Cell{Text: trouble, Tone: Unsure}
			cells[len(cells)-1] = notes.cite(row.Method, row.Note, p.Unanswered)
		}
		table.Rows = append(table.Rows, cells)
	}
	table.Columns = append(table.Columns, metricColumns(present)[1:]...)
	table.dropEmptyColumns()
	return Section{Title: cmp.Or(t.selector, "points"), Table: table}
}

func lastAnswered(points []study.Point) *study.Point {
	for i := range slices.Backward(points) {
		if len(points[i].Metrics) > 0 {
			return &points[i]
		}
	}
	return nil
}

func pointTrouble(p *study.Point) string {
	switch {
	case p.Overloaded:
		return "overloaded"
	case p.Unanswered != "":
		return "no answer"
	}
	return ""
}
