package study

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestParseAxis(t *testing.T) {
	s := queueOf(t, "M/M/1", "0.5", "time_unit=min")
	for spec, want := range map[string]string{
		"x=0.1:0.9:0.1":      "0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9",
		"x=0.1:0.35:0.1":     "0.1 0.2 0.3",
		"x = 1:3, 8 ,inf":    "1 2 3 8 inf",
		"x=3:1":              "3 2 1",
		"x=1:0:-0.5":         "1 0.5 0",
		"x=-1:1":             "-1 0 1",
		"x=5:5":              "5",
		"x=010:012":          "10 11 12",
		"x=1e-3:3e-3:1e-3":   "0.001 0.002 0.003",
		"x=.5:1.:.25":        "0.5 0.75 1",
		"x=20s:1min:20s":     "20s 40s 60s",
		"x=0:1h:30min":       "0min 30min 60min",
		"x=60/h:2/min:30/h":  "60/h 90/h 120/h",
		"x=10%:30%:10%":      "10% 20% 30%",
		"x=1:100:x4":         "1 4 16 64",
		"x=0.001:1:x10":      "0.001 0.01 0.1 1",
		"x=8:1:x0.5":         "8 4 2 1",
		"x=log:1:1000:7":     "1 3.16228 10 31.6228 100 316.228 1000",
		"x=log:1s:100s:3":    "1s 10s 100s",
		"x=log:1e5:1e7:3":    "100000 1000000 10000000",
		"x=fcfs,lcfs":        "fcfs lcfs",
		"x=min(a,b),[1,2]":   "min(a,b) [1,2]",
		`x={d="a:b",m=1},3`:  `{d="a:b",m=1} 3`,
		`node."a=b".speed=2`: "2",
	} {
		axis, err := ParseAxis(s, spec)
		if got := strings.Join(axis.Values, " "); err != nil || got != want {
			t.Errorf("%s: got %q, %v; want %q", spec, got, err, want)
		}
	}
}

func TestParseAxisRefuses(t *testing.T) {
	s := queueOf(t, "M/M/1", "0.5", "time_unit=min")
	for spec, want := range map[string]string{
		"x":                     "NAME=VALUES",
		"=1":                    "NAME=VALUES",
		"x=1,,2":                "stray comma",
		"x=0.1:0.9":             "give a step",
		"x=1:2:0":               "zero",
		"x=1:2:-1":              "leads away",
		"x=1:n":                 "not a number",
		"x=1:1e999":             "not a number",
		"x=0:1:1e-99":           "limit",
		"x=1:60000,1:60000":     "limit",
		"x=1:2:x1.00000001":     "limit",
		"x=1:8:x1":              "factor",
		"x=1:8:x0.5":            "factor",
		"x=1:8:xNaN":            "factor",
		"x=0:8:x2":              "above zero",
		"x=log:1:10":            "a range is",
		"x=log:1:10:1":          "count",
		"x=1:2:3:4":             "a range is",
		"x=10:50s:10":           "unit",
		"x=1s:2/h":              "unit",
		"x=1parsecs:2parsecs:1": "parsecs",
	} {
		if _, err := ParseAxis(s, spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v; want an error with %q", spec, err, want)
		}
	}
}

func TestParamsKeepOrderAndKind(t *testing.T) {
	s := queueOf(t, "M/M/1", "0.5", "time_unit=min")
	var params Params
	for _, spec := range []string{"z=90s", "a=lcfs", "servers=inf", "m=3"} {
		params = append(params, axisOf(t, s, spec).param(s, 0))
	}
	const want = `{"z":1.5,"a":"lcfs","servers":"inf","m":3}`
	var read Params
	if err := json.Unmarshal([]byte(want), &read); err != nil || jsonOf(t, params) != want || jsonOf(t, read) != want {
		t.Errorf("wrote %s and read %s, %v", jsonOf(t, params), jsonOf(t, read), err)
	}
}
