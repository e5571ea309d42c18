package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/study"
)

// baselineExtension adds --baseline, which checks that nothing has moved.
func baselineExtension(cmd *cobra.Command) middleware {
	if cmd.Name() != "verify" {
		return nil
	}
	path := cmd.Flags().String("baseline", "", "fail if a metric has moved from the JSON result in `FILE`")
	return func(next action) action {
		return func(ctx context.Context, j *job) (err error) {
			if !cmd.Flags().Changed("baseline") {
				return next(ctx, j)
			}
			if j.options.Baseline, err = readBaseline(*path); err != nil {
				if inPath, ok := errors.AsType[*fs.PathError](err); ok {
					err = inPath.Err
				}
				return j.refuse(fmt.Errorf("--baseline %s: %w", *path, err))
			}
			// A run that failed would become the baseline of the next, which would pass.
			if sameFile(*path, j.out.path) {
				return errors.New("--output would replace the baseline: write to another file, and rename it once it is accepted")
			}
			if flag := j.writerOf(*path); flag != "" {
				return errors.New("--" + flag + " would replace the baseline: name another file")
			}
			return next(ctx, j)
		}
	}
}

func readBaseline(path string) ([]*study.Result, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return study.ReadResults(file)
}

// writerOf is the flag that would write to path, or "".
func (j *job) writerOf(path string) string {
	for _, name := range []string{"output", "plot", "log"} {
		if flag := j.cmd.Flags().Lookup(name); flag != nil && flag.Changed && sameFile(path, flag.Value.String()) {
			return name
		}
	}
	return ""
}

// sameFile reports whether two paths lead to one file, which need not exist yet.
func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB)
	}
	a, errA = filepath.Abs(a)
	b, errB = filepath.Abs(b)
	return errA == nil && errB == nil && a == b
}
