package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/formula"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

// Validate returns an *Error with every fault in s, or nil. A scenario that was
// loaded has passed it. Whether a node is overloaded is a matter for theory, and
// is not checked here.
func (s *Scenario) Validate() error {
	if s == nil {
		return oneFault(Fault{Cause: "the scenario is nil", Remedy: "load one, or make one from Go values"})
	}
	f := &faults{origin: s.origin}
	s.check(f)
	return f.err()
}

// Warnings lists what is allowed but may not be meant, such as a node that no
// job reaches, and what was done to make sense of the data files.
func (s *Scenario) Warnings() []string {
	var found []Fault
	if s.origin != nil {
		found = slices.Clone(s.origin.warnings)
	}
	found = append(found, s.check(&faults{origin: s.origin}).warnings...)
	const most = 20
	var warnings []string
	for _, warning := range found[:min(len(found), most)] {
		// A warning is part of a result, which must not depend on where the file lies.
		warnings = append(warnings, Fault{Key: warning.Key, Cause: warning.Cause, Remedy: warning.Remedy}.String())
	}
	if len(found) > most {
		warnings = append(warnings, fmt.Sprintf("and %d more warnings about the scenario", len(found)-most))
	}
	return warnings
}

// checker finds the faults of a Scenario, however it was made.
type checker struct {
	*faults
	s *Scenario
	// nodes and classes index the names. Class 0 is that of the initial jobs.
	nodes, classes map[string]int
	classNames     []string
	// links counts the entries of routes and class changes.
	links int
	// crowd is the most jobs that the network can hold.
	crowd    int
	warnings []Fault
}

func (s *Scenario) check(f *faults) *checker {
	c := &checker{faults: f, s: s}
	if s.TimeUnit != "" && !slices.Contains(formula.Units(), s.TimeUnit) {
		c.add(tree.Keys("time_unit"), "unknown unit "+text.Quote(s.TimeUnit), "use "+oneOf(formula.Units()))
	}
	c.run()
	switch {
	case s.Chain != nil:
		c.chain()
	case c.index():
		c.network()
	default:
		return c
	}
	c.metrics()
	return c
}

func (c *checker) warn(at tree.Path, cause, remedy string) {
	c.warnings = append(c.warnings, Fault{Key: at.String(), Cause: cause, Remedy: remedy})
}

// within reports whether a count is within its limit.
func (c *checker) within(at tree.Path, what string, n, limit int) bool {
	if n > limit {
		c.note(at, fmt.Sprintf("%d %s are above the limit of %d", n, what, limit), "make the scenario smaller")
	}
	return n <= limit
}

func (c *checker) count(at tree.Path, n, limit int) {
	if n < 0 {
		c.add(at, fmt.Sprintf("%d is negative", n), "give a count")
	} else if n > limit {
		c.add(at, fmt.Sprintf("%d is above the limit of %d", n, limit), "give a smaller number")
	}
}

// span checks a length of time, which may be zero.
func (c *checker) span(at tree.Path, x float64) bool {
	switch {
	case x < 0:
		c.add(at, show(x)+" is negative", "give a number that is 0 or more")
	case x != 0 && !(x >= minTime && x <= maxTime):
		c.add(at, show(x)+" is out of range", "keep it between 1e-100 and 1e100")
	default:
		return true
	}
	return false
}

func (c *checker) name(at tree.Path, name string) {
	switch {
	case name == "":
		c.note(at, "the name is empty", "give it one")
	case len(name) > maxName:
		c.note(at, fmt.Sprintf("the name is longer than %d bytes", maxName), "shorten it")
	case strings.ContainsAny(name, ":/@"):
		c.note(at, "a name cannot hold :, / or @, which selectors use", "rename it")
	case name != strings.TrimSpace(name):
		c.note(at, "the name begins or ends with a space", "remove the space")
	}
}

// unique checks the names of a section, and indexes them.
func (c *checker) unique(section string, n int, name func(i int) string) map[string]int {
	index := make(map[string]int, n)
	for i := range n {
		at := tree.Keys(section, name(i))
		c.name(at, name(i))
		if _, twice := index[name(i)]; twice {
			c.note(at, "this name is used twice", "rename one of the two")
		}
		index[name(i)] = i
	}
	return index
}

