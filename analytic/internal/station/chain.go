package station

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kendall-sim/kendall/analytic/internal/station/rv"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
)

// Chain is a birth–death process on 0, 1, 2, …, which starts at 0.
type Chain struct {
	// Birth and Death are the rates out of state n. The first state with no
	// births is the last.
	Birth, Death func(n int) float64
	// Steady, if positive, is a state from which on both rates are constant.
	Steady int
	// Regular promises that once the probabilities fall they go on falling.
	Regular bool
}

const (
	// maxStates is the most states of a Chain.
	maxStates = 1 << 22
	// lookAhead is how many states of a Chain that is not Regular are examined,
	// however unlikely they seem.
	lookAhead = 1 << 14
)

// Stationary is the chain's stationary distribution, from detailed balance.
func (c Chain) Stationary(ctx context.Context) (rv.Table, error) {
	// Weights are kept as fraction and exponent: they may span any range.
	fractions, exponents, top := []float64{1}, []int{0}, 0
	ratio := 0.0
	for n := 0; ; n++ {
		birth := c.Birth(n)
		if birth == 0 {
			break
		}
		death := c.Death(n + 1)
		if !(birth > 0 && death >= 0) {
			return rv.Table{}, fmt.Errorf("a rate is negative or undefined with %d jobs present", n+1)
		}
		if c.Steady > 0 && n >= c.Steady {
			if ratio = birth / death; !stable(ratio) {
				return rv.Table{}, theory.ErrUnbounded
			}
			break
		}
		fraction, exponent := math.Frexp(fractions[n] * birth / death)
		if math.IsInf(fraction, 1) {
			// Nothing leads back down, so the states so far are transient.
			fraction, exponent = 1, top-exponents[n]+2000
		}
		fractions, exponents = append(fractions, fraction), append(exponents, exponents[n]+exponent)
		top = max(top, exponents[n+1])
		fallen := top - exponents[n+1]
		if fraction == 0 || (c.Regular || n >= lookAhead) && (fallen > 1000 || fallen > 100 && n >= 4*lookAhead) {
			if !c.Regular && !c.fallsBeyond(n) {
				return rv.Table{}, theory.ErrUnbounded
			}
			break
		}
		if n >= maxStates {
			return rv.Table{}, fmt.Errorf("%w: over %d states are likely", theory.ErrTooLarge, maxStates)
		}
		if n%4096 == 0 && ctx.Err() != nil {
			return rv.Table{}, ctx.Err()
		}
		if n == lookAhead && !c.Regular && birth >= death && !c.fallsBeyond(maxStates) {
			return rv.Table{}, theory.ErrUnbounded
		}
	}
	for n := range fractions {
		fractions[n] = math.Ldexp(fractions[n], exponents[n]-top)
	}
	for ratio == 0 && fractions[len(fractions)-1] == 0 {
		fractions = fractions[:len(fractions)-1]
	}
	return rv.Table{P: slices.Clip(fractions), Ratio: ratio}.Normalized(), nil
}

// fallsBeyond samples the states above n for one where births outpace deaths.
func (c Chain) fallsBeyond(n int) bool {
	for n++; n < 1<<30 && c.Birth(n) > 0; n *= 2 {
		if !(c.Birth(n) < c.Death(n+1)) {
			return false
		}
	}
	return true
}
