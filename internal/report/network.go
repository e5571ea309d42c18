package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/internal/graph"
	"github.com/kendall-sim/kendall/model"
)

// Past these sizes a drawing is a tangle, and only the busiest nodes are shown.
const mostBoxes, mostArrows, mostBars = 40, 100, 20

// Network is a scenario as boxes and arrows.
type Network struct {
	Boxes  []Box
	Arrows []Arrow
	// Ranking reports that Boxes are the busiest nodes, in order, with no arrows.
	Ranking bool
}

// Box is a source, a node or a chain's state.
type Box struct {
	Name, Detail string
	Source       bool
	// Load is a share, if it is known, and Status says it in words.
	Load       *float64
	Status     string
	Bottleneck bool
	// Exit says which jobs leave the network from here.
	Exit string
}

// Arrow joins two boxes, by index.
type Arrow struct {
	graph.Edge
	Label string
	// Aside marks a way that jobs take in place of service: overflow or jockeying.
	Aside bool
}

// networkSection draws s, which may be nil. loads are by node, and measure is the word for them.
func networkSection(s *model.Scenario, loads map[string]float64, measure string) Section {
	if s == nil {
		return Section{}
	}
	if s.Chain != nil {
		return chainSection(s.Chain)
	}
	n := &Network{}
	for _, source := range s.Sources {
		n.Boxes = append(n.Boxes, Box{Name: source.Name, Detail: sourceDetail(source, s.TimeUnit), Source: true})
	}
	place := map[string]int{}
	for _, node := range s.Nodes {
		box := Box{Name: node.Name, Detail: nodeDetail(node)}
		if load, known := loads[node.Name]; known {
			box.Load, box.Status = &load, fmt.Sprintf("%.0f%% %s", 100*load, measure)
		}
		place[node.Name], n.Boxes = len(n.Boxes), append(n.Boxes, box)
	}
	section := Section{Heading: "Network", Network: n}
	if len(s.Nodes) > 1 {
		section.Text = n.markBottlenecks()
	}
	if len(n.Boxes) <= mostBoxes {
		n.connect(s, place)
	}
	if len(n.Boxes) > mostBoxes || len(n.Arrows) > mostArrows {
		n.rank()
		section.Text += " The network is too large to draw: it has " + Count(len(s.Nodes), "node") + "."
		if len(n.Boxes) > 0 {
			section.Text += " These are the busiest."
		}
	}
	return section
}

// markBottlenecks marks the busiest node and says which it is. Those within 1% of
// it count too, or chance would pick one of several equals.
func (n *Network) markBottlenecks() string {
	top := Box{Load: new(0.0)}
	for _, box := range n.Boxes {
		if box.Load != nil && *box.Load > *top.Load {
			top = box
		}
	}
	var names []string
	for i, box := range n.Boxes {
		if box.Load != nil && *box.Load > 0.99**top.Load {
			n.Boxes[i].Bottleneck, names = true, append(names, box.Name)
		}
	}
	switch len(names) {
	case 0:
		return ""
	case 1:
		return "The bottleneck is " + top.Name + ", " + top.Status + "."
	}
	return "The bottlenecks are " + sample(names) + ", each about " + top.Status + "."
}

func (n *Network) rank() {
	n.Boxes = slices.DeleteFunc(n.Boxes, func(b Box) bool { return b.Load == nil })
	slices.SortStableFunc(n.Boxes, func(a, b Box) int { return cmp.Compare(*b.Load, *a.Load) })
	n.Boxes, n.Arrows, n.Ranking = n.Boxes[:min(len(n.Boxes), mostBars)], nil, true
}

func (n *Network) connect(s *model.Scenario, place map[string]int) {
	for i, source := range s.Sources {
		n.route(i, source.To, "", place)
	}
	for _, node := range s.Nodes {
		from := place[node.Name]
		var exits []string
		leave := func(class string, share float64) {
			if share > 1e-9 {
				exits = append(exits, strings.TrimSpace(class+" "+shareLabel(share)))
			}
		}
		byClass := slices.ContainsFunc(node.Classes, func(c model.NodeClass) bool { return c.To != nil })
		if !byClass || len(node.To.Nodes) > 0 {
			leave("", n.route(from, node.To, "", place))
		}
		for _, own := range node.Classes {
			if own.To != nil {
				leave(own.Class, n.route(from, *own.To, own.Class, place))
			}
		}
		if exits != nil {
			n.Boxes[from].Exit = strings.TrimSpace("exit " + strings.Join(exits, ", "))
		}
		if node.Overflow != "" {
			n.add(Arrow{graph.Edge{From: from, To: place[node.Overflow]}, "overflow", true})
		}
		for _, name := range node.Jockey {
			n.add(Arrow{graph.Edge{From: from, To: place[name]}, "jockey", true})
		}
	}
}

// route adds a route's arrows, and returns the share of jobs that leave instead.
func (n *Network) route(from int, r model.Route, class string, place map[string]int) float64 {
	leaving := 1.0
	for i, name := range r.Nodes {
		share, label := 1/float64(len(r.Nodes)), ""
		switch {
		case r.Probabilities != nil:
			share, label = r.Probabilities[i], shareLabel(r.Probabilities[i])
		case r.Choose != nil || len(r.Nodes) == 1:
		case r.Dispatch == "" || r.Dispatch == model.AtRandom:
			label = shareLabel(share)
		case i == 0:
			label = string(r.Dispatch)
		}
		if leaving -= share; share > 0 {
			n.add(Arrow{Edge: graph.Edge{From: from, To: place[name]}, Label: strings.TrimSpace(class + " " + label)})
		}
	}
	return leaving
}

// shareLabel is empty for a certainty.
func shareLabel(share float64) string {
	if share > 1-1e-9 {
		return ""
	}
	return Number(100*share, 3) + "%"
}

// add merges arrows that join the same boxes.
func (n *Network) add(a Arrow) {
	i := slices.IndexFunc(n.Arrows, func(b Arrow) bool { return a.Edge == b.Edge && a.Aside == b.Aside })
	if i < 0 {
		n.Arrows = append(n.Arrows, a)
	} else {
		n.Arrows[i].Label = strings.Trim(n.Arrows[i].Label+", "+a.Label, ", ")
	}
}

func sourceDetail(s model.Source, timeUnit string) string {
	switch {
	case s.Population > 0:
		return Count(s.Population, "job")
	case s.Arrival == nil:
		return "varying rate"
	}
	rate := Number(1/s.Arrival.Mean(), 3)
	if timeUnit == "" {
		return "rate " + rate
	}
	return rate + "/" + timeUnit
}

func nodeDetail(n model.Node) string {
	detail := serverCount(n)
	switch detail {
	case "":
		return "join"
	case "1":
		detail += " server"
	default:
		detail += " servers"
	}
	if n.Discipline != "" && n.Discipline != model.FCFS {
		detail += ", " + string(n.Discipline)
	}
	if n.Capacity > 0 {
		detail += fmt.Sprintf(", room %d", n.Capacity)
	}
	return detail
}

func chainSection(c *model.Chain) Section {
	if len(c.States) > mostBoxes {
		return Section{}
	}
	n := &Network{}
	for from, name := range c.States {
		n.Boxes = append(n.Boxes, Box{Name: name, Detail: "state"})
		for to, weight := range c.Matrix[from] {
			if weight > 0 {
				n.Arrows = append(n.Arrows, Arrow{Edge: graph.Edge{From: from, To: to}, Label: Number(weight, 3)})
			}
		}
	}
	if len(n.Arrows) > mostArrows {
		return Section{}
	}
	return Section{Heading: "Chain", Network: n}
}
