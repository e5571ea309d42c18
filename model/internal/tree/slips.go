package tree

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/kendall-sim/kendall/internal/text"
)

const curlyQuotes = "“”„‘’‚«»″"

var (
	wholePart = regexp.MustCompile(`^[+-]?[\d.]+$`)
	commaTail = regexp.MustCompile(`^((?:,\d+)+(?:\.\d+)?(?:[eE][+-]?\d+)?)[ \t]*[,}#\n]`)
	// scalar is a little wider than TOML: the library has the last word.
	scalar = regexp.MustCompile(`^(true|false|[+-]?(inf|nan)|[+-]?0[xob][\da-fA-F_]+|` +
		`[+-]?(0|[1-9][\d_]*)(\.[\d_]+)?([eE][+-]?[\d_]+)?|(\d{4}-\d\d-\d\d|\d\d:\d\d)[\dTtZz:.+ -]*)$`)
)

func isScalar(word string) bool {
	digits := func(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
	whole, fraction, pointed := strings.Cut(word, ".")
	if digits(whole) && (whole == "0" || whole[0] != '0') && (!pointed || digits(fraction)) {
		return true // as most are, and far sooner
	}
	return scalar.MatchString(word)
}

func needsQuotes(r rune) bool {
	return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '-'
}

func curly() (cause, remedy string) {
	return "these are curly quotes, as a word processor types them", `use straight quotes (")`
}

func invisible(r rune) (cause, remedy string) {
	return fmt.Sprintf("there is a no-break space or another invisible character here (%U)", r), "delete it, or type a plain space"
}

// typeset explains a character that comes of pasting from a document or a page.
func typeset(word string) (cause, remedy string) {
	for _, r := range word {
		switch {
		case strings.ContainsRune(curlyQuotes, r):
			return curly()
		case r != ' ' && unicode.In(r, unicode.Zs, unicode.Cf):
			return invisible(r)
		case r == '−' || r == '–':
			return text.Quote(word) + " has a typeset dash", "use the plain minus sign (-)"
		}
	}
	return "", ""
}

func unquotedKey(key string) (cause, remedy string) {
	if cause, remedy = typeset(key); cause != "" {
		return cause, remedy
	}
	return "TOML needs quotes around a name with spaces, accents or signs", "write " + text.Quote(key)
}

func commaNumber(number string) (cause, remedy string) {
	cause = text.Quote(number) + " has a comma, which TOML does not allow in a number"
	pointed, joined := strings.Replace(number, ",", ".", 1), strings.ReplaceAll(number, ",", "")
	whole, fraction, _ := strings.Cut(number, ",")
	switch {
	case strings.Contains(whole, "."):
		return cause, "write it with a decimal point and no separators"
	case strings.ContainsAny(fraction, ",."):
		return cause, "write " + text.Excerpt(joined) + ", or put a list in [brackets]"
	case len(fraction) == 3 && whole != "0":
		return cause, fmt.Sprintf("write %s or %s, whichever you mean", text.Excerpt(pointed), text.Excerpt(joined))
	}
	return cause, "use a decimal point: " + text.Excerpt(pointed)
}

func unquotedValue(word string) (cause, remedy string) {
	if cause, remedy = typeset(word); cause != "" {
		return cause, remedy
	}
	lower := strings.ToLower(word)
	if lower == "true" || lower == "false" || lower == "inf" {
		return "TOML spells " + lower + " in lower case", "write " + lower
	}
	if x, err := strconv.ParseFloat(word, 64); err == nil && strings.ContainsAny(word, "0123456789") {
		return "TOML does not allow " + text.Excerpt(word) + ": a number needs a digit on each side of its point, and no leading zeros",
			"write " + strconv.FormatFloat(x, 'g', -1, 64)
	}
	if strings.Contains(word, " = ") {
		return text.Quote(word) + " runs into the next key", "put a comma between the keys of a { table }, and other keys on their own lines"
	}
	return text.Excerpt(word) + " is not in quotes, as words, expressions and numbers with units must be", "write " + text.Quote(strings.Trim(word, `"'`))
}
