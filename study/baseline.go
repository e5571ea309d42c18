package study

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/stats"
)

const (
	againstBaseline = "baseline"
	maxSavedBytes   = 256 << 20
)

// ReadResults reads the JSON results of run, solve or verify: one object, several
// in a row or an array of them, in any layout and common encoding.
func ReadResults(r io.Reader) ([]*Result, error) {
	const remedy = "save one with kendall verify SCENARIO --output FILE.json"
	raw, err := io.ReadAll(io.LimitReader(text.NewReader(r), maxSavedBytes+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > maxSavedBytes {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", maxSavedBytes>>20)
	}
	var results []*Result
	for decoder := json.NewDecoder(bytes.NewReader(raw)); ; {
		var value json.RawMessage
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("it is not whole JSON (%s); %s", text.Safe(err.Error()), remedy)
		}
		if value[0] != '[' {
			value = slices.Concat([]byte("["), value, []byte("]"))
		}
		var some []*Result
		if err := json.Unmarshal(value, &some); err != nil {
			if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
				return nil, fmt.Errorf("its field %s is not what Kendall writes; %s", text.Quote(wrong.Field), remedy)
			}
			return nil, errors.New("it is JSON, but not a result; " + remedy)
		}
		results = append(results, some...)
	}
	// A scenario that ended in an error has an object with no metrics.
	results = slices.DeleteFunc(results, func(r *Result) bool { return r == nil || r.Schema < 1 || len(r.Metrics) == 0 })
	if len(results) == 0 {
		return nil, errors.New("it holds no result of run, solve or verify; " + remedy)
	}
	for _, r := range results {
		if r.Schema > 1 {
			return nil, fmt.Errorf("its schema is %d, and this Kendall reads schema 1: use a newer Kendall", r.Schema)
		}
	}
	return results, nil
}

// baseline is a scenario's earlier result, matched to its rows.
type baseline struct {
	// result is nil if there is none for this scenario.
	result *Result
	rows   map[int]*Row
}

// savedFor finds the earlier result of the i-th scenario: by name, in order among
// equal names, or whatever its name if there is only one of each.
func savedFor(saved []*Result, scenarios []*model.Scenario, i int) *Result {
	if len(saved) == 1 && len(scenarios) == 1 {
		return saved[0]
	}
	namesakes := 0
	for _, s := range scenarios[:i] {
		if s != nil && s.Name == scenarios[i].Name {
			namesakes++
		}
	}
	for _, r := range saved {
		if r != nil && r.Scenario == scenarios[i].Name {
			if namesakes--; namesakes < 0 {
				return r
			}
		}
	}
	return nil
}

// matchBaseline finds the baseline of a measurement of the i-th scenario. It is nil
// if none was asked for.
func (m *measurement) matchBaseline(scenarios []*model.Scenario, i int) (*baseline, error) {
	if len(m.options.Baseline) == 0 {
		return nil, nil
	}
	s := m.scenario
	b := &baseline{result: savedFor(m.options.Baseline, scenarios, i), rows: map[int]*Row{}}
	switch {
	case b.result != nil:
	case slices.ContainsFunc(scenarios, func(other *model.Scenario) bool {
		return other != nil && savedFor(m.options.Baseline, []*model.Scenario{other, nil}, 0) != nil
	}):
		return b, nil // a scenario that is new since the baseline
	default:
		return nil, fmt.Errorf("the baseline has no result named %s: save it again, or give the scenario its old name", text.Quote(s.Name))
	}
	if unit := b.result.TimeUnit; unit != s.TimeUnit && unit != "" && s.TimeUnit != "" {
		return nil, fmt.Errorf("the baseline's times are in %s and the scenario's in %s: save the baseline again", text.Excerpt(unit), s.TimeUnit)
	}
	for k := range b.result.Metrics {
		old := &b.result.Metrics[k]
		selector, err := s.ParseSelector(old.Selector)
		if row := m.lookUp(selector); row >= 0 && err == nil && cmp.Or(old.Estimate, old.Exact) != nil {
			b.rows[row] = old
		}
	}
	if len(b.rows) == 0 {
		return nil, errors.New("the baseline has a value for none of the scenario's metrics: save it again from this scenario")
	}
	return b, nil
}

