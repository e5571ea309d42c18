//go:build !purego

#include "go_asm.h"
#include "textflag.h"

#define COUNT(index) \
	VADDSD (DI)(index*8), X7, X8 \
	VMOVSD X8, (DI)(index*8)

// func addFoursAVX2(h *Histogram, xs []float64) int
TEXT ·addFoursAVX2(SB), NOSPLIT, $0-40
	MOVQ         h+0(FP), AX
	MOVQ         xs_base+8(FP), SI
	MOVQ         xs_len+16(FP), CX
	MOVQ         Histogram_weights(AX), DI
	MOVBQZX      Histogram_shift(AX), DX
	VMOVQ        DX, X3
	VPBROADCASTQ Histogram_base(AX), Y4
	VPBROADCASTQ Histogram_buckets(AX), Y5
	VPCMPEQQ     Y9, Y9, Y9
	VPADDQ       Y9, Y5, Y5                 // the last bucket
	MOVQ         $0x3FF0000000000000, DX
	VMOVQ        DX, X7                     // 1.0
	VPXOR        Y6, Y6, Y6                 // seen
	VPXOR        Y10, Y10, Y10
	XORQ         BX, BX

four:
	VMOVDQU  (SI)(BX*8), Y0
	VPSRLQ   X3, Y0, Y1
	VPSUBQ   Y4, Y1, Y1
	VPCMPEQQ Y10, Y0, Y11

	// A bucket is outside if it, or the last less it, is negative. Zero never is.
	VPSUBQ    Y1, Y5, Y2
	VPOR      Y1, Y2, Y2
	VPANDN    Y2, Y11, Y2
	VTESTPD   Y2, Y2
	JNZ       done
	VPOR      Y0, Y6, Y6
	VPSUBQ    Y9, Y1, Y1
	VPANDN    Y1, Y11, Y1

	// The four indices fit 32 bits, and so two registers.
	VEXTRACTI128 $1, Y1, X2
	VSHUFPS      $0x88, X2, X1, X1
	VMOVQ        X1, R8
	VPEXTRQ      $1, X1, R10
	MOVL         R8, R9
	SHRQ         $32, R8
	MOVL         R10, R11
	SHRQ         $32, R10
	COUNT(R9)
	COUNT(R8)
	COUNT(R11)
	COUNT(R10)
	ADDQ         $4, BX
	CMPQ         BX, CX
	JB           four

done:
	VEXTRACTI128 $1, Y6, X2
	VPOR         X2, X6, X6
	VMOVQ        X6, R8
	VPEXTRQ      $1, X6, R9
	ORQ          R9, R8
	ORQ          R8, Histogram_seen(AX)
	MOVQ         BX, ret+32(FP)
	VZEROUPPER
	RET
