package model_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/model"
)

// Every pair of a node's features is accepted unless it is listed here.
func TestPairsOfFeatures(t *testing.T) {
	features := map[string][]string{
		"ps":        {"discipline=ps"},
		"rr":        {"discipline=rr", "quantum=1"},
		"sjf":       {"discipline=sjf"},
		"srpt":      {"discipline=srpt"},
		"random":    {"discipline=random"},
		"rank":      {"discipline=own"},
		"resume":    {"discipline=priority", "preempt=resume"},
		"repeat":    {"discipline=lcfs", "preempt=repeat"},
		"resample":  {"discipline=priority", "preempt=resample"},
		"list":      {"service=[1]"},
		"mmpp":      {`service={dist="mmpp", rates=[1, 2], generator=[[-1, 1], [1, -1]]}`},
		"trace":     {`service={dist="trace", values=[1, 2]}`},
		"inf":       {"servers=inf"},
		"shifts":    {"servers={at=[0, 1], values=[1, 0], period=2}"},
		"own":       {"class.job.service=2"},
		"batch":     {"batch={max=2}"},
		"vacation":  {"vacation=1"},
		"setup":     {"setup=1"},
		"breakdown": {"breakdown={up=5, repair=1}"},
		"jockey":    {"jockey=r"},
		"patience":  {"patience=1"},
		"balk":      {"balk=0.5"},
		"speed":     {"speed=n"},
		"overflow":  {"capacity=3", "overflow=r"},
		"block":     {"capacity=3", "on_full=block"},
		"join":      {"join=true"},
		"blocked":   {"to=full"},
	}
	clashes := map[string]string{
		"ps":       "batch vacation setup breakdown jockey patience list mmpp blocked",
		"batch":    "resume repeat resample rr sjf srpt own jockey blocked",
		"list":     "inf rr sjf srpt rank resume repeat own",
		"mmpp":     "inf rr sjf srpt rank resume repeat own",
		"inf":      "vacation setup breakdown",
		"vacation": "setup",
		"jockey":   "rr sjf srpt random rank resume repeat resample",
		"join":     "block",
	}
	loader := model.Loader{Disciplines: map[string]model.Rank{"own": func(model.Job) float64 { return 0 }}}
	base, err := loader.Parse("t.toml", []byte(queue+"[node.r]\nservice = 1\n[node.full]\nservice = 1\ncapacity = 1\non_full = \"block\""))
	if err != nil {
		t.Fatal(err)
	}
	key := func(setting string) string { return strings.Split(setting, "=")[0] }
	for a, first := range features {
		for b, second := range features {
			if a > b || a != b && key(first[0]) == key(second[0]) && first[0] != second[0] {
				continue
			}
			if a != b && key(first[0]) == "discipline" && first[0] == second[0] {
				continue
			}
			var settings []string
			for _, setting := range slices.Concat(first, second) {
				settings = append(settings, "node.q."+setting)
			}
			clash := slices.Contains(strings.Fields(clashes[a]), b) || slices.Contains(strings.Fields(clashes[b]), a)
			if _, err := base.With(settings...); (err != nil) != clash || clash && !strings.Contains(err.Error(), "cannot") {
				t.Errorf("%s with %s: want refused = %v, got %v", a, b, clash, err)
			}
		}
	}
}

func TestKeysThatNeedOthers(t *testing.T) {
	const (
		others = "\n[node.a]\nservice = 1\n[node.b]\nservice = 1\n"
		join   = "\n[node.j]\njoin = true\n"
		fanOut = queue + "to = [\"a\", \"b\"]\n"
	)
	judge(t, []faulty{
		{queue + `preempt = "resume"`, "only priority and lcfs"},
		{queue + `preempt = "none"`, ""},
		{queue + "quantum = 1", "only rr"},
		{queue + `discipline = "rr"`, "needs a quantum"},
		{queue + "capacity = 2\nbatch = { min = 3, max = 3 }", "never gather"},
		{source + "[node.q]\nservice = [1, 2]\nservers = 3", "3 servers, but the service list has 2"},
		{source + "[node.q]\nservice = [1, 2]\nservers = { at = [0], values = [3] }", "service list has 2"},
		{source + "[node.q]\nservice = []", "the list is empty"},
		{queue + "[node.q.class.job]\nservice = { dist = \"mmpp\", rates = [1, 2], generator = [[-1, 1], [1, -1]] }", "not to a class"},
		{queue + "discipline = \"ps\"\n[node.q.class.job]\npatience = 1", "patience cannot be combined with ps"},
		{queue + `jockey = ["q"]`, "the line it is in"},
		{queue + `jockey = ["j"]` + join, "to a join"},
		{queue + "capacity = 1\noverflow = \"q\"", "into itself"},
		{queue + "capacity = 1\noverflow = \"j\"" + join, "to a join"},
		{queue + `overflow = "a"` + others, "never overflows"},
		{queue + `on_full = "block"`, "never full"},
		{queue + `to = "j"` + join + "setup = 1", "unlimited servers"},
		{fanOut + `dispatch = "fork"` + others + "capacity = 1\non_full = \"block\"", "a fork cannot send"},
		{"[source.in]\narrival = 1\nto = [\"a\", \"b\"]\ndispatch = \"fork\"" + others + "capacity = 1\non_full = \"block\"", ""},
		{fanOut + `dispatch = "least_work"` + others + "batch = { max = 2 }", `not known at "b" with batch service`},
		{fanOut + "sample = 2" + others, "only shortest and least_work"},
		{queue + "to = [\"a\", \"a\"]\ndispatch = \"shortest\"" + others, "listed twice"},
		{queue + "to = [\"a\", \"a\", \"b\"]\ndispatch = \"round_robin\"" + others, ""},
		{queue + "to = { a = 0.5 }\ndispatch = \"shortest\"" + others, "nothing to dispatch"},
		{queue + `dispatch = "shortest"`, "no nodes to choose among"},
		{queue + "dispatch = \"shortest\"\n[node.q.class.job]\nto = [\"a\", \"b\"]" + others, ""},
	})
}

