package markov

import (
	"fmt"
	"math"
	"strconv"

	"github.com/kendall-sim/kendall/analytic/internal/theory"
)

const (
	// DefaultStates is the limit that takes about a second at worst.
	DefaultStates = 40_000
	// mostStates keeps the numbers of states and moves within 32 bits.
	mostStates = 50_000_000
	// The work and the memory allowed for each state of the limit.
	workPerState, bytesPerState = 20_000, 1700
	// A chain thought to have no more than whole states is built whole.
	whole = 20_000
)

// limits bounds the growth of a space.
type limits struct {
	states, memory int
	// first is how many states to explore before solving anything.
	first int
	// expected is the estimate of the states needed.
	expected float64
	// dimensions bounds the power of the digits by which the size is taken to grow.
	dimensions float64
	// bounded says that the chain is finite.
	bounded bool
}

// sizeError says that a chain is beyond the limit.
type sizeError string

func (e sizeError) Error() string { return string(e) }
func (e sizeError) Unwrap() error { return theory.ErrTooLarge }

func tooLarge(format string, args ...any) error { return sizeError(fmt.Sprintf(format, args...)) }

// plan declines a chain whose estimate is far beyond so many states.
func (sys *system) plan(states int, margin float64) (limits, error) {
	likely, all := sys.estimate()
	l := limits{states: states, memory: bytesPerState * max(states, DefaultStates), first: 200, expected: likely, bounded: !math.IsInf(all, 1)}
	for _, st := range sys.stations {
		l.dimensions += float64(len(st.classes) * len(st.classes))
	}
	switch {
	case sys.mayDeadlock && all <= margin*float64(states),
		// If most states matter, solving for fewer first is wasted.
		all <= 1.05*float64(states) && likely >= all/2:
		l.first = states
	case sys.mayDeadlock || all <= whole:
		l.first = whole
	case likely > margin*float64(states):
		return l, l.beyond(likely)
	}
	return l, nil
}

// beyond is the error for a chain that needs about so many states, or an unknown number if that is 0.
func (l limits) beyond(needed float64) error {
	if needed <= float64(l.states) {
		return tooLarge("its Markov chain has more than the limit of %s states", commas(l.states))
	}
	size := "about " + commas(int(roughly(needed)))
	if needed > 1e100 {
		size = "more than 1e+100"
	} else if needed >= 1e10 {
		size = fmt.Sprintf("about %.0e", needed)
	}
	return tooLarge("its Markov chain would have %s states, and the limit is %s", size, commas(l.states))
}

// roughly rounds up to two digits.
func roughly(x float64) float64 {
	unit := math.Pow(10, max(math.Floor(math.Log10(x))-1, 0))
	return math.Ceil(x/unit) * unit
}

func commas(n int) string {
	text := strconv.Itoa(n)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// trend is the size of a space and the digits of probability that it held, a round ago.
type trend struct{ size, digits float64 }

// hopeless fails if a space that neglects leak will not get within allowance in the limit.
func (l limits) hopeless(last *trend, size int, leak, allowance float64) error {
	now, needed := trend{float64(size), -math.Log10(leak)}, l.expected
	defer func() { *last = now }()
	// With geometric tails the size is a power of the digits.
	if last.digits > 2 && now.digits > last.digits && now.size >= 2*last.size {
		power := math.Log(now.size/last.size) / math.Log(now.digits/last.digits)
		needed = now.size * math.Pow(-math.Log10(allowance)/now.digits, min(power, l.dimensions))
	}
	limit := float64(l.states)
	switch {
	case leak > 0.05 && !l.bounded && now.size >= 16*l.expected && now.size >= limit/8:
		return tooLarge("the queues outgrow a Markov chain of %s states, and may be unstable", commas(size))
	case now.size >= limit, now.size >= limit/4 && needed > 3*limit, now.size >= limit/16 && min(needed, l.expected) > 1.2*limit:
		return l.beyond(needed)
	}
	return nil
}
