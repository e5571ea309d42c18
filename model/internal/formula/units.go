package formula

import (
	"math/big"
	"strconv"
	"strings"
	"time"
)

// Units are the time units, shortest first.
func Units() []string { return []string{"ns", "us", "ms", "s", "min", "h", "d"} }

// Unit returns the one of Units that word spells, or "".
func Unit(word string) string {
	unit, _ := lookUpUnit(word)
	return unit
}

// Length is the duration of a unit, or zero if there is no such unit.
func Length(unit string) time.Duration {
	_, length := lookUpUnit(unit)
	return length
}

func lookUpUnit(word string) (string, time.Duration) {
	switch strings.ToLower(word) {
	case "ns", "nanosecond", "nanoseconds":
		return "ns", time.Nanosecond
	case "us", "µs", "μs", "microsecond", "microseconds":
		return "us", time.Microsecond
	case "ms", "msec", "millisecond", "milliseconds":
		return "ms", time.Millisecond
	case "s", "sec", "secs", "second", "seconds":
		return "s", time.Second
	case "min", "mins", "minute", "minutes":
		return "min", time.Minute
	case "h", "hr", "hrs", "hour", "hours":
		return "h", time.Hour
	case "d", "day", "days":
		return "d", 24 * time.Hour
	}
	return "", 0
}

// Scaled is decimal × over / under, rounded once: so "0.3s" is exactly 300 ms,
// and times that are equal as written stay equal. decimal must be a number.
func Scaled(decimal string, over, under int64) float64 {
	x, err := strconv.ParseFloat(decimal, 64)
	if err != nil || x == 0 {
		return x // out of range, where the exact form could be enormous
	}
	exact, ok := new(big.Rat).SetString(decimal)
	if !ok {
		return x * float64(over) / float64(under)
	}
	x, _ = exact.Mul(exact, big.NewRat(over, under)).Float64()
	return x
}

// FirstUnit is the first unit that an expression without params uses, or "".
func FirstUnit(source string) string {
	l := lexer{scope: Scope{TimeUnit: "s"}, source: source, rest: source}
	if len(source) > MaxLength || l.run() != nil {
		return ""
	}
	return l.firstUnit
}
