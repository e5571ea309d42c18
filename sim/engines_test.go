package sim

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/stats"
)

func poisson(name string, rate float64, keys ...string) string {
	return fmt.Sprintf("[source.%s]\narrival = { dist = \"exp\", rate = %v }\n%s\n", name, rate, strings.Join(keys, "\n"))
}

const unitService = `service = { dist = "exp", rate = 1 }`

// sameSummary allows only for the order in which floats were added up.
var sameSummary = cmp.Options{
	cmpopts.EquateApprox(1e-9, 1e-9), cmpopts.EquateEmpty(),
	cmpopts.IgnoreFields(Summary{}, "Events"),
	cmpopts.IgnoreFields(stats.Tally{}, "Histogram", "Squares"),
}

func TestEnginesFollowOneSamplePath(t *testing.T) {
	usual := []string{"throughput", "in_system", "response", "q:throughput", "q:in_system", "q:in_queue", "q:wait", "q:response"}
	perJob := []string{"q:utilization", "q:p90(wait)", "p99(response)", "q:P(wait>1)", "q:var(response)"}
	counts := []string{"q:P(in_system=2)", "q:var(in_queue)", "q:found", "q:loss", "q:busy_period", "q:busy_jobs", "q:idle_period", "q:interdeparture"}
	cases := []struct {
		name, toml string
		metrics    []string
		lanes      bool
	}{
		{"M/M/1", poisson("in", 0.9, toQ) + nodeOf("q", unitService), perJob, true},
		{"M/M/2", poisson("in", 1.8, toQ) + nodeOf("q", unitService, "servers = 2"), perJob, true},
		{"M/D/3", poisson("in", 2.7, toQ) + nodeOf("q", "service = 1", "servers = 3"), perJob, true},
		{"Geo/Geo/4", "[source.in]\narrival = { dist = \"geometric\", p = 0.7, step = 0.1 }\n" + toQ + "\n" +
			nodeOf("q", `service = { dist = "geometric", p = 0.2, step = 0.1 }`, "servers = 4"), perJob, true},
		{"M/H2/10", poisson("in", 9, toQ) + nodeOf("q", `service = { dist = "hyperexponential", mean = 1, scv = 4 }`, "servers = 10"), perJob, true},
		{"M/M/3/6", poisson("in", 3, toQ) + nodeOf("q", unitService, "servers = 3", "capacity = 6"), append(counts, "P(in_system>3)", "loss"), false},
		{"Geo/D/1/3", "[source.in]\narrival = { dist = \"geometric\", p = 0.4 }\n" + toQ + "\n" + nodeOf("q", "service = 2", "capacity = 3"), counts, false},
		{"M/G/inf", poisson("in", 5, toQ) + nodeOf("q", `service = { dist = "lognormal", mean = 1, scv = 3 }`, `servers = "inf"`), counts, false},
		{"splits and merges", poisson("x", 1, "to = { a = 0.5, b = 0.3, q = 0.2 }") + poisson("y", 0.5, `to = "b"`) +
			nodeOf("q", unitService, "servers = 2") + nodeOf("a", unitService, "to = { b = 0.5, q = 0.5 }") +
			nodeOf("b", `service = { dist = "erlang", k = 2, mean = 2 }`, "servers = 3", "capacity = 8", "to = { q = 0.9 }"), append(perJob, counts...), false},
		{"a tandem with ties", "[source.in]\narrival = { dist = \"geometric\", p = 0.5 }\n" + `to = "a"` + "\n" +
			nodeOf("a", `service = { dist = "discrete", values = [0, 1, 6], probs = [0.2, 0.4, 0.4] }`, "servers = 2", "to = { q = 0.8 }") +
			nodeOf("q", "service = 2", "capacity = 3"), append(perJob, counts...), false},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			metrics := slices.Concat(usual, c.metrics)
			event, recursion := compile(t, c.toml, Event, metrics...), compile(t, c.toml, Recursion, metrics...)
			for _, plan := range []Plan{{Seed: 3, Duration: 3000}, {Seed: 4, Warmup: 700, Duration: 2000}, {Seed: 5, Warmup: 10, Duration: 500, Slices: 7}} {
				if recursion.fitsLanes(plan) != (c.lanes && plan.Slices == 0) {
					t.Errorf("%+v: in lanes: %v", plan, recursion.fitsLanes(plan))
				}
				if diff := cmp.Diff(summaries(t, event, plan, 2, 5), summaries(t, recursion, plan, 2, 5), sameSummary); diff != "" {
					t.Errorf("%+v (-event +recursion):\n%s", plan, diff)
				}
			}
		})
	}
}

