package study

import (
	"strings"
	"testing"
)

// A node that one job in a thousand visits forgets its number in no time, but
// its departures, a Poisson stream by Burke's theorem, are 2,000 apart.
var seldomVisited = mm1(0.5) + "to = { rare = 0.001 }\n[node.rare]\nservice = " + poisson(1) + "\n"

func TestWarmupOutlastsThePeriodsMeasured(t *testing.T) {
	for _, metric := range []string{"rare:interdeparture", "rare:idle_period"} {
		r := answer(t, Run, seldomVisited, `run.metrics=["`+metric+`"]`, "run.precision=0.05")
		wantNear(t, r, metric, 2000)
		if wantUnanswered(t, r, ""); *r.Warmup < 5*2000 {
			t.Errorf("%s: a warm-up of %v", metric, *r.Warmup)
		}
	}
}

func TestFixedWorkAllowsForPeriodsThatItCutsOff(t *testing.T) {
	const metric = "rare:interdeparture"
	run := func(replications, duration string) *Row {
		return answer(t, Run, seldomVisited, `run.metrics=["`+metric+`"]`, "run.warmup=100",
			"run.replications="+replications, "run.duration="+duration).Row(metric)
	}
	if row := run("1000", "40000"); row.Low == nil || *row.Low > 2000 || *row.High < 2000 {
		t.Errorf("want 2000, got %s", jsonOf(t, row))
	}
	if row := run("2000", "1000"); row.Low != nil || !strings.Contains(row.Note, "raise warmup") {
		t.Errorf("replications shorter than a gap gave %s", jsonOf(t, row))
	}
}
