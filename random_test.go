package kendall

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// generator writes random scenarios over every key. Many are refused, since it
// does not know which keys go together.
type generator struct {
	*rand.Rand
	// markov keeps to phase-type times and small rooms, which theory can solve.
	markov         bool
	nodes, classes []string
	closed         bool
	text           strings.Builder
}

func (g *generator) chance(p float64) bool { return g.Float64() < p }

func (g *generator) oneOf(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *generator) line(format string, args ...any) { fmt.Fprintf(&g.text, format+"\n", args...) }

func (g *generator) maybe(p float64, format string, args ...any) bool {
	if !g.chance(p) {
		return false
	}
	g.line(format, args...)
	return true
}

// time is a distribution whose mean is about scale.
func (g *generator) time(scale float64) string {
	m := scale * float64(1+g.IntN(4)) / 2
	if g.chance(0.55) {
		return fmt.Sprintf(`{ dist = "exponential", mean = %v }`, m)
	}
	phased := []string{
		`{ dist = "erlang", k = 2, mean = M }`,
		`{ dist = "hyperexponential", mean = M, scv = 2 }`,
		`{ dist = "hypoexponential", means = ["M/4", "3*M/4"] }`,
		`{ dist = "coxian", means = ["M/2", M], continue = [0.5] }`,
		`{ dist = "phase_type", initial = [0.5, 0.5], generator = [["-2/M", "1/M"], ["1/M", "-2/M"]] }`,
	}
	if !g.markov {
		phased = append(phased, "M", "M", "M",
			`{ dist = "geometric", p = 0.5, step = "M/2" }`,
			`{ dist = "discrete", values = [0, M, "2*M"], probs = [0.25, 0.5, 0.25] }`,
			`{ dist = "uniform", min = 0, max = "2*M" }`,
			`{ dist = "triangular", min = 0, mode = M, max = "2*M" }`,
			`{ dist = "gamma", mean = M, scv = 1.5 }`,
			`{ dist = "lognormal", mean = M, scv = 0.5 }`,
			`{ dist = "weibull", mean = M, scv = 0.7 }`,
			`{ dist = "pareto", shape = 1.5, min = "M/2", max = "8*M" }`,
			`{ dist = "mixture", probs = [0.5, 0.5], of = [M, { dist = "exponential", mean = M }] }`,
			`{ dist = "empirical", values = ["M/2", M, "3*M/2"] }`)
	}
	return strings.ReplaceAll(g.oneOf(phased...), "M", fmt.Sprint(m))
}

// memoryless is mostly exponential in a scenario that theory should solve.
func (g *generator) memoryless(scale float64) string {
	if g.markov && g.chance(0.8) {
		return fmt.Sprintf(`{ dist = "exponential", mean = %v }`, scale)
	}
	return g.time(scale)
}

func (g *generator) process(scale float64) string {
	return strings.ReplaceAll(g.oneOf(
		`{ dist = "mmpp", rates = ["2/M", "0.5/M"], generator = [[-0.4, 0.4], [0.2, -0.2]] }`,
		`{ dist = "map", d0 = [["-3/M", "1/M"], [0, "-1/M"]], d1 = [["2/M", 0], ["0.5/M", "0.5/M"]] }`,
	), "M", fmt.Sprint(scale))
}

func (g *generator) node() string { return g.oneOf(g.nodes...) }

// route writes a `to` among the given nodes.
func (g *generator) route(among []string, mayLeave bool) {
	some := g.oneOf(among...)
	switch {
	case mayLeave && g.chance(0.3):
	case mayLeave && g.chance(0.4):
		g.line("to = { %s = 0.%d }", g.node(), 2+g.IntN(4))
	case len(among) < 2 || g.chance(0.4):
		g.line("to = %q", some)
	case g.chance(0.25):
		g.line("to = { %s = 0.25, %s = 0.75 }", among[0], among[1])
	default:
		g.line(`to = ["%s"]`, strings.Join(among, `", "`))
		rule := g.oneOf("random", "round_robin", "shortest", "shortest", "least_work", "fork")
		g.line("dispatch = %q", rule)
		if rule == "shortest" {
			g.maybe(0.3, "sample = %d", len(among)-1)
		}
	}
}

