//go:build !amd64 || purego

package sim

import "unsafe"

func prefetch(*wanted) {}

func prefetchLines(_, _, _, _, _ unsafe.Pointer) {}
