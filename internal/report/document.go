// Package report presents answers.
//
// Each kind of answer is first described as a Document, which knows no format;
// each Format writes any Document. Every string in a Document is plain text,
// perhaps the user's own: escaping it is the format's job.
package report

import "iter"

// Document is one answer, ready to be written in any format.
type Document struct {
	Title string
	// Facts are short phrases on how the answer was obtained.
	Facts    []string
	Sections []Section
	// Closing is the answer in one line.
	Closing  Cell
	Warnings []string
	// Data is marshaled as the JSON form.
	Data any
	// Records is the CSV form: a header, then rows.
	Records iter.Seq[[]Field]
	// Cases is the JUnit form.
	Cases []Case
	// Figures come before Sections, and Recipe, which says how to get the same
	// answer again, after them. Only the page calls them; either may be nil.
	Figures func() []Section
	Recipe  func() []Listing
}

// Section is a part of a document. Any field may be empty. Only the page shows
// Heading, Network and Charts.
type Section struct {
	// Title is a heading that every format shows.
	Heading, Title string
	Network        *Network
	Charts         []Chart
	// Text is a paragraph that comes before the table.
	Text  string
	Table *Table
	// Notes follow the table.
	Notes []Note
	// Code is text to be copied as it is.
	Code string
}

// Table is rows of cells under a header.
type Table struct {
	Columns []Column
	Rows    [][]Cell
}

// Column is the head of a table's column.
type Column struct {
	Name string
	// Numeric columns are aligned where Cell.Text ends.
	Numeric bool
}

// Cell is a short text. Tail follows it, as "± 0.06 min" follows "7.01".
type Cell struct {
	Text, Tail string
	Tone       Tone
}

func (c Cell) String() string {
	if c.Tail == "" {
		return c.Text
	}
	return c.Text + " " + c.Tail
}

// Tone is the emphasis of a cell. It never carries meaning that the words do not.
type Tone string

// The tones. Empty is plain.
const (
	Strong Tone = "strong"
	Faint  Tone = "faint"
	Good   Tone = "good"
	Bad    Tone = "bad"
	Unsure Tone = "unsure"
)

// Note explains a mark in a table. Mark may be empty.
type Note struct {
	Mark, Text string
}

// Listing is a named text to be copied as it is.
type Listing struct {
	Name, Text string
}

// Case is one check, as a test runner would see it.
type Case struct {
	Name    string
	Status  Status
	Message string
}

// Status is how a Case ended.
type Status uint8

// The statuses. A document that ends the command with an error has a case that
// is Failed or Errored.
const (
	Passed Status = iota
	Failed
	Skipped
	Errored
)
