package dist

import "math"

// MAP is a Markovian arrival process. Its phase moves at the rates of D0 with
// no event and at those of D1 with one; a draw is the time between two events.
// A path starts in the Stationary distribution.
type MAP struct {
	D0, D1 [][]float64
}

// Stationary returns the long-run share of time in each phase.
func (d MAP) Stationary() []float64 {
	// The balance equations, with the last replaced by the sum. Diagonals are
	// rebuilt from the other entries, since D0 + D1 would cancel there.
	n := len(d.D0)
	system := square(n)
	for i := range n {
		for j := range n {
			if rate := d.D0[i][j] + d.D1[i][j]; i != j {
				system[j][i] += rate
				system[i][i] -= rate
			}
		}
	}
	system[n-1] = repeated(1, n)
	shares := solve(dense(system), append(make([]float64, n-1), 1))
	for i, share := range shares {
		shares[i] = max(share, 0)
	}
	return shares
}

// Start implements Process.
func (d MAP) Start(s *Stream) func(dst []float64) {
	shares := d.Stationary()
	phase := pick(shares, s.Float64()*total(shares))
	return func(dst []float64) {
		var draws supply
		for i := range dst {
			dst[i] = 0
			for event := false; !event; {
				rate := -d.D0[phase][phase]
				dst[i] += draws.take(s, len(dst)-i) / rate
				next, left := move(d.D1[phase], -1, float64(s.Float64()*rate))
				if event = next >= 0; !event {
					next, _ = move(d.D0[phase], phase, left)
				}
				if next >= 0 { // otherwise the row sums to a hair under 0
					phase = next
				}
			}
		}
	}
}

// Fill implements Distribution with the start of a path.
func (d MAP) Fill(s *Stream, dst []float64) { d.Start(s)(dst) }

// Mean implements Distribution.
func (d MAP) Mean() float64 {
	return 1 / weighted(d.Stationary(), func(i int) float64 { return total(d.D1[i]) })
}

// Validate implements Validator.
func (d MAP) Validate() error { return d.validate("d0", "d1") }

// validate blames the keys that the silent moves and the events came from.
func (d MAP) validate(silent, events string) error {
	n := len(d.D0)
	if err := first(count(silent, n, maxMatrix), rateMatrix(silent, d.D0, n, true), rateMatrix(events, d.D1, n, false)); err != nil {
		return err
	}
	if total(d.eventRates()) < smallest {
		return fault(events, "give at least one positive rate", "no event ever occurs")
	}
	for i, row := range d.D0 {
		if sum := total(row) + total(d.D1[i]); math.Abs(sum) > sumSlack*math.Abs(row[i]) {
			return fault(silent, "set the diagonal so that each row of d0 + d1 sums to 0", "row %d of d0 + d1 sums to %.6g", i+1, sum)
		}
	}
	const connect = "let every phase lead to every other"
	origin := func(i int) bool { return i == 0 }
	moves := func(i, j int) bool { return d.D0[i][j] > 0 || d.D1[i][j] > 0 }
	if lost := unreached(n, origin, moves); lost >= 0 {
		return fault(silent, connect, "phase %d cannot be reached from phase 1", lost+1)
	}
	if lost := unreached(n, origin, func(i, j int) bool { return moves(j, i) }); lost >= 0 {
		return fault(silent, connect, "phase 1 cannot be reached from phase %d", lost+1)
	}
	jumpRate := weighted(d.Stationary(), func(i int) float64 { return -d.D0[i][i] })
	return first(leavingRates(silent, d.D0), fewJumps(silent, jumpRate*d.Mean()))
}

func (d MAP) eventRates() []float64 {
	rates := make([]float64, len(d.D1))
	for i, row := range d.D1 {
		rates[i] = total(row)
	}
	return rates
}

// simplest is a Poisson process if events come at one rate in every phase.
func (d MAP) simplest(silent, events string) (Distribution, error) {
	if err := d.validate(silent, events); err != nil {
		return nil, err
	}
	if rates := d.eventRates(); allEqual(rates) {
		return checked(Exponential{Rate: rates[0]})
	}
	return d, nil
}

func mapFamily() Family {
	return Family{
		Names: []string{"map"},
		Keys: []Key{
			{"d0", KindRateMatrix, "the rates of changes of phase with no event"},
			{"d1", KindRateMatrix, "the rates of changes of phase with an event"},
		},
		Build: func(p Params) (Distribution, error) {
			if err := p.form("d0 d1"); err != nil {
				return nil, err
			}
			return MAP{D0: p["d0"].Matrix, D1: p["d1"].Matrix}.simplest("d0", "d1")
		},
	}
}

func mmppFamily() Family {
	return Family{
		Names: []string{"mmpp"},
		Keys: []Key{
			{"rates", KindRates, "the rate of events in each phase"},
			{"generator", KindRateMatrix, "the rates between phases; each row sums to 0"},
		},
		Build: buildMMPP,
	}
}

func buildMMPP(p Params) (Distribution, error) {
	rates, generator := p["rates"].List, p["generator"].Matrix
	n := len(rates)
	if err := first(p.form("rates generator"), count("rates", n, maxMatrix), nonNegative("rates", rates...), rateMatrix("generator", generator, n, true)); err != nil {
		return nil, err
	}
	d := MAP{D0: square(n), D1: square(n)}
	for i, row := range generator {
		if sum := total(row); math.Abs(sum) > sumSlack*math.Abs(row[i]) {
			return nil, fault("generator", "set the diagonal so that each row sums to 0", "row %d sums to %.6g", i+1, sum)
		}
		copy(d.D0[i], row)
		d.D0[i][i] -= rates[i]
		d.D1[i][i] = rates[i]
	}
	return d.simplest("generator", "rates")
}
