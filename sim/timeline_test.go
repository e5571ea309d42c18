package sim

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// A timeline is a small scenario with no chance in it, worked out on paper.
// A visit reads "job node arrival start end outcome"; completed goes unsaid.
type timelineCase struct {
	name, toml, visits string
	// metrics are over [0, 20].
	metrics map[string]float64
}

func checkTimelines(t *testing.T, cases []timelineCase) {
	const horizon = 20
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			metrics := slices.Sorted(maps.Keys(c.metrics))
			p := compile(t, c.toml+fmt.Sprintf("[run]\nhorizon = %d\n", horizon), Event, metrics...)
			if diff := cmp.Diff(strings.Split(c.visits, "; "), visits(t, p, horizon)); diff != "" {
				t.Errorf("visits (-want +got):\n%s", diff)
			}
			got := summaries(t, p, Plan{Seed: 1, Duration: horizon}, 0, 1)[0]
			for i, metric := range metrics {
				if !near(mean(got.Tallies[i]), c.metrics[metric], 1e-9) {
					t.Errorf("%s = %v, want %v", metric, mean(got.Tallies[i]), c.metrics[metric])
				}
			}
		})
	}
}

const (
	toQ      = `to = "q"`
	lo, hi   = `class = "lo"`, `class = "hi"`
	classes  = "[class.hi]\npriority = 1\n[class.lo]\npriority = 2\n"
	priority = `discipline = "priority"`
	resume   = `preempt = "resume"`
	block    = `on_full = "block"`
	// Nobody is on duty from 2 to 10.
	nightOff = "servers = { at = [0, 2, 10], values = [1, 0, 1] }"
)

func TestDisciplines(t *testing.T) {
	three := at("in", "1, 2, 3", toQ)
	urgent := classes + at("lo", "1", toQ, lo) + at("hi", "2", toQ, hi)
	checkTimelines(t, []timelineCase{
		{"fcfs", three + nodeOf("q", "service = 3"), "1 q 1 1 4; 2 q 2 4 7; 3 q 3 7 10", map[string]float64{
			"q:wait": 2, "q:in_system": 15. / 20, "q:in_queue": 6. / 20, "q:utilization": 9. / 20, "q:found": 1,
			"q:busy_period": 9, "q:busy_jobs": 3, "q:idle_period": 1, "q:interdeparture": 3, "q:P(in_system=2)": 4. / 20,
			// The work falls 3→2, 5→4 and 7→0.
			"q:backlog": (2.5 + 4.5 + 24.5) / 20, "q:P(backlog>4.5)": 3. / 20, "q:in_system@4": 2, "in_system@3": 3,
		}},
		{"lcfs", three + nodeOf("q", "service = 3", `discipline = "lcfs"`), "1 q 1 1 4; 3 q 3 4 7; 2 q 2 7 10", nil},
		{"lcfs resume", three + nodeOf("q", "service = 3", `discipline = "lcfs"`, resume), "3 q 3 3 6; 2 q 2 2 8; 1 q 1 1 10", nil},
		{"ps", three + nodeOf("q", "service = 3", `discipline = "ps"`), "1 q 1 1 7.5; 2 q 2 2 9.5; 3 q 3 3 10",
			map[string]float64{"q:wait": 0, "q:utilization": 9. / 20, "q:backlog": 31.5 / 20}},
		{"rr", three + nodeOf("q", "service = 3", `discipline = "rr"`, "quantum = 2"), "1 q 1 1 6; 2 q 2 3 9; 3 q 3 6 10", nil},
		{"sjf", three + nodeOf("q", tracedService("4, 3, 1"), `discipline = "sjf"`), "1 q 1 1 5; 3 q 3 5 6; 2 q 2 6 9", nil},
		{"srpt", three + nodeOf("q", tracedService("4, 3, 1"), `discipline = "srpt"`), "3 q 3 3 4; 1 q 1 1 6; 2 q 2 6 9", nil},
		{"priority waits", urgent + nodeOf("q", "service = 3", priority), "1 q 1 1 4; 2 q 2 4 7", nil},
		{"resume", urgent + nodeOf("q", "service = 3", priority, resume), "2 q 2 2 5; 1 q 1 1 7",
			map[string]float64{"q/lo:wait": 3, "q/hi:wait": 0, "q/lo:utilization": 3. / 20}},
		{"repeat", urgent + nodeOf("q", tracedService("3, 1, 9"), priority, `preempt = "repeat"`), "2 q 2 2 3; 1 q 1 1 6", nil},
		{"resample", urgent + nodeOf("q", tracedService("3, 1, 9"), priority, `preempt = "resample"`), "2 q 2 2 3; 1 q 1 1 12", nil},
		{"the latest started is the victim and heads its level",
			classes + at("lo", "1, 2, 3", toQ, lo) + at("hi", "4", toQ, hi) + nodeOf("q", "service = 5", "servers = 2", priority, resume),
			"1 q 1 1 6; 4 q 4 4 9; 2 q 2 2 9; 3 q 3 9 14", nil},
		{"a victim keeps its room", classes + at("lo", "1", toQ, lo) + at("hi", "2, 3", toQ, hi) +
			nodeOf("q", "service = 3", "capacity = 2", priority, resume), "3 q 3 - 3 refused; 2 q 2 2 5; 1 q 1 1 7", nil},
		{"no waiting room, so no preemption", urgent + nodeOf("q", "service = 3", "capacity = 1", priority, resume),
			"2 q 2 - 2 refused; 1 q 1 1 4", map[string]float64{"q/hi:loss": 1, "q:loss": 0.5, "loss": 0.5}},
		{"speed", at("in", "1, 2", toQ) + nodeOf("q", "service = 3", `speed = "n"`), "1 q 1 1 3; 2 q 2 3 6", nil},
		{"batch service takes those that come together", at("in", "1, 2", toQ, "batch = 3") +
			nodeOf("q", "service = 2", "batch = { min = 2, max = 4 }"), "1 q 1 1 3; 2 q 1 1 3; 3 q 1 1 3; 4 q 2 3 5; 5 q 2 3 5; 6 q 2 3 5",
			map[string]float64{"q:utilization": 4. / 20}},
		{"too few for a batch", at("in", "1", toQ) + nodeOf("q", "service = 2", "batch = { min = 2, max = 2 }"), "1 q 1 - 20 unfinished", nil},
	})
}

