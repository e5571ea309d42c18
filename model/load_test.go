package model_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// source is lines 1 to 3 of most scenarios in these tests.
const source = "[source.in]\narrival = 2\nto = \"q\"\n"

// queue ends in line 5, within the node's table.
const queue = source + "[node.q]\nservice = 1\n"

func parse(t testing.TB, text string, settings ...string) *model.Scenario {
	t.Helper()
	s, err := model.Loader{Set: settings}.Parse("t.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func load(t testing.TB, path string) *model.Scenario {
	t.Helper()
	s, err := model.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// same compares functions of n by their first values.
func same(t *testing.T, got, want any) {
	t.Helper()
	table := cmp.Transformer("table", func(f func(int) float64) []float64 {
		if f == nil {
			return nil
		}
		return []float64{f(0), f(1), f(4), f(9)}
	})
	if diff := cmp.Diff(want, got, cmpopts.IgnoreUnexported(model.Scenario{}), table); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func fixed(x float64) dist.Distribution { return dist.Deterministic{Value: x} }

func TestEveryKeyIsRead(t *testing.T) {
	want := &model.Scenario{
		Name: "Everything", TimeUnit: "min",
		Sources: []model.Source{
			{
				Name: "walk-in", Class: "guest",
				Rate:  &model.Schedule{At: []float64{0, 480}, Values: []float64{0.5, 2}, Period: 1440},
				Batch: dist.Discrete{Values: []float64{0, 2}, Probs: []float64{0.25, 0.75}},
				To:    model.Route{Nodes: []string{"desk", "kiosk", "phone"}, Dispatch: model.Shortest, Sample: 2},
			},
			{Name: "staff", Class: "staff", Population: 3, To: model.To("rest")},
		},
		Classes: []model.Class{{Name: "guest", Priority: fixed(-1)}, {Name: "vip", Priority: dist.Uniform{Max: 1}}},
		Nodes: []model.Node{
			{
				Name: "desk", Services: []dist.Distribution{fixed(2), dist.Exponential{Rate: 1 / 1.5}},
				Shifts:   &model.Schedule{At: []float64{0, 60}, Values: []float64{2, 1}},
				Capacity: 10, Overflow: "phone", Jockey: []string{"kiosk"}, Patience: fixed(5), Initial: 2,
				Balk: func(n int) float64 { return float64(n) / 10 },
				To:   model.Route{Nodes: []string{"oven", "desk"}, Probabilities: []float64{0.2, 0.1}},
			},
			{
				Name:       "kiosk",
				Service:    dist.Mixture{Probs: []float64{0.5, 0.5}, Of: []dist.Distribution{fixed(1), dist.Erlang{K: 2, Rate: 0.5}}},
				Discipline: model.LCFS, Preempt: model.Resume, Vacation: fixed(3), To: model.To("press"),
				Speed:     func(n int) float64 { return math.Sqrt(float64(n)) },
				Breakdown: &model.Breakdown{Up: dist.Exponential{Rate: 1.0 / 1440}, Repair: fixed(90)},
			},
			{
				Name: "phone", Service: fixed(1), Discipline: model.TimeSlicing, Quantum: 0.1, Setup: fixed(0.5),
				To: model.Route{Nodes: []string{"oven", "kiosk"}, Dispatch: model.Shortest, Sample: 1},
				Classes: []model.NodeClass{
					{Class: "guest", Service: fixed(2), Patience: fixed(4), Balk: func(int) float64 { return 0.25 }, Becomes: []model.Change{{Class: "vip", Probability: 0.3}}},
					{Class: "vip", To: &model.Route{Nodes: []string{"kiosk", "rest"}, Dispatch: model.LeastWork, Sample: 2}},
				},
			},
			{Name: "press", Service: fixed(1), Capacity: 2, Block: true, To: model.Route{Nodes: []string{"oven", "done"}, Dispatch: model.Fork}},
			{Name: "oven", Service: fixed(10), Batch: &model.Batch{Min: 2, Max: 6}, To: model.To("done")},
			{Name: "done", Join: true},
			{Name: "rest", Service: fixed(30), Servers: model.Infinite, Classes: []model.NodeClass{{Class: "staff", To: new(model.To("rest"))}}},
		},
		Run: model.Run{
			Metrics: []string{"desk:p99(wait)", "/vip:response"}, Precision: 0.02, Confidence: 0.9, Seed: new(uint64(math.MaxUint64)),
			Warmup: new(1440.0), Replications: 40, Duration: 10080, MaxEvents: 1e7, Alpha: 0.01, Tolerance: 0.1,
		},
		Expect: []model.Expect{{Metric: "desk:wait", Min: new(0.0), Max: new(60.0)}, {Metric: "rest/staff:throughput", Equals: new(0.1)}},
	}
	got := load(t, "testdata/everything.toml")
	same(t, got, want)
	same(t, got.Warnings(), []string(nil))
	if err := want.Validate(); err != nil {
		t.Errorf("from Go values: %v", err)
	}
}

func TestChainIsRead(t *testing.T) {
	same(t, load(t, "testdata/chain.toml"), &model.Scenario{
		Name: "chain", TimeUnit: "h",
		Chain: &model.Chain{Continuous: true, States: []string{"up", "down (a/b)"}, Matrix: [][]float64{{-1.0 / 24, 1.0 / 24}, {2, -2}}, Initial: "down (a/b)"},
		Run:   model.Run{Horizon: 24, At: []float64{0, 0.5}, Metrics: []string{"P(state=up)@0.5"}},
	})
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "name = \"Café – €\"\n[source.in]\narrival = 2\nto = { \"büro\" = 0.8 }\n[node.\"büro\"]\nservers = 2\nservice = { dist = \"exponential\", mean = 0.5 }\n"
	must := func(text string, err error) string {
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	windows := strings.ReplaceAll(clean, "\n", "\r\n")
	for name, text := range map[string]string{
		"byte-order mark":   "\ufeff" + clean,
		"CRLF":              windows,
		"CR":                strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16LE":          must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)),
		"UTF-16BE, no mark": must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)),
		"Windows-1252":      must(charmap.Windows1252.NewEncoder().String(windows)),
		"numbers in quotes": strings.NewReplacer("= 2", `= "2"`, "0.5", `" .5 "`).Replace(clean),
		"percentage":        strings.ReplaceAll(clean, "0.8", `"80 %"`),
		"whole float":       strings.ReplaceAll(clean, "= 2", "= 2.0"),
		"upper case":        strings.ReplaceAll(clean, "exponential", "EXPONENTIAL"),
		"no last newline":   strings.TrimSpace(clean),
		"dotted keys":       strings.ReplaceAll(clean, `service = { dist = "exponential", mean = 0.5 }`, "service.dist = 'exp'\nservice . mean = 0.5"),
		"table on lines":    strings.ReplaceAll(clean, `"exponential", mean = 0.5 }`, "\"exponential\", # why\n mean = 0.5,\n}"),
	} {
		t.Run(name, func(t *testing.T) { same(t, parse(t, text), parse(t, clean)) })
	}
}

func TestZeroServersAreAShiftOfNone(t *testing.T) {
	same(t, parse(t, queue+"servers = 0").Nodes[0].Shifts, &model.Schedule{At: []float64{0}, Values: []float64{0}})
}

func TestBalkStopsAtCertainty(t *testing.T) {
	balk := parse(t, queue+`balk = "n / 4"`).Nodes[0].Balk
	same(t, []float64{balk(1), balk(4), balk(5), balk(1e6)}, []float64{0.25, 1, 1, 1})
}

func TestClassTakesTheRestOfItsRouteFromTheNode(t *testing.T) {
	const nodes = "[node.a]\nservice = 1\n[node.b]\nservice = 1\n"
	for own, want := range map[string]model.Route{
		`dispatch = "round-robin"`: {Nodes: []string{"a", "b"}, Dispatch: model.RoundRobin},
		`to = ["b", "a"]`:          {Nodes: []string{"b", "a"}, Dispatch: model.Shortest, Sample: 2},
		`to = { a = 0.5 }`:         {Nodes: []string{"a"}, Probabilities: []float64{0.5}},
		`to = []`:                  {Nodes: []string{}},
	} {
		s := parse(t, queue+"to = [\"a\", \"b\"]\ndispatch = \"shortest\"\nsample = 2\n[node.q.class.job]\n"+own+"\n"+nodes)
		same(t, *s.Nodes[0].Classes[0].To, want)
	}
}

func TestPartsOfYourOwn(t *testing.T) {
	loader := model.Loader{
		Families: []dist.Family{{
			Names: []string{"twice"}, Keys: []dist.Key{{Name: "half", Kind: dist.KindTime}},
			Build: func(p dist.Params) (dist.Distribution, error) { return fixed(2 * p["half"].Number), nil },
		}},
		Disciplines: map[string]model.Rank{"Oldest": func(j model.Job) float64 { return j.Entered }},
		Dispatchers: map[string]model.Dispatcher{"first": func(*dist.Stream) func([]model.Candidate) int { return nil }},
	}
	s, err := loader.Parse("t.toml", []byte("time_unit = \"s\"\n"+source+"dispatch = \"FIRST\"\n[node.q]\ndiscipline = \"oldest\"\nservice = { dist = \"twice\", half = \"1min\" }"))
	if err != nil {
		t.Fatal(err)
	}
	if s, err = s.With("run.seed=2"); err != nil {
		t.Fatal(err)
	}
	same(t, s.Nodes[0].Service, fixed(120))
	if s.Nodes[0].Rank(model.Job{Entered: 7}) != 7 || s.Sources[0].To.Choose == nil {
		t.Error("the rules were not taken from the Loader")
	}
}

func TestMissingFile(t *testing.T) {
	_, err := model.Load("testdata/chian.toml")
	refused(t, err, `testdata/chian.toml: there is no such file; did you mean "chain.toml"?`)
	if !errors.Is(err, fs.ErrNotExist) {
		t.Error("the system's error is lost")
	}
	_, err = model.Load(os.TempDir())
	refused(t, err, "cannot be read")
}

// line is a row of n nodes, each of which sends its jobs to the next.
func line(n int) string {
	var b strings.Builder
	b.WriteString("[params]\nmu = 2\n[source.in]\narrival = 2\nto = \"n0\"\n")
	for i := range n {
		fmt.Fprintf(&b, "[node.n%d]\nservice = { dist = \"exponential\", rate = \"1.5 * mu\" }\n", i)
		if i < n-1 {
			fmt.Fprintf(&b, "to = { n%d = 0.9, n0 = 0.1 }\n", i+1)
		}
	}
	return b.String()
}

func TestTenThousandNodes(t *testing.T) {
	s := parse(t, line(10_000))
	same(t, len(s.Nodes), 10_000)
	same(t, s.Nodes[9998].To.Nodes, []string{"n9999", "n0"})
	// Three lines for each node follow the first five.
	refused(t, s.Fault("node.n9999", "overloaded", "add servers"), "t.toml:30003: node.n9999: overloaded; add servers")
}

func BenchmarkLoad(b *testing.B) {
	for _, n := range []int{1, 1000, 10_000} {
		text := line(n)
		b.Run(fmt.Sprint(n, " nodes"), func(b *testing.B) {
			for b.Loop() {
				parse(b, text)
			}
		})
	}
}
