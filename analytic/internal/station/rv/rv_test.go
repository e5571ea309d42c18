package rv

import (
	"math"
	"testing"

	"github.com/kendall-sim/kendall/dist"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*want) {
		t.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

func TestCommonStep(t *testing.T) {
	for _, c := range [][3]float64{{0.3, 0.1, 0.1}, {0.4, 1.5, 0.1}, {1, 1.0 / 3, 1.0 / 3}, {2e-9, 0, 2e-9}, {1, math.Sqrt2, 0}} {
		near(t, "step", CommonStep(c[0], c[1]), c[2], 1e-12)
	}
}

func TestAtomsAddUpAsWritten(t *testing.T) {
	law := Sum(Sometimes(0.5, Constant(0.1)), Constant(0.2)).Law(t.Context())
	mass, _ := law.Mass(0.3)
	above, _ := law.Survival(0.3)
	if mass != 0.5 || above != 0 {
		t.Errorf("P(X = 0.3) = %g and P(X > 0.3) = %g, want 0.5 and 0", mass, above)
	}
}

func TestInversionAtCorners(t *testing.T) {
	uniform := Of(dist.Uniform{Max: 1})
	triangle, shifted := Sum(uniform, uniform).Law(t.Context()), Sum(Constant(1), Exponential(2)).Law(t.Context())
	for _, x := range []float64{1, 1.0001, 1.5} {
		p, _ := triangle.Survival(x)
		near(t, "triangle", p, (2-x)*(2-x)/2, 1e-7)
		p, _ = shifted.Survival(x)
		near(t, "shifted exponential", p, math.Exp(2-2*x), 1e-10)
	}
}

// The arrivals during an exponential time are geometric.
func TestArrivalTails(t *testing.T) {
	tails, excess, err := ArrivalTails(t.Context(), dist.Exponential{Rate: 1}, 3, 100)
	if err != nil {
		t.Fatal(err)
	}
	for j, p := range tails {
		near(t, "tail", p, math.Pow(0.75, float64(j+1)), 1e-10)
	}
	near(t, "excess", excess, 3*math.Pow(0.75, 100), 1e-10)
}

func TestTableWithAGeometricTail(t *testing.T) {
	count := Table{P: []float64{1}, Ratio: 0.8}.Normalized()
	near(t, "variance", count.Var().Variance, 20, 1e-12)
	near(t, "mean excess", count.Excess(3).Var().Mean, 4*0.512, 1e-12)
	// Thinning keeps it geometric.
	p, _ := Thinned(count.Var(), 0.25).Law(t.Context()).Survival(9)
	near(t, "thinned tail", p, 1.0/1024, 1e-9)
}
