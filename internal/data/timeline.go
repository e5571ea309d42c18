package data

import (
	"cmp"
	"fmt"
	"math"
	"time"
)

// A number is a Unix time if it falls in these seconds, from 1985 to 2160.
const firstUnix, lastUnix = 5e8, 6e9

// instants is a kind of timestamp. A column holds one kind.
type instants uint8

const (
	unseen instants = iota
	offsets
	unixTimes
	timesOfDay
	localDates
	zonedDates
)

func (k instants) String() string {
	return [...]string{"", "a time from 0", "a Unix time", "a time of day", "a date with no zone", "a date with a zone"}[k]
}

// timeline is what a column has shown of its timestamps.
//
// All but offsets are kept as whole nanoseconds, in the bits of the column's
// values, until the origin is known. A float would lose their last digits.
type timeline struct {
	kind  instants
	first witness
	// unixUnit is the unit of Unix times.
	unixUnit time.Duration
	// previous is the last time of day, which includes the midnights passed.
	previous, midnights int64

	// proof showed the order of dates. Before that they are read month first,
	// and shifts says how much later each run of rows is if the day is first.
	proof, doubt witness
	shifts       []shift
}

type shift struct {
	row  int32
	days int32
}

func nanosOf(stored float64) int64 { return int64(math.Float64bits(stored)) }
func store(nanos int64) float64    { return math.Float64frombits(uint64(nanos)) }

// addInstant appends a date or a Unix time. It is not done with any other cell.
func (c *column) addInstant(cell []byte, line int) (done bool, err *cellError) {
	n, rest, isNumber := scanNumber(cell)
	if isNumber = isNumber && len(rest) == 0; isNumber && !n.negative {
		if nanos, unit := c.unixTime(n); unit != 0 {
			if c.timeline.unixUnit = cmp.Or(c.timeline.unixUnit, unit); unit != c.timeline.unixUnit {
				return true, c.unlikeFirst(cell, line, "a Unix time in another unit")
			}
			return true, c.addNanos(nanos, unixTimes, cell, line)
		}
	}
	// Of bare numbers only the likes of 20240301093000 are dates.
	if !isNumber || len(cell) == 14 && n.exponent == 0 && c.declared == 0 && c.timeline.kind != offsets {
		if m, ok := parseMoment(cell); ok {
			return true, c.addMoment(m, cell, line)
		}
	}
	if _, ok := parseAmount(cell); ok && !n.negative {
		return false, c.expect(offsets, cell, line)
	}
	return false, nil
}

// unixTime tells the unit of a Unix time by its size. The unit is 0 if n is none.
func (c *column) unixTime(n number) (nanos int64, unit time.Duration) {
	// A count from 0 may grow as large as it likes, but not in one leap.
	if last := len(c.values) - 1; c.timeline.kind == offsets && last >= 0 && (c.declared != 0 || c.values[last] > 1e3) {
		return 0, 0
	}
	for _, unit := range []time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond} {
		unit = cmp.Or(c.declared, unit)
		if nanos, ok := n.scaled(int64(unit)); ok && nanos >= firstUnix*1e9 && nanos <= lastUnix*1e9 {
			return nanos, unit
		}
	}
	return 0, 0
}

func (c *column) expect(kind instants, cell []byte, line int) *cellError {
	t := &c.timeline
	if t.kind == unseen {
		t.kind = kind
		t.first.note(cell, line)
	} else if t.kind != kind {
		return c.unlikeFirst(cell, line, kind.String())
	}
	return nil
}

func (c *column) unlikeFirst(cell []byte, line int, is string) *cellError {
	t := &c.timeline
	remedy := "write all its timestamps one way"
	if t.kind == unixTimes && c.declared == 0 {
		remedy += ", or give their unit as in " + c.options.setting("unit", "ms")
	}
	return &cellError{Error: fault(line, remedy, "%s in %s is %s, and %s on line %d is %s", quote(cell), c.label(), is, t.first.quoted, t.first.line, t.kind)}
}

func (c *column) addNanos(nanos int64, kind instants, cell []byte, line int) *cellError {
	err := c.expect(kind, cell, line)
	if err == nil {
		c.values = append(c.values, store(nanos))
	}
	return err
}

