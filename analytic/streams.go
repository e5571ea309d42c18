package analytic

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"gonum.org/v1/gonum/stat/distuv"
)

// The largest phase-type form, and the largest batch, that a split may build.
const (
	mostPhases   = 200
	largestBatch = 1000
)

// thin is the stream of the jobs that are each picked with probability p.
func thin(sender string, stream theory.Input, p float64) (theory.Input, error) {
	if p >= 1-1e-15 {
		return stream, nil
	}
	if stream.Batch != nil {
		batch, some := thinBatch(stream.Batch, p)
		if batch == nil {
			return stream, fmt.Errorf("the batches of %s are split", sender)
		}
		stream.Batch, p = batch, some
	}
	switch gap := stream.Gap.(type) {
	case dist.Exponential:
		stream.Gap = dist.Exponential{Rate: gap.Rate * p}
	case dist.Deterministic:
		stream.Gap = dist.Geometric{P: p, Step: gap.Value}
	case dist.Geometric:
		stream.Gap = dist.Geometric{P: gap.P * p, Step: gap.Step}
	case dist.MAP:
		stream.Gap = dist.MAP{D0: combine(1, gap.D0, 1-p, gap.D1), D1: combine(0, gap.D0, p, gap.D1)}
	default:
		if form, ok := phases(gap, 1); ok {
			stream.Gap = dist.PhaseType{Initial: form.Initial, Generator: combine(1, form.Generator, 1-p, restarts(form))}
			break
		}
		return summed(sender, stream, gapSum{p: p})
	}
	return stream, nil
}

// thinBatch is the size of what is picked from a batch, given that some is, and
// the probability of that. It is nil if the sizes are too many to list.
func thinBatch(batch dist.Distribution, p float64) (dist.Distribution, float64) {
	atoms, listed := theory.Atoms(batch), 0.0
	if len(atoms) == 0 || atoms[len(atoms)-1].Value > largestBatch {
		return nil, 0
	}
	var picked dist.Discrete
	some := 0.0
	for k := 1.0; k <= atoms[len(atoms)-1].Value; k++ {
		share := 0.0
		for _, atom := range atoms {
			if atom.Value >= k {
				share += atom.Probability * distuv.Binomial{N: atom.Value, P: p}.Prob(k)
			}
		}
		picked.Values, picked.Probs, some = append(picked.Values, k), append(picked.Probs, share), some+share
	}
	for _, atom := range atoms {
		listed += atom.Probability
	}
	if listed < 1-1e-12 || some == 0 {
		return nil, 0
	}
	for k := range picked.Probs {
		picked.Probs[k] /= some
	}
	return picked, some
}

// everyKth is the stream that each of k nodes gets by round robin.
func everyKth(sender string, stream theory.Input, k int) (theory.Input, error) {
	if stream.Batch != nil {
		return stream, fmt.Errorf("the batches of %s are split", sender)
	}
	switch gap := stream.Gap.(type) {
	case dist.Exponential:
		stream.Gap = dist.Erlang{K: k, Rate: gap.Rate / float64(k)}
	case dist.Erlang:
		stream.Gap = dist.Erlang{K: k * gap.K, Rate: gap.Rate / float64(k)}
	case dist.Gamma:
		stream.Gap = dist.Gamma{Shape: float64(k) * gap.Shape, Scale: gap.Scale}
	case dist.Deterministic:
		stream.Gap = dist.Deterministic{Value: float64(k) * gap.Value}
	case dist.MAP:
		if k*len(gap.D0) > mostPhases {
			return stream, fmt.Errorf("%s dispatches by round_robin to too many nodes", sender)
		}
		d0, d1 := inTurn(gap.D0, gap.D1, k)
		stream.Gap = dist.MAP{D0: d0, D1: d1}
	default:
		if form, ok := phases(gap, k); ok {
			generator, _ := inTurn(form.Generator, restarts(form), k)
			initial := slices.Concat(form.Initial, make([]float64, (k-1)*len(form.Initial)))
			stream.Gap = dist.PhaseType{Initial: initial, Generator: generator}
			break
		}
		return summed(sender, stream, gapSum{k: k})
	}
	return stream, nil
}

