package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

// Verify simulates a scenario, solves it, and judges their agreement and the
// scenario's expectations. If ctx ends, it returns what was finished with ctx's error.
func Verify(ctx context.Context, s *model.Scenario, options Options) (*Result, error) {
	return verify(ctx, []*model.Scenario{s}, 0, options)
}

// VerifyAll verifies scenarios in turn under one alpha for all their checks, and
// passes each one's result or error to each. It stops early if ctx ends.
func VerifyAll(ctx context.Context, scenarios []*model.Scenario, options Options, each func(i int, r *Result, err error)) {
	for i := range scenarios {
		r, err := verify(ctx, scenarios, i, options)
		if each(i, r, err); err != nil && ctx.Err() != nil {
			return
		}
	}
}

// verification is a measurement with claims to judge.
type verification struct {
	*measurement
	claims   []claim
	baseline *baseline
	// alpha is this scenario's share, and looks counts the times that the claims
	// have been judged and found undecided.
	alpha float64
	looks int
}

// verify verifies the i-th of the scenarios that share alpha.
func verify(ctx context.Context, scenarios []*model.Scenario, i int, options Options) (*Result, error) {
	m, err := prepare(scenarios[i], nil, options)
	if err != nil {
		return nil, err
	}
	// A regression on the inputs would hide a fault in the sampling of them.
	m.plain, m.fineness = true, min(m.run.Precision, m.run.Tolerance/2)
	v := &verification{measurement: m, alpha: m.run.Alpha / float64(len(scenarios))}
	if v.baseline, err = m.matchBaseline(scenarios, i); err != nil {
		return nil, err
	}
	if err = m.consult(ctx); err == nil {
		v.claims = append(m.claims(), v.baselineClaims()...)
		err = v.decide(ctx)
	}
	r, err := m.finish(ctx, err)
	if r != nil {
		v.judge(r)
		v.explainBaseline(r)
	}
	return r, err
}

// decide simulates until the claims that matter are decided, or cannot be.
//
// How wide the intervals are decides when to look at them, and costs no alpha. A
// look at where they lie does, so each further look gets a smaller share of it.
func (v *verification) decide(ctx context.Context) error {
	if err := v.pursue(ctx, v.widthNeed); err != nil {
		return err
	}
	for v.canGrow() {
		need := v.decisionNeed()
		if need <= 1 {
			break
		}
		goal, before := need*v.pool.measured, v.spent
		if err := v.extend(ctx, func() float64 { return goal / v.pool.measured }); err != nil || v.spent == before {
			return err
		}
		v.looks++
	}
	return nil
}

// trial is the claims as they stand at one look.
type trial struct {
	target              map[int]bool
	onTargets, onOthers estimator
}

// trial shares alpha among the claims (Bonferroni). The targets get half, however
// many other rows there are, so that a large network does not blunt them.
func (v *verification) trial() trial {
	t := trial{target: map[int]bool{}}
	for _, row := range v.targets() {
		t.target[row] = true
	}
	targets, others := 0, len(v.littleRows())
	for _, c := range v.claims {
		if t.target[c.row] {
			targets++
		} else {
			others++
		}
	}
	alpha := v.alpha
	if !v.fixed() { // 1/2 + 1/6 + 1/12 + … = 1
		alpha /= float64((v.looks + 1) * (v.looks + 2))
	}
	if targets > 0 && others > 0 {
		alpha /= 2
	}
	t.onTargets, t.onOthers = v.estimator(alpha/float64(max(targets, 1))), v.estimator(alpha/float64(max(others, 1)))
	return t
}

func (t trial) estimate(row int) stats.Estimate {
	if t.target[row] {
		return t.onTargets.of(row)
	}
	return t.onOthers.of(row)
}

// widthNeed is the factor by which the work must grow for the targets to be
// precise, and their simultaneous intervals narrow enough to pass.
func (v *verification) widthNeed() float64 {
	t, need := v.trial(), 0.0
	bounded := map[int]bool{}
	for _, c := range v.claims {
		if !t.target[c.row] {
			continue
		}
		switch e := t.estimate(c.row); {
		case c.onesided():
			// An event may be too rare to measure, and plainly rarer than its limit.
			bounded[c.row] = isProportion(v.selectors[c.row]) && (e.Few || e.High < c.reference/2)
		case c.reference == 0:
			bounded[c.row] = c.against == "exact"
		case !e.Few || !e.Bounded || e.High >= c.reference:
			// Two thirds of the tolerance leaves a third for the estimate's own error.
			need = max(need, v.need(c.row, e, 0.65*v.run.Tolerance*e.Value))
		}
	}
	return max(need, v.needFor(slices.DeleteFunc(slices.Clone(v.targets()), func(row int) bool { return bounded[row] })))
}

