package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestRunsThatCannotGoOn(t *testing.T) {
	const transient = "[run]\nhorizon = 1e7\n"
	cases := []struct {
		name, toml string
		engine     Engine
		duration   float64
		want       error
		says       string
	}{
		{"growth", poisson("in", 100, toQ) + nodeOf("q", unitService) + transient, Event, 1e7, ErrUnbounded, `node "q"`},
		{"growth with no event list", poisson("in", 100, toQ) + nodeOf("q", unitService) + transient, Recursion, 1e7, ErrUnbounded, `node "q"`},
		{"a loop of no time", poisson("in", 1, toQ) + nodeOf("q", "service = 0", toQ) + transient, Event, 1e7, ErrClock, "took no time"},
		{"times too far apart", poisson("in", 1e-9, toQ) + nodeOf("q", `service = { dist = "exp", rate = 1e9 }`), Auto, 1e13, ErrClock, "resolves"},
		{"deadlock", poisson("in", 1, `to = "a"`) + nodeOf("a", unitService, "capacity = 1", block, `to = "b"`) +
			nodeOf("b", unitService, "capacity = 1", block, "to = { a = 0.5 }"), Event, 1e7, ErrDeadlock, ` → "a"`},
		{"a replay whose last job is never served", at("in", "1", toQ) +
			nodeOf("q", "service = 1", "batch = { min = 2, max = 2 }", "vacation = 1"), Event, math.Inf(1), ErrDeadlock, "never served"},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			err := compile(t, c.toml, c.engine).Run(t.Context(), Plan{Duration: c.duration}, 0, 1, func(*Summary) {})
			if !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.says) {
				t.Errorf("got %v; want %v, saying %q", err, c.want, c.says)
			}
		})
	}
}

func TestDeadlockIsFoundAtOnceAndOnlyThen(t *testing.T) {
	cycle := func(extra string) string {
		return nodeOf("a", "service = 1", "capacity = 1", "initial = 1", block, `to = "b"`) +
			nodeOf("b", "service = 3", "capacity = 2", "initial = 2", block, `to = "a"`, extra) + "[run]\nhorizon = 20\n"
	}
	err := compile(t, cycle(""), Event).Run(t.Context(), Plan{Duration: 20}, 0, 1, func(*Summary) {})
	if !errors.Is(err, ErrDeadlock) || !strings.Contains(err.Error(), `at time 3: each of "b" → "a" → "b"`) {
		t.Errorf("got %v", err)
	}
	// The job waiting at b gives up at time 5, which frees the room.
	if got := visits(t, compile(t, cycle("patience = 5"), Event), 5); got[0] != "3 b 0 - 5 abandoned" || got[1] != "1 a 0 0 5" {
		t.Errorf("got %q", got)
	}
}

func TestTiesStayExactAtEveryScale(t *testing.T) {
	for _, unit := range []float64{1e-9, 1e-3, 1, 1e9} {
		for _, engine := range []Engine{Event, Recursion} {
			toml := fmt.Sprintf("[source.in]\narrival = %q\n%s\n", fmt.Sprint("0.1 * ", unit), toQ) +
				nodeOf("q", fmt.Sprintf("service = %q", fmt.Sprint("0.3 * ", unit)), "servers = 3", "capacity = 3")
			got := summaries(t, compile(t, toml, engine, "q:loss", "q:utilization", "q:response"), Plan{Warmup: unit, Duration: 2e4 * unit}, 0, 1)[0]
			if got.Tallies[0].Sum != 0 || got.Tallies[0].Weight != 2e5 || mean(got.Tallies[1]) != 1 || !near(mean(got.Tallies[2])/unit, 0.3, 1e-14) {
				t.Errorf("unit %v, %s: %+v", unit, engine, got.Tallies)
			}
		}
	}
}

func TestFixedTimesAddExactlyLateInARun(t *testing.T) {
	g := newGrid([][]float64{{math.Sqrt2, math.Pi}, {0, 0.1, 0.2, 0.3}, {1. / 3}}, 0.1, 1)
	late := g.ticks(0.1) * 1e6
	if late+g.ticks(0.1)+g.ticks(0.2) != late+g.ticks(0.3) || 3*g.ticks(1./3) != g.ticks(1) {
		t.Error("times equal as written differ")
	}
	for _, x := range []float64{0.3, math.Sqrt2, math.Pi} {
		if back := g.time(g.ticks(x)); !near(back, x, 1e-11) {
			t.Errorf("%v came back as %v", x, back)
		}
	}
}

