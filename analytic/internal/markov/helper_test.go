package markov

import (
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// problem reads a scenario in which ";" ends a line, M(r) is exponential with
// rate r, Ek(m) is Erlang with mean m and H(m) is hyperexponential with scv 4.
func problem(t testing.TB, text string) *theory.Problem {
	t.Helper()
	for short, long := range map[string]string{
		`\bM\(([^)]*)\)`:     `{dist="exponential", rate=$1}`,
		`\bE(\d)\(([^)]*)\)`: `{dist="erlang", k=$1, mean=$2}`,
		`\bH\(([^)]*)\)`:     `{dist="hyperexponential", scv=4, mean=$1}`,
	} {
		text = regexp.MustCompile(short).ReplaceAllString(text, long)
	}
	s, err := model.Loader{}.Parse("test", []byte(strings.ReplaceAll(text, ";", "\n")))
	if err != nil {
		t.Fatal(err)
	}
	return &theory.Problem{Network: network.Resolve(s)}
}

// queueWith is one node q fed by one source.
func queueWith(arrival, node string) string {
	return `[source.in]; to="q"; arrival=` + arrival + `; [node.q]; ` + node
}

// read is a mean, a variance, or a P(x>y) or P(x=y). It is NaN if not answered.
func read(t testing.TB, p *theory.Problem, solution theory.Solution, selector string) float64 {
	t.Helper()
	s, err := p.Scenario.ParseSelector(selector)
	if err != nil {
		t.Fatal(err)
	}
	law, ok := solution.Law(theory.Key{Node: p.Node(s.Node), Class: p.Class(s.Class), Metric: s.Metric, Timed: s.Timed, At: s.At})
	x := math.NaN()
	switch {
	case !ok:
	case s.Statistic == model.Mean:
		x = law.Mean
	case s.Statistic == model.Variance && law.Variance != nil:
		x, err = law.Variance()
	case s.Comparison == model.Above && law.Survival != nil:
		x, err = law.Survival(s.Threshold)
	case s.Comparison == model.Equal && law.Mass != nil:
		x, err = law.Mass(s.Threshold)
	}
	if err != nil {
		t.Errorf("%s: %v", selector, err)
	}
	return x
}

// values has what each selector should be; NaN for unanswered.
type values map[string]float64

func agree(got, want float64) bool {
	return math.Abs(got-want) <= 1e-8*math.Abs(want)+1e-10 || math.IsNaN(got) && math.IsNaN(want)
}

func expect(t *testing.T, solver theory.NetworkSolver, text string, want values) {
	t.Helper()
	p := problem(t, text)
	solution, err := solver(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	t.Log(solution.Method)
	for selector, x := range want {
		if got := read(t, p, solution, selector); !agree(got, x) {
			t.Errorf("%s = %.12g, want %.12g", selector, got, x)
		}
	}
}

type example struct {
	name, scenario string
	want           values
}

func runAll(t *testing.T, examples []example) {
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) { expect(t, Solve, e.scenario, e.want) })
	}
}
