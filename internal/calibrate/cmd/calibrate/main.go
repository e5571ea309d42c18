// Calibrate prints the tables of docs/statistics.md, and exits with 1 if they
// miss a bar.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"regexp"
	"runtime/debug"

	"github.com/kendall-sim/kendall/internal/calibrate"
)

func main() {
	var e calibrate.Experiment
	flag.IntVar(&e.Seeds, "seeds", 1000, "runs in each cell")
	flag.Uint64Var(&e.First, "first", 1, "the first seed")
	flag.Func("only", "measure only the cells that this `regexp` matches, such as power or 'M/M/200.*p99'", func(s string) (err error) {
		e.Only, err = regexp.Compile(s)
		return err
	})
	if flag.Parse(); e.Seeds < 1 || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	debug.SetGCPercent(400) // the heap is tiny, and the runs are many
	missed, err := e.Report(context.Background(), os.Stdout)
	if err != nil {
		fmt.Fprintln(os.Stderr, "calibrate:", err)
		os.Exit(2)
	}
	for _, bar := range missed {
		fmt.Fprintln(os.Stderr, "missed:", bar)
	}
	if missed != nil {
		os.Exit(1)
	}
}
