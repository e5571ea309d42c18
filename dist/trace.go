package dist

import "slices"

// Trace replays recorded values in order.
type Trace struct {
	Values []float64
	// Instants makes Values arrival times from 0, in increasing order, rather
	// than the gaps between arrivals.
	Instants bool
	// Table names the file that Values came from. A job that arrives by row i of
	// a table takes row i of every other trace of that table.
	Table string
}

// Start implements Process. A path that runs out of values begins again.
func (d Trace) Start(*Stream) func(dst []float64) {
	row := 0
	return func(dst []float64) {
		for i := range dst {
			dst[i] = d.Values[row]
			if d.Instants && row > 0 {
				dst[i] -= d.Values[row-1]
			}
			row = (row + 1) % len(d.Values)
		}
	}
}

// Fill implements Distribution with the start of a path.
func (d Trace) Fill(s *Stream, dst []float64) { d.Start(s)(dst) }

// Mean implements Distribution.
func (d Trace) Mean() float64 {
	if d.Instants {
		return d.Values[len(d.Values)-1] / float64(len(d.Values))
	}
	return Empirical{d.Values}.Mean()
}

// Validate implements Validator.
func (d Trace) Validate() error {
	if d.Instants && !slices.IsSorted(d.Values) {
		return fault("values", "sort them", "the instants are out of order")
	}
	return Empirical{d.Values}.Validate()
}

func traceFamily() Family {
	return Family{
		Names: []string{"trace"},
		Keys:  dataKeys("the values are the instants of arrivals, not the gaps between them"),
		Build: func(p Params) (Distribution, error) {
			if err := p.form("values timestamps?"); err != nil {
				return nil, err
			}
			d := Trace{Values: p["values"].List, Instants: p["timestamps"].Bool, Table: p["values"].Table}
			if d.Instants && !slices.IsSorted(d.Values) {
				d.Values = slices.Sorted(slices.Values(d.Values))
			}
			return checked(d)
		},
	}
}
