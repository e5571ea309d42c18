//go:build !amd64 || purego

package sim

func (s *laneState) advance(lanes int) {
	for lane := range lanes {
		s.advancePortable(lane)
	}
}
