//go:build !purego

#include "textflag.h"

#define CONSTANT(bits, register) \
	MOVQ         $bits, DX \
	VPBROADCASTQ DX, register

// SPLIT steps the generators in Z0 to Z3, and turns their words into s and
// k ln 2, as negativeLog does.
#define SPLIT(s, k) \
	VPADDQ    Z3, Z0, k \
	VPROLQ    $23, k, k \
	VPADDQ    Z0, k, k \
	VPSLLQ    $17, Z1, s \
	VPXORQ    Z0, Z2, Z2 \
	VPXORQ    Z1, Z3, Z3 \
	VPXORQ    Z2, Z1, Z1 \
	VPXORQ    Z3, Z0, Z0 \
	VPXORQ    s, Z2, Z2 \
	VPROLQ    $45, Z3, Z3 \
	VPSRLQ    $12, k, k \
	VPORQ     Z16, k, k \
	VSUBPD    k, Z17, k \
	VPADDQ    Z19, k, k \
	VPANDQ    Z20, k, s \
	VPADDQ    Z21, s, s \
	VPSRLQ    $52, k, k \
	VPSUBQ    k, Z22, k \
	VCVTQQ2PD k, k \
	VMULPD    Z23, k, k \
	VADDPD    s, Z18, Z8 \
	VSUBPD    s, Z18, s \
	VDIVPD    Z8, s, s

// SERIES stores the logarithm, times the mean.
#define SERIES(s, k) \
	VMULPD      s, s, Z8 \
	VMOVAPD     Z29, Z9 \
	VFMADD213PD Z28, Z8, Z9 \
	VFMADD213PD Z27, Z8, Z9 \
	VFMADD213PD Z26, Z8, Z9 \
	VFMADD213PD Z25, Z8, Z9 \
	VFMADD213PD Z24, Z8, Z9 \
	VFMADD213PD Z17, Z8, Z9 \
	VFMADD213PD k, s, Z9 \
	VMULPD      Z30, Z9, Z9 \
	VMOVUPD     Z9, (SI)

// func exponentialsAVX512(l *lanes, dst []float64, mean float64)
TEXT ·exponentialsAVX512(SB), NOSPLIT, $0-40
	MOVQ      l+0(FP), AX
	MOVQ      dst_base+8(FP), SI
	MOVQ      dst_len+16(FP), CX
	LEAQ      -64(SI)(CX*8), CX
	VMOVDQU64 0(AX), Z0
	VMOVDQU64 64(AX), Z1
	VMOVDQU64 128(AX), Z2
	VMOVDQU64 192(AX), Z3
	CONSTANT(0x3FF0000000000001, Z16) // 1, with the last bit set so that u is never 1
	CONSTANT(0x4000000000000000, Z17) // 2
	CONSTANT(0x3FF0000000000000, Z18) // 1
	CONSTANT(0x00095F619980C433, Z19) // oneBits - rootHalfBits
	CONSTANT(0x000FFFFFFFFFFFFF, Z20) // mantissaMask
	CONSTANT(0x3FE6A09E667F3BCD, Z21) // rootHalfBits
	CONSTANT(1023, Z22)
	CONSTANT(0x3FE62E42FEFA39EF, Z23) // ln 2
	CONSTANT(0x3FE5555555555555, Z24) // 2/3
	CONSTANT(0x3FD999999999999A, Z25) // 2/5
	CONSTANT(0x3FD2492492492492, Z26) // 2/7
	CONSTANT(0x3FCC71C71C71C71C, Z27) // 2/9
	CONSTANT(0x3FC745D1745D1746, Z28) // 2/11
	CONSTANT(0x3FC3B13B13B13B14, Z29) // 2/13
	VBROADCASTSD mean+32(FP), Z30

	// The division of the next eight is begun before the series of these.
	SPLIT(Z4, Z5)
	JMP more

eight:
	SPLIT(Z6, Z7)
	SERIES(Z4, Z5)
	VMOVAPD Z6, Z4
	VMOVAPD Z7, Z5
	ADDQ    $64, SI

more:
	CMPQ SI, CX
	JB   eight
	SERIES(Z4, Z5)
	VMOVDQU64 Z0, 0(AX)
	VMOVDQU64 Z1, 64(AX)
	VMOVDQU64 Z2, 128(AX)
	VMOVDQU64 Z3, 192(AX)
	VZEROUPPER
	RET
