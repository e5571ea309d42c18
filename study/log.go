package study

import (
	"context"
	"errors"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
)

// Log simulates again the first replication of r, a result of Run or Verify on s.
// It passes each visit to record as it ends, warm-up included, and stops at the
// first error that record returns.
func Log(ctx context.Context, s *model.Scenario, r *Result, record func(sim.Visit) error) error {
	if r.Replications == 0 {
		return errors.New("no replication was finished, so there is none to log")
	}
	m, err := prepare(s, nil, Options{})
	if err != nil {
		return err
	}
	w := window{duration: r.Duration}
	if r.Warmup != nil {
		w.warmup = *r.Warmup
	}
	if !m.steady() {
		w = m.planTerminating(window{warmup: w.warmup, duration: m.run.Duration})
	}
	plan := sim.Plan{Seed: *m.run.Seed, Warmup: w.warmup, Duration: w.duration, MaxEvents: m.run.MaxEvents}
	return m.program.Log(ctx, plan, 0, record)
}
