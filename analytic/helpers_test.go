package analytic

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/markov"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/model"
)

// noChains leaves out the general Markov solver.
var noChains = Options{MaxStates: -1}

// scenario reads TOML in which exp(r) is an exponential of rate r, and a semicolon ends a line.
func scenario(t *testing.T, text string, settings ...string) *model.Scenario {
	t.Helper()
	var set []string
	for _, setting := range settings {
		for part := range strings.SplitSeq(setting, ";") {
			set = append(set, expand(strings.TrimSpace(part)))
		}
	}
	s, err := model.Loader{Set: set}.Parse("test.toml", []byte(expand(strings.ReplaceAll(text, ";", "\n"))))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func expand(text string) string {
	return regexp.MustCompile(`exp\(([^)]*)\)`).ReplaceAllString(text, `{ dist = "exponential", rate = "$1" }`)
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*math.Abs(want)+1e-13
}

// exactly checks answers, found without the general solver, against known values.
func exactly(t *testing.T, s *model.Scenario, want map[string]float64) {
	t.Helper()
	texts := slices.Sorted(maps.Keys(want))
	for i, a := range ask(t, s, noChains, texts...) {
		if a.Exact == nil {
			t.Errorf("%s: no exact value: %s", texts[i], a.Reason)
		} else if !near(*a.Exact, want[texts[i]], 1e-8) {
			t.Errorf("%s = %.12g by %s, want %.12g", texts[i], *a.Exact, a.Method, want[texts[i]])
		}
	}
}

// only answers a selector with one solver and the rules that derive from it.
func only(t *testing.T, s *model.Scenario, one solver, text string) (a Answer) {
	t.Helper()
	d := newDispatcher(t.Context(), s, Options{MaxStates: 200_000})
	asked := selectors(t, s, text)
	d.begin([]solver{one}, asked, make([]Answer, 1))
	d.exact(asked[0], &a)
	return a
}

// agreesWithChain holds a solver to the general Markov solver, which shares no
// formula with it.
func agreesWithChain(t *testing.T, s *model.Scenario, one solver, texts ...string) {
	t.Helper()
	general := newDispatcher(t.Context(), s, Options{MaxStates: 200_000})
	asked := selectors(t, s, texts...)
	general.begin([]solver{{network: markov.Solve}}, asked, make([]Answer, len(asked)))
	for i, text := range texts {
		got := only(t, s, one, text)
		want, err := value{}, theory.ErrUnknown
		for f := range general.solved(general.key(asked[i])) {
			want, err = statistic(f.Law, asked[i])
		}
		switch {
		case err != nil:
			t.Errorf("%s: the general solver does not know it: %v", text, err)
		case got.Exact == nil:
			t.Errorf("%s: no exact value: %s", text, got.Reason)
		case math.Abs(*got.Exact-want.x) > 1e-8*max(want.x, 1e-2):
			t.Errorf("%s = %.12g by %s, but %.12g by the general solver", text, *got.Exact, got.Method, want.x)
		}
	}
}

// declines checks that a solver answers a selector, and stops after each change.
func declines(t *testing.T, text string, one solver, selector string, changes ...string) {
	t.Helper()
	if only(t, scenario(t, text), one, selector).Exact == nil {
		t.Fatalf("%s has no answer even before a change", selector)
	}
	for _, change := range changes {
		t.Run(change, func(t *testing.T) {
			if a := only(t, scenario(t, text, change), one, selector); a.Exact != nil {
				t.Errorf("%s is still answered, by %s", selector, a.Method)
			}
		})
	}
}

// at puts each change of a key under a node.
func at(node string, changes ...string) (settings []string) {
	for _, change := range changes {
		settings = append(settings, "node."+node+"."+strings.ReplaceAll(change, "; ", "; node."+node+"."))
	}
	return settings
}

// extras are the features of a node that hardly any formula allows.
func extras(node string) []string {
	return at(node, `patience=exp(1)`, `balk="0.1"`, `vacation=exp(9)`, `setup=exp(9)`, `batch={ min = 1, max = 2 }`,
		`breakdown={ up = exp(0.01), repair = exp(9) }`, `servers={ at = [0, 1], values = [2, 3], period = 2 }`)
}
