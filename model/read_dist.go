package model

import (
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

const distributionExample = `{ dist = "exponential", mean = 4 }`

// standIn takes the place of a distribution that could not be read.
func standIn() dist.Distribution { return dist.Deterministic{Value: 1} }

func (f field) time() dist.Distribution { return f.distribution(aTime) }

// distribution reads the law of a time, or of a plain number. It is nil if absent.
func (f field) distribution(m measure) dist.Distribution {
	if !f.given() {
		return nil
	}
	if d, ok := f.law(m); ok {
		return d
	}
	f.spoilt[f.path().String()] = true
	return standIn()
}

func (f field) law(m measure) (dist.Distribution, bool) {
	if f.is(tree.Table) {
		return f.member(m)
	}
	if f.is(tree.String) {
		if f.namesFamily() {
			f.fault("a distribution is a table with its parameters", "write it as in "+distributionExample)
			return nil, false
		}
	} else if !f.is(tree.Integer) && !f.is(tree.Float) {
		f.wrongKind("a number or a distribution", distributionExample)
		return nil, false
	}
	x, ok := f.number(m)
	return dist.Deterministic{Value: x}, ok
}

// familyNamed returns the first family that has a matching name.
func (r *reader) familyNamed(matches func(name string) bool) (dist.Family, bool) {
	for _, family := range r.families {
		if slices.ContainsFunc(family.Names, matches) {
			return family, true
		}
	}
	return dist.Family{}, false
}

// namesFamily reports whether text such as "exponential" or "erlang(2, 4)" stands
// where a table should.
func (f field) namesFamily() bool {
	word, _, called := strings.Cut(strings.TrimSpace(f.value.Text), "(")
	_, isFamily := f.familyNamed(func(name string) bool { return strings.EqualFold(name, word) })
	_, isParam := f.origin.params[word]
	return isFamily && !isParam && (!called || !strings.EqualFold(word, "exp"))
}

func (f field) isPoisson() bool {
	name := f.get("dist")
	return name.says("exponential") || name.says("exp") || name.says("poisson")
}

func (f field) isArrival() bool { return len(f.path()) == 3 && f.path()[2].Key == "arrival" }

// family finds the family that the key dist names.
func (f field) family() (dist.Family, bool) {
	name := f.get("dist")
	if !name.given() {
		for _, key := range f.value.Keys {
			if text.Nearest(key, []string{"dist"}) != "" || slices.Contains(otherWords(key), "dist") {
				f.unknownKey(key, []string{"dist"})
			}
		}
		if f.isArrival() && f.get("at").given() {
			f.fault("a schedule is not a distribution", `write { dist = "exponential", rate = { at = [0, 8], values = [2, 5] } }`)
		}
		name.need("name the distribution, as in " + distributionExample)
		return dist.Family{}, false
	}
	if name.says("poisson") && f.path()[2].Key != "arrival" {
		name.fault("poisson names a process of arrivals, and only an arrival can be one", `use "exponential" for a time, or "geometric" or "discrete" for a count`)
		return dist.Family{}, false
	}
	if family, ok := f.familyNamed(name.says); ok {
		return family, true
	}
	var names []string
	for _, family := range f.families {
		names = append(names, family.Names[0])
	}
	i := slices.Index(names, name.keyword("distribution", names))
	return f.families[max(i, 0)], i >= 0
}

// familyKeys are the keys that a file may give for a family.
func familyKeys(family dist.Family) []key {
	keys := []key{{"dist", "text", "the family of the distribution"}}
	for _, k := range family.Keys {
		shape := "number"
		switch k.Kind {
		case dist.KindNumbers, dist.KindTimes, dist.KindRates, dist.KindProbabilities:
			shape = "numbers"
		case dist.KindData:
			shape, keys = "numbers", append(keys, dataKeys()...)
		case dist.KindRateMatrix:
			shape = "matrix"
		case dist.KindDistributions:
			shape = "distributions"
		case dist.KindBool:
			shape = "flag"
		case dist.KindRate:
			if family.Names[0] == "exponential" {
				shape = "scheduled"
			}
		}
		keys = append(keys, key{k.Name, shape, k.Help})
	}
	return keys
}

// member reads a table that names a family.
func (f field) member(m measure) (dist.Distribution, bool) {
	family, ok := f.family()
	if !ok {
		return nil, false
	}
	before := len(f.list)
	f.table(familyKeys(family), "")
	ok = len(f.list) == before
	params := dist.Params{}
	for _, k := range family.Keys {
		fine := true
		if k.Kind == dist.KindData {
			fine = f.data(k.Name, m, params)
		} else if value := f.get(k.Name); value.given() {
			params[k.Name], fine = value.param(k.Kind, m)
		}
		ok = ok && fine
	}
	if !ok {
		return nil, false
	}
	d, err := family.Build(params)
	if err != nil {
		f.addError(f.path(), err)
	} else if d == nil {
		f.fault("the family "+family.Names[0]+" built no distribution", "mend its Build function")
	}
	return d, err == nil && d != nil
}

// param reads a key of a distribution whose values measure m.
func (f field) param(kind dist.Kind, m measure) (p dist.Param, ok bool) {
	unit := aNumber
	switch kind {
	case dist.KindTime, dist.KindTimes:
		unit = m
	case dist.KindRate, dist.KindRates, dist.KindRateMatrix:
		unit = -m
	}
	switch kind {
	case dist.KindNumbers, dist.KindTimes, dist.KindRates, dist.KindProbabilities:
		p.List, ok = f.numbers(unit)
	case dist.KindRateMatrix:
		p.Matrix, ok = f.matrix(unit)
	case dist.KindBool:
		p.Bool, ok = f.flag(), true
	case dist.KindDistributions:
		ok = true
		p.Distributions = each(f, func(item field) dist.Distribution {
			d, fine := item.law(m)
			ok = ok && fine
			return d
		})
	default:
		if f.get("at").given() {
			f.fault("only the rate of an exponential arrival can follow a schedule", "give a number here")
			return p, false
		}
		p.Number, ok = f.number(unit)
	}
	return p, ok
}
