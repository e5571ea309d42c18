package model_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

// refused checks that err has exactly these faults, in order. "…" in a wanted
// one stands for any text, as do its two ends.
func refused(t *testing.T, err error, want ...string) {
	t.Helper()
	bad, ok := errors.AsType[*model.Error](err)
	if !ok || len(bad.Faults) != len(want) {
		t.Errorf("got %v\nwant %q", err, want)
		return
	}
	for i, fault := range bad.Faults {
		rest := fault.String()
		for part := range strings.SplitSeq(want[i], "…") {
			if _, rest, ok = strings.Cut(rest, part); !ok {
				t.Errorf("got  %v\nwant %s", fault, want[i])
				break
			}
		}
	}
}

// faulty is a scenario with one fault, or none if want is empty.
type faulty struct{ text, want string }

func judge(t *testing.T, cases []faulty) {
	t.Helper()
	for _, c := range cases {
		_, err := model.Loader{}.Parse("t.toml", []byte(c.text))
		if c.want != "" {
			refused(t, err, c.want)
		} else if err != nil {
			t.Errorf("%s\nis refused: %v", c.text, err)
		}
	}
}

func TestSyntaxSlips(t *testing.T) {
	judge(t, []faulty{
		{queue + "setup = .5", ":6: node.q.setup: TOML does not allow .5…write 0.5"},
		{queue + "setup = 5.", ":6: …write 5"},
		{queue + "servers = 02", ":6: …write 2"},
		{queue + "setup = 0,5", ":6: node.q.setup: …use a decimal point: 0.5"},
		{queue + "setup = 1,234 # ms", "write 1.234 or 1234"},
		{queue + "capacity = 1,000,000", "write 1000000"},
		{queue + `setup = { dist = "exp", mean = 0,5 }`, "node.q.setup.mean: …0.5"},
		{queue + `setup = { mean = 0,5, dist = "exp" }`, "node.q.setup.mean: …0.5"},
		{queue + `setup = "0,5"`, "use a decimal point"},
		{queue + "discipline = “ps”", ":6: node.q.discipline: these are curly quotes"},
		{queue + "discipline = \"ps”\n", ":6: …curly quotes"},
		{queue + "discipline = ps", `:6: node.q.discipline: ps is not in quotes…write "ps"`},
		{queue + "setup = 90s", `write "90s"`},
		{queue + "balk = 80%", `write "80%"`},
		{queue + "join = True", "write true"},
		{queue + "servers\u00a0= 2", ":6: …no-break space"},
		{queue + "servers = \u00a02", ":6: …no-break space"},
		{queue + "setup = −1", "plain minus sign"},
		{queue + "servers: 2", ":6: node.q.servers: expected ="},
		{queue + "servers =\n", ":6: …expected a value"},
		{queue + "to = [\"q\"\n[run]", ":7: …close what line 6 opens"},
		{queue + `setup = { dist = "exp" mean = 1 }`, "expected a comma or }"},
		{queue + "to = \"q\n", ":6: …quotes are not closed"},
		{queue + "service = 2", ":6: node.q.service: already defined on line 5"},
		{queue + "[node.q]", ":6: node.q: already defined on line 4"},
		{queue + "[node.front desk]", `:6: …write "front desk"`},
		{queue + "[node.café]", `write "café"`},
		{queue + "[run", ":6: …expected ]"},
		{`name = "C:\logs"`, ":1: …single quotes"},
		{queue + "[run]\nseed = 18446744073709551615", ":7: …put the number in quotes"},
		{"```toml\n" + queue, ":1: this is a Markdown fence"},
		{"\nname = \"\xc1\xe0\xed\xea\"\n" + queue, ":2: …save the file as UTF-8"},
		{"# \xc1\xe0\xed\xea\n" + queue, ""},
		{"PK\x03\x04", "not text"},
	})
}

