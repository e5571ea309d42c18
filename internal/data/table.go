package data

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
)

// tableReader hands the cells of each row to the columns.
type tableReader struct {
	options Options
	*layout
	columns []*column
	rows    int

	// summaries are rows labeled as totals. They are data after all if data follow.
	summaries []heldRow
	labelled  bool

	blank, pendingBlank, comments, headers, bad tally
	firstBad                                    *Error
}

type heldRow struct {
	cells [][]byte
	line  int
}

// tally counts the rows of a kind that are left out.
type tally struct{ count, line int }

func (t *tally) add(count, line int) {
	t.count, t.line = t.count+count, cmp.Or(t.line, line)
}

func (t tally) String() string {
	if t.count == 1 {
		return fmt.Sprintf("line %d", t.line)
	}
	return fmt.Sprintf("%d lines, from line %d on", t.count, t.line)
}

func (t *tableReader) readRows(s *splitter) *Error {
	const mostSummaries = 5
	for s.next() {
		switch {
		case s.start <= t.skip:
			continue
		case len(s.cells) == 1 && string(s.cells[0]) == "```": // pasted from a web page
			continue
		case len(s.cells) == 0:
			t.pendingBlank.add(1, s.start)
			continue
		case bytes.HasPrefix(s.cells[0], []byte("# ")) || string(s.cells[0]) == "#" && !t.isHeader(s.cells):
			t.comments.add(1, s.start)
			continue
		case t.isHeader(s.cells):
			t.headers.add(1, s.start)
			continue
		case !t.labelled && t.rows > 0 && len(t.summaries) < mostSummaries && isSummary(s.cells):
			held := heldRow{line: s.start}
			for _, cell := range s.cells {
				held.cells = append(held.cells, bytes.Clone(cell))
			}
			t.summaries = append(t.summaries, held)
			continue
		}
		for _, held := range t.summaries {
			if failure := t.addRow(held.cells, held.line); failure != nil {
				return failure
			}
			t.labelled = true
		}
		t.summaries = nil
		if failure := t.addRow(s.cells, s.start); failure != nil {
			return failure
		}
	}
	return s.err
}

func (t *tableReader) isHeader(cells [][]byte) bool {
	return slices.EqualFunc(cells, t.header, func(cell []byte, heading string) bool { return string(cell) == heading })
}

func (t *tableReader) addRow(cells [][]byte, line int) *Error {
	if t.rows == MaxRows {
		return fault(line, "keep a part of them", "the file has more than the limit of 50 million rows")
	}
	if t.pendingBlank.count > 0 && t.rows > 0 {
		t.blank.add(t.pendingBlank.count, t.pendingBlank.line)
	}
	t.pendingBlank = tally{}
	if len(cells) > t.width || t.delimiter == spaces && len(cells) < t.width {
		failure := fault(line, "give every column a heading, and put quotes around a cell that holds the delimiter, such as a number with a decimal comma",
			"the row has %d cells and the table %d columns", len(cells), t.width)
		return t.refuse(failure, !slices.ContainsFunc(t.columns, func(c *column) bool { return !c.SkipBad }))
	}
	for i, c := range t.columns {
		if err := c.add(cellAt(cells, c.index), line); err != nil {
			err.Column = i
			return t.refuse(err.Error, err.bad && c.SkipBad)
		}
	}
	t.rows++
	return nil
}

// refuse ends the reading with a row's failure, or else leaves the whole row out.
func (t *tableReader) refuse(failure *Error, skip bool) *Error {
	if !skip {
		return failure
	}
	t.bad.add(1, failure.Line)
	t.firstBad = cmp.Or(t.firstBad, failure)
	for _, c := range t.columns {
		c.dropRow(t.rows)
	}
	return nil
}

func (t *tableReader) warn(format string, args ...any) {
	t.warnings = append(t.warnings, fmt.Sprintf(format, args...))
}

func (t *tableReader) finish() (*Table, *Error) {
	if t.rows == 0 && t.firstBad != nil {
		t.firstBad.Remedy = "no row can be read, so check that this is the right column"
		return nil, t.firstBad
	} else if t.rows == 0 {
		return nil, noRows()
	}
	t.mentionSkipped()
	for i, c := range t.columns {
		warnings, failure := c.settle(t.layout)
		if failure != nil {
			failure.Column = i
			return nil, failure
		}
		t.warnings = append(t.warnings, warnings...)
	}
	t.countFromOrigin()
	if failure := t.sortRows(); failure != nil {
		return nil, failure
	}
	table := new(Table)
	var timed *column
	for i, c := range t.columns {
		if c.target != 0 {
			if timed = cmp.Or(timed, c); c.target != timed.target {
				failure := fault(0, addTimeUnit, "%s is in %s and %s in %s", timed.label(), unitName(timed.target), c.label(), unitName(c.target))
				failure.Column = i
				return nil, failure
			}
		}
		table.Values = append(table.Values, slices.Clip(c.values))
		table.Names, table.Units = append(table.Names, c.name()), append(table.Units, unitName(c.target))
	}
	for _, warning := range t.warnings {
		if !slices.Contains(table.Warnings, warning) { // a column may be asked for twice
			table.Warnings = append(table.Warnings, warning)
		}
	}
	return table, nil
}

func (t *tableReader) mentionSkipped() {
	if t.bad.count > 0 {
		t.warn("left out %d of %d rows that cannot be read; the first is line %d, where %s", t.bad.count, t.bad.count+t.rows, t.bad.line, t.firstBad.Cause)
	}
	if t.blank.count > 0 && t.width == 1 { // in a single column it may be a missing value
		t.warn("left out what is empty between the values: %v", t.blank)
	}
	if t.comments.count > 0 {
		t.warn("left out comments: %v", t.comments)
	}
	if t.headers.count > 0 {
		t.warn("left out the header where it is repeated: %v", t.headers)
	}
	if len(t.summaries) > 0 {
		t.warn("left out the totals at the end: %v", tally{len(t.summaries), t.summaries[0].line})
	}
}

// countFromOrigin makes the earliest date in the table time 0.
func (t *tableReader) countFromOrigin() {
	origins := map[bool]int64{true: math.MaxInt64, false: math.MaxInt64} // by whether they are dated
	absolute := slices.DeleteFunc(slices.Clone(t.columns), func(c *column) bool { return c.timeline.kind <= offsets })
	for _, c := range absolute {
		origin := origins[c.timeline.kind != timesOfDay]
		for _, stored := range c.values {
			origin = min(origin, nanosOf(stored))
		}
		origins[c.timeline.kind != timesOfDay] = origin
	}
	for _, c := range absolute {
		c.countFrom(origins[c.timeline.kind != timesOfDay])
	}
	for _, c := range t.columns {
		if c.timeline.kind != offsets || t.rows < 3 {
			continue
		}
		if first, last := slices.Min(c.values), slices.Max(c.values); first > 10*(last-first) && last > first {
			hint := ""
			if c.declared == 0 && first > 20_000 && last < 70_000 { // days from 1900
				hint = ": if these are a spreadsheet's dates, give " + t.options.setting("unit", "d")
			} else if t.options.Flags {
				continue // gaps do not depend on the origin
			}
			t.warn("%s is taken to count from 0, though it runs only from %.10g to %.10g%s", c.label(), first, last, hint)
		}
	}
}
