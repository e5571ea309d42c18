package markov

import (
	"math"
	"testing"
)

const twoClasses = `[class.hi]; priority=1; [class.lo]; priority=2
	[source.hi]; arrival=M(0.3); to="q"; class="hi"; [source.lo]; arrival=M(0.2); to="q"; class="lo"; [node.q]; `

func TestOneNode(t *testing.T) {
	runAll(t, []example{
		{"M/M/1", queueWith("M(0.9)", "service=M(1)"), values{
			"q:in_system": 9, "q:var(in_system)": 90, "q:in_queue": 8.1, "q:P(found=2)": 0.081, "q:utilization": 0.9,
			"q:wait": 9, "q:P(wait>0)": 0.9, "q:P(wait>20)": 0.9 * math.Exp(-2), "q:var(wait)": 99,
			"q:P(response>20)": math.Exp(-2), "var(response)": 100, "throughput": 0.9, "q:backlog": 9,
			"q:busy_period": 10, "q:idle_period": 1 / 0.9, "q:busy_jobs": 10, "q:interdeparture": 1 / 0.9,
		}},
		{"load 0.99", queueWith("M(0.99)", "service=E2(1)"), values{"q:wait": 0.99 * 1.5 / 0.02}},
		{"tiny rates", queueWith("M(5e-10)", "service=M(1e-9)"), values{"q:response": 2e9}},
		{"overloaded with finite room", queueWith("M(2)", "service=M(1); capacity=3"), values{
			"q:loss": 8.0 / 15, "loss": 8.0 / 15, "q:response": 34.0 / 14, "response": 34.0 / 14, "q:P(wait>0)": 6.0 / 7,
		}},
		{"infinite servers", queueWith("M(200)", `service=M(1); servers="inf"`), values{
			"q:in_system": 200, "q:var(in_system)": 200, "q:wait": 0,
		}},
		{"discouraged", queueWith("M(2)", `service=M(1); balk="n/(n+1)"`), values{"q:in_system": 2, "q:balked": 1 - (1-math.Exp(-2))/2}},
		{"speed", queueWith("M(2)", `service=M(1); speed="n"`), values{"q:P(in_system=0)": math.Exp(-2)}},
		// Takács's moments of the wait under each order.
		{"lcfs", queueWith("M(0.6)", `service=M(1); discipline="lcfs"`), values{"q:wait": 1.5, "q:var(wait)": 16.5}},
		{"random", queueWith("M(0.6)", `service=M(1); discipline="random"`), values{"q:var(wait)": 7.5/0.7 - 2.25}},
		// The response under lcfs-resume is a busy period.
		{"lcfs resume", queueWith("M(0.6)", `service=M(1); discipline="lcfs"; preempt="resume"`), values{
			"q:var(response)": 1.6 / 0.064, "q:wait": 1.5, "q:P(wait>1)": math.NaN(),
		}},
		{"lcfs resume, two phases", queueWith("M(0.1)", `service=E2(1); discipline="lcfs"; preempt="resume"`), values{"q:P(in_system=2)": 0.009}},
		{"ps", queueWith("M(0.5)", `service=H(1); discipline="ps"`), values{"q:P(in_system=2)": 0.125, "q:wait": 0}},
		// Coffman, Muntz and Trotter.
		{"ps variance", queueWith("M(0.5)", `service=M(1); discipline="ps"`), values{"q:var(response)": 4 * 2.5 / 1.5}},
		// Cobham.
		{"priority", twoClasses + `service=M(1); discipline="priority"; [node.q.class.lo]; service=E2(2)`, values{
			"q/hi:wait": 0.9 / 0.7, "q/lo:wait": 0.9 / 0.21, "q/lo:utilization": 0.4, "/lo:response": 2 + 0.9/0.21,
		}},
		{"priority resume", twoClasses + `service=M(1); discipline="priority"; preempt="resume"; [node.q.class.lo]; service=E2(2)`,
			values{"q/hi:response": 1 / 0.7, "q/lo:response": 2/0.7 + 0.9/0.21, "q:backlog": 3}},
		// A service of two stages of rate 1 survives arrivals of rate 0.3 with chance 1/1.69, and so takes 0.69/0.3 in all.
		{"priority resample", twoClasses + `service=M(1); discipline="priority"; preempt="resample"; [node.q.class.lo]; service=E2(2)`,
			values{"q/lo:utilization": 0.2 * 2.3}},
		// The urgent class does not see the other: after a repair it takes the server back.
		{"priority and breakdowns", `[class.hi]; priority=1; [class.lo]; priority=2; [source.hi]; arrival=M(0.5); to="q"; class="hi"
			[source.lo]; arrival=M(0.1); to="q"; class="lo"; [node.q]; service=M(1); discipline="priority"; preempt="resume"
			breakdown={up=M(0.05), repair=M(0.5)}`, values{"q/hi:in_system": 47.0 / 33}},
		{"priority drawn per job", `[class.job]; priority={dist="discrete", values=[1,2], probs=[0.5,0.5]};` +
			queueWith("M(0.5)", `service=M(1); discipline="priority"`), values{"q:wait": 1, "q:P(wait>0)": 0.5}},
		{"batch arrivals", `[source.in]; to="q"; arrival=M(0.25); batch={dist="geometric", p=0.5}; [node.q]; service=M(1)`,
			values{"q:response": 4, "q:P(response>4)": math.Exp(-1)}},
		// Pairs make an E2/M/1 queue, with sojourns of rate 3/4; every other job first waits for its
		// partner, a time whose covariance with that sojourn is -2/9.
		{"full batches", queueWith("M(0.75)", "service=M(1); batch={min=2, max=2}"), values{
			"q:in_queue": 0.75, "q:in_system": 1.5, "q:utilization": 0.375, "q:var(response)": 16.0/9 + 12.0/9 - 2.0/9,
		}},
		{"batches up to three", queueWith("M(2)", "service=M(1); batch={min=1, max=3}"), values{"q:in_queue": 3.907841382, "q:utilization": 0.9134654594}},
		// The wait adds the rest of a vacation to that of M/M/1.
		{"vacation", queueWith("M(0.5)", "service=M(1); vacation=E2(2)"), values{"q:wait": 2.5, "q:var(wait)": 3 + 4 - 2.25}},
		{"setup", queueWith("M(0.5)", "service=M(1); setup=M(0.5)"), values{"q:wait": 3, "q:var(response)": 8}},
		{"breakdown", queueWith("M(0.5)", "service=M(1); breakdown={up=M(0.05), repair=M(0.5)}"), values{"q:in_system": 47.0 / 33, "q:utilization": 0.5}},
		{"unequal servers", queueWith("M(1.5)", "service=[M(2), M(0.5)]"), values{"q:in_system": 1.932989691}},
		{"Erlang A", queueWith(`M("10/3")`, `service=M("1/3"); servers=11; patience=M(0.2)`), values{
			"q:abandoned": 0.06994529606, "q:in_queue": 1.165754934, "q:throughput": 3.100182346,
		}},
		// The masses are 2/5, 2/5 and 1/5. One who waits is served with chance 1/2, after a time of rate 2.
		{"served jobs only", queueWith("M(1)", "service=M(1); capacity=2; patience=M(1)"), values{
			"q:abandoned": 0.2, "q:wait": 1.0 / 6, "q:response": 7.0 / 6, "response": 7.0 / 6, "q:P(wait>1)": math.Exp(-2) / 3,
		}},
	})
}

