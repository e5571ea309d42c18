package calibrate

import (
	"math"
	"testing"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

func TestTruthsAgreeWithTheSolvers(t *testing.T) {
	for _, system := range Panel() {
		s, err := model.Loader{}.Parse(system.Name, []byte(system.Text))
		if err != nil {
			t.Fatal(err)
		}
		for _, metric := range system.Metrics {
			s.Run.Metrics = append(s.Run.Metrics, metric.Selector)
		}
		r, err := study.Solve(t.Context(), s, study.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, metric := range system.Metrics {
			if exact := r.Row(metric.Selector).Exact; exact != nil && math.Abs(*exact/metric.Truth-1) > 1e-6 {
				t.Errorf("%s %s: %v, and solved %v", system.Name, metric.Selector, metric.Truth, *exact)
			}
		}
	}
}

func measure(t *testing.T, cell Cell, seeds int) Count {
	t.Helper()
	count, err := cell.Measure(t.Context(), 1, seeds)
	if err != nil || count.Unanswered > 0 {
		t.Fatalf("%v: %v, %+v", cell, err, count)
	}
	return count
}

// This is a slice of the full table. A cell may fall short of 95% by no more than
// three standard errors.
func TestCoverage(t *testing.T) {
	light, loss := mm1(0.5, 0), mmck(5, 10, 0.9)
	for _, c := range []struct {
		system        System
		metric, seeds int
		verify        bool
	}{
		{light, 0, 300, false}, {light, 0, 300, true}, {light, 1, 60, false}, {light, 2, 200, false},
		{mm1(0.9, 0), 0, 150, false}, {loss, 2, 100, false}, {dm1(0.8), 0, 50, true}, {pureDeath(), 0, 30, false},
	} {
		cell := Cell{System: c.system, Metric: c.system.Metrics[c.metric], Precision: Coarse, Verify: c.verify}
		count := measure(t, cell, c.seeds)
		if least := 0.95 - 3*math.Sqrt(0.95*0.05/float64(c.seeds)); count.Share(count.Covered) < least || count.Failed > 1 {
			t.Errorf("%v: %+v", cell, count)
		}
	}
}

func TestPower(t *testing.T) {
	light := mm1(0.5, 0)
	if count := measure(t, Cell{light, light.Metrics[0], 0.01, true, Offset}, 40); count.Failed < 39 {
		t.Errorf("%+v", count)
	}
}

func TestEffort(t *testing.T) {
	heavy := mm1(0.9, 0)
	cell := Cell{System: heavy, Metric: heavy.Metrics[0], Precision: 0.01}
	if effort := cell.Effort(measure(t, cell, 4)); effort > 1.4 {
		t.Errorf("%.2f times the jobs called for", effort)
	}
}