func TestLinesOfEveryKindOfKey(t *testing.T) {
	judge(t, []faulty{
		{source + "[node.q]\nservice = { dist = \"exp\",\n\n mean = -1 }", ":7: node.q.service.mean: -1"},
		{source + "[node]\nq.service.dist = \"exp\"\n\nq.service.rate = 0", ":7: node.q.service.rate: 0"},
		{source + "[node.q.service]\ndist = \"exp\"\n'mean' = 0", ":6: node.q.service.mean: 0"},
		{queue + "[node.\"a.\\u0062\"]\n\nservice = -1", `:8: node."a.b".service: -1 is negative`},
		{"name = '''\n[node.q]\n'''' # x = [\n" + queue + "servers = -1", ":9: node.q.servers"},
		{queue + "[[expect]]\nmetric = \"response\"\nmax = 1\n[[expect]]\nmetric = \"q:wiat\"\nmax = 1", `:10: expect[1].metric: …"wait"`},
		{"expect = [\n{ metric = \"response\", max = 1 },\n{ metric = \"response\" },\n]\n" + queue, ":3: expect[1]: it claims nothing"},
		{source + "[node.q]\nservice = { dist = \"mixture\", probs = [0.5, 0.5], of = [\n{ dist = \"exp\", mean = 1 },\n{ dist = \"exp\", mean = -1 }] }", ":7: node.q.service.of[1].mean"},
		{queue + "[run]\nmetrics = [\n\"response\", # fine\n\"x:wait\"]", `:9: run.metrics[1]: there is no node "x"`},
		{source + "\n[node.q]\nservers = 2", ":5: node.q.service: missing"},
	})
}

func TestSlipsInNames(t *testing.T) {
	judge(t, []faulty{
		{source + "[node.q]\nservce = 1", `:5: node.q.servce: unknown key; did you mean "service"?`},
		{queue + "Servers = 2", `did you mean "servers"?`},
		{queue + "next = \"q\"", `did you mean "to"?`},
		{queue + "seed = 1", "it belongs under [run]"},
		{queue + "time_unit = \"s\"", "at the top of the file"},
		{source + "[nodes.q]\nservice = 1", `:4: nodes: unknown key; did you mean "node"?`},
		{source + "[node]\nservice = 1", "this table has no name"},
		{source + "[[node]]\nname = \"q\"", "in single brackets"},
		{queue + "to = \"tellr\"\n[node.teller]\nservice = 1", `:6: node.q.to: there is no node "tellr"; did you mean "teller"?`},
		{queue + "to = { exit = 1 }", "leave it out"},
		{queue + "to = { db.1 = 1 }", "in quotes"},
		{queue + "[node.q.class.jbo]\nservice = 1", `:6: node.q.class.jbo: …did you mean "job"?`},
		{queue + "[class.redo]\n[node.q.class.job]\nbecomes = { rdeo = 0.5 }", `:8: …did you mean "redo"?`},
		{queue + "discipline = \"priorty\"\npreempt = \"resume\"", `did you mean "priority"?`},
		{queue + `setup = { dist = "expnential", mean = 1 }`, `node.q.setup.dist: …did you mean "exponential"?`},
		{queue + `setup = { dist = "exp", maen = 1 }`, `did you mean "mean"?`},
		{queue + `setup = { type = "exp", mean = 1 }`, `did you mean "dist"?`},
		{queue + `setup = "exponential"`, "a distribution is a table"},
		{queue + `setup = "exp(1)"`, ""},
		{"[params]\nload = 1\n" + queue + `setup = "laod"`, `did you mean "load"?`},
		{`time_unit = "fortnight"` + "\n" + queue, ":1: time_unit: unknown unit"},
		{queue + "[node.\"a:b\"]\nservice = 1", "a name cannot hold"},
		{"version = 2\nnovelty = 1", "reads version 1"},
		{"", "the scenario has no node"},
	})
}

