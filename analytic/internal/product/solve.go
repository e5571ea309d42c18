package product

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
	"gonum.org/v1/gonum/floats"
)

// The budget: operations, which take a few seconds in all, and numbers held at once.
const (
	mostWork    = 8e8
	mostEntries = 2e7
)

// solution is the steady state of the nodes that have no fault.
type solution struct {
	*network.Network
	ctx    context.Context
	flows  *traffic.Flows
	faults []error
	budget *ctmc.Budget
	// stations has one for each node, or nil.
	stations []*station
	chains   []*chain
	lattice  *lattice
	// constants are the normalizing constants of the closed chains.
	constants []wide
	// instant reports that some closed or open job takes no time at some node.
	instant bool
}

// Solve solves the open, closed or mixed product-form part of a network.
func Solve(ctx context.Context, p *theory.Problem, flows *traffic.Flows) (theory.Solution, error) {
	s := &solution{
		Network: p.Network, ctx: ctx, flows: flows, faults: Faults(p.Network, flows),
		budget: ctmc.NewBudget(ctx, mostWork), stations: make([]*station, len(p.Nodes)),
	}
	if len(p.Nodes) == 0 || !traffic.Steady(p.Network) {
		return theory.Solution{}, theory.ErrOtherKind
	}
	if err := s.findChains(); err != nil {
		return theory.Solution{}, &Failure{err}
	}
	s.placeStations()
	if !slices.ContainsFunc(s.stations, func(st *station) bool { return st != nil }) {
		return theory.Solution{}, cmp.Or(append(s.faults, errors.New("no job reaches a node"))...)
	}
	if err := s.convolve(); err != nil {
		return theory.Solution{}, &Failure{err}
	}
	return theory.Solution{Method: s.method(), Law: s.law}, nil
}

// Failure says why nodes that have no fault could not be solved together.
type Failure struct{ error }

func (f *Failure) Unwrap() error { return f.error }

func (s *solution) tooLarge() error {
	return fmt.Errorf("the network has a product form but is %w", theory.ErrTooLarge)
}

// method names a source of finite population and its queue as Kendall would.
func (s *solution) method() string {
	if len(s.Nodes) == 2 && len(s.Classes) == 1 && len(s.chains) == 1 && len(s.chains[0].stops) == 2 {
		for i, think := range s.stations {
			if queue := s.stations[1-i]; think.Servers == model.Infinite && think.Speed == nil && think.Capacity == 0 {
				if queue.refuses(s.lattice.jobs) {
					return "finite population with losses (Engset), product form"
				}
				return "finite population (machine repair), product form"
			}
		}
	}
	return Name(s.Network)
}

func (s *solution) placeStations() {
	for i := range s.Nodes {
		node := &s.Nodes[i]
		if s.faults[i] != nil || !node.Reached() {
			continue
		}
		st := &station{
			Node: node, index: i, arrivals: make([]float64, len(s.Classes)),
			chain:  slices.Repeat([]int{network.None}, len(s.Classes)),
			demand: make([]float64, len(s.chains)), mean: make([]float64, len(s.chains)),
		}
		for class, v := range node.Visits {
			if v.Reached && !s.flows.Nodes[i].Closed[class] {
				st.arrivals[class] = s.flows.Nodes[i].Offered[class].High
				st.open += st.arrivals[class] * v.Service.Mean()
			}
			s.instant = s.instant || v.Reached && theory.MayBeZero(v.Service)
		}
		s.stations[i] = st
	}
	for r, c := range s.chains {
		for k, at := range c.stops {
			st := s.stations[at.node]
			st.shared, st.chain[at.class], st.arrivals[at.class] = true, r, c.visits[k]
			st.demand[r] += c.visits[k] * st.Visits[at.class].Service.Mean()
		}
	}
}

