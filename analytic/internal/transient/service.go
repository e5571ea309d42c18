package transient

import (
	"cmp"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/dist"
	"gonum.org/v1/gonum/integrate/quad"
)

// service integrates the tail of a service time, and remembers its integrals.
type service struct {
	tail  dist.Survivor
	mean  float64
	atoms []dist.Atom
	// knots are increasing points from 0, with the integrals up to each.
	knots []knot
	// nodes and weights are a Gauss–Legendre rule on [0, 1].
	nodes, weights [8]float64
}

type knot struct{ x, limited, weighted float64 }

func newService(d dist.Distribution) *service {
	s := &service{tail: d.(dist.Survivor), mean: d.Mean(), atoms: theory.Atoms(d), knots: []knot{{}}}
	quad.Legendre{}.FixedLocations(s.nodes[:], s.weights[:], 0, 1)
	return s
}

// survival is P(S > x). A service that ends at x as the user wrote it has ended.
func (s *service) survival(x float64) float64 {
	if x < 0 {
		return 1
	}
	return s.tail.Survival(x * (1 + 1e-14))
}

func (s *service) mass(x float64) float64 {
	if i, _ := s.firstAtom(x * (1 - 1e-12)); i < len(s.atoms) && s.atoms[i].Value <= x*(1+1e-12) {
		return s.atoms[i].Probability
	}
	return 0
}

func (s *service) firstAtom(from float64) (int, bool) {
	return slices.BinarySearchFunc(s.atoms, from, func(a dist.Atom, x float64) int { return cmp.Compare(a.Value, x) })
}

// limited is ∫ P(S > u) du from 0 to x, the mean of min(S, x).
func (s *service) limited(x float64) float64 { return s.upTo(x).limited }

// weighted is ∫ u·P(S > u) du from 0 to x.
func (s *service) weighted(x float64) float64 { return s.upTo(x).weighted }

// upTo integrates from the last knot before x. Knots are at the atoms, where the
// tail jumps, and otherwise at most twice as far out as the one before.
func (s *service) upTo(x float64) knot {
	for last := s.knots[len(s.knots)-1]; last.x < x; last = s.knots[len(s.knots)-1] {
		next := 2 * last.x
		if next == 0 {
			next = min(x, cmp.Or(s.mean, x)) / 1024
		}
		if i, _ := s.firstAtom(math.Nextafter(last.x, math.Inf(1))); i < len(s.atoms) {
			next = min(next, s.atoms[i].Value)
		}
		s.extend(next, 0)
	}
	i, found := slices.BinarySearchFunc(s.knots, x, func(k knot, x float64) int { return cmp.Compare(k.x, x) })
	if found {
		return s.knots[i]
	}
	return s.rule(s.knots[i-1], x)
}

// extend adds knots up to x, halving until the rule is accurate between each two.
func (s *service) extend(x float64, depth int) {
	from := s.knots[len(s.knots)-1]
	middle := (from.x + x) / 2
	whole, halves := s.rule(from, x), s.rule(s.rule(from, middle), x)
	// A drop that falls between the rule's nodes shows at the ends of the interval.
	drop := s.tail.Survival(from.x) - s.tail.Survival(x*(1-1e-15))
	if depth < 40 && (drop > 0.05 || math.Abs(whole.limited-halves.limited) > 1e-14*halves.limited) {
		s.extend(middle, depth+1)
		s.extend(x, depth+1)
		return
	}
	s.knots = append(s.knots, halves)
}

func (s *service) rule(from knot, x float64) knot {
	to, width := from, x-from.x
	for i, node := range s.nodes {
		u := from.x + node*width
		part := s.weights[i] * width * s.tail.Survival(u)
		to.limited, to.weighted = to.limited+part, to.weighted+u*part
	}
	to.x = x
	return to
}
