package markov

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/kendall-sim/kendall/analytic/internal/phase"
	"github.com/kendall-sim/kendall/model"
)

// Rarity is the log of how much less likely a state is than the likeliest. It is
// counted in halves, up to where states are neglected.
const rarest, rarityBins = 23.0, 47

// longest is the most jobs at a node that the estimate looks at one by one.
const longest = 3000

// estimate guesses how many states carry all but the neglected probability, and
// how many there are in all. It takes the nodes for independent birth-death queues.
func (sys *system) estimate() (likely, all float64) {
	fixed := sys.closedStates()
	for _, f := range sys.feeds {
		if f.clock != nil {
			fixed *= float64(f.clock.Len())
		}
	}
	all = fixed
	states := make([]float64, rarityBins)
	states[0] = fixed
	for at, flow := range sys.flows() {
		st := &sys.stations[at]
		own := make([]float64, rarityBins)
		rarity := sys.rarity(st, flow)
		for n, r := range rarity {
			own[min(int(2*r), rarityBins-1)] += st.arrangements(n, flow)
		}
		if n := len(rarity) - 1; n == longest && sys.Scenario.Run.Horizon == 0 {
			// The rest of a long queue goes on as it ends.
			left, perBin := float64(cmp.Or(st.Capacity, math.MaxInt32)-n), 0.5/max(rarity[n]-rarity[n-1], 1e-12)
			for bin := int(2 * rarity[n]); bin < rarityBins; bin++ {
				own[bin] += min(left, perBin) * st.arrangements(n, flow)
				left -= min(left, perBin)
			}
		}
		if floats.Sum(flow) > 0 && st.Capacity == 0 && !st.instant {
			all = math.Inf(1)
		} else if len(rarity) > 1 {
			all *= floats.Sum(own) * float64(max(st.Capacity+1, len(rarity))) / float64(len(rarity))
		}
		for total := rarityBins - 1; total >= 0; total-- {
			sum := 0.0
			for r := range total + 1 {
				sum += states[total-r] * min(own[r], 1e100)
			}
			states[total] = min(sum, 1e101)
		}
	}
	return floats.Sum(states), all
}

// closedStates counts the ways to spread each population over its nodes.
func (sys *system) closedStates() float64 {
	ways := 1.0
	for class := range sys.Classes {
		jobs := 0.0
		for _, f := range sys.feeds {
			jobs += float64(f.Population) * float64(bit(f.Class == class))
		}
		var rooms []float64
		for _, st := range sys.stations {
			if st.Visits[class].Reached && !st.instant && jobs > 0 {
				rooms = append(rooms, jobs+1)
				if st.Capacity > 0 {
					rooms[len(rooms)-1] = min(jobs, float64(st.Capacity)) + 1
				}
				ways *= st.arrangements(min(int(jobs)/len(sys.stations), 2), nil)
			}
		}
		if len(rooms) > 0 {
			ways *= min(spreads(jobs, float64(len(rooms))), floats.Prod(rooms)/slices.Max(rooms))
		}
	}
	return min(ways, 1e101)
}

// spreads is the number of ways to put n like things in k places.
func spreads(n, k float64) float64 {
	return math.Exp(min(combin.LogGeneralizedBinomial(n+k-1, n), 240))
}

// flows is roughly the rate at which open jobs of each class are offered to each node.
func (sys *system) flows() [][]float64 {
	const sweeps = 20
	var flow [][]float64
	for range sweeps {
		next := make([][]float64, len(sys.stations))
		for at := range next {
			next[at] = make([]float64, len(sys.Classes))
		}
		send := func(r route, class int, rate float64) {
			for _, b := range r.Branches {
				if r.Dispatch == model.Fork {
					next[b.To][class] += rate
				} else if b.To != none {
					next[b.To][class] += rate * b.Probability
				}
			}
		}
		for _, f := range sys.feeds {
			send(f.to, f.Class, f.meanRate())
		}
		for at, offered := range flow {
			st := &sys.stations[at]
			done, refused := sys.shares(st, offered)
			for _, class := range st.classes {
				if st.Overflow != none {
					next[st.Overflow][class] += offered[class] * refused
				}
				for _, as := range st.LeavesAs(class) {
					send(st.to[as.To], as.To, offered[class]*done*as.Probability)
				}
			}
		}
		if slices.EqualFunc(flow, next, slices.Equal) {
			break
		}
		flow = next
	}
	return flow
}

func (f *feed) meanRate() float64 {
	rate := 0.0
	if f.clock != nil {
		rate = 1 / f.clock.Mean
	} else if f.Rate != nil {
		rate = stat.Mean(f.Rate.Values, nil)
	}
	if f.Batch != nil {
		rate *= f.Batch.Mean()
	}
	return rate
}

