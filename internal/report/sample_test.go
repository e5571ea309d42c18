package report

import (
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// sampleResult has a row of every kind, about a node of the given name.
func sampleResult(name string) *study.Result {
	row := func(metric model.Metric, estimate, half float64) study.Row {
		return study.Row{
			Selector: name + ":" + string(metric), Node: name, Metric: string(metric),
			Estimate: &estimate, Low: new(estimate - half), High: new(estimate + half),
			Parsed: model.Selector{Node: name, Metric: metric},
		}
	}
	busy, wait, response, loss := row(model.Utilization, 0.80012, 0.0011), row(model.Wait, 7.0123, 0.062), row(model.Response, 11.01, 0.13), row(model.Loss, 0, 0)
	busy.Exact, busy.Method, busy.Verdict = new(0.8), "traffic equations", study.Pass
	busy.Checks = []study.Check{{Against: "exact", Reference: 0.8, Verdict: study.Pass}}
	wait.Target, wait.Approx, wait.UpperBound, wait.Method, wait.Note = true, new(7.2), new(9.5), "Allen–Cunneen", name+" has lognormal service"
	wait.Verdict, wait.Checks = study.Fail, []study.Check{{Against: "max", Reference: 5, Low: new(6.9), High: new(7.1), Verdict: study.Fail}}
	response.Approx, response.Method, response.Note = new(11.2), wait.Method, wait.Note
	loss.High, loss.Exact, loss.Method, loss.Verdict = new(3e-7), new(1e-9), "birth-death", study.Inconclusive
	loss.Checks = []study.Check{{Against: "exact", Reference: 1e-9, Verdict: study.Inconclusive}}
	curve := study.Curve{X: []float64{0, 1, 2}, Y: []float64{1, 0.1, 0}}
	return &study.Result{
		Schema: 1, Scenario: name, TimeUnit: "min", Seed: new(uint64(1)), Confidence: 0.95, Replications: 32,
		Warmup: new(410.5), Duration: 8000, Completions: new(int64(1234567)), Verdict: study.Fail,
		Warnings: []string{name + " is odd"}, Metrics: []study.Row{busy, wait, response, loss},
		Detail: &study.Detail{
			Warmup: curve, WarmupNode: name,
			Tails:      []study.Tail{{Quantity: wait.Parsed, Simulated: curve, Exact: curve}},
			Transients: []study.Transient{{Selector: name + ":in_system", Estimate: curve, Low: curve, High: curve}},
		},
	}
}

// sampleDocuments has a document of every kind, with name wherever users' text goes.
func sampleDocuments(name string) map[string]Document {
	s := &model.Scenario{
		Name:    name,
		Sources: []model.Source{{Name: name, Arrival: dist.Exponential{Rate: 1}, To: model.To(name)}},
		Nodes:   []model.Node{{Name: name, Classes: []model.NodeClass{{Class: name, To: &model.Route{Nodes: []string{name}, Probabilities: []float64{0.5}}}}}},
	}
	r := sampleResult(name)
	var points []study.Point
	for i, x := range []float64{1, 2, 3} {
		params := study.Params{{Name: name, Text: strconv.Itoa(i + 1), Number: &x}, {Name: "low", Text: name}}
		points = append(points, study.Point{Params: params, Result: *r})
	}
	points[2].Overloaded, points[2].Result = true, study.Result{Scenario: name, Unanswered: name + " is overloaded"}
	sized := []study.Point{{Params: points[0].Params[:1], Result: *r}}
	difference := study.Difference{Selector: name + ":wait", Node: name, Target: true, A: new(2.0), B: new(1.0),
		Estimate: new(-1.0), Low: new(-1.1), High: new(-0.9), Finding: study.Better, Sentence: name + " is better"}
	return map[string]Document{
		"result":  Result(r, s),
		"sweep":   Sweep(&study.SweepResult{Scenario: name, Vary: []string{name, "low"}, Points: points}, s),
		"size":    Size(&study.SizeResult{Scenario: name, Vary: name, Require: []string{name}, Answer: sized[0].Params, Verdict: study.Pass, Conclusion: name, Points: sized}, s),
		"compare": Compare(&study.Comparison{A: r, B: r, Differences: []study.Difference{difference}}, s, s),
		"check":   Check(&Inspection{Scenario: name, Nodes: []Stop{{Node: name, Load: new(0.5), Theory: Theory{Kind: "none", Note: name}}}}, s),
		"failure": Failure(name, errors.New(name)),
	}
}

func render(t *testing.T, format string, docs ...Document) string {
	t.Helper()
	f, _ := Named(format)
	var out strings.Builder
	if err := f.Write(&out, docs, Style{}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}
