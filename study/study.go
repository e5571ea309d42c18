// Package study answers questions about a scenario: it runs replications to a
// precision, asks theory, and judges whether the two agree.
package study

import (
	"context"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
)

// Options are the settings of a study that are no part of its scenario.
type Options struct {
	// Workers is the number of replications run at once; zero is one for each core.
	Workers int
	Engine  sim.Engine
	// MaxStates limits the general Markov solver; see analytic.Options.
	MaxStates int
	// Progress, if set, is called now and then, from one goroutine at a time.
	Progress func(Progress)
	// Executor runs the replications; nil runs them in this process.
	Executor Executor
	// Detail asks for Result.Detail. It changes no other part of the result.
	Detail bool
	// Baseline holds earlier results, as from ReadResults. Verification fails if a
	// metric has moved from its scenario's significantly and by more than the tolerance.
	Baseline []*Result
}

// Progress says how far a study has come.
type Progress struct {
	// Stage is a few words: "pilot", "measuring".
	Stage string
	// Done is the share of the work now thought necessary that is finished.
	Done float64
}

// Executor runs tasks, here or elsewhere. Where a task ran does not show in its
// outcome, so it does not show in a result.
type Executor interface {
	// Execute runs every task on the scenario. It calls deliver exactly once for
	// each, in any order but never two at once, and returns when all are done or
	// one fails. It may be called from several goroutines.
	Execute(ctx context.Context, s *model.Scenario, tasks []Task, deliver func(task int, outcome Outcome)) error
}

// Run simulates a scenario. If ctx ends, it returns what was finished with ctx's error.
func Run(ctx context.Context, s *model.Scenario, options Options) (*Result, error) {
	m, err := prepare(s, nil, options)
	if err != nil {
		return nil, err
	}
	return m.finish(ctx, m.pursue(ctx, m.precisionNeed))
}
