package analytic

import (
	"github.com/kendall-sim/kendall/analytic/internal/markov"
	"github.com/kendall-sim/kendall/analytic/internal/qbd"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
)

// solver is one entry in the list of solvers. It has one of its two fields.
type solver struct {
	queue   theory.QueueSolver
	network theory.NetworkSolver
}

// solvers lists the exact solvers. A selector is answered by the first that
// knows it, so closed forms come before numerical methods.
func solvers() []solver {
	return []solver{
		// Single queues, in closed form.

		// Networks, transients and chains.

		// Single queues, by numerical methods.
		{queue: qbd.Solve},
	}
}

// lastResorts are run only for what solvers, and all that follows from their
// answers, leave open.
func lastResorts() []solver {
	return []solver{
		{network: markov.Solve},
		{network: markov.SolveParts},
	}
}
