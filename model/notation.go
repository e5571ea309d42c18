package model

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model/internal/formula"
)

// notationSCV is the squared coefficient of variation of Hk.
const notationSCV = 4

var notation = regexp.MustCompile(`(?i)^(?:(?:M|D|GI?|Geo|PH|MAP|[EH]_?(?:\d+|[a-z]))/){2}(?:\d+|inf|∞|[a-z])(?:/[\pL\d∞]*)*$`)

// IsNotation reports whether text looks like Kendall's notation, such as M/E2/1/10,
// rather than the path of a file.
func IsNotation(text string) bool { return len(text) <= maxName && notation.MatchString(text) }

// Notation returns the scenario for Kendall's notation, A/S/c[/K[/N]][/DISCIPLINE].
// A and S are M, D, Ek, Hk (with an scv of 4) or Geo. Its source is named arrivals
// and its node queue.
//
// The rates are expressions, and may have units; an empty serviceRate is 1. With
// a population N, arrivalRate is that of each job while it is at the node idle.
func (l Loader) Notation(text, arrivalRate, serviceRate string) (*Scenario, error) {
	source, err := notationText(text, arrivalRate, cmp.Or(serviceRate, "1"))
	if err != nil {
		var f faults
		f.addError(nil, err)
		f.list[0].File = excerpt(text)
		return nil, f.err()
	}
	return l.parse(text, []byte(source), storeIn("."))
}

func excerpt(source string) string { return text.Excerpt(source) }

func notationText(spelled, arrivalRate, serviceRate string) (string, error) {
	if !IsNotation(spelled) {
		return "", refusal("this is not Kendall's notation", "write it as in M/M/1, M/E2/3/10 or M/M/1//20")
	}
	if arrivalRate == "" {
		return "", refusal("the arrival rate is missing", "give it, as in --arrival-rate 0.9")
	}
	parts := strings.Split(spelled, "/")
	discipline := ""
	if last := strings.ToLower(parts[len(parts)-1]); len(parts) > 3 && len(last) > 1 && last != "inf" && formula.IsName(last) {
		discipline, parts = last, parts[:len(parts)-1]
	}
	if len(parts) > 5 {
		return "", refusal("there are too many parts", "write arrivals/service/servers/capacity/population/discipline")
	}
	var sizes [3]string
	for i, part := range parts[2:] {
		if n, err := strconv.ParseUint(part, 10, 63); err == nil {
			sizes[i] = strconv.FormatUint(n, 10)
		} else if part != "" && part != "∞" && !strings.EqualFold(part, "inf") {
			return "", refusal(text.Quote(part)+" stands for the "+[]string{"servers", "capacity", "population"}[i], "write a number or inf in its place")
		}
	}
	servers, capacity, population := cmp.Or(sizes[0], `"inf"`), sizes[1], sizes[2]
	arrival, err := notationLaw(parts[0], arrivalRate)
	if err != nil {
		return "", err
	}
	service, err := notationLaw(parts[1], serviceRate)
	if err != nil {
		return "", err
	}

	var b strings.Builder
	line := func(key, value string) {
		if value != "" && value != `""` {
			b.WriteString(key + " = " + value + "\n")
		}
	}
	line("name", tomlString(spelled))
	line("time_unit", tomlString(cmp.Or(formula.FirstUnit(serviceRate), formula.FirstUnit(arrivalRate))))
	if population == "" {
		fmt.Fprintf(&b, "\n[source.arrivals]\narrival = %s\nto = \"queue\"\n", arrival)
	} else {
		fmt.Fprintf(&b, "\n[source.arrivals]\npopulation = %s\nto = \"idle\"\n", population)
		fmt.Fprintf(&b, "\n[node.idle]\nservers = \"inf\"\nservice = %s\nto = \"queue\"\n", arrival)
	}
	b.WriteString("\n[node.queue]\n")
	line("servers", servers)
	line("service", service)
	line("capacity", capacity)
	line("discipline", tomlString(discipline))
	if population != "" {
		line("to", `"idle"`)
		if capacity != "" {
			line("overflow", `"idle"`)
		}
	}
	return b.String(), nil
}

// notationLaw writes the distribution for a symbol.
func notationLaw(symbol, rate string) (string, error) {
	value := tomlString(rate)
	if x, err := strconv.ParseFloat(rate, 64); err == nil && math.Abs(x) < 1e15 {
		value = strconv.FormatFloat(x, 'g', -1, 64)
	}
	upper := strings.ToUpper(symbol)
	switch {
	case upper == "M":
		return `{ dist = "exponential", rate = ` + value + " }", nil
	case upper == "D":
		return `{ dist = "deterministic", rate = ` + value + " }", nil
	case upper == "GEO":
		return `{ dist = "geometric", p = ` + value + " }", nil
	case slices.Contains([]string{"G", "GI", "PH", "MAP"}, upper):
		return "", refusal(upper+" does not say which distribution to draw from", "use M, D, Ek (as E2), Hk (as H2) or Geo, or write a scenario file")
	}
	k, err := strconv.Atoi(strings.TrimPrefix(upper[1:], "_"))
	switch {
	case err != nil || k < 1 || k > dist.MaxPhases:
		return "", refusal(fmt.Sprintf("%s needs a number of phases from 1 to %d", excerpt(symbol), dist.MaxPhases), "write it as in "+upper[:1]+"2")
	case k == 1:
		return notationLaw("M", rate)
	case upper[0] == 'E':
		return fmt.Sprintf(`{ dist = "erlang", k = %d, rate = %s }`, k, value), nil
	case k == 2:
		return fmt.Sprintf(`{ dist = "hyperexponential", rate = %s, scv = %d }`, value, notationSCV), nil
	}
	var probs, rates []string
	for _, p := range balancedPhases(k) {
		probs = append(probs, fmt.Sprint(p))
		rates = append(rates, tomlString(fmt.Sprintf("%v * (%s)", float64(k)*p, rate)))
	}
	return fmt.Sprintf(`{ dist = "hyperexponential", probs = [%s], rates = [%s] }`, strings.Join(probs, ", "), strings.Join(rates, ", ")), nil
}

// balancedPhases returns k probabilities in geometric progression such that phases
// of mean 1/(k p) give notationSCV: the second moment is then 2 Σ 1/(k² p).
func balancedPhases(k int) []float64 {
	probs := make([]float64, k)
	low, high := 0.0, 1.0
	for range 100 {
		ratio, total, moment := (low+high)/2, 0.0, 0.0
		for i := range probs {
			probs[i] = math.Pow(ratio, float64(i))
			total += probs[i]
		}
		for i := range probs {
			probs[i] /= total
			moment += 2 / (float64(k*k) * probs[i])
		}
		if moment-1 > notationSCV {
			low = ratio
		} else {
			high = ratio
		}
	}
	return probs
}

// tomlString quotes s for TOML, whose escapes are not Go's.
func tomlString(s string) string {
	var b strings.Builder
	for _, r := range s {
		if r < ' ' || r == '"' || r == '\\' || r == 0x7f {
			fmt.Fprintf(&b, `\u%04X`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}
