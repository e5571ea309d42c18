package analytic

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/product"
)

const (
	jackson = `[source.in]; arrival = exp(0.3); to = "a"
		[node.a]; service = exp(2); to = { b = 0.8 }
		[node.b]; service = exp(1); servers = 2; to = { a = 0.25, b = 0.1 }`
	tandem = `[source.in]; arrival = exp(1); to = "a"
		[node.a]; service = exp(2); to = "b"
		[node.b]; service = exp(3); to = "c"
		[node.c]; service = exp(5)`
	closedLoop = `[source.jobs]; population = 5; to = "a"
		[node.a]; service = exp(3); to = { b = 0.6, c = 0.4 }
		[node.b]; service = exp(1); servers = 2; to = "a"
		[node.c]; service = exp(1.5); to = "a"`
	repairman = `[source.jobs]; population = 8; to = "think"
		[node.think]; service = exp(0.3); servers = "inf"; to = "q"
		[node.q]; service = exp(1); servers = 2; to = "think"`
)

func nodeSelectors(scope string) (texts []string) {
	for metric := range strings.FieldsSeq("throughput in_system var(in_system) P(in_system=1) in_queue wait response found P(found>1)") {
		texts = append(texts, scope+":"+metric)
	}
	return texts
}

func TestProductFormAgreesWithChain(t *testing.T) {
	one := solver{flows: product.Solve}
	stays := func(node string) []string {
		return append(nodeSelectors(node), node+":utilization", node+":var(in_queue)", node+":P(wait>0)", node+":P(wait>0.7)",
			node+":var(response)", node+":P(response>1.3)", node+":p90(response)")
	}
	agreesWithChain(t, scenario(t, jackson), one, slices.Concat(stays("a"), stays("b"), []string{"response", "var(in_system)", "P(in_system>2)"})...)
	agreesWithChain(t, scenario(t, jackson, `node.b.speed="min(n, 3) / 2"`), one, append(nodeSelectors("b"), "b:utilization")...)
	agreesWithChain(t, scenario(t, closedLoop), one, slices.Concat(stays("a"), stays("b"), []string{"response", "throughput", "b:busy_period", "b:idle_period"})...)
	agreesWithChain(t, scenario(t, closedLoop, `node.c.speed="sqrt(n)"`, `node.a.discipline="random"`), one, slices.Concat(nodeSelectors("a"), nodeSelectors("c"))...)
	agreesWithChain(t, scenario(t, repairman), one, append(stays("q"), nodeSelectors("think")...)...)
	for _, room := range []string{"2", "4"} {
		s := scenario(t, repairman, "node.q.capacity="+room, `node.q.overflow="think"`, `node.think.service={ dist = "erlang", k = 2, mean = 3 }`)
		agreesWithChain(t, s, one, append(nodeSelectors("q"), "q:loss", "q:P(wait>0.5)", "q:P(response>0.5)", "think:in_system", "response")...)
	}
	classes := `[source.x]; class = "x"; population = 2; to = "cpu"
		[source.y]; class = "y"; population = 2; to = "cpu"
		[node.cpu]; service = exp(3); discipline = "ps"; to = "disk"
		[node.cpu.class.y]; service = { dist = "erlang", k = 2, mean = 0.5 }; becomes = { z = 0.3 }
		[node.cpu.class.z]; to = "tape"
		[node.tape]; service = exp(1); to = "cpu"
		[node.tape.class.z]; becomes = { y = 1 }
		[node.disk]; service = exp(2); servers = 2; to = "cpu"`
	agreesWithChain(t, scenario(t, classes), one, slices.Concat(nodeSelectors("cpu/y"), nodeSelectors("disk/x"), nodeSelectors("disk"),
		[]string{"tape:in_system", "/x:throughput", "/z:in_system"})...)
	mixed := `[source.open]; class = "o"; arrival = exp(0.2); to = "a"
		[source.jobs]; class = "c"; population = 2; to = "a"
		[node.a]; service = exp(2); discipline = "ps"; to = "b"
		[node.a.class.o]; service = exp(4)
		[node.b]; service = exp(2); servers = 2; discipline = "ps"
		[node.b.class.c]; service = exp(1); to = "a"`
	agreesWithChain(t, scenario(t, mixed), one, "a/o:in_system", "a/c:in_system", "b/o:in_system", "b/c:in_system", "b:var(in_system)",
		"a:P(in_system>2)", "b/c:found", "b/o:found", "/c:throughput", "/o:response", "in_system")
}

// The machine-repair law is a ratio of integers that math/big can sum exactly.
func TestLargePopulationWithManyServers(t *testing.T) {
	const jobs, servers = 1000, 40
	term, total, weighted := big.NewFloat(1).SetPrec(200), big.NewFloat(1).SetPrec(200), new(big.Float).SetPrec(200)
	for n := 1; n <= jobs; n++ {
		term.Mul(term, big.NewFloat(float64(jobs-n+1))).Quo(term, big.NewFloat(float64(24*min(n, servers))))
		total.Add(total, term)
		weighted.Add(weighted, new(big.Float).Mul(term, big.NewFloat(float64(n))))
	}
	present, _ := weighted.Quo(weighted, total).Float64()
	for _, scale := range []float64{1e-9, 1, 1e9} {
		s := scenario(t, repairman, fmt.Sprintf("source.jobs.population=%d; node.q.servers=%d; node.think.service=exp(%g); node.q.service=exp(%g)",
			jobs, servers, scale, 24*scale))
		exactly(t, s, map[string]float64{"q:in_system": present, "q:throughput": (jobs - present) * scale})
	}
}

