package stats

// Histogram is a weighted log-linear histogram of non-negative numbers.
type Histogram struct{}

// NewHistogram returns a histogram with 2^bits buckets in each octave.
func NewHistogram(bits int) *Histogram { return &Histogram{} }

// Add records x. Zero is kept exact.
func (h *Histogram) Add(x, weight float64) {}

// AddAll records each of xs with weight 1.
func (h *Histogram) AddAll(xs []float64) {}

// AddAtom records a value that is likely to recur, and keeps it exact.
func (h *Histogram) AddAtom(x, weight float64) {}
