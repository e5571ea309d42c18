package qbd

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func order(m mat.Matrix) int {
	n, _ := m.Dims()
	return n
}

func identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

func filled(rows, columns int, x float64) *mat.Dense {
	return mat.NewDense(rows, columns, slices.Repeat([]float64{x}, rows*columns))
}

func combine(operation func(m *mat.Dense, a, b mat.Matrix), a, b mat.Matrix) *mat.Dense {
	var m mat.Dense
	operation(&m, a, b)
	return &m
}

func sum(a, b mat.Matrix) *mat.Dense       { return combine((*mat.Dense).Add, a, b) }
func product(a, b mat.Matrix) *mat.Dense   { return combine((*mat.Dense).Mul, a, b) }
func kronecker(a, b mat.Matrix) *mat.Dense { return combine((*mat.Dense).Kronecker, a, b) }

func scaled(factor float64, a mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Scale(factor, a)
	return &m
}

// rowSums is a column.
func rowSums(a *mat.Dense) *mat.Dense {
	sums := mat.NewDense(order(a), 1, nil)
	for i := range order(a) {
		sums.Set(i, 0, floats.Sum(a.RawRowView(i)))
	}
	return sums
}

// inverter keeps the first failure of a series of inversions.
type inverter struct{ err error }

// negated is the inverse of -a.
func (v *inverter) negated(a *mat.Dense) *mat.Dense {
	var m mat.Dense
	if err := m.Inverse(a); err != nil && v.err == nil {
		v.err = err
	}
	return scaled(-1, &m)
}

// complement is the inverse of I - a.
func (v *inverter) complement(a *mat.Dense) *mat.Dense {
	return v.negated(sum(a, scaled(-1, identity(order(a)))))
}

// balance sets the diagonal of a so that row i sums to -leak[i], without the
// subtraction that would lose its digits.
func balance(a, leak *mat.Dense) {
	for i := range order(a) {
		a.Set(i, i, 0)
		a.Set(i, i, -floats.Sum(a.RawRowView(i))-leak.At(i, 0))
	}
}
