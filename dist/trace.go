package dist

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
	total := d.Values[len(d.Values)-1]
	if !d.Instants {
		total = 0
		for _, v := range d.Values {
			total += v
		}
	}
	return total / float64(len(d.Values))
}
