package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/formula"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

// maxFaults is the most faults that an Error lists.
const maxFaults = 50

// Error is bad input. Every error that this package returns is an *Error.
type Error struct {
	// Faults are in the order of the file.
	Faults []Fault
	// Omitted counts the faults beyond the first fifty.
	Omitted int

	cause error
}

// Error gives each fault a line.
func (e *Error) Error() string {
	var lines []string
	for _, fault := range e.Faults {
		lines = append(lines, fault.String())
	}
	if e.Omitted > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", e.Omitted))
	}
	return strings.Join(lines, "\n")
}

// Unwrap returns the system's error if the scenario's file could not be read.
func (e *Error) Unwrap() error { return e.cause }

// Fault is one thing wrong with the input. A field that does not apply is zero.
type Fault struct {
	File string
	Line int
	// Setting is the override at fault, in place of a Line.
	Setting string
	// Key is a dotted path, such as node.teller.service.mean.
	Key           string
	Cause, Remedy string
}

// String is "file:line: key: cause; remedy".
func (f Fault) String() string {
	place, key := text.Safe(f.File), f.Key
	if f.Line > 0 {
		place += ":" + strconv.Itoa(f.Line)
	}
	if f.Setting != "" {
		name, value, _ := cutSetting(f.Setting)
		if name == key {
			key = ""
		}
		key = strings.TrimSuffix("setting "+text.Excerpt(name)+"="+text.Excerpt(value)+": "+key, ": ")
	}
	parts := slices.DeleteFunc([]string{place, key, f.Cause}, func(part string) bool { return part == "" })
	return strings.TrimSuffix(strings.Join(parts, ": ")+"; "+f.Remedy, "; ")
}

func oneFault(fault Fault) *Error { return &Error{Faults: []Fault{fault}} }

// Fault returns an *Error for a fault that was found elsewhere, with the file and
// line of key, a dotted path such as "node.teller".
func (s *Scenario) Fault(key, cause, remedy string) error {
	if s.origin == nil {
		return oneFault(Fault{Key: text.Safe(key), Cause: cause, Remedy: remedy})
	}
	return oneFault(s.origin.locate(splitPath(s.origin.root, key), cause, remedy))
}

// faults collects what is wrong with a scenario.
type faults struct {
	origin *origin
	list   []Fault
	// spoilt holds the paths of the values that could not be read. A fault at or
	// below one of them would only be an echo.
	spoilt map[string]bool
	// tangled is set once a fault leaves in doubt where jobs can go.
	tangled bool
}

func (f *faults) add(at tree.Path, cause, remedy string) {
	for i := len(at); i > 0; i-- {
		if f.isSpoilt(at[:i]) {
			return
		}
	}
	f.spoil(at)
	f.list = append(f.list, f.origin.locate(at, cause, remedy))
}

func (f *faults) isSpoilt(at tree.Path) bool { return len(f.spoilt) > 0 && f.spoilt[at.String()] }

func (f *faults) spoil(at tree.Path) {
	if f.spoilt == nil {
		f.spoilt = map[string]bool{}
	}
	f.spoilt[at.String()] = true
	f.tangled = f.tangled || !leavesFlowClear(at)
}

// note adds a fault about a whole table, whose keys may have faults of their own.
func (f *faults) note(at tree.Path, cause, remedy string) {
	f.tangled = true
	if !f.isSpoilt(at) {
		f.list = append(f.list, f.origin.locate(at, cause, remedy))
	}
}

func leavesFlowClear(at tree.Path) bool {
	switch {
	case len(at) == 0:
		return false
	case at[0].Key == "run":
		return len(at) > 1 && at[1].Key != "horizon"
	case at[0].Key == "node", at[0].Key == "source":
		return len(at) > 3 && (at[2].Key == "service" || at[2].Key == "arrival")
	}
	return at[0].Key == "expect" || at[0].Key == "params"
}

// errReported stands for a fault that is already on the list.
var errReported = errors.New("reported")

// addError adds the error of an expression, a selector or a distribution.
func (f *faults) addError(at tree.Path, err error) {
	if errors.Is(err, errReported) {
		f.spoil(at)
	} else if e, ok := errors.AsType[*formula.Error](err); ok {
		f.add(at, e.Cause, e.Remedy)
	} else if e, ok := errors.AsType[*dist.ParamError](err); ok {
		if e.Key != "" {
			at = at.To(e.Key)
		}
		f.add(at, e.Cause, e.Remedy)
	} else {
		f.add(at, err.Error(), "")
	}
}

// suggest is the package's suggest for as long as faults are listed: a search
// for each of thousands of names would take quadratic time.
func (f *faults) suggest(word string, known func() []string, otherwise string) string {
	if len(f.list) > maxFaults {
		return otherwise
	}
	return suggest(word, known(), otherwise)
}

func (f *faults) err() error {
	if len(f.list) == 0 {
		return nil
	}
	shown := f.list[:min(len(f.list), maxFaults)]
	slices.SortStableFunc(shown, func(a, b Fault) int { return cmp.Compare(a.Line, b.Line) })
	return &Error{Faults: shown, Omitted: len(f.list) - len(shown)}
}

// suggest is a remedy for an unknown word.
func suggest(word string, known []string, otherwise string) string {
	if near := text.Nearest(word, known); near != "" {
		return "did you mean " + text.Quote(near) + "?"
	}
	return otherwise
}

// oneOf lists names for a remedy, the first few if they are many.
func oneOf(names []string) string {
	const most = 24
	var shown []string
	for _, name := range names[:min(len(names), most)] {
		shown = append(shown, text.Excerpt(name))
	}
	switch last := len(shown) - 1; {
	case len(names) > most:
		return strings.Join(shown[:5], ", ") + ", …"
	case last > 0:
		return strings.Join(shown[:last], ", ") + " or " + shown[last]
	}
	return strings.Join(shown, "")
}

// show writes a number for a message.
func show(x float64) string { return strconv.FormatFloat(x, 'g', 12, 64) }
