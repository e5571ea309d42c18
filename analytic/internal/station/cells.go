package station

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/dist"
)

// onCells is P(X > k·step), k < cells, once X has been moved to the grid. That is
// the average of the true tail over cell k.
func onCells(d dist.Distribution, p rv.Parts, step float64, cells int) []float64 {
	above := make([]float64, cells)
	if form, ok := costlyPhases(d); ok {
		phasesOnCells(above, form, step)
		return above
	}
	for _, atom := range p.Atoms {
		x := min(atom.Value/step, float64(cells))
		if k := int(x); k < cells {
			above[k] += atom.Probability * (x - float64(k))
			if k > 0 {
				above[k-1] += atom.Probability * (1 - x + float64(k))
			}
		} else {
			above[cells-1] += atom.Probability
		}
	}
	for k := cells - 2; k >= 0; k-- {
		above[k] += above[k+1]
	}
	// Simpson's rule, on pairs of cells whose fourth difference shows them smooth.
	f := [5]float64{4: p.Rest(0)}
	for k := 0; k < cells && f[4] > 1e-18; k += 2 {
		f[0] = f[4]
		for i := 1; i < len(f); i++ {
			f[i] = p.Rest((float64(k) + float64(i)/2) * step)
		}
		rough := math.Abs(f[0]-4*f[1]+6*f[2]-4*f[3]+f[4]) > 1e-10
		for i := range 2 {
			average := (f[2*i] + 4*f[2*i+1] + f[2*i+2]) / 6
			if rough {
				average, _ = rv.Integral(p.Rest, []float64{float64(k+i) * step, float64(k+i+1) * step}, 1e-13*step)
				average /= step
			}
			above[k+i] += average
		}
	}
	return above
}

// maxGridPhases is the most phases of a time that is moved to a grid.
const maxGridPhases = 64

// costlyPhases gives the phases of a distribution whose Survival needs a matrix
// exponential each time.
func costlyPhases(d dist.Distribution) (form dist.PhaseType, ok bool) {
	switch d.(type) {
	case dist.Coxian, dist.Hypoexponential, dist.PhaseType:
		return d.(dist.Phased).Phases()
	}
	return form, false
}

// slowSurvival reports whether moving d to a grid would take too long.
func slowSurvival(d dist.Distribution) bool {
	mixture, _ := d.(dist.Mixture)
	for _, part := range mixture.Of {
		if _, costly := costlyPhases(part); costly || slowSurvival(part) {
			return true
		}
	}
	form, _ := costlyPhases(d)
	return len(form.Initial) > maxGridPhases
}

// phasesOnCells steps the phase from cell to cell. One more column of the
// generator collects the time spent within a cell.
func phasesOnCells(above []float64, form dist.PhaseType, step float64) {
	n := len(form.Initial)
	generator := mat.NewDense(n+1, n+1, nil)
	for i, row := range form.Generator {
		for j, rate := range row {
			generator.Set(i, j, rate*step)
		}
		generator.Set(i, n, 1)
	}
	var move mat.Dense
	move.Exp(generator)
	phase, next := mat.NewVecDense(n+1, nil), mat.NewVecDense(n+1, nil)
	copy(phase.RawVector().Data, form.Initial)
	for k := range above {
		next.MulVec(move.T(), phase)
		if above[k] = next.AtVec(n); above[k] < 1e-18 {
			return
		}
		next.SetVec(n, 0)
		phase, next = next, phase
	}
}