// phases is the phase-type form of d, if so many copies of it are not too large.
func phases(d dist.Distribution, copies int) (dist.PhaseType, bool) {
	if phased, ok := d.(dist.Phased); ok && !theory.IsProcess(d) {
		form, ok := phased.Phases()
		return form, ok && copies*len(form.Initial) <= mostPhases
	}
	return dist.PhaseType{}, false
}

// restarts is the rates at which a phase-type time ends and the next begins.
func restarts(form dist.PhaseType) [][]float64 {
	var rates [][]float64
	for _, exit := range form.Exit() {
		rates = append(rates, combine(exit, [][]float64{form.Initial}, 0, [][]float64{form.Initial})[0])
	}
	return rates
}

// combine is x·a + y·b.
func combine(x float64, a [][]float64, y float64, b [][]float64) [][]float64 {
	sum := make([][]float64, len(a))
	for i, row := range a {
		for j := range row {
			sum[i] = append(sum[i], x*a[i][j]+y*b[i][j])
		}
	}
	return sum
}

// inTurn is the Markovian arrival process of every kth event of another.
func inTurn(silent, events [][]float64, k int) (d0, d1 [][]float64) {
	n := len(silent)
	for turn := range k {
		for i := range n {
			row0, row1 := make([]float64, k*n), make([]float64, k*n)
			copy(row0[turn*n:], silent[i])
			if turn < k-1 {
				copy(row0[(turn+1)*n:], events[i])
			} else {
				copy(row1, events[i])
			}
			d0, d1 = append(d0, row0), append(d1, row1)
		}
	}
	return d0, d1
}

func summed(sender string, stream theory.Input, sum gapSum) (theory.Input, error) {
	gap, ok := stream.Gap.(transformable)
	if !ok || theory.IsProcess(gap) {
		return stream, fmt.Errorf("arrivals from %s are not Poisson, and are split", sender)
	}
	sum.gap = gap
	stream.Gap = sum
	return stream, nil
}

type transformable interface {
	dist.Distribution
	dist.Momenter
	dist.Transformer
}

// gapSum is the sum of k gaps or, if k is 0, of as many as it takes for a trial
// with probability p to succeed.
type gapSum struct {
	gap transformable
	k   int
	p   float64
}

func (d gapSum) Fill(s *dist.Stream, dst []float64) {
	var one [1]float64
	for i := range dst {
		dst[i] = 0
		for n := 0; n == 0 || n < d.k || d.k == 0 && s.Float64() >= d.p; n++ {
			d.gap.Fill(s, one[:])
			dst[i] += one[0]
		}
	}
}

func (d gapSum) Mean() float64 { return d.Moment(1) }

// Moment expands the power of one gap plus the rest by the binomial theorem.
func (d gapSum) Moment(order int) float64 {
	one := []float64{1}
	for j := 1; j <= order; j++ {
		one = append(one, d.gap.Moment(j))
	}
	if math.IsInf(one[order], 1) {
		return one[order]
	}
	sum := slices.Clone(one)
	cross := func(m int) (total float64) {
		for j, ways := 1, float64(m); j < m; j, ways = j+1, ways*float64(m-j)/float64(j+1) {
			total += ways * one[j] * sum[m-j]
		}
		return total
	}
	for m := 1; m <= order && d.k == 0; m++ {
		sum[m] = (one[m] + (1-d.p)*cross(m)) / d.p
	}
	for range d.k - 1 {
		for m := order; m > 0; m-- {
			sum[m] += one[m] + cross(m)
		}
	}
	return sum[order]
}

func (d gapSum) Transform(s complex128) complex128 {
	one := d.gap.Transform(s)
	if d.k > 0 {
		return cmplx.Pow(one, complex(float64(d.k), 0))
	}
	return complex(d.p, 0) * one / (1 - complex(1-d.p, 0)*one)
}
