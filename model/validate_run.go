package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

func (c *checker) run() {
	run, at := &c.s.Run, tree.Keys("run")
	for _, share := range []struct {
		key     string
		value   float64
		example string
	}{
		{"precision", run.Precision, `0.01 or "1%"`},
		{"confidence", run.Confidence, `0.95 or "95%"`},
		{"alpha", run.Alpha, "0.001"},
		{"tolerance", run.Tolerance, `0.05 or "5%"`},
	} {
		if x := share.value; x != 0 && !(x >= minShare && x <= 1-minShare) {
			c.add(at.To(share.key), show(x)+" is not a share from 1e-12 to just under 1", "write it as in "+share.example)
		}
	}
	c.count(at.To("replications"), run.Replications, maxReplications)
	if run.MaxEvents < 0 {
		c.add(at.To("max_events"), "the budget is negative", "give a count")
	}
	c.span(at.To("duration"), run.Duration)
	if run.Warmup != nil {
		c.span(at.To("warmup"), *run.Warmup)
	}
	if !c.span(at.To("horizon"), run.Horizon) || c.spoilt["run.horizon"] {
		return
	}
	if run.Horizon == 0 {
		if len(run.At) > 0 {
			c.add(at.To("at"), "instants need a terminating study", "set horizon, or remove at")
		}
		return
	}
	if run.Warmup != nil && *run.Warmup > 0 {
		c.add(at.To("warmup"), "a study with a horizon measures from time 0", "remove warmup or horizon")
	}
	if run.Duration > 0 {
		c.add(at.To("duration"), "a study with a horizon lasts until the horizon", "remove duration or horizon")
	}
	c.within(at.To("at"), "instants", len(run.At), maxInstants)
	for i, instant := range run.At {
		if c.span(at.To("at").Item(i), instant) && instant > run.Horizon {
			c.add(at.To("at").Item(i), show(instant)+" is beyond the horizon, "+show(run.Horizon), "remove it, or set a later horizon")
		}
	}
}

func (c *checker) metrics() {
	s := c.s
	if !c.within(tree.Keys("run", "metrics"), "metrics and expectations", len(s.Run.Metrics)+len(s.Expect), maxMetrics) {
		return
	}
	for i, metric := range s.Run.Metrics {
		c.selector(tree.Keys("run", "metrics").Item(i), metric)
	}
	for i, expect := range s.Expect {
		at := tree.Keys("expect").Item(i)
		if expect.Metric == "" {
			c.add(at.To("metric"), "missing", `name a metric, as in metric = "response"`)
		} else {
			c.selector(at.To("metric"), expect.Metric)
		}
		unread := slices.ContainsFunc([]string{"equals", "min", "max"}, func(key string) bool { return c.isSpoilt(at.To(key)) })
		switch {
		case unread:
		case slices.ContainsFunc([]*float64{expect.Equals, expect.Min, expect.Max}, func(x *float64) bool {
			return x != nil && (math.IsNaN(*x) || math.IsInf(*x, 0))
		}):
			c.add(at, "a limit is not a finite number", "give one, or leave that limit out")
		case expect.Equals == nil && expect.Min == nil && expect.Max == nil:
			c.add(at, "it claims nothing", "add equals, min or max")
		case expect.Equals != nil && (expect.Min != nil || expect.Max != nil):
			c.add(at.To("equals"), "cannot be given together with min or max", "make two [[expect]] tables")
		case expect.Min != nil && expect.Max != nil && *expect.Min > *expect.Max:
			c.add(at.To("min"), show(*expect.Min)+" is above max, "+show(*expect.Max), "swap the two")
		}
	}
}

func (c *checker) selector(at tree.Path, source string) {
	if len(c.list) > maxFaults {
		return // a suggestion for each of thousands would take quadratic time
	}
	selector, err := c.s.selector(source, c.nodes)
	if err != nil && (!selector.Timed || !c.spoilt["run.horizon"]) {
		c.addError(at, err)
	}
	// p0.99 is more likely a level of 0.99 than a point in the lowest 1%.
	if err == nil && selector.Statistic == Quantile && selector.Level >= 0.005 && selector.Level < 0.01 {
		meant := fmt.Sprintf("%.10g", selector.Level*1e4)
		c.warn(at, fmt.Sprintf("%s is the value that only %.10g%% fall below", text.Quote(source), selector.Level*100),
			"for the one that "+meant+"% fall below, write p"+meant)
	}
}

func (c *checker) chain() {
	chain, at := c.s.Chain, tree.Keys("chain")
	if len(c.s.Sources)+len(c.s.Classes)+len(c.s.Nodes) > 0 {
		c.note(at, "a chain stands in place of sources, classes and nodes", "keep the one or the others")
	}
	n := len(chain.States)
	if n == 0 {
		c.add(at.To("states"), "there are no states", `list them, as in states = ["up", "down"]`)
		return
	}
	if !c.within(at.To("states"), "states", n, maxStates) {
		return
	}
	for i, state := range chain.States {
		if state == "" || len(state) > maxName {
			c.add(at.To("states").Item(i), fmt.Sprintf("a name has 1 to %d bytes", maxName), "rename the state")
		} else if slices.Index(chain.States, state) < i {
			c.add(at.To("states").Item(i), text.Quote(state)+" is listed twice", "rename one of the two")
		}
	}
	if chain.Initial != "" && !slices.Contains(chain.States, chain.Initial) {
		c.add(at.To("initial"), "there is no state "+text.Quote(chain.Initial), suggest(chain.Initial, chain.States, "use "+oneOf(chain.States)))
	}
	if len(chain.Matrix) != n {
		c.add(at.To("matrix"), fmt.Sprintf("there are %d rows for %d states", len(chain.Matrix), n), "give a row for each state")
		return
	}
	for i, row := range chain.Matrix {
		if len(row) != n {
			c.add(at.To("matrix").Item(i), fmt.Sprintf("there are %d entries for %d states", len(row), n), "give one for each state")
		} else {
			c.chainRow(at.To("matrix").Item(i), i, row)
		}
	}
}

func (c *checker) chainRow(at tree.Path, i int, row []float64) {
	continuous, total := c.s.Chain.Continuous, 0.0
	for j, x := range row {
		switch total += x; {
		case !continuous && !(x >= 0 && x <= 1+slack):
			c.add(at.Item(j), show(x)+" is not a probability", `give a number from 0 to 1; a generator needs kind = "continuous"`)
			return
		case continuous && j != i && !(x >= 0 && x <= maxTime):
			c.add(at.Item(j), show(x)+" is not a rate", "give a number from 0 to 1e100; only the diagonal is negative")
			return
		}
	}
	state := text.Quote(c.s.Chain.States[i])
	if !continuous && math.Abs(total-1) > slack {
		c.add(at, "the row of "+state+" sums to "+show(total), `make it sum to 1 (a third can be written "1/3")`)
	} else if continuous && (!(math.Abs(total) <= slack*math.Abs(row[i])) || math.IsInf(total, 0)) {
		c.add(at, "the row of "+state+" sums to "+show(total), "set its diagonal entry so that it sums to 0")
	}
}
