package kendall

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
	"github.com/kendall-sim/kendall/stats"
	"github.com/kendall-sim/kendall/study"
)

var (
	scenarioCount = flag.Int("scenarios", 150, "random scenarios for TestRandomScenarios")
	firstScenario = flag.Int("first", 0, "number of the first random scenario")
)

// randomScenario is the first valid scenario that its number's stream gives.
func randomScenario(number int) (*model.Scenario, string) {
	g := generator{Rand: rand.New(rand.NewPCG(1, uint64(number))), markov: number%2 == 0}
	for {
		text := g.scenario()
		if s, err := (model.Loader{}).Parse("random.toml", []byte(text)); err == nil {
			return s, text
		}
	}
}

// TestRandomScenarios holds scenarios over all keys to the laws of every sample
// path and, where theory has exact values, to those.
func TestRandomScenarios(t *testing.T) {
	var stopped, solved, checks int
	for number := *firstScenario; number < *firstScenario+*scenarioCount; number++ {
		t.Run(fmt.Sprint(number), func(t *testing.T) {
			s, text := randomScenario(number)
			defer func() {
				if t.Failed() {
					t.Log("\n" + text)
				}
			}()
			if !checkSamplePath(t, s) {
				stopped++
			} else if n := checkAgainstTheory(t, s); n > 0 {
				solved, checks = solved+1, checks+n
			}
		})
	}
	t.Logf("%d scenarios: %d deadlocked or grew without bound, %d were held to %d exact values", *scenarioCount, stopped, solved, checks)
	if *scenarioCount >= 100 && solved < *scenarioCount/4 && !strings.Contains(flag.Lookup("test.run").Value.String(), "/") {
		t.Errorf("theory applied to only %d scenarios", solved)
	}
}

func cannotGoOn(err error) bool {
	return errors.Is(err, sim.ErrDeadlock) || errors.Is(err, sim.ErrUnbounded)
}

// nodeTotals are sums over one node's logged visits.
type nodeTotals struct {
	stay, completed, wait, response, ended, waited float64
}

// checkSamplePath compares one replication's log with what the same replication
// measured. It reports whether the replication could go on to its end.
func checkSamplePath(t *testing.T, s *model.Scenario) bool {
	const duration = 300
	texts := []string{"in_system", "throughput", "loss", "balked", "abandoned"}
	perNode := []string{"in_system", "in_queue", "throughput", "wait", "response"}
	for _, node := range s.Nodes {
		for _, metric := range perNode {
			texts = append(texts, node.Name+":"+metric)
		}
	}
	program, err := sim.Compile(s, parseSelectors(t, s, texts), sim.Auto)
	if err != nil {
		t.Fatal(err)
	}
	plan := sim.Plan{Seed: 7, Duration: duration}
	totals, jobs, clock := map[string]*nodeTotals{}, map[int64]bool{}, 0.0
	for _, node := range s.Nodes {
		totals[node.Name] = new(nodeTotals)
	}
	err = program.Log(t.Context(), plan, 0, func(v sim.Visit) error {
		if v.End < clock || v.End < v.Arrival || v.Started && (v.Start < v.Arrival || v.Start > v.End) {
			return fmt.Errorf("the clock went back from %v: %+v", clock, v)
		}
		clock, jobs[v.Job] = v.End, true
		if v.Outcome != sim.Unfinished && (!agree(v.End-v.Arrival, v.Waited+v.Served+v.Blocked) || min(v.Waited, v.Served, v.Blocked) < 0) {
			return fmt.Errorf("a stay is not wait, service and blocking: %+v", v)
		}
		n := totals[v.Node]
		n.stay += v.End - v.Arrival
		n.waited += v.Waited
		if v.Outcome == sim.Unfinished {
			n.ended += v.End - v.Arrival
		}
		if v.Outcome == sim.Completed {
			n.completed, n.wait, n.response = n.completed+1, n.wait+v.Waited, n.response+v.End-v.Arrival
		}
		return nil
	})
	if cannotGoOn(err) {
		return false
	}
	if err != nil {
		t.Fatal(err)
	}
	err = program.Run(t.Context(), plan, 0, 1, func(got *sim.Summary) {
		checkConservation(t, s, got, len(jobs))
		for i, node := range s.Nodes {
			checkTotals(t, node.Name, totals[node.Name], got.Tallies[5+i*len(perNode):])
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return true
}

func checkConservation(t *testing.T, s *model.Scenario, got *sim.Summary, seen int) {
	ended := got.Tallies[2].Sum + got.Tallies[3].Sum + got.Tallies[4].Sum + float64(got.Unfinished)
	closed := false
	for _, source := range s.Sources {
		closed = closed || source.Population > 0
	}
	// A closed job's cycles count as throughput too.
	if exits := got.Tallies[1].Sum; !closed && ended+exits != float64(seen) || ended > float64(seen) {
		t.Errorf("%d jobs were seen, %v left served and %v were lost or remain", seen, exits, ended)
	}
}

func checkTotals(t *testing.T, name string, logged *nodeTotals, measured []stats.Tally) {
	// Little's law on a sample path: the area under the count is the sum of the stays.
	if !agree(measured[0].Sum, logged.stay) {
		t.Errorf("%s: the area under in_system is %v, and the stays sum to %v", name, measured[0].Sum, logged.stay)
	}
	if area := measured[1].Sum; area < logged.waited-1e-6 || area > logged.waited+logged.ended+1e-6 {
		t.Errorf("%s: the area under in_queue is %v, and the finished waits sum to %v", name, area, logged.waited)
	}
	if measured[2].Sum != logged.completed || !agree(measured[3].Sum, logged.wait) || !agree(measured[4].Sum, logged.response) {
		t.Errorf("%s: measured %+v, logged %+v", name, measured[2:5], *logged)
	}
}

func agree(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+math.Abs(a)) }

func parseSelectors(t testing.TB, s *model.Scenario, texts []string) []model.Selector {
	selectors := make([]model.Selector, len(texts))
	for i, text := range texts {
		var err error
		if selectors[i], err = s.ParseSelector(text); err != nil {
			t.Fatal(err)
		}
	}
	return selectors
}

// checkAgainstTheory verifies a scenario if theory knows the number in it, and
// counts the exact values compared. A correct one fails once in a million.
func checkAgainstTheory(t *testing.T, s *model.Scenario) (checks int) {
	const states = 3000
	if _, overloaded := analytic.Loads(s); overloaded != nil {
		return 0
	}
	known, err := analytic.Solve(t.Context(), s, parseSelectors(t, s, []string{"a:in_system"}), analytic.Options{MaxStates: states})
	if err != nil {
		t.Fatal(err)
	}
	if known[0].Exact == nil {
		return 0
	}
	s.Run.Alpha, s.Run.Replications = 1e-6, 4000
	if s.Run.Horizon == 0 {
		s.Run.Replications, s.Run.Warmup, s.Run.Duration = 48, new(480.0), 2400
	}
	s.Run.Metrics = []string{"a:found", "a:P(in_system>1)", "a:var(in_queue)", "a:P(wait>0.5)", "a:busy_period", "a:idle_period", "a:interdeparture"}
	result, err := study.Verify(t.Context(), s, study.Options{MaxStates: states, Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range result.Metrics {
		if row.Exact != nil && row.Estimate != nil {
			checks++
		}
		for _, check := range row.Checks {
			if check.Verdict == study.Fail {
				t.Errorf("%s: simulated [%v, %v], but %s gives %v (%s)", row.Selector, *check.Low, *check.High, check.Against, check.Reference, row.Method)
			}
		}
	}
	return checks
}
