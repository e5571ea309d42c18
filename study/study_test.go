package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
)

func parse(t testing.TB, text string, set ...string) *model.Scenario {
	t.Helper()
	s, err := model.Loader{Set: set}.Parse("test.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func poisson(rate float64) string { return fmt.Sprintf(`{ dist = "exponential", rate = %v }`, rate) }

// station is a scenario with one node, q. More keys of q, and tables, may follow.
func station(arrival, service string) string {
	return fmt.Sprintf("[source.in]\narrival = %s\nto = \"q\"\n[node.q]\nservice = %s\n", arrival, service)
}

func mm1(load float64) string { return station(poisson(load), poisson(1)) }

type studyFunc func(context.Context, *model.Scenario, Options) (*Result, error)

// answer runs a study, and checks what must hold of every result.
func answer(t *testing.T, study studyFunc, text string, set ...string) *Result {
	t.Helper()
	r, err := study(t.Context(), parse(t, text, set...), Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	jsonOf(t, r) // refuses NaN and infinities
	for _, row := range r.Metrics {
		if row.Low != nil && !(*row.Low <= *row.Estimate && *row.Estimate <= *row.High) {
			t.Errorf("%s: %v is outside [%v, %v]", row.Selector, *row.Estimate, *row.Low, *row.High)
		}
	}
	return r
}

// wantNear requires the truth within two half-widths of a row's estimate.
func wantNear(t *testing.T, r *Result, selector string, truth float64) {
	t.Helper()
	if row := r.Row(selector); row == nil || row.Low == nil || math.Abs(*row.Estimate-truth) > *row.High-*row.Low+1e-12 {
		t.Errorf("want %v, got %s", truth, jsonOf(t, row))
	}
}

func wantUnanswered(t *testing.T, r *Result, part string) {
	t.Helper()
	if !strings.Contains(r.Unanswered, part) || part == "" && r.Unanswered != "" {
		t.Errorf("unanswered %q, want %q", r.Unanswered, part)
	}
}

func TestRowsAndTargets(t *testing.T) {
	r := answer(t, Solve, `
		[source.a]
		arrival = `+poisson(1)+`
		class = "x"
		to = { first = 0.995, rare = 0.005 }
		[source.b]
		arrival = `+poisson(1)+`
		class = "y"
		to = "first"
		[node.first]
		service = 1
		servers = "inf"
		[node.rare]
		service = 1
		capacity = 2`)
	var scopes, targets []string
	for _, row := range r.Metrics {
		scopes = append(scopes, strings.TrimSuffix(row.Selector, row.Metric))
		if row.Target {
			targets = append(targets, row.Selector)
		}
	}
	want := []string{"first:", "first/x:", "first/y:", "rare:", "rare/x:", "", "/x:", "/y:"}
	if diff := cmp.Diff(want, slices.Compact(scopes)) + cmp.Diff([]string{"first:response", "response"}, targets); diff != "" {
		t.Error(diff)
	}
	if r.Row("first:utilization") != nil || r.Row("first:loss") != nil || r.Row("rare:loss") == nil || r.Row("loss") == nil {
		t.Errorf("wrong rows: %s", jsonOf(t, r))
	}

	r = answer(t, Solve, mm1(0.5)+"[run]\nmetrics = ['q:mean(wait)', 'q:P(wait > 1)']\n[[expect]]\nmetric = 'q:wait'\nmax = 2")
	if r.Row("q:wait") != nil || !r.Row("q:mean(wait)").Target || r.Row("q:P(wait > 1)").Metric != "P(wait > 1)" || len(r.Metrics) != 10 {
		t.Errorf("wrong rows: %s", jsonOf(t, r))
	}
}

func TestRunReachesPrecision(t *testing.T) {
	for _, set := range []string{"run.seed=1", "run.replications=5", "run.duration=300", "run.warmup=100"} {
		r := answer(t, Run, mm1(0.5), "run.precision=0.02", set)
		wantUnanswered(t, r, "")
		wantNear(t, r, "q:response", 2)
		if row := r.Row("q:response"); *row.High-*row.Low > 2*0.02**row.Estimate {
			t.Errorf("%s: %s", set, jsonOf(t, row))
		}
		if set == "run.replications=5" && r.Replications != 5 || set == "run.duration=300" && r.Duration != 300 || set == "run.warmup=100" && *r.Warmup != 100 {
			t.Errorf("%s gave %d replications of %v after %v", set, r.Replications, r.Duration, *r.Warmup)
		}
	}
}

func TestOneReplicationHasNoInterval(t *testing.T) {
	r := answer(t, Run, mm1(0.5), "run.replications=1")
	if row := r.Row("response"); row.Low != nil || math.Abs(*row.Estimate-2) > 0.1 || len(r.Warnings) != 1 {
		t.Errorf("%s", jsonOf(t, r))
	}
}

func TestFixedWorkRunsNoPilot(t *testing.T) {
	r := answer(t, Run, station("1", "0.5"), "run.replications=3", "run.duration=100", "run.warmup=10")
	if *r.Completions != 3*109 || r.Unanswered != "" {
		t.Errorf("%d completions; %s", *r.Completions, r.Unanswered)
	}
}

func TestBudget(t *testing.T) {
	for _, set := range [][]string{
		{"run.precision=0.0001"},
		{"run.replications=8", "run.duration=1e9", "run.warmup=100"},
		{"run.replications=1000000", "run.duration=100", "run.warmup=100"},
		{"run.horizon=100", "run.precision=0.0001"},
	} {
		r := answer(t, Run, mm1(0.5), append(set, "run.max_events=400000")...)
		wantUnanswered(t, r, "budget")
		// Each job is two events. The task that passes the budget is finished: here at most 1,000 replications.
		if *r.Completions < 150_000 || *r.Completions > 200_000+100_000 || r.Row("response").Low == nil {
			t.Errorf("%v: %d completions, %s", set, *r.Completions, jsonOf(t, r.Row("response")))
		}
	}
	r := answer(t, Run, mm1(0.5), "run.horizon=1e7", "run.max_events=1e5")
	if wantUnanswered(t, r, "did not reach its end"); r.Row("response").Estimate != nil {
		t.Error("a study cut short of its horizon has an estimate")
	}
}

func TestWarmupPassesTheLastStepAndFillsPeriods(t *testing.T) {
	r := answer(t, Run, station(`{ dist = "exponential", rate = { at = [0, 2000], values = [1.2, 0.5] } }`, poisson(1)), "run.precision=0.05")
	// The 400 jobs that pile up take 800 more to clear.
	if wantNear(t, r, "q:response", 2); *r.Warmup < 2800 {
		t.Errorf("warm-up %v", *r.Warmup)
	}
	r = answer(t, Run, station(`{ dist = "exponential", rate = { at = [0, 2], values = [1, 0], period = 7 } }`, poisson(1)), "run.precision=0.05")
	if wantNear(t, r, "throughput", 2.0/7); math.Mod(*r.Warmup, 7) != 0 || math.Mod(r.Duration, 7) != 0 {
		t.Errorf("%v after %v", r.Duration, *r.Warmup)
	}
}

// With balking, the loads foretell nothing, and a crowd at the start must be seen to leave.
func TestPilotOutlastsALongTransient(t *testing.T) {
	r := answer(t, Run, mm1(0.5)+"initial = 1000\nbalk = '0*n'", "run.precision=0.05")
	if wantNear(t, r, "q:response", 2); *r.Warmup < 2000 {
		t.Errorf("warm-up %v", *r.Warmup)
	}
}

func TestSampleCorrectsAnUnluckyPilot(t *testing.T) {
	m, err := prepare(parse(t, mm1(0.9), "run.precision=0.05"), nil, Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	if _, _, err := m.plan(t.Context(), m.precisionNeed); err != nil {
		t.Fatal(err)
	}
	m.pilot.settling = 100 // the memory is 190
	if err := errors.Join(m.measure(t.Context(), window{100, 2000, 32}), m.extend(t.Context(), m.precisionNeed)); err != nil {
		t.Fatal(err)
	}
	if m.pool.warmup < 300 {
		t.Errorf("warm-up %v", m.pool.warmup)
	}
}

func TestGrowthIsNoAnswer(t *testing.T) {
	r := answer(t, Verify, station(poisson(1), poisson(1))+"balk = 'max(0, 0.5 - n)'\nspeed = '0.9 + 0/n'\n[[expect]]\nmetric = 'q:wait'\nmax = 1e9", "run.max_events=1e6")
	if wantUnanswered(t, r, "at q was still growing"); r.Verdict != Inconclusive || r.Row("q:wait").Estimate != nil {
		t.Errorf("%s", jsonOf(t, r))
	}
}

func TestErrorsPassThrough(t *testing.T) {
	var fault *model.Error
	if _, err := Run(t.Context(), parse(t, mm1(1.1)), Options{}); !errors.As(err, &fault) {
		t.Errorf("overload: %v", err)
	}
	if _, err := Run(t.Context(), &model.Scenario{}, Options{}); !errors.As(err, &fault) {
		t.Errorf("empty scenario: %v", err)
	}
	ring := mm1(0.5) + "capacity = 1\non_full = 'block'\nto = { r = 0.5 }\n[node.r]\nservice = 1\ncapacity = 1\non_full = 'block'\nto = 'q'"
	if _, err := Run(t.Context(), parse(t, ring), Options{Executor: roundabout{t}}); !errors.Is(err, sim.ErrDeadlock) {
		t.Errorf("deadlock: %v", err)
	}
}

func TestTerminatingStudy(t *testing.T) {
	r := answer(t, Run, station(poisson(2), poisson(1))+"servers = 'inf'\n[run]\nhorizon = 1\nat = [0, 1]\nprecision = 0.03\nmetrics = ['in_system@0', 'in_system@1']")
	present := 2 * (1 - math.Exp(-1))
	wantUnanswered(t, r, "")
	wantNear(t, r, "q:in_system@1", present)
	if math.Abs(*r.Unfinished-present) > 0.1 || r.Warmup != nil || *r.Row("in_system@0").High != 0 {
		t.Errorf("%s", jsonOf(t, r))
	}
}

func TestReplayHasNoInterval(t *testing.T) {
	// Arrivals at 1, 3, 3.5, 4 and 7 wait 0, 0, 0.7, 1.4 and 0.
	r := answer(t, Run, station(`{ dist = "trace", values = [1, 2, 0.5, 0.5, 3] }`, "1.2")+"[run]\nmetrics = ['q:p80(wait)']")
	wait, p80 := r.Row("q:wait"), r.Row("q:p80(wait)")
	if r.Replications != 1 || r.Unanswered != "" || wait.Low != nil || math.Abs(*wait.Estimate-0.42)+math.Abs(*p80.Estimate-0.7) > 1e-12 {
		t.Errorf("%s", jsonOf(t, r))
	}
}

func TestZeroIsExactOnlyWhereNothingElseCanHappen(t *testing.T) {
	for text, selectors := range map[string][]string{
		station("0.1", "0.3") + "servers = 3\ncapacity = 3\n": {"q:loss", "q:wait"},
		mm1(0.5) + "capacity = 1\n":                           {"q:wait", "q:p99(wait)", "q:var(wait)", "q:P(in_system>1)", "q:balked"},
	} {
		r := answer(t, Run, text+"[run]\nmetrics = ['"+strings.Join(selectors, "', '")+"']")
		wantUnanswered(t, r, "")
		for _, selector := range selectors {
			if row := r.Row(selector); row.High == nil || *row.High != 0 {
				t.Errorf("%s", jsonOf(t, row))
			}
		}
	}
	r := answer(t, Run, station(poisson(1), "1")+"servers = 20\ncapacity = 30\n[run]\nmetrics = ['q:loss']\nmax_events = 1e7")
	if wantUnanswered(t, r, "too rare"); *r.Completions > 500_000 {
		t.Errorf("%d services spent on a hopeless target", *r.Completions)
	}
	if *r.Row("q:loss").High == 0 || r.Row("q:wait").Low != nil || *r.Row("q:response").High <= 1 {
		t.Errorf("%s", jsonOf(t, r))
	}
}

// Every replication sees 10 arrivals in (100, 112], where 9.6 are due.
func TestIntervalsAllowForTheWindowsEdges(t *testing.T) {
	r := answer(t, Run, station("1.25", poisson(50)), "run.warmup=100.5", "run.duration=12.4", "run.replications=200")
	if row := r.Row("throughput"); *row.Low > 0.8 || *row.Estimate < 0.803 {
		t.Errorf("%s", jsonOf(t, row))
	}
}

func TestInfiniteMomentsVoidIntervals(t *testing.T) {
	heavy := func(shape float64) string {
		return station(poisson(0.1), fmt.Sprintf(`{ dist = "pareto", shape = %v, min = 1 }`, shape))
	}
	r := answer(t, Run, heavy(2.5), "run.max_events=1e7")
	if wantUnanswered(t, r, "variance is infinite"); r.Row("q:wait").Low != nil || r.Row("q:wait").Estimate == nil {
		t.Errorf("%s", jsonOf(t, r.Row("q:wait")))
	}
	r = answer(t, Verify, heavy(1.8), "run.max_events=1e7")
	if row := r.Row("q:response"); !row.Infinite || row.Estimate != nil || r.Verdict != Inconclusive {
		t.Errorf("%s: %s", r.Verdict, jsonOf(t, row))
	}
}

func TestChains(t *testing.T) {
	chain := func(matrix string) string {
		return "[chain]\nkind = 'discrete'\nstates = ['a', 'b', 'c']\ninitial = 'b'\nmatrix = " + matrix + "\n[run]\nprecision = 0.05\ntolerance = 0.2\n"
	}
	for matrix, a := range map[string]float64{
		"[[1, 0, 0], [0.3, 0.2, 0.5], [0, 0, 1]]":           0.375,     // absorbing
		"[[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]]":             0.25,      // periodic
		"[[0.999, 0.001, 0], [0.001, 0, 0.999], [0, 1, 0]]": 1 / 2.999, // nearly two chains
	} {
		r := answer(t, Verify, chain(matrix))
		if wantNear(t, r, "P(state=a)", a); r.Verdict != Pass {
			t.Errorf("%s: %s", matrix, jsonOf(t, r))
		}
	}
	r := answer(t, Run, chain("[[0.5, 0.5, 0], [0.5, 0.499999999, 1e-9], [0, 1e-9, 0.999999999]]"), "run.max_events=1e5")
	if wantUnanswered(t, r, "had not settled"); r.Row("P(state=c)").Low != nil {
		t.Errorf("a passage that there was no time for: %s", jsonOf(t, r))
	}
	r = answer(t, Run, chain("[[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]]")+"horizon = 3\nmetrics = ['P(state=a)@2', 'P(state=a)@3']")
	if wantUnanswered(t, r, ""); *r.Row("P(state=a)@2").High != 0 {
		t.Errorf("%s", jsonOf(t, r))
	}
}

func TestInterruptReportsWhatIsFinished(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := Run(ctx, parse(t, mm1(0.5), "run.precision=0.001"), Options{Workers: 1, Progress: func(p Progress) {
		if p.Stage == "measuring" {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || !r.Interrupted || r.Replications != sim.Lanes {
		t.Fatalf("%v: %s", err, jsonOf(t, r))
	}
	wantNear(t, r, "response", 2)
	if r, err = Verify(ctx, parse(t, mm1(0.5)), Options{}); !errors.Is(err, context.Canceled) || r.Verdict != Inconclusive {
		t.Errorf("%v: %s", err, jsonOf(t, r))
	}
}

func TestDetailChangesNothingElse(t *testing.T) {
	s := parse(t, station(poisson(2), poisson(1))+"servers = 'inf'\n[run]\nhorizon = 2\nprecision = 0.05\ntolerance = 0.2\nmetrics = ['q:in_system@2']")
	plain, _ := Verify(t.Context(), s, Options{})
	r, err := Verify(t.Context(), s, Options{Detail: true})
	if err != nil || jsonOf(t, r) != jsonOf(t, plain) || len(r.Detail.Tails) != 1 || len(r.Detail.Transients) != 1 {
		t.Fatalf("%v: %+v", err, r.Detail)
	}
	curves := r.Detail.Transients[0]
	for i, x := range curves.Exact.X {
		if want := 2 * (1 - math.Exp(-x)); math.Abs(curves.Exact.Y[i]-want) > 1e-6 || math.Abs(curves.Estimate.Y[i]-want) > 0.15 {
			t.Errorf("at %v: %v and %v, want %v", x, curves.Estimate.Y[i], curves.Exact.Y[i], want)
		}
	}
	if tail, want := r.Detail.Tails[0], 1-math.Exp(-2*(1-math.Exp(-2))); math.Abs(tail.Exact.Y[0]-want)+math.Abs(tail.Simulated.Y[0]-want) > 0.04 {
		t.Errorf("%+v, want it to begin at %v", tail, want)
	}
}

func TestLogRepeatsTheFirstReplication(t *testing.T) {
	s := parse(t, mm1(0.5), "run.replications=1", "run.duration=200")
	r, err := Run(t.Context(), s, Options{})
	if err != nil {
		t.Fatal(err)
	}
	var waited, jobs float64
	err = Log(t.Context(), s, r, func(v sim.Visit) error {
		if v.Outcome == sim.Completed && v.End > *r.Warmup {
			waited, jobs = waited+v.Waited, jobs+1
		}
		return nil
	})
	if want := *r.Row("q:wait").Estimate; err != nil || math.Abs(waited/jobs-want) > 1e-6 {
		t.Errorf("%v: mean wait %v, want %v", err, waited/jobs, want)
	}
}

func TestSolveSaysWhatItLacks(t *testing.T) {
	hard := station(poisson(1), `{ dist = "lognormal", mean = 1, scv = 2 }`) + "servers = 2\n"
	wantUnanswered(t, answer(t, Solve, hard), "no exact value for q:response")
	wantUnanswered(t, answer(t, Solve, hard+"[run]\nmetrics = ['q:utilization']"), "")
	wantUnanswered(t, answer(t, Solve, mm1(0.5)+"to = 'r'\n[node.r]\nservers = 2\nservice = { dist = 'lognormal', mean = 1, scv = 2 }"), "")
}
