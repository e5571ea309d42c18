package fit

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/dist"
)

// Candidate is a family with the parameters that fit best.
type Candidate struct {
	Dist string `json:"dist"`
	// Params are in the sample's unit. Each is a number or a list of numbers.
	Params map[string]any `json:"params"`
	// Spelled is the parameters as a scenario has them, and TOML the whole line.
	Spelled string `json:"-"`
	TOML    string `json:"toml"`
	// LogLikelihood and AIC are absent for a constant, which has no density.
	LogLikelihood *float64 `json:"log_likelihood,omitempty"`
	AIC           *float64 `json:"aic,omitempty"`
	// Distance is the Kolmogorov–Smirnov statistic.
	Distance float64 `json:"ks"`

	law    law
	family family
}

type law interface {
	dist.Distribution
	dist.Survivor
}

type parameter struct {
	key     string
	measure measure
	values  []float64
}

type measure bool

const aTime, aNumber measure = true, false

// digits are printed of each parameter, more than any sample supports.
const digits = 6

func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return x
}

// spell writes a number for TOML, in quotes if it has a unit.
func spell(x float64, unit string) string {
	number := strconv.FormatFloat(x, 'g', 12, 64)
	if unit == "" {
		return number
	}
	return `"` + number + unit + `"`
}

// Key is the scenario key that the sample most likely belongs to.
func (r *Result) Key() string {
	if r.Timestamps {
		return "arrival"
	}
	return "service"
}

// candidate builds what the printed line would, so that the distance and the
// plots are of that. Its law is nil if a scenario would refuse the parameters.
func (r *Result) candidate(name string, parameters ...parameter) Candidate {
	c := Candidate{Dist: name, Params: map[string]any{}}
	given := dist.Params{}
	var pairs []string
	for _, p := range parameters {
		unit := ""
		if p.measure == aTime {
			unit = r.Unit
		}
		var items []string
		for i, x := range p.values {
			if p.key != "probs" && p.key != "k" { // those are rounded already, and must stay exact
				p.values[i] = rounded(x)
			}
			items = append(items, spell(p.values[i], unit))
		}
		given[p.key] = dist.Param{Number: p.values[0], List: p.values}
		if len(items) == 1 {
			c.Params[p.key], pairs = p.values[0], append(pairs, p.key+" = "+items[0])
		} else {
			c.Params[p.key], pairs = p.values, append(pairs, p.key+" = ["+strings.Join(items, ", ")+"]")
		}
	}
	c.Spelled = strings.Join(pairs, ", ")
	c.TOML = r.Key() + ` = { dist = "` + name + `", ` + c.Spelled + " }"
	for _, f := range dist.Families() {
		if f.Names[0] == name {
			if d, err := f.Build(given); err == nil {
				c.law = d.(law)
			}
		}
	}
	return c
}

// rank orders the candidates by AIC. AIC alone prefers a more general family to
// the true one about one time in six, however large the sample. So a special
// case of the best goes first unless the best also wins by BIC, which does not.
func (r *Result) rank(ctx context.Context) error {
	s := summarize(r.sorted)
	for _, f := range families() {
		if err := ctx.Err(); err != nil {
			return err
		}
		logLikelihood, parameters := f.estimate(s)
		c := r.candidate(f.name, parameters...)
		if c.law == nil || math.IsNaN(logLikelihood) || math.IsInf(logLikelihood, 0) {
			continue
		}
		c.family, c.LogLikelihood, c.AIC = f, &logLikelihood, new(2*f.free-2*logLikelihood)
		c.Distance = distance(r.sorted, c.law)
		r.Candidates = append(r.Candidates, c)
	}
	if len(r.Candidates) == 0 {
		return errors.New("no family takes values of this size: give them in another unit")
	}
	slices.SortStableFunc(r.Candidates, func(a, b Candidate) int { return cmp.Compare(*a.AIC, *b.AIC) })
	bic := func(c Candidate) float64 { return c.family.free*math.Log(s.n) - 2**c.LogLikelihood }
	best := r.Candidates[0]
	for i, c := range r.Candidates {
		if slices.Contains(best.family.includes, c.Dist) && bic(c) <= bic(best) {
			r.Candidates = slices.Insert(slices.Delete(r.Candidates, i, i+1), 0, c)
			break
		}
	}
	return nil
}

// distance is the greatest gap between the sample's distribution function and
// the law's. Both rise, so a stretch whose ends bound the gap is not looked into.
func distance(sorted []float64, d law) float64 {
	n, greatest := float64(len(sorted)), 0.0
	at := func(i int) float64 {
		p := 1 - d.Survival(sorted[i])
		greatest = max(greatest, p-float64(i)/n, float64(i+1)/n-p)
		return p
	}
	var search func(i, j int, low, high float64)
	search = func(i, j int, low, high float64) {
		if j-i > 1 && max(high-float64(i)/n, float64(j)/n-low) > greatest {
			middle := (i + j) / 2
			p := at(middle)
			search(i, middle, low, p)
			search(middle, j, p, high)
		}
	}
	search(0, len(sorted)-1, at(0), at(len(sorted)-1))
	return greatest
}
