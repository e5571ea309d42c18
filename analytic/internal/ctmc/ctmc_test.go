package ctmc

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func ample() *Budget { return NewBudget(context.Background(), 1e12) }

// lattice is independent M/M/1/K queues, whose law is a product of geometric ones.
func lattice(side int, up, down []float64) (*Chain, []float64) {
	n := int(math.Pow(float64(side), float64(len(up))))
	c, law := New(n, 2*len(up)*n), make([]float64, n)
	for i := range n {
		law[i] = 1
		for d, stride := 0, 1; d < len(up); d, stride = d+1, stride*side {
			at := i / stride % side
			law[i] *= math.Pow(up[d]/down[d], float64(at))
			if at < side-1 {
				c.Add(int32(i+stride), up[d])
			}
			if at > 0 {
				c.Add(int32(i-stride), down[d])
			}
		}
		c.End(0)
	}
	floats.Scale(1/floats.Sum(law), law)
	return c, law
}

// cycle is three queues in a ring with so many jobs, by Gordon and Newell. It is not reversible.
func cycle(jobs int, rates [3]float64) (*Chain, []float64) {
	index := func(a, b int) int32 { return int32(a*(jobs+1) - a*(a-1)/2 + b) }
	c := New(0, 0)
	var law []float64
	for a := 0; a <= jobs; a++ {
		for b := 0; a+b <= jobs; b++ {
			law = append(law, math.Pow(rates[2]/rates[0], float64(a))*math.Pow(rates[2]/rates[1], float64(b)))
			if a > 0 {
				c.Add(index(a-1, b+1), rates[0])
			}
			if b > 0 {
				c.Add(index(a, b-1), rates[1])
			}
			if a+b < jobs {
				c.Add(index(a+1, b), rates[2])
			}
			c.End(0)
		}
	}
	floats.Scale(1/floats.Sum(law), law)
	return c, law
}

func TestStationary(t *testing.T) {
	for name, test := range map[string]struct {
		build func() (*Chain, []float64)
		exact bool
	}{
		"line":       {func() (*Chain, []float64) { return lattice(5000, []float64{0.999}, []float64{1}) }, true},
		"small grid": {func() (*Chain, []float64) { return lattice(20, []float64{1, 3}, []float64{2, 1}) }, true},
		"heavy grid": {func() (*Chain, []float64) { return lattice(200, []float64{0.99, 1}, []float64{1, 1}) }, false},
		"steep grid": {func() (*Chain, []float64) { return lattice(200, []float64{0.5, 1.5}, []float64{1, 1}) }, false},
		"stiff cube": {func() (*Chain, []float64) { return lattice(25, []float64{900, 1, 8e-4}, []float64{1e3, 1.1, 1e-3}) }, false},
		"six axes": {func() (*Chain, []float64) {
			return lattice(5, []float64{1, 2, 3, 4, 5, 6}, []float64{6, 5, 4, 3, 2, 1})
		}, false},
		"ring": {func() (*Chain, []float64) { return cycle(300, [3]float64{1, 1.01, 0.98}) }, false},
	} {
		c, want := test.build()
		got := make([]float64, c.Len())
		budget := ample()
		exact, err := c.Stationary(budget, got, Tight)
		t.Logf("%s: %d states, %.0f units of work each", name, c.Len(), (1e12-budget.left)/float64(c.Len()))
		if gap := floats.Distance(got, want, 1); err != nil || exact != test.exact || !(gap < 1e-9) {
			t.Errorf("%s: off by %g, exact %v, error %v", name, gap, exact, err)
		}
	}
}

func TestEliminationKeepsSmallProbabilities(t *testing.T) {
	for _, up := range []float64{0.5, 2} {
		c, _ := lattice(3000, []float64{up}, []float64{1})
		got := make([]float64, c.Len())
		if _, err := c.Stationary(ample(), got, Tight); err != nil {
			t.Fatal(err)
		}
		if up > 1 {
			slices.Reverse(got)
		}
		if want := math.Pow(0.5, 501); math.Abs(got[500]/want-1) > 1e-12 {
			t.Errorf("rate %g: got %g, want %g", up, got[500], want)
		}
	}
}

func TestOccupation(t *testing.T) {
	// With one rate of exit everywhere and a stationary start, the times are the law over that rate.
	for _, side := range []int{10, 200} {
		c, law := lattice(side, []float64{0.95, 1}, []float64{1, 1})
		floats.AddConst(1e-3, c.Exit)
		got, err := c.Occupation(ample(), law)
		if err != nil {
			t.Fatal(err)
		}
		floats.Scale(1e-3, got)
		if gap := floats.Distance(got, law, 1); !(gap < 1e-9) {
			t.Errorf("side %d: off by %g", side, gap)
		}
	}
}

func TestEvolve(t *testing.T) {
	c, _ := lattice(2, []float64{2}, []float64{3})
	for _, at := range []float64{1e-3, 0.4, 2000} {
		end, time, err := c.Evolve(ample(), []float64{1, 0}, at)
		want := -0.4 * math.Expm1(-5*at)
		if err != nil || math.Abs(end[1]-want) > 1e-12 || math.Abs(time[1]-(0.4*at-want/5)) > 1e-12*at {
			t.Errorf("at %g: %v, %v, %v", at, end, time, err)
		}
	}
}

func TestPassage(t *testing.T) {
	// Half the mass survives a stage of rate 2, and then takes another.
	c := New(2, 1)
	c.Add(1, 1)
	c.End(1)
	c.End(2)
	tail, err := c.Passage(ample(), []float64{1, 0}, []float64{0, 2}, 0.5)
	if err != nil {
		t.Fatal(err)
	}
	for _, x := range []float64{0, 1, 9, 1e12} {
		if got, err := tail.Survival(x); err != nil || math.Abs(got-(1+2*x)*math.Exp(-2*x)) > 1e-14 {
			t.Errorf("P(T > %g) = %g, %v", x, got, err)
		}
	}
	if mean, square, err := tail.Moments(); err != nil || math.Abs(mean-1)+math.Abs(square-1.5) > 1e-14 {
		t.Errorf("moments %g, %g, %v", mean, square, err)
	}
}

func TestBudget(t *testing.T) {
	c, _ := lattice(30, []float64{1, 1}, []float64{2, 2})
	if _, err := c.Stationary(NewBudget(t.Context(), 1e5), make([]float64, c.Len()), Tight); !errors.Is(err, ErrTooLong) {
		t.Errorf("small budget: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := c.Evolve(NewBudget(ctx, 1e12), make([]float64, c.Len()), 1); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