// baselineClaims says of each row that it has not moved.
func (v *verification) baselineClaims() (claims []claim) {
	if v.baseline == nil {
		return nil
	}
	// The saved interval is stretched to a level at least as strict as the new one's.
	little, stretches := len(v.littleRows()), map[int]float64{}
	stretch := func() float64 {
		if stretches[v.looks] == 0 {
			stretches[v.looks] = v.baseline.stretch(v.alpha / float64(2*(len(v.claims)+little)*(v.looks+1)*(v.looks+2)))
		}
		return stretches[v.looks]
	}
	for row := range v.selectors {
		if old := v.baseline.rows[row]; old != nil {
			claims = append(claims, v.unmoved(row, old, stretch))
		}
	}
	return claims
}

// stretch is the factor that takes the saved intervals to another risk.
func (b *baseline) stretch(risk float64) float64 {
	confidence := b.result.Confidence
	if !(confidence > 0 && confidence < 1) {
		confidence = 0.95
	}
	t := distuv.StudentsT{Sigma: 1, Nu: float64(max(min(b.result.Replications, mostSections/4)-1, 1))}
	return t.Quantile(max(risk, 1e-15)/2) / t.Quantile((1-confidence)/2)
}

// unmoved fails if the move is both significant and more than the tolerance. The
// two runs count as independent; on one seed they agree more, so that is cautious.
func (v *verification) unmoved(row int, old *Row, stretch func() float64) claim {
	was := *cmp.Or(old.Estimate, old.Exact)
	// An estimate with no interval is certain only if there was one replication to have.
	known := old.Estimate == nil || old.Low != nil && old.High != nil || v.replayed()
	return claim{row, againstBaseline, was, func(e stats.Estimate) Verdict {
		move, allowed, slack := math.Abs(e.Value-was), v.run.Tolerance*math.Abs(was), v.slack(row, was)
		switch {
		case v.theory[row].Infinite:
			return Fail
		case e.Observed && move == 0:
			return Pass
		case !e.Bounded:
			return Inconclusive
		case move <= allowed+slack && e.HalfWidth() <= allowed+slack:
			return Pass
		case move <= allowed+slack:
			return Inconclusive
		}
		// How far each interval reaches toward the other.
		now, then := e.Value-e.Low, old.ErrorBound
		if e.Value < was {
			now = e.High - e.Value
		}
		switch {
		case !known && was == 0:
			// What was never seen has now been seen often enough for an interval.
			then = now
		case !known:
			return Inconclusive
		case old.Estimate != nil && old.Low != nil && e.Value < was:
			then = stretch() * (was - *old.Low)
		case old.Estimate != nil && old.High != nil:
			then = stretch() * (*old.High - was)
		}
		if move > math.Hypot(now, then)+slack {
			return Fail
		}
		return Inconclusive
	}}
}

// explainBaseline adds to a judged result what its baseline could not tell.
func (v *verification) explainBaseline(r *Result) {
	b := v.baseline
	if b == nil {
		return
	}
	if b.result == nil {
		r.Warnings = append(r.Warnings, "the baseline has no result of this name, so nothing was compared with it")
		return
	}
	if b.result.Interrupted {
		r.Warnings = append(r.Warnings, "the baseline is of an interrupted run")
	}
	for i, row := range r.Metrics {
		if row.Target && b.rows[i] == nil {
			r.Warnings = addWarnings(r.Warnings, "the baseline has no value for "+text.Excerpt(row.Selector))
		}
		for _, check := range row.Checks {
			if row.Target && r.Verdict == Inconclusive && !r.Interrupted && v.doubt() == "" && check.Against == againstBaseline && check.Verdict == Inconclusive &&
				check.Low != nil && *check.High-*check.Low <= 2*v.run.Tolerance*check.Reference {
				r.Unanswered = text.Excerpt(row.Selector) + " is inconclusive: it has moved by more than the tolerance, " +
					"but the baseline is too rough to show that this is not chance; save a more precise one"
			}
		}
	}
	for _, old := range b.result.Metrics {
		selector, err := v.scenario.ParseSelector(old.Selector)
		if old.Target && (err != nil || v.lookUp(selector) < 0) {
			r.Warnings = addWarnings(r.Warnings, "the baseline's "+text.Excerpt(old.Selector)+" is no longer measured, so it was not compared")
		}
	}
}
