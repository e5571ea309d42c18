package report

import (
	"fmt"
	"slices"

	"github.com/kendall-sim/kendall/study"
)

// Cases has one case for each check of a result. An inconclusive check is
// skipped; if that leaves the scenario without an answer, a last case is an
// error that says why, so that a test runner agrees with the exit code.
func Cases(r *study.Result) []Case {
	var cases []Case
	for _, row := range r.Metrics {
		for _, c := range row.Checks {
			cases = append(cases, checkCase(row, c, unitOf(row.Parsed, r.TimeUnit)))
		}
	}
	switch last := closing(r); {
	case last.Tone == Unsure:
		cases = append(cases, Case{"answer", Errored, last.String()})
	case cases == nil:
		cases = append(cases, Case{"answer", Passed, last.String()})
	}
	return cases
}

func checkCase(row study.Row, c study.Check, unit string) Case {
	message := fmt.Sprintf("%s: %s %s", c.Verdict, c.Against, Cell{Text: Number(c.Reference, 6), Tail: unit})
	if row.Estimate != nil {
		message += ", estimate " + estimateCell(row, unit).String()
	}
	if c.Low != nil && c.High != nil {
		message += ", compared as " + Number(*c.Low, 6) + " to " + Number(*c.High, 6)
	}
	if row.Note != "" && c.Verdict != study.Pass {
		message += "; " + row.Note
	}
	status := Skipped
	switch c.Verdict {
	case study.Pass:
		status = Passed
	case study.Fail:
		status = Failed
	}
	return Case{row.Selector + " " + c.Against, status, message}
}

// Failure describes a scenario that could not be studied, for a report on several.
func Failure(name string, err error) Document {
	type failure struct {
		Schema   int    `json:"schema"`
		Scenario string `json:"scenario"`
		Error    string `json:"error"`
	}
	return Document{
		Title:   name,
		Closing: Cell{"ERROR:", err.Error(), Bad},
		Data:    failure{1, name, err.Error()},
		Records: slices.Values([][]Field{resultHeader(), blankRecord(name, "error", err.Error())}),
		Cases:   []Case{{"answer", Errored, err.Error()}},
	}
}
