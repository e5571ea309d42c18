package model_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
)

// closedNetwork is a random one with every way to refuse, hold or copy a job.
func closedNetwork(r *rand.Rand) (text string, population int64) {
	var b strings.Builder
	nodes := 2 + r.IntN(3)
	node := func() string { return fmt.Sprintf(`"n%d"`, r.IntN(nodes)) }
	maybe := func(p float64, line string) bool {
		chosen := r.Float64() < p
		if chosen {
			b.WriteString(line + "\n")
		}
		return chosen
	}
	for i := range 1 + r.IntN(3) {
		jobs := 1 + r.Int64N(3)
		population += jobs
		fmt.Fprintf(&b, "[source.s%d]\npopulation = %d\nto = %s\nclass = \"c%d\"\n", i, jobs, node(), r.IntN(i+1))
	}
	for i := range nodes {
		fmt.Fprintf(&b, "[node.n%d]\n", i)
		if !maybe(0.1, "service = 0") {
			b.WriteString("service = { dist = \"exp\", mean = 1 }\n")
		}
		if maybe(0.5, fmt.Sprint("capacity = ", 1+r.IntN(4))) {
			maybe(0.5, `on_full = "block"`)
			maybe(0.4, "overflow = "+node())
		}
		maybe(0.2, "jockey = "+node())
		maybe(0.15, "join = true")
		if !maybe(0.5, "to = "+node()) {
			fmt.Fprintf(&b, "to = [%s, %s]\ndispatch = %q\n", node(), node(), []string{"random", "shortest", "fork"}[r.IntN(3)])
		}
		maybe(0.1, fmt.Sprintf("[node.n%d.class.c0]\nbecomes = { c1 = 0.5 }", i))
	}
	return b.String() + "[run]\nhorizon = 50\n", population
}

func TestAcceptedPopulationsKeepTheirJobs(t *testing.T) {
	r, simulated := rand.New(rand.NewPCG(1, 2)), 0
	for range 2000 {
		text, population := closedNetwork(r)
		s, err := model.Loader{}.Parse("t.toml", []byte(text))
		if err != nil {
			continue
		}
		program, err := sim.Compile(s, nil, sim.Event)
		if err != nil {
			t.Fatalf("%v in\n%s", err, text)
		}
		err = program.Run(t.Context(), sim.Plan{Duration: 50, MaxEvents: 2000}, 0, 1, func(end *sim.Summary) {
			if simulated++; end.Unfinished != population && !end.Truncated {
				t.Errorf("%d of %d jobs are left in\n%s", end.Unfinished, population, text)
			}
		})
		if err != nil && !errors.Is(err, sim.ErrDeadlock) && !errors.Is(err, sim.ErrClock) {
			t.Errorf("%v in\n%s", err, text)
		}
	}
	if simulated < 200 {
		t.Errorf("only %d networks were accepted", simulated)
	}
}