func TestNetworks(t *testing.T) {
	const pair = `[node.a]; service=M(1); [node.b]; service=M(1)`
	runAll(t, []example{
		// Sojourns in a tandem are independent, by Reich.
		{"tandem", queueWith("M(0.5)", `service=M(1); to="r"; [node.r]; service=M(1.5)`), values{
			"in_system": 1.5, "r:P(found=0)": 2.0 / 3, "response": 3, "var(response)": 5, "P(response>2)": 2*math.Exp(-1) - math.Exp(-2),
		}},
		{"Jackson", queueWith("M(0.3)", `service=M(1); to={q=0.25, r=0.5}; [node.r]; service=M(1); to="s"; [node.s]; service=M(0.8)`),
			values{"q:in_system": 0.4 / 0.6, "r:in_system": 0.25, "s:in_system": 1.0 / 3, "throughput": 0.3}},
		{"stiff", queueWith("M(1e-4)", `service=M(2e-4); [source.fast]; arrival=M(800); to="r"; [node.r]; service=M(1000)`),
			values{"q:in_system": 1, "r:in_system": 4}},
		{"blocking", queueWith("M(0.9)", `service=M(1); capacity=4; to="r"; [node.r]; service=M(1.1); capacity=2; on_full="block"`),
			values{"q:loss": 0.2259930316, "q:blocked": 0.1515403175, "q:in_system": 2.203079089, "throughput": 0.6966062716}},
		{"retrials", queueWith("M(0.7)", `service=M(1); capacity=1; overflow="orbit"; [node.orbit]; service=M(1); servers="inf"; to="q"`),
			values{"orbit:in_system": 0.7 * 1.4 / 0.3, "q:utilization": 0.7, "loss": 0}},
		// Erlang's loss formula for one server and for two.
		{"overflow", queueWith("M(1)", `service=M(1); capacity=1; overflow="r"; [node.r]; service=M(1); capacity=1`),
			values{"q:loss": 0.5, "r:loss": 0.4, "loss": 0.2}},
		// Half the jobs let in find r empty. Half the others see it empty in time, and have then spent 1/2 more at q.
		{"loss on the way", queueWith("M(1)", `service=M(1); capacity=1; to="r"; [node.r]; service=M(1); capacity=1`),
			values{"throughput": 0.375, "response": 1 + (0.5*1+0.25*1.5)/0.75}},
		{"shortest", `[source.in]; arrival=M(1.6); to=["a","b"]; dispatch="shortest"
			[node.a]; service=M(1); capacity=12; [node.b]; service=M(1); capacity=12`, values{"in_system": 4.618641453, "a:in_system": 2.309320727}},
		{"shortest of one", `[source.in]; arrival=M(1); to=["a","b"]; dispatch="shortest"; sample=1;` + pair, values{"in_system": 2}},
		// Each node is E2/M/1.
		{"round robin", `[source.in]; arrival=M(1.5); to=["a","b"]; dispatch="round_robin";` + pair, values{"a:wait": 2.097167541}},
		// No server idles while a job waits, as in M/M/2.
		{"jockeying", `[source.in]; arrival=M(1.5); to=["a","b"]; dispatch="shortest"
			[node.a]; service=M(1); jockey=["b"]; [node.b]; service=M(1); jockey=["a"]`, values{"in_system": 24.0 / 7, "response": 16.0 / 7}},
		{"jockeying at load 0.99", `[source.in]; arrival=M(1.98); to=["a","b"]; dispatch="shortest"
			[node.a]; service=M(1); jockey=["b"]; [node.b]; service=M(1); jockey=["a"]`, values{"in_system": 1.98 / (1 - 0.99*0.99)}},
		// The masses of (a, b) = 00, 01 and 11 are as 4, 1 and 2. Of those who find 11, half are served at a.
		{"jockeying at once", `[source.in]; arrival=M(1); to="a"; [node.a]; service=M(1); capacity=2; jockey=["b"]; [node.b]; service=M(1); capacity=1`,
			values{"a:P(wait>0)": 1.0 / 6}},
		// Nelson and Tantawi.
		{"fork and join", `[source.in]; arrival=M(0.5); to=["a","b"]; dispatch="fork"
			[node.a]; service=M(1); to="j"; [node.b]; service=M(1); to="j"; [node.j]; join=true`,
			values{"response": 2.875, "throughput": 0.5, "j:throughput": 0.5, "j:response": 0, "a:response": 2}},
		{"class change", `[source.in]; arrival=M(0.3); to="q"; class="new"; [node.q]; service=M(1); discipline="ps"
			[node.q.class.new]; becomes={redo=0.4}; [node.q.class.redo]; service=M(0.5); to="q"; becomes={new=1}`,
			values{"q:in_system": 0.54 / 0.46, "q/redo:throughput": 0.12, "throughput": 0.3}},
		// The masses of 0, 1 and 2 jobs at a are as 1, 1/2 and 1/4.
		{"closed", `[source.p]; population=2; to="a"; [node.a]; service=M(2); to="b"; [node.b]; service=M(1); to="a"`,
			values{"throughput": 6.0 / 7, "response": 7.0 / 3, "a:found": 1.0 / 3, "a:in_system": 4.0 / 7}},
		// Every arrival at a ends a cycle, in either class.
		{"closed with class changes", `[source.p]; population=1; class="x"; to="a"; [node.a]; service=M(2); to="a"
			[node.a.class.x]; becomes={y=1}; [node.a.class.y]; becomes={x=1}`,
			values{"a/y:throughput": 1, "throughput": 2, "response": 0.5}},
		// With one closed job always at a ps node, the open ones are negative binomial.
		{"mixed", queueWith("M(0.5)", `service=M(1); discipline="ps"; [node.q.class.c]; to="q"; [source.p]; population=1; class="c"; to="q"`),
			values{"q/job:in_system": 2, "/c:throughput": 0.5, "/c:response": 2, "/job:response": 4}},
	})
}