// Round a balanced loop of M single servers every state is equally likely.
func TestBalancedLoop(t *testing.T) {
	const nodes, jobs = 300, 1000.0
	text := `[source.jobs]; population = 1000; to = "n0"`
	for i := range nodes {
		text += fmt.Sprintf(`; [node.n%d]; service = exp(2); to = "n%d"`, i, (i+1)%nodes)
	}
	exactly(t, scenario(t, text), map[string]float64{
		"throughput": 2 * jobs / (jobs + nodes - 1), "n7:in_system": jobs / nodes, "n7:P(in_system=0)": (nodes - 1) / (jobs + nodes - 1),
	})
}

func TestTooManyChainsAreDeclined(t *testing.T) {
	text := `[node.a]; service = exp(1); to = "b"; [node.b]; service = exp(1); servers = 2; to = "a"`
	for i := range 6 {
		text += fmt.Sprintf(`; [source.s%d]; class = "c%d"; population = 100; to = "a"`, i, i)
	}
	if a := ask(t, scenario(t, text), noChains, "a:in_system")[0]; a.Exact != nil || !strings.Contains(a.Reason, "too large") {
		t.Errorf("got %+v", a)
	}
}

func TestOvertakeFreePaths(t *testing.T) {
	// The stays are exponential with rates 1, 2 and 4.
	tail := func(x float64) float64 { return 8.0/3*math.Exp(-x) - 2*math.Exp(-2*x) + math.Exp(-4*x)/3 }
	exactly(t, scenario(t, tandem), map[string]float64{"response": 1.75, "var(response)": 1 + 1.0/4 + 1.0/16, "P(response>2)": tail(2)})
	s := scenario(t, tandem, "source.in.arrival=exp(0.3)", "node.a.servers=2", "node.b.to={ c = 0.5 }", `node.c.servers="inf"`)
	agreesWithChain(t, s, solver{flows: product.Paths}, "var(response)", "P(response>1)")
	declines(t, tandem, solver{flows: product.Paths}, "p90(response)",
		"node.b.servers=2", `node.b.servers="inf"`, `node.b.discipline="lcfs"`, `node.c.discipline="ps"`, `node.a.speed="n"`,
		"node.a.to={ b = 0.5, c = 0.5 }", "node.c.to={ a = 0.1 }", "node.c.to={ c = 0.1 }", "node.c.service=0.1", "node.c.capacity=3",
		"source.in.arrival=1", "run.horizon=5")
}

func TestProductFormDeclines(t *testing.T) {
	one := solver{flows: product.Solve}
	erlang := `service={ dist = "erlang", k = 2, mean = 0.3 }`
	shared := slices.Concat(extras("b"), at("b", erlang, `service=[exp(1), exp(2)]`, `discipline="sjf"`, `discipline="srpt"`,
		`discipline="lcfs"; preempt="repeat"`, `discipline="lcfs"; preempt="resume"; `+erlang, `discipline="rr"; quantum=0.1; `+erlang,
		`capacity=3; on_full="block"`, `jockey=["a"]`, `servers="inf"; service={ dist = "trace", values = [1, 2] }`),
		[]string{"run.horizon=5", `class.job.priority=exp(1); node.b.discipline="priority"`})
	second := `source.other={ class = "other", arrival = exp(0.1), to = "b" }; `
	declines(t, jackson, one, "a:in_system", append(shared, "node.b.capacity=4", "source.in.arrival=3", "source.in.batch=2",
		`source.in.arrival={ dist = "exponential", rate = { at = [0, 1], values = [0.1, 0.2], period = 2 } }`, "source.in.arrival=exp(3)",
		`source.in.to=["a", "b"]; source.in.dispatch="round_robin"`, `source.in.to=["a", "b"]; source.in.dispatch="shortest"`,
		second+"node.b.class.other.service=exp(3)", second+`class.other.priority=1; node.b.discipline="priority"`,
		second+`node.b.discipline="rr"; node.b.quantum=0.1`)...)
	closed := slices.DeleteFunc(shared, func(change string) bool {
		return strings.Contains(change, "patience") || strings.Contains(change, "balk")
	})
	declines(t, closedLoop, one, "a:in_system", append(closed, `node.b.capacity=3; node.b.overflow="c"`,
		`node.a.to=["b", "c"]; node.a.dispatch="round_robin"`, `node.c.to="c"`)...)
	declines(t, repairman, one, "q:in_system", `node.think.service=3; node.q.service=1; node.q.discipline="ps"`,
		// The first to come to think is never served again, as q cannot hold the rest.
		`node.think.servers=1; node.think.discipline="lcfs"; node.q.capacity=2; node.q.overflow="think"`)
}

// A job that overflows straight back keeps its node's busy period going.
func TestBusyPeriodWithInstantReturn(t *testing.T) {
	declines(t, repairman, solver{flows: product.Solve}, "think:busy_period",
		`node.q.capacity=2; node.q.overflow="think"`, "node.think.to={ think = 0.5, q = 0.5 }", `node.q.servers="inf"; node.q.service=0`)
}

// On a loop the arrivals are not Poisson, so only part of a lone queue's theory holds.
func TestLoopKeepsOnlyWhatHolds(t *testing.T) {
	s := scenario(t, jackson, `node.a.discipline="lcfs"`)
	texts := []string{"a:var(wait)", "a:var(interdeparture)", "b:var(idle_period)", "b:P(busy_period>1)"}
	for i, a := range ask(t, s, noChains, texts...) {
		if a.Exact != nil {
			t.Errorf("%s is answered by %s", texts[i], a.Method)
		}
	}
	load := 0.3 / (1 - 0.8*0.25/0.9) / 2
	exactly(t, s, map[string]float64{"a:wait": load / (1 - load) / 2, "a:P(found>=2)": load * load})
}
