package tree

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/BurntSushi/toml"

	"github.com/kendall-sim/kendall/internal/text"
)

const (
	// MaxDepth is how deeply tables and lists may nest.
	MaxDepth = 32
	// maxValues bounds memory, which is many times the text's where values are short.
	maxValues = 2_000_000
	// MaxPath is the most bytes in the keys that lead to a value. The library
	// copies them for every key below.
	MaxPath = 2000

	maxSlips = 50
)

// scanner finds the shape of a TOML text. It goes on after a slip within one
// key or value, and stops at one that leaves the structure in doubt.
type scanner struct {
	rest    string
	line    int
	values  int
	path    Path
	slips   []Slip
	stopped bool
}

func scan(source string) (*Value, []Slip) {
	s := &scanner{rest: source, line: 1}
	root := &Value{}
	table := root
	for s.skipLines(); s.rest != ""; s.skipLines() {
		switch {
		case strings.HasPrefix(s.rest, "```"):
			s.until("\n")
			s.slip("this is a Markdown fence, not TOML", "remove the line")
		case s.sees("["):
			table = s.header(root)
		default:
			s.pair(table)
		}
		if s.skipSpace(); s.rest != "" && !s.sees("#\n") {
			s.unexpected("the end of the line", "put each key on its own line, and # before a comment")
		}
	}
	return root, s.slips
}

func (s *scanner) slip(cause, remedy string) {
	if !s.stopped {
		s.slips = append(s.slips, Slip{s.line, slices.Clone(s.path[:min(len(s.path), 6)]), cause, remedy})
	}
	if len(s.slips) >= maxSlips {
		s.rest, s.stopped = "", true
	}
}

func (s *scanner) stop(cause, remedy string) {
	s.slip(cause, remedy)
	s.rest, s.stopped = "", true
}

func (s *scanner) unexpected(wanted, remedy string) {
	found, _, _ := strings.Cut(s.rest, "\n")
	switch {
	case s.rest == "":
		found = "the end of the file"
	case found == "":
		found = "the end of the line"
	default:
		found = text.Quote(found)
	}
	s.stop(fmt.Sprintf("expected %s, found %s", wanted, found), remedy)
}

func (s *scanner) sees(anyOf string) bool {
	return s.rest != "" && strings.IndexByte(anyOf, s.rest[0]) >= 0
}

func (s *scanner) take(prefix string) (ok bool) {
	s.rest, ok = strings.CutPrefix(s.rest, prefix)
	return ok
}

// until takes the text before any of the stops.
func (s *scanner) until(stops string) (taken string) {
	end := strings.IndexAny(s.rest, stops)
	if end < 0 {
		end = len(s.rest)
	}
	taken, s.rest = s.rest[:end], s.rest[end:]
	return taken
}

func (s *scanner) skipSpace() {
	for {
		s.rest = strings.TrimLeft(s.rest, " \t")
		r, size := utf8.DecodeRuneInString(s.rest)
		if r < utf8.RuneSelf || !unicode.In(r, unicode.Zs, unicode.Cf) {
			return
		}
		s.slip(invisible(r))
		s.rest = strings.TrimLeft(s.rest[size:], string(r))
	}
}

func (s *scanner) skipLines() {
	for {
		if s.skipSpace(); s.sees("#") {
			s.until("\n")
		}
		if !s.take("\n") {
			return
		}
		s.line++
	}
}

func (s *scanner) enter(step Step) {
	s.path = append(s.path, step)
	size := 0
	for _, step := range s.path {
		size += len(step.Key)
	}
	if s.values++; s.values > maxValues {
		s.stop(fmt.Sprintf("there are more than %d keys and items of lists", maxValues), "move long lists of values to a data file")
	} else if len(s.path) > MaxDepth {
		s.stop(fmt.Sprintf("tables and lists nest more than %d deep", MaxDepth), "flatten them")
	} else if size > MaxPath {
		s.stop(fmt.Sprintf("the keys that lead here are longer than %d bytes", MaxPath), "shorten the names")
	}
}

func (s *scanner) header(root *Value) *Value {
	s.path = s.path[:0]
	s.take("[")
	closing := "]"
	if s.take("[") {
		closing = "]]"
	}
	parent, key := s.dotted(root)
	if !s.take(closing) {
		s.unexpected(closing, "close the header with "+closing)
	}
	table, old := &Value{Line: s.line, headed: true}, parent.Get(key)
	switch {
	case old == nil && closing == "]":
		parent.add(key, table)
	case old == nil:
		parent.add(key, &Value{Kind: List, Line: s.line, headed: true, Items: []*Value{table}})
		s.enter(Step{Listed: true})
	case closing == "]]" && old.Kind == List && old.headed:
		s.enter(Step{Listed: true, Index: len(old.Items)})
		old.Items = append(old.Items, table)
	case closing == "]" && old.Kind == Table && !old.headed:
		old.headed, old.Line = true, s.line
		return old
	default:
		s.twice(old)
	}
	return table
}

