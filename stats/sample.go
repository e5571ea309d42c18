package stats

// Sample is what independent replications observed of one metric. They are
// pooled in a bounded number of sections, so it does not grow with the run.
type Sample struct {
	// Total pools every section.
	Total Tally

	weights, sums []float64
	// squares and histograms stay short unless a tally has one.
	squares    []float64
	histograms []*Histogram
}

// Add pools t into a section. Sections are numbered from 0, and should come to
// hold about as many replications each.
func (s *Sample) Add(section int, t *Tally) {
	s.Total.Merge(t)
	*at(&s.weights, section) += t.Weight
	*at(&s.sums, section) += t.Sum
	if t.Squares != 0 {
		*at(&s.squares, section) += t.Squares
	}
	if t.Histogram != nil {
		h := at(&s.histograms, section)
		if *h == nil {
			*h = NewHistogram(t.Histogram.Bits())
		}
		(*h).Merge(t.Histogram)
	}
}

// at returns the address of an element, and lengthens the list to have it.
func at[T any](list *[]T, i int) *T {
	if missing := i + 1 - len(*list); missing > 0 {
		*list = append(*list, make([]T, missing)...)
	}
	return &(*list)[i]
}
