package study

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
)

// maxPoints is the most values on an axis, and the most points in a sweep.
const maxPoints = 100_000

var errTooManyValues = fmt.Errorf("more than %d values, which is the limit: take a larger step", maxPoints)

// Axis is something to vary and the values to give it.
type Axis struct {
	// Name is a param or a dotted path.
	Name string
	// Values are spelled as in a setting: "0.3", "90s", "lcfs".
	Values []string
}

// ParseAxis reads NAME=VALUES, where VALUES are separated by commas and each is
// a single value or a range:
//
//	START:STOP             in steps of 1
//	START:STOP:STEP        exact in decimal, so 0.1:0.3:0.1 ends at 0.3
//	START:STOP:xFACTOR     each value FACTOR times the last
//	log:START:STOP:COUNT   COUNT values, evenly spaced on a log scale
//
// Numbers may have units, which s must be able to convert.
func ParseAxis(s *model.Scenario, spec string) (Axis, error) {
	sides := splitOutsideBrackets(spec, '=')
	if len(sides) == 1 { // a name may have an apostrophe
		sides = strings.SplitN(spec, "=", 2)
	}
	axis, list := Axis{Name: strings.TrimSpace(sides[0])}, strings.Join(sides[1:], "=")
	if axis.Name == "" || strings.TrimSpace(list) == "" {
		return Axis{}, fmt.Errorf("cannot vary %s: write NAME=VALUES, such as load=0.1:0.9:0.1 or node.cpu.servers=2,4,8", text.Quote(spec))
	}
	for _, item := range splitOutsideBrackets(list, ',') {
		values, err := expand(s, item)
		if err == nil && len(axis.Values)+len(values) > maxPoints {
			err = errTooManyValues
		}
		if err != nil {
			return Axis{}, fmt.Errorf("cannot vary %s: %w", text.Quote(spec), err)
		}
		axis.Values = append(axis.Values, values...)
	}
	return axis, nil
}

// param gives the axis its i-th value. Only a literal has a Number: an
// expression may depend on what another axis varies.
func (a Axis) param(s *model.Scenario, i int) Param {
	p := Param{Name: a.Name, Text: a.Values[i]}
	if literal.MatchString(p.Text) {
		if x, err := s.Number(p.Text); err == nil && !math.IsInf(x, 0) && !math.IsNaN(x) {
			p.Number = &x
		}
	}
	return p
}

// overrides reports whether setting a would undo an earlier axis: both name one
// value, perhaps in two ways, or a names the table that holds it.
func (a Axis) overrides(earlier Axis) bool {
	synonyms := strings.NewReplacer(".rate.", ".mean.", ".value.", ".mean.", ".sd.", ".scv.")
	plain := func(name string) string { return synonyms.Replace(strings.TrimPrefix(name, "params.") + ".") }
	return strings.HasPrefix(plain(earlier.Name), plain(a.Name))
}

// splitOutsideBrackets splits at separators that are in no brackets or quotes,
// so that a value can be a TOML table or a call such as min(a, b).
func splitOutsideBrackets(list string, separator rune) []string {
	var parts []string
	var quote rune
	depth, start := 0, 0
	for i, r := range list {
		switch {
		case quote != 0:
			if r == quote {
				quote = 0
			}
		case r == '"' || r == '\'':
			quote = r
		case strings.ContainsRune("([{", r):
			depth++
		case strings.ContainsRune(")]}", r):
			depth--
		case r == separator && depth == 0:
			parts = append(parts, strings.TrimSpace(list[start:i]))
			start = i + 1
		}
	}
	return append(parts, strings.TrimSpace(list[start:]))
}

// expand gives the values of one item of a list.
func expand(s *model.Scenario, item string) ([]string, error) {
	parts := splitOutsideBrackets(item, ':')
	switch {
	case item == "":
		return nil, errors.New("a value is empty: remove the stray comma")
	case len(parts) == 1:
		return parts, nil
	case len(parts) == 4 && strings.EqualFold(parts[0], "log"):
		return logRange(s, parts[1], parts[2], parts[3])
	case len(parts) == 3 && strings.HasPrefix(parts[2], "x"):
		return geometricRange(s, parts[0], parts[1], parts[2][1:])
	case len(parts) <= 3 && !strings.EqualFold(parts[0], "log"):
		return linearRange(s, parts)
	}
	return nil, errors.New("a range is START:STOP, START:STOP:STEP, START:STOP:xFACTOR or log:START:STOP:COUNT")
}

