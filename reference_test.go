package kendall

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// TestSimulationMeetsTheReference holds each exact value within 2.5 half-widths
// of its estimate, about five standard errors.
func TestSimulationMeetsTheReference(t *testing.T) {
	lists, _ := filepath.Glob("testdata/reference/*/expected.json")
	if len(lists) == 0 {
		t.Fatal("no reference cases")
	}
	for _, list := range lists {
		var cases map[string]struct {
			By    []string
			Exact map[string]float64
		}
		data, err := os.ReadFile(list)
		if err == nil {
			err = json.Unmarshal(data, &cases)
		}
		if err != nil {
			t.Fatal(err)
		}
		for name, c := range cases {
			if slices.Contains(c.By, "simulate") {
				t.Run(name, func(t *testing.T) { checkEstimates(t, filepath.Join(filepath.Dir(list), name+".toml"), c.Exact) })
			}
		}
	}
}

func checkEstimates(t *testing.T, path string, exact map[string]float64) {
	s, err := model.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	result, err := study.Run(t.Context(), s, study.Options{})
	if err != nil || result.Unanswered != "" {
		t.Fatal(err, result)
	}
	for selector, want := range exact {
		row := result.Row(selector)
		if row == nil || row.Low == nil || row.High == nil {
			t.Fatalf("%s has no interval", selector)
		}
		half := (*row.High - *row.Low) / 2
		if math.Abs(*row.Estimate-want) > 2.5*half+1e-6*want || half > max(0.025*want, 1e-3) {
			t.Errorf("%s = %v ± %v, want %v", selector, *row.Estimate, half, want)
		}
	}
}
