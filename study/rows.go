package study

import (
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// listing is the metrics that a study reports, in the order of its rows.
type listing struct {
	network   *network.Network
	selectors []model.Selector
	// asked lists the rows that the user named.
	asked []int
	// Most rows are the usual means, which stand together from their scope's first
	// row on. Only the others take a place each in a map.
	scopes map[[2]string]int
	others map[model.Selector]int
}

// list gives the metrics of a valid scenario: those that are always reported, and
// then its own and the extra ones, where they are not among those.
func list(s *model.Scenario, extra []string) (*listing, error) {
	l := &listing{network: network.Resolve(s), scopes: map[[2]string]int{}, others: map[model.Selector]int{}}
	if s.Chain != nil {
		l.addStates(s)
	} else {
		l.addNetwork(s)
	}
	texts := slices.Clone(s.Run.Metrics)
	for _, expect := range s.Expect {
		texts = append(texts, expect.Metric)
	}
	spelled := map[int]bool{}
	for _, text := range append(texts, extra...) {
		selector, err := s.ParseSelector(text)
		if err != nil {
			return nil, err
		}
		if i := l.add(selector); !spelled[i] {
			spelled[i], l.selectors[i], l.asked = true, selector, append(l.asked, i)
		}
	}
	return l, nil
}

func (l *listing) add(selector model.Selector) int {
	i := l.lookUp(selector)
	if i < 0 {
		i = len(l.selectors)
		l.others[selector.Key()], l.selectors = i, append(l.selectors, selector)
	}
	return i
}

// lookUp is the row of a selector, however it is spelled, or -1.
func (l *listing) lookUp(selector model.Selector) int {
	key := selector.Key()
	if i, ok := l.others[key]; ok {
		return i
	}
	i, ok := l.scopes[[2]string{key.Node, key.Class}]
	for ; ok && i < len(l.selectors) && l.selectors[i].Node == key.Node && l.selectors[i].Class == key.Class && !l.selectors[i].Timed; i++ {
		if l.selectors[i].Key() == key {
			return i
		}
		ok = l.selectors[i].Statistic == model.Mean
	}
	return -1
}

// find is the row of a mean over all classes, or -1.
func (l *listing) find(node string, metric model.Metric) int {
	return l.lookUp(model.Selector{Node: node, Metric: metric})
}

// row is the row of a selector that the listing was made with.
func (l *listing) row(text string) int {
	selector, _ := l.network.Scenario.ParseSelector(text)
	return l.lookUp(selector)
}

func (l *listing) addStates(s *model.Scenario) {
	states := make([]model.Selector, len(s.Chain.States))
	for i, name := range s.Chain.States {
		states[i] = model.Selector{
			Text: "P(state=" + name + ")", Metric: model.State,
			Statistic: model.Probability, Comparison: model.Equal, Threshold: float64(i),
		}
		l.add(states[i])
	}
	for _, t := range s.Run.At {
		for _, state := range states {
			l.add(timed(state, t))
		}
	}
}

func (l *listing) addNetwork(s *model.Scenario) {
	n := l.network
	scope := func(node, class string, metrics []model.Metric) {
		l.scopes[[2]string{node, class}] = len(l.selectors)
		for _, metric := range metrics {
			l.selectors = append(l.selectors, mean(node, class, metric))
		}
		for _, t := range s.Run.At {
			l.add(timed(mean(node, class, model.InSystem), t))
		}
	}
	classes := slices.DeleteFunc(slices.Clone(n.Classes), func(c network.Class) bool { return !c.Open && !c.Closed })
	several := len(classes) > 1
	refuses, ends := refusing(n), map[model.Metric]bool{}
	for i := range n.Nodes {
		node := &n.Nodes[i]
		metrics := usualMetrics(n, i, refuses[i])
		scope(node.Name, "", metrics)
		for c, class := range n.Classes {
			if several && node.Visits[c].Reached {
				scope(node.Name, class.Name, metrics)
			}
		}
		for _, metric := range metrics {
			ends[metric] = ends[metric] || metric != model.Loss || node.Overflow == network.None || overflowReturns(n, i)
		}
	}
	metrics := []model.Metric{model.Throughput, model.InSystem, model.Response}
	open := slices.Clone(metrics)
	for _, metric := range []model.Metric{model.Loss, model.Balked, model.Abandoned} {
		if ends[metric] {
			open = append(open, metric)
		}
	}
	of := func(classes ...network.Class) []model.Metric {
		if slices.ContainsFunc(classes, func(c network.Class) bool { return c.Open }) {
			return open
		}
		return metrics
	}
	scope("", "", of(classes...))
	for _, class := range classes {
		if several {
			scope("", class.Name, of(class))
		}
	}
}

// usualMetrics is what is always reported of node i.
func usualMetrics(n *network.Network, i int, refuses bool) []model.Metric {
	node := &n.Nodes[i]
	finite := node.Servers != model.Infinite
	var metrics []model.Metric
	for _, m := range []struct {
		metric  model.Metric
		applies bool
	}{
		{model.Throughput, true}, {model.Utilization, finite}, {model.InSystem, true},
		{model.InQueue, true}, {model.Wait, true}, {model.Response, true},
		{model.Loss, refuses}, {model.Balked, node.Balks()},
		{model.Abandoned, node.Impatient()}, {model.Blocked, finite && n.MayBlock(i)},
	} {
		if m.applies {
			metrics = append(metrics, m.metric)
		}
	}
	return metrics
}

// refusing marks the nodes that can turn a job away for lack of room. One that
// blocks refuses only the jobs that hold no server: a source's, and an overflow's.
func refusing(n *network.Network) []bool {
	serverless := map[int]bool{}
	for _, source := range n.Sources {
		for _, b := range source.To.Branches {
			serverless[b.To] = true
		}
	}
	for i := range n.Nodes {
		serverless[n.Nodes[i].Overflow] = true
	}
	marked := make([]bool, len(n.Nodes))
	for i := range n.Nodes {
		marked[i] = n.Nodes[i].Capacity > 0 && (!n.Nodes[i].Block || serverless[i])
	}
	return marked
}

// overflowReturns reports whether a job that node i refuses may go round a cycle
// of full nodes, and so be lost.
func overflowReturns(n *network.Network, i int) bool {
	for range n.Nodes {
		if i = n.Nodes[i].Overflow; i == network.None || n.Nodes[i].Capacity == 0 {
			return false
		}
	}
	return true
}

func mean(node, class string, metric model.Metric) model.Selector {
	text := string(metric)
	if class != "" {
		text = node + "/" + class + ":" + text
	} else if node != "" {
		text = node + ":" + text
	}
	return model.Selector{Text: text, Node: node, Class: class, Metric: metric}
}

func timed(selector model.Selector, t float64) model.Selector {
	selector.Text += "@" + strconv.FormatFloat(t, 'f', -1, 64)
	selector.Timed, selector.At = true, t
	return selector
}

// quantity is the selector of the mean of what another is a statistic of.
func quantity(of model.Selector) model.Selector {
	return model.Selector{Node: of.Node, Class: of.Class, Metric: of.Metric, Timed: of.Timed, At: of.At}
}

// newResult is a result whose rows have no numbers yet.
func (l *listing) newResult() *Result {
	s := l.network.Scenario
	r := &Result{Schema: 1, Scenario: s.Name, TimeUnit: s.TimeUnit, Warnings: []string{}, Metrics: make([]Row, len(l.selectors))}
	for i, selector := range l.selectors {
		metric := selector.Text
		if _, rest, scoped := strings.Cut(metric, ":"); scoped && s.Chain == nil {
			metric = rest
		}
		r.Metrics[i] = Row{
			Selector: selector.Text, Node: selector.Node, Class: selector.Class,
			Metric: strings.TrimSpace(metric), Parsed: selector,
		}
	}
	return r
}

// leastShare of the visits makes a node's response a default target.
const leastShare = 0.01

// defaultTargets is the targets of a scenario that names none. shares has, for
// each node or each state of a chain, a number in proportion to its visits.
func (l *listing) defaultTargets(shares []float64) []int {
	total := 0.0
	for _, share := range shares {
		total += share
	}
	var targets []int
	for i, share := range shares {
		if share <= 0 || share < leastShare*total*(1-1e-9) {
			continue
		}
		if l.network.Scenario.Chain == nil {
			i = l.find(l.network.Nodes[i].Name, model.Response)
		}
		targets = append(targets, i)
	}
	if l.network.Scenario.Chain == nil {
		return append(targets, l.find("", model.Response))
	}
	if targets == nil {
		return []int{slices.Index(shares, slices.Max(shares))}
	}
	return targets
}