// index reports whether the network has a size that can be checked.
func (c *checker) index() bool {
	s := c.s
	if len(s.Nodes) == 0 {
		if !c.spoilt["node"] {
			c.note(nil, "the scenario has no node", "add a [node.NAME] with a service, or a [chain]")
		}
		return false
	}
	if !c.within(tree.Keys("node"), "nodes", len(s.Nodes), maxNodes) || !c.within(tree.Keys("source"), "sources", len(s.Sources), maxSources) {
		return false
	}
	c.nodes = c.unique("node", len(s.Nodes), func(i int) string { return s.Nodes[i].Name })
	c.unique("source", len(s.Sources), func(i int) string { return s.Sources[i].Name })
	c.unique("class", len(s.Classes), func(i int) string { return s.Classes[i].Name })
	c.classNames, c.classes = s.classNames(), map[string]int{}
	for i, name := range c.classNames {
		c.classes[name] = i
	}
	return c.within(tree.Keys("class"), "classes", len(c.classes), maxClasses) &&
		c.within(tree.Keys("node"), "pairs of a node and a class", len(s.Nodes)*len(c.classes), maxPlaces)
}

func (c *checker) network() {
	s := c.s
	placed, open := 0, false
	for i := range s.Sources {
		c.source(&s.Sources[i])
		placed += min(max(s.Sources[i].Population, 0), maxJobs)
		open = open || s.Sources[i].Population == 0 || s.Sources[i].To.Dispatch == Fork
	}
	for i := range s.Nodes {
		placed += min(max(s.Nodes[i].Initial, 0), maxJobs)
		for _, route := range s.Nodes[i].routes {
			open = open || route.Dispatch == Fork
		}
	}
	c.within(nil, "jobs of populations and initial counts", placed, maxJobs)
	if c.crowd = min(placed, maxJobs); open {
		c.crowd = maxJobs
	}
	for _, class := range s.Classes {
		at := tree.Keys("class", class.Name, "priority")
		if fixed, ok := class.Priority.(dist.Deterministic); !ok {
			c.distribution(at, class.Priority)
		} else if !(math.Abs(fixed.Value) <= maxTime) { // it may be negative
			c.add(at, show(fixed.Value)+" is out of range", "keep it between -1e100 and 1e100")
		}
	}
	for i := range s.Nodes {
		c.node(&s.Nodes[i])
	}
	switch {
	case len(s.Sources) > 0 || c.tangled:
	case placed == 0:
		c.note(nil, "the scenario has no jobs", "add a [source.NAME] with arrival and to, or give a node initial jobs")
	case s.Run.Horizon == 0:
		c.note(tree.Keys("run", "horizon"), "with no source there is no long run to study", "set a horizon, or add a source; a population circulates for ever")
	}
	if c.within(tree.Keys("node"), "routes, counted once for each class,", c.links*len(c.classes), maxLinks) && !c.tangled {
		c.flow()
	}
}

func (c *checker) source(source *Source) {
	at := tree.Keys("source", source.Name)
	if source.Class != "" {
		c.name(at.To("class"), source.Class)
	}
	c.count(at.To("population"), source.Population, maxJobs)
	switch open := source.Arrival != nil || source.Rate != nil; {
	case source.Arrival != nil && source.Rate != nil:
		c.add(at.To("arrival"), "the source has both an Arrival and a Rate", "keep one of the two")
	case open && source.Population > 0:
		c.add(at.To("population"), "a source has arrivals or a population, not both", "keep one, or make two sources of different classes")
	case !open && source.Population == 0 && !c.isSpoilt(at.To("population")):
		c.add(at.To("arrival"), "missing", `add arrival = { dist = "exponential", rate = 1 }, or a population`)
	case source.Rate != nil:
		if c.schedule(at.To("arrival", "rate"), source.Rate) && slices.Max(source.Rate.Values) == 0 {
			c.add(at.To("arrival", "rate", "values"), "the rate is always zero", "give a rate above 0 at some time")
		}
	case c.law(at.To("arrival"), source.Arrival) && !isTrace(source.Arrival) && source.Arrival.Mean() == 0: // a trace ends
		c.add(at.To("arrival"), "the time between arrivals is always zero", "give a positive time; for jobs that come together, use batch")
	}
	if source.Batch != nil && source.Population > 0 {
		c.add(at.To("batch"), "a closed population has no arrivals to batch", "remove batch")
	} else if c.distribution(at.To("batch"), source.Batch) {
		c.batchSize(at.To("batch"), source.Batch)
	}
	if len(source.To.Nodes) == 0 {
		c.add(at.To("to"), "the source sends its jobs nowhere", "add to = "+text.Quote(c.s.Nodes[0].Name)+", or another node")
	} else {
		c.route(at, &source.To)
	}
}

