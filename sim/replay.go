package sim

import "fmt"

// replay ends a replication once its traces have been played and their jobs have left.
type replay struct {
	sim *simulation
	// traces are still playing. Of the jobs present, the resident ones, of closed classes, never leave.
	traces, present, resident int
	// idlePolls have passed in a row with the count of completions unchanged.
	idlePolls   int
	completions int64
}

// mostIdlePolls allows a million events of shifts, failures and vacations with no completion.
const mostIdlePolls = 256

func (r *replay) traceEnded() {
	if r.traces--; r.traces > 0 {
		return
	}
	s := r.sim
	for _, src := range s.sources {
		if src.population == 0 {
			s.list.cancel(src.timer)
		}
	}
	r.checkEnd()
}

func (r *replay) checkEnd() {
	if r.traces == 0 && r.present == r.resident {
		r.sim.end()
	}
}

// poll gives up on jobs that will never be served, such as too few for a batch.
func (r *replay) poll() {
	s := r.sim
	if r.idlePolls++; r.traces > 0 || s.completions > r.completions {
		r.idlePolls, r.completions = 0, s.completions
	}
	if r.idlePolls > mostIdlePolls {
		s.fail(fmt.Errorf("%w: the trace has ended, but %d of its jobs are never served; set a horizon",
			ErrDeadlock, r.present-r.resident))
	}
}
