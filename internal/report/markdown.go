package report

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/kendall-sim/kendall/internal/text"
)

// writeMarkdown writes GitHub's dialect, the answer first, as a job summary wants it.
func writeMarkdown(w io.Writer, docs []Document, _ Style) error {
	out := new(bytes.Buffer)
	for i, d := range docs {
		if i > 0 {
			out.WriteByte('\n')
		}
		fmt.Fprintf(out, "## %s\n", escapeMarkdown(d.Title))
		if d.Closing.Text != "" {
			fmt.Fprintf(out, "\n%s**%s** %s\n", toneSign(d.Closing.Tone), escapeMarkdown(d.Closing.Text), escapeMarkdown(d.Closing.Tail))
		}
		if len(d.Facts) > 0 {
			fmt.Fprintf(out, "\n%s\n", markdownParagraph(strings.Join(d.Facts, ", ")))
		}
		for _, warning := range d.Warnings {
			fmt.Fprintf(out, "\n> Warning: %s\n", escapeMarkdown(warning))
		}
		for _, s := range d.Sections {
			markdownSection(out, s)
		}
	}
	_, err := out.WriteTo(w)
	return err
}

func toneSign(tone Tone) string {
	switch tone {
	case Good:
		return "✅ "
	case Bad:
		return "❌ "
	case Unsure:
		return "⚠️ "
	}
	return ""
}

func markdownSection(out *bytes.Buffer, s Section) {
	if s.Title != "" {
		fmt.Fprintf(out, "\n### %s\n", escapeMarkdown(s.Title))
	}
	if s.Text != "" {
		fmt.Fprintf(out, "\n%s\n", markdownParagraph(s.Text))
	}
	if s.Table != nil && len(s.Table.Rows) > 0 {
		markdownTable(out, s.Table)
	}
	if len(s.Notes) > 0 {
		out.WriteByte('\n')
	}
	for _, n := range s.Notes {
		fmt.Fprintf(out, "- %s\n", markdownParagraph(n.Mark+" "+n.Text))
	}
	if s.Code != "" {
		out.WriteByte('\n')
		// Indented code has no fence that its content could close.
		for line := range strings.SplitSeq(strings.TrimRight(s.Code, "\n"), "\n") {
			fmt.Fprintf(out, "    %s\n", text.Safe(line))
		}
	}
}

func markdownTable(out *bytes.Buffer, t *Table) {
	out.WriteString("\n|")
	for _, c := range t.Columns {
		fmt.Fprintf(out, " %s |", escapeMarkdown(c.Name))
	}
	out.WriteString("\n|")
	for _, c := range t.Columns {
		if c.Numeric {
			out.WriteString(" ---: |")
		} else {
			out.WriteString(" --- |")
		}
	}
	for _, row := range t.Rows {
		out.WriteString("\n|")
		for _, cell := range row {
			s := escapeMarkdown(cell.String())
			if s != "" && (cell.Tone == Strong || cell.Tone == Bad) {
				s = "**" + s + "**"
			}
			fmt.Fprintf(out, " %s |", s)
		}
	}
	out.WriteByte('\n')
}

// markdownParagraph also keeps the start of s from opening a list.
func markdownParagraph(s string) string {
	s = escapeMarkdown(s)
	rest := strings.TrimLeft(s, "0123456789")
	if strings.HasPrefix(rest, ". ") || strings.HasPrefix(rest, ") ") || strings.IndexAny(s, "+-=") == 0 {
		return s[:len(s)-len(rest)] + `\` + rest
	}
	return s
}

func escapeMarkdown(s string) string {
	runes := []rune(strings.TrimSpace(text.Safe(s)))
	inWord := func(i int) bool {
		return i >= 0 && i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
	}
	var b strings.Builder
	for i, r := range runes {
		// An underscore within a word, as in in_system, is never emphasis.
		if strings.ContainsRune("\\`*[]<>|&~#$", r) || r == '_' && (!inWord(i-1) || !inWord(i+1)) {
			b.WriteByte('\\')
		}
		b.WriteRune(r)
	}
	return b.String()
}
