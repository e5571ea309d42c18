package data

import (
	"bytes"
	"math"
	"time"
)

const day = 24 * time.Hour

// amount is a number with the unit that its cell gives it.
type amount struct {
	number
	// unit is 0 for a bare number.
	unit time.Duration
	// pair marks a spelling such as 1:30, read as 90 of a unit that it does not name.
	pair bool
}

func unitNamed(name []byte) time.Duration {
	var room [12]byte
	switch string(lower(room[:], name)) {
	case "ns", "nsec", "nanos", "nanosecond", "nanoseconds":
		return time.Nanosecond
	case "us", "µs", "μs", "usec", "micros", "microsecond", "microseconds":
		return time.Microsecond
	case "ms", "msec", "msecs", "millis", "millisecond", "milliseconds":
		return time.Millisecond
	case "s", "sec", "secs", "second", "seconds":
		return time.Second
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute
	case "h", "hr", "hrs", "hour", "hours":
		return time.Hour
	case "d", "day", "days":
		return day
	}
	return 0
}

// unitName spells a unit as a scenario's time_unit does.
func unitName(unit time.Duration) string {
	for _, name := range []string{"ns", "us", "ms", "s", "min", "h", "d"} {
		if unitNamed([]byte(name)) == unit {
			return name
		}
	}
	return ""
}

// parseAmount reads 12, 80%, 1.5 h, 1h30m, PT1M30S, 0:01:30 or "2 days 0:01:30".
func parseAmount(s []byte) (a amount, ok bool) {
	n, rest, ok := scanNumber(s)
	if !ok {
		return parseISODuration(s)
	}
	rest = skipSpaces(rest)
	switch {
	case len(rest) == 0:
		return amount{number: n}, true
	case string(rest) == "%":
		n.exponent -= 2
		return amount{number: n}, true
	}
	if unit := unitNamed(rest); unit != 0 {
		return amount{number: n, unit: unit}, true
	}
	return parseParts(s)
}

// parseParts adds up numbers in falling units, the last perhaps on a clock face.
func parseParts(s []byte) (a amount, ok bool) {
	var sum int64
	previous := time.Duration(math.MaxInt64)
	for len(s) > 0 {
		var part int64
		if c, rest, ok := scanClock(s); ok && len(rest) == 0 && previous >= day {
			if !c.hasSeconds && previous != day {
				n := number{mantissa: uint64(c.hour*60+c.minute)*1e9 + uint64(c.nanos), exponent: -9}
				return amount{number: n, pair: true}, true
			}
			part, s = c.sinceMidnight(), nil
		} else {
			n, rest, ok := scanNumber(s)
			name, rest := span(skipSpaces(rest), isLetter)
			unit := unitNamed(name)
			if !ok || n.negative || n.doubtful == ',' || unit == 0 || unit >= previous {
				return a, false
			}
			if part, ok = n.scaled(int64(unit)); !ok {
				return a, false
			}
			previous, s = unit, bytes.TrimLeft(rest, ", ")
		}
		if sum += part; sum < 0 {
			return a, false
		}
	}
	return amount{number: number{mantissa: uint64(sum), exponent: -9}, unit: time.Second}, true
}

// parseISODuration reads ISO 8601's days and time. Its months have no fixed length.
func parseISODuration(s []byte) (a amount, ok bool) {
	if !startsWith(s, 'P') {
		return a, false
	}
	days, clock, _ := bytes.Cut(s[1:], []byte{'T'})
	if len(days)+len(clock) == 0 || len(days) > 0 && (days[len(days)-1] != 'D' || bytes.IndexByte(days, 'M') >= 0) {
		return a, false
	}
	var room [maxCell]byte
	return parseParts(append(append(room[:0], days...), clock...))
}
