package markov

import (
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/phase"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/network"
	"github.com/kendall-sim/kendall/model"
)

// order is where a job joins the line, and which one leaves it.
type order uint8

const (
	firstCome order = iota
	lastCome
	byRank
	atRandom
)

// station is a node.
type station struct {
	*network.Node
	order order
	// classes lists those that can arrive.
	classes []int
	// service and patience, a rate, are by class; seats, if any, by server.
	service, seats              []*phase.Clock
	patience                    []float64
	vacation, setup, up, repair *phase.Clock
	// to is by the class in which a job leaves.
	to []route

	shares, preempts, batches bool
	// instant is a join that takes no time.
	instant bool
	// stateful servers are listed even while idle, and seated ones told apart.
	stateful, seated bool
	// siblings lists the branches of the fork that this node is one of.
	siblings []int
	// levelled is the number of nodes, this among them, that routing keeps about equally long.
	levelled int
	// follows is set for all but one of them.
	follows bool
}

func (st *station) clock(v *server) *phase.Clock {
	if st.seats != nil {
		return st.seats[v.seat]
	}
	return st.service[v.job.class]
}

const (
	ownState   = theory.ServiceList | theory.CorrelatedService | theory.Breakdown | theory.Vacation | theory.Setup
	preemption = theory.Resume | theory.Restart
)

// clashes are the pairs of features that are not covered together.
func clashes() [][2]theory.Features {
	return [][2]theory.Features{
		{preemption, theory.BatchService},
		{theory.Sharing, ownState | theory.BatchService},
		{theory.InfiniteServers, ownState},
		{theory.Shifts, theory.Vacation | theory.Setup},
		{theory.Vacation, theory.Setup},
	}
}

func (sys *system) station(i int) (station, error) {
	node := &sys.Nodes[i]
	uses := theory.Uses(node)
	st := station{Node: node, shares: uses.Has(theory.Sharing), batches: uses.Has(theory.BatchService)}
	st.order = map[model.Discipline]order{model.LCFS: lastCome, model.Priority: byRank, model.RandomOrder: atRandom}[node.Discipline]
	st.preempts = uses.Has(preemption) && node.Servers != model.Infinite
	st.stateful = uses.Has(ownState)
	st.instant = node.Join && uses == theory.InfiniteServers && !sys.MayBlock(i) &&
		!node.Any(func(v *network.Visit) bool { return v.Service.Mean() > 0 })
	for class := range node.Visits {
		if node.Visits[class].Reached {
			st.classes = append(st.classes, class)
		}
	}
	if err := sys.check(&st, i, uses); err != nil {
		return st, err
	}
	if err := st.readClocks(); err != nil {
		return st, err
	}
	st.seated = node.Servers > 1 && (uses.Has(theory.ServiceList|theory.CorrelatedService) ||
		st.up != nil && (st.up.Len() > 1 || node.Shifts != nil))
	if st.seated && node.Servers > mostSeats {
		return st, tooLarge("%s has more than %d servers that differ", node.Name, mostSeats)
	}
	return st, sys.readRoutes(&st)
}

