//go:build !purego

package stats

import "golang.org/x/sys/cpu"

// addFours is addInside for whole groups of four.
func (h *Histogram) addFours(xs []float64) int {
	if !cpu.X86.HasAVX2 || h.buckets == 0 || len(xs) < 4 {
		return 0
	}
	return addFoursAVX2(h, xs[:len(xs)&^3])
}

//go:noescape
func addFoursAVX2(h *Histogram, xs []float64) int
