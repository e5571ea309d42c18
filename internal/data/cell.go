package data

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// maxCell is longer than any way to write a number or a date.
const maxCell = 100

// plain undoes what spreadsheets and keyboards do to a value: ="12", '12,
// no-break spaces, full-width digits and the minus sign.
func plain(cell []byte) []byte {
	if len(cell) == 0 || len(cell) > maxCell {
		return cell
	}
	if cell[0] == '=' || cell[0] == '\'' {
		cell = bytes.Trim(cell, `='"`)
	}
	for _, b := range cell {
		if b >= utf8.RuneSelf {
			return bytes.Map(func(r rune) rune {
				switch r {
				case '−':
					return '-'
				case '’':
					return '\''
				}
				return r
			}, norm.NFKC.Bytes(cell))
		}
	}
	return cell
}

// isValue reports whether a cell is a number, a duration or a timestamp.
func isValue(cell []byte) bool {
	cell = plain(cell)
	if len(cell) > maxCell || !bytes.ContainsAny(cell, "0123456789") {
		return false
	}
	if _, ok := parseAmount(cell); ok {
		return true
	}
	_, ok := parseMoment(cell)
	return ok
}

// isFailedValue reports whether a cell that is no value was meant to be one.
func isFailedValue(cell string) bool {
	missing := []string{"na", "n/a", "#n/a", "nan", "null", "none", "nil", "inf", "-", "--", "?", "#value!", "#div/0!", "#ref!", "#num!"}
	if slices.Contains(missing, strings.ToLower(cell)) {
		return true
	}
	letters := 0
	for _, r := range cell {
		if unicode.IsLetter(r) {
			letters++
		}
	}
	cell = strings.TrimLeft(cell, "<>=≤≥~≈( ") // as in <1 ms
	return cell != "" && isDigit(cell[0]) && letters < 3
}

// isSummary reports whether a row is labeled as one of totals.
func isSummary(cells [][]byte) bool {
	for _, cell := range cells {
		if len(cell) == 0 {
			continue
		} else if !isLetter(cell[0]) {
			break
		}
		var room [12]byte
		switch string(lower(room[:], bytes.TrimRight(cell, ": "))) {
		case "total", "totals", "grand total", "sum", "average", "mean", "summe", "gesamt":
			return true
		}
		break
	}
	return false
}

// lower returns word in lower case, in room, or nothing if it does not fit.
func lower(room, word []byte) []byte {
	if len(word) > len(room) {
		return nil
	}
	for i, b := range word {
		if 'A' <= b && b <= 'Z' {
			b += 'a' - 'A'
		}
		room[i] = b
	}
	return room[:len(word)]
}

func isDigit(b byte) bool  { return b-'0' < 10 }
func isLetter(b byte) bool { return (b|0x20)-'a' < 26 || b >= utf8.RuneSelf }

// span splits s after its leading bytes of a kind.
func span(s []byte, kind func(byte) bool) (run, rest []byte) {
	n := 0
	for n < len(s) && kind(s[n]) {
		n++
	}
	return s[:n], s[n:]
}

func skipSpaces(s []byte) []byte {
	for len(s) > 0 && s[0] == ' ' {
		s = s[1:]
	}
	return s
}

// integer reads leading digits. Its value is right for up to 18 of them.
func integer(s []byte) (value int64, digits int, rest []byte) {
	for ; digits < len(s) && isDigit(s[digits]); digits++ {
		value = value*10 + int64(s[digits]-'0')
	}
	return value, digits, s[digits:]
}

func startsWith(s []byte, b byte) bool { return len(s) > 0 && s[0] == b }
