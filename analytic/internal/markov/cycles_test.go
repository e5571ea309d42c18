package markov

import (
	"math"
	"testing"
)

func TestCycleTimeNeedsEveryJobToGoRound(t *testing.T) {
	const pair = `[source.p]; population=2; to="a"; [node.a]; service=M(2); `
	runAll(t, []example{
		// One job ends up at each node, and is always sent back to it.
		{"trapped by shortest", pair + `to=["a","b"]; dispatch="shortest"; [node.b]; service=M(1); to=["a","b"]; dispatch="shortest"`,
			values{"throughput": 2, "a:response": 0.5, "response": math.NaN()}},
		{"trapped in a loop", pair + `to=["a","b"]; dispatch="shortest"; [node.b]; service=M(1); to="b"`,
			values{"throughput": 2, "response": math.NaN()}},
		// The first job keeps c full, so the second goes round by its overflow alone.
		{"trapped in a full node", pair + `to="c"; [node.c]; service=M(1); capacity=1; overflow="a"; to="c"`,
			values{"throughput": 2, "response": math.NaN()}},
		// Each job soon has a class with no source, and goes on cycling at a.
		{"a class with no source", pair + `servers=2; to="a"; [node.a.class.job]; becomes={other=0.5}; [class.other]`,
			values{"throughput": 4, "/other:throughput": 4}},
		// Nobody waits, so a cycle is 1/2 + 1.
		{"shortest on the way round", pair + `servers=2; to=["b","c"]; dispatch="shortest"; [node.b]; service=M(1); to="a"; [node.c]; service=M(1); to="a"`,
			values{"response": 1.5}},
		// The states (c, orbit) = (0,0), (1,0), (1,1), (0,1) have weights 1, 4, 24 and 8
		// by their balance equations, so c is busy for 28/37 of the time.
		{"retrials", pair + `servers=2; to="c"; [node.c]; service=M(1); capacity=1; overflow="orbit"; to="a"; [node.orbit]; service=M(1); to="c"`,
			values{"response": 2 * 37.0 / 28}},
	})
}
