package data

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kendall-sim/kendall/internal/text"
)

// column gathers the values of one Column.
type column struct {
	Column
	options Options
	index   int
	heading string
	values  []float64

	// declared is the unit of bare numbers and target that of values; 0 is unknown.
	declared, target time.Duration
	// A value in unit from is multiplied by numerator/denominator.
	from                   time.Duration
	numerator, denominator int64
	// bare and united are the first number without a unit and the first with one.
	bare, united witness

	marks    marks
	timeline timeline
}

// witness is a cell to point at in a message.
type witness struct {
	line   int
	quoted string
}

func (w *witness) note(cell []byte, line int) {
	if w.line == 0 {
		*w = witness{line, quote(cell)}
	}
}

func quote(cell []byte) string { return text.Quote(string(cell[:min(len(cell), 4*maxCell)])) }

func newColumn(wanted Column, l *layout, options Options, rows int) (*column, *Error) {
	index, failure := l.find(wanted, options)
	if failure != nil {
		return nil, failure
	}
	c := &column{Column: wanted, options: options, index: index, heading: cellAt(l.header, index)}
	c.Dates = strings.ToLower(c.Dates)
	c.declared, c.target = unitNamed([]byte(c.Unit)), unitNamed([]byte(options.Unit))
	const units = "use ns, us, ms, s, min, h or d"
	switch {
	case c.Unit != "" && c.declared == 0:
		return nil, fault(0, units, "%s is not a unit of time", text.Quote(c.Unit))
	case options.Unit != "" && c.target == 0:
		return nil, fault(0, units, "%s is not a unit of time", text.Quote(options.Unit))
	case c.Decimal != "" && c.Decimal != "." && c.Decimal != ",":
		return nil, fault(0, `use "." or ","`, "%s is not a decimal mark", text.Quote(c.Decimal))
	case c.Dates != "" && c.Dates != "dmy" && c.Dates != "mdy":
		return nil, fault(0, `use "dmy" for day first or "mdy" for month first`, "%s is not an order of dates", text.Quote(c.Dates))
	case c.Unit != "" && !c.Timestamps && c.lacksUnit():
		return nil, fault(0, addTimeUnit, "the column has a unit, and the scenario has none to convert it to")
	}
	c.declared = cmp.Or(c.declared, unitCell(cellAt(l.units, index)), headingUnit(c.heading))
	if c.Decimal != "" {
		c.marks.decimal = c.Decimal[0]
	}
	c.values = make([]float64, 0, rows)
	return c, nil
}

const addTimeUnit = `add a line such as time_unit = "s" at the top of the scenario`

func (c *column) lacksUnit() bool { return c.options.Unit == "" && !c.options.Flags }

func (c *column) name() string { return cmp.Or(c.heading, strconv.Itoa(c.index+1)) }

// label is the column's name in a message.
func (c *column) label() string {
	if c.heading == "" {
		return "column " + c.name()
	}
	return "column " + text.Quote(c.heading)
}

// cellError is a fault in a cell. If the cell is merely bad, its row may be skipped.
type cellError struct {
	*Error
	bad bool
}

func (c *column) badCell(line int, format string, args ...any) *cellError {
	remedy := fmt.Sprintf("correct it, or give %s to leave such rows out", c.options.setting("skip_bad", "true"))
	return &cellError{fault(line, remedy, format, args...), true}
}

// add appends the value of a cell.
func (c *column) add(cell []byte, line int) *cellError {
	cell = plain(cell)
	if len(cell) == 0 {
		return c.badCell(line, "%s is empty", c.label())
	} else if len(cell) > maxCell {
		return c.badCell(line, "%s in %s is too long to be a value", quote(cell), c.label())
	}
	if c.Timestamps {
		if done, err := c.addInstant(cell, line); done || err != nil {
			return err
		}
	}
	a, ok := parseAmount(cell)
	if ok {
		return c.addAmount(a, cell, line)
	}
	if c.Timestamps {
		return c.badCell(line, "%s in %s is not a timestamp such as 12.5 or 2024-03-01 09:30:00", quote(cell), c.label())
	} else if _, ok := parseMoment(cell); ok && len(c.values) == 0 {
		return &cellError{Error: fault(line, "if it holds the instants of arrivals, give "+c.options.setting("timestamps", "true"),
			"%s in %s is a date, not a length of time", quote(cell), c.label())}
	}
	return c.badCell(line, "%s in %s is not a number or a duration", quote(cell), c.label())
}

