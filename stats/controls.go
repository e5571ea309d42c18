package stats

import "math"

// Controls are control variates: numbers observed in each section whose
// expectation is known to be zero. The part of an estimate's error that they
// explain can be taken out.
type Controls struct {
	// centred is an orthonormal basis of the controls less their means, and raw the
	// same combinations of the controls as they were observed.
	centred, raw [][]float64
	// leverage is each section's weight in its own fit, and reach is the change in
	// its adjustment for each unit of its residual.
	leverage, reach []float64
}

// NewControls prepares the regression on values[section][control]. It returns
// nil if there is nothing to regress on, or too little to regress with.
func NewControls(values [][]float64) *Controls {
	n := len(values)
	if n < 32 || len(values[0]) > n {
		return nil
	}
	c := &Controls{leverage: make([]float64, n), reach: make([]float64, n)}
	for j := range values[0] {
		raw := make([]float64, n)
		for i := range raw {
			raw[i] = values[i][j]
		}
		c.include(raw)
	}
	// Each control costs a degree of freedom, and is of use only if it is well fitted.
	if len(c.raw) == 0 || len(c.raw) > n/10 {
		return nil
	}
	for i := range n {
		c.leverage[i] = 1 / float64(n)
		for j, u := range c.centred {
			c.leverage[i] += float64(u[i] * u[i])
			c.reach[i] += float64(c.raw[j][i] * u[i])
		}
		if c.leverage[i] > 0.75 {
			return nil
		}
	}
	return c
}

// include extends the basis by Gram–Schmidt, unless it already spans the control.
func (c *Controls) include(raw []float64) {
	size, mean := math.Sqrt(dot(raw, raw)), sum(raw)/float64(len(raw))
	centred := make([]float64, len(raw))
	for i, x := range raw {
		centred[i] = x - mean
	}
	for j, u := range c.centred {
		along := dot(centred, u)
		for i := range raw {
			centred[i] -= float64(along * u[i])
			raw[i] -= float64(along * c.raw[j][i])
		}
	}
	length := math.Sqrt(dot(centred, centred))
	if !(length > 1e-3*size && length > 1e-9) {
		return
	}
	for i := range raw {
		centred[i] /= length
		raw[i] /= length
	}
	c.centred, c.raw = append(c.centred, centred), append(c.raw, raw)
}

// adjust returns the change to an estimate that has these errors, and its new
// errors. Each section is adjusted by the fit to the other sections, which leaves
// the estimate unbiased even where the relation is not linear.
func (c *Controls) adjust(errors []float64) (shift float64, adjusted []float64) {
	slopes := make([]float64, len(c.centred))
	for j, u := range c.centred {
		slopes[j] = dot(errors, u)
	}
	adjusted = make([]float64, len(errors))
	for i, x := range errors {
		residual := x
		for j, slope := range slopes {
			residual -= float64(slope * c.centred[j][i])
			x -= float64(slope * c.raw[j][i])
		}
		adjusted[i] = x + c.reach[i]*residual/(1-c.leverage[i])
	}
	shift = sum(adjusted)
	for i := range adjusted {
		adjusted[i] -= shift / float64(len(adjusted))
	}
	return shift, adjusted
}

func dot(xs, ys []float64) float64 {
	total := 0.0
	for i, x := range xs {
		total += float64(x * ys[i])
	}
	return total
}
