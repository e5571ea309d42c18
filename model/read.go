package model

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/formula"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

// reader turns a parsed file into a Scenario. It finds the faults that only a
// file can have; what Go values could get wrong too is for the checker.
type reader struct {
	*faults
	scope     formula.Scope
	evaluated map[string]formula.Quantity
	families  []dist.Family
	// columns holds the data of each distribution that names a file.
	columns map[*tree.Value]dist.Param
}

func (r *reader) scenario() *Scenario {
	top := field{reader: r, value: r.origin.root}
	s := &Scenario{origin: r.origin}
	if version := top.get("version"); version.given() && version.text() != "1" && version.text() != "1.0" {
		version.fault("this release reads version 1 of the format", "write version = 1, or upgrade Kendall")
		return nil
	}
	top.table(scenarioKeys(), "")
	s.Name = cmp.Or(top.get("name").text(), r.origin.title())
	s.TimeUnit = top.get("time_unit").timeUnit()
	r.scope.TimeUnit = s.TimeUnit
	r.readParams(top.get("params"))
	r.readData(top)
	top.get("source").named(sourceKeys(), func(name string, f field) { s.Sources = append(s.Sources, f.source(name)) })
	top.get("class").named(classKeys(), func(name string, f field) {
		s.Classes = append(s.Classes, Class{Name: name, Priority: f.get("priority").distribution(aNumber)})
	})
	top.get("node").named(nodeKeys(), func(name string, f field) { s.Nodes = append(s.Nodes, f.node(name)) })
	s.Chain = top.get("chain").chain()
	s.Run = top.get("run").run()
	s.Expect = each(top.get("expect"), func(f field) Expect { return f.expect(s) })
	return s
}

func (f field) timeUnit() string {
	if unit := formula.Unit(strings.TrimSpace(f.text())); unit != "" || !f.given() {
		return unit
	}
	f.fault("unknown unit "+text.Quote(f.text()), "use "+oneOf(formula.Units()))
	return "s"
}

func (f field) source(name string) Source {
	source := Source{
		Name:       name,
		Population: int(f.get("population").count(1, maxJobs)),
		Class:      f.get("class").name(),
		Batch:      f.get("batch").distribution(aNumber),
		To:         f.route(Route{}),
	}
	arrival := f.get("arrival")
	if rate := arrival.get("rate"); rate.is(tree.Table) && arrival.isPoisson() {
		arrival.table([]key{{name: "dist"}, {name: "rate"}}, "")
		source.Rate = rate.schedule(aRate)
	} else {
		source.Arrival = arrival.distribution(aTime)
	}
	return source
}

func (f field) schedule(m measure) *Schedule {
	const example = "{ at = [0, 8], values = [2, 5], period = 24 }"
	f.table(scheduleKeys(), example)
	s := &Schedule{Period: f.get("period").positive(aTime)}
	if at := f.get("at"); at.need("write a schedule as in " + example) {
		s.At, _ = at.numbers(aTime)
	}
	if values := f.get("values"); values.need("write a schedule as in " + example) {
		s.Values, _ = values.numbers(m)
	}
	return s
}

func (f field) chain() *Chain {
	if !f.table(chainKeys(), "[chain]") {
		return nil
	}
	c := &Chain{States: each(f.get("states"), field.name), Initial: f.get("initial").name()}
	kind, m := "", aNumber
	if f.get("kind").need(`add kind = "discrete" or "continuous"`) {
		kind = f.get("kind").keyword("kind", chainKinds())
	}
	switch kind {
	case "":
		f.spoil(f.path().To("matrix"))
	case "continuous":
		c.Continuous, m = true, aRate
	}
	c.Matrix, _ = f.get("matrix").matrix(m)
	return c
}

func (f field) run() Run {
	if !f.table(runKeys(), "[run]") {
		return Run{}
	}
	unlessAuto := func(key string) field {
		setting := f.get(key)
		if setting.says("auto") {
			setting.value = nil
		}
		return setting
	}
	run := Run{
		Metrics:      each(f.get("metrics"), field.text),
		Precision:    f.get("precision").positive(aNumber),
		Confidence:   f.get("confidence").positive(aNumber),
		Seed:         f.get("seed").seed(),
		Warmup:       unlessAuto("warmup").optional(aTime),
		Replications: int(unlessAuto("replications").count(1, maxReplications)),
		Duration:     unlessAuto("duration").positive(aTime),
		MaxEvents:    f.get("max_events").count(1, 1e18),
		Horizon:      f.get("horizon").positive(aTime),
		Alpha:        f.get("alpha").positive(aNumber),
		Tolerance:    f.get("tolerance").positive(aNumber),
	}
	run.At, _ = f.get("at").numbers(aTime)
	return run
}

// seed keeps all 64 bits, which a float would not.
func (f field) seed() *uint64 {
	if !f.given() {
		return nil
	}
	if f.is(tree.Integer) && f.value.Integer >= 0 {
		return new(uint64(f.value.Integer))
	}
	if seed, err := strconv.ParseUint(strings.TrimSpace(f.value.Text), 10, 64); err == nil {
		return &seed
	}
	return new(uint64(f.count(0, 1<<53)))
}

func (f field) expect(s *Scenario) Expect {
	if !f.table(expectKeys(), "[[expect]]") {
		return Expect{}
	}
	metric, m := f.get("metric").text(), anything
	if selector, err := s.spell(metric); err == nil {
		m = selector.measure()
	}
	return Expect{metric, f.get("equals").optional(m), f.get("min").optional(m), f.get("max").optional(m)}
}
