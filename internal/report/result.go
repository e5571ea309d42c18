package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// Result describes the answer about one scenario. Without s, which may be nil,
// the page has no drawing of the network.
func Result(r *study.Result, s *model.Scenario) Document {
	return Document{
		Title:    r.Scenario,
		Facts:    facts(r),
		Sections: []Section{metricSection(r)},
		Closing:  closing(r),
		Warnings: r.Warnings,
		Data:     r,
		Cases:    Cases(r),
		Figures:  func() []Section { return resultFigures(r, s) },
		Recipe:   func() []Listing { return recipe(s, commandOf(r)) },
		Records: func(yield func([]Field) bool) {
			more := yield(resultHeader())
			for i := 0; more && i < len(r.Metrics); i++ {
				more = yield(resultRecord(r, r.Metrics[i]))
			}
		},
	}
}

func facts(r *study.Result) []string {
	if r.Seed == nil {
		return nil
	}
	work := Count(r.Replications, "replication")
	if r.Duration > 0 {
		work += " of " + withUnit(r.Duration, r.TimeUnit)
	}
	if r.Warmup != nil && *r.Warmup > 0 {
		work += " after a warm-up of " + withUnit(*r.Warmup, r.TimeUnit)
	}
	list := []string{work, fmt.Sprintf("seed %d", *r.Seed)}
	if slices.ContainsFunc(r.Metrics, func(row study.Row) bool { return row.Low != nil }) {
		list = append(list, percent(r.Confidence)+" intervals")
	}
	if r.Unfinished != nil && *r.Unfinished > 0 {
		list = append(list, "on average "+Number(*r.Unfinished, 3)+" jobs unfinished at the horizon")
	}
	return list
}

func metricSection(r *study.Result) Section {
	var notes footnotes
	table := &Table{Columns: metricColumns(r.Metrics)}
	for _, row := range r.Metrics {
		table.Rows = append(table.Rows, metricCells(row, r.TimeUnit, &notes))
	}
	table.dropEmptyColumns()
	return Section{Heading: "Metrics", Table: table, Notes: append(legend(r.Metrics), notes.list...)}
}

func metricColumns(rows []study.Row) []Column {
	theory := "exact"
	if slices.ContainsFunc(rows, inexact) {
		theory = "theory"
	}
	return []Column{{Name: "metric"}, {"estimate", true}, {theory, true}, {"expected", true}, {Name: "verdict"}, {Name: "notes"}}
}

// metricCells is a row under metricColumns.
func metricCells(row study.Row, timeUnit string, notes *footnotes) []Cell {
	unit := unitOf(row.Parsed, timeUnit)
	theory := theoryCell(row)
	if row.Estimate == nil && theory.Text != "" && !row.Infinite {
		theory.Tail = strings.TrimSpace(unit + " " + theory.Tail)
	}
	return []Cell{nameCell(row.Selector, row.Target), estimateCell(row, unit), theory, expectedCell(row),
		verdictCell(row.Verdict), notes.cite(row.Method, row.Note, brokenLaw(row))}
}

func nameCell(selector string, target bool) Cell {
	if target {
		return Cell{Text: selector, Tail: "*", Tone: Strong}
	}
	return Cell{Text: selector}
}

func estimateCell(row study.Row, unit string) Cell {
	if row.Estimate == nil {
		return Cell{}
	}
	return interval(*row.Estimate, row.Low, row.High, unit)
}

// inexact reports whether theory gives a row only an approximation or bounds.
func inexact(row study.Row) bool {
	return row.Exact == nil && !row.Infinite && cmp.Or(row.Approx, row.LowerBound, row.UpperBound) != nil
}

func theoryCell(row study.Row) Cell {
	switch {
	case row.Infinite:
		return Cell{Text: "∞"}
	case row.Exact != nil && row.ErrorBound > max(1e-5**row.Exact, 1e-9):
		return interval(*row.Exact, new(*row.Exact-row.ErrorBound), new(*row.Exact+row.ErrorBound), "")
	case row.Exact != nil:
		return Cell{Text: Number(*row.Exact, 6)}
	}
	var bounds []string
	if row.LowerBound != nil && *row.LowerBound > 0 {
		bounds = append(bounds, "≥ "+Number(*row.LowerBound, 3))
	}
	if row.UpperBound != nil {
		bounds = append(bounds, "≤ "+Number(*row.UpperBound, 3))
	}
	switch {
	case row.Approx == nil:
		return Cell{Text: strings.Join(bounds, ", ")}
	case bounds == nil:
		return Cell{Text: "≈ " + Number(*row.Approx, 3)}
	}
	return Cell{Text: "≈ " + Number(*row.Approx, 3), Tail: "(" + strings.Join(bounds, ", ") + ")"}
}

