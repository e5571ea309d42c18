package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"
	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/internal/data"
	"github.com/kendall-sim/kendall/internal/fit"
	"github.com/kendall-sim/kendall/internal/report"
	"github.com/kendall-sim/kendall/internal/text"
)

// fitter holds the flags of the fit command.
type fitter struct {
	column   data.Column
	timeUnit string
	out      output
}

func fitCommand(a *app) *cobra.Command {
	var f fitter
	cmd := &cobra.Command{
		Use:   "fit FILE",
		Short: "Fit distributions to a column of recorded times",
		Long: `Fit distributions to a column of a CSV or TSV file, or of standard input (-), rank
them, and print the best as a line for a scenario.`,
		Example: `  kendall fit requests.csv --column duration_ms
  kendall fit requests.csv --column time --timestamps --output arrivals.html`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("fit takes one data file: usage is 'kendall fit FILE --column NAME'")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), a, args[0]) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.column.Name, "column", "", "read the column with this `NAME`, or at this position from 1")
	flags.BoolVar(&f.column.Timestamps, "timestamps", false, "the column holds instants: fit the gaps between them")
	flags.StringVar(&f.column.Unit, "unit", "", "the `UNIT` of the column's bare numbers")
	flags.StringVar(&f.timeUnit, "time-unit", "", "report times in `UNIT` (default: the column's own)")
	flags.StringVar(&f.column.Decimal, "decimal", "", "the decimal `MARK`, . or , where the file leaves it open")
	flags.StringVar(&f.column.Dates, "dates", "", "the `ORDER` of dates, dmy or mdy, where the file leaves it open")
	flags.BoolVar(&f.column.SkipBad, "skip-bad", false, "leave out rows whose cell is empty or unreadable, and say how many")
	f.out.register(cmd)
	units := []string{"ns", "us", "ms", "s", "min", "h", "d"}
	completeFrom(cmd, "unit", units)
	completeFrom(cmd, "time-unit", units)
	completeFrom(cmd, "dates", []string{"dmy", "mdy"})
	return cmd
}

func (f *fitter) run(ctx context.Context, a *app, path string) error {
	if err := f.out.open(a, []string{path}); err != nil {
		return err
	}
	name := path
	if path == standardStream {
		name = "stdin"
	}
	// The work runs aside, because a read from a terminal would not notice an interrupt.
	var result *fit.Result
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = f.fit(ctx, a, path)
		done <- err
	}()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case err := <-done:
		if err != nil {
			return fmt.Errorf("%s: %w", text.Safe(name), err)
		}
	}
	result.File = name
	if err := f.out.add(report.Fit(result, f.source(name, result.Column))); err != nil {
		return err
	}
	return f.out.close()
}

func (f *fitter) fit(ctx context.Context, a *app, path string) (*fit.Result, error) {
	in := a.stdin
	if path != standardStream {
		file, err := os.Open(path)
		if failure, ok := errors.AsType[*fs.PathError](err); ok {
			return nil, failure.Err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return nil, errors.New("this is a folder; name one data file")
		}
		in = file
	}
	table, err := data.Read(in, data.Options{Unit: f.timeUnit, Flags: true}, []data.Column{f.column})
	if err != nil {
		return nil, err
	}
	result, err := fit.Fit(ctx, fit.Sample{Values: table.Values[0], Timestamps: f.column.Timestamps, Unit: table.Units[0]})
	if err != nil {
		return nil, err
	}
	result.Column = table.Names[0]
	result.Warnings = append(append([]string{}, table.Warnings...), result.Warnings...)
	return result, nil
}

// source spells the keys by which a scenario reads the column as fit did.
func (f *fitter) source(path, column string) string {
	var keys []string
	add := func(key, value string) {
		if value != "" {
			quoted, _ := toml.Marshal(value) // a string always can be
			keys = append(keys, key+" = "+string(quoted))
		}
	}
	add("file", filepath.ToSlash(path))
	if position, err := strconv.Atoi(f.column.Name); err == nil && f.column.Name != column {
		keys = append(keys, "column = "+strconv.Itoa(position)) // its heading may not be unique
	} else {
		add("column", column)
	}
	if f.column.Timestamps {
		keys = append(keys, "timestamps = true")
	}
	add("unit", f.column.Unit)
	add("decimal", f.column.Decimal)
	add("dates", f.column.Dates)
	if f.column.SkipBad {
		keys = append(keys, "skip_bad = true")
	}
	return strings.Join(keys, ", ")
}
