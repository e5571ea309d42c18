package model

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/formula"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

// field is a place in a scenario file. Its methods read the value there, note
// any fault, and then return a stand-in so that reading can go on.
type field struct {
	*reader
	// value is nil if the key is absent.
	value *tree.Value
	// at leads to the value, or to the table that lacks the key absent. Most keys
	// are absent, and their paths are seldom needed.
	at     tree.Path
	absent string
}

func (f field) path() tree.Path {
	if f.absent != "" {
		return f.at.To(f.absent)
	}
	return f.at
}

func (f field) given() bool { return f.value != nil }

func (f field) is(kind tree.Kind) bool { return f.given() && f.value.Kind == kind }

// says reports whether the value is this word, in any letter case.
func (f field) says(word string) bool {
	return f.is(tree.String) && strings.EqualFold(strings.TrimSpace(f.value.Text), word)
}

func (f field) get(key string) field {
	if value := f.value.Get(key); value != nil {
		return field{reader: f.reader, value: value, at: f.path().To(key)}
	}
	return field{reader: f.reader, at: f.path(), absent: key}
}

func (f field) item(i int) field {
	return field{reader: f.reader, value: f.value.Items[i], at: f.path().Item(i)}
}

func (f field) fault(cause, remedy string) { f.add(f.path(), cause, remedy) }

func (f field) wrongKind(wanted, example string) {
	f.fault(fmt.Sprintf("expected %s, found %v", wanted, f.value.Kind), "write it as in "+example)
}

// need reports whether the key is given, which it must be.
func (f field) need(remedy string) bool {
	if !f.given() {
		f.fault("missing", remedy)
	}
	return f.given()
}

// table reports whether the value is a table, and refuses keys other than these.
func (f field) table(keys []key, example string) bool {
	if !f.is(tree.Table) {
		if f.given() {
			f.wrongKind("a table", example)
		}
		return false
	}
	for _, name := range f.value.Keys {
		if !slices.ContainsFunc(keys, func(k key) bool { return k.name == name }) {
			f.unknownKey(name, namesOf(keys))
		}
	}
	return true
}

func (f field) unknownKey(name string, known []string) {
	if len(f.list) > maxFaults { // it will only be counted
		f.get(name).fault("unknown key", "")
		return
	}
	near := text.Nearest(name, known)
	for _, word := range otherWords(strings.ToLower(name)) {
		if slices.Contains(known, word) {
			near = word
		}
	}
	remedy := "the keys here are " + oneOf(known)
	if home := homeOf(name); home != "" && len(f.path()) <= 2 && !strings.HasPrefix(strings.ToLower(near), name) {
		near, remedy = "", "it belongs "+home
	} else if near != "" {
		remedy = "did you mean " + text.Quote(near) + "?"
	}
	f.get(name).fault("unknown key", remedy)
	if near != "" && !f.get(near).given() {
		f.spoil(f.path().To(near))
	}
}

const inDistribution = "in a distribution, as in " + distributionExample

// homeOf says where a key belongs that was put in another table.
func homeOf(name string) string {
	for _, home := range []struct {
		keys  []key
		where string
	}{
		{runKeys(), "under [run]"},
		{nodeKeys(), "under [node.NAME]"},
		{sourceKeys(), "under [source.NAME]"},
		{classKeys(), "under [class.NAME]"},
		{nodeClassKeys(), "under [node.NAME.class.CLASS]"},
		{scenarioKeys(), "at the top of the file, before any [table]"},
		{[]key{{name: "dist"}, {name: "mean"}, {name: "rate"}}, inDistribution},
	} {
		if slices.Contains(namesOf(home.keys), name) {
			return home.where
		}
	}
	return ""
}

// named reads each table of a table such as [node.NAME].
func (f field) named(keys []key, read func(name string, entry field)) {
	if !f.given() {
		return
	}
	example := "[" + f.path().String() + ".NAME]"
	if !f.is(tree.Table) {
		f.wrongKind("tables by name", example+", in single brackets")
		return
	}
	if len(f.value.Keys) > 0 && f.value.Items[0].Kind != tree.Table && slices.Contains(namesOf(keys), f.value.Keys[0]) {
		f.fault("this table has no name", "begin it with "+example)
		return
	}
	for _, name := range f.value.Keys {
		entry := f.get(name)
		entry.table(keys, example+", in single brackets")
		read(name, entry)
	}
}

// each reads the items of a list. A lone value counts as a list of one.
func each[T any](f field, read func(field) T) []T {
	if !f.is(tree.List) {
		if !f.given() {
			return nil
		}
		return []T{read(f)}
	}
	items := make([]T, len(f.value.Items))
	for i := range items {
		items[i] = read(f.item(i))
	}
	return items
}

// text reads a name or other text. A number counts as it was written.
func (f field) text() string {
	if f.is(tree.Table) || f.is(tree.List) {
		f.wrongKind("text", `"name"`)
	} else if f.given() {
		return f.value.Text
	}
	return ""
}

// name reads text that may not be empty.
func (f field) name() string {
	name := f.text()
	if f.given() && name == "" {
		f.fault("the name is empty", "give a name, or remove the key")
	}
	return name
}

