package cli

import (
	"context"
	"errors"

	"github.com/kendall-sim/kendall/sim"
	"github.com/kendall-sim/kendall/study"
)

// status is how some work ended. A greater one is worse: a failed check must not
// hide behind another scenario's want of an answer.
type status uint8

const (
	done status = iota
	noAnswer
	checkFailed
	badInput
	interrupted
)

// code is the exit code.
func (s status) code() int {
	return [...]int{done: 0, checkFailed: 1, badInput: 2, noAnswer: 3, interrupted: 130}[s]
}

// unanswered marks an error that is no fault of the input.
type unanswered struct{ error }

func (u unanswered) Unwrap() error { return u.error }

func statusOfError(err error) status {
	switch {
	case errors.Is(err, context.Canceled):
		return interrupted
	case errors.Is(err, sim.ErrDeadlock), errors.Is(err, sim.ErrUnbounded), errors.Is(err, sim.ErrClock), errors.As(err, new(unanswered)):
		return noAnswer
	}
	return badInput
}

func statusOfResult(r *study.Result) status {
	switch {
	case r.Interrupted:
		return interrupted
	case r.Verdict == study.Fail:
		return checkFailed
	case r.Unanswered != "", r.Verdict == study.Inconclusive:
		return noAnswer
	}
	return done
}
