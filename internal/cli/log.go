package cli

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/internal/report"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
	"github.com/kendall-sim/kendall/study"
)

// logExtension adds --log, which writes out the study's first replication.
func logExtension(cmd *cobra.Command) middleware {
	if cmd.Name() != "run" && cmd.Name() != "verify" {
		return nil
	}
	path := cmd.Flags().String("log", "", "write each visit of the first replication to `FILE`, as CSV")
	return func(next action) action {
		return func(ctx context.Context, j *job) error {
			if *path == "" {
				return next(ctx, j)
			}
			to, err := j.destination("--log", *path, j.args)
			if err != nil {
				return err
			}
			if to.same(j.out.to) {
				return errors.New("--log and the result would both go to one place: name a file of its own for one of them")
			}
			if names, _ := j.expand(); len(names) > 1 { // the command itself reports a bad folder
				return fmt.Errorf("--log records one scenario, not %d: name one", len(names))
			}
			j.afterStudy = func(s *model.Scenario, r *study.Result) error {
				if s.Chain != nil {
					return errors.New("--log records jobs' visits, and a chain has none: leave it out")
				}
				return to.fill(func(w io.Writer) error { return writeLog(ctx, w, s, r) })
			}
			return next(ctx, j)
		}
	}
}

func writeLog(ctx context.Context, w io.Writer, s *model.Scenario, r *study.Result) error {
	out := csv.NewWriter(w)
	instant := func(t float64, known bool) string {
		if !known {
			return ""
		}
		return strconv.FormatFloat(t, 'f', -1, 64)
	}
	err := out.Write([]string{"job", "class", "node", "arrival", "start", "end", "outcome"})
	if err == nil {
		err = study.Log(ctx, s, r, func(v sim.Visit) error {
			return out.Write([]string{
				strconv.FormatInt(v.Job, 10), report.Word(v.Class).String(), report.Word(v.Node).String(),
				instant(v.Arrival, true), instant(v.Start, v.Started), instant(v.End, v.Outcome != sim.Unfinished), string(v.Outcome),
			})
		})
	}
	if out.Flush(); err == nil {
		err = out.Error()
	}
	if err != nil {
		return fmt.Errorf("--log: %w", err)
	}
	return nil
}
