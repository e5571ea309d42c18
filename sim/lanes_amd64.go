//go:build !purego

package sim

import "golang.org/x/sys/cpu"

func (s *laneState) advance(lanes int) {
	if cpu.X86.HasAVX2 {
		advanceAVX2(s)
		return
	}
	for lane := range lanes {
		s.advancePortable(lane)
	}
}

// advanceAVX2 is advancePortable for all lanes at once.
//
//go:noescape
func advanceAVX2(s *laneState)
