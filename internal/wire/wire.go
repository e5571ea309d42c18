// Package wire encodes numbers exactly and compactly, and decodes them safely
// from bytes that may be cut short or foreign.
package wire

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
)

// ErrMalformed means that the bytes are not what the Append functions wrote.
var ErrMalformed = errors.New("the data is truncated or damaged")

// AppendUint appends x.
func AppendUint(b []byte, x uint64) []byte { return binary.AppendUvarint(b, x) }

// AppendInt appends x, which must not be negative.
func AppendInt[T int | int64](b []byte, x T) []byte { return AppendUint(b, uint64(x)) }

// AppendBool appends x.
func AppendBool(b []byte, x bool) []byte {
	if x {
		return append(b, 1)
	}
	return append(b, 0)
}

// AppendFloat appends every bit of x. The bytes are reversed, so that zero and
// whole numbers, whose mantissas end in zeros, are short.
func AppendFloat(b []byte, x float64) []byte {
	return AppendUint(b, bits.ReverseBytes64(math.Float64bits(x)))
}

// AppendFloats appends xs with its length.
func AppendFloats(b []byte, xs []float64) []byte {
	b = AppendInt(b, len(xs))
	for _, x := range xs {
		b = AppendFloat(b, x)
	}
	return b
}

// AppendBytes appends s with its length.
func AppendBytes[T string | []byte](b []byte, s T) []byte { return append(AppendInt(b, len(s)), s...) }

// Reader reads what the Append functions wrote. After the first fault every
// read gives zero, and Close reports it.
type Reader struct {
	rest   []byte
	failed bool
}

// NewReader returns a reader of data.
func NewReader(data []byte) *Reader { return &Reader{rest: data} }

// Require records a fault unless ok holds, and reports whether all is still well.
func (r *Reader) Require(ok bool) bool {
	if !ok {
		r.rest, r.failed = nil, true
	}
	return !r.failed
}

// Uint reads what AppendUint wrote.
func (r *Reader) Uint() uint64 {
	x, n := binary.Uvarint(r.rest)
	if !r.Require(n > 0) {
		return 0
	}
	r.rest = r.rest[n:]
	return x
}

// Int reads what AppendInt wrote, which must be at most limit.
func (r *Reader) Int(limit int64) int64 {
	x := r.Uint()
	if !r.Require(x <= uint64(limit)) {
		return 0
	}
	return int64(x)
}

// Len reads the length of a list whose items take at least size bytes each. It
// is never more than the remaining bytes can hold, so it is safe to allocate.
func (r *Reader) Len(size int) int {
	n := r.Uint()
	if !r.Require(n <= uint64(len(r.rest)/size)) {
		return 0
	}
	return int(n)
}

// Bool reads what AppendBool wrote.
func (r *Reader) Bool() bool { return r.Int(1) == 1 }

// Float reads what AppendFloat wrote.
func (r *Reader) Float() float64 { return math.Float64frombits(bits.ReverseBytes64(r.Uint())) }

// Floats reads what AppendFloats wrote. An empty list is nil.
func (r *Reader) Floats() []float64 {
	n := r.Len(1)
	if n == 0 {
		return nil
	}
	xs := make([]float64, n)
	for i := range xs {
		xs[i] = r.Float()
	}
	return xs
}

// Bytes reads what AppendBytes wrote. The result shares the reader's data.
func (r *Reader) Bytes() []byte {
	n := r.Len(1)
	b := r.rest[:n]
	r.rest = r.rest[n:]
	return b
}

// Close reports a fault, or bytes left unread.
func (r *Reader) Close() error {
	if !r.Require(len(r.rest) == 0) {
		return ErrMalformed
	}
	return nil
}
