package analytic

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/internal/network"
	"gonum.org/v1/gonum/floats"
)

// sum is the weighted sum of the means of some keys. Those of no weight need not
// be known.
func (d *dispatcher) sum(keys []theory.Key, weights []float64) (finding, bool) {
	var total finding
	var methods []string
	for i, key := range keys {
		if weights[i] == 0 {
			continue
		}
		f, ok := d.mean(key)
		if !ok {
			return finding{}, false
		}
		total.Mean += weights[i] * f.Mean
		total.ErrorBound += weights[i] * f.ErrorBound
		if total.note = cmp.Or(total.note, f.note); f.Mean != 0 || total.method == "" {
			total.method = f.method
		}
		if f.Mean != 0 && len(methods) < 2 && !slices.Contains(methods, f.method) {
			methods = append(methods, f.method)
		}
	}
	if len(methods) > 1 || total.method == "" {
		total.method = "sum of exact parts"
	}
	return total, true
}

// first reads one aspect from the first law of a key that has it.
func (d *dispatcher) first(key theory.Key, read func(theory.Law) (float64, error)) (float64, error) {
	failed := theory.ErrUnknown
	for f := range d.findings(key) {
		x, err := read(f.Law)
		if err == nil && !math.IsNaN(x) {
			return x, nil
		}
		if err != nil && !errors.Is(err, theory.ErrUnknown) {
			failed = err
		}
	}
	return 0, failed
}

func varianceOf(law theory.Law) (float64, error) {
	v, err := variance(law)
	return v.x, err
}

// mixture is the law of a quantity that is each key's in proportion to its weight.
func (d *dispatcher) mixture(keys []theory.Key, weights []float64) (finding, bool) {
	total := floats.Sum(weights)
	if !(total > 0) {
		return finding{}, false
	}
	floats.Scale(1/total, weights)
	f, ok := d.sum(keys, weights)
	if !ok {
		return f, false
	}
	average := func(read func(theory.Key) (float64, error)) (sum float64, err error) {
		for i, key := range keys {
			if weights[i] > 0 {
				x, err := read(key)
				if err != nil {
					return 0, err
				}
				sum += weights[i] * x
			}
		}
		return sum, nil
	}
	at := func(read func(theory.Law, float64) (float64, error)) func(float64) (float64, error) {
		return func(x float64) (float64, error) {
			return average(func(key theory.Key) (float64, error) {
				return d.first(key, func(law theory.Law) (float64, error) { return read(law, x) })
			})
		}
	}
	f.Survival, f.Mass = at(survival), at(mass)
	f.Variance = func() (float64, error) {
		return average(func(key theory.Key) (float64, error) {
			part, _ := d.mean(key)
			v, err := d.first(key, varianceOf)
			return v + (part.Mean-f.Mean)*(part.Mean-f.Mean), err
		})
	}
	for i, key := range keys {
		if weights[i] > 0 {
			for part := range d.findings(key) {
				if part.Survival != nil {
					f.ProbabilityError = max(f.ProbabilityError, part.ProbabilityError)
					break
				}
				if !math.IsNaN(part.Mean) {
					break
				}
			}
		}
	}
	return f, true
}

// independent adds to the mean of a sum of independent counts the rest of its law.
func (d *dispatcher) independent(f finding, keys []theory.Key) finding {
	f.Step = 1
	f.Variance = func() (sum float64, err error) {
		for _, key := range keys {
			v, err := d.first(key, varianceOf)
			if err != nil {
				return 0, err
			}
			sum += v
		}
		return sum, nil
	}
	// p is the law of the sum, and above its tail, as far as they have been needed.
	var p, above []float64
	reach := func(x float64) (err error) {
		if x < float64(len(p)) {
			return nil
		}
		size := max(2*x, 32)
		if size*size*float64(len(keys)) > 2e9 || size*float64(len(keys)) > 2e6 {
			return theory.ErrUnknown
		}
		p, above, err = d.convolve(keys, int(size))
		return err
	}
	read := func(of *[]float64) func(float64) (float64, error) {
		return func(x float64) (float64, error) {
			if err := reach(x); err != nil {
				return 0, err
			}
			return (*of)[int(x)], nil
		}
	}
	f.Survival, f.Mass = read(&above), read(&p)
	return f
}

// convolve gives the first probabilities of a sum of independent counts, and its
// tail at each, without subtracting.
func (d *dispatcher) convolve(keys []theory.Key, size int) (p, above []float64, err error) {
	p, above = make([]float64, size), make([]float64, size)
	p[0] = 1
	masses, tails := make([]float64, size), make([]float64, size)
	for _, key := range keys {
		_, err := d.first(key, func(law theory.Law) (_ float64, err error) {
			for n := 0; n < size && err == nil; n++ {
				if tails[n], err = survival(law, float64(n)); err == nil {
					masses[n], err = mass(law, float64(n))
				}
			}
			return 0, err
		})
		if err == nil {
			err = d.ctx.Err()
		}
		if err != nil {
			return nil, nil, err
		}
		for n := size - 1; n >= 0; n-- {
			next := 0.0
			for k, share := range p[:n+1] {
				next += share * masses[n-k]
				above[n] += share * tails[n-k]
			}
			p[n] = next
		}
	}
	return p, above, nil
}

// nodeKeys is key at each node that jobs of its class reach.
func (d *dispatcher) nodeKeys(key theory.Key) (keys []theory.Key, ones []float64) {
	for i := range d.Nodes {
		if node := &d.Nodes[i]; node.Reached() && (key.Class == network.None || node.Visits[key.Class].Reached) {
			key.Node = i
			keys, ones = append(keys, key), append(ones, 1)
		}
	}
	return keys, ones
}