func TestPatience(t *testing.T) {
	checkTimelines(t, []timelineCase{
		{"a completion comes before an abandonment", at("in", "1, 2, 3", toQ) + nodeOf("q", "service = 3", "patience = 2"),
			"1 q 1 1 4; 3 q 3 - 5 abandoned; 2 q 2 4 7", map[string]float64{"q:abandoned": 1. / 3, "q:in_queue": 4. / 20, "q:wait": 1}},
		{"an abandonment comes before an arrival", at("in", "1, 2, 3", toQ) + nodeOf("q", "service = 2.5", "patience = 1", "capacity = 2"),
			"2 q 2 - 3 abandoned; 1 q 1 1 3.5; 3 q 3 3.5 6", nil},
		{"a preempted job's deadline is gone", classes + at("lo", "0, 1", toQ, lo) + at("hi", "3", toQ, hi) +
			nodeOf("q", "service = 2", "patience = 3", priority, resume), "1 q 0 0 2; 3 q 3 3 5; 2 q 1 2 6", nil},
		{"the old service timer of a victim never fires", classes + at("lo", "0", toQ, lo) + at("hi", "1", toQ, hi) +
			nodeOf("q", tracedService("2, 9"), priority, resume), "2 q 1 1 10; 1 q 0 0 11", nil},
		{"each visit has its own deadline", at("in", "0, 1", toQ, `class = "first"`) + "[class.again]\npriority = 0\n" +
			nodeOf("q", "service = 2", "patience = 2.5") + nodeOf("q.class.first", "becomes = { again = 1 }") +
			nodeOf("q.class.again", toQ, "becomes = { first = 1 }"),
			"1 q 0 0 2; 2 q 1 2 4; 1 q 2 4 6; 2 q 4 6 8", map[string]float64{"response": 6.5, "q/again:throughput": 2. / 20}},
	})
}

