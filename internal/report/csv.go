package report

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/internal/text"
)

// Field is a value in a CSV file. The zero value is an empty cell.
type Field struct {
	text    string
	numeric bool
}

// Word is a field that a spreadsheet must take as text.
func Word(s string) Field { return Field{text: s} }

// Words is a Word for each of names.
func Words(names ...string) []Field {
	fields := make([]Field, len(names))
	for i, name := range names {
		fields[i] = Word(name)
	}
	return fields
}

// Value is a field that holds x in full.
func Value(x float64) Field {
	return Field{text: strconv.FormatFloat(x, 'g', -1, 64), numeric: true}
}

func optional(x *float64) Field {
	if x == nil {
		return Field{}
	}
	return Value(*x)
}

// String is the cell's content. Text that a spreadsheet would run as a formula
// gets the leading apostrophe that marks text.
func (f Field) String() string {
	if f.numeric {
		return f.text
	}
	s := text.Safe(f.text)
	if start := strings.TrimSpace(s); start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
		return "'" + s
	}
	return s
}

// writeCSV writes the records of all documents under the header of the first that has one.
func writeCSV(w io.Writer, docs []Document, _ Style) error {
	out := csv.NewWriter(w)
	var cells []string
	for _, d := range docs {
		if d.Records == nil {
			continue
		}
		skipHeader := cells != nil
		for record := range d.Records {
			if skipHeader {
				skipHeader = false
				continue
			}
			cells = slices.Grow(cells[:0], len(record))
			for _, field := range record {
				cells = append(cells, field.String())
			}
			if err := out.Write(cells); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}