// law reports whether d is given and valid.
func (c *checker) law(at tree.Path, d dist.Distribution) bool {
	switch d := d.(type) {
	case nil:
		return false
	case dist.Deterministic:
		return c.span(at, d.Value)
	case dist.Validator:
		if err := d.Validate(); err != nil {
			c.addError(at, err)
			return false
		}
	}
	if mean := d.Mean(); !(mean >= 0) {
		c.add(at, "the mean of the distribution is "+show(mean), "it must be 0 or more")
		return false
	}
	return true
}

// distribution is law for anything but an arrival.
func (c *checker) distribution(at tree.Path, d dist.Distribution) bool {
	if trace, ok := d.(dist.Trace); ok && trace.Instants {
		c.add(at.To("timestamps"), "only an arrival can replay instants", "remove timestamps, and give durations")
		return false
	}
	return c.law(at, d)
}

// batchSize checks the values that d lists, and a sample of its draws.
func (c *checker) batchSize(at tree.Path, d dist.Distribution) {
	sizes := make([]float64, 64)
	if process, ok := d.(dist.Process); ok {
		process.Start(dist.NewStream(1, 0, "", ""))(sizes)
	} else {
		d.Fill(dist.NewStream(1, 0, "", ""), sizes)
	}
	listed := 1.0
	switch d := d.(type) {
	case dist.Trace:
		sizes = d.Values
	case dist.Empirical:
		sizes = d.Values
	case dist.Geometric:
		step := cmp.Or(d.Step, 1)
		sizes = []float64{step, math.Ceil(20/d.P) * step} // beyond which lies 2e-9
	case dist.Mixture:
		for i, part := range d.Of {
			if d.Probs[i] > 0 {
				c.batchSize(at, part)
			}
		}
	case dist.Atomic:
		listed = 0
		for _, atom := range d.Atoms() {
			sizes, listed = append(sizes, atom.Value), listed+atom.Probability
		}
	}
	if listed < 1-1e-6 || slices.ContainsFunc(sizes, func(x float64) bool { return x != math.Trunc(x) }) {
		c.add(at, "a batch is a whole number of jobs, and this may not be one", "give a whole number, or a discrete or geometric distribution of whole numbers")
	} else if slices.Max(sizes) > maxJobs {
		c.add(at, fmt.Sprintf("a batch may be above the limit of %d jobs", maxJobs), "make batches smaller")
	}
}

// schedule reports whether s is valid.
func (c *checker) schedule(at tree.Path, s *Schedule) bool {
	switch {
	case len(s.At) == 0:
		c.add(at.To("at"), "the schedule is empty", "give the instants of change, from 0")
	case len(s.At) != len(s.Values):
		c.add(at.To("values"), fmt.Sprintf("there are %d values for %d instants", len(s.Values), len(s.At)), "give one value for each of at")
	case !c.within(at.To("at"), "steps", len(s.At), maxSteps):
	case s.At[0] != 0:
		c.add(at.To("at"), "the schedule begins at "+show(s.At[0]), "begin it at 0, with the value that holds at first")
	case s.Period > 0 && s.Period <= s.At[len(s.At)-1]:
		c.add(at.To("period"), "the period ends no later than the last change, at "+show(s.At[len(s.At)-1]), "give a longer period, or drop that change")
	default:
		for i, instant := range s.At {
			if i > 0 && instant <= s.At[i-1] {
				c.add(at.To("at"), show(instant)+" does not come after "+show(s.At[i-1]), "list the instants in increasing order")
				return false
			}
			if !c.span(at.To("at"), instant) || !c.span(at.To("values"), s.Values[i]) {
				return false
			}
		}
		return c.span(at.To("period"), s.Period)
	}
	return false
}

// probabilities checks shares whose remainder goes elsewhere.
func (c *checker) probabilities(at tree.Path, names []string, shares []float64) {
	total := 0.0
	for i, p := range shares {
		if !(p >= 0 && p <= 1+slack) {
			remedy := "give a number from 0 to 1"
			if p > 1 && p <= 100 {
				remedy += `, or a percentage in quotes: "` + show(p) + `%"`
			}
			c.add(at.To(names[i]), show(p)+" is not a probability", remedy)
		} else {
			total += p
		}
	}
	if total > 1+slack {
		c.note(at, "the probabilities sum to "+show(total), "make them sum to 1 at most")
	}
}