func TestSchedules(t *testing.T) {
	late := at("in", "3", toQ)
	checkTimelines(t, []timelineCase{
		{"overtime is not utilization", at("in", "1, 1.5", toQ) + nodeOf("q", "service = 4", nightOff), "1 q 1 1 5; 2 q 1.5 10 14",
			map[string]float64{"q:utilization": 5. / 12}},
		{"overtime does not pass 1", at("in", "0", toQ) + nodeOf("q", "service = 30", nightOff), "1 q 0 0 20 unfinished",
			map[string]float64{"q:utilization": 1}},
		{"a shift ends before the completion of its instant", at("in", "0, 1", toQ) + nodeOf("q", "service = 2", nightOff),
			"1 q 0 0 2; 2 q 1 10 12", nil},
		{"a shift begins before the completion of its instant", at("in", "0, 1, 1", toQ) +
			nodeOf("q", "service = 2", "servers = { at = [0, 2], values = [1, 2] }"), "1 q 0 0 2; 2 q 1 2 4; 3 q 1 2 4", nil},
		{"a shift end preempts nobody, nor does an arrival after it", classes + at("lo", "1", toQ, lo) + at("hi", "3", toQ, hi) +
			nodeOf("q", "service = 4", nightOff, priority, resume), "1 q 1 1 5; 2 q 3 10 14", nil},
		{"periodic", at("in", "1, 5, 9", toQ) + nodeOf("q", "service = 1", "servers = { at = [0, 1], values = [1, 0], period = 4 }"),
			"1 q 1 4 5; 2 q 5 8 9; 3 q 9 12 13", map[string]float64{"q:utilization": 3. / 5}},
		{"none on duty, patience", late + nodeOf("q", "service = 1", nightOff, "patience = 2"), "1 q 3 - 5 abandoned", nil},
		{"none on duty, capacity and overflow", at("in", "3, 4", toQ) + nodeOf("q", "service = 1", nightOff, "capacity = 1", `overflow = "r"`) +
			nodeOf("r", "service = 1"), "2 q 4 - 4 refused; 2 r 4 4 5; 1 q 3 10 11", map[string]float64{"q:loss": 0.5, "loss": 0}},
		{"none on duty, balking", at("in", "3, 4", toQ) + nodeOf("q", "service = 1", nightOff, `balk = "min(n, 1)"`), "2 q 4 - 4 balked; 1 q 3 10 11", nil},
		{"none on duty, ps", at("in", "1", toQ) + nodeOf("q", "service = 2", nightOff, `discipline = "ps"`), "1 q 1 1 11",
			map[string]float64{"q:utilization": 2. / 12}},
		{"none on duty, rr", at("in", "1, 1", toQ) + nodeOf("q", "service = 3", nightOff, `discipline = "rr"`, "quantum = 1"), "1 q 1 1 4; 2 q 1 10 13", nil},
		{"none on duty, lcfs", at("in", "3, 4", toQ) + nodeOf("q", "service = 1", nightOff, `discipline = "lcfs"`, resume), "2 q 4 10 11; 1 q 3 11 12", nil},
		{"none on duty, random", late + nodeOf("q", "service = 1", nightOff, `discipline = "random"`), "1 q 3 10 11", nil},
		{"none on duty, srpt", at("in", "1, 3", toQ) + nodeOf("q", tracedService("4, 1"), nightOff, `discipline = "srpt"`), "1 q 1 1 5; 2 q 3 10 11", nil},
		{"none on duty, speed", late + nodeOf("q", "service = 1", nightOff, `speed = "2"`), "1 q 3 10 10.5", nil},
		{"none on duty, batch", at("in", "3, 4", toQ) + nodeOf("q", "service = 1", nightOff, "batch = { min = 1, max = 2 }"), "1 q 3 10 11; 2 q 4 10 11", nil},
		{"none on duty, setup", late + nodeOf("q", "service = 1", nightOff, "setup = 2"), "1 q 3 12 13", nil},
		{"a shift end drops a setup", at("in", "1", toQ) + nodeOf("q", "service = 1", nightOff, "setup = 2"), "1 q 1 12 13", nil},
		{"none on duty, vacation", late + nodeOf("q", "service = 1", nightOff, "vacation = 4"), "1 q 3 10 11", nil},
		{"none on duty, breakdown", late + nodeOf("q", "service = 1", nightOff, "breakdown = { up = 9, repair = 2 }"), "1 q 3 11 12", nil},
		{"none on duty, unequal servers", at("in", "3, 3", toQ) + nodeOf("q", "service = [1, 5]", "servers = { at = [0, 10], values = [0, 2] }"),
			"1 q 3 10 11; 2 q 3 10 15", nil},
		{"none on duty, initial", nodeOf("q", "service = 1", "initial = 1", "servers = { at = [0, 10], values = [0, 1] }"), "1 q 0 10 11", nil},
		{"none on duty, closed", "[source.c]\npopulation = 1\n" + toQ + "\n" + nodeOf("q", "service = 6", nightOff, toQ),
			"1 q 0 0 6; 1 q 6 10 16; 1 q 16 16 20 unfinished", map[string]float64{"response": 8, "throughput": 2. / 20}},
		{"none on duty, blocking", at("in", "2, 3", `to = "p"`) + nodeOf("p", "service = 1", toQ) +
			nodeOf("q", "service = 1", nightOff, "capacity = 1", block), "1 p 2 2 3; 1 q 3 10 11; 2 p 3 3 11; 2 q 11 11 12",
			map[string]float64{"p:blocked": 7. / 20, "p:wait": 0}},
		{"none on duty, jockeying", at("in", "3, 4", toQ) + nodeOf("q", "service = 1", nightOff, `jockey = ["r"]`) + nodeOf("r", "service = 1"),
			"2 q 4 - 4 jockeyed; 2 r 4 4 5; 1 q 3 10 11", nil},
		{"none on duty, fork", at("in", "3", `to = ["q", "r"]`, `dispatch = "fork"`) + nodeOf("q", "service = 1", nightOff) + nodeOf("r", "service = 1"),
			"1 r 3 3 4; 1 q 3 10 11", map[string]float64{"response": 8}},
		{"none on duty, class change", late + "[class.b]\npriority = 0\n" + nodeOf("q", "service = 1", nightOff) + nodeOf("q.class.job", "becomes = { b = 1 }"),
			"1 q 3 10 11", map[string]float64{"/b:response": 8}},
	})
}