func TestStartThatIsLeftForGood(t *testing.T) {
	runAll(t, []example{
		{"a backlog drains", queueWith("M(0.5)", "service=M(1); initial=500"), values{"q:in_system": 1}},
		{"a node that empties", queueWith("M(0.5)", `service=M(1); [node.store]; service=M(1); initial=5; to="q"`),
			values{"q:in_system": 1, "store:in_system": 0}},
		// A job that is fed back joins behind the one just started, so the oldest never starts again.
		{"a job that is passed over", `[source.p]; population=3; to="q"; [node.q]; service=M(1); discipline="lcfs"; to="q"`,
			values{"q:in_system": 3, "q:response": 2, "response": math.NaN()}},
	})
}

// Lost departures at the edge of a narrow band once made this chain run away.
func TestShortestQueueAtHeavyLoad(t *testing.T) {
	expect(t, Solve, `[source.in]; arrival=M(1.96); to=["a","b"]; dispatch="shortest"; [node.a]; service=M(1); [node.b]; service=M(1)`,
		values{"a:utilization": 0.98, "b:throughput": 0.98})
}

func TestRareLossKeepsItsDigits(t *testing.T) {
	p := problem(t, queueWith("M(0.5)", "service=M(1); capacity=400"))
	solution, err := Solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	if got := read(t, p, solution, "q:loss"); !agree(got/math.Pow(0.5, 401), 1) {
		t.Errorf("loss %g", got)
	}
}

func TestParts(t *testing.T) {
	// q is blocked by r, so they are solved together; s is beyond any chain.
	expect(t, SolveParts, queueWith("M(0.9)", `service=M(1); capacity=4; to="r"
		[node.s]; service=0.5; [node.r]; service=M(1.1); capacity=2; on_full="block"; to="s"`),
		values{"q:blocked": 0.1515403175, "r:throughput": 0.6966062716, "s:in_system": math.NaN(), "in_system": math.NaN()})
	const split = `[node.a]; service=M(1); [node.b]; service=0.5; [source.in]; arrival=M(1.5); to=["a","b"]; `
	expect(t, SolveParts, split+`dispatch="round_robin"`, values{"a:wait": 2.097167541})
	expect(t, SolveParts, split+`dispatch="random"`, values{"a:wait": 3})
	expect(t, SolveParts, split+`dispatch="shortest"`, values{"a:wait": math.NaN()})
	expect(t, SolveParts, `[node.a]; service=M(2); [node.b]; service=0.5; [source.in]; arrival=M(1); to=["a","b"]; dispatch="fork"`, values{"a:wait": 0.5})
}