// Asking for the spread of a count leaves the fast paths.
func TestFastPathsFollowTheGeneralOnes(t *testing.T) {
	two := classes + poisson("lo", 0.7, toQ, lo) + poisson("hi", 0.7, toQ, hi)
	crowd := classes + poisson("lo", 3, toQ, lo) + poisson("hi", 3, toQ, hi)
	const (
		feedback  = "servers = 2\nto = { q = 0.25 }"
		impatient = `patience = { dist = "exp", mean = 8 }`
	)
	for _, c := range []struct {
		kind, toml string
	}{
		{"plain", poisson("in", 1.2, toQ) + nodeOf("q", unitService, feedback)},
		{"crowd", poisson("in", 50, toQ) + nodeOf("q", unitService, "servers = 70", "to = { q = 0.25 }")},
		{"crowd", poisson("in", 3, toQ) + nodeOf("q", unitService, `servers = "inf"`, "to = { q = 0.25 }")},
		{"tiered", two + nodeOf("q", unitService, feedback)},
		{"tiered", two + nodeOf("q", unitService, feedback, priority)},
		{"tiered", two + nodeOf("q", unitService, feedback, priority, resume)},
		{"tiered", two + nodeOf("q", unitService, feedback, priority, resume, impatient)},
		{"tiered", crowd + nodeOf("q", unitService, feedback, impatient)},
		{"tiered", crowd + nodeOf("q", unitService, "servers = 4", priority, resume) + nodeOf("q.class.lo", impatient)},
		{"tiered", crowd + nodeOf("q", unitService, priority, resume, `patience = { dist = "exp", mean = 20 }`)},
		{"plainSharing", two + nodeOf("q", unitService, feedback, `discipline = "ps"`)},
		{"plainSharing", crowd + nodeOf("q", unitService, "servers = 5", "capacity = 90", `discipline = "ps"`)},
	} {
		metrics := []string{"response", "in_system", "q:in_queue", "q:in_system", "q:utilization", "q:wait", "q:abandoned", "q:p90(response)"}
		if strings.Contains(c.toml, `"inf"`) {
			metrics = slices.DeleteFunc(metrics, func(m string) bool { return m == "q:utilization" })
		}
		fast := compile(t, c.toml, Event, metrics...)
		general := compile(t, c.toml, Event, append(metrics, "q:var(in_system)", "var(in_system)")...)
		plan := Plan{Seed: 1, Warmup: 50, Duration: 2000}
		for p, isFast := range map[*Program]bool{fast: true, general: false} {
			if kind := fmt.Sprintf("%T", p.newSimulation(plan, 0, p.newSummary(plan), nil).stations[0].station); (kind == "*sim."+c.kind) != isFast {
				t.Fatalf("a %s runs\n%s", kind, c.toml)
			}
		}
		got, want := summaries(t, fast, plan, 0, 1)[0], summaries(t, general, plan, 0, 1)[0]
		want.Tallies = want.Tallies[:len(metrics)]
		if diff := cmp.Diff(want, got, sameSummary); diff != "" {
			t.Errorf("%s(-general +fast):\n%s", c.toml, diff)
		}
	}
}

