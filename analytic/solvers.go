package analytic

import (
	"context"

	"github.com/kendall-sim/kendall/analytic/internal/chain"
	"github.com/kendall-sim/kendall/analytic/internal/markov"
	"github.com/kendall-sim/kendall/analytic/internal/product"
	"github.com/kendall-sim/kendall/analytic/internal/qbd"
	"github.com/kendall-sim/kendall/analytic/internal/retrial"
	"github.com/kendall-sim/kendall/analytic/internal/station"
	"github.com/kendall-sim/kendall/analytic/internal/theory"
	"github.com/kendall-sim/kendall/analytic/internal/traffic"
	"github.com/kendall-sim/kendall/analytic/internal/transient"
)

// solver is one entry in the list of solvers. It has one of its fields.
type solver struct {
	queue   theory.QueueSolver
	network theory.NetworkSolver
	// flows is a network solver that starts from the traffic equations.
	flows func(context.Context, *theory.Problem, *traffic.Flows) (theory.Solution, error)
}

// solvers lists the exact solvers. A selector is answered by the first that
// knows it, so closed forms come before numerical methods.
func solvers() []solver {
	return []solver{
		// Single queues, in closed form.
		{queue: station.BirthDeath},
		{queue: station.Symmetric},
		{queue: station.Bernoulli},
		{queue: station.MMcPriorities},
		{queue: station.MDc},
		{queue: station.MG1},
		{queue: station.Priorities},
		{queue: station.Conserving},
		{queue: station.GMc},
		{queue: station.BulkService},
		{queue: station.BulkArrivals},
		{queue: unhindered},

		// Networks, transients and chains.
		{network: chain.Solve},
		{flows: product.Solve},
		{flows: product.Paths},
		{flows: retrial.Solve},
		{flows: transient.Birth},
		{flows: transient.Death},
		{flows: transient.Infinite},

		// Single queues, by numerical methods.
		{queue: station.MG1K},
		{queue: station.Roomy},
		{queue: station.Impatient},
		{queue: station.Ranked},
		{queue: qbd.Solve},
		{queue: station.Lindley},
	}
}

// lastResorts are run only for what solvers, and all that follows from their
// answers, leave open. The last one's objection is part of a user's reason.
func lastResorts() []solver {
	return []solver{
		{network: markov.SolveParts},
		{network: markov.Solve},
	}
}