func TestLoopsWithNoWayOut(t *testing.T) {
	const loop = queue + "to = \"r\"\n[node.r]\nservice = 1\nto = \"q\"\n"
	judge(t, []faulty{
		{loop, ":9: node.r.to: jobs can never leave the loop q → r → q"},
		{loop + "[run]\nhorizon = 5", ""},
		{loop + "capacity = 2", ""},
		{loop + "balk = 0.1", ""},
		{loop + "patience = 1", ""},
		{loop + "balk = 0", "never leave"},
		{loop + "capacity = 2\non_full = \"block\"", "never leave"},
		{loop + "capacity = 2\noverflow = \"q\"", "never leave"},
		{loop + "capacity = 2\noverflow = \"out\"\n[node.out]\nservice = 1", ""},
		{loop + "capacity = 2\noverflow = \"s\"\n[node.s]\nservice = 1\nto = \"q\"\ncapacity = 1\non_full = \"block\"", ""},
		{loop + "[node.r.class.job]\nbecomes = { done = 0.1 }\n[node.r.class.done]\nto = []", ""},
		{queue + "to = { r = 0.001 }\n[node.r]\nservice = 1\nto = { r = 0.9999999999 }", "the loop r → r"},
		{queue + "[node.r]\nservice = 1\nto = \"r\"", ""},
	})
}

func TestClosedJobsStay(t *testing.T) {
	const (
		start  = "[source.users]\npopulation = 4\nto = \"think\"\n[node.think]\nservice = 1\n"
		cycle  = start + "to = \"q\"\n[node.q]\nservice = 1\nto = \"think\"\n"
		guests = "\n[source.in]\narrival = 1\nclass = \"guest\"\nto = \"q\"\n[node.q.class.guest]\nto = []\n"
		spare  = "\n[node.spare]\nservice = 1\nto = \"think\"\n"
		fork   = start + "to = [\"a\", \"b\"]\ndispatch = \"fork\"\n[node.a]\nservice = 1\nto = \"j\"\n[node.b]\nservice = 1\n"
	)
	judge(t, []faulty{
		{cycle, ""},
		{cycle + guests + "patience = 1\nbalk = 0.5", ""},
		{cycle + "balk = 0.5\n[node.q.class.job]\nbalk = 0" + guests, ""},
		{start, ":4: node.think.to: …would leave the network here, with probability 1"},
		{start + "to = { think = 0.9 }", "with probability 0.1"},
		{cycle + "patience = 1", ":10: node.q.patience: …lost"},
		{cycle + "balk = 0.1", ":10: node.q.balk: …lost"},
		{cycle + "capacity = 3", ":10: node.q.capacity: …lost"},
		{cycle + "capacity = 4", ""},
		{cycle + "capacity = 4" + guests, "lost"},
		{cycle + "capacity = 1\non_full = \"block\"", ""},
		{cycle + "capacity = 1\noverflow = \"think\"", ""},
		{cycle + "capacity = 2\noverflow = \"spare\"" + spare + "capacity = 2", ""},
		{cycle + "capacity = 2\noverflow = \"spare\"" + spare + "capacity = 1", "lost"},
		{cycle + "capacity = 2\noverflow = \"spare\"" + spare + "capacity = 1\noverflow = \"q\"", "lost"},
		{start + "to = \"think\"\ncapacity = 3\non_full = \"block\"", "4 jobs that start here do not fit"},
		{cycle + "initial = 1", "both a population and open jobs"},
		{cycle + source, "both a population and open jobs"},
		{cycle + "[node.q.class.job]\nbecomes = \"guest\"" + guests, "keep the classes of open and closed jobs apart"},
		{strings.Replace(cycle, `to = "think"`, `to = ["think", "q"]`, 1), "timed at one node"},
		{strings.Replace(cycle, "= 4", "= 4\nbatch = 2", 1), "no arrivals to batch"},
		{fork + "to = \"j\"\n[node.j]\njoin = true\nto = \"think\"", ""},
		{fork + "to = \"j\"\n[node.j]\nservice = 1\nto = \"think\"", "without joining"},
		{fork + "to = \"think\"\n[node.j]\njoin = true\nto = \"think\"", "without joining"},
		{fork + "to = \"b\"\n[node.j]\njoin = true\nto = \"think\"", "never join"},
		{fork + "to = \"j\"\ncapacity = 4\n[node.j]\njoin = true\nto = \"think\"", "lost"},
	})
}
