package model_test

import (
	"fmt"
	"sync"
	"testing"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

const adjustable = `[params]
load = 0.5
[source.in]
arrival = { dist = "exponential", rate = "load" }
to = { db = 0.5, "db.1" = 0.25, "front desk" = 0.25 }
[node.db]
service = { dist = "exponential", mean = 1 }
capacity = 5
[node."db.1"]
service = 1
[node."front desk"]
service = [1, 2]
[node."a=b"]
service = 1
[[expect]]
metric = "response"
max = 1
`

func TestSettings(t *testing.T) {
	for setting, change := range map[string]func(*model.Scenario){
		"load=1/4":                      func(s *model.Scenario) { s.Sources[0].Arrival = dist.Exponential{Rate: 0.25} },
		" params.load = 80% ":           func(s *model.Scenario) { s.Sources[0].Arrival = dist.Exponential{Rate: 0.8} },
		"source.in.arrival.mean=4":      func(s *model.Scenario) { s.Sources[0].Arrival = dist.Exponential{Rate: 0.25} },
		"node.db.service.rate=4":        func(s *model.Scenario) { s.Nodes[0].Service = dist.Exponential{Rate: 4} },
		"node.db.servers=inf":           func(s *model.Scenario) { s.Nodes[0].Servers = model.Infinite },
		"node.db.capacity=unset":        func(s *model.Scenario) { s.Nodes[0].Capacity = 0 },
		"node.db.discipline=PS":         func(s *model.Scenario) { s.Nodes[0].Discipline = model.ProcessorSharing },
		"node.db.1.servers=2":           func(s *model.Scenario) { s.Nodes[1].Servers = 2 },
		`node."db.1".service.rate=2`:    func(s *model.Scenario) { s.Nodes[1].Service = fixed(0.5) },
		"node.front desk.service[1]=.5": func(s *model.Scenario) { s.Nodes[2].Services[1] = fixed(0.5) },
		`node."a=b".to=front desk`:      func(s *model.Scenario) { s.Nodes[3].To = model.To("front desk") },
		"source.in.to.db.1=0.125":       func(s *model.Scenario) { s.Sources[0].To.Probabilities[1] = 0.125 },
		"class.job.priority=1":          func(s *model.Scenario) { s.Classes = []model.Class{{Name: "job", Priority: fixed(1)}} },
		"expect.0.max=3":                func(s *model.Scenario) { s.Expect[0].Max = new(3.0) },
		"run.seed=9223372036854775809":  func(s *model.Scenario) { s.Run.Seed = new(uint64(1<<63 + 1)) },
		"run.metrics=db:P(wait=0)":      func(s *model.Scenario) { s.Run.Metrics = []string{"db:P(wait=0)"} },
		"run.horizon=unset":             func(*model.Scenario) {},
		"node.db.batch.max=unset":       func(*model.Scenario) {},
		"name=1 # 2":                    func(s *model.Scenario) { s.Name = "1 # 2" },
		`node.db.setup={dist="exp", mean=2}`: func(s *model.Scenario) {
			s.Nodes[0].Setup = dist.Exponential{Rate: 0.5}
		},
	} {
		want := parse(t, adjustable)
		change(want)
		t.Run(setting, func(t *testing.T) { same(t, parse(t, adjustable, setting), want) })
	}
}

func TestBadSettings(t *testing.T) {
	s := parse(t, adjustable)
	for setting, want := range map[string]string{
		"load":                         "not NAME=VALUE",
		"load=":                        "the value is missing",
		"laod=1":                       `t.toml: setting laod=1: there is no such param; did you mean "load"?`,
		"params.laod=1":                `did you mean "load"?`,
		"seed=1":                       "did you mean run.seed?",
		"load=0,5":                     "decimal point",
		"load=-1":                      "t.toml:4: source.in.arrival.rate: -1",
		"nodes.db.servers=1":           `did you mean "node"?`,
		"db.servers=1":                 "begin the path with node.",
		"node.bd.servers=1":            `there is no node "bd"; did you mean "db"?`,
		"class.jbo.priority=1":         `did you mean "job"?`,
		"node.db.server=1":             `t.toml: setting node.db.server=1: unknown key; did you mean "servers"?`,
		"node.db.capcity=unset":        `did you mean "capacity"?`,
		"node.db.servers=-1":           "t.toml: setting node.db.servers=-1: -1 is too small",
		"node.db.capacity.max=1":       "has no keys",
		"node.front desk.service[2]=1": "a list of 2",
		"node.db.setup={dist=exp}":     "not in quotes",
	} {
		_, err := s.With(setting)
		refused(t, err, want)
	}
	_, err := new(model.Scenario).With("load=1")
	refused(t, err, "Go values")
}

func TestWithLeavesItsOriginAlone(t *testing.T) {
	base := parse(t, adjustable, "node.db.servers=2")
	var group sync.WaitGroup
	for i := 1; i <= 8; i++ {
		group.Go(func() {
			s, err := base.With(fmt.Sprint("load=", i), "node.db.service.rate=3")
			if err != nil {
				t.Error(err)
				return
			}
			same(t, s.Sources[0].Arrival, dist.Exponential{Rate: float64(i)})
			same(t, s.Nodes[0].Servers, 2)
		})
	}
	group.Wait()
	again, err := base.With()
	if err != nil {
		t.Fatal(err)
	}
	same(t, again, parse(t, adjustable, "node.db.servers=2"))
}

func TestFaultFindsTheLine(t *testing.T) {
	s := parse(t, adjustable)
	refused(t, s.Fault("node.db.1", "overloaded", "add servers"), `t.toml:9: node."db.1": overloaded; add servers`)
	refused(t, s.Fault("node.db.servers", "too few", "add some"), "t.toml:6: node.db.servers: too few")
}
