package stats

import (
	"math"
	"slices"
)

const (
	maxBits = 16
	// maxOctaves bounds a histogram's memory. Anything further below its largest
	// value falls in its lowest bucket.
	maxOctaves = 64
	maxAtoms   = 256
	// maxListed values are kept as they are before any bucket is made, so that a
	// short replication costs nothing to reset and to merge.
	maxListed = 1024
)

// Histogram is a weighted log-linear histogram of non-negative numbers. A
// value's bucket is the leading bits of its floating-point form, so each whole
// number up to 2^bits has a bucket of its own. Make one with NewHistogram.
type Histogram struct {
	shift uint8
	// weights[0] is the weight of zero, and weights[1+i] that of bucket base+i, for
	// i below buckets. Both base and buckets are whole octaves.
	weights       []float64
	base, buckets uint64
	// seen is the union of the bits of the values in buckets. It shows whether
	// they all lie on their buckets' lower edges.
	seen uint64
	// floored reports that the lowest bucket reaches down to zero.
	floored bool
	listed  []point
	atoms   []point // in increasing order
}

type point struct{ value, weight float64 }

// NewHistogram returns a histogram with 2^bits buckets in each octave. Bits is
// brought into the range from 1 to 16.
func NewHistogram(bits int) *Histogram {
	return &Histogram{shift: uint8(52 - min(max(bits, 1), maxBits))}
}

// Bits is the resolution that h was made with.
func (h *Histogram) Bits() int { return 52 - int(h.shift) }

// Add records x. Zero is kept exact.
func (h *Histogram) Add(x, weight float64) {
	b := math.Float64bits(x)
	// Zeros come unpredictably, so they are sent to their slot without a branch.
	nonzero := uint64(int64(-b|b) >> 63)
	if i := (b>>(h.shift&63) - h.base) & nonzero; i < h.buckets {
		h.weights[i-nonzero] += weight
		h.seen |= b
		return
	}
	h.addOutside(x, weight)
}

// AddAll records each of xs with weight 1.
func (h *Histogram) AddAll(xs []float64) {
	for len(xs) > 0 {
		xs = xs[h.addFours(xs):]
		if xs = xs[h.addInside(xs):]; len(xs) > 0 {
			h.addOutside(xs[0], 1)
			xs = xs[1:]
		}
	}
}

// addInside records the leading values that have a bucket, and counts them.
func (h *Histogram) addInside(xs []float64) int {
	weights, shift, base, buckets, seen := h.weights, h.shift&63, h.base, h.buckets, h.seen
	for n, x := range xs {
		b := math.Float64bits(x)
		nonzero := uint64(int64(-b|b) >> 63)
		i := (b>>shift - base) & nonzero
		if i >= buckets {
			h.seen = seen
			return n
		}
		weights[i-nonzero]++
		seen |= b
	}
	h.seen = seen
	return len(xs)
}

// AddAtom records a value that is likely to recur, and keeps it exact. Past 256
// such values it does what Add does.
func (h *Histogram) AddAtom(x, weight float64) {
	low, high := 0, len(h.atoms)
	for low < high {
		switch middle := (low + high) / 2; {
		case h.atoms[middle].value == x:
			h.atoms[middle].weight += weight
			return
		case h.atoms[middle].value < x:
			low = middle + 1
		default:
			high = middle
		}
	}
	if len(h.atoms) < maxAtoms && x > 0 && x <= math.MaxFloat64 {
		h.atoms = slices.Insert(h.atoms, low, point{x, weight})
		return
	}
	h.Add(x, weight)
}

func (h *Histogram) addOutside(x, weight float64) {
	if !(x > 0) { // rounding can leave a time just below zero
		x = 0
	}
	x = min(x, math.MaxFloat64)
	if h.buckets == 0 && len(h.listed) < maxListed {
		if len(h.listed) == 32 { // no short replication, it seems
			h.listed = slices.Grow(h.listed, maxListed-32)
		}
		h.listed = append(h.listed, point{x, weight})
		return
	}
	h.spill()
	h.addToBucket(x, weight)
}

