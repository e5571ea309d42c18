package model

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/formula"
)

var (
	percentile = regexp.MustCompile(`^p(\d+(?:\.\d+)?)$`)
	stateEvent = regexp.MustCompile(`(?is)^:?\s*p\s*\(\s*state\s*==?(.*?)\)\s*(?:@(.*))?$`)
	relation   = regexp.MustCompile(`[<>=]=?|≤|≥`)
)

func quantities() []Metric {
	return []Metric{Response, Wait, InSystem, InQueue, Found, Backlog, BusyPeriod, IdlePeriod, BusyJobs, Interdeparture}
}

func scalars() []Metric { return []Metric{Throughput, Utilization, Loss, Balked, Abandoned, Blocked} }

func refusal(cause, remedy string) error { return &formula.Error{Cause: cause, Remedy: remedy} }

// ParseSelector reads a selector, [NODE][/CLASS]:METRIC[@TIME], and checks that
// it makes sense for this scenario. Thresholds and times may use units and params.
func (s *Scenario) ParseSelector(text string) (Selector, error) {
	var hint map[string]int
	if s.origin != nil {
		hint = s.origin.nodes
	}
	selector, err := s.selector(text, hint)
	if err != nil {
		return Selector{}, s.aside("metric", text, err)
	}
	return selector, nil
}

// aside is the error for text that came from outside the scenario's file.
func (s *Scenario) aside(what, source string, err error) error {
	var f faults
	f.addError(nil, err)
	f.list[0].Key = what + " " + text.Quote(source)
	if s.origin != nil {
		f.list[0].File = s.origin.name
	}
	return f.err()
}

// ParseRequirement reads a claim such as "teller:p99(wait)<=2": a selector, one
// of <=, >= and =, and an expression. < and > count as <= and >=.
func (s *Scenario) ParseRequirement(text string) (Expect, error) {
	// The limit holds no relation, so the last one is the claim's own.
	found := relation.FindAllStringIndex(text, -1)
	if found == nil || strings.Count(text[found[len(found)-1][1]:], ")") > strings.Count(text[found[len(found)-1][1]:], "(") {
		return Expect{}, s.aside("requirement", text, refusal("it sets no limit", "write it as in teller:p99(wait)<=2"))
	}
	last := found[len(found)-1]
	selector, err := s.selector(text[:last[0]], nil)
	if err != nil {
		return Expect{}, s.aside("requirement", text, err)
	}
	limit, err := s.number(text[last[1]:], selector.measure())
	if err != nil {
		return Expect{}, s.aside("requirement", text, err)
	}
	expect := Expect{Metric: strings.TrimSpace(selector.Text)}
	switch comparison(text[last[0]:last[1]]) {
	case Below, AtMost:
		expect.Max = &limit
	case Above, AtLeast:
		expect.Min = &limit
	default:
		expect.Equals = &limit
	}
	return expect, nil
}

func comparison(sign string) Comparison {
	switch sign {
	case "==":
		return Equal
	case "≤":
		return AtMost
	case "≥":
		return AtLeast
	}
	return Comparison(sign)
}

// measure is what the selected number stands for.
func (s Selector) measure() measure {
	switch {
	case s.Metric == Throughput:
		return aRate
	case s.Statistic == Variance:
		return anything
	case s.Metric.IsTime() && s.Statistic != Probability:
		return aTime
	}
	return aNumber
}

// spell reads the form of a selector, without looking up its node or class.
func (s *Scenario) spell(source string) (selector Selector, err error) {
	selector.Text = source
	rest := strings.TrimSpace(source)
	var at string
	if s.Chain != nil {
		match := stateEvent.FindStringSubmatch(rest)
		if match == nil {
			return selector, refusal("a chain has one kind of metric", "write P(state=NAME), or P(state=NAME)@TIME")
		}
		at, selector.Timed = match[2], !strings.HasSuffix(rest, ")") || match[2] != ""
		err = s.Chain.spellState(&selector, match[1])
	} else {
		if scope, metric, scoped := strings.Cut(rest, ":"); scoped {
			node, class, classed := strings.Cut(scope, "/")
			selector.Node, selector.Class, rest = strings.TrimSpace(node), strings.TrimSpace(class), metric
			if classed && selector.Class == "" {
				return selector, refusal("the class after / is missing", "write NODE/CLASS:METRIC or NODE:METRIC")
			}
		}
		rest, at, selector.Timed = strings.Cut(rest, "@")
		err = s.spellMetric(&selector, strings.TrimSpace(rest))
	}
	if err == nil && selector.Timed {
		selector.At, err = s.number(at, aTime)
	}
	return selector, err
}

