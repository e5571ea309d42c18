//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// A nil pointer is replaced, since fetching it would walk the page tables each time.
#define LOAD(offset) \
	MOVQ    (offset)(AX), BX \
	TESTQ   BX, BX \
	CMOVQEQ AX, BX

#define LINE(i) \
	LOAD(wanted_line+8*i) \
	PREFETCHT0 (BX)

#define WIDE(i) \
	LOAD(wanted_wide+8*i) \
	PREFETCHT0 -32(BX) \
	PREFETCHT0 32(BX) \
	PREFETCHT0 96(BX) \
	PREFETCHT0 140(BX)

// func prefetch(w *wanted)
TEXT ·prefetch(SB), NOSPLIT, $0-8
	MOVQ w+0(FP), AX
	WIDE(2)
	WIDE(1)
	WIDE(0)
	LINE(8)
	LINE(7)
	LINE(6)
	LINE(5)
	LINE(4)
	LINE(3)
	LINE(2)
	LINE(1)
	LINE(0)
	RET

// func prefetchLines(a, b, c, d, e unsafe.Pointer)
TEXT ·prefetchLines(SB), NOSPLIT, $0-40
	MOVQ       a+0(FP), AX
	PREFETCHT0 (AX)
	MOVQ       b+8(FP), AX
	PREFETCHT0 (AX)
	MOVQ       c+16(FP), AX
	PREFETCHT0 (AX)
	MOVQ       d+24(FP), AX
	PREFETCHT0 (AX)
	MOVQ       e+32(FP), AX
	PREFETCHT0 (AX)
	RET
