// Package saved keeps the finished parts of a study in files: a checkpoint, to go
// on later, and shards, to be merged.
//
// Both rest on one fact. A study asks for the same tasks whenever it has seen the
// same outcomes, so running it again over saved outcomes gives the same result.
package saved

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/internal/bundle"
	"github.com/kendall-sim/kendall/internal/journal"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/internal/wire"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// Study is everything that decides what a study finds.
type Study struct {
	// Release is only for messages: Sampling decides whether sums can be pooled.
	Release   string `json:"release"`
	Sampling  int    `json:"sampling,omitempty"`
	Command   string `json:"command"`
	Engine    string `json:"engine"`
	MaxStates int    `json:"max_states"`
	// Scenarios has the digest of each scenario, with its settings and data.
	Scenarios []string `json:"scenarios"`
	// Flags has the values of the command's own flags, by name.
	Flags map[string][]string `json:"flags,omitempty"`
	// Baseline is the digest of the results to compare with.
	Baseline string `json:"baseline,omitempty"`
}

// differs says how s differs from other, or is empty if they are the same.
func (s Study) differs(other Study) string {
	both := func(what string, own, others any) string {
		return fmt.Sprintf("its %s is %s, not %s", what, text.Quote(fmt.Sprint(own)), text.Quote(fmt.Sprint(others)))
	}
	switch {
	case s.Sampling != other.Sampling:
		return both("Kendall version", s.Release, other.Release)
	case s.Command != other.Command:
		return both("command", s.Command, other.Command)
	case !slices.Equal(s.Scenarios, other.Scenarios):
		return "its scenario, data or settings differ"
	case s.Engine != other.Engine:
		return both("--engine", s.Engine, other.Engine)
	case s.MaxStates != other.MaxStates:
		return both("--max-states", s.MaxStates, other.MaxStates)
	case s.Baseline != other.Baseline:
		return "its baseline differs"
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(s.Flags)), slices.Sorted(maps.Keys(other.Flags))) {
		if !slices.Equal(s.Flags[name], other.Flags[name]) {
			return both("--"+text.Excerpt(name), strings.Join(s.Flags[name], " "), strings.Join(other.Flags[name], " "))
		}
	}
	return ""
}

// A record is its kind, a key and a value.
const (
	// headerRecord comes first, and holds JSON.
	headerRecord = 'H'
	// outcomeRecord holds the outcome of the task that its key is the digest of.
	outcomeRecord = 'O'
	// pointRecord holds the point of a sweep whose number is its key.
	pointRecord = 'P'
	// scenarioRecord holds a part of the scenario whose number is its key.
	scenarioRecord = 'S'
	// endRecord closes a shard.
	endRecord = 'E'
)

type record struct {
	kind  byte
	key   string
	value []byte
}

func (r record) appendTo(file []byte) ([]byte, error) {
	return journal.Append(file, wire.AppendBytes([]byte{r.kind}, r.key), r.value)
}

func nextRecord(r *journal.Reader) (record, error) {
	payload, err := r.Next()
	if err != nil {
		return record{}, err
	}
	if len(payload) < 2 || len(payload) < 2+int(payload[1]) { // a key is short, so its length is one byte
		return record{}, journal.ErrTorn
	}
	end := 2 + int(payload[1])
	return record{payload[0], string(payload[2:end]), payload[end:]}, nil
}

// readHeader reads the first record into header.
func readHeader[H any](r *journal.Reader, header *H) error {
	first, err := nextRecord(r)
	if errors.Is(err, io.EOF) {
		return journal.ErrTorn
	}
	if err == nil && (first.kind != headerRecord || json.Unmarshal(first.value, header) != nil) {
		return journal.ErrKind
	}
	return err
}

// begin gives the start of a file.
func begin[H any](format journal.Format, header H) ([]byte, error) {
	value, err := json.Marshal(header)
	if err != nil {
		return nil, err
	}
	return record{kind: headerRecord, value: value}.appendTo(format.Heading())
}

// taskKeys names each task, on its scenario.
func taskKeys(s *model.Scenario, tasks []study.Task) (scenario string, keys []string, err error) {
	if scenario, err = bundle.Digest(s); err != nil {
		return "", nil, err
	}
	for _, task := range tasks {
		encoded, err := task.MarshalBinary()
		if err != nil {
			return "", nil, err
		}
		keys = append(keys, bundle.DigestOf([]byte(scenario), encoded))
	}
	return scenario, keys, nil
}

// executeSome runs the tasks whose indexes are given, and passes each outcome to
// keep with its encoding. It stops at keep's first error.
func executeSome(ctx context.Context, on study.Executor, s *model.Scenario, tasks []study.Task, which []int, keep func(task int, o study.Outcome, encoded []byte) error) error {
	if len(which) == 0 {
		return nil
	}
	some := make([]study.Task, len(which))
	for k, i := range which {
		some[k] = tasks[i]
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var failed error
	err := on.Execute(ctx, s, some, func(k int, o study.Outcome) {
		if failed != nil {
			return
		}
		var encoded []byte
		if encoded, failed = o.MarshalBinary(); failed == nil {
			failed = keep(which[k], o, encoded)
		}
		if failed != nil {
			cancel()
		}
	})
	return cmp.Or(failed, err)
}

// storedPoint is a point with what its JSON form leaves out.
type storedPoint struct {
	Point *study.Point `json:"point"`
	// Spelled has each param's Text, and Parsed each row's.
	Spelled []string         `json:"spelled"`
	Parsed  []model.Selector `json:"parsed"`
}

func pointRecordOf(i int, p *study.Point) (record, error) {
	stored := storedPoint{Point: p}
	for _, param := range p.Params {
		stored.Spelled = append(stored.Spelled, param.Text)
	}
	for _, row := range p.Metrics {
		stored.Parsed = append(stored.Parsed, row.Parsed)
	}
	value, err := json.Marshal(stored)
	return record{pointRecord, strconv.Itoa(i), value}, err
}

func decodePoint(value []byte) (*study.Point, error) {
	var stored storedPoint
	err := json.Unmarshal(value, &stored)
	p := stored.Point
	if err != nil || p == nil || len(stored.Spelled) != len(p.Params) || len(stored.Parsed) != len(p.Metrics) {
		return nil, errors.New("a point is damaged")
	}
	for i := range p.Params {
		p.Params[i].Text = stored.Spelled[i]
	}
	for i := range p.Metrics {
		p.Metrics[i].Parsed = stored.Parsed[i]
	}
	return p, nil
}
