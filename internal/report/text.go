package report

import (
	"bytes"
	"io"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/kendall-sim/kendall/internal/text"
)

const (
	// pageWidth is the most columns that a line of text takes.
	pageWidth = 100
	gutter    = 2
)

// terminal writes documents as text for people.
type terminal struct {
	*bytes.Buffer
	color bool
}

func writeText(w io.Writer, docs []Document, style Style) error {
	t := terminal{new(bytes.Buffer), style.Color}
	for i, d := range docs {
		if i > 0 || style.Continued {
			t.WriteString("\n\n")
		}
		t.paragraph("", d.Title, Strong)
		t.paragraph("", strings.Join(d.Facts, ", "), Faint)
		for _, s := range d.Sections {
			t.section(s)
		}
		if d.Closing.Text != "" {
			t.WriteByte('\n')
			t.paragraph("", d.Closing.String(), d.Closing.Tone)
		}
	}
	_, err := t.WriteTo(w)
	return err
}

func (t terminal) section(s Section) {
	if s.Title != "" {
		t.WriteByte('\n')
		t.paragraph("", s.Title, Strong)
	}
	if s.Text != "" {
		t.WriteByte('\n')
		t.paragraph("", s.Text, "")
	}
	if s.Table != nil && len(s.Table.Rows) > 0 {
		if s.Title == "" {
			t.WriteByte('\n')
		}
		t.table(s.Table)
	}
	if len(s.Notes) > 0 {
		t.WriteByte('\n')
	}
	indent := 0
	for _, n := range s.Notes {
		indent = max(indent, width(n.Mark))
	}
	for _, n := range s.Notes {
		lead := ""
		if n.Mark != "" {
			lead = n.Mark + spaces(indent-width(n.Mark)+1)
		}
		t.paragraph(lead, n.Text, Faint)
	}
	if s.Code != "" {
		t.WriteByte('\n')
		for line := range strings.SplitSeq(strings.TrimRight(s.Code, "\n"), "\n") {
			t.WriteString(text.Safe(line) + "\n") // never wrapped: it is there to be pasted
		}
	}
}

// paragraph writes s after lead, with a hanging indent.
func (t terminal) paragraph(lead, s string, tone Tone) {
	if s == "" {
		return
	}
	for _, line := range wrap(text.Safe(s), pageWidth-width(lead)) {
		t.WriteString(t.paint(lead+line, tone) + "\n")
		lead = spaces(width(lead))
	}
}

func (t terminal) paint(s string, tone Tone) string {
	if !t.color || s == "" {
		return s
	}
	var code string
	switch tone {
	case Strong:
		code = "1"
	case Faint:
		code = "2"
	case Good:
		code = "32"
	case Bad:
		code = "1;31"
	case Unsure:
		code = "33"
	default:
		return s
	}
	return "\x1b[" + code + "m" + s + "\x1b[0m"
}

// table writes aligned columns. A cell too wide for the page goes on in the next line.
func (t terminal) table(table *Table) {
	columns := make([][]string, len(table.Columns))
	widths := make([]int, len(columns))
	for c := range columns {
		columns[c] = columnText(table, c)
		for _, s := range columns[c] {
			widths[c] = max(widths[c], width(s))
		}
	}
	fitWidths(widths, table.Columns)
	cells := make([][]string, len(columns))
	for r := range len(table.Rows) + 1 {
		height := 1
		for c := range columns {
			cells[c] = wrap(columns[c][r], widths[c])
			height = max(height, len(cells[c]))
		}
		for line := range height {
			owed := 0 // padding is written only when something follows it
			for c, lines := range cells {
				if line < len(lines) && lines[line] != "" {
					tone := Faint
					if r > 0 {
						tone = table.Rows[r-1][c].Tone
					}
					t.WriteString(spaces(owed) + t.paint(lines[line], tone))
					owed = -width(lines[line])
				}
				owed += widths[c] + gutter
			}
			t.WriteByte('\n')
		}
	}
}

// columnText is a column's name and then its cells, numbers padded to end at one place.
func columnText(table *Table, c int) []string {
	column := table.Columns[c]
	texts := []string{text.Safe(column.Name)}
	point := 0
	if column.Numeric {
		point = min(width(texts[0]), 12)
		for _, row := range table.Rows {
			point = max(point, width(text.Safe(row[c].Text)))
		}
		texts[0] = spaces(point-width(texts[0])) + texts[0]
	}
	for _, row := range table.Rows {
		s := text.Safe(row[c].String())
		if s != "" {
			s = spaces(point-width(text.Safe(row[c].Text))) + s
		}
		texts = append(texts, s)
	}
	return texts
}

// fitWidths narrows the widest columns until the table fits the page. Numbers
// give way last.
func fitWidths(widths []int, columns []Column) {
	excess := gutter*(len(widths)-1) - pageWidth
	for c := range widths {
		widths[c] = min(widths[c], pageWidth)
		excess += widths[c]
	}
	const legible, least = 14, 2
	for ; excess > 0; excess-- {
		widest := -1
		for c, w := range widths {
			if !columns[c].Numeric && w > legible && (widest < 0 || w > widths[widest]) {
				widest = c
			}
		}
		if widest < 0 {
			widest = slices.Index(widths, slices.Max(widths))
		}
		if widths[widest] <= least {
			return
		}
		widths[widest]--
	}
}

// wrap breaks s into lines of at most limit columns, at spaces where it can.
func wrap(s string, limit int) []string {
	if width(s) <= limit {
		return []string{s}
	}
	var lines []string
	s = strings.TrimSpace(s)
	for s != "" {
		end, space, used := len(s), 0, 0
		for i, r := range s {
			if r == ' ' {
				space = i
			}
			if used += runeWidth(r); used > limit && i > 0 {
				end = i
				if space > 0 {
					end = space
				}
				break
			}
		}
		lines = append(lines, strings.TrimRight(s[:end], " "))
		s = strings.TrimLeft(s[end:], " ")
	}
	return lines
}

// width is the number of terminal columns that s takes.
func width(s string) int {
	columns := 0
	for _, r := range s {
		columns += runeWidth(r)
	}
	return columns
}

// runeWidth ignores the locale, so that the layout is the same everywhere.
func runeWidth(r rune) int {
	if r < 0x7f {
		return 1
	}
	return new(runewidth.Condition).RuneWidth(r)
}

func spaces(n int) string { return strings.Repeat(" ", max(n, 0)) }
