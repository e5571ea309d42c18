//go:build !purego

package dist

import "golang.org/x/sys/cpu"

func (l *lanes) exponentials(dst []float64, mean float64) {
	switch {
	case hasAVX512():
		exponentialsAVX512(l, dst, mean)
	case hasAVX2():
		exponentialsAVX2(l, dst, mean)
	default:
		l.exponentialsPortable(dst, mean)
	}
}

func hasAVX2() bool { return cpu.X86.HasAVX2 && cpu.X86.HasFMA }

// hasAVX512 asks for VBMI2 only to pass over Intel's cores before Ice Lake,
// which lower their clock for all code once they meet 512-bit arithmetic.
func hasAVX512() bool { return cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VBMI2 }

// exponentialsAVX2 is exponentialsPortable, four lanes to a register. It needs
// dst not to be empty.
//
//go:noescape
func exponentialsAVX2(l *lanes, dst []float64, mean float64)

// exponentialsAVX512 is the same, with all eight lanes in a register.
//
//go:noescape
func exponentialsAVX512(l *lanes, dst []float64, mean float64)
