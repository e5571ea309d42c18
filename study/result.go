package study

import "github.com/kendall-sim/kendall/model"

// Result is the answer about one scenario. Its JSON form is the command's.
type Result struct {
	Schema       int      `json:"schema"`
	Scenario     string   `json:"scenario"`
	TimeUnit     string   `json:"time_unit,omitempty"`
	Seed         *uint64  `json:"seed,omitempty"`
	Confidence   float64  `json:"confidence,omitempty"`
	Replications int      `json:"replications,omitempty"`
	Warmup       *float64 `json:"warmup,omitempty"`
	// Duration is the time measured in each replication.
	Duration float64 `json:"duration,omitempty"`
	// Completions counts every simulated service, warm-up and pilots included.
	Completions *int64 `json:"completions,omitempty"`
	// Unfinished is the mean number of jobs still present at the horizon.
	Unfinished *float64 `json:"unfinished,omitempty"`
	Engine     string   `json:"engine,omitempty"`
	Verdict    Verdict  `json:"verdict,omitempty"`
	// Unanswered says why the question asked has no answer, if it has none.
	Unanswered string `json:"unanswered,omitempty"`
	// Interrupted reports that the context ended, and this is what was finished.
	Interrupted bool     `json:"interrupted,omitempty"`
	Warnings    []string `json:"warnings"`
	Metrics     []Row    `json:"metrics"`
	// Detail is set if Options.Detail is.
	Detail *Detail `json:"-"`
}

// Row is the row with this selector, spelled as in the result, or nil.
func (r *Result) Row(selector string) *Row {
	for i := range r.Metrics {
		if r.Metrics[i].Selector == selector {
			return &r.Metrics[i]
		}
	}
	return nil
}

// Row is the answer about one metric. A nil number does not apply.
type Row struct {
	Selector string `json:"selector"`
	Node     string `json:"node"`
	Class    string `json:"class"`
	// Metric is the selector without its scope: "p99(wait)".
	Metric string `json:"metric"`
	// Target reports that precision and the verdict hang on this metric.
	Target     bool     `json:"target,omitempty"`
	Estimate   *float64 `json:"estimate,omitempty"`
	Low        *float64 `json:"low,omitempty"`
	High       *float64 `json:"high,omitempty"`
	Exact      *float64 `json:"exact,omitempty"`
	ErrorBound float64  `json:"error_bound,omitempty"`
	Approx     *float64 `json:"approx,omitempty"`
	LowerBound *float64 `json:"lower_bound,omitempty"`
	UpperBound *float64 `json:"upper_bound,omitempty"`
	Method     string   `json:"method,omitempty"`
	// Infinite reports that the true value is infinite.
	Infinite bool `json:"infinite,omitempty"`
	// Note says what a reader must know: why there is no exact value, no
	// estimate or no interval.
	Note string `json:"note,omitempty"`
	// Verdict is the worst of Checks.
	Verdict Verdict `json:"verdict,omitempty"`
	Checks  []Check `json:"checks,omitempty"`
	// Parsed is the meaning of Selector.
	Parsed model.Selector `json:"-"`
}

// Check is one comparison of an estimate with a reference.
type Check struct {
	// Against is "exact", "equals", "min", "max", "baseline" or "little".
	Against   string  `json:"against"`
	Reference float64 `json:"reference"`
	// Low and High are the simultaneous interval that was compared.
	Low     *float64 `json:"low,omitempty"`
	High    *float64 `json:"high,omitempty"`
	Verdict Verdict  `json:"verdict"`
}

// Verdict is the outcome of a check, or of all of a scenario's.
type Verdict string

// The verdicts.
const (
	Pass         Verdict = "pass"
	Fail         Verdict = "fail"
	Inconclusive Verdict = "inconclusive"
)

// Detail is the material for charts.
type Detail struct {
	// Warmup is the pilot's mean number of jobs present over time, at the node
	// that settled last, which WarmupNode names.
	Warmup     Curve
	WarmupNode string
	// Tails are distributions of the quantities that the targets are about.
	Tails []Tail
	// Transients are in_system over a terminating study.
	Transients []Transient
}

// Curve is a function at some points.
type Curve struct {
	X, Y []float64
}

// Tail is P(quantity > x). Either curve may be empty.
type Tail struct {
	Quantity         model.Selector
	Simulated, Exact Curve
}

// Transient is a metric over time. Any curve may be empty.
type Transient struct {
	Selector                   string
	Estimate, Low, High, Exact Curve
}
