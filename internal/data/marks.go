package data

import (
	"fmt"
	"math/big"
	"strconv"
)

// marks is what a column has shown of its decimal mark.
type marks struct {
	// decimal is 0 until it is known, and proof is the cell that showed it.
	decimal byte
	proof   witness
	// doubts are the numbers such as 1.234, and those such as 1,234.
	doubts [2]doubt
	// whole reports a number with no mark at all.
	whole bool
}

type doubt struct {
	first witness
	rows  []big.Word
}

const wordBits = strconv.IntSize

func (m *marks) doubtsOf(mark byte) *doubt { return &m.doubts[(mark-',')/2] }

func (m *marks) forget(row int) {
	for _, d := range m.doubts {
		if row/wordBits < len(d.rows) {
			d.rows[row/wordBits] &^= 1 << (row % wordBits)
		}
	}
}

// noteMarks takes in the spelling of the next value.
func (c *column) noteMarks(n number, cell []byte, line int) *cellError {
	m := &c.marks
	switch {
	case n.doubtful != 0 && n.doubtful != m.decimal:
		d, row := m.doubtsOf(n.doubtful), len(c.values)
		d.first.note(cell, line)
		for row/wordBits >= len(d.rows) {
			d.rows = append(d.rows, 0)
		}
		d.rows[row/wordBits] |= 1 << (row % wordBits)
	case n.shows == 0:
		m.whole = m.whole || n.doubtful == 0 && n.mantissa != 0
	case m.decimal == 0:
		m.decimal = n.shows
		m.proof.note(cell, line)
	case n.shows != m.decimal && c.Decimal != "":
		return c.badCell(line, "%s in %s does not go with %s", quote(cell), c.label(), c.options.setting("decimal", c.Decimal))
	case n.shows != m.decimal:
		return &cellError{Error: fault(line, "write all its numbers one way",
			"%s in %s has another decimal mark than %s on line %d", quote(cell), c.label(), m.proof.quoted, m.proof.line)}
	}
	return nil
}

// settleMarks decides on the numbers such as 1,234: by the rest of the column,
// then by the other columns, and then by what is usual with the delimiter.
func (c *column) settleMarks(l *layout) (warnings []string, failure *Error) {
	m := &c.marks
	point, comma := m.doubtsOf('.').first, m.doubtsOf(',').first
	if point.line == 0 && comma.line == 0 {
		return nil, nil
	}
	mark, doubtful := byte(','), comma
	if comma.line == 0 {
		mark, doubtful = '.', point
	}
	one := point.line == 0 || comma.line == 0
	switch {
	case m.decimal != 0:
	case one && l.decimal == mark, one && mark == '.' && l.delimiter != ';' && l.decimal == 0:
		m.decimal = mark
	case one && l.decimal != 0 && m.whole: // 950 beside 1,234, and 0.5 in another column
		m.decimal = l.decimal
	case one && !m.whole && (l.delimiter == ';' && l.decimal == 0 || mark == '.' && l.delimiter != ';'):
		m.decimal = mark
		warnings = append(warnings, fmt.Sprintf("%s in %s is taken to have three decimals: if it has thousands, give %s",
			doubtful.quoted, c.label(), c.options.setting("decimal", string(otherMark(mark)))))
	default:
		return nil, fault(doubtful.line,
			fmt.Sprintf("give %s for decimals or %s for thousands", c.options.setting("decimal", string(mark)), c.options.setting("decimal", string(otherMark(mark)))),
			"%s in %s is ambiguous: the %q may be a decimal mark or separate thousands", doubtful.quoted, c.label(), string(mark))
	}
	thousands := new(big.Int).SetBits(m.doubtsOf(otherMark(m.decimal)).rows)
	for row := range thousands.BitLen() {
		if thousands.Bit(row) == 1 {
			c.values[row] = thousandfold(c.values[row])
		}
	}
	return warnings, nil
}

// thousandfold moves the decimal point, where multiplying would round again.
func thousandfold(x float64) float64 {
	var room [32]byte
	n, _, _ := scanNumber(strconv.AppendFloat(room[:0], x, 'e', -1, 64))
	n.exponent += 3
	return n.times(1, 1)
}
