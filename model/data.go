package model

import (
	"slices"

	"github.com/kendall-sim/kendall/dist"
)

type store struct {
	folder string
}

func (f field) data(key string, m measure, params dist.Params) bool {
	values := f.get(key)
	if !values.given() {
		return true
	}
	list, ok := values.numbers(m)
	if f.get("timestamps").flag() && !slices.IsSorted(list) {
		f.origin.warn(values.path, "the timestamps were out of order and have been sorted", "")
	}
	params[key] = dist.Param{List: list}
	return ok
}
