package saved

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/internal/bundle"
	"github.com/kendall-sim/kendall/internal/journal"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// maxShards is the most parts that a study may be cut in.
const maxShards = 1_000_000

func shardFormat() journal.Format { return journal.Format{Kind: "shard", Version: 1} }

// ErrShardDone is how a Shard stops a study of which it has run its share.
var ErrShardDone = errors.New("the shard is done")

// Part is the Index-th of Count, from 1.
type Part struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// ParsePart reads "I/N".
func ParsePart(spec string) (Part, error) {
	index, count, _ := strings.Cut(spec, "/")
	i, errIndex := strconv.Atoi(strings.TrimSpace(index))
	n, errCount := strconv.Atoi(strings.TrimSpace(count))
	if p := (Part{i, n}); errIndex == nil && errCount == nil && p.valid() {
		return p, nil
	}
	return Part{}, fmt.Errorf("%s is not I/N with I from 1 to N and N up to %d: write it as in 1/4", text.Quote(spec), maxShards)
}

func (p Part) valid() bool { return p.Index >= 1 && p.Index <= p.Count && p.Count <= maxShards }

func (p Part) String() string { return fmt.Sprintf("%d/%d", p.Index, p.Count) }

// Has deals things out in turn, so that each part gets some of the costly ones.
func (p Part) Has(i int) bool { return i%p.Count == p.Index-1 }

// Manifest is what merging needs to know besides the Study. The first shard has it.
type Manifest struct {
	// Names are the scenarios as the command was given them.
	Names []string `json:"names"`
	// Vary and Points are a sweep's axes and size.
	Vary     []string        `json:"vary,omitempty"`
	Points   int             `json:"points,omitempty"`
	Baseline []*study.Result `json:"baseline,omitempty"`
}

type shardHeader struct {
	Study    Study     `json:"study"`
	Part     Part      `json:"part"`
	Manifest *Manifest `json:"manifest,omitempty"`
}

// Shard gathers one part of a study: some points of a sweep, or, as an executor,
// some of the replications of a run whose work is fixed.
type Shard struct {
	Study Study
	Part  Part
	// Next runs the tasks.
	Next study.Executor

	records map[recordKey][]byte
	// dealt counts the tasks of earlier scenarios, so that short studies do not
	// all fall to the first shards.
	dealt int
}

func (s *Shard) add(r record) {
	if s.records == nil {
		s.records = map[recordKey][]byte{}
	}
	s.records[recordKey{r.kind, r.key}] = r.value
}

// AddPoint adds the i-th point of a sweep.
func (s *Shard) AddPoint(i int, p *study.Point) error {
	r, err := pointRecordOf(i, p)
	s.add(r)
	return err
}

// Execute implements study.Executor, for one study at a time. Every shard runs the
// pilot, since the warm-up comes from it. Of the replications it runs its share,
// and then returns ErrShardDone.
func (s *Shard) Execute(ctx context.Context, scenario *model.Scenario, tasks []study.Task, deliver func(int, study.Outcome)) error {
	_, keys, err := taskKeys(scenario, tasks)
	if err != nil {
		return err
	}
	pilot := slices.ContainsFunc(tasks, study.Task.Pilot)
	var own []int
	for i := range tasks {
		if pilot || s.Part.Has(s.dealt+i) {
			own = append(own, i)
		}
	}
	err = executeSome(ctx, s.Next, scenario, tasks, own, func(i int, outcome study.Outcome, encoded []byte) error {
		if !pilot || s.Part.Index == 1 {
			s.add(record{outcomeRecord, keys[i], encoded})
		}
		if pilot {
			deliver(i, outcome)
		}
		return nil
	})
	if pilot || err != nil {
		return err
	}
	s.dealt += len(tasks)
	return ErrShardDone
}

// Bytes is the shard's file.
func (s *Shard) Bytes(manifest Manifest, scenarios []*model.Scenario) ([]byte, error) {
	header := shardHeader{Study: s.Study, Part: s.Part}
	var records []record
	if s.Part.Index == 1 {
		header.Manifest = &manifest
		for i, scenario := range scenarios {
			parts, err := bundle.Pack(scenario)
			if err != nil {
				return nil, err
			}
			for _, part := range parts {
				records = append(records, record{scenarioRecord, strconv.Itoa(i), part})
			}
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(s.records), func(a, b recordKey) int { return strings.Compare(a.key, b.key) }) {
		records = append(records, record{key.kind, key.key, s.records[key]})
	}
	file, err := begin(shardFormat(), header)
	for _, r := range append(records, record{kind: endRecord}) {
		if err != nil {
			break
		}
		file, err = r.appendTo(file)
	}
	return file, err
}