// spill moves the listed values into buckets.
func (h *Histogram) spill() {
	listed := h.listed
	h.listed = h.listed[:0]
	least, most := math.MaxFloat64, 0.0
	for _, p := range listed {
		if p.value > 0 {
			least, most = min(least, p.value), max(most, p.value)
		}
	}
	if most > 0 {
		if h.weights == nil { // leave room for the rarer values to come
			h.weights = make([]float64, 0, 1+min(int(math.Log2(most)-math.Log2(least))+12, maxOctaves)<<h.Bits())
		}
		h.cover(math.Float64bits(least)>>h.shift, math.Float64bits(most)>>h.shift)
		h.seen |= math.Float64bits(most)
	}
	for _, p := range listed {
		h.addToBucket(p.value, p.weight)
	}
}

func (h *Histogram) addToBucket(x, weight float64) {
	if x == 0 {
		if h.buckets == 0 {
			one := math.Float64bits(1) >> h.shift
			h.cover(one, one)
		}
		h.weights[0] += weight
		return
	}
	b := math.Float64bits(x)
	bucket := b >> h.shift
	if bucket-h.base >= h.buckets {
		h.cover(bucket, bucket)
	}
	h.weights[1+max(bucket, h.base)-h.base] += weight
	h.seen |= b
}

// cover extends the range to the last bucket, and to the first if it can.
func (h *Histogram) cover(first, last uint64) {
	octave := uint64(1) << h.Bits()
	low, high := first&^(octave-1), last&^(octave-1)+octave
	if h.buckets == 0 {
		h.weights = append(h.weights[:0], 0)
	}
	if h.seen == 0 { // any range so far was made only to hold zeros
		h.weights, h.base, h.buckets = h.weights[:1], low, 0
	}
	low, high = min(low, h.base), max(high, h.base+h.buckets)
	if span := maxOctaves * octave; high-low > span {
		low, h.floored = high-span, true
	}
	h.setRange(low, high)
}

func (h *Histogram) setRange(low, high uint64) {
	if low == h.base && high == h.base+h.buckets {
		return
	}
	size := int(1 + high - low)
	all := slices.Grow(h.weights, size-len(h.weights))[:size]
	kept, below := all[1:1+h.buckets], 0.0
	if low > h.base {
		cut := min(low-h.base, h.buckets)
		for _, w := range kept[:cut] {
			below += w
		}
		kept = kept[cut:]
	}
	start := 1 + max(h.base, low) - low
	copy(all[start:], kept)
	clear(all[1:start])
	clear(all[int(start)+len(kept):])
	all[1] += below
	h.weights, h.base, h.buckets = all, low, high-low
}

// Reset empties h and keeps its memory.
func (h *Histogram) Reset() {
	*h = Histogram{shift: h.shift, weights: h.weights[:0], listed: h.listed[:0], atoms: h.atoms[:0]}
}

// Merge adds to h what other holds. It panics if their Bits differ.
func (h *Histogram) Merge(other *Histogram) {
	if h.shift != other.shift {
		panic("stats: merging histograms of different resolutions")
	}
	if other.seen != 0 {
		h.cover(other.base, other.base+other.buckets-1)
		h.seen |= other.seen
		h.floored = h.floored || other.floored
		cut := min(max(h.base, other.base)-other.base, other.buckets)
		h.weights[1] += sum(other.weights[1 : 1+cut])
		into := h.weights[1+max(h.base, other.base)-h.base:]
		for i, w := range other.weights[1+cut:] {
			into[i] += w
		}
	}
	if other.buckets > 0 {
		h.spill()
		h.addToBucket(0, other.weights[0])
	}
	for _, p := range other.listed {
		h.Add(p.value, p.weight)
	}
	for _, p := range other.atoms {
		h.AddAtom(p.value, p.weight)
	}
}