func (g *generator) source(name string) {
	g.line("[source.%s]", name)
	if len(g.classes) > 0 {
		g.line("class = %q", g.oneOf(g.classes...))
	}
	switch {
	case g.closed && name == "s0":
		g.line("population = %d\nto = %q", 1+g.IntN(4), g.nodes[0])
		return
	case g.chance(0.1):
		g.line("arrival = %s", g.process(3))
	case g.chance(0.08):
		g.line(`arrival = { dist = "exponential", rate = { at = [0, 2, 5], values = [0, 1, 0.25], period = 8 } }`)
	case !g.markov && g.chance(0.05):
		g.line(`arrival = { dist = "trace", values = [1, 0, 0.5, 2, 0, 0, 1, 3, 0.5, 0.5] }`)
	default:
		g.line("arrival = %s", g.time(2))
	}
	g.maybe(0.12, "batch = %s", g.oneOf("2", `{ dist = "discrete", values = [1, 3], probs = [0.7, 0.3] }`))
	g.route(g.nodes[:1+g.IntN(len(g.nodes))], false)
}

func (g *generator) station(i int) {
	name := g.nodes[i]
	g.line("[node.%s]", name)
	g.servers()
	if g.markov && g.chance(0.85) || g.chance(0.4) {
		g.line("capacity = %d", 1+g.IntN(4))
		g.maybe(0.35, `on_full = "block"`)
		g.maybe(0.25, "overflow = %q", g.node())
	}
	if g.chance(0.45) {
		d := g.oneOf("lcfs", "random", "priority", "priority", "priority", "ps", "rr", "sjf", "srpt")
		g.line("discipline = %q", d)
		switch d {
		case "rr":
			g.line("quantum = 0.5")
		case "lcfs", "priority":
			g.line("preempt = %q", g.oneOf("none", "resume", "resume", "repeat", "resample"))
		}
	}
	g.maybe(0.12, "speed = %q", g.oneOf("sqrt(n)", "min(n, 3)", "1 + 1/n"))
	g.maybe(0.12, "balk = %q", g.oneOf("n / (n + 2)", "0.25", "min(1, n / 3)"))
	g.maybe(0.18, "patience = %s", g.memoryless(2))
	g.maybe(0.1, "jockey = [%q]", g.node())
	g.maybe(0.1, "batch = { min = %d, max = %d }", 1+g.IntN(2), 2+g.IntN(2))
	g.maybe(0.1, "vacation = %s", g.memoryless(1))
	g.maybe(0.1, "setup = %s", g.memoryless(0.5))
	g.maybe(0.12, "breakdown = { up = %s, repair = %s }", g.memoryless(4), g.memoryless(1))
	g.maybe(0.1, "initial = %d", 1+g.IntN(2))
	g.maybe(0.12, "join = true")
	switch rest := g.nodes[i+1:]; {
	case g.closed:
		g.route(g.nodes, false)
	case len(rest) > 0:
		g.route(rest, true)
	default:
		g.maybe(0.3, "to = { %s = 0.25 }", g.node())
	}
	for _, class := range g.classes {
		if g.maybe(0.25, "[node.%s.class.%s]", name, class) {
			g.maybe(0.5, "service = %s", g.time(0.6))
			g.maybe(0.2, "patience = %s", g.memoryless(1))
			g.maybe(0.2, `balk = "n / (n + 1)"`)
			g.maybe(0.3, "to = { %s = 0.5 }", g.node())
			g.maybe(0.4, "becomes = { %s = 0.5 }", g.oneOf(g.classes...))
		}
	}
}

func (g *generator) servers() {
	switch {
	case g.chance(0.08):
		g.line("service = [%s, %s]", g.time(0.6), g.time(1))
		g.maybe(0.3, "servers = { at = [0, 3, 4], values = [2, 0, 1], period = 6 }")
		return
	case g.chance(0.05):
		g.line("service = %s", g.process(0.8))
	case !g.markov && g.chance(0.04):
		g.line(`service = { dist = "trace", values = [1, 0.5, 0, 1.5] }`)
	default:
		g.line("service = %s", g.time(0.6))
	}
	g.maybe(0.5, "servers = %s", g.oneOf("2", "2", "3", `"inf"`, "{ at = [0, 3, 4], values = [2, 0, 1], period = 6 }"))
}

func (g *generator) scenario() string {
	g.text.Reset()
	g.nodes = []string{"a", "b", "c", "d"}[:1+g.IntN(4)]
	if g.markov {
		g.nodes = g.nodes[:1+g.IntN(min(len(g.nodes), 3))]
	}
	g.closed, g.classes = g.chance(0.12), nil
	if g.chance(0.4) {
		g.classes = []string{"x", "y"}
		g.line("[class.x]\npriority = 1\n[class.y]\npriority = %s", g.oneOf("0", "0", "2", "1", `{ dist = "uniform", min = 0, max = 2 }`))
	}
	for i := range 1 + g.IntN(2) {
		g.source(fmt.Sprint("s", i))
	}
	for i := range g.nodes {
		g.station(i)
	}
	g.line("[run]")
	g.maybe(0.3, "horizon = 9\nat = [2.5, 9]")
	return g.text.String()
}
