package data

import (
	"bytes"
	"time"
)

// Years are kept to those whose differences fit in 64 bits of nanoseconds.
const firstYear, lastYear = 1899, 2190

// clock is a time of day, or a duration written as one.
type clock struct {
	hour, minute, second, nanos int64
	hasSeconds                  bool
}

func (c clock) sinceMidnight() int64 { return ((c.hour*60+c.minute)*60+c.second)*1e9 + c.nanos }

// scanClock reads h:mm or h:mm:ss, with any fraction.
func scanClock(s []byte) (c clock, rest []byte, ok bool) {
	var digits int
	if c.hour, digits, s = integer(s); digits == 0 || digits > 6 || !startsWith(s, ':') {
		return c, s, false
	}
	if c.minute, digits, s = integer(s[1:]); digits != 2 || c.minute > 59 {
		return c, s, false
	}
	if c.hasSeconds = startsWith(s, ':'); c.hasSeconds {
		if c.second, digits, s = integer(s[1:]); digits != 2 || c.second > 60 {
			return c, s, false
		}
	}
	c.nanos, s = scanFraction(s)
	return c, s, true
}

func scanFraction(s []byte) (nanos int64, rest []byte) {
	if len(s) < 2 || !isMark(s[0]) || !isDigit(s[1]) {
		return 0, s
	}
	digits, rest := span(s[1:], isDigit)
	nanos, count, _ := integer(digits[:min(len(digits), 9)])
	for ; count < 9; count++ {
		nanos *= 10
	}
	return nanos, rest
}

// moment is a date, a time of day, or both.
type moment struct {
	year, month, day int64
	// numeric marks a date such as 1/2/2024. It is held month first, whether or
	// not that makes a date.
	numeric bool
	clock
	dated, timed, zoned bool
	// offset is the zone's, in minutes east.
	offset int64
}

// parseMoment reads the spellings of RFC 3339, spreadsheets, mail and web servers.
func parseMoment(s []byte) (m moment, ok bool) {
	date, s := scanISODate(s)
	for ok = true; len(s) > 0 && ok; {
		switch b := s[0]; {
		case isDigit(b):
			s, ok = m.scanDigits(s, &date)
		case isLetter(b):
			var word []byte
			word, s = span(s, isLetter)
			ok = m.takeWord(word, &date)
			if len(word) == 1 && (word[0]|0x20 == 'a' || word[0]|0x20 == 'p') { // a.m.
				ok = len(s) >= 2 && s[0] == '.' && s[1]|0x20 == 'm'
				s = s[min(len(s), 2):]
			}
		case m.timed && (b == '+' || b == '-'):
			s, ok = m.scanOffset(s)
		case b == '(' && m.zoned: // the zone's name, after its offset
			s = nil
		default:
			if date.count == 1 && date.separator == 0 {
				date.separator = b
			}
			s, ok = s[1:], b == '-' || b == ' ' || b == '/' || b == '.' || b == ',' || b == ':' || b == '[' || b == ']' || b == '_'
		}
	}
	if !ok || m.hour > 24 || m.timed && !m.hasSeconds && m.nanos > 0 {
		return m, false
	}
	if m.dated = date.count > 0 || date.month > 0; !m.dated {
		return m, m.timed
	}
	return m, m.takeDate(date)
}

// dateParts are the numbers of a date as they come, and its month if that is a word.
type dateParts struct {
	values    [3]int64
	digits    [3]int
	count     int
	month     int64
	separator byte
}

// scanISODate is a short cut for the commonest start, 2024-03-01T.
func scanISODate(s []byte) (date dateParts, rest []byte) {
	if len(s) > 11 && s[4] == '-' && s[7] == '-' && (s[10] == 'T' || s[10] == ' ') && isDigit(s[11]) {
		year, a, _ := integer(s[:4])
		month, b, _ := integer(s[5:7])
		day, c, _ := integer(s[8:10])
		if a+b+c == 8 {
			return dateParts{values: [3]int64{year, month, day}, digits: [3]int{a, b, c}, count: 3}, s[11:]
		}
	}
	return date, s
}

func (m *moment) scanDigits(s []byte, date *dateParts) (rest []byte, ok bool) {
	value, digits, rest := integer(s)
	complete := date.count == 3 || date.count == 2 && date.month > 0
	switch {
	case startsWith(rest, ':') && digits <= 2 && !m.timed:
		m.clock, rest, m.timed = scanClock(s)
		return rest, m.timed
	case date.count == 0 && (digits == 8 || digits == 14):
		year, _, _ := integer(s[:4])
		monthDay, _, _ := integer(s[4:8])
		*date = dateParts{values: [3]int64{year, monthDay / 100, monthDay % 100}, digits: [3]int{4, 2, 2}, count: 3}
		return s[8:], true
	case complete && digits == 6 && !m.timed:
		m.clock, m.timed = clock{hour: value / 10000, minute: value / 100 % 100, second: value % 100, hasSeconds: true}, true
		m.nanos, rest = scanFraction(rest)
		return rest, m.minute < 60 && m.second <= 60
	case complete || digits > 4:
		return nil, false
	}
	date.values[date.count], date.digits[date.count] = value, digits
	date.count++
	return rest, true
}

