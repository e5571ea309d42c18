//go:build !purego

#include "textflag.h"

#define BROADCAST(name, bits) \
	DATA  name<>+0(SB)/8, $bits \
	DATA  name<>+8(SB)/8, $bits \
	DATA  name<>+16(SB)/8, $bits \
	DATA  name<>+24(SB)/8, $bits \
	GLOBL name<>(SB), RODATA|NOPTR, $32

BROADCAST(oneOdd, 0x3FF0000000000001) // 1, with the last bit set so that u is never 1
BROADCAST(two, 0x4000000000000000) // 2
BROADCAST(one, 0x3FF0000000000000) // 1
BROADCAST(shift, 0x00095F619980C433) // oneBits - rootHalfBits
BROADCAST(mantissa, 0x000FFFFFFFFFFFFF) // mantissaMask
BROADCAST(rootHalf, 0x3FE6A09E667F3BCD) // rootHalfBits
BROADCAST(big, 0x4330000000000000) // 2^52
BROADCAST(bigBias, 0x43300000000003FF) // 2^52 + 1023
BROADCAST(ln2, 0x3FE62E42FEFA39EF) // ln 2
BROADCAST(c3, 0x3FE5555555555555) // 2/3
BROADCAST(c5, 0x3FD999999999999A) // 2/5
BROADCAST(c7, 0x3FD2492492492492) // 2/7
BROADCAST(c9, 0x3FCC71C71C71C71C) // 2/9
BROADCAST(c11, 0x3FC745D1745D1746) // 2/11
BROADCAST(c13, 0x3FC3B13B13B13B14) // 2/13

// UNIFORM steps four generators, and stores their words as numbers u in (0, 1).
#define UNIFORM(a, b, c, d, offset) \
	VPADDQ  d, a, Y8 \
	VPSLLQ  $23, Y8, Y9 \
	VPSRLQ  $41, Y8, Y8 \
	VPOR    Y9, Y8, Y8 \
	VPADDQ  a, Y8, Y8 \
	VPSLLQ  $17, b, Y9 \
	VPXOR   a, c, c \
	VPXOR   b, d, d \
	VPXOR   c, b, b \
	VPXOR   d, a, a \
	VPXOR   Y9, c, c \
	VPSLLQ  $45, d, Y9 \
	VPSRLQ  $19, d, d \
	VPOR    Y9, d, d \
	VPSRLQ  $12, Y8, Y8 \
	VPOR    Y10, Y8, Y8 \
	VSUBPD  Y8, Y11, Y8 \
	VMOVUPD Y8, offset(SI)

// SPLIT turns u into s and k ln 2, as negativeLog does.
#define SPLIT(offset, s, k) \
	VPADDQ offset(SI), Y12, k \
	VPAND  mantissa<>(SB), k, s \
	VPADDQ rootHalf<>(SB), s, s \
	VPSRLQ $52, k, k \
	VPOR   big<>(SB), k, k \
	VSUBPD k, Y14, k \
	VMULPD ln2<>(SB), k, k \
	VADDPD s, Y13, Y11 \
	VSUBPD s, Y13, s \
	VDIVPD Y11, s, s

// SERIES stores the logarithm, times the mean.
#define SERIES(offset, s, k) \
	VMULPD      s, s, Y8 \
	VMOVUPD     c13<>(SB), Y9 \
	VFMADD213PD c11<>(SB), Y8, Y9 \
	VFMADD213PD c9<>(SB), Y8, Y9 \
	VFMADD213PD c7<>(SB), Y8, Y9 \
	VFMADD213PD c5<>(SB), Y8, Y9 \
	VFMADD213PD c3<>(SB), Y8, Y9 \
	VFMADD213PD two<>(SB), Y8, Y9 \
	VFMADD213PD k, s, Y9 \
	VMULPD      Y15, Y9, Y9 \
	VMOVUPD     Y9, offset(SI)

// func exponentialsAVX2(l *lanes, dst []float64, mean float64)
TEXT ·exponentialsAVX2(SB), NOSPLIT, $0-40
	MOVQ l+0(FP), AX
	MOVQ dst_base+8(FP), DI
	MOVQ dst_len+16(FP), CX
	LEAQ (DI)(CX*8), CX
	VMOVDQU 0(AX), Y0
	VMOVDQU 32(AX), Y1
	VMOVDQU 64(AX), Y2
	VMOVDQU 96(AX), Y3
	VMOVDQU 128(AX), Y4
	VMOVDQU 160(AX), Y5
	VMOVDQU 192(AX), Y6
	VMOVDQU 224(AX), Y7
	VMOVDQU oneOdd<>(SB), Y10
	VMOVUPD two<>(SB), Y11
	MOVQ    DI, SI

uniforms:
	UNIFORM(Y0, Y2, Y4, Y6, 0)
	UNIFORM(Y1, Y3, Y5, Y7, 32)
	ADDQ $64, SI
	CMPQ SI, CX
	JB   uniforms

	VMOVDQU Y0, 0(AX)
	VMOVDQU Y1, 32(AX)
	VMOVDQU Y2, 64(AX)
	VMOVDQU Y3, 96(AX)
	VMOVDQU Y4, 128(AX)
	VMOVDQU Y5, 160(AX)
	VMOVDQU Y6, 192(AX)
	VMOVDQU Y7, 224(AX)
	VMOVDQU      shift<>(SB), Y12
	VMOVUPD      one<>(SB), Y13
	VMOVUPD      bigBias<>(SB), Y14
	VBROADCASTSD mean+32(FP), Y15
	MOVQ         DI, SI
	SUBQ         $64, CX

	// The divisions of the next eight are begun before the series of these.
	SPLIT(0, Y0, Y1)
	SPLIT(32, Y2, Y3)
	JMP more

logarithms:
	SPLIT(64, Y4, Y5)
	SPLIT(96, Y6, Y7)
	SERIES(0, Y0, Y1)
	SERIES(32, Y2, Y3)
	VMOVAPD Y4, Y0
	VMOVAPD Y5, Y1
	VMOVAPD Y6, Y2
	VMOVAPD Y7, Y3
	ADDQ    $64, SI

more:
	CMPQ SI, CX
	JB   logarithms
	SERIES(0, Y0, Y1)
	SERIES(32, Y2, Y3)
	VZEROUPPER
	RET
