package model_test

import (
	"math"
	"testing"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

func notation(t *testing.T, text, arrivalRate, serviceRate string, settings ...string) *model.Scenario {
	t.Helper()
	s, err := model.Loader{Set: settings}.Notation(text, arrivalRate, serviceRate)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestNotation(t *testing.T) {
	arrival, service := dist.Exponential{Rate: 0.5}, dist.Exponential{Rate: 2}
	for text, want := range map[string]model.Node{
		"M/M/1":              {Service: service, Servers: 1},
		"m/d/3/10":           {Service: fixed(0.5), Servers: 3, Capacity: 10},
		"M/E3/∞":             {Service: dist.Erlang{K: 3, Rate: 2}, Servers: model.Infinite},
		"M/E1/inf":           {Service: service, Servers: model.Infinite},
		"M/M/1/PS":           {Service: service, Servers: 1, Discipline: model.ProcessorSharing},
		"M/M/2/inf/inf/LIFO": {Service: service, Servers: 2, Discipline: model.LCFS},
	} {
		want.Name = "queue"
		same(t, notation(t, text, "1/2", "2"), &model.Scenario{
			Name: text, Nodes: []model.Node{want},
			Sources: []model.Source{{Name: "arrivals", Arrival: arrival, To: model.To("queue")}},
		})
	}
	same(t, notation(t, "M/M/2/4/10", ".5", "2"), &model.Scenario{
		Name:    "M/M/2/4/10",
		Sources: []model.Source{{Name: "arrivals", Population: 10, To: model.To("idle")}},
		Nodes: []model.Node{
			{Name: "idle", Service: arrival, Servers: model.Infinite, To: model.To("queue")},
			{Name: "queue", Service: service, Servers: 2, Capacity: 4, Overflow: "idle", To: model.To("idle")},
		},
	})
	same(t, notation(t, "M/M/1", "0.1", "", "source.arrivals.arrival.rate=0.5").Sources[0].Arrival, arrival)
	same(t, notation(t, "Geo/D/1", "0.1", "", "source.arrivals.arrival.rate=0.5").Sources[0].Arrival, dist.Geometric{P: 0.5, Step: 1})
	timed := notation(t, "M/M/1", "30/h", "2/min")
	same(t, []any{timed.TimeUnit, timed.Sources[0].Arrival}, []any{"min", arrival})
}

func TestHyperexponentialNotation(t *testing.T) {
	for text, phases := range map[string]int{"M/H2/1": 2, "M/H3/1": 3, "M/H1000/1": 1000} {
		d := notation(t, text, "0.1", "1/4").Nodes[0].Service.(dist.Hyperexponential)
		if scv := d.Moment(2)/16 - 1; len(d.Rates) != phases || math.Abs(d.Mean()-4) > 1e-9 || math.Abs(scv-4) > 1e-9 {
			t.Errorf("%s has %d phases, mean %v and scv %v", text, len(d.Rates), d.Mean(), scv)
		}
	}
}

func TestBadNotation(t *testing.T) {
	for text, want := range map[string]string{
		"M/G/1":         "use M, D, Ek",
		"GI/M/1":        "use M, D, Ek",
		"M/M/c":         `"c" stands for the servers`,
		"M/M/1/K":       `"K" stands for the capacity`,
		"M/M/1//M":      `"M" stands for the population`,
		"M/Ek/1":        "as in E2",
		"M/E0/1":        "as in E2",
		"M/M/1/2/3/4":   "too many parts",
		"M/M/1/FCSF":    `M/M/1/FCSF: node.queue.discipline: …"fcfs"`,
		"M/M/2000000":   "limit",
		"scenario.toml": "not Kendall's notation",
	} {
		_, err := model.Loader{}.Notation(text, "0.5", "1")
		refused(t, err, want)
	}
	for rate, want := range map[string]string{"": "--arrival-rate", "-1": "M/M/1: source.arrivals.arrival.rate: -1", "1\"\nx": "not allowed"} {
		_, err := model.Loader{}.Notation("M/M/1", rate, "1")
		refused(t, err, want)
	}
	for _, path := range []string{"M/M/1.toml", "a/b/c", "./M/M/1", "M/M", "-"} {
		if model.IsNotation(path) {
			t.Errorf("%s is taken for notation", path)
		}
	}
}