func linearRange(s *model.Scenario, parts []string) ([]string, error) {
	numbers, unit, err := inOneUnit(s, parts...)
	if err != nil {
		return nil, err
	}
	start, step := numbers[0], big.NewRat(1, 1)
	span := new(big.Rat).Sub(numbers[1], start)
	if len(numbers) == 3 {
		step.Abs(numbers[2])
	} else if !span.IsInt() {
		return nil, errors.New("steps of 1 do not lead from its start to its stop: give a step, as in 0.1:0.9:0.1")
	}
	switch {
	case step.Sign() == 0:
		return nil, errors.New("the step is zero")
	case span.Sign() < 0:
		step.Neg(step)
	case span.Sign() > 0 && len(numbers) == 3 && numbers[2].Sign() < 0:
		return nil, errors.New("the step leads away from the stop: make it positive")
	}
	steps := new(big.Rat).Quo(span, step)
	if steps.Cmp(big.NewRat(maxPoints, 1)) >= 0 {
		return nil, errTooManyValues
	}
	values := make([]string, new(big.Int).Quo(steps.Num(), steps.Denom()).Int64()+1)
	for i := range values {
		digits, _ := start.FloatPrec()
		values[i] = start.FloatString(digits) + unit
		start.Add(start, step)
	}
	return values, nil
}

func geometricRange(s *model.Scenario, start, stop, by string) ([]string, error) {
	from, to, unit, err := positiveEnds(s, start, stop)
	if err != nil {
		return nil, err
	}
	factor, err := strconv.ParseFloat(by, 64)
	steps := (math.Log(to) - math.Log(from)) / math.Log(factor)
	switch {
	case err != nil || !(factor > 0) || factor == 1 || math.IsInf(factor, 0) || steps < 0:
		return nil, errors.New("the factor must lead from the start to the stop, as in 1:64:x2")
	case steps >= maxPoints:
		return nil, errTooManyValues
	}
	values := make([]string, int(steps+1e-9)+1)
	for i := range values {
		values[i] = rounded(from*math.Pow(factor, float64(i)), 12) + unit
	}
	return values, nil
}

func logRange(s *model.Scenario, start, stop, count string) ([]string, error) {
	from, to, unit, err := positiveEnds(s, start, stop)
	if err != nil {
		return nil, err
	}
	n, err := strconv.Atoi(count)
	if err != nil || n < 2 || n > maxPoints {
		return nil, fmt.Errorf("the count must be a whole number from 2 to %d, as in log:0.01:100:9", maxPoints)
	}
	step := (math.Log(to) - math.Log(from)) / float64(n-1)
	// Six digits read well; a fine scale needs more to keep its values apart.
	digits := int(min(15, max(6, 3-math.Log10(math.Abs(step)))))
	values := make([]string, n)
	for i := range values {
		values[i] = rounded(math.Exp(math.Log(from)+step*float64(i)), digits) + unit
	}
	values[0], values[n-1] = rounded(from, 15)+unit, rounded(to, 15)+unit
	return values, nil
}

// rounded spells x to so many significant digits, with no exponent in a count.
func rounded(x float64, digits int) string {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	if x >= 1 && x < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

func positiveEnds(s *model.Scenario, start, stop string) (from, to float64, unit string, err error) {
	ends, unit, err := inOneUnit(s, start, stop)
	if err != nil {
		return 0, 0, "", err
	}
	from, _ = ends[0].Float64()
	to, _ = ends[1].Float64()
	if min(from, to) <= 0 || math.IsInf(max(from, to), 0) {
		return 0, 0, "", errors.New("a log scale needs a start and a stop above zero")
	}
	return from, to, unit, nil
}

// literal is a decimal number and its unit, if any. Its digits are bounded
// because it is held exactly.
var literal = regexp.MustCompile(`^([+-]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][+-]?\d{1,2})?)\s*(%|/?\s*\pL+)?$`)

// inOneUnit reads numbers exactly, and converts them to the smallest of their
// units, of which every other is a whole multiple.
func inOneUnit(s *model.Scenario, parts ...string) (numbers []*big.Rat, unit string, err error) {
	numbers = make([]*big.Rat, len(parts))
	units := make([]string, len(parts))
	sizes := make([]float64, len(parts))
	smallest := math.Inf(1)
	for i, part := range parts {
		match := literal.FindStringSubmatch(part)
		if match == nil {
			return nil, "", fmt.Errorf("%s is not a number: a range takes numbers such as 0.5, 90s or 12/h", text.Quote(part))
		}
		numbers[i], _ = new(big.Rat).SetString(match[1])
		if units[i] = match[2]; units[i] == "" {
			continue
		}
		if sizes[i], err = s.Number("1" + units[i]); err != nil {
			return nil, "", err
		}
		if sizes[i] < smallest {
			smallest, unit = sizes[i], units[i]
		}
	}
	for i, own := range units {
		if own == unit || numbers[i].Sign() == 0 {
			continue
		}
		if own == "" || own == "%" || unit == "%" || (own[0] == '/') != (unit[0] == '/') {
			return nil, "", fmt.Errorf("%s does not go with the unit %s: give every part a unit of one kind, as in 30s:2min:30s", text.Quote(parts[i]), text.Quote(unit))
		}
		numbers[i].Mul(numbers[i], big.NewRat(int64(math.Round(sizes[i]/smallest)), 1))
	}
	return numbers, unit, nil
}
