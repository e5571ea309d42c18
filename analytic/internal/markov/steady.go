package markov

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kendall-sim/kendall/analytic/internal/ctmc"
	"github.com/kendall-sim/kendall/analytic/internal/phase"
)

var errSeveralClasses = errors.New("its Markov chain has several closed classes, so chance decides its steady state")

// steady finds the stationary law.
func (s *solution) steady(w *walker) error {
	start := w.start()
	sp := newSpace(w, s.limits)
	rows := sp.enter(start, 0)
	var exact bool
	solve := func(tolerance float64) (urge []float64, err error) {
		urge, exact, err = sp.stationary(sp.vector(start, rows), tolerance)
		return urge, err
	}
	leak, err := sp.refine(neglected, func() ([]float64, error) {
		// While much is left out, a rough solution shows where.
		const rough = 1e-4
		if sp.size() == len(sp.keys) {
			return solve(ctmc.Tight)
		}
		urge, err := solve(rough)
		if err == nil && !exact && floats.Sum(urge) < 100*neglected {
			return solve(ctmc.Tight)
		}
		return urge, err
	})
	if err != nil {
		return err
	}
	s.size, s.stationary, s.truncated = sp.size(), sp.spread(sp.mass), leak > 0
	if !exact {
		s.slack = ctmc.Tight
	} else if s.truncated {
		s.slack = neglected
	}
	return s.average.measure(w, s.stationary, true)
}

// stationary sets mass to the long-run law from start, within the rows, and
// returns each row's part in the probability neglected.
func (sp *space) stationary(start []float64, tolerance float64) (urge []float64, exact bool, err error) {
	open, spill := sp.chain()
	classes, of := open.Classes()
	home, err := sp.home(open, spill, classes, of)
	if err != nil {
		return nil, false, err
	}
	c, recurrent := open, classes[home]
	if floats.Sum(spill) > 0 {
		c = sp.closed(of, home, recurrent[0])
	}
	urge = make([]float64, sp.size())
	if len(classes) > 1 {
		mended, in := c.Classes()
		recurrent = mended[in[recurrent[0]]]
	}
	if len(recurrent) < sp.size() {
		if err := sp.strays(open, spill, start, recurrent, urge); err != nil {
			return nil, false, err
		}
		c = c.Part(recurrent, slices.Repeat([]int32{-1}, sp.size()))
	}
	mass := make([]float64, len(recurrent))
	for i, row := range recurrent {
		mass[i] = sp.mass[row]
	}
	if exact, err = c.Stationary(sp.budget, mass, tolerance); err != nil {
		return nil, false, err
	}
	clear(sp.mass)
	away := 0.0
	for i, row := range recurrent {
		sp.mass[row] = mass[i]
		away += mass[i] * float64(bit(of[row] != home))
		if spill[row] > 0 {
			// A geometric tail that has fallen this far in n jobs holds about n/23 times its first term.
			urge[row] = max(mass[i], 1e-300) * (2 + float64(sp.jobs[sp.numbers[row]])/5)
		}
	}
	if floats.Sum(urge) <= neglected {
		// A jump home is felt for as long as the slowest clock takes.
		for _, row := range recurrent {
			if of[row] != home {
				urge[row] *= max(1, spill[row]/sp.slowest)
			}
		}
	}
	// What is not at home may belong to another closed class, and counts as neglected.
	if leak := floats.Sum(urge); leak > 0 && away > leak {
		floats.Scale(away/leak, urge)
	}
	return urge, exact, sp.err
}

// closed is the chain on the rows with the moves into the frontier left out. A
// heavily loaded chain could turn unstable by losing its progress so, and
// therefore a row that loses anything but an arrival has its arrivals held back.
// Truncation also makes dead ends, which lead back to the home class.
func (sp *space) closed(of []int32, home, anchor int32) *ctmc.Chain {
	const heldBack = 0.05
	c := ctmc.New(sp.size(), len(sp.moves.To)+sp.size()/8)
	for row := range int32(sp.size()) {
		to, rate := sp.moves.Row(int(row))
		jobs := sp.jobs[sp.numbers[row]]
		spill, arrivals := 0.0, 1.0
		for k, n := range to {
			if sp.row[n] < 0 {
				if spill += rate[k]; sp.jobs[n] <= jobs {
					arrivals = heldBack
				}
			}
		}
		for k, n := range to {
			if sp.row[n] >= 0 && sp.jobs[n] > jobs {
				c.Add(sp.row[n], arrivals*rate[k])
			} else if sp.row[n] >= 0 {
				c.Add(sp.row[n], rate[k])
			}
		}
		if spill > 0 && of[row] != home {
			back := row
			for steps := 0; back >= 0 && of[back] != home && steps < 1000; steps++ {
				back = sp.parent[back]
			}
			if back < 0 || of[back] != home {
				back = anchor
			}
			c.Add(back, spill)
		}
		c.End(0)
	}
	return c
}

