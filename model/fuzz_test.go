package model_test

import (
	"errors"
	"math"
	"os"
	"testing"

	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
)

// wellTold checks that an error is bad input, in lines that are short and safe to print.
func wellTold(t *testing.T, err error) {
	t.Helper()
	bad, ok := errors.AsType[*model.Error](err)
	if !ok || len(bad.Faults) == 0 {
		t.Fatalf("not a list of faults: %v", err)
	}
	for _, fault := range bad.Faults {
		if line := fault.String(); fault.Cause == "" || len(line) > 4000 || line != text.Safe(line) {
			t.Fatalf("badly told: %q", line)
		}
	}
}

func sound(t *testing.T, s *model.Scenario, err error) {
	t.Helper()
	if err != nil {
		wellTold(t, err)
		return
	}
	if err := s.Validate(); err != nil {
		t.Fatalf("loaded, but not valid: %v", err)
	}
	network.Resolve(s)
	for _, warning := range s.Warnings() {
		if warning != text.Safe(warning) {
			t.Fatalf("badly told: %q", warning)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, path := range []string{"testdata/everything.toml", "testdata/chain.toml"} {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(data), "run.seed=2")
	}
	f.Add(adjustable, "node.db.1.service.rate=2")
	f.Add(measured, `node."q".setup={dist="gamma", mean=1, scv=2}`)
	f.Add("[source.s]\npopulation=2\nto='a'\n[node.a]\nservice=1\nto=['a','j']\ndispatch='fork'\n[node.j]\njoin=true\nto='a'\ncapacity=1\noverflow='a'", "node.a.to=j")
	f.Fuzz(func(t *testing.T, source, setting string) {
		// A Document reads no file, whatever names the fuzzer invents.
		s, err := model.Loader{}.Open(model.Document{Text: source})
		sound(t, s, err)
		if err == nil {
			s, err = s.With(setting)
			sound(t, s, err)
		}
	})
}

func FuzzSelector(f *testing.F) {
	scenarios := []*model.Scenario{parse(f, measured), load(f, "testdata/chain.toml")}
	for _, seed := range []string{"q/vip:p99.9(wait)<=2min", "q:P(in_system>=min(2, 3)^2)@limit", "P(state=up)@1h", "throughput>12/h"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		for _, s := range scenarios {
			if got, err := s.ParseSelector(source); err != nil {
				wellTold(t, err)
			} else if got.Text != source || got.Metric == "" || math.IsNaN(got.Threshold*0) || got.At < 0 || got.At > s.Run.Horizon || got.Level >= 1 {
				t.Fatalf("unsound: %+v", got)
			}
			if expect, err := s.ParseRequirement(source); err != nil {
				wellTold(t, err)
			} else if _, err := s.ParseSelector(expect.Metric); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func FuzzNotation(f *testing.F) {
	for _, seed := range []string{"M/M/1", "E2/H3/∞", "Geo/D/2/5/9/LIFO", "M/M/1//M"} {
		f.Add(seed, "30/h", "0.5")
	}
	f.Fuzz(func(t *testing.T, spelled, arrivalRate, serviceRate string) {
		s, err := model.Loader{}.Notation(spelled, arrivalRate, serviceRate)
		sound(t, s, err)
		if err == nil && (!model.IsNotation(spelled) || s.Nodes[len(s.Nodes)-1].Name != "queue") {
			t.Fatalf("unsound: %+v", s)
		}
	})
}
