package formula

import (
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
)

type unit struct {
	length time.Duration
	// spellings begin with the usual one.
	spellings []string
}

func units() []unit {
	return []unit{
		{time.Nanosecond, []string{"ns", "nanosecond", "nanoseconds"}},
		{time.Microsecond, []string{"us", "µs", "μs", "microsecond", "microseconds"}},
		{time.Millisecond, []string{"ms", "msec", "millisecond", "milliseconds"}},
		{time.Second, []string{"s", "sec", "secs", "second", "seconds"}},
		{time.Minute, []string{"min", "mins", "minute", "minutes"}},
		{time.Hour, []string{"h", "hr", "hrs", "hour", "hours"}},
		{24 * time.Hour, []string{"d", "day", "days"}},
	}
}

// Units are the time units, shortest first.
func Units() (names []string) {
	for _, u := range units() {
		names = append(names, u.spellings[0])
	}
	return names
}

// Spellings are all the words for Units.
func Spellings() (words []string) {
	for _, u := range units() {
		words = append(words, u.spellings...)
	}
	return words
}

// Unit returns the one of Units that word spells, or "".
func Unit(word string) string {
	name, _ := lookUpUnit(word)
	return name
}

func length(word string) time.Duration {
	_, d := lookUpUnit(word)
	return d
}

func lookUpUnit(word string) (string, time.Duration) {
	word = strings.ToLower(word)
	for _, u := range units() {
		if slices.Contains(u.spellings, word) {
			return u.spellings[0], u.length
		}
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
