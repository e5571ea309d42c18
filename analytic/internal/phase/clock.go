// Package phase gives phase-type distributions and Markovian arrival processes
// one sparse form.
package phase

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kendall-sim/kendall/dist"
)

// Step is a phase with a probability or a rate.
type Step struct {
	To     int
	Weight float64
}

// Clock is a Markov chain of phases that rings now and then.
type Clock struct {
	// Start is the law of the first phase.
	Start []Step
	// Moves and Rings have each phase's rates of going on in silence and of ringing.
	Moves, Rings [][]Step
	// Renews says that after ringing the clock starts afresh. Otherwise it goes
	// on in the phase that the ring leads to.
	Renews bool
	Mean   float64
}

// Each error completes a sentence about a distribution.
var (
	errNotPhased = errors.New("is not phase-type")
	errAtom      = errors.New("can be zero")
	errReducible = errors.New("has phases that never meet")
	errProcess   = errors.New("is not a sequence of independent times")
)

// Of is the clock of a phase-type distribution or a Markovian arrival process.
func Of(d dist.Distribution) (*Clock, error) {
	if m, ok := d.(dist.MAP); ok {
		return ofProcess(m.D0, m.D1, d.Mean())
	}
	if _, ok := d.(dist.Process); ok {
		return nil, errNotPhased
	}
	return Renewal(d)
}

// Renewal is the clock of a phase-type distribution.
func Renewal(d dist.Distribution) (*Clock, error) {
	if _, ok := d.(dist.Process); ok {
		return nil, errProcess
	}
	phased, ok := d.(dist.Phased)
	if !ok {
		return nil, errNotPhased
	}
	form, ok := phased.Phases()
	if !ok {
		return nil, errNotPhased
	}
	c := &Clock{Renews: true, Mean: d.Mean()}
	if c.Start = law(form.Initial); c.Start == nil {
		return nil, errAtom
	}
	for i, row := range form.Generator {
		moves := positive(row)
		var rings []Step
		// What rounding leaves of a row that sums to zero is no way out.
		if exit := -row[i] - Total(moves); exit > -1e-13*row[i] {
			rings = []Step{{0, exit}}
		}
		c.Moves, c.Rings = append(c.Moves, moves), append(c.Rings, rings)
	}
	return c, nil
}

func ofProcess(d0, d1 [][]float64, mean float64) (*Clock, error) {
	c := &Clock{Mean: mean}
	for i := range d0 {
		c.Moves, c.Rings = append(c.Moves, positive(d0[i])), append(c.Rings, positive(d1[i]))
	}
	generator, rings := c.Matrices()
	generator.Add(generator, rings)
	stationary, err := Stationary(generator)
	if c.Start = law(stationary); err != nil || c.Start == nil {
		return nil, errReducible
	}
	return c, nil
}

// Len is the number of phases.
func (c *Clock) Len() int { return len(c.Moves) }

// Matrices is D0 and D1 of the process of rings.
func (c *Clock) Matrices() (d0, d1 *mat.Dense) {
	d0, d1 = mat.NewDense(c.Len(), c.Len(), nil), mat.NewDense(c.Len(), c.Len(), nil)
	for i := range c.Moves {
		d0.Set(i, i, -Total(c.Moves[i])-Total(c.Rings[i]))
		for _, move := range c.Moves[i] {
			d0.Set(i, move.To, move.Weight)
		}
		for _, ring := range c.Rings[i] {
			for _, next := range c.After(ring) {
				d1.Set(i, next.To, d1.At(i, next.To)+ring.Weight*next.Weight)
			}
		}
	}
	return d0, d1
}

// After is the law of the phase that follows a ring.
func (c *Clock) After(ring Step) []Step {
	if c.Renews {
		return c.Start
	}
	return []Step{{ring.To, 1}}
}

// Remaining is the mean time to the next ring from each phase.
func (c *Clock) Remaining() ([]float64, error) {
	d0, _ := c.Matrices()
	ones := mat.NewVecDense(c.Len(), nil)
	for i := range c.Moves {
		ones.SetVec(i, -1)
	}
	var time mat.VecDense
	err := time.SolveVec(d0, ones)
	return time.RawVector().Data, err
}

// Stationary is the stationary law of a small generator with one closed class.
func Stationary(generator *mat.Dense) ([]float64, error) {
	n, _ := generator.Dims()
	if n == 1 {
		return []float64{1}, nil
	}
	var system mat.Dense
	system.Scale(1/mat.Norm(generator, math.Inf(1)), generator.T())
	for j := range n {
		system.Set(0, j, 1)
	}
	unit := mat.NewVecDense(n, nil)
	unit.SetVec(0, 1)
	var x mat.VecDense
	err := x.SolveVec(&system, unit)
	return x.RawVector().Data, err
}

// Total is the sum of the weights.
func Total(steps []Step) float64 {
	sum := 0.0
	for _, s := range steps {
		sum += s.Weight
	}
	return sum
}

func positive(weights []float64) []Step {
	var steps []Step
	for to, weight := range weights {
		if weight > 0 {
			steps = append(steps, Step{to, weight})
		}
	}
	return steps
}

// law is nil unless the weights sum to 1.
func law(weights []float64) []Step {
	steps := positive(weights)
	total := Total(steps)
	if !(math.Abs(total-1) <= 2e-9) {
		return nil
	}
	for i := range steps {
		steps[i].Weight /= total
	}
	return steps
}