func TestARateThatStepsUpFromNothing(t *testing.T) {
	for _, low := range []float64{0, 1e-12} {
		toml := fmt.Sprintf("[source.in]\narrival = { dist = \"exp\", rate = { at = [0, 9], values = [%v, 50], period = 10 } }\n%s\n", low, toQ) +
			nodeOf("q", "service = 0")
		arrivals := 0.0
		err := compile(t, toml, Event).Log(t.Context(), Plan{Seed: 1, Duration: 1000}, 0, func(v Visit) error {
			if arrivals++; math.Mod(v.Arrival, 10) < 9 {
				return fmt.Errorf("an arrival at %v", v.Arrival)
			}
			return nil
		})
		// The count is Poisson with mean 100 × 50.
		if err != nil || math.Abs(arrivals-5000) > 4*math.Sqrt(5000) {
			t.Errorf("rate %v: %v arrivals, %v", low, arrivals, err)
		}
	}
}

func TestAReplayEndsWithItsLastJob(t *testing.T) {
	toml := at("in", "1, 2, 3", toQ) + nodeOf("q", tracedService("1, 4"), "breakdown = { up = 100, repair = 1 }")
	p := compile(t, toml, Auto, "throughput")
	got := summaries(t, p, Plan{Duration: math.Inf(1)}, 0, 1)[0]
	if !p.Deterministic() || got.Measured != 7 || !near(mean(got.Tallies[0]), 3./7, 1e-12) || len(got.Warnings) != 1 {
		t.Errorf("got %+v; want an end at 7 and a word that the service trace ran out", got)
	}
}

func TestBudgetAndContextStopEveryEngine(t *testing.T) {
	const chain = "[chain]\nkind = \"discrete\"\nstates = [\"a\", \"b\"]\nmatrix = [[0.5, 0.5], [1, 0]]\n"
	queue := poisson("in", 0.5, toQ) + nodeOf("q", unitService)
	for _, p := range []*Program{compile(t, queue, Event), compile(t, queue, Recursion), compile(t, chain, Auto)} {
		got := summaries(t, p, Plan{Duration: 1e12, MaxEvents: 50_000}, 0, 1)[0]
		if !got.Truncated || got.Events < 50_000 || got.Events > 60_000 || got.Measured <= 0 || got.Measured > 1e6 {
			t.Errorf("%s: %+v", p.Engine(), got)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if err := p.Run(ctx, Plan{Duration: 1e12}, 0, 1, func(*Summary) {}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", p.Engine(), err)
		}
	}
}

func TestNoAllocationPerEvent(t *testing.T) {
	sources := classes + poisson("lo", 0.3, toQ, lo) + poisson("hi", 0.3, toQ, hi)
	for name, toml := range map[string]string{
		"lanes":     poisson("in", 0.6, toQ) + nodeOf("q", unitService),
		"recursion": poisson("in", 0.6, `to = "p"`) + nodeOf("p", unitService, "servers = 2", toQ) + nodeOf("q", unitService),
		"plain":     poisson("in", 0.4, toQ) + nodeOf("q", unitService, "to = { q = 0.3 }"),
		"priority":  sources + nodeOf("q", unitService, priority, resume, "patience = 5"),
		"srpt":      sources + nodeOf("q", unitService, `discipline = "srpt"`),
		"ps":        sources + nodeOf("q", unitService, `discipline = "ps"`),
		"fork":      poisson("in", 0.6, `to = ["p", "q"]`, `dispatch = "fork"`) + nodeOf("p", unitService) + nodeOf("q", unitService),
	} {
		p := compile(t, toml, Auto, "response")
		allocations := func(duration float64) float64 {
			return testing.AllocsPerRun(1, func() { summaries(t, p, Plan{Seed: 1, Duration: duration}, 0, 1) })
		}
		// The longer run has some 100,000 events more, and may meet a longer line.
		if short, long := allocations(1e4), allocations(1e5); long > short+100 {
			t.Errorf("%s: %v allocations, and %v in a run ten times as long", name, short, long)
		}
	}
}