func (c *Chain) spellState(selector *Selector, name string) error {
	i := slices.Index(c.States, name)
	if i < 0 {
		i = slices.Index(c.States, strings.Trim(name, ` "'`))
	}
	if i < 0 {
		return refusal("there is no state "+text.Quote(name), suggest(name, c.States, "the chain has "+listOrNone(c.States)))
	}
	selector.Metric, selector.Statistic, selector.Comparison, selector.Threshold = State, Probability, Equal, float64(i)
	return nil
}

func (s *Scenario) spellMetric(selector *Selector, source string) (err error) {
	function, argument, applied := strings.Cut(source, "(")
	if !applied {
		selector.Metric, err = metricNamed(source)
		return err
	}
	argument, closed := strings.CutSuffix(argument, ")")
	if !closed {
		return refusal("it does not end with a closing parenthesis", "write it as in p99(wait) or P(wait>2)")
	}
	function = strings.ToLower(strings.TrimSpace(function))
	threshold := ""
	switch level := percentile.FindStringSubmatch(function); {
	case function == "mean":
	case function == "var":
		selector.Statistic = Variance
	case function == "sd":
		selector.Statistic = SD
	case function == "median":
		selector.Statistic, selector.Level = Quantile, 0.5
	case level != nil:
		selector.Statistic, selector.Level = Quantile, formula.Scaled(level[1], 1, 100)
		if selector.Level <= 0 || selector.Level >= 1 {
			return refusal("a percentile lies above 0 and below 100", "write it as in p50, p99 or p99.9")
		}
	case function == "p":
		sign := relation.FindStringIndex(argument)
		if sign == nil {
			return refusal("P needs a comparison", "write it as in P(wait>2), with >, >=, <, <= or =")
		}
		selector.Statistic, selector.Comparison = Probability, comparison(argument[sign[0]:sign[1]])
		argument, threshold = argument[:sign[0]], argument[sign[1]:]
	default:
		return refusal("unknown statistic "+text.Quote(function), "use var, sd, a percentile such as p99, or P")
	}
	if selector.Metric, err = metricNamed(argument); err != nil {
		return err
	}
	if slices.Contains(scalars(), selector.Metric) {
		return refusal(string(selector.Metric)+" is one number, with no distribution", "ask for plain "+string(selector.Metric))
	}
	if selector.Statistic != Probability {
		return nil
	}
	if selector.Metric.IsTime() {
		selector.Threshold, err = s.number(threshold, aTime)
		return err
	}
	selector.Threshold, err = s.number(threshold, aNumber)
	selector.Threshold = nearWhole(selector.Threshold)
	return err
}

func metricNamed(source string) (Metric, error) {
	word := strings.ToLower(strings.TrimSpace(source))
	all := append(quantities(), scalars()...)
	switch {
	case slices.Contains(all, Metric(word)):
		return Metric(word), nil
	case word == "utilisation":
		return Utilization, nil
	case word == string(State):
		return "", refusal("only a [chain] has a state", "at a node, use in_system")
	}
	var names []string
	for _, metric := range all {
		names = append(names, string(metric))
	}
	remedy := suggest(word, names, "use "+oneOf(names))
	if i := strings.LastIndexAny(word, "./ "); i > 0 && slices.Contains(names, word[i+1:]) {
		remedy = "put a colon before the metric, as in NODE:" + word[i+1:]
	}
	return "", refusal("unknown metric "+text.Quote(strings.TrimSpace(source)), remedy)
}

