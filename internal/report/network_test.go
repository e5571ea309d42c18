package report

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/graph"
	"github.com/kendall-sim/kendall/model"
)

func TestNetworkShowsRoutesAndBottleneck(t *testing.T) {
	s := &model.Scenario{
		Sources: []model.Source{{Name: "in", Arrival: dist.Exponential{Rate: 2}, To: model.To("a")}},
		Nodes: []model.Node{
			{Name: "a", Servers: 2, Capacity: 5, Overflow: "b", To: model.Route{Nodes: []string{"b", "a"}, Probabilities: []float64{0.5, 0.2}}},
			{Name: "b", Discipline: model.ProcessorSharing},
		},
	}
	want := &Network{
		Boxes: []Box{
			{Name: "in", Detail: "rate 2", Source: true},
			{Name: "a", Detail: "2 servers, room 5", Load: new(0.4), Status: "40% busy", Exit: "exit 30%"},
			{Name: "b", Detail: "1 server, ps", Load: new(0.9), Status: "90% busy", Bottleneck: true, Exit: "exit"},
		},
		Arrows: []Arrow{
			{Edge: graph.Edge{From: 0, To: 1}}, {Edge: graph.Edge{From: 1, To: 2}, Label: "50%"},
			{Edge: graph.Edge{From: 1, To: 1}, Label: "20%"}, {Edge: graph.Edge{From: 1, To: 2}, Label: "overflow", Aside: true},
		},
	}
	if diff := cmp.Diff(want, networkSection(s, map[string]float64{"a": 0.4, "b": 0.9}, "busy").Network); diff != "" {
		t.Error(diff)
	}
}

func TestBigNetworkShowsItsBusiestNodes(t *testing.T) {
	s, loads := &model.Scenario{}, map[string]float64{}
	for i := range 10_000 {
		name := fmt.Sprint("n", i)
		s.Nodes, loads[name] = append(s.Nodes, model.Node{Name: name}), float64(i)/10_000
	}
	section := networkSection(s, loads, "busy")
	if n := section.Network; !n.Ranking || len(n.Boxes) != mostBars || n.Boxes[0].Name != "n9999" || !n.Boxes[0].Bottleneck {
		t.Errorf("got %+v", n)
	}
	contains(t, render(t, "html", Document{Sections: []Section{section}}), "10,000 nodes")
}
