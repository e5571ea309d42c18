package report

import (
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// Size describes a sizing of s, which may be nil.
func Size(r *study.SizeResult, s *model.Scenario) Document {
	d := pointsDocument(r.Scenario, []string{r.Vary}, r.Points)
	d.Data = r
	d.Figures = func() []Section { return sizeFigures(r, s) }
	d.Recipe = func() []Listing {
		return recipe(s, slices.Concat([]string{"size"}, varyFlags([]string{r.Vary}, r.Points), repeated("--require", r.Require))...)
	}
	d.Warnings = r.Warnings
	require := strings.Join(r.Require, " and ")
	d.Facts = append([]string{"the least value of " + r.Vary + " with " + require}, d.Facts...)
	// Missing a requirement is what most values tried are there to do.
	for _, section := range d.Sections {
		for _, row := range section.Table.Rows {
			for c, cell := range row {
				switch cell.Tone {
				case Good:
					row[c].Text = "meets"
				case Bad:
					row[c] = Cell{Text: "misses"}
				}
			}
		}
	}
	status := Errored
	switch {
	case r.Interrupted:
		d.Closing = Cell{"INTERRUPTED:", r.Conclusion, Unsure}
	case r.Verdict == study.Pass:
		d.Closing, status = Cell{"ANSWER:", r.Conclusion, Good}, Passed
	case r.Verdict == study.Fail:
		d.Closing, status = Cell{"NONE SUFFICES:", r.Conclusion, Bad}, Failed
	default:
		d.Closing = Cell{"UNDECIDED:", r.Conclusion, Unsure}
	}
	d.Cases = []Case{{require, status, r.Conclusion}}
	return d
}

func sizeFigures(r *study.SizeResult, s *model.Scenario) []Section {
	i := slices.IndexFunc(r.Points, func(p study.Point) bool { return p.Params.String() == r.Answer.String() })
	if i < 0 {
		return pointFigures(r.Points, s, lastAnswered(r.Points), nil)
	}
	var marks []Mark
	if answer := r.Answer[0]; answer.Number != nil {
		marks = []Mark{{"answer: " + answer.Text, *answer.Number}}
	}
	return pointFigures(r.Points, s, &r.Points[i], marks)
}
