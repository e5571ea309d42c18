package study

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/kendall-sim/kendall/model"
)

// queueOf is a scenario in Kendall's notation, whose servers work at rate 1.
func queueOf(t testing.TB, notation, arrivalRate string, set ...string) *model.Scenario {
	t.Helper()
	s, err := model.Loader{Set: set}.Notation(notation, arrivalRate, "1")
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func axisOf(t testing.TB, s *model.Scenario, spec string) Axis {
	t.Helper()
	axis, err := ParseAxis(s, spec)
	if err != nil {
		t.Fatal(err)
	}
	return axis
}

func jsonOf[T any](t testing.TB, v T) string {
	t.Helper()
	data, err := json.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// nearEstimate reports whether truth is within twice the reach of a row's interval.
func nearEstimate(row *Row, truth float64) bool {
	return row != nil && row.Low != nil && math.Abs(*row.Estimate-truth) <= *row.High-*row.Low
}

// arrivalRatePath and lognormalService are settings for queueOf's scenarios.
const (
	arrivalRatePath  = "source.arrivals.arrival.rate"
	lognormalService = `node.queue.service={dist="lognormal",mean=1,scv=2}`
)