func (f field) flag() bool {
	if f.given() && !f.is(tree.Bool) && !f.says("true") && !f.says("false") {
		f.fault("expected true or false", "write one of the two")
	}
	return f.says("true") || f.is(tree.Bool) && f.value.Bool
}

// keyword returns the one of words that the value spells, or "".
func (f field) keyword(what string, words []string) string {
	if !f.given() {
		return ""
	}
	word := strings.TrimSpace(f.text())
	joined := strings.NewReplacer("-", "_", " ", "_").Replace(word)
	for _, known := range words {
		if strings.EqualFold(known, word) || strings.EqualFold(known, joined) {
			return known
		}
	}
	f.fault("unknown "+what+" "+text.Quote(word), suggest(word, words, "use "+oneOf(words)))
	return ""
}

// measure is what a number stands for, and so which units it may carry.
type measure int

// The first three are powers of time.
const (
	aRate measure = iota - 1
	aNumber
	aTime
	anything
)

// check refuses a quantity whose units show it to be something else.
func (m measure) check(q formula.Quantity, source string) error {
	if m == anything || q.Unsure || q.Power == 0 || q.Power == int(m) {
		return nil
	}
	found := "a time"
	if q.Power < 0 {
		found = "a rate"
	}
	wanted := [...]string{`a rate, such as "12/h"`, "a number without a unit", `a time, such as "90s"`}[m-aRate]
	return &formula.Error{Cause: text.Quote(source) + " is " + found, Remedy: "give " + wanted}
}

// quantity reads a number or an expression, which may be infinite.
func (f field) quantity(m measure) (q formula.Quantity, ok bool) {
	var err error
	switch {
	case !f.given():
		return q, false
	case f.is(tree.Integer), f.is(tree.Float):
		q.Value = f.value.Float
	case f.is(tree.String):
		if q, err = f.evaluate(f.value.Text); err == nil {
			err = m.check(q, f.value.Text)
		}
	default:
		f.wrongKind("a number", `0.5 or "2 * load"`)
		return q, false
	}
	if err == nil && math.IsNaN(q.Value) {
		err = notFinite(f.value.Text)
	}
	if err != nil {
		f.addError(f.path(), err)
	}
	return q, err == nil
}

func notFinite(source string) error {
	return &formula.Error{Cause: text.Quote(source) + " is not a finite number", Remedy: "give one, and check for a division by zero"}
}

// number reads a finite number. It is 0 if absent or at fault.
func (f field) number(m measure) (x float64, ok bool) {
	q, ok := f.quantity(m)
	if ok && math.IsInf(q.Value, 0) {
		f.addError(f.path(), notFinite(f.value.Text))
		ok = false
	}
	if !ok {
		return 0, false
	}
	return q.Value, true
}

func (f field) optional(m measure) *float64 {
	if !f.given() {
		return nil
	}
	x, _ := f.number(m)
	return &x
}

// positive reads a number for a field in which zero would mean the default.
func (f field) positive(m measure) float64 {
	x, ok := f.number(m)
	if ok && x <= 0 {
		f.fault(show(x)+" is not positive", "give a number above 0, or remove the key")
		return 0
	}
	return x
}

// numbers reads a list. ok is false if any item is at fault.
func (f field) numbers(m measure) (list []float64, ok bool) {
	ok = true
	list = each(f, func(item field) float64 {
		x, fine := item.number(m)
		ok = ok && fine
		return x
	})
	if !ok {
		f.spoil(f.path())
	}
	return list, ok
}

func (f field) matrix(m measure) (rows [][]float64, ok bool) {
	ok = true
	rows = each(f, func(row field) []float64 {
		if !row.is(tree.List) {
			f.fault("expected a list of rows", "write it as in [[-1, 1], [2, -2]]")
			ok = false
			return nil
		}
		list, fine := row.numbers(m)
		ok = ok && fine
		return list
	})
	if !ok {
		f.spoil(f.path())
	}
	return rows, ok
}

// unlimited reports whether the value is infinite, as "inf" is.
func (f field) unlimited() bool {
	q, ok := f.quantity(anything)
	return ok && math.IsInf(q.Value, 1)
}

// count reads a whole number from least to most. It is 0 if absent, and least if at fault.
func (f field) count(least, most int64) int64 {
	if !f.given() {
		return 0
	}
	x, ok := f.number(aNumber)
	switch x = nearWhole(x); {
	case !ok:
	case x != math.Trunc(x):
		f.fault(show(x)+" is not a whole number", "give one")
	case x < float64(least):
		f.fault(show(x)+" is too small", fmt.Sprintf("give at least %d", least))
	case x > float64(most):
		f.fault(fmt.Sprintf("%s is above the limit of %d", show(x), most), "give a smaller number")
	default:
		return int64(x)
	}
	return least
}

// nearWhole undoes the rounding in an expression such as "0.1 * 30".
func nearWhole(x float64) float64 {
	if whole := math.Round(x); math.Abs(x-whole) <= 1e-12*math.Abs(x) {
		return whole
	}
	return x
}