func (s *scanner) twice(old *Value) {
	remedy := "remove or rename one of the two"
	if len(s.path) == 1 && s.path[0].Key == "expect" {
		remedy = "begin each with [[expect]], in double brackets"
	}
	s.slip(fmt.Sprintf("already defined on line %d", old.Line), remedy)
}

// dotted reads a key of one or more parts. It returns the last part and the
// table that holds it.
func (s *scanner) dotted(table *Value) (*Value, string) {
	for {
		key := s.key()
		s.enter(Step{Key: key})
		if s.skipSpace(); !s.take(".") {
			return table, key
		}
		next := table.Get(key)
		switch {
		case next == nil:
			next = &Value{Line: s.line}
			table.add(key, next)
		case next.Kind == List && next.headed:
			next = next.Items[len(next.Items)-1]
		case next.Kind != Table:
			s.twice(next)
			next = &Value{}
		}
		table = next
	}
}

func (s *scanner) key() string {
	if s.skipSpace(); s.sees(`"'`) {
		quoted := s.quoted()
		var decoded struct{ Key string }
		if strings.Contains(quoted, `\`) {
			// The library reports a bad escape when it reads the whole text.
			if _, err := toml.Decode("Key = "+quoted, &decoded); err == nil {
				return decoded.Key
			}
		}
		return quoted[1 : len(quoted)-1]
	}
	key := strings.TrimRight(s.until(".=:[]{},#\n"), " \t")
	if key == "" {
		s.unexpected("a key", "write key = value")
	} else if s.sees(".=]") && strings.ContainsFunc(key, needsQuotes) {
		s.slip(unquotedKey(key))
	}
	return key
}

func (s *scanner) pair(table *Value) {
	depth := len(s.path)
	parent, key := s.dotted(table)
	if !s.take("=") {
		s.unexpected("=", "write key = value, and # before a comment")
	}
	old := parent.Get(key)
	if old != nil {
		s.twice(old)
	}
	if value := s.value(false); old == nil {
		parent.add(key, value)
	}
	s.path = s.path[:depth]
}

func (s *scanner) value(listed bool) *Value {
	s.skipSpace()
	v := &Value{Kind: String, Line: s.line}
	switch {
	case s.take("["):
		v.Kind = List
		s.sequence("]", v.Line, func() {
			s.enter(Step{Listed: true, Index: len(v.Items)})
			v.Items = append(v.Items, s.value(true))
			s.path = s.path[:len(s.path)-1]
		})
	case s.take("{"):
		v.Kind, v.headed = Table, true
		s.sequence("}", v.Line, func() { s.pair(v) })
	case s.sees(`"'`):
		s.quoted()
	default:
		v.Text = s.bare(listed)
	}
	return v
}

func (s *scanner) sequence(closing string, opened int, item func()) {
	for s.skipLines(); !s.take(closing); s.skipLines() {
		if s.rest != "" {
			item()
		}
		if s.skipLines(); !s.take(",") && !s.sees(closing) {
			s.unexpected("a comma or "+closing, fmt.Sprintf("put commas between items, and close what line %d opens with %s", opened, closing))
			return
		}
	}
}

// quoted takes a string with its quotes.
func (s *scanner) quoted() string {
	quote := s.rest[:1]
	if triple := strings.Repeat(quote, 3); strings.HasPrefix(s.rest, triple) {
		quote = triple
	}
	end := len(quote)
	for ; end < len(s.rest) && (s.rest[end] != '\n' || len(quote) == 3); end++ {
		if s.rest[end] == '\\' && quote[0] == '"' {
			end++
		} else if strings.HasPrefix(s.rest[end:], quote) {
			end += len(quote)
			for len(quote) == 3 && end < len(s.rest) && s.rest[end] == quote[0] {
				end++
			}
			taken := s.rest[:end]
			s.rest, s.line = s.rest[end:], s.line+strings.Count(taken, "\n")
			return taken
		}
	}
	if strings.ContainsAny(s.rest[:min(end, len(s.rest))], curlyQuotes) {
		s.stop(curly())
	} else {
		s.stop("the quotes are not closed", "end the text with "+quote)
	}
	return `""`
}

// bare takes a value that has no quotes or brackets.
func (s *scanner) bare(listed bool) string {
	word := strings.TrimRight(s.until(",]}#\n"), " \t")
	if word == "" {
		s.unexpected("a value", "give a value, or remove the key")
		return ""
	}
	if !listed && s.sees(",") && wholePart.MatchString(word) {
		if match := commaTail.FindStringSubmatch(s.rest[:min(len(s.rest), 60)] + "\n"); match != nil {
			s.rest = s.rest[len(match[1]):]
			s.slip(commaNumber(word + match[1]))
			return word
		}
	}
	if !isScalar(word) {
		s.slip(unquotedValue(word))
	}
	return word
}
