package model

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/formula"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

// Load reads and validates the scenario in a TOML file.
func Load(path string) (*Scenario, error) { return Loader{}.Load(path) }

// Loader reads scenarios with overrides, and with parts of your own. The zero
// Loader has neither.
type Loader struct {
	// Set holds overrides, NAME=VALUE, which apply in order. NAME is a param or
	// a dotted path, such as node.teller.servers or run.seed. VALUE is a TOML
	// value, text without its quotes, or unset to remove the key.
	Set []string
	// Families, Disciplines and Dispatchers are further values for the keys dist,
	// discipline and dispatch. They hide built-in ones of the same name.
	Families    []dist.Family
	Disciplines map[string]Rank
	Dispatchers map[string]Dispatcher
}

// Load reads and validates the scenario in a TOML file.
func (l Loader) Load(path string) (*Scenario, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, unreadable(path, err)
	}
	return l.Parse(path, data)
}

func unreadable(path string, err error) error {
	cause, remedy := whyUnreadable(path, err)
	return &Error{Faults: []Fault{{File: path, Cause: cause, Remedy: remedy}}, cause: err}
}

func whyUnreadable(path string, err error) (cause, remedy string) {
	if errors.Is(err, fs.ErrNotExist) {
		entries, _ := os.ReadDir(filepath.Dir(path)) // only for a suggestion
		var names []string
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
		return "there is no such file", suggest(filepath.Base(path), names, "check the path")
	}
	if inPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = inPath.Err
	}
	return "cannot be read: " + err.Error(), "name a file that you may read"
}

// Parse reads and validates a scenario from the bytes of a TOML file. Messages
// call it name, and its data files are found relative to name's folder.
func (l Loader) Parse(name string, data []byte) (*Scenario, error) {
	return l.parse(name, data, storeIn(filepath.Dir(name)))
}

func (l Loader) parse(name string, data []byte, files *store) (*Scenario, error) {
	if len(data) > maxFileSize {
		return nil, oneFault(Fault{File: name, Cause: fmt.Sprintf("the scenario is larger than the limit of %d MiB", maxFileSize>>20),
			Remedy: "move long lists of values to a data file"})
	}
	source, err := text.Decode(data)
	if err != nil {
		return nil, oneFault(Fault{File: name, Cause: err.Error()})
	}
	if line := foreignLine(data); line > 0 {
		return nil, oneFault(Fault{File: name, Line: line, Cause: "this text is in a code page that the file does not name", Remedy: "save the file as UTF-8"})
	}
	root, slips := tree.Parse(source)
	if slips != nil {
		var f faults
		for _, slip := range slips {
			f.list = append(f.list, Fault{File: name, Line: slip.Line, Key: slip.Key.String(), Cause: slip.Cause, Remedy: slip.Remedy})
		}
		return nil, f.err()
	}
	settings := l.Set
	l.Set = nil
	return origin{name: name, text: source, root: root, loader: l, files: files}.read(settings)
}

// foreignLine is the first line, if any, that is not UTF-8 and would be garbled as
// Windows-1252: Western words do not have four accented letters in a row.
func foreignLine(data []byte) int {
	if utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 { // UTF-16 has zero bytes
		return 0
	}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		line, _, _ = bytes.Cut(line, []byte("#"))
		for word := range bytes.FieldsFuncSeq(line, func(r rune) bool { return r < utf8.RuneSelf }) {
			if len(word) >= 4 && !utf8.Valid(word) {
				return number
			}
		}
	}
	return 0
}

// With returns the scenario that s's file gives with further overrides, as in
// Loader.Set. It parses nothing again and shares s's data, and may be called from
// many goroutines. Changes made to s's fields do not carry over, and a scenario
// made from Go values gives an error.
func (s *Scenario) With(settings ...string) (*Scenario, error) {
	if s.origin == nil {
		return nil, notFromText("overrides")
	}
	return s.origin.read(settings)
}

func notFromText(what string) error {
	return oneFault(Fault{Cause: "a scenario made from Go values has no " + what, Remedy: "load it from TOML"})
}

// origin is where a scenario came from. It is not changed after reading.
type origin struct {
	name, text string
	// root is the parsed text with loader.Set applied.
	root   *tree.Value
	loader Loader
	files  *store

	params   map[string]formula.Quantity
	used     []usedFile
	warnings []Fault
	// nodes is the index of each node, unless the caller has since moved it.
	nodes map[string]int
}

// read returns the scenario that o gives with more settings.
func (o origin) read(settings []string) (*Scenario, error) {
	o.loader.Set = slices.Concat(o.loader.Set, settings)
	o.params, o.used, o.warnings = map[string]formula.Quantity{}, nil, nil
	f := &faults{origin: &o, spoilt: map[string]bool{}}
	for _, setting := range settings {
		if root, fault := apply(o.root, setting); fault != nil {
			fault.File = o.name
			f.list = append(f.list, *fault)
		} else {
			o.root = root
		}
	}
	for _, family := range o.loader.Families {
		if len(family.Names) == 0 || family.Build == nil {
			return nil, oneFault(Fault{Cause: "one of the Loader's Families has no name or no Build", Remedy: "give it both"})
		}
	}
	r := reader{faults: f, evaluated: map[string]formula.Quantity{}, families: slices.Concat(o.loader.Families, dist.Families())}
	s := r.scenario()
	if s != nil {
		o.nodes = s.check(f).nodes
	}
	if err := f.err(); err != nil {
		return nil, err
	}
	return s, nil
}

// title is the name of a scenario that gives itself none.
func (o *origin) title() string {
	if o.name == "" {
		return ""
	}
	return strings.TrimSuffix(filepath.Base(o.name), filepath.Ext(o.name))
}

// locate makes a fault at a path. A nil origin knows no file or line.
func (o *origin) locate(at tree.Path, cause, remedy string) Fault {
	fault := Fault{Key: at.String(), Cause: cause, Remedy: remedy}
	if o == nil {
		return fault
	}
	v := o.root.Nearest(at)
	fault.File, fault.Setting = o.name, v.Setting
	if !IsNotation(o.name) { // whose text the user has not seen
		fault.Line = v.Line
	}
	return fault
}

func (o *origin) warn(at tree.Path, cause, remedy string) {
	o.warnings = append(o.warnings, o.locate(at, cause, remedy))
}