// decisionNeed is the factor by which the work must grow for a verdict.
func (v *verification) decisionNeed() float64 {
	t := v.trial()
	need, easiest, passed, targeted := 0.0, 0.0, false, false
	for _, c := range v.claims {
		e := t.estimate(c.row)
		verdict := c.judge(e)
		if verdict == Fail {
			return 0
		}
		passed, targeted = passed || verdict == Pass, targeted || t.target[c.row]
		if verdict == Inconclusive {
			switch n := v.needToDecide(c, e); {
			case t.target[c.row]:
				need = max(need, n)
			case n > 1 && (easiest == 0 || n < easiest):
				easiest = n
			}
		}
	}
	if !passed && !targeted {
		return easiest
	}
	return need
}

// judge adds the checks and the verdicts to a result.
func (v *verification) judge(r *Result) {
	r.Verdict = Inconclusive
	if v.pool == nil || v.pool.replications == 0 {
		return
	}
	t, doubt := v.trial(), v.doubt()
	failed, passed, referenced := false, false, false
	var undecided []int
	record := func(i int, check Check) {
		if doubt != "" {
			check.Verdict = Inconclusive
		}
		row := &r.Metrics[i]
		row.Checks = append(row.Checks, check)
		if row.Verdict != Fail && (row.Verdict != Inconclusive || check.Verdict == Fail) {
			row.Verdict = check.Verdict
		}
		failed, passed, referenced = failed || check.Verdict == Fail, passed || check.Verdict == Pass, referenced || t.target[i]
		if t.target[i] && check.Verdict == Inconclusive && !slices.Contains(undecided, i) {
			undecided = append(undecided, i)
		}
	}
	for _, c := range v.claims {
		e := t.estimate(c.row)
		check := Check{Against: c.against, Reference: c.reference, Verdict: c.judge(e)}
		if e.Bounded {
			check.Low, check.High = new(e.Low), new(e.High)
		}
		record(c.row, check)
	}
	for _, row := range v.targets() {
		// Theory has an answer, which no simulation can confirm.
		if v.theory[row].Infinite && r.Metrics[row].Checks == nil {
			r.Metrics[row].Verdict, undecided = Inconclusive, append(undecided, row)
		}
	}
	for _, row := range v.littleRows() {
		if check, broken := v.little(row, t.onOthers); broken && doubt == "" {
			record(row, check)
		}
	}

	shortfall := r.Unanswered
	switch r.Unanswered = ""; {
	case failed:
		r.Verdict = Fail
	case r.Interrupted:
	case doubt != "":
		r.Unanswered = doubt
	case passed && len(undecided) == 0:
		r.Verdict = Pass
		if !referenced {
			r.Warnings = append(r.Warnings, "no target has an exact value or an expectation, so the verdict rests on the other metrics")
		}
	default:
		r.Unanswered = v.whyUndecided(r, undecided)
	}
	if shortfall != "" && shortfall != r.Unanswered && r.Unanswered == "" {
		r.Warnings = append(r.Warnings, shortfall)
	}
}

func (v *verification) whyUndecided(r *Result, undecided []int) string {
	if len(v.claims)+len(undecided) == 0 {
		return sentence("nothing to check against", v.theory[v.targets()[0]].Reason) + "; add an [[expect]], or use run"
	}
	subject, row := "every check is", 0
	if len(undecided) == 0 {
		row = v.claims[0].row
	} else {
		row = undecided[0]
		subject = text.Excerpt(r.Metrics[row].Selector) + " is"
		if len(undecided) > 1 {
			subject = fmt.Sprintf("%s, like %d more, is", text.Excerpt(r.Metrics[row].Selector), len(undecided)-1)
		}
	}
	reason := fmt.Sprintf("the budget of %g events cannot make its interval narrow enough; raise max_events or tolerance", float64(v.run.MaxEvents))
	switch e := v.reported().of(row); {
	case v.void(row) || v.periodsTooLong(row, e):
		reason = r.Metrics[row].Note
	case v.pool.replications == 1 && !e.Bounded:
		reason = "one replication gives no interval"
	case e.Few:
		reason = "it rests on too few events"
	case e.Tied:
		reason = "its level lies at a step of the distribution"
	case v.fixed():
		reason = "its interval is too wide; raise replications or duration"
	}
	return subject + " inconclusive: " + reason
}
