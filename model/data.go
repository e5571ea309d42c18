package model

import (
	"errors"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/data"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/tree"
)

// dataFile is what a scenario wants from one file. All its columns are read in
// one pass, so that their rows stay paired when they are sorted or left out.
type dataFile struct {
	name    string
	columns []data.Column
	// users are the distributions that name the file, and usersColumn their columns.
	users       []field
	usersColumn []int
}

// readData reads the data files that the distributions below top name.
func (r *reader) readData(top field) {
	var files []*dataFile
	byName := map[string]*dataFile{}
	visit := func(f field) {
		column, name, ok := f.column()
		if !ok {
			return
		}
		file := byName[name]
		if file == nil {
			file = &dataFile{name: name}
			byName[name], files = file, append(files, file)
		}
		i := slices.Index(file.columns, column)
		if i < 0 {
			i, file.columns = len(file.columns), append(file.columns, column)
		}
		file.users, file.usersColumn = append(file.users, f), append(file.usersColumn, i)
	}
	for _, section := range []string{"source", "class", "node"} {
		top.get(section).findData(visit)
	}
	r.columns = map[*tree.Value]dist.Param{}
	for _, file := range files {
		if len(r.list) <= maxFaults {
			r.readFile(file)
		}
	}
}

func (f field) findData(visit func(field)) {
	if !f.given() {
		return
	}
	if f.value.Get("file") != nil && f.value.Get("dist") != nil && f.takesData() {
		visit(f)
	}
	for i, item := range f.value.Items {
		switch {
		case len(item.Items) == 0:
		case f.is(tree.List):
			f.item(i).findData(visit)
		default:
			f.get(f.value.Keys[i]).findData(visit)
		}
	}
}

func (f field) takesData() bool {
	family, ok := f.familyNamed(f.get("dist").says)
	return ok && slices.ContainsFunc(family.Keys, func(k dist.Key) bool { return k.Kind == dist.KindData })
}

// column reads the keys of a distribution that say where its data are.
func (f field) column() (c data.Column, file string, ok bool) {
	before := len(f.list)
	// A scenario written on Windows must find its files elsewhere too.
	file = path.Clean(strings.ReplaceAll(f.get("file").name(), `\`, "/"))
	if strings.ContainsAny(file, "\t\n\r\b\f") {
		f.get("file").fault("a backslash in "+text.QuotePath(file)+" was read as an escape", "write / between folders")
	}
	if column := f.get("column"); column.is(tree.Integer) && column.value.Integer < 1 {
		column.fault("columns count from 1", "give a position or a name")
	} else if column.is(tree.Integer) {
		c.Position = int(column.count(1, math.MaxInt32))
	} else {
		c.Name = column.name()
	}
	c.Timestamps, c.SkipBad = f.get("timestamps").flag(), f.get("skip_bad").flag()
	c.Unit = f.get("unit").timeUnit()
	c.Decimal = f.get("decimal").keyword("decimal mark", decimalMarks())
	c.Dates = f.get("dates").keyword("order of dates", dateOrders())
	return c, file, len(f.list) == before
}

func (r *reader) readFile(file *dataFile) {
	first := file.users[0].get("file")
	table, err := r.origin.files.table(file.name, r.scope.TimeUnit, file.columns)
	if bad, ok := errors.AsType[*data.Error](err); ok {
		at := first
		if i := slices.Index(file.usersColumn, bad.Column); i >= 0 {
			at = file.users[i].get("column")
		}
		at.fault(Fault{File: text.Path(file.name), Line: bad.Line, Cause: bad.Cause}.String(), bad.Remedy)
		return
	} else if err != nil {
		cause, remedy := whyUnreadable(r.origin.files.locate(file.name), err)
		first.fault(text.QuotePath(file.name)+": "+cause, strings.Replace(remedy, "the path", "the path, which starts from the scenario's folder", 1))
		return
	}
	r.origin.used = append(r.origin.used, usedFile{file.name, table.stamp})
	for _, warning := range table.Warnings {
		r.origin.warn(nil, text.Path(file.name)+": "+warning, "")
	}
	for i, user := range file.users {
		r.columns[user.value] = dist.Param{List: table.Values[file.usersColumn[i]], Table: file.name}
	}
}

// data reads a key of dist.KindData, or the column that stands in for it.
func (f field) data(key string, m measure, params dist.Params) (ok bool) {
	values := f.get(key)
	if f.get("file").given() {
		if values.given() {
			values.fault("cannot be given together with file", "keep one of the two")
			return false
		}
		if params[key], ok = f.columns[f.value]; ok && m != aTime && f.get("unit").given() {
			f.get("unit").fault("these values are not times", "remove unit")
			return false
		}
		return ok
	}
	if !values.need(`give a list of them, or a file and its column, as in file = "log.csv", column = "seconds"`) {
		return false
	}
	for _, k := range dataKeys() {
		if f.get(k.name).given() {
			f.get(k.name).fault("applies only to a file", "remove it")
		}
	}
	list, ok := values.numbers(m)
	if f.get("timestamps").flag() && !slices.IsSorted(list) {
		f.origin.warn(values.path(), "the timestamps were out of order and have been sorted", "")
	}
	params[key] = dist.Param{List: list}
	return ok
}
