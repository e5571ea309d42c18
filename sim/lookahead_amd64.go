//go:build !purego

package sim

import "unsafe"

//go:noescape
func prefetch(w *wanted)

//go:noescape
func prefetchLines(a, b, c, d, e unsafe.Pointer)