func (c *column) addAmount(a amount, cell []byte, line int) *cellError {
	if a.negative && a.mantissa != 0 {
		return c.badCell(line, "%s in %s is negative", quote(cell), c.label())
	}
	switch {
	case a.pair && c.declared != time.Second && c.declared != time.Minute:
		return &cellError{Error: fault(line,
			fmt.Sprintf("give the unit of its last part: %s or %s", c.options.setting("unit", "s"), c.options.setting("unit", "min")),
			"%s in %s may be minutes and seconds, or hours and minutes", quote(cell), c.label())}
	case a.unit != 0 && c.lacksUnit():
		return &cellError{Error: fault(line, addTimeUnit, "%s in %s has a unit, and the scenario has none", quote(cell), c.label())}
	case a.unit != 0:
		c.united.note(cell, line)
	case a.mantissa != 0:
		c.bare.note(cell, line)
	}
	value := c.convert(a.number, cmp.Or(a.unit, c.declared))
	if value > 1e100 {
		return c.badCell(line, "%s in %s is too large", quote(cell), c.label())
	}
	if err := c.noteMarks(a.number, cell, line); err != nil {
		return err
	}
	c.values = append(c.values, value)
	return nil
}

// convert gives n of a unit in the target unit, which is the first met if none was asked for.
func (c *column) convert(n number, unit time.Duration) float64 {
	if unit == 0 {
		return n.times(1, 1)
	}
	if unit != c.from {
		c.target = cmp.Or(c.target, c.declared, unit)
		shorter := min(unit, c.target) // each unit is a whole number of any shorter one
		c.from, c.numerator, c.denominator = unit, int64(unit/shorter), int64(c.target/shorter)
	}
	return n.times(c.numerator, c.denominator)
}

// dropRow forgets anything of the row with this index, the last.
func (c *column) dropRow(row int) {
	c.values = c.values[:row]
	c.marks.forget(row)
}

// settle resolves what the cells left open, once all are read.
func (c *column) settle(l *layout) (warnings []string, failure *Error) {
	if c.declared == 0 && c.bare.line > 0 && c.united.line > 0 {
		return nil, fault(c.bare.line, "add its unit, or give one for all bare numbers as in "+c.options.setting("unit", "ms"),
			"%s in %s has no unit, and %s on line %d has one", c.bare.quoted, c.label(), c.united.quoted, c.united.line)
	}
	if warnings, failure = c.settleMarks(l); failure != nil {
		return nil, failure
	}
	if c.Unit == "" && c.bare.line > 0 && c.declared != 0 && c.declared != c.target {
		warnings = append(warnings, fmt.Sprintf("%s is read in %s, as the header says, and converted to %s", c.label(), unitName(c.declared), unitName(c.target)))
	}
	if !c.Timestamps && climbs(c.values) {
		warnings = append(warnings, fmt.Sprintf("%s is read as lengths of time, but it only rises; if it holds the instants of arrivals, give %s",
			c.label(), c.options.setting("timestamps", "true")))
	}
	more, failure := c.settleTimeline()
	return append(warnings, more...), failure
}

// climbs reports whether values never fall, and rise too often for chance.
func climbs(values []float64) bool {
	const enough = 9 // ten distinct durations come in order once in 3.6 million
	rises := 0
	for i := 1; i < len(values); i++ {
		if values[i] < values[i-1] {
			return false
		} else if values[i] > values[i-1] {
			rises++
		}
	}
	return rises >= enough
}
