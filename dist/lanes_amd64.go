//go:build !purego

package dist

import "golang.org/x/sys/cpu"

func (l *lanes) exponentials(dst []float64, mean float64) {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		exponentialsAVX2(l, dst, mean)
		return
	}
	l.exponentialsPortable(dst, mean)
}

// exponentialsAVX2 is exponentialsPortable, four lanes to a register. It needs
// dst not to be empty.
//
//go:noescape
func exponentialsAVX2(l *lanes, dst []float64, mean float64)
