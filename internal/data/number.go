package data

import (
	"math"
	"math/bits"
	"strconv"
)

// number is mantissa·10^exponent, kept in decimal so that a change of unit
// rounds only once and times that are equal as written stay equal.
type number struct {
	mantissa uint64
	exponent int
	negative bool
	// shows is the decimal mark that its spelling proves, if any.
	shows byte
	// doubtful is the mark in a spelling such as 1,234, which is read as decimal.
	doubtful byte
}

func isMark(b byte) bool { return b == '.' || b == ',' }

func otherMark(mark byte) byte { return '.' + ',' - mark }

// scanNumber reads a number with either decimal mark, and any grouping of thousands.
func scanNumber(s []byte) (n number, rest []byte, ok bool) {
	if startsWith(s, '-') || startsWith(s, '+') {
		n.negative, s = s[0] == '-', s[1:]
	}
	zeroFirst := startsWith(s, '0')
	digits, s := n.digits(s, 0)
	var group byte
	groups := 0
	for digits >= 1 && digits <= 3 && !zeroFirst && isGroup(s) && (groups == 0 || s[0] == group) {
		group = s[0]
		groups++
		_, s = n.digits(s[1:], 0)
	}
	if isMark(group) {
		n.shows = otherMark(group)
	}
	// A mark with no digit after it is more likely a stray delimiter, but for "5.".
	fraction := len(s) > 0 && isMark(s[0]) && s[0] != group && (len(s) > 1 && isDigit(s[1]) || s[0] == '.' && groups == 0)
	if fraction {
		var more int
		n.shows = s[0]
		more, s = n.digits(s[1:], -1)
		digits += more
	}
	power, s, scientific := scanExponent(s)
	n.exponent += power
	if isMark(group) && groups == 1 && !fraction {
		n.exponent -= 3
		n.shows, n.doubtful = 0, group
		if scientific {
			n.shows, n.doubtful = group, 0
		}
	}
	return n, s, digits > 0
}

// isGroup reports whether s starts with a separator and exactly three digits.
func isGroup(s []byte) bool {
	return len(s) >= 4 && (isMark(s[0]) || s[0] == ' ' || s[0] == '\'' || s[0] == '_') &&
		isDigit(s[1]) && isDigit(s[2]) && isDigit(s[3]) && (len(s) == 4 || !isDigit(s[4]))
}

// digits takes in leading digits, each of which moves the exponent by shift.
func (n *number) digits(s []byte, shift int) (count int, rest []byte) {
	for ; count < len(s) && isDigit(s[count]); count++ {
		n.exponent += shift
		if n.mantissa < 1e18 {
			n.mantissa = n.mantissa*10 + uint64(s[count]-'0')
		} else {
			n.exponent++
		}
	}
	return count, s[count:]
}

func scanExponent(s []byte) (power int, rest []byte, ok bool) {
	if len(s) < 2 || s[0]|0x20 != 'e' {
		return 0, s, false
	}
	sign, rest := 1, s[1:]
	if rest[0] == '-' {
		sign = -1
	}
	if rest[0] == '-' || rest[0] == '+' {
		rest = rest[1:]
	}
	value, digits, rest := integer(rest)
	if digits == 0 || digits > 3 {
		return 0, s, false
	}
	return sign * int(value), rest, true
}

// times is n·numerator/denominator, correctly rounded where the digits allow.
func (n number) times(numerator, denominator int64) float64 {
	const exact = 1 << 53
	for n.mantissa >= exact && n.mantissa%10 == 0 {
		n.mantissa /= 10
		n.exponent++
	}
	top, bottom := float64(n.mantissa)*float64(numerator), float64(denominator)
	if n.exponent < 0 {
		bottom *= math.Pow10(-n.exponent)
	} else if top > 0 {
		top *= math.Pow10(n.exponent)
	}
	if top < exact && bottom < exact {
		return top / bottom
	}
	var room [32]byte
	spelled := strconv.AppendInt(append(strconv.AppendUint(room[:0], n.mantissa, 10), 'e'), int64(n.exponent), 10)
	x, _ := strconv.ParseFloat(string(spelled), 64) // too large a number is +Inf
	return x * float64(numerator) / float64(denominator)
}

// scaled is n·factor as a whole number, if that fits.
func (n number) scaled(factor int64) (int64, bool) {
	for ; n.exponent < 0 && factor%10 == 0; n.exponent++ {
		factor /= 10
	}
	high, low := bits.Mul64(n.mantissa, uint64(factor))
	for ; n.exponent < 0; n.exponent++ {
		low, _ = bits.Div64(high%10, low, 10)
		high /= 10
	}
	for ; n.exponent > 0 && high == 0; n.exponent-- {
		high, low = bits.Mul64(low, 10)
	}
	return int64(low), high == 0 && low <= math.MaxInt64
}