// Looking ahead, which only long event lists do, must leave the path alone.
func TestLongEventListsFollowTheRecursion(t *testing.T) {
	var row strings.Builder
	for i := range beyondCache / 4 {
		row.WriteString(nodeOf(fmt.Sprint("n", i), unitService, fmt.Sprintf("to = { n%d = 0.5, q = 0.25 }", i+1)))
		row.WriteString(poisson(fmt.Sprint("s", i), 0.4, fmt.Sprintf(`to = "n%d"`, i)))
	}
	row.WriteString(nodeOf(fmt.Sprint("n", beyondCache/4), unitService))
	toml := row.String() + poisson("in", beyondCache/4, toQ) + nodeOf("q", unitService, "servers = 1250")
	metrics, plan := []string{"response", "in_system", "q:wait", "q:utilization", "n9:in_queue"}, Plan{Seed: 1, Warmup: 5, Duration: 20}
	want := summaries(t, compile(t, toml, Recursion, metrics...), plan, 0, 1)[0]
	if diff := cmp.Diff(want, summaries(t, compile(t, toml, Event, metrics...), plan, 0, 1)[0], sameSummary); diff != "" {
		t.Errorf("(-recursion +event):\n%s", diff)
	}
}

func TestANewNodeDisturbsNoOther(t *testing.T) {
	alone := poisson("in", 0.5, toQ) + nodeOf("q", unitService)
	beside := poisson("other", 0.5, `to = "a"`) + nodeOf("a", unitService) + alone
	plan := Plan{Seed: 1, Duration: 500}
	a := summaries(t, compile(t, alone, Event, "q:wait"), plan, 0, 1)[0].Tallies[0]
	if b := summaries(t, compile(t, beside, Event, "q:wait"), plan, 0, 1)[0].Tallies[0]; a != b {
		t.Errorf("alone %+v, beside another %+v", a, b)
	}
}

func TestAReplicationIsTheSameInAnyLane(t *testing.T) {
	p := compile(t, poisson("in", 2.5, toQ)+nodeOf("q", unitService, "servers = 3"), Auto, "q:wait", "in_system")
	plan := Plan{Seed: 1, Warmup: 100, Duration: 2000}
	for i, together := range summaries(t, p, plan, 0, 7) {
		if diff := cmp.Diff(together, summaries(t, p, plan, uint64(i), 1)[0]); diff != "" {
			t.Errorf("replication %d (-together +alone):\n%s", i, diff)
		}
	}
}

func TestVectorLanesGiveThePortableBits(t *testing.T) {
	stream := dist.NewStream(1, 1, "lanes", "test")
	for _, servers := range []int{1, 2, 3, 4, 5, 10, 33} {
		vector := &laneState{free: make([][Lanes]float64, servers)}
		portable := &laneState{free: make([][Lanes]float64, servers)}
		for range 20 {
			for lane := range Lanes {
				stream.Exponentials(vector.gaps[lane][:], 1)
				stream.Exponentials(vector.services[lane][:], 0.9*float64(servers))
			}
			portable.gaps, portable.services = vector.gaps, vector.services
			vector.advance(Lanes)
			for lane := range Lanes {
				portable.advancePortable(lane)
			}
			if vector.waits != portable.waits || vector.responses != portable.responses || vector.clock != portable.clock ||
				vector.wait != portable.wait || vector.response != portable.response || vector.delayed != portable.delayed ||
				!slices.Equal(vector.free, portable.free) {
				t.Fatalf("they differ with %d servers", servers)
			}
		}
	}
}

func TestRecursionSaysWhyItDeclines(t *testing.T) {
	for toml, why := range map[string]string{
		nodeOf("q", unitService, "to = { q = 0.1 }"):    "come back",
		nodeOf("q", unitService, `discipline = "lcfs"`): "discipline lcfs",
		nodeOf("q", unitService, "patience = 1"):        "patience",
	} {
		p := compile(t, poisson("in", 0.5, toQ)+toml, Auto)
		if _, err := Compile(p.net.Scenario, nil, Recursion); p.Engine() != Event || err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("auto chose %s and recursion said %v; want event and %q", p.Engine(), err, why)
		}
	}
}
