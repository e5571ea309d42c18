// Package tree reads TOML into values that keep their order and their lines.
//
// The TOML library decodes the values. It does not tell where each one stands,
// so a scan of the text comes first, which also bounds the nesting and explains
// the slips that people make when they type TOML.
package tree

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/kendall-sim/kendall/internal/text"
)

// Kind is the type of a Value.
type Kind uint8

// The kinds of value.
const (
	Table Kind = iota
	List
	String
	Integer
	Float
	Bool
	Date
)

func (k Kind) String() string {
	return [...]string{"a table", "a list", "text", "a number", "a number", "true or false", "a date or time of day"}[k]
}

// Value is a TOML value. Once parsed it is never changed, so trees may share it.
type Value struct {
	Kind Kind
	Bool bool
	// headed marks a table that has had its [header].
	headed bool
	Line   int
	// Setting is the override that the value came from, in place of a Line.
	Setting string
	// Text is a String's content, and any other scalar as it was written.
	Text string
	// Float is set for an Integer too.
	Float   float64
	Integer int64
	// Items are the elements of a List, or the values of a Table's Keys.
	Items []*Value
	Keys  []string
	index map[string]int
}

// Slip is a fault in the syntax.
type Slip struct {
	Line          int
	Key           Path
	Cause, Remedy string
}

// Parse returns the table that source holds, or else its slips.
func Parse(source string) (*Value, []Slip) {
	root, slips := scan(source)
	if len(slips) > 0 {
		return nil, slips
	}
	var decoded map[string]any
	if _, err := toml.Decode(source, &decoded); err != nil {
		return nil, []Slip{explain(err)}
	}
	if odd := root.fill(decoded); odd != nil {
		return nil, []Slip{{Line: odd.Line, Cause: "this key clashes with another", Remedy: "define each key and table once"}}
	}
	return root, nil
}

func explain(err error) Slip {
	slip := Slip{Cause: err.Error(), Remedy: "correct the TOML here"}
	if parse, ok := errors.AsType[toml.ParseError](err); ok {
		slip.Line, slip.Cause = parse.Position.Line, parse.Message
	}
	switch {
	case strings.Contains(slip.Cause, "escape"), strings.Contains(slip.Cause, "hexadecimal digits after"):
		slip.Remedy = `a backslash is special between double quotes: write / or use single quotes, as in 'data\log.csv'`
	case strings.Contains(slip.Cause, "out of range for int64"):
		slip.Remedy = "put the number in quotes"
	}
	// The library's message may repeat any amount of the file.
	if runes := []rune(slip.Cause); len(runes) > 120 {
		slip.Cause = string(runes[:60]) + "…" + string(runes[len(runes)-40:])
	}
	slip.Cause = text.Safe(slip.Cause)
	return slip
}

// fill takes the scalars from what the library decoded. It returns a value about
// whose shape the two disagree, if there is one.
func (v *Value) fill(decoded any) *Value {
	var items []any
	kind := List
	switch x := decoded.(type) {
	case map[string]any:
		kind = Table
		for _, key := range v.Keys {
			items = append(items, x[key])
		}
	case []map[string]any:
		for _, table := range x {
			items = append(items, table)
		}
	case []any:
		items = x
	default:
		if decoded == nil || v.Kind == Table || v.Kind == List {
			return v
		}
		v.fillScalar(decoded)
		return nil
	}
	if v.Kind != kind || len(items) != len(v.Items) {
		return v
	}
	for i, item := range v.Items {
		if odd := item.fill(items[i]); odd != nil {
			return odd
		}
	}
	return nil
}

func (v *Value) fillScalar(decoded any) {
	switch x := decoded.(type) {
	case string:
		v.Kind, v.Text = String, x
	case int64:
		v.Kind, v.Integer, v.Float = Integer, x, float64(x)
	case float64:
		v.Kind, v.Float = Float, x
	case bool:
		v.Kind, v.Bool = Bool, x
	default:
		v.Kind = Date
	}
}

// Get is a table's value at key. It is nil if there is none, or v is nil.
func (v *Value) Get(key string) *Value {
	if i := v.position(key); i >= 0 {
		return v.Items[i]
	}
	return nil
}

func (v *Value) position(key string) int {
	if v == nil {
		return -1
	}
	if v.index == nil {
		return slices.Index(v.Keys, key)
	}
	if i, ok := v.index[key]; ok {
		return i
	}
	return -1
}

func (v *Value) add(key string, item *Value) {
	const few = 16 // a search beats a map
	v.Keys, v.Items = append(v.Keys, key), append(v.Items, item)
	if v.index != nil {
		v.index[key] = len(v.Keys) - 1
	} else if len(v.Keys) > few {
		v.index = map[string]int{}
		for i, key := range v.Keys {
			v.index[key] = i
		}
	}
}

// With returns a copy of a table or list that has item at step. A nil item
// removes a table's key.
func (v *Value) With(step Step, item *Value) *Value {
	changed := *v
	changed.Items = slices.Clone(v.Items)
	i := step.Index
	if v.Kind == Table {
		i = v.position(step.Key)
	}
	switch {
	case item == nil && i >= 0:
		changed.Items, changed.index = slices.Delete(changed.Items, i, i+1), nil
		if v.Kind == Table {
			changed.Keys = slices.Delete(slices.Clone(v.Keys), i, i+1)
		}
	case i >= 0:
		changed.Items[i] = item
	case item != nil:
		changed.Keys, changed.index = slices.Clone(v.Keys), maps.Clone(v.index)
		changed.add(step.Key, item)
	}
	return &changed
}

// At is the value one step below v, or nil.
func (v *Value) At(step Step) *Value {
	if !step.Listed {
		return v.Get(step.Key)
	}
	if v == nil || v.Kind != List || step.Index >= len(v.Items) {
		return nil
	}
	return v.Items[step.Index]
}

// Nearest is the value at path, or else the last one on the way there.
func (v *Value) Nearest(path Path) *Value {
	for _, step := range path {
		next := v.At(step)
		if next == nil {
			break
		}
		v = next
	}
	return v
}

// Step is a key of a table or, if Listed, an index in a list.
type Step struct {
	Key    string
	Index  int
	Listed bool
}

// Path leads from the root to a value.
type Path []Step

// Keys is the path through tables by these keys.
func Keys(keys ...string) Path { return Path(nil).To(keys...) }

// To is p followed by keys.
func (p Path) To(keys ...string) Path {
	longer := append(make(Path, 0, len(p)+len(keys)), p...)
	for _, key := range keys {
		longer = append(longer, Step{Key: key})
	}
	return longer
}

// Item is p followed by an index.
func (p Path) Item(i int) Path { return append(slices.Clip(p), Step{Index: i, Listed: true}) }

// String spells p as in node."front desk".service[0], with long keys cut short.
func (p Path) String() string {
	var b strings.Builder
	for i, step := range p {
		if step.Listed {
			b.WriteString("[" + strconv.Itoa(step.Index) + "]")
			continue
		}
		if i > 0 {
			b.WriteByte('.')
		}
		if step.Key == "" || strings.ContainsAny(step.Key, ". =[]\"") {
			b.WriteString(text.Quote(step.Key))
		} else {
			b.WriteString(text.Excerpt(step.Key))
		}
	}
	return b.String()
}