func (sys *system) slowestRate() float64 {
	rate := math.Inf(1)
	for _, f := range sys.feeds {
		if mean := f.meanRate(); mean > 0 {
			rate = min(rate, mean)
		}
	}
	for _, st := range sys.stations {
		for _, clock := range slices.Concat(st.service, st.seats, []*phase.Clock{st.vacation, st.setup, st.up, st.repair}) {
			if clock != nil {
				rate = min(rate, 1/clock.Mean)
			}
		}
	}
	return rate
}

// home picks the class that holds the steady state: the one that is truly
// closed, or else that of the likeliest state so far, or else the largest.
func (sp *space) home(c *ctmc.Chain, spill []float64, classes [][]int32, of []int32) (int32, error) {
	closed, largest := int32(none), int32(0)
	for k, class := range classes {
		if len(class) > len(classes[largest]) {
			largest = int32(k)
		}
		if slices.ContainsFunc(class, func(row int32) bool {
			to, _ := c.Row(int(row))
			return spill[row] > 0 || slices.ContainsFunc(to, func(j int32) bool { return of[j] != of[row] })
		}) {
			continue
		}
		if closed != none {
			return 0, errSeveralClasses
		}
		closed = int32(k)
	}
	if closed != none {
		return closed, nil
	}
	held := make([]float64, len(classes))
	for row, mass := range sp.mass {
		held[of[row]] += mass
	}
	if likeliest := floats.MaxIdx(held); held[likeliest] > 0 {
		return int32(likeliest), nil
	}
	return largest, nil
}

// strays sets urge to the chance of going from start into the frontier without
// coming to the recurrent rows.
func (sp *space) strays(c *ctmc.Chain, spill, start []float64, recurrent []int32, urge []float64) error {
	var passing []int32
	var masses, spills []float64
	for row := range int32(sp.size()) {
		if _, found := slices.BinarySearch(recurrent, row); !found {
			passing, masses, spills = append(passing, row), append(masses, start[row]), append(spills, spill[row])
		}
	}
	if floats.Sum(spills) == 0 {
		return nil
	}
	time, err := c.Part(passing, slices.Repeat([]int32{-1}, sp.size())).Occupation(sp.budget, masses)
	if err != nil {
		return err
	}
	for i, flow := range spilt(spills, time) {
		urge[passing[i]] = flow
	}
	return nil
}

// checkSteady declines a steady state that the model does not really have.
func (s *solution) checkSteady() error {
	for at := range s.stations {
		st, l := &s.stations[at], s.average.at(at, none)
		if l.blocked > 0 && l.count[completed] == 0 {
			return fmt.Errorf("jobs stay blocked at %s for ever", st.Name)
		}
		if !s.truncated || st.Capacity > 0 || st.instant || st.Speed == nil && !st.Balks() || l.count[arrived] == 0 {
			continue
		}
		// A node that slows down, or stops balking, far beyond the truncation can
		// have its mass there, behind a stretch that is too rare to explore.
		flow, open := make([]float64, len(s.Classes)), false
		for _, class := range st.classes {
			flow[class] = s.average.at(at, class).count[arrived] / s.average.time
			open = open || s.Classes[class].Open
		}
		for n := len(l.present); open && n < 1e7; n += n/4 + 1 {
			if join, serve, abandon := st.rates(n, flow); join > 0 && !(join < serve+abandon) {
				return fmt.Errorf("%s cannot keep up once it holds %s jobs, and may be unstable", st.Name, commas(n))
			}
		}
	}
	return nil
}
