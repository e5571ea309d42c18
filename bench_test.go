package kendall

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
)

// workload is a scenario that completes about rate services in a unit of time.
type workload struct {
	toml    string
	rate    float64
	metrics []string
}

func source(name string, rate float64, keys ...string) string {
	return fmt.Sprintf("[source.%s]\narrival = { dist = \"exp\", rate = %v }\n%s\n", name, rate, strings.Join(keys, "\n"))
}

func station(i int, keys ...string) string {
	return fmt.Sprintf("[node.n%d]\nservice = { dist = \"exp\", rate = 1 }\n%s\n", i, strings.Join(keys, "\n"))
}

const toFirst = `to = "n1"`

// oneStation is M/M/c at load 0.9.
func oneStation(servers int, keys ...string) workload {
	rate := 0.9 * float64(servers)
	return workload{toml: source("in", rate, toFirst) + station(1, append(keys, fmt.Sprint("servers = ", servers))...), rate: rate}
}

// line is five stations in a row at load 0.8, from whose end a fifth go round again.
func line(sources string, keys ...string) workload {
	const nodes = 5
	var text strings.Builder
	for i := 1; i < nodes; i++ {
		text.WriteString(station(i, append(keys, fmt.Sprintf(`to = "n%d"`, i+1))...))
	}
	return workload{toml: sources + text.String() + station(nodes, append(keys, "to = { n1 = 0.2 }")...), rate: 0.8 * nodes}
}

// mesh is stations at load 0.8, each fed by the one source and sending on to two others far away.
func mesh(nodes int) workload {
	var text strings.Builder
	names := make([]string, nodes)
	for i := range nodes {
		names[i] = fmt.Sprintf(`"n%d"`, i+1)
		text.WriteString(station(i+1, fmt.Sprintf("to = { n%d = 0.4, n%d = 0.4 }", (37*i+1)%nodes+1, (37*i+nodes/2)%nodes+1)))
	}
	return workload{toml: source("in", 0.16*float64(nodes), "to = ["+strings.Join(names, ", ")+"]") + text.String(), rate: 0.8 * float64(nodes)}
}

// ring is stations at load 0.8 in rows of five, each row fed by the source and by the row before.
func ring(nodes int) workload {
	var text strings.Builder
	var heads []string
	for i := 1; i <= nodes; i++ {
		if i%5 == 0 {
			heads = append(heads, fmt.Sprintf(`"n%d"`, i%nodes+1))
			text.WriteString(station(i, fmt.Sprintf("to = { n%d = 0.2 }", i%nodes+1)))
		} else {
			text.WriteString(station(i, fmt.Sprintf(`to = "n%d"`, i+1)))
		}
	}
	return workload{toml: source("in", 0.128*float64(nodes), "to = ["+strings.Join(heads, ", ")+"]") + text.String(), rate: 0.8 * float64(nodes)}
}

// farm is ten stations at load 0.9 behind a dispatcher.
func farm(keys ...string) workload {
	text := source("in", 9, append(keys, `to = ["n1", "n2", "n3", "n4", "n5", "n6", "n7", "n8", "n9", "n10"]`)...)
	for i := range 10 {
		text += station(i + 1)
	}
	return workload{toml: text, rate: 9}
}

func twoClasses(rate float64) string {
	return "[class.hi]\npriority = 1\n[class.lo]\npriority = 2\n" +
		source("hi", rate/2, toFirst, `class = "hi"`) + source("lo", rate/2, toFirst, `class = "lo"`)
}

func (w workload) asking(metrics ...string) workload {
	w.metrics = metrics
	return w
}

var (
	w1 = oneStation(1)
	w2 = oneStation(10)
	w3 = line(source("in", 0.64, toFirst))
)