// convolve finds each chain's rate, and its mean at each station.
func (s *solution) convolve() error {
	population, size := make([]int, len(s.chains)), 1.0
	for r, c := range s.chains {
		population[r] = c.population
		size *= float64(c.population + 1)
	}
	if size*(4+math.Log2(float64(len(s.Nodes)))) > mostEntries {
		return s.tooLarge()
	}
	l := newLattice(population)
	s.lattice = l
	var kinds [3][]*station
	for _, st := range s.stations {
		if st == nil {
			continue
		}
		st.classify(l.jobs)
		if st.shared {
			if slices.Contains(st.demand, math.Inf(1)) {
				return fmt.Errorf("service at %s has an infinite mean", st.Name)
			}
			kinds[st.kind] = append(kinds[st.kind], st)
		}
	}
	if len(s.chains) == 0 {
		return nil
	}
	if float64(len(kinds[loadDependent]))*float64(l.jobs)*float64(len(s.chains)+3) > mostEntries {
		return s.tooLarge()
	}
	work, dependent := 0.0, []series{}
	for _, st := range slices.Concat(kinds[fixedRate], kinds[loadDependent]) {
		if err := s.weigh(st); err != nil {
			return err
		}
		if work += 2 * l.work(st.series); st.kind == loadDependent {
			dependent = append(dependent, st.series)
			work += l.work(st.series)*(math.Log2(float64(len(kinds[loadDependent])))-1) + s.marginalWork()
		}
	}
	if s.budget.Spend(work) != nil {
		return s.tooLarge()
	}
	base, err := s.product(func(st *station) bool { return st.kind != loadDependent })
	if err != nil {
		return err
	}
	s.constants = base
	for _, factor := range dependent {
		s.constants = l.times(s.constants, factor)
	}
	whole := l.size() - 1
	for r, c := range s.chains {
		c.rate = s.constants[whole-l.stride[r]].over(s.constants[whole])
		if !(c.rate > 0 && c.rate < math.Inf(1)) {
			return fmt.Errorf("closed class %s has no finite rate", s.Classes[c.stops[0].class].Name)
		}
		for _, at := range c.stops {
			s.stations[at.node].arrivals[at.class] *= c.rate
		}
	}
	return s.findMeans(kinds, base, dependent)
}

func (s *solution) findMeans(kinds [3][]*station, base []wide, dependent []series) error {
	l, whole := s.lattice, s.lattice.size()-1
	for _, st := range kinds[delay] {
		for r, c := range s.chains {
			st.mean[r] = c.rate * st.demand[r]
		}
	}
	for _, st := range kinds[fixedRate] {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		// The derivative of 1/(1 − u) is its square: the station counted twice.
		twice := l.times(s.constants, st.series)
		for r := range s.chains {
			st.mean[r] = st.demand[r] * st.series.ratio * twice[whole-l.stride[r]].over(s.constants[whole])
		}
	}
	return l.leaveOneOut(base, dependent, 0, func(i int, rest []wide) error {
		st := kinds[loadDependent][i]
		st.closed = l.marginal(st.series, rest, s.constants)
		for r, own := range st.closed.own {
			st.mean[r] = mean(own)
		}
		return s.ctx.Err()
	})
}

func (s *solution) marginalWork() float64 {
	return float64(s.lattice.size()) * float64(4*len(s.chains)+4)
}

// product multiplies the series of the stations that closed jobs share.
func (s *solution) product(include func(*station) bool) ([]wide, error) {
	demand := make([]float64, len(s.chains))
	var others []series
	for _, st := range s.stations {
		switch {
		case st == nil || !st.shared || !include(st):
		case st.kind == delay:
			floats.Add(demand, st.demand)
		default:
			others = append(others, st.series)
		}
	}
	g := s.lattice.delays(demand)
	for _, factor := range others {
		if err := s.ctx.Err(); err != nil {
			return nil, err
		}
		g = s.lattice.times(g, factor)
	}
	return g, nil
}

// marginal is the law of the closed jobs at a station. Where the means did not
// need it, it is worked out on demand.
func (s *solution) marginal(st *station) (*marginal, error) {
	if st.closed != nil {
		return st.closed, nil
	}
	if !st.shared {
		return &marginal{total: []float64{1}}, nil
	}
	work := s.marginalWork()
	for _, other := range s.stations {
		if other != nil && other.shared && other.kind != delay {
			work += s.lattice.work(other.series)
		}
	}
	if s.budget.Spend(work+float64(len(s.stations))) != nil {
		return nil, s.tooLarge()
	}
	rest, err := s.product(func(other *station) bool { return other != st })
	if err == nil && st.kind == delay {
		err = s.weigh(st)
	}
	if err != nil {
		return nil, err
	}
	st.closed = s.lattice.marginal(st.series, rest, s.constants)
	return st.closed, nil
}

func mean(p []float64) (sum float64) {
	for n, share := range p {
		sum += float64(n) * share
	}
	return sum
}