// selector reads a selector and checks it. hint may hold the index of its node.
func (s *Scenario) selector(source string, hint map[string]int) (Selector, error) {
	selector, err := s.spell(source)
	if err == nil && s.Chain == nil {
		err = s.checkScope(selector, hint)
	}
	if err != nil || !selector.Timed {
		return selector, err
	}
	switch horizon := s.Run.Horizon; {
	case selector.Metric != InSystem && selector.Metric != InQueue && selector.Metric != State:
		return selector, refusal(string(selector.Metric)+" has no value at an instant", "use @TIME with in_system or in_queue only")
	case horizon <= 0:
		return selector, refusal("@TIME needs a terminating study", "set horizon under [run]")
	case selector.At < 0 || selector.At > horizon:
		return selector, refusal(show(selector.At)+" is outside the study", "give a time from 0 to the horizon, "+show(horizon))
	}
	return selector, nil
}

func (s *Scenario) checkScope(selector Selector, hint map[string]int) error {
	metric := selector.Metric
	if selector.Class != "" {
		if !s.hasClass(selector.Class) {
			known := s.classNames()
			return refusal("there is no class "+text.Quote(selector.Class), suggest(selector.Class, known, "the scenario has "+listOrNone(known)))
		}
		if slices.Contains([]Metric{Backlog, BusyPeriod, IdlePeriod, BusyJobs}, metric) {
			return refusal(string(metric)+" belongs to a node as a whole, not to a class", "remove /"+text.Excerpt(selector.Class))
		}
	}
	if selector.Node == "" {
		if slices.Contains([]Metric{Response, InSystem, Throughput, Loss, Balked, Abandoned}, metric) {
			return nil
		}
		example := "NODE"
		if len(s.Nodes) > 0 {
			example = cmp.Or(s.Nodes[0].Name, example)
		}
		return refusal(string(metric)+" belongs to a node, not to the network", "name the node, as in "+text.Excerpt(example)+":"+string(metric))
	}
	i, ok := hint[selector.Node]
	if !ok || i >= len(s.Nodes) || s.Nodes[i].Name != selector.Node {
		i = slices.IndexFunc(s.Nodes, func(node Node) bool { return node.Name == selector.Node })
	}
	if i < 0 {
		known := s.nodeNames()
		remedy := suggest(selector.Node, known, "the scenario has "+listOrNone(known))
		if s.hasClass(selector.Node) {
			remedy = "put / before a class, as in /" + text.Excerpt(selector.Node) + ":response"
		}
		return refusal("there is no node "+text.Quote(selector.Node), remedy)
	}
	switch node := &s.Nodes[i]; {
	case (metric == Utilization || metric == Blocked) && node.unlimited():
		return refusal(string(metric)+" is a share of server time, and this node's servers are unlimited", "use in_system")
	case metric == Backlog && node.unknownWork() != "":
		return refusal("backlog needs each job's work on arrival, which is not known with "+node.unknownWork(), "use in_system or wait")
	}
	return nil
}

func (s *Scenario) nodeNames() []string {
	names := make([]string, len(s.Nodes))
	for i := range s.Nodes {
		names[i] = s.Nodes[i].Name
	}
	return names
}

// declaredClasses yields the classes that sources make and that are declared.
// The first is the class of the initial jobs.
func (s *Scenario) declaredClasses(yield func(string) bool) {
	for i := range s.Sources {
		if !yield(cmp.Or(s.Sources[i].Class, DefaultClass)) {
			return
		}
	}
	for _, class := range s.Classes {
		if !yield(class.Name) {
			return
		}
	}
	if len(s.Sources)+len(s.Classes) == 0 {
		yield(DefaultClass)
	}
}

// allClasses yields the name of every class, some more than once. One that jobs
// only turn into need not be declared.
func (s *Scenario) allClasses(yield func(string) bool) {
	for name := range s.declaredClasses {
		if !yield(name) {
			return
		}
	}
	for i := range s.Nodes {
		for _, own := range s.Nodes[i].Classes {
			for _, change := range own.Becomes {
				if !yield(change.Class) {
					return
				}
			}
		}
	}
}

func (s *Scenario) hasClass(name string) bool {
	for class := range s.allClasses {
		if class == name {
			return true
		}
	}
	return false
}

func (s *Scenario) classNames() (names []string) {
	seen := map[string]bool{}
	for name := range s.allClasses {
		if !seen[name] {
			seen[name], names = true, append(names, name)
		}
	}
	return names
}
