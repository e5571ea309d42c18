package analytic

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/kendall-sim/kendall/model"
)

// TestReference holds Solve to values that were computed independently of this project.
func TestReference(t *testing.T) {
	for _, folder := range []string{"core", "classic", "field"} {
		path := filepath.Join("..", "testdata", "reference", folder)
		data, err := os.ReadFile(filepath.Join(path, "expected.json"))
		if err != nil {
			t.Fatal(err)
		}
		var cases map[string]struct {
			By     []string
			Within float64
			Exact  map[string]float64
		}
		if err := json.Unmarshal(data, &cases); err != nil {
			t.Fatal(err)
		}
		for name, c := range cases {
			t.Run(folder+"/"+name, func(t *testing.T) {
				s, err := model.Load(filepath.Join(path, name+".toml"))
				if err != nil {
					t.Fatal(err)
				}
				if _, err := Loads(s); err != nil {
					t.Error(err)
				}
				// Where only simulation is required, an exact answer must still be right.
				required := slices.Contains(c.By, "solve")
				var texts []string
				for text := range c.Exact {
					texts = append(texts, text)
				}
				for i, a := range ask(t, s, Options{}, texts...) {
					want := c.Exact[texts[i]]
					if a.Exact == nil && required {
						t.Errorf("%s: no exact value: %s", texts[i], a.Reason)
					} else if a.Exact != nil && math.Abs(*a.Exact-want) > c.Within*want+1e-12 {
						t.Errorf("%s = %.10g by %s, want %.10g", texts[i], *a.Exact, a.Method, want)
					}
				}
			})
		}
	}
}

func ask(t *testing.T, s *model.Scenario, options Options, texts ...string) []Answer {
	t.Helper()
	answers, err := Solve(t.Context(), s, selectors(t, s, texts...), options)
	if err != nil {
		t.Fatal(err)
	}
	return answers
}

func selectors(t *testing.T, s *model.Scenario, texts ...string) (all []model.Selector) {
	t.Helper()
	for _, text := range texts {
		selector, err := s.ParseSelector(text)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, selector)
	}
	return all
}
