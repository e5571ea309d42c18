package data

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode"
	"unicode/utf8"
)

// Delimiters that are not a character of their own.
const (
	wholeLine = 0
	spaces    = ' '
)

// splitter cuts text into rows of cells. Unlike encoding/csv it allocates
// nothing for a row, bounds a row's length, takes runs of spaces as a delimiter,
// and forgives a stray quote without letting it swallow the rows below.
type splitter struct {
	lines     *bufio.Scanner
	delimiter byte
	// cells is the current row, trimmed and without empty cells at its end. It
	// starts on line start, and is valid until the next call of next.
	cells       [][]byte
	start, line int
	joined      []byte
	err         *Error
}

func newSplitter(r io.Reader, delimiter byte) *splitter {
	s := &splitter{lines: bufio.NewScanner(r), delimiter: delimiter}
	s.lines.Buffer(make([]byte, 16<<10), maxLine)
	return s
}

func (s *splitter) scan() bool {
	s.line++
	if s.lines.Scan() {
		return true
	}
	if err := s.lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		s.err = fault(s.line, "put each row on a line of its own", "the line is longer than 1 MB")
	} else if err != nil {
		s.err = fault(0, "", "%v", err)
	}
	return false
}

// next moves to the next row, and is false at the end or after an error.
func (s *splitter) next() bool {
	if !s.scan() {
		return false
	}
	s.start, s.cells = s.line, s.cells[:0]
	row := s.lines.Bytes()
	for at := 0; at < len(row); {
		for at < len(row) && (row[at] == ' ' || row[at] == '\t' && s.delimiter != '\t') {
			at++
		}
		from, to := at, 0
		if at < len(row) && row[at] == '"' {
			from++
			if row, to, at = s.quoted(row, from); s.err != nil {
				return false
			}
		} else {
			to = s.cellEnd(row, at)
			at = to + 1
		}
		s.cells = append(s.cells, trim(row[from:to]))
	}
	for len(s.cells) > 0 && len(s.cells[len(s.cells)-1]) == 0 {
		s.cells = s.cells[:len(s.cells)-1]
	}
	return true
}

func (s *splitter) cellEnd(row []byte, from int) int {
	var length int
	if s.delimiter == spaces {
		length = bytes.IndexAny(row[from:], " \t")
	} else {
		length = bytes.IndexByte(row[from:], s.delimiter)
	}
	if length < 0 {
		return len(row)
	}
	return from + length
}

// quoted finds the quote that ends a cell, taking more lines into the row if it
// must. It returns where the cell's text ends and where the next cell starts.
func (s *splitter) quoted(row []byte, from int) (whole []byte, to, next int) {
	const remedy = `close the quote, or write a quote within a cell as ""`
	stray := -1
	for at := from; ; {
		if length := bytes.IndexByte(row[at:], '"'); length >= 0 {
			to = at + length
			if at = to + 1; at < len(row) && row[at] == '"' {
				at++
				continue
			}
			after := at
			for after < len(row) && row[after] == ' ' && s.delimiter != spaces {
				after++
			}
			if after == len(row) || row[after] == s.delimiter || row[after] == '\t' && s.delimiter == spaces {
				return row, to, after + 1
			}
			if stray = at; s.line == s.start {
				continue
			}
		}
		if stray >= 0 && s.line == s.start { // the quotes are part of the text
			to = s.cellEnd(row, stray)
			return row, to, to + 1
		}
		if s.line == s.start { // the scanner is about to reuse its buffer
			s.joined = bytes.Clone(row)
			for i, cell := range s.cells {
				s.cells[i] = bytes.Clone(cell)
			}
		}
		if stray >= 0 || len(row) > maxLine || !s.scan() {
			if s.err == nil {
				s.err = fault(s.start, remedy, "a quote is opened and not closed")
			}
			return nil, 0, 0
		}
		at = len(row)
		s.joined = append(append(s.joined, '\n'), s.lines.Bytes()...)
		row = s.joined
	}
}

// trim removes spaces, invisible ones too, from both ends.
func trim(cell []byte) []byte {
	solid := func(b byte) bool { return b > ' ' && b < utf8.RuneSelf }
	if len(cell) == 0 || solid(cell[0]) && solid(cell[len(cell)-1]) {
		return cell
	}
	return bytes.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == 0x1A })
}
