//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// ROW is the size of one lane's block.
#define ROW (8*const_laneBlock)

// LOAD reads two jobs of every lane, and leaves the first in a and the second in b.
#define LOAD(field, a, b) \
	VMOVUPD     (field+0*ROW)(SI), X12 \
	VINSERTF128 $1, (field+2*ROW)(SI), Y12, Y12 \
	VMOVUPD     (field+1*ROW)(SI), X13 \
	VINSERTF128 $1, (field+3*ROW)(SI), Y13, Y13 \
	VUNPCKLPD   Y13, Y12, a \
	VUNPCKHPD   Y13, Y12, b

// STORE undoes LOAD.
#define STORE(field, a, b) \
	VUNPCKLPD    b, a, Y12 \
	VUNPCKHPD    b, a, Y13 \
	VMOVUPD      X12, (field+0*ROW)(SI) \
	VMOVUPD      X13, (field+1*ROW)(SI) \
	VEXTRACTF128 $1, Y12, (field+2*ROW)(SI) \
	VEXTRACTF128 $1, Y13, (field+3*ROW)(SI)

// SERVE starts a job on the server that is free first, at Y1. It leaves the
// departure in left, and turns gap into the wait and service into the response.
#define SERVE(gap, service, left) \
	VADDPD gap, Y0, Y0 \
	VCMPPD $1, Y1, Y0, Y12 \
	VPSUBQ Y12, Y4, Y4 \
	VMAXPD Y1, Y0, gap \
	VADDPD service, gap, left \
	VSUBPD Y0, gap, gap \
	VSUBPD Y0, left, service \
	VADDPD gap, Y2, Y2 \
	VADDPD service, Y3, Y3

// Y0 is the clock, Y1 free[0], and Y2, Y3 and Y4 the sums.
// func advanceAVX2(s *laneState)
TEXT ·advanceAVX2(SB), NOSPLIT, $0-8
	MOVQ    s+0(FP), AX
	MOVQ    laneState_free(AX), DI
	MOVQ    laneState_free+8(AX), DX
	MOVQ    AX, SI
	LEAQ    ROW(AX), CX
	VMOVUPD laneState_clock(AX), Y0
	VMOVUPD (DI), Y1
	VXORPD  Y2, Y2, Y2
	VXORPD  Y3, Y3, Y3
	VPXOR   Y4, Y4, Y4
	CMPQ    DX, $1
	JNE     several

single:
	LOAD(laneState_gaps, Y5, Y6)
	LOAD(laneState_services, Y7, Y8)
	SERVE(Y5, Y7, Y1)
	SERVE(Y6, Y8, Y1)
	STORE(laneState_waits, Y5, Y6)
	STORE(laneState_responses, Y7, Y8)
	ADDQ $16, SI
	CMPQ SI, CX
	JB   single
	JMP  done

	// A departure d is inserted in the sorted times f, less the first, by
	// f[k] = min(f[k+1], max(f[k], d)). Two jobs share one pass over memory:
	// Y9 and Y10 are their departures, and Y11 and Y14 carry each one's
	// max(f[k], d).
several:
	SHLQ $5, DX
	ADDQ DI, DX

pair:
	LOAD(laneState_gaps, Y5, Y6)
	LOAD(laneState_services, Y7, Y8)
	SERVE(Y5, Y7, Y9)
	VMOVUPD 32(DI), Y12
	VMINPD  Y12, Y9, Y1
	VMAXPD  Y12, Y9, Y11
	SERVE(Y6, Y8, Y10)
	LEAQ    64(DI), BX
	CMPQ    BX, DX
	JAE     two

	VMOVUPD (BX), Y12
	VMINPD  Y12, Y11, Y13
	VMAXPD  Y12, Y9, Y11
	VMINPD  Y13, Y10, Y1
	VMAXPD  Y13, Y10, Y14
	ADDQ    $32, BX
	CMPQ    BX, DX
	JAE     last

insert:
	VMOVUPD (BX), Y12
	VMINPD  Y12, Y11, Y13
	VMAXPD  Y12, Y9, Y11
	VMINPD  Y13, Y14, Y15
	VMAXPD  Y13, Y10, Y14
	VMOVUPD Y15, -64(BX)
	ADDQ    $32, BX
	CMPQ    BX, DX
	JB      insert

last:
	VMINPD  Y11, Y14, Y15
	VMOVUPD Y15, -64(BX)
	JMP     top

two:
	VMINPD Y11, Y10, Y1

top:
	VMAXPD  Y11, Y10, Y14
	VMOVUPD Y14, -32(BX)
	STORE(laneState_waits, Y5, Y6)
	STORE(laneState_responses, Y7, Y8)
	ADDQ    $16, SI
	CMPQ    SI, CX
	JB      pair

done:
	VMOVUPD Y1, (DI)
	VMOVUPD Y0, laneState_clock(AX)
	VMOVUPD Y2, laneState_wait(AX)
	VMOVUPD Y3, laneState_response(AX)
	VMOVDQU Y4, laneState_delayed(AX)
	VZEROUPPER
	RET
