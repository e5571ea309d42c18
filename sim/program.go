package sim

import (
	"context"
	"errors"

	"github.com/kendall-sim/kendall/model"
)

// Program is a scenario compiled for simulation.
type Program struct{}

// Compile prepares a valid scenario to measure the given selectors.
func Compile(s *model.Scenario, selectors []model.Selector, engine Engine) (*Program, error) {
	return nil, errors.ErrUnsupported
}

// Engine is the engine that Run uses: Event or Recursion.
func (p *Program) Engine() Engine { return Event }

// Period is the common period of the scenario's periodic schedules, or 0.
func (p *Program) Period() float64 { return 0 }

// Lattice reports whether some of the scenario's times take fixed values, so
// that every replication may cut the window's edges at the same phase.
func (p *Program) Lattice() bool { return false }

// Deterministic reports whether all replications are the same.
func (p *Program) Deterministic() bool { return false }

// Run simulates count replications, numbered from first, and passes their
// summaries to each in order. A summary is valid only during that call.
func (p *Program) Run(ctx context.Context, plan Plan, first uint64, count int, each func(*Summary)) error {
	return errors.ErrUnsupported
}

// Log simulates one replication and passes each visit to record as it ends,
// warm-up included. It stops at the first error that record returns.
func (p *Program) Log(ctx context.Context, plan Plan, replication uint64, record func(Visit) error) error {
	return errors.ErrUnsupported
}
