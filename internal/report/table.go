package report

import (
	"slices"
	"strconv"
	"strings"
)

// dropEmptyColumns removes the columns in which no row has anything to say.
func (t *Table) dropEmptyColumns() {
	for c := len(t.Columns) - 1; c >= 0; c-- {
		if slices.ContainsFunc(t.Rows, func(row []Cell) bool { return row[c].Text != "" }) {
			continue
		}
		t.Columns = slices.Delete(t.Columns, c, c+1)
		for r, row := range t.Rows {
			t.Rows[r] = slices.Delete(row, c, c+1)
		}
	}
}

// footnotes numbers texts, so that each is said once however many rows it concerns.
type footnotes struct {
	list  []Note
	marks map[string]string
}

// cite gives the cell that refers to texts. Empty ones are left out.
func (f *footnotes) cite(texts ...string) Cell {
	var cited []string
	for _, text := range texts {
		if text == "" {
			continue
		}
		mark, known := f.marks[text]
		if !known {
			if f.marks == nil {
				f.marks = map[string]string{}
			}
			mark = "[" + strconv.Itoa(len(f.list)+1) + "]"
			f.marks[text] = mark
			f.list = append(f.list, Note{mark, text})
		}
		if !slices.Contains(cited, mark) {
			cited = append(cited, mark)
		}
	}
	return Cell{Text: strings.Join(cited, ""), Tone: Faint}
}
