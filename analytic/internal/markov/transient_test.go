package markov

import (
	"math"
	"testing"
)

func TestTransient(t *testing.T) {
	e := math.Exp
	runAll(t, []example{
		{"M/M/1", queueWith("M(1.2)", "service=M(1); initial=3; [run]; horizon=10; at=[0, 2, 10]"), values{
			"q:in_system@0": 3, "q:in_system@2": 3.461020026, "q:in_system@10": 5.700341584, "q:P(in_system=0)@10": 0.06938101844,
			"q:response": math.NaN(), "response": math.NaN(), "q:busy_period": math.NaN(),
		}},
		{"pure death", `[node.q]; service=M(1); initial=3; [run]; horizon=4; at=[4]`, values{
			"q:P(in_system=0)@4": 1 - 13*e(-4), "q:P(in_system=1)@4": 8 * e(-4), "throughput": (3 - 19*e(-4)) / 4,
		}},
		{"pure birth", queueWith("M(100)", `service=M(1); speed="0"; [run]; horizon=10; at=[10]`), values{
			"q:in_system@10": 1000, "q:var(in_system)@10": 1000, "q:in_system": 500, "q:found": 500,
		}},
		// The server is busy with chance (1-exp(-2t))/2.
		{"averages", queueWith("M(1)", "service=M(1); capacity=1; [run]; horizon=1"), values{
			"q:utilization": (1 + e(-2)) / 4, "q:loss": (1 + e(-2)) / 4, "q:throughput": (1 + e(-2)) / 4,
		}},
		{"rush hour", queueWith("M({at=[0,4,6], values=[0.2,10,0]})", `service=M(1); servers="inf"; [run]; horizon=8; at=[5,8]`),
			values{"q:in_system@5": 6.393433887, "q:in_system@8": 1.173792479}},
		// The job starts at 1, and the shift's end at 2 does not stop it.
		{"shifts", `[node.q]; service=M(1); initial=1; servers={at=[0,1,2], values=[0,1,0]}; [run]; horizon=3; at=[1,3]`, values{
			"q:in_system@1": 1, "q:in_system@3": e(-2), "q:utilization": 1 - e(-1), "q:in_queue": 1.0 / 3,
		}},
		// The second server comes at 1 and starts the other job; the first is the only one on duty from 2.
		{"servers in a list", `[node.q]; service=[M(1e-12), M(1)]; initial=2; servers={at=[0,1,2], values=[1,2,1]}; [run]; horizon=3; at=[3]`,
			values{"q:in_system@3": 1 + e(-2), "q:utilization": (4 - e(-1)) / 4}},
		{"initial jobs abandon", `[node.q]; service=M(1); initial=2; patience=M(1); [run]; horizon=1`,
			values{"q:abandoned": (1 - e(-2)) / 4, "abandoned": (1 - e(-2)) / 4}},
		// The number in a periodic M/M/∞ is Poisson, with a mean between 2/(1+e) and 2e/(1+e).
		{"periodic", queueWith("M({at=[0,1], values=[2,0], period=2})", `service=M(1); servers="inf"`), values{
			"q:in_system": 1, "q:throughput": 1, "q:response": 1, "q:found": 2 - 2*(1-e(-1))/(1+e(-1)),
		}},
	})
}