func TestServersAway(t *testing.T) {
	checkTimelines(t, []timelineCase{
		{"vacations", at("in", "1, 9", toQ) + nodeOf("q", "service = 1", "vacation = 3"), "1 q 1 3 4; 2 q 9 10 11", nil},
		{"setup", at("in", "1, 2, 9", toQ) + nodeOf("q", "service = 1", "setup = 3"), "1 q 1 4 5; 2 q 2 5 6; 3 q 9 12 13", nil},
		{"a surplus setup is dropped", at("in", "0, 2.5, 5.2", toQ) + nodeOf("q", "service = 1", "servers = 2", "setup = 3"),
			"1 q 0 3 4; 2 q 2.5 4 5; 3 q 5.2 8.2 9.2", nil},
		{"a job resumes after repair", at("in", "3, 11", toQ) + nodeOf("q", "service = 2", "breakdown = { up = 4, repair = 2 }"),
			"1 q 3 3 7; 2 q 11 12 14", map[string]float64{"q:wait": 1.5, "q:utilization": 4. / 20}},
		{"a failure spares a service that is due", at("in", "2", toQ) + nodeOf("q", "service = 2", "breakdown = { up = 4, repair = 2 }"), "1 q 2 2 4", nil},
		{"the first idle server in the list", at("in", "0, 0.5, 2", toQ) + nodeOf("q", "service = [1, 5]"), "1 q 0 0 1; 3 q 2 2 3; 2 q 0.5 0.5 5.5", nil},
	})
}

