package study

import "github.com/kendall-sim/kendall/model"

// SweepResult is the answer of Sweep.
type SweepResult struct {
	Schema   int    `json:"schema"`
	Scenario string `json:"scenario"`
	// Vary names the axes. Points run through the last one fastest.
	Vary []string `json:"vary"`
	// Interrupted reports that the context ended; Points has those that were finished.
	Interrupted bool    `json:"interrupted,omitempty"`
	Points      []Point `json:"points"`
}

// SizeResult is the answer of Size.
type SizeResult struct {
	Schema   int    `json:"schema"`
	Scenario string `json:"scenario"`
	// Vary names what was sized, and Require lists the requirements as given.
	Vary       string   `json:"vary"`
	Require    []string `json:"require"`
	Confidence float64  `json:"confidence"`
	// Answer is the smallest value shown to meet every requirement, if one was.
	Answer Params `json:"answer,omitempty"`
	// Verdict is Pass if Answer meets the requirements and every smaller value
	// misses one, Fail if no value suffices, and otherwise Inconclusive.
	Verdict Verdict `json:"verdict"`
	// Undecided are the values below Answer, if any, that were tried and shown
	// neither to meet the requirements nor to miss them.
	Undecided []Params `json:"undecided,omitempty"`
	// Conclusion says all this in a sentence or two.
	Conclusion  string   `json:"conclusion"`
	Interrupted bool     `json:"interrupted,omitempty"`
	Warnings    []string `json:"warnings"`
	// Points are the values tried, in ascending order. A point's verdict says
	// whether it meets the requirements, which are its targets' "min" and "max" checks.
	Points []Point `json:"points"`
}

// Comparison is the answer of Compare.
type Comparison struct {
	Schema     int     `json:"schema"`
	Confidence float64 `json:"confidence"`
	// Unanswered says why some target's difference is not known as well as was asked.
	Unanswered  string       `json:"unanswered,omitempty"`
	Interrupted bool         `json:"interrupted,omitempty"`
	Warnings    []string     `json:"warnings"`
	Differences []Difference `json:"differences"`
	// A and B are each scenario's own estimates from the paired replications.
	A *Result `json:"a"`
	B *Result `json:"b"`
}

// Difference is how one metric of scenario B differs from that of A. A nil
// number does not apply.
type Difference struct {
	Selector string   `json:"selector"`
	Node     string   `json:"node"`
	Class    string   `json:"class"`
	Metric   string   `json:"metric"`
	Target   bool     `json:"target,omitempty"`
	A        *float64 `json:"a,omitempty"`
	B        *float64 `json:"b,omitempty"`
	// Estimate is B less A, and Low to High its paired interval.
	Estimate *float64 `json:"estimate,omitempty"`
	Low      *float64 `json:"low,omitempty"`
	High     *float64 `json:"high,omitempty"`
	// Exact is B less A by theory, where both are known exactly.
	Exact *float64 `json:"exact,omitempty"`
	// VarianceRatio is the variance that the difference would have from
	// independent runs over the variance it has: the factor of work that pairing saves.
	VarianceRatio *float64 `json:"variance_ratio,omitempty"`
	Finding       Finding  `json:"finding"`
	// Sentence says the finding in plain words.
	Sentence string `json:"sentence"`
	// Parsed is the meaning of Selector.
	Parsed model.Selector `json:"-"`
}

// Finding is how B stands to A in one metric.
type Finding string

// The findings. Higher and Lower are for metrics of which neither more nor less
// is plainly better, such as utilization.
const (
	Better            Finding = "better"
	Worse             Finding = "worse"
	Higher            Finding = "higher"
	Lower             Finding = "lower"
	Indistinguishable Finding = "indistinguishable"
)
