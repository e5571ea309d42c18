// Package data reads columns of times from CSV and TSV files as people save them.
//
// It reads a file once, row by row. What only a later row can settle, such as
// whether 1,234 has a decimal comma, is read one way and put right at the end.
package data

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/kendall-sim/kendall/internal/text"
)

// The limits of a data file.
const (
	MaxBytes = 2_000_000_000
	MaxRows  = 50_000_000
	// maxLine is the longest row in bytes, and the most that decides the layout.
	maxLine = 1 << 20
)

// Options apply to a whole file.
type Options struct {
	// Unit is the time unit to convert to. Without one, values stay in their own
	// unit, and dates and Unix times become seconds.
	Unit string
	// Flags is for a command that has no scenario: remedies name its flags, and
	// values may carry units without a Unit.
	Flags bool
}

// Column says which column to read, and how.
type Column struct {
	// Name is matched in any letter case; a number that names no column is a
	// Position. Position counts from 1. With neither, the file must have a
	// single column of values.
	Name     string
	Position int
	// Timestamps marks instants. Dates and Unix times count from the earliest.
	Timestamps bool
	// Unit is that of bare numbers, in place of any that the header names.
	Unit string
	// Decimal ("." or ",") and Dates ("dmy" or "mdy") settle what the file leaves open.
	Decimal, Dates string
	// SkipBad leaves out, with a warning, the rows in which this column cannot be read.
	SkipBad bool
}

// Table holds the columns that were asked for, in that order. Rows stay paired,
// and are in the order of the first column of timestamps.
type Table struct {
	Values [][]float64
	// Names are the columns' headings, or their positions if there is no header.
	Names []string
	// Units are those of Values, and empty where nothing tells.
	Units    []string
	Warnings []string
}

// Error is a fault in a file, or in what was asked of it.
type Error struct {
	// Column is an index into the columns asked for, or -1.
	Column int
	// Line counts from 1, and is 0 if no single line is at fault.
	Line          int
	Cause, Remedy string
}

func (e *Error) Error() string {
	message := e.Cause
	if e.Line > 0 {
		message = fmt.Sprintf("line %d: %s", e.Line, message)
	}
	if e.Remedy != "" {
		message += "; " + e.Remedy
	}
	return message
}

func fault(line int, remedy, format string, args ...any) *Error {
	return &Error{Column: -1, Line: line, Cause: fmt.Sprintf(format, args...), Remedy: remedy}
}

// setting spells an option as the user would give it.
func (o Options) setting(key, value string) string {
	switch {
	case o.Flags && value == "true":
		return "--" + dashed(key)
	case o.Flags:
		return "--" + dashed(key) + " " + value
	case value == "true":
		return key + " = true"
	}
	return key + " = " + strconv.Quote(value)
}

// Read reads the columns from r. Its error is an *Error. If r can seek, memory
// is 8 bytes a value; otherwise the columns grow as they are read.
func Read(r io.Reader, options Options, columns []Column) (*Table, error) {
	table, err := read(r, options, columns)
	if err != nil {
		return nil, err
	}
	return table, nil
}

func read(r io.Reader, options Options, wanted []Column) (*Table, *Error) {
	lines, err := countLines(r)
	if err != nil {
		return nil, fault(0, "", "%v", err)
	}
	decoded := text.NewReader(&limited{r, MaxBytes})
	head, err := io.ReadAll(io.LimitReader(decoded, maxLine))
	if err != nil {
		return nil, fault(0, "", "%v", err)
	}
	l, failure := detect(head, options, wanted)
	if failure != nil {
		return nil, failure
	}
	t := &tableReader{options: options, layout: l}
	for i, w := range wanted {
		c, failure := newColumn(w, l, options, min(lines, MaxRows))
		if failure != nil {
			failure.Column = i
			return nil, failure
		}
		t.columns = append(t.columns, c)
	}
	if failure := t.readRows(newSplitter(io.MultiReader(bytes.NewReader(head), decoded), l.delimiter)); failure != nil {
		return nil, failure
	}
	return t.finish()
}

var errTooLarge = errors.New("the file is larger than the limit of 2 GB; keep only the columns and rows that you need")

// countLines bounds the rows of a reader that can be read twice, and is 0 for another.
func countLines(r io.Reader) (int, error) {
	seeker, ok := r.(io.Seeker)
	if !ok {
		return 0, nil
	}
	start, err := seeker.Seek(0, io.SeekCurrent)
	if err != nil {
		return 0, nil // a pipe
	}
	end, err := seeker.Seek(0, io.SeekEnd)
	if err != nil {
		return 0, nil
	} else if end-start > MaxBytes {
		return 0, errTooLarge
	}
	if _, err := seeker.Seek(start, io.SeekStart); err != nil {
		return 0, err
	}
	var ends lineEnds
	if _, err := io.CopyN(&ends, r, end-start); err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	_, err = seeker.Seek(start, io.SeekStart)
	return max(ends.feeds, ends.returns) + 1, err
}

type lineEnds struct{ feeds, returns int }

func (e *lineEnds) Write(p []byte) (int, error) {
	e.feeds += bytes.Count(p, []byte{'\n'})
	e.returns += bytes.Count(p, []byte{'\r'})
	return len(p), nil
}

// limited fails, where io.LimitReader would pretend that the file had ended.
type limited struct {
	r    io.Reader
	left int64
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	if l.left -= int64(n); l.left < 0 {
		return 0, errTooLarge
	}
	return n, err
}
