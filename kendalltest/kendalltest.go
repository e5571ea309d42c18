// Package kendalltest verifies scenarios from a Go test:
//
//	func TestLatency(t *testing.T) {
//		kendalltest.Verify(t, "testdata/api.toml")
//	}
//
// A test fails exactly when "kendall verify" would exit with another code than 0.
package kendalltest

import (
	"cmp"
	"testing"

	"github.com/kendall-sim/kendall/internal/folder"
	"github.com/kendall-sim/kendall/internal/report"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// Verify verifies a scenario file, or each .toml file in and below a folder, as
// VerifyScenarios does. Each of settings is NAME=VALUE, as in model.Loader.Set.
func Verify(t *testing.T, path string, settings ...string) {
	t.Helper()
	files, err := folder.Scenarios(path)
	if err != nil {
		t.Fatal(err)
	}
	var scenarios []*model.Scenario
	for _, file := range files {
		if s, err := (model.Loader{Set: settings}).Load(file); err != nil {
			t.Error(err)
		} else {
			scenarios = append(scenarios, s)
		}
	}
	if len(scenarios) > 0 {
		VerifyScenarios(t, scenarios...)
	}
}

// VerifyScenarios verifies scenarios under one alpha, with a subtest for each and
// within that one for each check. An inconclusive check is skipped; if that
// leaves the scenario with no answer, its subtest "answer" fails.
func VerifyScenarios(t *testing.T, scenarios ...*model.Scenario) {
	t.Helper()
	if len(scenarios) == 0 {
		t.Fatal("no scenario to verify")
	}
	study.VerifyAll(t.Context(), scenarios, study.Options{}, func(i int, r *study.Result, err error) {
		t.Run(cmp.Or(scenarios[i].Name, "scenario"), func(t *testing.T) {
			if err != nil {
				t.Fatal(err)
			}
			for _, warning := range r.Warnings {
				t.Log("warning:", warning)
			}
			for _, c := range report.Cases(r) {
				t.Run(c.Name, func(t *testing.T) { conclude(t, c) })
			}
		})
	})
}

func conclude(t *testing.T, c report.Case) {
	switch c.Status {
	case report.Passed:
		t.Log(c.Message)
	case report.Skipped:
		t.Skip(c.Message)
	default:
		t.Error(c.Message)
	}
}
