package data

import (
	"cmp"
	"slices"
)

// sortRows puts the rows in the order of the first column of timestamps. Rows
// of one instant keep the file's order.
func (t *tableReader) sortRows() *Error {
	paired := slices.ContainsFunc(t.columns, func(c *column) bool { return !c.Timestamps })
	var key *column
	for i, c := range t.columns {
		if !c.Timestamps {
			continue
		}
		if key = cmp.Or(key, c); slices.IsSorted(c.values) {
			continue
		}
		switch {
		case !paired:
			slices.Sort(c.values)
		case c == key:
			t.reorder(c.values)
		default:
			failure := fault(0, "put each column of timestamps, with the times that go with it, in a file of its own",
				"%s and %s put the rows in different orders", key.label(), c.label())
			failure.Column = i
			return failure
		}
		t.warn("%s is out of order, so the rows were sorted by it", c.label())
	}
	return nil
}

// reorder sorts every column by key, in place but for four bytes a row.
func (t *tableReader) reorder(key []float64) {
	source := make([]int32, t.rows)
	for i := range source {
		source[i] = int32(i)
	}
	slices.SortFunc(source, func(a, b int32) int {
		if key[a] < key[b] {
			return -1
		} else if key[a] > key[b] {
			return 1
		}
		return int(a - b)
	})
	for start := range int32(t.rows) {
		at := start
		for source[at] != start {
			next := source[at]
			for _, c := range t.columns {
				c.values[at], c.values[next] = c.values[next], c.values[at]
			}
			source[at], at = at, next
		}
		source[at] = at
	}
}
