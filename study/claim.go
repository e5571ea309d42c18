package study

import (
	"math"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

// claim is something said of a row's true value, which verification judges.
type claim struct {
	row       int
	against   string
	reference float64
	// judge is given the row's estimate at the simultaneous level.
	judge func(stats.Estimate) Verdict
}

func (c claim) onesided() bool { return c.against == "min" || c.against == "max" }

// claims lists what theory and the user say of the rows.
func (m *measurement) claims() []claim {
	var claims []claim
	for row, answer := range m.theory {
		if answer.Exact != nil && isSize(*answer.Exact) {
			claims = append(claims, m.equality(row, "exact", *answer.Exact, answer.ErrorBound))
		}
	}
	for _, expect := range m.scenario.Expect {
		claims = append(claims, m.expectation(expect)...)
	}
	return claims
}

// expectation is the claims in an expectation about one of the rows.
func (m *measurement) expectation(expect model.Expect) (claims []claim) {
	row := m.row(expect.Metric)
	if expect.Equals != nil {
		claims = append(claims, m.equality(row, "equals", *expect.Equals, 0))
	}
	if expect.Min != nil {
		claims = append(claims, m.limit(row, "min", *expect.Min))
	}
	if expect.Max != nil {
		claims = append(claims, m.limit(row, "max", *expect.Max))
	}
	return claims
}

// slack is how far rounding alone can take a row's estimate from a reference.
func (m *measurement) slack(row int, reference float64) float64 {
	slack := 1e-9 * math.Abs(reference)
	if selector := m.selectors[row]; selector.Metric.IsTime() && !isProportion(selector) && selector.Statistic != model.Variance {
		// A time is the difference of two readings of the clock.
		slack += 1e-15 * (m.pool.warmup + m.pool.measured/float64(m.pool.replications))
	}
	return slack
}

// equality is the claim that a row's value is within errorBound of reference.
func (m *measurement) equality(row int, against string, reference, errorBound float64) claim {
	return claim{row, against, reference, func(e stats.Estimate) Verdict {
		slack := m.slack(row, reference) + errorBound
		if against == "exact" {
			slack += 1e-7 * reference // what a solver may leave unsaid
		}
		exact := m.theory[row].Exact
		switch {
		case m.theory[row].Infinite:
			return Fail
		case e.Observed && e.Value == 0 && reference == 0 && exact != nil && *exact == 0 && m.theory[row].ErrorBound == 0:
			// No interval is within a share of zero. Theory says never, and it never happened.
			return Pass
		case !e.Bounded:
			return Inconclusive
		case reference < e.Low-slack || reference > e.High+slack:
			return Fail
		case max(e.High-reference, reference-e.Low) <= m.run.Tolerance*math.Abs(reference)+min(slack, 1e-9*max(reference, 1)):
			return Pass
		}
		return Inconclusive
	}}
}

// limit is the claim that a row's value is at least ("min") or at most ("max") reference.
func (m *measurement) limit(row int, against string, reference float64) claim {
	return claim{row, against, reference, func(e stats.Estimate) Verdict {
		if m.theory[row].Infinite {
			e = stats.Estimate{Bounded: true, Low: math.Inf(1), High: math.Inf(1)}
		}
		if !e.Bounded {
			return Inconclusive
		}
		// These are how far the ends of the interval are on the right side.
		worst, best := reference-e.High, reference-e.Low
		if against == "min" {
			worst, best = e.Low-reference, e.High-reference
		}
		switch slack := m.slack(row, reference); {
		case worst >= -slack:
			return Pass
		case best < -slack:
			return Fail
		}
		return Inconclusive
	}}
}

// needToDecide is the factor by which the work should grow before an undecided
// claim is judged again, or 0 if that is not worth it.
func (m *measurement) needToDecide(c claim, e stats.Estimate) float64 {
	if e.Few && e.Bounded && c.against == "max" && c.reference > 0 && e.Value < c.reference {
		// The bound on an event that does not happen falls in proportion to the work.
		return m.within(max(1.2*e.High/c.reference, 2))
	}
	goal := 0.5 * m.run.Tolerance * e.Value
	if c.against == againstBaseline && e.Bounded && e.HalfWidth() <= goal {
		return 0 // the doubt that is left is the baseline's own
	}
	if c.onesided() {
		goal = max(0.8*math.Abs(e.Value-c.reference), e.HalfWidth()/3)
	}
	if e.Bounded && e.Floor > 0.8*e.HalfWidth() {
		return 0
	}
	if need := m.need(c.row, e, min(goal, e.HalfWidth()/math.Sqrt2)); need > 1 {
		return max(need, 2)
	}
	return 0
}