// check declines, by name, what is not Markov or not covered.
func (sys *system) check(st *station, i int, uses theory.Features) error {
	if err := theory.Only(st.Node, ^(theory.Ranked | theory.SRPT | theory.SJF | theory.Slicing)); err != nil {
		return err
	}
	for _, clash := range clashes() {
		if uses.Has(clash[0]) && uses.Has(clash[1]) {
			return fmt.Errorf("%w and%w", &theory.Unsupported{Node: st.Name, Features: uses & clash[0]},
				&theory.Unsupported{Features: uses & clash[1]})
		}
	}
	ownService := slices.ContainsFunc(st.Classes, func(c model.NodeClass) bool { return c.Service != nil })
	var fault string
	switch {
	case st.preempts && st.Preempt == model.Repeat:
		fault = "repeats the same service time after preemption"
	case st.preempts && st.Preempt == model.Resume && uses.Has(theory.ServiceList|theory.CorrelatedService):
		fault = "resumes service times that belong to its servers"
	case st.preempts && st.Shifts != nil && (st.stateful || st.order == lastCome):
		fault = "preempts under a schedule of servers, other than by priority among like servers"
	case st.preempts && st.stateful && (st.order == lastCome && (st.Servers > 1 || uses.Has(theory.Breakdown)) || uses.Has(theory.CorrelatedService)):
		fault = "preempts servers that have a state of their own"
	case st.shares && sys.MayBlock(i):
		fault = "shares its servers and can be blocked"
	case st.batches && (sys.MayBlock(i) || st.Block && slices.Contains(onward(st.Node), i)):
		fault = "serves in batches and can be blocked"
	case st.batches && (len(st.classes) > 1 || st.order == byRank):
		fault = "serves batches of jobs that differ"
	case len(st.Jockey) > 0 && (st.preempts || st.order == lastCome || st.order == atRandom):
		fault = "has jobs that jockey from a line not kept in order of arrival"
	case uses.Has(theory.Setup) && uses.Has(theory.Breakdown) && st.Servers > 1:
		fault = "has several servers with both setup times and breakdowns"
	case ownService && (st.Services != nil || uses.Has(theory.CorrelatedService) && len(st.classes) > 1):
		fault = "has service times both by class and by server"
	default:
		return nil
	}
	return fmt.Errorf("%s %s", st.Name, fault)
}

func (st *station) readClocks() (err error) {
	read := func(what string, d dist.Distribution, of func(dist.Distribution) (*phase.Clock, error)) *phase.Clock {
		if d == nil || err != nil || st.instant {
			return nil
		}
		clock, fault := of(d)
		if fault != nil {
			err = fmt.Errorf("%s at %s %w", what, st.Name, fault)
		}
		return clock
	}
	st.service, st.patience = make([]*phase.Clock, len(st.Visits)), make([]float64, len(st.Visits))
	for _, class := range st.classes {
		v := &st.Visits[class]
		st.service[class] = read("service", v.Service, phase.Of)
		if v.Patience != nil && !st.NeverWaits() {
			rate, ok := theory.ExponentialRate(v.Patience)
			if !ok {
				return fmt.Errorf("patience at %s is not exponential", st.Name)
			}
			st.patience[class] = rate
		}
	}
	for _, service := range st.Services {
		st.seats = append(st.seats, read("service", service, phase.Of))
	}
	st.vacation, st.setup = read("the vacation", st.Vacation, phase.Renewal), read("the setup time", st.Setup, phase.Renewal)
	if b := st.Breakdown; b != nil {
		st.up, st.repair = read("the time to failure", b.Up, phase.Renewal), read("the repair time", b.Repair, phase.Renewal)
	}
	return err
}

// readRoutes gives the classes that take the node's own route one pointer between them.
func (sys *system) readRoutes(st *station) (err error) {
	st.to = make([]route, len(st.Visits))
	usual := none
	for class := range st.Visits {
		if !st.Visits[class].Sent {
			continue
		}
		own := slices.ContainsFunc(st.Classes, func(c model.NodeClass) bool {
			return c.Class == sys.Classes[class].Name && c.To != nil
		})
		if !own && usual != none {
			st.to[class] = st.to[usual]
			continue
		}
		if !own {
			usual = class
		}
		if st.to[class], err = sys.route(&st.Visits[class].To, st.Name); err != nil {
			return err
		}
	}
	return nil
}

// speed is how fast a server works with n jobs present.
func (st *station) speed(n int) float64 {
	if st.Speed == nil {
		return 1
	}
	return st.Speed(n)
}

// joins is the chance that an arrival who finds n jobs does not balk.
func (st *station) joins(class, n int) float64 {
	if balk := st.Visits[class].Balk; balk != nil {
		return 1 - math.Min(math.Max(balk(n), 0), 1)
	}
	return 1
}
