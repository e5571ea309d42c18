package ctmc

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// band is Gaussian elimination within a chain's envelope, in the form of
// Grassmann, Taksar and Heyman. It never subtracts, so the smallest
// probabilities keep their digits however stiff the chain is.
type band struct {
	// Row i is stored from column first[i] to column last[i].
	first, last   []int32
	entries, work float64
	rows          [][]float64
	pivot         []float64
}

// envelope sizes the elimination of c without doing it.
func envelope(c *Chain) *band {
	n := c.Len()
	b := &band{first: make([]int32, n), last: make([]int32, n)}
	// height[k] becomes the number of later rows that reach back to column k.
	height := make([]int32, n+1)
	var reach int32
	for i := range int32(n) {
		first := i
		reach = max(reach, i)
		to, _ := c.Row(int(i))
		for _, j := range to {
			first, reach = min(first, j), max(reach, j)
		}
		b.first[i], b.last[i] = first, reach
		b.entries += float64(reach - first + 1)
		height[first]++
		height[i]--
	}
	for k := range n {
		height[k+1] += height[k]
		// A dense update costs a fraction of a sparse one.
		b.work += float64(height[k]) * (4 + float64(int(b.last[k])-k)/4)
	}
	return b
}

// eliminate factors c, with the given rates of exit in place of its own.
func (b *band) eliminate(c *Chain, exit []float64) {
	n := c.Len()
	store := make([]float64, int(b.entries))
	b.rows, b.pivot = make([][]float64, n), make([]float64, n)
	exit = slices.Clone(exit)
	for i := range int32(n) {
		first := b.first[i]
		width := b.last[i] - first + 1
		row := store[:width]
		b.rows[i], store = row, store[width:]
		to, rate := c.Row(int(i))
		for k, j := range to {
			row[j-first] += rate[k]
		}
		for k := first; k < i; k++ {
			if row[k-first] == 0 {
				continue
			}
			share := row[k-first] / b.pivot[k]
			floats.AddScaled(row[k+1-first:b.last[k]+1-first], share, b.ahead(k))
			exit[i] += share * exit[k]
		}
		b.pivot[i] = floats.Sum(b.ahead(i)) + exit[i]
	}
}

// ahead is the part of row i to the right of the diagonal.
func (b *band) ahead(i int32) []float64 { return b.rows[i][i+1-b.first[i]:] }

// solve replaces the flow x into each state by the mass that balances it.
func (b *band) solve(x []float64) {
	for i := range int32(len(x)) {
		floats.AddScaled(x[i+1:b.last[i]+1], x[i]/b.pivot[i], b.ahead(i))
	}
	for i := int32(len(x)) - 1; i >= 0; i-- {
		x[i] /= b.pivot[i]
		floats.AddScaled(x[b.first[i]:i], x[i], b.rows[i][:i-b.first[i]])
	}
}

// stationary sets x to a multiple of the stationary law of a chain with no exits.
func (b *band) stationary(x []float64) {
	const huge = 1e100
	clear(x)
	end := int32(len(x))
	x[end-1] = 1
	lowest := end - 1
	for i := end - 1; i >= 0; i-- {
		if i < int32(len(x))-1 {
			x[i] /= b.pivot[i]
		}
		if x[i] > huge {
			floats.Scale(1/x[i], x[min(lowest, i):end])
			for x[end-1] == 0 {
				end--
			}
		}
		lowest = min(lowest, b.first[i])
		floats.AddScaled(x[b.first[i]:i], x[i], b.rows[i][:i-b.first[i]])
	}
}
