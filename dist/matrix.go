package dist

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	// maxMatrix is the most phases in a matrix that a user writes out.
	maxMatrix = 200
	// maxJumps is the most changes of phase that a draw may take on average.
	maxJumps = 1e5
)

func square(n int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, n*n), n))
}

func dense(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows), slices.Concat(rows...))
}

// solve returns x with ax = b. Rates far apart make gonum warn of a poor
// condition, which does these diagonally dominant systems no harm.
func solve(a mat.Matrix, b []float64) []float64 {
	var x mat.VecDense
	_ = x.SolveVec(a, mat.NewVecDense(len(b), b))
	return x.RawVector().Data
}

// rateMatrix checks that rows is n by n and holds rates. With a diagonal, that
// is for the caller to check.
func rateMatrix(key string, rows [][]float64, n int, diagonal bool) error {
	if len(rows) != n {
		return fault(key, "give one row for each phase", "there are %d rows for %d phases", len(rows), n)
	}
	for i, row := range rows {
		if len(row) != n {
			return fault(key, "the matrix must be square", "row %d has %d entries, not %d", i+1, len(row), n)
		}
		for j, rate := range row {
			if !(math.Abs(rate) <= largest) || rate < 0 && (i != j || !diagonal) {
				return fault(key, "a rate of moving is a number from 0 to 1e100", "row %d, column %d is %v", i+1, j+1, rate)
			}
		}
	}
	return nil
}

// leavingRates checks that every phase is left at some rate.
func leavingRates(key string, rows [][]float64) error {
	for i, row := range rows {
		if !(row[i] <= -smallest) {
			return fault(key, "the diagonal holds minus the total rate of leaving each phase", "row %d has %v on the diagonal", i+1, row[i])
		}
	}
	return nil
}

// unreached returns the first of n phases that cannot be reached from the
// starting ones, or -1.
func unreached(n int, starts func(i int) bool, step func(from, to int) bool) int {
	seen := make([]bool, n)
	var queue []int
	for i := range n {
		if seen[i] = starts(i); seen[i] {
			queue = append(queue, i)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for j := range n {
			if !seen[j] && step(queue[0], j) {
				seen[j] = true
				queue = append(queue, j)
			}
		}
	}
	return slices.Index(seen, false)
}

// move spends u on the rates of a row in turn, but for column skip. It returns
// the column at which u runs out, or -1 and what is left.
func move(row []float64, skip int, u float64) (column int, left float64) {
	for j, rate := range row {
		if j != skip {
			if u -= rate; u < 0 {
				return j, 0
			}
		}
	}
	return -1, u
}

func fewJumps(key string, jumps float64) error {
	if !(jumps >= 0 && jumps <= maxJumps) {
		return fault(key, "merge the phases that alternate fastest", "a draw would take %.3g changes of phase, and the limit is %g", jumps, maxJumps)
	}
	return nil
}
