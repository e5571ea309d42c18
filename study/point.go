package study

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"
	"strings"
)

// Point is the result for one variant of a scenario. In JSON the result's
// fields stand beside the point's own.
type Point struct {
	Params Params `json:"params"`
	// Overloaded reports that the variant has no steady state. Its result then
	// has no metrics, and Unanswered names the node.
	Overloaded bool `json:"overloaded,omitempty"`
	Result
}

// Param is the value that a point gives to a param or a dotted path.
type Param struct {
	Name string
	// Text is the value as a setting spells it: "0.3", "90s", "lcfs".
	Text string
	// Number is that value in the scenario's time unit, if it is a finite number.
	Number *float64
}

// Params are the values that make a point, in the order they were asked for. In
// JSON they are one object, of numbers where they are numbers.
type Params []Param

// String gives "load=0.3, node.cpu.servers=2".
func (ps Params) String() string { return strings.Join(ps.Settings(), ", ") }

// Settings gives each value as NAME=VALUE.
func (ps Params) Settings() []string {
	settings := make([]string, len(ps))
	for i, p := range ps {
		settings[i] = p.Name + "=" + p.Text
	}
	return settings
}

// MarshalJSON keeps the order, which a map would lose.
func (ps Params) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, p := range ps {
		if i > 0 {
			out = append(out, ',')
		}
		name, err := json.Marshal(p.Name)
		if err != nil {
			return nil, err
		}
		value, err := json.Marshal(p.Text)
		if p.Number != nil {
			value, err = json.Marshal(*p.Number)
		}
		if err != nil {
			return nil, err
		}
		out = append(append(append(out, name...), ':'), value...)
	}
	return append(out, '}'), nil
}

// UnmarshalJSON reads what MarshalJSON writes. A number's Text is then its digits.
func (ps *Params) UnmarshalJSON(data []byte) error {
	errShape := errors.New("params must be an object of numbers and strings")
	decoder := json.NewDecoder(bytes.NewReader(data))
	if open, err := decoder.Token(); err != nil || open != json.Delim('{') {
		return errShape
	}
	*ps = Params{}
	for decoder.More() {
		key, err := decoder.Token()
		if err != nil {
			return err
		}
		name, _ := key.(string)
		value, err := decoder.Token()
		if err != nil {
			return err
		}
		switch v := value.(type) {
		case string:
			*ps = append(*ps, Param{Name: name, Text: v})
		case float64:
			*ps = append(*ps, Param{Name: name, Text: strconv.FormatFloat(v, 'g', -1, 64), Number: &v})
		default:
			return errShape
		}
	}
	return nil
}