// shares is roughly the parts of the offered jobs that a node serves and refuses.
func (sys *system) shares(st *station, flow []float64) (done, refused float64) {
	offered := floats.Sum(flow)
	if offered == 0 || st.instant {
		return 1, 0
	}
	var total, out, last float64
	rarity := sys.rarity(st, flow)
	for n, r := range rarity {
		last = math.Exp(-r)
		_, rate, _ := st.rates(n, flow)
		total, out = total+last, out+last*rate
	}
	if len(rarity) == st.Capacity+1 {
		refused = last / total
	}
	return min(out/total/offered, 1), refused
}

// rates is roughly how fast jobs join, are served and abandon with n present.
func (st *station) rates(n int, flow []float64) (join, serve, abandon float64) {
	offered, work, impatience := floats.Sum(flow), 0.0, 0.0
	for _, class := range st.classes {
		join += flow[class] * st.joins(class, n)
		impatience += flow[class] / offered * st.patience[class]
		if st.seats == nil {
			work += flow[class] / offered * st.service[class].Mean
		}
	}
	if st.seats != nil {
		for _, seat := range st.seats {
			work += 1 / seat.Mean
		}
		work = float64(len(st.seats)) / work
	}
	busy := n
	if st.Servers != model.Infinite {
		busy = min(n, st.Servers)
		if st.batches {
			busy = min(n, st.Servers*st.Batch.Max)
		}
	}
	if n > 0 {
		serve = float64(busy) * st.speed(n) / work
	}
	if st.up != nil {
		serve *= st.up.Mean / (st.up.Mean + st.repair.Mean)
	}
	return join, serve, float64(n-busy) * impatience
}

// rarity is that of each number of open jobs at a node, as far as it matters.
func (sys *system) rarity(st *station, flow []float64) []float64 {
	offered := floats.Sum(flow)
	if offered == 0 || st.instant {
		return make([]float64, 1+min(st.Initial, longest-1))
	}
	most := float64(longest)
	horizon := sys.Scenario.Run.Horizon
	if horizon > 0 {
		most = min(most, float64(st.Initial)+offered*horizon+7*math.Sqrt(offered*horizon)+10)
	}
	steep := float64(max(st.levelled, 1))
	if st.siblings != nil {
		steep = 1
	}
	rarity, lowest := []float64{0}, 0.0
	for n := 1; rarity[n-1] < lowest+rarest && float64(n) <= most && (st.Capacity == 0 || n <= st.Capacity); n++ {
		join, _, _ := st.rates(n-1, flow)
		_, serve, abandon := st.rates(n, flow)
		step := steep * math.Log((serve+abandon)/join)
		if st.follows && st.siblings == nil && n > st.Servers {
			// It differs little from the node it follows, and hardly at all if jobs jockey.
			step = max(step, 2+4*float64(bit(len(st.Jockey) > 0)))
		}
		// An overload in so rough a model proves nothing.
		if !(step > 0) && st.Capacity == 0 && abandon == 0 && n > st.Servers && st.Servers >= 0 && horizon == 0 {
			step = 0.2
		}
		if !(math.Abs(step) < rarest) {
			step = math.Copysign(rarest, step)
		}
		rarity = append(rarity, rarity[n-1]+step)
		lowest = min(lowest, rarity[n])
	}
	// The search passes through all that lies before the likeliest number.
	likeliest := floats.MinIdx(rarity)
	for n := range rarity {
		rarity[n] = (rarity[n] - lowest) * float64(bit(n > likeliest))
		if horizon > 0 && n > st.Initial {
			rarity[n] = max(rarity[n], rarest*float64(n-st.Initial)/(most-float64(st.Initial)))
		}
	}
	return rarity
}

// arrangements is roughly the number of states of a node with n jobs.
func (st *station) arrangements(n int, flow []float64) float64 {
	if st.instant || len(st.classes) == 0 {
		return 1
	}
	busy := n
	if !st.shares && st.Servers != model.Infinite {
		busy = min(n, st.Servers)
	}
	kinds := 0
	for _, class := range st.classes {
		if st.seats == nil && flow != nil {
			kinds += st.service[class].Len()
		} else if st.seats == nil {
			kinds = max(kinds, st.service[class].Len())
		}
	}
	ways := spreads(float64(busy), float64(max(kinds, 1)))
	for _, seat := range st.seats[:min(busy, len(st.seats))] {
		ways *= float64(seat.Len())
	}
	if st.seated && busy < st.Servers {
		ways *= spreads(float64(busy), float64(st.Servers-busy+1))
	}
	for _, clock := range []*phase.Clock{st.vacation, st.setup, st.repair} {
		if clock != nil {
			ways *= spreads(float64(min(st.Servers, 10)), float64(clock.Len()+1))
		}
	}
	offered, waiting := floats.Sum(flow), float64(n-busy)
	if offered == 0 {
		return ways
	}
	mix := slices.Clone(flow)
	floats.Scale(1/offered, mix)
	if st.order == byRank || st.order == atRandom {
		return ways * math.Pow(min(waiting+1, 15), math.Exp(stat.Entropy(mix))-1)
	}
	return ways * math.Exp(min(waiting*stat.Entropy(mix), 240))
}
