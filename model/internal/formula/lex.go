package formula

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/kendall-sim/kendall/internal/text"
)

var (
	numeral      = regexp.MustCompile(`^(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d+)?`)
	identifier   = regexp.MustCompile(`^[\pL_][\pL\pM\pN_]*`)
	decimalComma = regexp.MustCompile(`\d,\d`)
)

// IsName reports whether an expression can refer to a param of this name.
func IsName(name string) bool { return name != "" && identifier.FindString(name) == name }

// lexer rewrites an expression for the parser, with v0, v1, … for its numbers
// and names and an underscore before each function. So units can be read, a
// param may have any name, and the rest of the parser's language is out of reach.
type lexer struct {
	scope        Scope
	source, rest string
	withN        bool
	plain        strings.Builder
	operands     []term
	// depth counts the open parentheses.
	depth     int
	firstUnit string
}

func (l *lexer) run() error {
	for l.skipSpace(); l.rest != ""; l.skipSpace() {
		var err error
		if digits := numeral.FindString(l.rest); digits != "" {
			err = l.number(digits)
		} else if name := identifier.FindString(l.rest); name != "" {
			err = l.name(name)
		} else {
			err = l.operator()
		}
		if err != nil {
			return err
		}
	}
	if len(l.operands) == 0 {
		return &Error{text.Quote(l.source) + " holds no number", "give a number or an expression"}
	}
	return nil
}

func (l *lexer) skipSpace() { l.rest = strings.TrimSpace(l.rest) }

func (l *lexer) emit(token string) {
	if l.plain.Len() > 0 {
		l.plain.WriteByte(' ')
	}
	l.plain.WriteString(token)
}

func (l *lexer) operand(t term) {
	l.emit("v" + strconv.Itoa(len(l.operands)))
	l.operands = append(l.operands, t)
}

func (l *lexer) number(digits string) error {
	l.rest = strings.TrimSpace(l.rest[len(digits):])
	digits = strings.ReplaceAll(digits, "_", "")
	var q Quantity
	word := identifier.FindString(l.rest)
	switch {
	case strings.HasPrefix(l.rest, "%"):
		l.rest, q.Value = l.rest[1:], Scaled(digits, 1, 100)
	case word == "":
		q.Value, _ = strconv.ParseFloat(digits, 64) // out of range is infinite
	case Unit(word) == "":
		remedy := "use " + strings.Join(Units(), ", ") + `, one at a time ("1h + 30min"), or write * to multiply`
		if word == "m" {
			remedy = "write min or ms"
		}
		return &Error{text.Quote(word) + " after a number is not a unit of time", remedy}
	default:
		if err := l.useUnit(word); err != nil {
			return err
		}
		q = Quantity{Value: Scaled(digits, int64(length(word)), int64(length(l.scope.TimeUnit))), Power: 1}
	}
	l.operand(term{Quantity: q})
	return nil
}

func (l *lexer) useUnit(word string) error {
	l.rest = l.rest[len(word):]
	l.firstUnit = cmp.Or(l.firstUnit, Unit(word))
	if l.scope.TimeUnit == "" {
		return &Error{text.Quote(l.source) + " has a unit, but the scenario has no time_unit",
			fmt.Sprintf("put time_unit = %q at the top of the file", Unit(word))}
	}
	return nil
}

func (l *lexer) param(name string) (Quantity, bool, error) {
	if l.scope.Param == nil {
		return Quantity{}, false, nil
	}
	return l.scope.Param(name)
}

func (l *lexer) name(name string) error {
	l.rest = strings.TrimSpace(l.rest[len(name):])
	if strings.HasPrefix(l.rest, "(") {
		if lower := strings.ToLower(name); unary(lower) != nil || lower == "min" || lower == "max" {
			l.emit("_" + lower)
			return nil
		}
		return &Error{text.Quote(name) + " is not a function", "use min, max, exp, log or sqrt, or write * to multiply"}
	}
	if name == "n" && l.withN {
		l.operand(term{at: func(n float64) float64 { return n }})
		return nil
	}
	q, found, err := l.param(name)
	switch lower := strings.ToLower(name); {
	case err != nil:
		return err
	case found:
		q.Unsure = q.Unsure || q.Power == 0
	case lower == "inf" || lower == "infinity" || lower == "infinite" || lower == "unlimited":
		q.Value = math.Inf(1)
	default:
		return l.unknown(name)
	}
	l.operand(term{Quantity: q})
	return nil
}

func (l *lexer) unknown(name string) error {
	remedy := "define it under [params], or give a number"
	if near := text.Nearest(name, l.scope.Names); near != "" && len(name) > 1 {
		remedy = "did you mean " + text.Quote(near) + "?"
	} else if name == "n" {
		remedy = "n is the number of jobs only in speed and balk"
	} else if Unit(name) != "" {
		remedy += "; a unit follows its number, as in 1" + name
	}
	return &Error{text.Quote(name) + " is not a param", remedy}
}

func (l *lexer) operator() error {
	r, size := utf8.DecodeRuneInString(l.rest)
	l.rest = strings.TrimSpace(l.rest[size:])
	switch r {
	case '∞':
		l.operand(term{Quantity: Quantity{Value: math.Inf(1)}})
		return nil
	case '/':
		return l.per()
	case '(':
		l.depth++
	case ')':
		l.depth--
	case ',':
		if l.depth == 0 && decimalComma.MatchString(l.source) {
			return &Error{text.Quote(l.source) + " has a comma in a number", "use a decimal point, and no thousands separator"}
		}
	case '−':
		r = '-'
	case '+', '-', '*', '^':
	default:
		return &Error{fmt.Sprintf("%s is not allowed in %s", text.Quote(string(r)), text.Quote(l.source)),
			"use numbers, params, + - * / ^ and min, max, exp, log, sqrt"}
	}
	l.emit(string(r))
	return nil
}

// per reads what follows a division sign, which may be a bare unit: 12/h.
func (l *lexer) per() error {
	word := identifier.FindString(l.rest)
	after := strings.TrimSpace(l.rest[len(word):])
	if Unit(word) == "" || strings.HasPrefix(after, "(") {
		l.emit("/")
		return nil
	}
	if _, isParam, _ := l.param(word); isParam {
		if l.scope.TimeUnit != "" && after == "" && l.plain.String() == "v0" && numeral.MatchString(l.source) && slices.Contains(Units(), word) {
			return &Error{fmt.Sprintf("%s in %s is both a param and a unit", word, text.Quote(l.source)),
				fmt.Sprintf("write /(%s) for the param or /1%s for the unit", word, word)}
		}
		l.emit("/")
		return nil
	}
	if err := l.useUnit(word); err != nil {
		return err
	}
	// One of the two ratios is a whole number, and so exact.
	if unit, base := length(word), length(l.scope.TimeUnit); unit < base && !strings.HasPrefix(after, "^") {
		l.emit("*")
		l.operand(term{Quantity: Quantity{Value: float64(base / unit), Power: -1}})
	} else {
		l.emit("/")
		l.operand(term{Quantity: Quantity{Value: float64(unit) / float64(base), Power: 1}})
	}
	return nil
}
