package sim

import "testing"

// A trace of rounding in such an average would be reported with a narrow
// interval, and fail against the exact 0.
func TestTimeThatIsNeverSpentIsExactlyZero(t *testing.T) {
	const (
		bursts  = "[source.in]\narrival = { dist = \"exp\", rate = 0.1 }\nbatch = 7\nto = \"a\"\n"
		random  = `service = { dist = "exp", mean = 0.6 }`
		instant = `service = { dist = "deterministic", value = 0 }`
		classes = "[class.x]\npriority = 1\n[class.y]\npriority = 2\n" +
			"[source.x]\narrival = { dist = \"exp\", rate = 0.5 }\nclass = \"x\"\nto = \"a\"\n" +
			"[source.y]\narrival = { dist = \"exp\", rate = 0.5 }\nclass = \"y\"\nto = \"a\"\n"
	)
	for name, c := range map[string]struct{ toml, metric string }{
		"a batch that starts as it forms": {
			"[source.in]\npopulation = 3\nto = \"a\"\n" + nodeOf("a", random, "batch = { min = 2, max = 3 }", `to = "a"`), "a:in_queue"},
		"bursts through a relay":           {bursts + nodeOf("a", instant, `discipline = "lcfs"`), "a:in_system"},
		"bursts through a relay's network": {bursts + nodeOf("a", instant, `servers = "inf"`), "in_system"},
		"bursts blocked for no time": {
			bursts + nodeOf("a", instant, "servers = 7", `to = "b"`) + nodeOf("b", instant, "capacity = 1", `on_full = "block"`), "a:blocked"},
		"a relay that is blocked": {
			bursts + nodeOf("a", instant, "servers = 3", `to = "b"`) + nodeOf("b", random, "capacity = 1", `on_full = "block"`), "a:utilization"},
		"a class that waits for no service": {
			classes + nodeOf("a", random, `discipline = "lcfs"`, "servers = 2", "class.y."+instant), "a/y:utilization"},
		"a relay that takes vacations": {bursts + nodeOf("a", instant, `vacation = { dist = "exp", mean = 3 }`), "a:utilization"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, engine := range []Engine{Auto, Event} {
				for _, s := range summaries(t, compile(t, c.toml, engine, c.metric), Plan{Seed: 1, Warmup: 7, Duration: 500}, 0, 50) {
					if got := s.Tallies[0]; got.Sum != 0 || got.Hits != 0 || s.Completions == 0 {
						t.Fatalf("%s: %s is %+v after %d completions", engine, c.metric, got, s.Completions)
					}
				}
			}
		})
	}
}