// run times replications on one core with the default metrics on, as service
// completions a second, and reports what they allocate for each event.
func (w workload) run(b *testing.B, name string, engine sim.Engine) {
	b.Run(name, func(b *testing.B) {
		s, err := model.Loader{}.Parse(name, []byte(w.toml))
		if err != nil {
			b.Fatal(err)
		}
		metrics := append([]string{"throughput", "in_system", "response"}, w.metrics...)
		for _, node := range s.Nodes {
			for _, metric := range []string{"throughput", "utilization", "in_system", "in_queue", "wait", "response"} {
				metrics = append(metrics, node.Name+":"+metric)
			}
		}
		program, err := sim.Compile(s, parseSelectors(b, s, metrics), engine)
		if err != nil {
			b.Fatal(err)
		}
		plan, count := sim.Plan{Seed: 1, Duration: max(1e6/w.rate, 500)}, 1
		if program.Engine() == sim.Recursion {
			count = sim.Lanes
		}
		var first uint64
		var completions, events int64
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		for b.Loop() {
			err := program.Run(b.Context(), plan, first, count, func(s *sim.Summary) {
				completions, events = completions+s.Completions, events+s.Events
			})
			if err != nil {
				b.Fatal(err)
			}
			first += uint64(count)
		}
		runtime.ReadMemStats(&after)
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(float64(completions)/b.Elapsed().Seconds()/1e6, "M/s")
		b.ReportMetric(float64(after.Mallocs-before.Mallocs)/float64(events), "allocs/event")
	})
}

func BenchmarkEvent(b *testing.B) {
	w1.run(b, "W1", sim.Event)
	w2.run(b, "W2", sim.Event)
	w3.run(b, "W3", sim.Event)
}

func BenchmarkAuto(b *testing.B) {
	w1.run(b, "W1", sim.Auto)
	w2.run(b, "W2", sim.Auto)
	farm().run(b, "farm", sim.Auto)
}

func BenchmarkQuantile(b *testing.B) {
	for _, engine := range []sim.Engine{sim.Event, sim.Auto} {
		w1.asking("p99(response)").run(b, string(engine)+"/W1", engine)
		w2.asking("p99(response)").run(b, string(engine)+"/W2", engine)
	}
	w3.asking("p99(response)").run(b, "event/W3", sim.Event)
}

// BenchmarkFeature sets each feature beside FCFS on the same network.
func BenchmarkFeature(b *testing.B) {
	const (
		priority  = `discipline = "priority"`
		sharing   = `discipline = "ps"`
		impatient = `patience = { dist = "exp", mean = 20 }`
	)
	single, row := twoClasses(0.9), twoClasses(0.64)
	workload{toml: single + station(1), rate: 0.9}.run(b, "W1/classes", sim.Event)
	workload{toml: single + station(1, priority), rate: 0.9}.run(b, "W1/priority", sim.Event)
	workload{toml: single + station(1, priority, `preempt = "resume"`), rate: 0.9}.run(b, "W1/preemptive", sim.Event)
	oneStation(1, sharing).run(b, "W1/ps", sim.Event)
	oneStation(1, impatient).run(b, "W1/patience", sim.Event)
	oneStation(10, impatient).run(b, "W2/patience", sim.Event)
	line(row, priority).run(b, "W3/priority", sim.Event)
	line(source("in", 0.64, toFirst), sharing).run(b, "W3/ps", sim.Event)
	line(source("in", 0.64, toFirst), impatient).run(b, "W3/patience", sim.Event)
	farm().run(b, "farm/random", sim.Event)
	farm(`dispatch = "shortest"`, "sample = 2").run(b, "farm/shortest-of-two", sim.Event)
}

func BenchmarkScale(b *testing.B) {
	for _, nodes := range []int{1000, 10_000} {
		ring(nodes).run(b, fmt.Sprint("ring-", nodes), sim.Event)
		mesh(nodes).run(b, fmt.Sprint("mesh-", nodes), sim.Event)
	}
	oneStation(10_000).run(b, "10000-servers", sim.Event)
}
