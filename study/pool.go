package study

import (
	"errors"
	"slices"

	"github.com/kendall-sim/kendall/stats"
)

// window is how long each replication runs, and how many there are.
type window struct {
	warmup, duration float64
	replications     int
}

// pool is what the finished replications of one window observed.
type pool struct {
	window
	samples []stats.Sample
	// controls has a list for each section, and so tells how many are in use.
	controls [][]float64
	// curves has, in a pilot, those of each node.
	curves             []stats.Curves
	events, unfinished int64
	measured           float64
	truncated, pilot   bool
}

func newPool(w window, rows int) *pool {
	w.replications = 0
	return &pool{window: w, samples: make([]stats.Sample, rows)}
}

var errForeignOutcome = errors.New("an outcome does not belong to this study")

// add pools the outcome of the task that comes next.
func (p *pool) add(t Task, o *Outcome) error {
	if o.failure.kind != 0 {
		return o.failure
	}
	if !p.fits(t, o) {
		return errForeignOutcome
	}
	for j, piece := range o.pieces {
		section := (p.replications + j) % t.sections
		for i := range piece.tallies {
			p.samples[i].Add(section, &piece.tallies[i])
		}
		if section == len(p.controls) {
			p.controls = append(p.controls, make([]float64, len(piece.controls)))
		}
		for i, x := range piece.controls {
			p.controls[section][i] += x
		}
	}
	if p.curves == nil && t.Pilot() {
		p.curves = make([]stats.Curves, len(o.curves)/o.replications)
	}
	for i, curve := range o.curves {
		p.curves[i%len(p.curves)].Add(curve)
	}
	p.replications += o.replications
	p.events += o.events
	p.unfinished += o.unfinished
	p.measured += o.measured
	p.truncated = p.truncated || o.truncated
	return nil
}

// fits checks the shape of an outcome, which may have been read from a file.
func (p *pool) fits(t Task, o *Outcome) bool {
	if o.replications < 1 || o.replications > t.count || len(o.pieces) != min(o.replications, t.sections) {
		return false
	}
	curves := 0
	if t.Pilot() {
		curves = o.replications * max(len(t.compiled.network.Nodes), 1)
	}
	if len(o.curves) != curves || slices.ContainsFunc(o.curves, func(c []float64) bool { return len(c) != t.plan.Slices }) {
		return false
	}
	controls := len(o.pieces[0].controls)
	if len(p.controls) > 0 {
		controls = len(p.controls[0])
	}
	return !slices.ContainsFunc(o.pieces, func(piece piece) bool {
		return len(piece.tallies) != len(p.samples) || len(piece.controls) != controls ||
			slices.ContainsFunc(piece.tallies, func(tally stats.Tally) bool {
				return tally.Histogram != nil && tally.Histogram.Bits() != t.plan.HistogramBits
			})
	})
}

// eventsEach is the mean number of events in a replication.
func (p *pool) eventsEach() float64 { return float64(p.events) / float64(max(p.replications, 1)) }
