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

// readParams evaluates [params], each when it is first needed, so that they may
// refer to one another in any order.
func (r *reader) readParams(table field) {
	if !table.is(tree.Table) {
		table.table(nil, "[params]")
		return
	}
	names := table.value.Keys
	if len(names) > maxParams {
		table.fault(fmt.Sprintf("there are %d params, above the limit of %d", len(names), maxParams), "write the numbers in place")
		r.scope.Param = func(string) (formula.Quantity, bool, error) { return formula.Quantity{}, true, errReported }
		return
	}
	values, failed := r.origin.params, map[string]bool{}
	var pending []string
	r.scope.Param = func(name string) (formula.Quantity, bool, error) {
		q, known := values[name]
		if known || table.value.Get(name) == nil {
			if len(r.list) > maxFaults && !known && formula.Unit(name) == "" {
				return q, false, errReported // spare the search for a suggestion
			}
			return q, known, nil
		}
		param := table.get(name)
		switch i := slices.Index(pending, name); {
		case failed[name]:
		case i >= 0:
			param.fault("it is defined by itself: "+text.Excerpt(strings.Join(append(slices.Clone(pending[i:]), name), " → ")), "give one of these a number")
		case len(pending) >= maxParamDepth:
			param.fault(fmt.Sprintf("params refer to one another more than %d deep", maxParamDepth), "shorten the chain")
		default:
			pending = append(pending, name)
			q, known = param.quantity(anything)
			pending = pending[:len(pending)-1]
		}
		if !known {
			failed[name] = true
			return q, true, errReported
		}
		values[name] = q
		return q, true, nil
	}
	r.scope.Names = names
	for _, name := range names {
		if !formula.IsName(name) {
			table.get(name).fault("an expression could not refer to this name", "use letters, digits and _, beginning with a letter")
		}
		_, _, _ = r.scope.Param(name) // its fault is on the list
	}
}

// evaluate remembers its results: a large network repeats a few expressions.
func (r *reader) evaluate(source string) (formula.Quantity, error) {
	if q, known := r.evaluated[source]; known {
		return q, nil
	}
	q, err := r.scope.Number(source)
	if err == nil {
		r.evaluated[source] = q
	}
	return q, err
}

// scope is what the names in selectors and other expressions mean for s.
func (s *Scenario) scope() formula.Scope {
	scope := formula.Scope{TimeUnit: formula.Unit(s.TimeUnit)}
	if s.origin == nil {
		return scope
	}
	table := s.origin.root.Get("params")
	if table != nil {
		scope.Names = table.Keys
	}
	scope.Param = func(name string) (formula.Quantity, bool, error) {
		q, found := s.origin.params[name]
		if !found && table.Get(name) != nil {
			return q, true, errReported
		}
		return q, found, nil
	}
	return scope
}

// Number evaluates an expression, which may use the scenario's params and units
// of time. The result is finite, and in the scenario's time unit.
func (s *Scenario) Number(text string) (float64, error) {
	x, err := s.number(text, anything)
	if err != nil {
		var f faults
		f.addError(nil, err)
		return 0, f.err()
	}
	return x, nil
}

func (s *Scenario) number(source string, m measure) (float64, error) {
	q, err := s.scope().Number(source)
	if err != nil {
		return 0, err
	}
	if math.IsNaN(q.Value) || math.IsInf(q.Value, 0) {
		return 0, notFinite(source)
	}
	return q.Value, m.check(q, source)
}
