package model_test

import (
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/model"
)

const measured = `time_unit = "min"
[params]
limit = "90s"
[source.in]
arrival = 2
class = "vip"
to = ["q", "a<b (1)", "think", "oven"]
[node.q]
service = 1
[node."a<b (1)"]
service = [1, 2]
[node.think]
service = 1
servers = "inf"
[node.oven]
service = 1
batch = { max = 2 }
[run]
horizon = 10
`

func TestSelectors(t *testing.T) {
	s := parse(t, measured)
	for _, want := range []model.Selector{
		{Text: "response", Metric: model.Response},
		{Text: ":loss", Metric: model.Loss},
		{Text: "/vip:response", Class: "vip", Metric: model.Response},
		{Text: " q / vip : Wait ", Node: "q", Class: "vip", Metric: model.Wait},
		{Text: "q:var(found)", Node: "q", Metric: model.Found, Statistic: model.Variance},
		{Text: "a<b (1):sd(wait)", Node: "a<b (1)", Metric: model.Wait, Statistic: model.SD},
		{Text: "q:p99.9(wait)", Node: "q", Metric: model.Wait, Statistic: model.Quantile, Level: 0.999},
		{Text: "q:P(wait > 2*(limit))", Node: "q", Metric: model.Wait, Statistic: model.Probability, Comparison: model.Above, Threshold: 3},
		{Text: "P(response<=18s)", Metric: model.Response, Statistic: model.Probability, Comparison: model.AtMost, Threshold: 0.3},
		{Text: "q:P(in_system=0.1*30)@30s", Node: "q", Metric: model.InSystem, Statistic: model.Probability, Comparison: model.Equal, Threshold: 3, Timed: true, At: 0.5},
		{Text: "in_system@0", Metric: model.InSystem, Timed: true},
	} {
		got, err := s.ParseSelector(want.Text)
		if err != nil {
			t.Error(err)
		}
		same(t, got, want)
	}
	for text, want := range map[string]string{
		"":                   "unknown metric",
		"wait":               "as in q:wait",
		"q.wait":             "put a colon",
		"q:wiat":             `did you mean "wait"?`,
		"ovn:wait":           `did you mean "oven"?`,
		"vip:response":       "put / before a class",
		"q/vpi:wait":         `did you mean "vip"?`,
		"q/:wait":            "class after / is missing",
		"q/vip:busy_period":  "not to a class",
		"q:p99(throughput)":  "one number",
		"q:p100(wait)":       "below 100",
		"q:p0(wait)":         "above 0",
		"q:p99(wait":         "closing parenthesis",
		"q:max(wait)":        "unknown statistic",
		"q:P(wait)":          "needs a comparison",
		"q:P(wait>lmit)":     `did you mean "limit"?`,
		"q:P(in_queue>5min)": "is a time",
		"q:P(wait>inf)":      "not a finite number",
		"q:wait@1":           "no value at an instant",
		"q:in_queue@11":      "outside the study",
		"q:in_queue@":        "holds no number",
		"P(state=1)":         "only a [chain]",
		"think:utilization":  "unlimited",
		"oven:backlog":       "batch service",
		"a<b (1):backlog":    "a service list",
	} {
		_, err := s.ParseSelector(text)
		refused(t, err, want)
	}
	_, err := parse(t, queue).ParseSelector("in_system@1")
	refused(t, err, "set horizon")
}

func TestSelectorsFollowChangedNodes(t *testing.T) {
	s := parse(t, measured)
	s.Nodes = s.Nodes[2:]
	if _, err := s.ParseSelector("oven:wait"); err != nil {
		t.Error(err)
	}
	_, err := s.ParseSelector("q:wait")
	refused(t, err, "no node")
}

func TestChainSelectors(t *testing.T) {
	s := load(t, "testdata/chain.toml")
	for _, want := range []model.Selector{
		{Text: "P(state=up)"},
		{Text: "P(state = down (a/b))@(2*30min)", Threshold: 1, Timed: true, At: 1},
	} {
		want.Metric, want.Statistic, want.Comparison = model.State, model.Probability, model.Equal
		got, err := s.ParseSelector(want.Text)
		if err != nil {
			t.Error(err)
		}
		same(t, got, want)
	}
	for text, want := range map[string]string{"P(state=pu)": `"up"`, "response": "P(state=NAME)", "P(state=up)@": "no number"} {
		_, err := s.ParseSelector(text)
		refused(t, err, want)
	}
}

func TestRequirements(t *testing.T) {
	s := parse(t, measured)
	for text, want := range map[string]model.Expect{
		"q:p99(wait)<=2":             {Metric: "q:p99(wait)", Max: new(2.0)},
		"q:P(wait>=limit) < 20%":     {Metric: "q:P(wait>=limit)", Max: new(0.2)},
		"a<b (1):throughput >= 30/h": {Metric: "a<b (1):throughput", Min: new(0.5)},
		"in_system@5=(1+2)":          {Metric: "in_system@5", Equals: new(3.0)},
	} {
		got, err := s.ParseRequirement(text)
		if err != nil {
			t.Error(err)
		}
		same(t, got, want)
	}
	for text, want := range map[string]string{"q:wait": "no limit", "q:P(wait>0)": "no limit", "q:wait<=": "no number", "q:loss<=1h": "is a time", "r:wait<1": "no node"} {
		_, err := s.ParseRequirement(text)
		refused(t, err, want)
	}
}

func TestNumber(t *testing.T) {
	s := parse(t, measured)
	if x, err := s.Number("limit + 1h"); x != 61.5 || err != nil {
		t.Errorf("got %v, %v", x, err)
	}
	_, err := s.Number("log(0)")
	refused(t, err, "not a finite number")
}

func TestALevelWrittenAsAPercentileIsQueried(t *testing.T) {
	for metric, want := range map[string]string{"p0.99": "write p99", "p0.999": "write p99.9", "p0.1": "", "p1": "", "p99": ""} {
		s := notation(t, "M/M/1", "1", "2", `run.metrics=["`+metric+`(response)"]`)
		if got := strings.Join(s.Warnings(), "\n"); !strings.HasSuffix(got, want) || want == "" && got != "" {
			t.Errorf("%s: got the warning %q, want %q", metric, got, want)
		}
	}
}
