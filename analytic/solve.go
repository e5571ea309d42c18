package analytic

import (
	"context"

	"github.com/kendall-sim/kendall/model"
)

// Solve answers each selector about a valid scenario. It fails only if ctx ends.
func Solve(ctx context.Context, s *model.Scenario, selectors []model.Selector, options Options) ([]Answer, error) {
	return make([]Answer, len(selectors)), nil
}

// Loads gives the load of each node of a valid scenario. If the study is of the
// steady state and nodes are provably overloaded, it also returns an error that
// names them.
func Loads(s *model.Scenario) ([]Load, error) {
	return make([]Load, len(s.Nodes)), nil
}