func (m *moment) scanOffset(s []byte) (rest []byte, ok bool) {
	value, digits, rest := integer(s[1:])
	if digits <= 2 {
		value *= 100
		if startsWith(rest, ':') {
			minutes, count, after := integer(rest[1:])
			if count != 2 {
				return nil, false
			}
			value, rest = value+minutes, after
		}
	}
	if m.offset, m.zoned = value/100*60+value%100, true; s[0] == '-' {
		m.offset = -m.offset
	}
	return rest, digits > 0 && digits <= 4 && value <= 1400 && value%100 < 60
}

func (m *moment) takeWord(word []byte, date *dateParts) bool {
	var room [9]byte
	word = lower(room[:], word)
	switch string(word) {
	case "t", "at", "st", "nd", "rd", "th":
		return true
	case "am", "a", "pm", "p":
		ok := m.timed && m.hour >= 1 && m.hour <= 12
		if m.hour %= 12; word[0] == 'p' {
			m.hour += 12
		}
		return ok
	}
	if hours, ok := zoneHours(word); ok && m.timed {
		if !m.zoned {
			m.offset, m.zoned = 60*hours, true
		}
		return true
	}
	starts := func(name string) bool {
		return len(word) >= 3 && len(word) <= len(name) && bytes.EqualFold(word, []byte(name[:len(word)]))
	}
	for month := time.January; month <= time.December && date.month == 0; month++ {
		if starts(month.String()) {
			date.month = int64(month)
			return true
		}
	}
	for weekday := time.Sunday; weekday <= time.Saturday; weekday++ {
		if starts(weekday.String()) {
			return true
		}
	}
	return false
}

// zoneHours knows UTC, and the abbreviations of RFC 822 and of Europe.
func zoneHours(name []byte) (hours int64, ok bool) {
	switch string(name) {
	case "z", "utc", "gmt", "ut", "wet":
		return 0, true
	case "cet", "bst", "west":
		return 1, true
	case "cest", "eet":
		return 2, true
	case "eest":
		return 3, true
	case "edt":
		return -4, true
	case "est", "cdt":
		return -5, true
	case "cst", "mdt":
		return -6, true
	case "mst", "pdt":
		return -7, true
	case "pst":
		return -8, true
	}
	return 0, false
}

func (m *moment) takeDate(date dateParts) bool {
	v, yearFirst := date.values, date.digits[0] == 4
	yearDigits := date.digits[max(date.count-1, 0)]
	switch {
	case date.month > 0 && date.count == 2 && yearFirst:
		m.year, m.month, m.day = v[0], date.month, v[1]
	case date.month > 0 && date.count == 2:
		m.year, m.month, m.day = v[1], date.month, v[0]
	case date.month > 0 || date.count != 3:
		return false
	case yearFirst:
		m.year, m.month, m.day = v[0], v[1], v[2]
	case date.separator == '.': // nobody writes the month first with dots
		m.year, m.month, m.day = v[2], v[1], v[0]
	case date.separator == '/' || date.separator == '-' && yearDigits == 4: // 24-01-02 may start with the year
		m.year, m.month, m.day, m.numeric = v[2], v[0], v[1], true
	default:
		return false
	}
	if !yearFirst && yearDigits == 2 {
		m.year = 1969 + (m.year+31)%100
	}
	return m.valid() || m.numeric && m.swapped().valid()
}

func (m moment) swapped() moment {
	m.month, m.day = m.day, m.month
	return m
}

func (m moment) midnight() time.Time {
	return time.Date(int(m.year), time.Month(m.month), int(m.day), 0, 0, 0, 0, time.UTC)
}

func (m moment) valid() bool {
	return m.year >= firstYear && m.year <= lastYear && m.month >= 1 && m.month <= 12 &&
		m.day >= 1 && (m.day <= 28 || int64(m.midnight().Day()) == m.day)
}

// unixNanos takes a time with no zone as UTC, and one with no date as on the first day.
func (m moment) unixNanos() int64 {
	nanos := m.sinceMidnight() - m.offset*int64(time.Minute)
	if m.dated {
		nanos += m.midnight().UnixNano()
	}
	return nanos
}
