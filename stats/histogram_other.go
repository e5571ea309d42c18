//go:build !amd64 || purego

package stats

func (h *Histogram) addFours([]float64) int { return 0 }