func TestBadValues(t *testing.T) {
	arrival := func(law string) string { return strings.Replace(queue, "arrival = 2", "arrival = "+law, 1) }
	const run = queue + "[run]\n"
	judge(t, []faulty{
		{arrival(`{ dist = "exp", rate = -1 }`), ":2: source.in.arrival.rate: -1"},
		{arrival(`{ dist = "exp", rate = 0 }`), ":2: source.in.arrival.rate: 0"},
		{arrival(`{ dist = "exp", rate = nan }`), "not a finite number"},
		{arrival(`{ dist = "exp", rate = inf }`), "not a finite number"},
		{arrival(`{ dist = "exp", rate = "1/0" }`), "not a finite number"},
		{arrival(`{ dist = "exp", rate = "12/h" }`), `put time_unit = "h"`},
		{"time_unit = \"s\"\n" + arrival(`{ dist = "exp", rate = "90s" }`), `"90s" is a time; give a rate`},
		{"time_unit = \"s\"\n" + arrival(`"12/h"`), `"12/h" is a rate; give a time`},
		{arrival("0"), "always zero"},
		{arrival(`{ dist = "trace", values = [0, 0] }`), ""},
		{arrival(`{ dist = "exp", rate = { at = [0, 1], values = [0, 0] } }`), "always zero"},
		{arrival(`{ dist = "exp", rate = { at = [0, 1], values = [1, 0] } }`), ""},
		{arrival(`{ dist = "exp", rate = { at = [1], values = [1] } }`), "begins at 1"},
		{arrival(`{ dist = "exp", rate = { at = [0, 2, 1], values = [1, 1, 1] } }`), "increasing order"},
		{arrival(`{ dist = "exp", rate = { at = [0, 2], values = [1] } }`), "1 values for 2 instants"},
		{arrival(`{ dist = "exp", rate = { at = [0, 2], values = [1, -1] } }`), "-1 is negative"},
		{arrival(`{ dist = "exp", rate = { at = [0, 2], values = [1, 1], period = 2 } }`), "arrival.rate.period"},
		{arrival(`{ dist = "erlang", k = 2, rate = { at = [0], values = [1] } }`), "only the rate of an exponential arrival"},
		{arrival("2\nbatch = 1.5"), "whole number"},
		{arrival("2\nbatch = { dist = \"exp\", mean = 2 }"), "whole number"},
		{arrival("2\nbatch = { dist = \"discrete\", values = [1, 1.5], probs = [0.9999, 0.0001] }"), "whole number"},
		{arrival("2\nbatch = { dist = \"mixture\", probs = [0.9999, 0.0001], of = [1, { dist = \"exp\", mean = 1 }] }"), "whole number"},
		{arrival("2\nbatch = { dist = \"poisson\", mean = 2 }"), "only an arrival"},
		{arrival("2\nbatch = { dist = \"geometric\", p = 0.1 }"), ""},
		{arrival("2\nbatch = \"0.1 * 30\""), ""},
		{arrival("2\npopulation = 2"), "not both"},
		{queue + `setup = { dist = "trace", values = [1, 2], timestamps = true }`, "only an arrival"},
		{queue + `setup = { dist = "mixture", probs = [0.5, 0.5], of = [1, { dist = "trace", values = [1, 2] }] }`, "cannot be mixed"},
		{queue + "setup = true", "expected a number or a distribution"},
		{queue + "to = { q = 1.5 }", ":6: node.q.to.q: 1.5 is not a probability"},
		{queue + "to = { q = -0.1 }", "not a probability"},
		{queue + "to = { q = 0.6, r = 0.5 }\n[node.r]\nservice = 1", ":6: node.q.to: the probabilities sum to 1.1"},
		{queue + "to = { q = 0.5, r = 0.5000000001 }\n[node.r]\nservice = 1", ""},
		{queue + "servers = 1.5", "not a whole number"},
		{queue + "servers = -1", "too small"},
		{queue + "servers = { at = [0], values = [1.5] }", "not a number of servers"},
		{queue + "servers = inf\ncapacity = \"inf\"", ""},
		{queue + "capacity = 0", "give the number of servers"},
		{queue + "capacity = 2\ninitial = 3", "do not fit"},
		{queue + `speed = "5 - n"`, "with n = 6 jobs the speed is -1"},
		{queue + "speed = \"5 - n\"\ncapacity = 5", ""},
		{queue + `speed = "1 / (n - 1)"`, "n = 1 jobs the speed is +Inf"},
		{queue + `speed = "1 / n"`, ""},
		{queue + `balk = "1 / n"`, "n = 0 jobs it is +Inf"},
		{queue + `balk = "0.3 * n"`, "n = 4 jobs it is 1.2"},
		{queue + `setup = "n"`, "only in speed and balk"},
		{queue + "vacation = 0", "always zero"},
		{queue + "breakdown = { up = 0, repair = 1 }", "fails at once"},
		{queue + "breakdown = { up = 1 }", "breakdown.repair: missing"},
		{queue + "batch = 3", "{ min = 1, max = 3 }"},
		{queue + "batch = { min = 3, max = 2 }", "less than min"},
		{"[params]\na = \"b\"\nb = \"2 * a\"\n" + queue + `setup = "a"`, ":2: params.a: it is defined by itself: a → b → a"},
		{"[params]\n\"a-b\" = 1\n" + queue, "could not refer"},
		{run + "precision = 0", "not positive"},
		{run + "confidence = 95", `"95%"`},
		{run + "seed = -1", "too small"},
		{run + "warmup = -1", "negative"},
		{run + "warmup = \"Auto\"\nhorizon = 1", ""},
		{run + "at = [1]", "set horizon"},
		{run + "horizon = 1\nat = [1, 2]", "run.at[1]: 2 is beyond"},
		{run + "horizon = 1\nwarmup = 1", "run.warmup"},
		{run + "horizon = 1\nduration = 1", "run.duration"},
		{run + "horizon = -1\nat = [1]\nmetrics = [\"in_system@1\"]", "run.horizon"},
		{queue + "[[expect]]\nmetric = \"response\"\nmin = 2\nmax = 1", "above max"},
		{queue + "[[expect]]\nmetric = \"response\"\nequals = 2\nmax = 1", "together"},
		{"time_unit = \"s\"\n" + queue + "[[expect]]\nmetric = \"q:P(wait>1)\"\nmax = \"2s\"", "is a time"},
		{"[node.q]\nservice = 1", "no jobs"},
		{"[node.q]\nservice = 1\ninitial = 1", "set a horizon"},
		{"[node.q]\nservice = 1\ninitial = 1\n[run]\nhorizon = 1", ""},
		{"[source.in]\narrival = 1\n[node.q]\nservice = 1", `add to = "q"`},
		{source + "[class.b]\n[node.q.class.b]\nservice = 1", `class "job" arrive here and have no service`},
	})
}

