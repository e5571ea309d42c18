package data

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/internal/text"
)

// sampleRows rows at the start of a file decide its layout.
const sampleRows = 200

// layout is how a file is arranged.
type layout struct {
	delimiter byte
	// header is nil if there is none. The data come after line skip.
	header []string
	skip   int
	// units is the row below the header, if that names units.
	units []string
	// width is the most cells that a row may have.
	width int
	// valued lists the columns that hold any value.
	valued []int
	// decimal is the decimal mark that the sample shows, if it shows just one.
	decimal  byte
	warnings []string
}

// row is a row of the sample that is not empty.
type row struct {
	line  int
	cells []string
	// values lists the cells that are numbers, durations or timestamps.
	values []int
}

type sample []row

func takeSample(head []byte, delimiter byte) (sample, *Error) {
	var rows sample
	s := newSplitter(bytes.NewReader(head), delimiter)
	for len(rows) < sampleRows && s.next() {
		r := row{line: s.start}
		for i, cell := range s.cells {
			r.cells = append(r.cells, string(cell))
			if isValue(cell) {
				r.values = append(r.values, i)
			}
		}
		if delimiter == spaces && len(r.cells) > 1 && r.cells[0] == "#" { // gnuplot's header
			r.cells, r.values = r.cells[1:], nil
		}
		if len(r.cells) > 0 {
			rows = append(rows, r)
		}
	}
	return rows, s.err
}

// count is the number of values, and of rows that have one.
func (s sample) count() (values, rows int) {
	for _, r := range s {
		values += len(r.values)
		rows += min(len(r.values), 1)
	}
	return values, rows
}

// firstValued is the index of the first row with a value, or the length.
func (s sample) firstValued() int {
	if i := slices.IndexFunc(s, func(r row) bool { return len(r.values) > 0 }); i >= 0 {
		return i
	}
	return len(s)
}

// usualWidth is the commonest width of a row of values, the greatest among equals.
func (s sample) usualWidth() int {
	seen, usual := map[int]int{}, 0
	for _, r := range s {
		if width := len(r.cells); len(r.values) > 0 {
			if seen[width]++; cmp.Or(seen[width]-seen[usual], width-usual) > 0 {
				usual = width
			}
		}
	}
	return usual
}

func detect(head []byte, options Options, wanted []Column) (*layout, *Error) {
	if start := bytes.TrimSpace(head); bytes.HasPrefix(start, []byte(`{"`)) || bytes.HasPrefix(start, []byte(`[{`)) {
		return nil, fault(0, "export the values as CSV", "this is JSON, not a table")
	}
	delimiter, failure := chooseDelimiter(head, options, wanted)
	if failure != nil {
		return nil, failure
	}
	rows, failure := takeSample(head, delimiter)
	if len(rows) == 0 {
		return nil, cmp.Or(failure, fault(0, "give it one row for each value", "the file is empty"))
	}
	l := &layout{delimiter: delimiter}
	at := namedHeader(rows, wanted)
	if at < 0 {
		at = l.guessHeader(rows, wanted)
	} else if i := slices.IndexFunc(rows[:at], func(r row) bool { return len(r.values) > 0 && len(r.cells) == len(rows[at].cells) }); i >= 0 {
		l.warnings = append(l.warnings, fmt.Sprintf("left out what is above the header on line %d, though line %d looks like data", rows[at].line, rows[i].line))
	}
	if at >= 0 {
		l.skip = rows[at].line
	}
	body := rows[at+1:]
	if at >= 0 && len(rows[at].cells) >= min(body.usualWidth(), 2) {
		l.header = rows[at].cells
	}
	if l.header != nil && len(body) > 0 && isUnits(body[0]) {
		l.units, l.skip, body = body[0].cells, body[0].line, body[1:]
	}
	l.survey(body)
	if len(l.valued) == 0 && failure != nil {
		return nil, failure
	} else if len(body) == 0 && len(head) < maxLine {
		return nil, noRows()
	}
	return l, nil
}

func noRows() *Error {
	return fault(0, "give it one row for each value", "the file has no rows of data")
}

func isUnits(r row) bool {
	return len(r.values) == 0 && slices.ContainsFunc(r.cells, func(cell string) bool { return unitCell(cell) != 0 })
}

// chooseDelimiter takes the delimiter under which most cells are values.
func chooseDelimiter(head []byte, options Options, wanted []Column) (byte, *Error) {
	if line, _, _ := bytes.Cut(head, []byte{'\n'}); len(line) == 5 && bytes.EqualFold(line[:4], []byte("sep=")) {
		return line[4], nil // Excel's hint
	}
	whole, _ := takeSample(head, wholeLine)
	best, chosen := whole, byte(wholeLine)
	most, wholeValues := whole.count()
	named := namedHeader(whole, wanted) >= 0
	for _, delimiter := range []byte{'\t', ';', '|', ',', spaces} {
		rows, _ := takeSample(head, delimiter)
		values, valued := rows.count()
		if _, found := best.count(); delimiter == spaces && (named || found > 0 && 2*found >= valued) {
			continue // spaces also occur within values, so they are the last resort
		}
		names := namedHeader(rows, wanted) >= 0
		if values > most || values == most && names && !named {
			best, chosen, most, named = rows, delimiter, values, names
		}
	}
	if _, valued := best.count(); chosen == ',' && 2*wholeValues > valued {
		return commaOrDecimal(best, options, wanted)
	}
	return chosen, nil
}