func TestRouting(t *testing.T) {
	forked := `to = ["a", "b"]` + "\n" + `dispatch = "fork"`
	join := nodeOf("j", "join = true")
	feedback := at("in", "0, 1", `to = "p"`) + "[class.again]\npriority = 0\n" + nodeOf("p", "service = 1", toQ)
	again := nodeOf("q.class.job", "becomes = { again = 1 }") + nodeOf("q.class.again", toQ, "becomes = { job = 1 }")
	const keptRoom = "1 p 0 0 1; 1 q 1 1 4; 1 q 4 4 7; 2 p 1 1 7; 2 q 7 7 10; 2 q 10 10 13"
	checkTimelines(t, []timelineCase{
		{"a job passed on comes after the completions of its instant", at("in", "0, 1", `to = "p"`) + nodeOf("p", "service = 1", toQ) +
			nodeOf("q", "service = 1", "capacity = 1"), "1 p 0 0 1; 2 p 1 1 2; 1 q 1 1 2; 2 q 2 2 3", nil},
		{"thirds add up", "[source.in]\narrival = 15\n" + `to = "a"` + "\n" + nodeOf("a", `service = "1/3"`, `to = "b"`) + nodeOf("b", `service = "2/3"`),
			"1 a 15 15 15.333333333333334; 1 b 15.333333333333334 15.333333333333334 16", map[string]float64{"P(response=1)": 1}},
		{"several are unblocked at one instant, longest first", at("in", "0, 0, 1, 2", `to = "p"`) + nodeOf("p", "service = 1", `servers = "inf"`, toQ) +
			nodeOf("q", "service = 4", "servers = 2", "capacity = 2", block),
			"1 p 0 0 1; 2 p 0 0 1; 1 q 1 1 5; 3 p 1 1 5; 2 q 1 1 5; 4 p 2 2 5; 3 q 5 5 9; 4 q 5 5 9",
			map[string]float64{"p:throughput": 4. / 20, "q:loss": 0}},
		{"unblocking runs back along a line", at("in", "0, 1, 2", `to = "o"`) + nodeOf("o", "service = 1", `to = "p"`) +
			nodeOf("p", "service = 1", "capacity = 1", block, toQ) + nodeOf("q", "service = 5", "capacity = 1", block),
			"1 o 0 0 1; 1 p 1 1 2; 2 o 1 1 2; 1 q 2 2 7; 2 p 2 2 7; 3 o 2 2 7; 2 q 7 7 12; 3 p 7 7 12; 3 q 12 12 17",
			map[string]float64{"o:blocked": 4. / 20, "p:blocked": 8. / 20, "p:utilization": 3. / 20}},
		{"a blocked job is not preempted or completed again", classes + at("lo", "0, 1", `to = "p"`, lo) + at("hi", "3", `to = "p"`, hi) +
			nodeOf("p", "service = 1", priority, resume, toQ) + nodeOf("q", "service = 5", "capacity = 1", block),
			"1 p 0 0 1; 1 q 1 1 6; 2 p 1 1 6; 2 q 6 6 11; 3 p 3 6 11; 3 q 11 11 16", map[string]float64{"p:throughput": 3. / 20}},
		{"a blocked job has its new class in the network, and its old one at the node", at("in", "0, 1", `to = "p"`) + "[class.b]\npriority = 0\n" +
			nodeOf("p", "service = 1", toQ) + nodeOf("p.class.job", "becomes = { b = 1 }") + nodeOf("q", "service = 5", "capacity = 1", block),
			"1 p 0 0 1; 1 q 1 1 6; 2 p 1 1 6; 2 q 6 6 11", map[string]float64{"/job:in_system": 2. / 20, "p/job:in_system": 6. / 20}},
		{"a cycle ends at the home of the job's present class", "[source.x]\npopulation = 1\nclass = \"x\"\nto = \"p\"\n" +
			"[source.y]\npopulation = 1\nclass = \"y\"\nto = \"q\"\n" + nodeOf("p", "service = 7", toQ) + nodeOf("p.class.x", "becomes = { y = 1 }") +
			nodeOf("q", "service = 8", `to = "p"`) + nodeOf("q.class.y", "becomes = { x = 1 }"),
			"1 p 0 0 7; 2 q 0 0 8; 2 p 8 8 15; 1 q 7 8 16; 2 q 15 16 20 unfinished; 1 p 16 16 20 unfinished", map[string]float64{"throughput": 4. / 20}},
		{"a job sent back keeps its room, under ps", feedback + nodeOf("q", "service = 3", "capacity = 1", block, `discipline = "ps"`) + again, keptRoom, nil},
		{"a job sent back keeps its room, in a batch", feedback + nodeOf("q", "service = 3", "capacity = 1", block, "batch = { min = 1, max = 2 }") + again, keptRoom, nil},
		{"a job sent back keeps its room", feedback + nodeOf("q", "service = 3", "capacity = 1", block) + again, keptRoom, nil},
		// At 6, job 2 leaves p for q before job 1 comes back to p, which it finds empty.
		{"a blocked job moves in before the one that made room arrives", at("in", "0, 1", `to = "p"`) + nodeOf("p", "service = 1", "capacity = 2", block, toQ) +
			nodeOf("q", tracedService("5, 30"), "capacity = 1", block, "to = { p = 0.999999 }"),
			"1 p 0 0 1; 1 q 1 1 6; 2 p 1 1 6; 1 p 6 6 20 unfinished; 2 q 6 6 20 unfinished", map[string]float64{"p:found": 0}},
		{"a batch from a blocking node spreads over the shortest", at("in", "0, 0", toQ) +
			nodeOf("q", "service = 1", "capacity = 2", block, "batch = { min = 2, max = 2 }", `to = ["a", "b"]`, `dispatch = "shortest"`) +
			nodeOf("a", "service = 3", "initial = 2") + nodeOf("b", "service = 4", "initial = 1", "capacity = 2"),
			"4 q 0 0 1; 5 q 0 0 1; 1 a 0 0 3; 3 b 0 0 4; 2 a 0 3 6; 4 b 1 4 8; 5 a 1 6 9", nil},
		{"a source's job is dropped, not blocked", at("in", "0, 1", toQ) + nodeOf("q", "service = 2", "capacity = 1", block), "2 q 1 - 1 refused; 1 q 0 0 2", nil},
		{"retrial", at("in", "0, 1", toQ) + nodeOf("q", "service = 4", "capacity = 1", `overflow = "orbit"`) + nodeOf("orbit", "service = 2", `servers = "inf"`, toQ),
			"2 q 1 - 1 refused; 2 orbit 1 1 3; 2 q 3 - 3 refused; 1 q 0 0 4; 2 orbit 3 3 5; 2 q 5 5 9", map[string]float64{"q:loss": 0.5, "response": 6}},
		{"overflow does not go round", at("in", "0, 0, 1", toQ) + nodeOf("q", "service = 4", "capacity = 1", `overflow = "r"`) +
			nodeOf("r", "service = 5", "capacity = 1", `overflow = "q"`),
			"2 q 0 - 0 refused; 3 q 1 - 1 refused; 3 r 1 - 1 refused; 1 q 0 0 4; 2 r 0 0 5", map[string]float64{"loss": 1. / 3}},
		{"round robin", at("in", "0, 1, 2", `to = ["a", "b"]`, `dispatch = "round_robin"`) + nodeOf("a", "service = 5") + nodeOf("b", "service = 1"),
			"2 b 1 1 2; 1 a 0 0 5; 3 a 2 5 10", nil},
		{"least work", at("in", "1", `to = ["a", "b"]`, `dispatch = "least_work"`) + nodeOf("a", "service = 5", "initial = 1") + nodeOf("b", "service = 1", "initial = 3"),
			"2 b 0 0 1; 3 b 0 1 2; 4 b 0 2 3; 5 b 1 3 4; 1 a 0 0 5", nil},
		{"shortest passes over the full and the off duty", at("in", "3", `to = ["a", "q", "b"]`, `dispatch = "shortest"`) +
			nodeOf("a", "service = 9", "capacity = 1", "initial = 1") + nodeOf("q", "service = 1", nightOff) + nodeOf("b", "service = 4", "initial = 2"),
			"2 b 0 0 4; 3 b 0 4 8; 1 a 0 0 9; 4 b 3 8 12", nil},
		{"shortest prefers off duty to full", at("in", "3", `to = ["a", "q"]`, `dispatch = "shortest"`) +
			nodeOf("a", "service = 9", "capacity = 1", "initial = 1") + nodeOf("q", "service = 1", nightOff), "1 a 0 0 9; 2 q 3 10 11", nil},
		{"fork and join", at("in", "1", forked) + nodeOf("a", "service = 2", `to = "j"`) + nodeOf("b", "service = 5", `to = "j"`) + join,
			"1 a 1 1 3; 1 b 1 1 6; 1 j 6 6 6", map[string]float64{"response": 5, "in_system": 5. / 20}},
		{"both copies lost count once", at("in", "0, 1", forked) + nodeOf("a", "service = 2", "capacity = 1", `to = "j"`) +
			nodeOf("b", "service = 3", "capacity = 1", `to = "j"`) + join,
			"2 a 1 - 1 refused; 2 b 1 - 1 refused; 1 a 0 0 2; 1 b 0 0 3; 1 j 3 3 3", map[string]float64{"loss": 0.5, "in_system@20": 0}},
		{"a copy abandons and its twin vanishes at the join", at("in", "0, 1", forked) + nodeOf("a", "service = 2", `to = "j"`) +
			nodeOf("b", "service = 5", "patience = 2", `to = "j"`) + join,
			"1 a 0 0 2; 2 b 1 - 3 abandoned; 2 a 1 2 4; 1 b 0 0 5; 1 j 5 5 5",
			map[string]float64{"abandoned": 0.5, "throughput": 1. / 20, "in_system": 7. / 20, "in_system@20": 0}},
		{"forks nest", at("in", "0", forked) + nodeOf("a", "service = 1", `to = ["c", "d"]`, `dispatch = "fork"`) + nodeOf("b", "service = 2", `to = "j"`) +
			nodeOf("c", "service = 3", `to = "k"`) + nodeOf("d", "service = 4", `to = "k"`) + nodeOf("k", "join = true", "service = 1", `to = "j"`) + join,
			"1 a 0 0 1; 1 b 0 0 2; 1 c 1 1 4; 1 d 1 1 5; 1 k 5 5 6; 1 j 6 6 6", map[string]float64{"response": 6}},
	})
}