func TestBadChains(t *testing.T) {
	chain := func(kind, matrix string) string {
		return fmt.Sprintf("[chain]\nkind = %q\nstates = [0, 1]\nmatrix = %s\n", kind, matrix)
	}
	judge(t, []faulty{
		{chain("discrete", `[["1/3", "2/3"], [0, 1]]`) + "initial = 1", ""},
		{chain("discrete", "[[0.5, 0.4], [0, 1]]"), `:4: chain.matrix[0]: the row of "0" sums to 0.9`},
		{chain("discrete", "[[0, 1], [2, -2]]"), "chain.matrix[1][0]: 2 is not a probability"},
		{chain("continuous", "[[-1, 1], [0, 0]]"), ""},
		{chain("continuous", "[[-1, 1], [2, 0]]"), "sums to 2"},
		{chain("continuous", "[[1, -1], [0, 0]]"), "-1 is not a rate"},
		{chain("discrete", "[[1, 0]]"), "1 rows for 2 states"},
		{chain("discrete", "[[1, 0], [1]]"), "1 entries for 2 states"},
		{chain("discreet", "[[-1, 1], [0, 0]]"), `did you mean "discrete"?`},
		{chain("discrete", "[[1, 0], [0, 1]]") + "initial = 2", `no state "2"`},
		{chain("discrete", "[[1, 0], [0, 1]]") + queue, "in place of"},
	})
}

func TestAllFaultsAtOnce(t *testing.T) {
	_, err := model.Loader{}.Parse("t.toml", []byte(source+"[node.q]\nservice = { dist = \"exp\", rate = -1 }\nto = \"r\"\nsrvers = 2\n[run]\nprecision = 2"))
	refused(t, err, ":5: node.q.service.rate", ":6: node.q.to", ":7: node.q.srvers", ":9: run.precision")
	_, err = model.Loader{}.Parse("t.toml", []byte(source+"[node.q]\nservice = { dist = \"exp\", rate = 0 }\nto = \"q\""))
	refused(t, err, ":5: node.q.service.rate", ":6: node.q.to: jobs can never leave")
	_, err = model.Loader{}.Parse("t.toml", []byte(queue+"setup = .5\nvacation = 0,5\ndiscipline = ps"))
	refused(t, err, ":6:", ":7:", ":8:")
}