// expectedCell lists the references that are the user's, not theory's.
func expectedCell(row study.Row) Cell {
	var claims []string
	for _, c := range row.Checks {
		var relation string
		switch c.Against {
		case "equals":
			relation = "="
		case "min":
			relation = "≥"
		case "max":
			relation = "≤"
		case "baseline":
			relation = "was"
		default:
			continue
		}
		claims = append(claims, relation+" "+Number(c.Reference, 5))
	}
	return Cell{Text: strings.Join(claims, ", ")}
}

func brokenLaw(row study.Row) string {
	for _, c := range row.Checks {
		if c.Against == "little" && c.Verdict == study.Fail {
			return "Little's law does not hold"
		}
	}
	return ""
}

func verdictCell(v study.Verdict) Cell {
	switch v {
	case study.Pass:
		return Cell{Text: "pass", Tone: Good}
	case study.Fail:
		return Cell{Text: "FAIL", Tone: Bad}
	}
	return Cell{Text: string(v), Tone: Unsure}
}

// legend explains the signs that rows use.
func legend(rows []study.Row) []Note {
	var notes []Note
	if slices.ContainsFunc(rows, func(row study.Row) bool { return row.Target }) {
		notes = append(notes, Note{"*", "a target: the answer hangs on these metrics"})
	}
	if slices.ContainsFunc(rows, inexact) {
		notes = append(notes, inexactNote())
	}
	return notes
}

func inexactNote() Note {
	return Note{"≈", "an approximation; ≥ and ≤ under theory are bounds. Neither decides a verdict"}
}

func closing(r *study.Result) Cell {
	var passed, unsure, exact int
	var failed []string
	for _, row := range r.Metrics {
		if row.Exact != nil {
			exact++
		}
		if row.Verdict == study.Fail {
			failed = append(failed, row.Selector)
		}
		for _, c := range row.Checks {
			switch c.Verdict {
			case study.Pass:
				passed++
			case study.Inconclusive:
				unsure++
			}
		}
	}
	switch {
	case r.Interrupted:
		return Cell{"INTERRUPTED:", "this is what was finished", Unsure}
	case r.Verdict == study.Fail:
		return Cell{"FAIL:", Count(len(failed), "metric") + " failed: " + sample(failed), Bad}
	case r.Unanswered != "" || r.Verdict == study.Inconclusive:
		return Cell{"NO ANSWER:", cmp.Or(r.Unanswered, "a target is inconclusive"), Unsure}
	case r.Verdict == study.Pass && unsure > 0:
		return Cell{"PASS:", fmt.Sprintf("%s passed, none failed, %d inconclusive (none on a target)", Count(passed, "check"), unsure), Good}
	case r.Verdict == study.Pass:
		return Cell{"PASS:", Count(passed, "check") + " passed and none failed", Good}
	case r.Completions != nil:
		return Cell{"DONE:", Count(*r.Completions, "service") + " simulated", Good}
	}
	return Cell{"SOLVED:", fmt.Sprintf("%d of %s exactly", exact, Count(len(r.Metrics), "metric")), Good}
}

func resultHeader() []Field {
	return Words("scenario", "selector", "node", "class", "metric", "unit", "target", "estimate", "low", "high",
		"exact", "approx", "lower_bound", "upper_bound", "method", "verdict", "note")
}

func resultRecord(r *study.Result, row study.Row) []Field {
	return append(
		Words(r.Scenario, row.Selector, row.Node, row.Class, row.Metric, unitOf(row.Parsed, r.TimeUnit), strconv.FormatBool(row.Target)),
		optional(row.Estimate), optional(row.Low), optional(row.High),
		optional(row.Exact), optional(row.Approx), optional(row.LowerBound), optional(row.UpperBound),
		Word(row.Method), Word(string(row.Verdict)), Word(row.Note))
}

// blankRecord stands under resultHeader for a scenario that has no metrics.
func blankRecord(scenario, verdict, note string) []Field {
	record := make([]Field, len(resultHeader()))
	record[0], record[len(record)-2], record[len(record)-1] = Word(scenario), Word(verdict), Word(note)
	return record
}
