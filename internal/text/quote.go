package text

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// The most characters of a user's text, and of a file's path, that a message repeats.
const excerptLength, pathLength = 40, 80

// Safe returns s with every character that could steer a terminal, break a line
// or reorder the text around it written as a Go escape.
func Safe(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, steers) {
		return s
	}
	var b strings.Builder
	for _, r := range s {
		if steers(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func steers(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Excerpt returns the start of s, made Safe, with "…" if there is more.
func Excerpt(s string) string {
	count := 0
	for i := range s {
		if count++; count > excerptLength {
			return Safe(s[:i]) + "…"
		}
	}
	return Safe(s)
}

// Path is an Excerpt for a file's path. It keeps the end, which names the file.
func Path(path string) string {
	start := len(path)
	for count := 0; count < pathLength && start > 0; count++ {
		_, size := utf8.DecodeLastRuneInString(path[:start])
		start -= size
	}
	if start > 0 {
		return "…" + Safe(path[start:])
	}
	return Safe(path)
}

// QuotePath returns Path(path) in double quotes.
func QuotePath(path string) string { return `"` + Path(path) + `"` }

// Quote returns an Excerpt of s in double quotes.
func Quote(s string) string { return `"` + Excerpt(s) + `"` }

// Nearest returns the known name that word is most likely a slip for, the first
// among equals, or "" if none is close. Letter case does not count.
func Nearest(word string, known []string) string {
	const longest = 200 // the distance takes quadratic time
	if word == "" || len(word) > longest {
		return ""
	}
	word = strings.ToLower(word)
	length := utf8.RuneCountInString(word)
	best, least := "", min(max(1, (length+1)/3), 4)+1
	for _, name := range known {
		if len(name) > longest {
			continue
		}
		lower := strings.ToLower(name)
		distance := least
		if gap := utf8.RuneCountInString(lower) - length; max(gap, -gap) < least {
			distance = levenshtein.ComputeDistance(word, lower)
		}
		if distance > 1 && swapped(word, lower) {
			distance = 1
		}
		if distance < least {
			best, least = name, distance
		}
	}
	if best != "" || length < 3 {
		return best
	}
	for _, name := range known {
		if lower := strings.ToLower(name); strings.HasPrefix(lower, word) || len(lower) >= 3 && strings.HasPrefix(word, lower) {
			return name
		}
	}
	return ""
}

// swapped reports whether a and b differ by the order of two neighbours.
func swapped(a, b string) bool {
	for i := 0; len(a) == len(b) && i+1 < len(a); i++ {
		if a[i] != b[i] {
			return a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:]
		}
	}
	return false
}
