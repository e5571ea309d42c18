package sim

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

func compile(t testing.TB, toml string, engine Engine, metrics ...string) *Program {
	t.Helper()
	s, err := model.Loader{}.Parse("test.toml", []byte(toml))
	if err != nil {
		t.Fatal(err)
	}
	return compileScenario(t, s, engine, metrics...)
}

func compileScenario(t testing.TB, s *model.Scenario, engine Engine, metrics ...string) *Program {
	t.Helper()
	selectors := make([]model.Selector, len(metrics))
	for i, text := range metrics {
		var err error
		if selectors[i], err = s.ParseSelector(text); err != nil {
			t.Fatal(err)
		}
	}
	p, err := Compile(s, selectors, engine)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// summaries runs replications and keeps a copy of each one's summary.
func summaries(t testing.TB, p *Program, plan Plan, first uint64, count int) (all []Summary) {
	t.Helper()
	err := p.Run(t.Context(), plan, first, count, func(s *Summary) {
		kept := *s
		kept.Tallies, kept.Controls, kept.Curves = make([]stats.Tally, len(s.Tallies)), slices.Clone(s.Controls), nil
		for i := range s.Tallies {
			kept.Tallies[i].Merge(&s.Tallies[i])
		}
		for _, curve := range s.Curves {
			kept.Curves = append(kept.Curves, slices.Clone(curve))
		}
		all = append(all, kept)
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func mean(t stats.Tally) float64 { return t.Sum / t.Weight }

func near(a, b, within float64) bool {
	return math.Abs(a-b) <= within*max(math.Abs(a), math.Abs(b))+1e-12
}

// visits logs a replication, a line for each visit: job, node, arrival, start, end and outcome.
func visits(t testing.TB, p *Program, horizon float64) (lines []string) {
	t.Helper()
	err := p.Log(t.Context(), Plan{Seed: 1, Duration: horizon}, 0, func(v Visit) error {
		start := "-"
		if v.Started {
			start = fmt.Sprint(v.Start)
		}
		line := fmt.Sprint(v.Job, " ", v.Node, " ", v.Arrival, " ", start, " ", v.End, " ", v.Outcome)
		lines = append(lines, strings.TrimSuffix(line, " completed"))
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return lines
}

// at is a source of arrivals at the given instants, followed by its other keys.
func at(name, instants string, keys ...string) string {
	return fmt.Sprintf("[source.%s]\narrival = { dist = \"trace\", values = [%s], timestamps = true }\n%s\n",
		name, instants, strings.Join(keys, "\n"))
}

func nodeOf(name string, keys ...string) string {
	return fmt.Sprintf("[node.%s]\n%s\n", name, strings.Join(keys, "\n"))
}

func tracedService(values string) string {
	return fmt.Sprintf(`service = { dist = "trace", values = [%s] }`, values)
}
