package report

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/kendall-sim/kendall/model"
)

// Inspection is what can be said of a valid scenario without studying it.
type Inspection struct {
	Schema   int      `json:"schema"`
	Scenario string   `json:"scenario"`
	TimeUnit string   `json:"time_unit,omitempty"`
	Warnings []string `json:"warnings"`
	Nodes    []Stop   `json:"nodes"`
	// Theory is that of the whole network, or of the chain.
	Theory
}

// Stop is a node of an Inspection.
type Stop struct {
	Node        string   `json:"node"`
	ArrivalRate *float64 `json:"arrival_rate,omitempty"`
	Load        *float64 `json:"load,omitempty"`
	// AtMost reports that ArrivalRate and Load are upper bounds.
	AtMost bool `json:"at_most,omitempty"`
	Theory
}

// Theory says how much of an answer theory has.
type Theory struct {
	// Kind is "exact", "approximate" or "none".
	Kind   string `json:"theory"`
	Method string `json:"method,omitempty"`
	// Note says why there is no exact theory.
	Note string `json:"note,omitempty"`
}

// Check describes an inspection of s.
func Check(in *Inspection, s *model.Scenario) Document {
	var notes footnotes
	table := &Table{Columns: []Column{{Name: "node"}, {"servers", true}, {"arrivals", true}, {"load", true}, {Name: "theory"}, {Name: "notes"}}}
	records := [][]Field{Words("scenario", "node", "arrival_rate", "load", "at_most", "theory", "method", "note")}
	add := func(label, servers string, stop Stop) {
		rate := boundCell(stop.ArrivalRate, stop.AtMost)
		if rate.Text != "" {
			rate.Tail = unitOf(model.Selector{Metric: model.Throughput}, s.TimeUnit)
		}
		table.Rows = append(table.Rows, []Cell{{Text: label}, {Text: servers}, rate,
			boundCell(stop.Load, stop.AtMost), {Text: stop.Kind}, notes.cite(stop.Method, stop.Note)})
		records = append(records, append(
			[]Field{Word(in.Scenario), Word(stop.Node), optional(stop.ArrivalRate), optional(stop.Load)},
			Words(strconv.FormatBool(stop.AtMost), stop.Kind, stop.Method, stop.Note)...))
	}
	var busiest *Stop
	loads := map[string]float64{}
	for i, stop := range in.Nodes {
		add(stop.Node, serverCount(s.Nodes[i]), stop)
		if stop.Load == nil {
			continue
		}
		if loads[stop.Node] = *stop.Load; busiest == nil || *stop.Load > *busiest.Load {
			busiest = &in.Nodes[i]
		}
	}
	summary := Count(len(s.Nodes), "node")
	switch {
	case s.Chain != nil:
		add("(the chain)", "", Stop{Theory: in.Theory})
		summary = "a chain of " + Count(len(s.Chain.States), "state")
	case len(s.Nodes) > 1:
		add("(the network)", "", Stop{Theory: in.Theory})
	}
	if busiest != nil && len(s.Nodes) > 1 {
		summary += "; the busiest is " + busiest.Node + ", at load " + boundCell(busiest.Load, busiest.AtMost).Text
	}
	table.dropEmptyColumns()
	return Document{
		Title:    in.Scenario,
		Sections: []Section{{Heading: "Nodes", Table: table, Notes: notes.list}},
		Closing:  Cell{"VALID:", summary, Good},
		Warnings: in.Warnings,
		Data:     in,
		Figures:  func() []Section { return []Section{networkSection(s, loads, "load")} },
		Records:  slices.Values(records),
		Cases:    []Case{{"valid", Passed, summary}},
	}
}

func boundCell(x *float64, atMost bool) Cell {
	switch {
	case x == nil:
		return Cell{}
	case atMost:
		return Cell{Text: "≤ " + Number(*x, 4)}
	}
	return Cell{Text: Number(*x, 4)}
}

func serverCount(n model.Node) string {
	switch {
	case n.Shifts != nil:
		return Number(slices.Min(n.Shifts.Values), 9) + " to " + Number(slices.Max(n.Shifts.Values), 9)
	case n.Servers == model.Infinite:
		return "∞"
	case n.Join && n.Service == nil && n.Services == nil && n.Classes == nil:
		return ""
	}
	return strconv.Itoa(cmp.Or(n.Servers, len(n.Services), 1))
}