func (c *column) addMoment(m moment, cell []byte, line int) *cellError {
	t := &c.timeline
	if !m.dated {
		nanos := m.unixNanos() + t.midnights*int64(day)
		if t.kind == timesOfDay && nanos < t.previous-int64(day/2) && t.midnights < 36500 {
			t.midnights++
			nanos += int64(day)
		} else if t.midnights > 0 && nanos > t.previous+int64(day-time.Hour) { // a straggler from before midnight
			nanos -= int64(day)
		}
		t.previous = nanos
		return c.addNanos(nanos, timesOfDay, cell, line)
	}
	if m.numeric {
		var err *cellError
		if m, err = c.orderDate(m, cell, line); err != nil {
			return err
		}
	} else if c.Dates == "" {
		t.shiftBy(0, len(c.values))
	}
	if m.zoned {
		return c.addNanos(m.unixNanos(), zonedDates, cell, line)
	}
	return c.addNanos(m.unixNanos(), localDates, cell, line)
}

// orderDate reads a date such as 1/2/2024 in the column's order, as far as that is known.
func (c *column) orderDate(m moment, cell []byte, line int) (moment, *cellError) {
	t := &c.timeline
	if c.Dates == "" {
		if m.valid() && m.swapped().valid() {
			if m.day != m.month {
				t.doubt.note(cell, line)
			}
			t.shiftBy(int32(m.swapped().midnight().Sub(m.midnight())/day), len(c.values))
			return m, nil
		}
		t.proof.note(cell, line)
		if c.Dates = "mdy"; !m.valid() {
			c.Dates = "dmy"
			c.putDayFirst()
		}
	}
	if c.Dates == "dmy" {
		m = m.swapped()
	}
	if m.valid() {
		return m, nil
	} else if t.proof.line == 0 {
		return m, c.badCell(line, "%s in %s does not go with %s", quote(cell), c.label(), c.options.setting("dates", c.Dates))
	}
	return m, &cellError{Error: fault(line, "write all its dates one way",
		"%s in %s has day and month in another order than %s on line %d", quote(cell), c.label(), t.proof.quoted, t.proof.line)}
}

func (t *timeline) shiftBy(days int32, row int) {
	if len(t.shifts) == 0 || t.shifts[len(t.shifts)-1].days != days {
		t.shifts = append(t.shifts, shift{int32(row), days})
	}
}

func (c *column) putDayFirst() {
	shifts := append(c.timeline.shifts, shift{row: int32(len(c.values))}) //nolint:gocritic // the list is not used again
	for i, run := range shifts[:len(shifts)-1] {
		for row := run.row; row < shifts[i+1].row; row++ {
			c.values[row] = store(nanosOf(c.values[row]) + int64(run.days)*int64(day))
		}
	}
}

func (c *column) settleTimeline() (warnings []string, failure *Error) {
	t := &c.timeline
	// If all rows would move together, as those of one day do, the order makes no difference.
	if c.Dates == "" && len(t.shifts) > 1 {
		return nil, fault(t.doubt.line,
			fmt.Sprintf("give %s for day first or %s for month first", c.options.setting("dates", "dmy"), c.options.setting("dates", "mdy")),
			"%s in %s is ambiguous: it may have the day or the month first", t.doubt.quoted, c.label())
	}
	if t.midnights > 0 {
		warnings = append(warnings, fmt.Sprintf("%s has no dates: where its time falls by more than 12 hours, a new day is taken to begin", c.label()))
	}
	if t.kind > offsets && c.lacksUnit() {
		warnings = append(warnings, fmt.Sprintf("the scenario has no time_unit, so %s is read in seconds", c.label()))
	}
	return warnings, nil
}

// countFrom turns whole nanoseconds into times from the origin.
func (c *column) countFrom(origin int64) {
	c.target = cmp.Or(unitNamed([]byte(c.options.Unit)), time.Second)
	for i, stored := range c.values {
		nanos, unit := nanosOf(stored)-origin, int64(c.target)
		for nanos >= 1<<53 && nanos%10 == 0 && unit%10 == 0 { // keep the division exact
			nanos, unit = nanos/10, unit/10
		}
		c.values[i] = float64(nanos) / float64(unit)
	}
}
