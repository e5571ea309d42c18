package study

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// table is an oracle that has every verdict written out, by requirement and value.
type table struct {
	verdicts         [][]Verdict
	usableFrom, upTo int
	tried            map[int]bool
}

func (o *table) usable(value int) bool { return value >= o.usableFrom && value <= o.upTo }

func (o *table) meets(value int, requirements []int) (Verdict, error) {
	o.tried[value] = true
	verdict := Pass
	for _, r := range requirements {
		if v := o.verdicts[r][value]; v != Pass && verdict != Fail {
			verdict = v
		}
	}
	if !o.usable(value) {
		return Fail, nil
	}
	return verdict, nil
}

// The search must agree with trying every value, whichever way each requirement pulls.
func TestSearchAgainstEveryValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 64).Draw(t, "values")
		o := &table{tried: map[int]bool{}, usableFrom: rapid.IntRange(0, n).Draw(t, "from"), upTo: n - rapid.IntRange(1, n).Draw(t, "to")}
		blur := rapid.IntRange(0, 3).Draw(t, "undecided")
		var all []int
		for r := range rapid.IntRange(1, 3).Draw(t, "requirements") {
			turn := rapid.IntRange(-blur, n).Draw(t, "turn")
			verdicts := slices.Repeat([]Verdict{Fail}, n)
			for i := max(turn, 0); i < n; i++ {
				verdicts[i] = map[bool]Verdict{true: Pass, false: Inconclusive}[i >= turn+blur]
			}
			if rapid.Bool().Draw(t, "falling") {
				slices.Reverse(verdicts)
			}
			o.verdicts, all = append(o.verdicts, verdicts), append(all, r)
		}
		found, _ := search(o, n, len(all))
		if len(o.tried) > mostProbes(n) {
			t.Errorf("tried %d values, and the risk is shared among %d", len(o.tried), mostProbes(n))
		}
		truth := make([]Verdict, n)
		for i := range truth {
			truth[i], _ = o.meets(i, all)
		}
		open := slices.IndexFunc(truth, func(v Verdict) bool { return v != Fail })
		if first := slices.Index(truth, Pass); found.met != first || open >= 0 && found.missed >= open || blur == 0 && open >= 0 && found.missed != open-1 || open < 0 && found.missed != n-1 {
			t.Errorf("found %+v in %v", found, truth)
		}
	})
}

func TestSearchLooksInsideBeforeGivingUp(t *testing.T) {
	verdicts := slices.Repeat([]Verdict{Fail}, 100)
	for i := 41; i < 60; i++ {
		verdicts[i] = Pass
	}
	if found, _ := search(&table{[][]Verdict{verdicts}, 0, 99, map[int]bool{}}, 100, 1); found != (bracket{40, 41}) {
		t.Errorf("found %+v", found)
	}
}
