package dist

// weighted is the sum of probs[i]·f(i). An impossible case adds nothing, even
// if f is infinite there.
func weighted(probs []float64, f func(i int) float64) float64 {
	sum := 0.0
	for i, p := range probs {
		if p > 0 {
			sum += float64(p * f(i))
		}
	}
	return sum
}

func weightedComplex(probs []float64, f func(i int) complex128) complex128 {
	var sum complex128
	for i, p := range probs {
		if p > 0 {
			sum += scaled(f(i), p)
		}
	}
	return sum
}

// possible drops the items that have no probability, and normalizes the rest.
func possible[T any](probs []float64, items []T) (keptProbs []float64, kept []T) {
	for i, p := range probs {
		if p > 0 {
			keptProbs, kept = append(keptProbs, p), append(kept, items[i])
		}
	}
	return normalized(keptProbs), kept
}

// normalized makes probabilities sum to 1. If they do but for rounding, they
// stay as they were written.
func normalized(probs []float64) []float64 {
	sum := total(probs)
	if nearly(sum, 1) {
		return probs
	}
	scaled := make([]float64, len(probs))
	for i, p := range probs {
		scaled[i] = p / sum
	}
	return scaled
}