func TestLimits(t *testing.T) {
	repeat := func(n int, format string) string {
		var b strings.Builder
		for i := range n {
			fmt.Fprintf(&b, format, i, i+1)
		}
		return b.String()
	}
	judge(t, []faulty{
		{strings.Repeat("#", 16<<20+1), "16 MiB"},
		{"a = [" + strings.Repeat("1,", 2e6), "more than 2000000 keys and items"},
		{"a = " + strings.Repeat("[", 1e6), "nest more than 32 deep"},
		{"a = " + strings.Repeat("{a=", 1e6), "nest more than 32 deep"},
		{strings.Repeat("a.", 1e6), "nest more than 32 deep"},
		{"[" + strings.Repeat("a", 1e6) + "]", "longer than 2000 bytes"},
		{queue + "[node." + strings.Repeat("a", 201) + "]\nservice = 1", "longer than 200 bytes"},
		{queue + `setup = "` + strings.Repeat("1+", 500) + `1"`, "longer than 1000"},
		{queue + `setup = "` + strings.Repeat("(", 499) + "1" + strings.Repeat(")", 499) + `"`, ""},
		{"[params]\n" + repeat(101, "p%d = \"p%d\"\n") + "p101 = 1\n" + queue, "more than 100 deep"},
		{queue + "servers = 1000001", "limit of 1000000"},
		{queue + "[run]\nreplications = 1e10", "limit of 1000000000"},
		{queue + "initial = 600000\n[node.r]\nservice = 1\ninitial = 400001", "limit of 1000000"},
		{source + "batch = 1000001\n[node.q]\nservice = 1", "limit of 1000000"},
		{queue + repeat(1000, "[class.c%d] # %d\n"), "1001 classes"},
		{line(1001) + repeat(999, "[class.c%d] # %d\n"), "1001000 pairs"},
	})
	_, err := model.Loader{}.Parse("t.toml", []byte(queue+repeat(500, "[node.n%d]\nservice = 1\nto = \"m%d\"\n")))
	if bad, _ := errors.AsType[*model.Error](err); bad == nil || len(bad.Faults) != 50 || !strings.HasSuffix(err.Error(), "and 450 more") {
		t.Errorf("500 faults gave %v", err)
	}
}

func TestFaultsInGoValues(t *testing.T) {
	for want, spoil := range map[string]func(*model.Scenario){
		"node.q.service.rate: -1":       func(s *model.Scenario) { s.Nodes[0].Service = dist.Exponential{Rate: -1} },
		"node.q.service: NaN":           func(s *model.Scenario) { s.Nodes[0].Service = fixed(math.NaN()) },
		"both Service and Services":     func(s *model.Scenario) { s.Nodes[0].Services = []dist.Distribution{fixed(1)} },
		"node.q.servers: -2":            func(s *model.Scenario) { s.Nodes[0].Servers = -2 },
		`did you mean "fcfs"?`:          func(s *model.Scenario) { s.Nodes[0].Discipline = "FCFS" },
		"0 probabilities for 1 nodes":   func(s *model.Scenario) { s.Sources[0].To.Probabilities = []float64{} },
		"node.q: this name is used":     func(s *model.Scenario) { s.Nodes = append(s.Nodes, s.Nodes[0]) },
		"node.q.servers.at: …is empty":  func(s *model.Scenario) { s.Nodes[0].Shifts = &model.Schedule{} },
		"node.q.batch.min":              func(s *model.Scenario) { s.Nodes[0].Batch = &model.Batch{Max: 2} },
		"node.q.balk: …NaN":             func(s *model.Scenario) { s.Nodes[0].Balk = func(int) float64 { return math.NaN() } },
		"run.horizon: +Inf":             func(s *model.Scenario) { s.Run.Horizon = math.Inf(1) },
		"run.precision: NaN":            func(s *model.Scenario) { s.Run.Precision = math.NaN() },
		"expect[0]: …not a finite":      func(s *model.Scenario) { s.Expect = []model.Expect{{Metric: "response", Max: new(math.NaN())}} },
		`time_unit: unknown unit "sec"`: func(s *model.Scenario) { s.TimeUnit = "sec" },
	} {
		s := &model.Scenario{
			Sources: []model.Source{{Name: "in", Arrival: fixed(2), To: model.To("q")}},
			Nodes:   []model.Node{{Name: "q", Service: fixed(1)}},
		}
		spoil(s)
		refused(t, s.Validate(), want)
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		queue + "to = { r = 0 }\n[node.r]\nservice = 1": "node.r: no job reaches this node",
		queue + "[class.vip]":                           "class.vip: no job has this class",
		queue + "[class.job]\npriority = 1":             "class: classes have priorities",
		"[params]\nn = 2\n" + queue + `speed = "n"`:     "node.q.speed: n here is the number of jobs",
		strings.Replace(queue, "= 2", `= { dist = "trace", values = [2, 1], timestamps = true }`, 1): "source.in.arrival.values: the timestamps were out of order",
	} {
		if got := parse(t, text).Warnings(); len(got) != 1 || !strings.HasPrefix(got[0], want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
