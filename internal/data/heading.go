package data

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/kendall-sim/kendall/internal/text"
)

// position is the column's place counted from 1, or 0 if it goes by name.
func (c Column) position() int {
	if n, err := strconv.Atoi(strings.TrimSpace(c.Name)); err == nil && n > 0 {
		return n
	}
	return max(c.Position, 0)
}

// words are the parts of a heading, without case or punctuation.
func words(heading string) []string {
	return strings.FieldsFunc(cases.Fold().String(norm.NFKC.String(heading)), func(r rune) bool {
		return !unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark)
	})
}

// matching lists the headings that are name, by the strictest test that any passes.
func matching(header []string, name string) []int {
	if name = strings.TrimSpace(name); name == "" {
		return nil
	}
	bare := func(s string) string { return strings.Join(words(s), "") }
	wanted := bare(name)
	for _, same := range []func(string) bool{
		func(h string) bool { return h == name },
		func(h string) bool { return strings.EqualFold(h, name) },
		func(h string) bool { return wanted != "" && bare(h) == wanted },
		func(h string) bool {
			open := strings.LastIndexAny(h, "([")
			return open > 0 && headingUnit(h) != 0 && bare(h[:open]) == wanted
		},
	} {
		var found []int
		for i, heading := range header {
			if same(heading) {
				found = append(found, i)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

// headingUnit is the unit that ends a heading such as latency_ms, "Time (s)" or
// elapsedMillis, or 0.
func headingUnit(heading string) time.Duration {
	var spaced strings.Builder
	for i, r := range heading {
		if i > 0 && unicode.IsUpper(r) && unicode.IsLower(rune(heading[i-1])) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(r)
	}
	parts := words(spaced.String())
	if len(parts) == 0 {
		return 0
	}
	last, bracketed := parts[len(parts)-1], strings.HasSuffix(heading, ")") || strings.HasSuffix(heading, "]")
	switch {
	case last == "m", !bracketed && slices.Contains([]string{"d", "day", "hour", "minute", "second"}, last):
		return 0 // as often a part of a date, or no unit at all
	case len(parts) == 1 && len(last) < 4 && last != "ms":
		return 0 // s may be service, and min a minimum
	case len(parts) > 1 && parts[len(parts)-2] == "per", strings.Contains(heading, "/") && bracketed:
		return 0
	}
	return unitNamed([]byte(last))
}

// unitCell is the unit in a cell such as ms or [s], or 0.
func unitCell(cell string) time.Duration {
	if cell = strings.Trim(cell, "()[]"); cell == "m" { // metres
		return 0
	}
	return unitNamed([]byte(cell))
}

// find returns the index of the column that c asks for.
func (l *layout) find(c Column, options Options) (int, *Error) {
	found := matching(l.header, c.Name)
	choose := "give " + options.setting("column", "NAME") + " or its position, from 1"
	switch position := c.position(); {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, fault(l.skip, "give the position of the one you mean", "columns %d and %d are both named %s", found[0]+1, found[1]+1, text.Quote(c.Name))
	case c.Position < 0:
		return 0, fault(0, "positions count from 1", "there is no column %d", c.Position)
	case position > l.width:
		return 0, fault(0, "positions count from 1", "there is no column %d: the file has %d", position, l.width)
	case position > 0:
		return position - 1, nil
	case c.Name != "" && l.header == nil:
		return 0, fault(0, "add a header, or give the column's position, from 1", "there is no column %s: the file has no header", text.Quote(c.Name))
	case c.Name != "":
		remedy := "its columns are " + l.headings()
		if nearest := text.Nearest(c.Name, l.header); nearest != "" {
			remedy = "did you mean " + text.Quote(nearest) + "?"
		}
		return 0, fault(l.skip, remedy, "there is no column %s", text.Quote(c.Name))
	case l.width <= 1:
		return 0, nil
	case len(l.valued) == 1:
		return l.valued[0], nil
	case l.header == nil:
		return 0, fault(0, "give the position of one, as in "+options.setting("column", "2"), "the file has %d columns", l.width)
	}
	return 0, fault(0, choose, "the file has the columns %s", l.headings())
}

func (l *layout) headings() string {
	const most = 8
	var names []string
	for _, name := range l.header[:min(len(l.header), most)] {
		names = append(names, text.Quote(name))
	}
	if len(l.header) > most {
		names = append(names, fmt.Sprintf("and %d more", len(l.header)-most))
	}
	return strings.Join(names, ", ")
}

func dashed(key string) string { return strings.ReplaceAll(key, "_", "-") }