// commaOrDecimal decides between two columns and one with decimal commas, for
// rows such as 1,5.
func commaOrDecimal(rows sample, options Options, wanted []Column) (byte, *Error) {
	first, named := rows.firstValued(), namedHeader(rows, wanted)
	switch {
	case first > 0 && len(rows[first-1].cells) > 1, named >= 0 && len(rows[named].cells) > 1:
		return ',', nil
	case slices.ContainsFunc(wanted, func(c Column) bool { return c.position() > 1 }):
		return ',', nil
	case named >= 0, slices.ContainsFunc(wanted, func(c Column) bool { return c.Decimal == "," }):
		return wholeLine, nil
	case first > 0, slices.ContainsFunc(rows, func(r row) bool { return len(r.cells) == 1 }):
		return wholeLine, nil
	case slices.ContainsFunc(wanted, func(c Column) bool { return c.Decimal == "." }):
		return ',', nil
	}
	return 0, fault(rows[first].line,
		fmt.Sprintf("add a header, or give %s for one number or %s for columns", options.setting("decimal", ","), options.setting("decimal", ".")),
		"%s may be one number with a decimal comma, or two columns", text.Quote(strings.Join(rows[first].cells, ",")))
}

// namedHeader is the index of the row that holds a wanted name, or -1. A title
// may hold the name too, so it is the last such row above the values.
func namedHeader(rows sample, wanted []Column) int {
	at, width := -1, rows.usualWidth()
	for i, r := range rows {
		if slices.ContainsFunc(wanted, func(c Column) bool { return c.position() == 0 && len(matching(r.cells, c.Name)) > 0 }) &&
			(at < 0 || len(r.values) == 0) {
			at = i
		} else if at >= 0 && len(r.values) > 0 && len(r.cells) >= width && len(rows[at].values) == 0 {
			break
		}
	}
	return at
}

// guessHeader is the index of the last row above the data, or -1.
func (l *layout) guessHeader(rows sample, wanted []Column) int {
	width, at := rows.usualWidth(), rows.firstValued()-1
	if width == 0 {
		return 0
	}
	// Lines such as "Exported: 2024-03-01" hold values, but are narrower than the header.
	if wide := slices.IndexFunc(rows, func(r row) bool { return len(r.cells) >= width }); wide > at && len(rows[wide].values) == 0 {
		at = wide
	}
	// A first row that is merely spoilt must not pass for a header.
	for at >= 0 && rows.isBelowHeader(at, wanted) {
		at--
	}
	byName := slices.ContainsFunc(wanted, func(c Column) bool { return c.position() == 0 && c.Name != "" })
	if !byName && (at > 0 || at == 0 && len(rows[0].cells) < width) {
		l.warnings = append(l.warnings, fmt.Sprintf("the data are taken to start after line %d, and %s on line %d to be a title",
			rows[at].line, text.Quote(strings.Join(rows[0].cells, " ")), rows[0].line))
	}
	return at
}

// isBelowHeader reports whether a row with no values holds units or spoilt data.
func (s sample) isBelowHeader(at int, wanted []Column) bool {
	r := s[at]
	headed := at > 0 && len(s[at-1].cells) >= len(r.cells)
	return headed && isUnits(r) || len(r.values) == 0 && slices.ContainsFunc(wanted, func(c Column) bool {
		cell := cellAt(r.cells, max(c.position(), 1)-1)
		return isFailedValue(cell) || headed && isValue([]byte(cell[strings.LastIndexByte(cell, ' ')+1:]))
	})
}

// survey notes what the rows of data have in common.
func (l *layout) survey(body sample) {
	l.width = len(l.header)
	if l.header == nil || l.delimiter != ',' && l.delimiter != spaces {
		// Extra cells after a comma may be halves of numbers. Elsewhere they only lack a heading.
		l.width = max(l.width, body.usualWidth())
	}
	marks := map[byte]bool{}
	for _, r := range body {
		l.valued = append(l.valued, r.values...)
		for _, i := range r.values {
			if n, rest, ok := scanNumber([]byte(r.cells[i])); ok && len(rest) == 0 && n.shows != 0 {
				marks[n.shows] = true
			}
		}
	}
	slices.Sort(l.valued)
	l.valued = slices.Compact(l.valued)
	for _, mark := range []byte{'.', ','} {
		if marks[mark] && !marks[otherMark(mark)] {
			l.decimal = mark
		}
	}
}

func cellAt[T string | []byte](cells []T, i int) (cell T) {
	if i < len(cells) {
		cell = cells[i]
	}
	return cell
}
