package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/internal/folder"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
)

// standardStream, in place of a file's name, is standard input or output.
const standardStream = "-"

// maxInput is more than any scenario may hold: the loader refuses what is cut here.
const maxInput = 64 << 20

// runKeys are the keys of [run] that are flags of the same name, with their help.
func runKeys() [][2]string {
	return [][2]string{
		{"precision", "run until each target's half-width is within this `SHARE` of it (default 0.01)"},
		{"confidence", "confidence `LEVEL` of the intervals (default 0.95)"},
		{"seed", "`N` picks the random numbers (default 1)"},
		{"warmup", "`TIME` discarded at each replication's start (default auto)"},
		{"replications", "run `N` replications (default automatic)"},
		{"duration", "`TIME` measured in each replication (default automatic)"},
		{"max_events", "stop after `N` events (default 1e9)"},
		{"horizon", "study [0, `TIME`] from the initial state, not the steady state"},
		{"at", "with a horizon, observe the state at these `TIMES`: 1,2,5"},
		{"alpha", "the most often, as a `SHARE`, that a correct model may fail (default 0.001)"},
		{"tolerance", "how narrow, as a `SHARE`, a check's interval must be to pass (default 0.05)"},
	}
}

func flagOfKey(key string) string { return strings.ReplaceAll(key, "_", "-") }

// scenarioReader holds the flags that shape a scenario.
type scenarioReader struct {
	set, metrics             []string
	arrivalRate, serviceRate string
	// piped is standard input, which can be read only once.
	piped []byte
	// loaded has the scenarios read so far, for a pipe or a long trace is read once too.
	loaded map[string]*model.Scenario
}

func (r *scenarioReader) register(cmd *cobra.Command) {
	r.loaded = map[string]*model.Scenario{}
	flags := cmd.Flags()
	flags.StringArrayVar(&r.set, "set", nil, "change a param or a dotted path: `NAME=VALUE` (repeatable)")
	flags.StringArrayVar(&r.metrics, "metric", nil, "add a target, such as 'cpu:p99(wait)': `SELECTOR` (repeatable)")
	flags.StringVar(&r.arrivalRate, "arrival-rate", "", "with notation: the `RATE` of arrivals")
	flags.StringVar(&r.serviceRate, "service-rate", "", "with notation: the `RATE` of one server")
	for _, key := range runKeys() {
		flags.String(flagOfKey(key[0]), "", key[1])
	}
}

// overrides are the flags' changes to a scenario, as model.Loader.Set takes them.
func (j *job) overrides() []string {
	set := slices.Clone(j.reader.set)
	for _, key := range runKeys() {
		flag := j.cmd.Flags().Lookup(flagOfKey(key[0]))
		if !flag.Changed {
			continue
		}
		value := flag.Value.String()
		if key[0] == "at" && !strings.HasPrefix(value, "[") {
			value = tomlList(strings.Split(value, ","))
		}
		set = append(set, "run."+key[0]+"="+value)
	}
	return set
}

// tomlList is a TOML array of strings.
func tomlList(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = strconv.Quote(strings.TrimSpace(item))
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

// isNotation reports whether arg is Kendall's notation. A file of that name comes first.
func isNotation(arg string) bool {
	_, err := os.Stat(arg)
	return err != nil && model.IsNotation(arg)
}

// load reads the scenario that arg names: a file, standard input or notation.
// It applies the flags, and then set.
func (j *job) load(arg string, set ...string) (*model.Scenario, error) {
	if s := j.reader.loaded[arg]; s != nil && len(set) == 0 {
		return s, nil
	}
	s, err := j.read(arg, model.Loader{Set: append(j.overrides(), set...)})
	if err == nil && len(j.reader.metrics) > 0 {
		s, err = s.With("run.metrics=" + tomlList(slices.Concat(s.Run.Metrics, j.reader.metrics)))
	}
	if err == nil {
		if err := j.spare(s.DataFiles()); err != nil {
			return nil, err
		}
	}
	if len(set) == 0 {
		j.reader.loaded[arg] = s
	}
	if err == nil && j.cmd.Name() != "check" {
		spareMemory(s)
	}
	return s, err
}

// spareMemory makes the collector run sooner for a large network. Its live data
// is large and a simulation makes little garbage, so doubling the heap buys nothing.
func spareMemory(s *model.Scenario) {
	const manyNodes, growthPercent = 2000, 25
	if len(s.Nodes) > manyNodes && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(growthPercent)
	}
}

func (j *job) read(arg string, loader model.Loader) (*model.Scenario, error) {
	r := &j.reader
	if isNotation(arg) {
		return loader.Notation(arg, r.arrivalRate, r.serviceRate)
	}
	if (r.arrivalRate != "" || r.serviceRate != "") && !slices.ContainsFunc(j.args, isNotation) {
		return nil, fmt.Errorf("--arrival-rate and --service-rate go with notation such as M/M/1, which %s is not: change a file with --set", text.QuotePath(arg))
	}
	if arg != standardStream {
		if info, err := os.Stat(arg); err == nil && info.IsDir() {
			return nil, fmt.Errorf("%s is a folder, and only verify and check take folders: name one file", arg)
		}
		return loader.Load(arg)
	}
	if r.piped == nil {
		var err error
		if r.piped, err = j.readStandardInput(); err != nil {
			return nil, err
		}
	}
	return loader.Parse("stdin", r.piped)
}

// readStandardInput gives up on an interrupt, which a read from a terminal would not notice.
func (j *job) readStandardInput() ([]byte, error) {
	var data []byte
	read := make(chan error, 1)
	go func() {
		var err error
		data, err = io.ReadAll(io.LimitReader(j.stdin, maxInput))
		read <- err
	}()
	select {
	case err := <-read:
		if err != nil {
			return nil, fmt.Errorf("cannot read standard input: %w", err)
		}
		return data, nil
	case <-j.cmd.Context().Done():
		return nil, j.cmd.Context().Err()
	}
}

// expand replaces each folder among the arguments with the scenarios in it,
// and tells the output how many there are.
func (j *job) expand() ([]string, error) {
	var names []string
	var faults []error
	for _, arg := range j.args {
		found, err := folder.Scenarios(arg)
		names, faults = append(names, found...), append(faults, err)
	}
	return names, errors.Join(append(faults, j.spare(names), j.out.expect(len(names)))...)
}
