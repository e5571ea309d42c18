package calibrate

import (
	"fmt"
	"math"
)

// System is a scenario with metrics whose values are known. The values come from
// formulas in this file, so they owe nothing to the solvers.
type System struct {
	Name string
	// Text is the scenario's TOML.
	Text string
	// Fine is the finer of the two precisions that it is run to.
	Fine    float64
	Metrics []Metric
}

// Metric is a selector and its true value.
type Metric struct {
	Selector string
	Truth    float64
	// Variance, if known, is n times the variance of a mean over n jobs, for large n.
	Variance float64
}

// Panel is the systems that the method is measured on.
func Panel() []System {
	return []System{
		mm1(0.5, 0.03), mm1(0.95, 0.06), mh21(0.5, 10), mmc(200, 0.95), mmck(5, 10, 0.9), feedback(), dm1(0.8), pureDeath(),
	}
}

func exponential(rate float64) string {
	return fmt.Sprintf(`{ dist = "exponential", rate = %v }`, rate)
}

func station(arrival, service, more string) string {
	return fmt.Sprintf("[source.in]\narrival = %s\nto = \"q\"\n[node.q]\nservice = %s\n%s\n", arrival, service, more)
}

// tailMetrics are the 99th percentile of a quantity at q and its tail at x.
func tailMetrics(quantity string, x float64, survival func(float64) float64) []Metric {
	return []Metric{
		{Selector: fmt.Sprintf("q:p99(%s)", quantity), Truth: root(0, 1e6, func(x float64) float64 { return survival(x) - 0.01 })},
		{Selector: fmt.Sprintf("q:P(%s>%v)", quantity, x), Truth: survival(x)},
	}
}

// root finds by bisection where f, which is positive at low, turns negative.
func root(low, high float64, f func(float64) float64) float64 {
	for range 200 {
		if middle := (low + high) / 2; f(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

func mm1(load, fine float64) System {
	idle := 1 - load
	variance := (1 + load) * (1 + load) / math.Pow(idle, 4)
	return System{
		Name: fmt.Sprintf("M/M/1, load %v", load), Text: station(exponential(load), exponential(1), ""), Fine: fine,
		Metrics: append([]Metric{{"q:response", 1 / idle, variance}},
			tailMetrics("response", math.Round(2/idle), func(x float64) float64 { return math.Exp(-idle * x) })...),
	}
}

// mh21 has service of mean 1 in two phases of balanced means. By the
// Pollaczek–Khinchine transform its wait's tail is a sum of two exponentials.
func mh21(load, scv float64) System {
	p := (1 + math.Sqrt((scv-1)/(scv+1))) / 2
	fast, slow := 2*p, 2*(1-p)
	decay := func(s float64) float64 { return 1 - load*(p/(fast-s)+(1-p)/(slow-s)) }
	first, second := root(0, slow, decay), root(slow, fast, decay)
	wait := load * (1 + scv) / (2 * (1 - load))
	weight := (wait - load/second) / (1/first - 1/second)
	survival := func(x float64) float64 { return weight*math.Exp(-first*x) + (load-weight)*math.Exp(-second*x) }
	return System{
		Name: fmt.Sprintf("M/H2/1, scv %v, load %v", scv, load), Fine: 0.05,
		Text:    station(exponential(load), fmt.Sprintf(`{ dist = "hyperexponential", mean = 1, scv = %v }`, scv), ""),
		Metrics: append([]Metric{{Selector: "q:wait", Truth: wait}}, tailMetrics("wait", 20, survival)...),
	}
}

func mmc(servers int, load float64) System {
	offered, refused := load*float64(servers), 1.0
	for n := 1; n <= servers; n++ {
		refused = offered * refused / (float64(n) + offered*refused)
	}
	delayed, drain := refused/(1-load*(1-refused)), float64(servers)-offered // Erlang C
	response := func(x float64) float64 {
		return (1-delayed)*math.Exp(-x) + delayed*(drain*math.Exp(-x)-math.Exp(-drain*x))/(drain-1)
	}
	return System{
		Name: fmt.Sprintf("M/M/%d, load %v", servers, load), Fine: 0.06,
		Text: station(exponential(offered), exponential(1), fmt.Sprint("servers = ", servers)),
		Metrics: []Metric{
			{Selector: "q:wait", Truth: delayed / drain}, tailMetrics("response", 0, response)[0],
			{Selector: "q:P(wait>0)", Truth: delayed},
		},
	}
}

// mmck is a birth-death queue. A job that finds n others waits for n−c+1 departures.
func mmck(servers, capacity int, load float64) System {
	c := float64(servers)
	weights, admitted := []float64{1}, 0.0
	for n := 1; n <= capacity; n++ {
		admitted += weights[n-1]
		weights = append(weights, weights[n-1]*load*c/min(float64(n), c))
	}
	wait := 0.0
	for n := servers; n < capacity; n++ {
		wait += weights[n] / admitted * float64(n-servers+1) / c
	}
	survival := func(x float64) (p float64) {
		term, poisson := math.Exp(-c*x), 0.0
		for n := servers; n < capacity; n++ {
			poisson += term
			term *= c * x / float64(n-servers+1)
			p += weights[n] / admitted * poisson
		}
		return p
	}
	return System{
		Name: fmt.Sprintf("M/M/%d/%d, load %v", servers, capacity, load), Fine: 0.03,
		Text: station(exponential(load*c), exponential(1), fmt.Sprintf("servers = %d\ncapacity = %d", servers, capacity)),
		Metrics: []Metric{
			{Selector: "q:wait", Truth: wait}, tailMetrics("wait", 0, survival)[0],
			{Selector: "q:loss", Truth: weights[capacity] / (admitted + weights[capacity])},
		},
	}
}

// feedback is a Jackson network: jobs go round q and r twice on average.
func feedback() System {
	const visits, q, r = 0.5, 1, 1.25
	return System{
		Name: "feedback network, load 0.5", Fine: 0.05,
		Text: station(exponential(visits/2), exponential(q), "to = \"r\"\n[node.r]\nto = { q = 0.5 }\nservice = "+exponential(r)),
		Metrics: append([]Metric{{Selector: "response", Truth: 2/(q-visits) + 2/(r-visits)}},
			tailMetrics("response", 4, func(x float64) float64 { return math.Exp(-(q - visits) * x) })...),
	}
}

// dm1 has arrivals on a lattice, and so a throughput that is known all too well.
func dm1(load float64) System {
	waits := root(0, 1-1e-6, func(x float64) float64 { return math.Exp((x-1)/load) - x })
	return System{
		Name: fmt.Sprintf("D/M/1, load %v", load), Text: station(fmt.Sprint(1/load), exponential(1), ""), Fine: 0.04,
		Metrics: []Metric{
			{Selector: "q:throughput", Truth: load},
			{Selector: "q:var(response)", Truth: 1 / ((1 - waits) * (1 - waits))},
		},
	}
}

// pureDeath is a terminating study: three jobs are served and none arrives.
func pureDeath() System {
	const t = 4.0
	return System{
		Name: "pure death, at time 4", Fine: 0.05,
		Text: "[node.q]\ninitial = 3\nservice = " + exponential(1) + "\n[run]\nhorizon = 4\n",
		Metrics: []Metric{
			{Selector: "q:P(in_system=0)@4", Truth: 1 - math.Exp(-t)*(1+t+t*t/2)},
		},
	}
}
