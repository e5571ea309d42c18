package product

import (
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

func (s *solution) law(key theory.Key) (theory.Law, bool) {
	if key.Timed {
		return theory.Law{}, false
	}
	if key.Node == network.None {
		return s.networkLaw(key)
	}
	st := s.stations[key.Node]
	if st == nil || !(st.sum(key.Class, func(class int) float64 { return st.arrivals[class] }) > 0) {
		return theory.Law{}, false
	}
	law := theory.Law{Mean: math.NaN()}
	switch key.Metric {
	case model.Throughput:
		law.Mean = st.sum(key.Class, func(class int) float64 { return s.served(st, class) })
	case model.Loss:
		law.Mean = st.sum(key.Class, func(class int) float64 { return st.arrivals[class] * s.refused(st, class) }) /
			st.sum(key.Class, func(class int) float64 { return st.arrivals[class] })
	case model.Utilization:
		if st.Servers != model.Infinite {
			law.Mean = s.inService(st, key.Class) / float64(st.Servers)
		}
	case model.InSystem:
		law = counted(s.present(st, key.Class), func() ([]float64, error) { return s.inSystem(st, key.Class) })
	case model.InQueue:
		return s.inQueue(st, key.Class)
	case model.Found:
		if found, err := s.found(st, key.Class); err == nil {
			law = theory.Counts(found)
		}
	case model.Wait, model.Response:
		return s.stay(st, key)
	case model.BusyPeriod, model.IdlePeriod, model.BusyJobs:
		law.Mean = s.periods(st, key)
	default:
		return law, false
	}
	return law, true
}

// sum adds up a quantity over the classes that arrive, or gives that of one.
func (st *station) sum(class int, of func(class int) float64) (total float64) {
	for c, v := range st.Visits {
		if v.Reached && (class == network.None || class == c) {
			total += of(c)
		}
	}
	return total
}

func (s *solution) refused(st *station, class int) float64 {
	if !st.refuses(s.lattice.jobs) {
		return 0
	}
	return st.closed.seen[st.chain[class]][st.Capacity]
}

func (s *solution) served(st *station, class int) float64 {
	if !st.refuses(s.lattice.jobs) {
		return st.arrivals[class]
	}
	return st.arrivals[class] * floats.Sum(st.closed.seen[st.chain[class]][:st.Capacity])
}

// share is a class's part of the work of its chain, or of all open jobs. Each of
// their jobs present is of the class with that probability.
func (s *solution) share(st *station, class int) float64 {
	work, all := st.arrivals[class]*st.Visits[class].Service.Mean(), st.open
	if r := st.chain[class]; r != network.None {
		all = st.demand[r] * s.chains[r].rate
	}
	if work == 0 {
		return 0
	}
	return work / all
}

// present is the mean number of jobs, or NaN.
func (s *solution) present(st *station, class int) float64 {
	return st.sum(class, func(class int) float64 {
		if r := st.chain[class]; r != network.None {
			return st.mean[r] * s.share(st, class)
		}
		open := st.open
		switch st.kind {
		case fixedRate:
			open *= (1 + floats.Sum(st.mean)) / (1 - st.open)
		case loadDependent:
			all, err := s.counts(st, network.None)
			if err != nil {
				return math.NaN()
			}
			open = mean(all) - floats.Sum(st.mean)
		}
		return open * s.share(st, class)
	})
}

// inService is the mean number of busy servers, or NaN.
func (s *solution) inService(st *station, class int) float64 {
	if st.Speed == nil {
		return st.sum(class, func(class int) float64 { return s.served(st, class) * st.Visits[class].Service.Mean() })
	}
	all, err := s.counts(st, network.None)
	if err != nil || class != network.None && st.shared {
		return math.NaN()
	}
	busy := 0.0
	for n, p := range all {
		busy += float64(st.serving(n)) * p
	}
	if class != network.None {
		busy *= s.share(st, class)
	}
	return busy
}

// counts is the law of the number of jobs at a station as an arrival of chain r
// finds it, or for None over time, which is also how an open job finds it.
func (s *solution) counts(st *station, r int) ([]float64, error) {
	if p, ok := st.counts[r]; ok {
		return p, nil
	}
	closed, err := s.marginal(st)
	if err != nil {
		return nil, err
	}
	p := closed.total
	if r != network.None {
		p = closed.seen[r]
	}
	if p, err = s.withOpen(st, p); err != nil {
		return nil, err
	}
	if st.counts == nil {
		st.counts = map[int][]float64{}
	}
	st.counts[r] = p
	return p, nil
}

// counted is the law of a count with a known mean, whose probabilities are worked
// out only if they are needed. Nil probabilities are not known.
func counted(mean float64, probabilities func() ([]float64, error)) theory.Law {
	return theory.Lazy(mean, 1, func() (theory.Law, error) {
		p, err := probabilities()
		if err == nil && p == nil {
			err = theory.ErrUnknown
		}
		return theory.Counts(p), err
	})
}

func (s *solution) inSystem(st *station, class int) ([]float64, error) {
	if class == network.None {
		return s.counts(st, network.None)
	}
	if !st.shared {
		all, err := s.counts(st, network.None)
		if err != nil {
			return nil, err
		}
		return s.thin(all, s.share(st, class))
	}
	if st.chain[class] == network.None || !slices.ContainsFunc(s.stations, s.shuffles) {
		return nil, nil
	}
	closed, err := s.marginal(st)
	if err != nil {
		return nil, err
	}
	return s.thin(closed.own[st.chain[class]], s.share(st, class))
}

// shuffles reports whether the jobs of all closed classes can pass one another at
// a station. Round a loop where none can, they keep the order they started in,
// which the means do not show but the law of one class does.
func (s *solution) shuffles(st *station) bool {
	return st != nil && st.shared && !slices.Contains(st.demand, 0) &&
		(st.Servers != 1 || st.Discipline == model.ProcessorSharing || st.Discipline == model.RandomOrder)
}

func (s *solution) inQueue(st *station, class int) (theory.Law, bool) {
	if st.NeverWaits() {
		return theory.Law{}, false
	}
	waiting := func() ([]float64, error) {
		all, err := s.counts(st, network.None)
		if err != nil || class != network.None {
			return nil, err
		}
		beyond := min(st.Servers+1, len(all))
		return append([]float64{floats.Sum(all[:beyond])}, all[beyond:]...), nil
	}
	if st.kind == delay {
		return theory.Constant(0), true
	}
	if st.kind == loadDependent {
		if p, _ := waiting(); p != nil {
			return theory.Counts(p), true
		}
	}
	return counted(s.present(st, class)-s.inService(st, class), waiting), true
}

// found is the law of the number that arrivals find.
func (s *solution) found(st *station, class int) ([]float64, error) {
	var found []float64
	var failed error
	total := st.sum(class, func(class int) float64 {
		p, err := s.counts(st, st.chain[class])
		if err != nil {
			failed = err
		}
		found = append(found, make([]float64, max(len(p)-len(found), 0))...)
		floats.AddScaled(found[:len(p)], st.arrivals[class], p)
		return st.arrivals[class]
	})
	floats.Scale(1/total, found)
	return found, failed
}

// stay is the law of the wait or the response where jobs are served in order.
// The means alone follow from Little's law.
func (s *solution) stay(st *station, key theory.Key) (theory.Law, bool) {
	rate, err := serviceRate(st.Node)
	if err != nil || !InOrder(st.Node) || st.NeverWaits() {
		return theory.Law{}, false
	}
	return theory.Lazy(math.NaN(), 0, func() (theory.Law, error) {
		found, err := s.found(st, key.Class)
		if err != nil {
			return theory.Law{}, err
		}
		if st.refuses(s.lattice.jobs) {
			found = found[:st.Capacity]
			floats.Scale(1/floats.Sum(found), found)
		}
		return stages(found, st.Servers, rate, key.Metric == model.Response), nil
	}), true
}

// stages is the law of the wait of a job that finds n others with probability
// found[n]: it waits out n − servers + 1 completions. Seen at the ticks of the
// same Poisson clock, its own service ends at each with probability 1/servers.
func stages(found []float64, servers int, rate float64, served bool) theory.Law {
	free := min(servers, len(found))
	ahead := append([]float64{floats.Sum(found[:free])}, found[free:]...)
	count, clock := theory.Counts(ahead), float64(servers)*rate
	law := theory.Law{Mean: count.Mean / clock}
	law.Variance = func() (float64, error) {
		v, err := count.Variance()
		if v = (v + count.Mean) / (clock * clock); served {
			v += 1 / (rate * rate)
		}
		return v, err
	}
	// later[j] is the probability that the time outlasts j ticks.
	later, inService, goesOn := make([]float64, len(ahead)), 0.0, 1-1/float64(servers)
	for j, p := range ahead {
		later[j], _ = count.Survival(float64(j))
		if inService = inService*goesOn + p; served {
			later[j] += inService
		}
	}
	if served {
		law.Mean += 1 / rate
	}
	law.Survival = func(x float64) (float64, error) {
		if x == 0 {
			return later[0], nil
		}
		ticks, sum := distuv.Poisson{Lambda: clock * x}, 0.0
		for j, p := range later {
			sum += p * ticks.Prob(float64(j))
		}
		if last := float64(len(later) - 1); served && servers > 1 {
			// Σ_{j>last} Poisson(j)·goesOn^(j−last), summed in logarithms.
			spread := 12*math.Sqrt(ticks.Lambda) + 40
			peak := max(ticks.Lambda*goesOn, last+1)
			for j := max(last+1, math.Floor(peak-spread)); j < peak+spread && rate*x < 1e3+last; j++ {
				sum += inService * math.Exp(ticks.LogProb(j)+(j-last)*math.Log(goesOn))
			}
		}
		return sum, nil
	}
	return law
}

// periods is a mean about busy periods, each of which begins with an arrival to
// an empty node. It is NaN where a node can empty and refill at one instant.
func (s *solution) periods(st *station, key theory.Key) float64 {
	returns := slices.ContainsFunc(s.flows.Out[st.index], func(to int) bool {
		return to == st.index || s.Nodes[to].Overflow == st.index
	})
	if s.instant || returns || key.Class != network.None {
		return math.NaN()
	}
	all, err := s.counts(st, network.None)
	found, err2 := s.found(st, network.None)
	if err != nil || err2 != nil || !(found[0] > 1e-20 && all[0] > 1e-20) {
		return math.NaN()
	}
	starts := found[0] * floats.Sum(st.arrivals)
	switch key.Metric {
	case model.IdlePeriod:
		return all[0] / starts
	case model.BusyPeriod:
		return floats.Sum(all[1:]) / starts
	}
	return st.sum(network.None, func(class int) float64 { return s.served(st, class) }) / starts
}

// networkLaw answers for the closed chains, whose response is a cycle.
func (s *solution) networkLaw(key theory.Key) (theory.Law, bool) {
	for class := range s.Classes {
		if s.Classes[class].Open && (key.Class == network.None || key.Class == class) {
			return theory.Law{}, false
		}
	}
	jobs, cycles, known, covered := 0.0, 0.0, true, 0
	for _, c := range s.chains {
		covered += len(c.sources)
		mine := func(at stop) bool { return key.Class == network.None || at.class == key.Class }
		if !slices.ContainsFunc(c.stops, mine) {
			continue
		}
		if slices.ContainsFunc(c.stops, func(at stop) bool { return !mine(at) }) {
			return theory.Law{}, false
		}
		rate, ok := s.cycleRate(c)
		jobs, cycles, known = jobs+float64(c.population), cycles+rate, known && ok
	}
	for _, source := range s.Sources {
		if source.Population > 0 {
			covered--
		}
	}
	switch {
	case covered != 0 || jobs == 0:
	case key.Metric == model.InSystem:
		return theory.Constant(jobs), true
	case key.Metric == model.Throughput && known:
		return theory.Law{Mean: cycles}, true
	case key.Metric == model.Response && known:
		return theory.Law{Mean: jobs / cycles}, true
	}
	return theory.Law{}, false
}
