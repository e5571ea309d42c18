package saved

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/kendall-sim/kendall/internal/bundle"
	"github.com/kendall-sim/kendall/internal/journal"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// Merged is all the shards of a study. As an executor it gives their outcomes.
type Merged struct {
	Study Study
	Manifest
	Scenarios []*model.Scenario

	records map[recordKey][]byte
}

// shardFile is a shard as it was read.
type shardFile struct {
	path string
	shardHeader
	records []record
}

// Merge reads shards, in any order. It names every one that is missing, doubled,
// truncated or of another study.
func Merge(paths []string) (*Merged, error) {
	var shards []*shardFile
	var faults []error
	for _, path := range paths {
		shard, err := readShard(path)
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", path, err))
		}
		if shard != nil {
			shards = append(shards, shard)
		}
	}
	if err := errors.Join(append(faults, checkSet(shards)...)...); err != nil {
		return nil, err
	}
	first := shards[slices.IndexFunc(shards, func(s *shardFile) bool { return s.Part.Index == 1 })]
	if first.Manifest == nil || len(first.Manifest.Names) != len(first.Study.Scenarios) || len(first.Study.Scenarios) == 0 {
		return nil, fmt.Errorf("%s: it does not say what was studied; run that shard again", first.path)
	}
	m := &Merged{Study: first.Study, Manifest: *first.Manifest, records: map[recordKey][]byte{}}
	packed := map[string][][]byte{}
	for _, shard := range shards {
		for _, r := range shard.records {
			if r.kind == scenarioRecord {
				packed[r.key] = append(packed[r.key], r.value)
			} else {
				m.records[recordKey{r.kind, r.key}] = r.value
			}
		}
	}
	for i := range m.Names {
		s, err := bundle.Unpack(packed[strconv.Itoa(i)])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", first.path, err)
		}
		m.Scenarios = append(m.Scenarios, s)
	}
	return m, nil
}

// readShard returns a shard with its error if only its header can be trusted.
func readShard(path string) (*shardFile, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, explainShard(err)
	}
	defer func() { _ = file.Close() }()
	shard := &shardFile{path: path}
	r, err := journal.NewReader(file, shardFormat())
	if err == nil {
		err = readHeader(r, &shard.shardHeader)
	}
	if err == nil && !shard.Part.valid() {
		err = journal.ErrKind
	}
	if err != nil {
		return nil, explainShard(err)
	}
	for {
		record, err := nextRecord(r)
		if err != nil {
			return shard, fmt.Errorf("shard %s: %w", shard.Part, explainShard(err))
		}
		if record.kind == endRecord {
			break
		}
		shard.records = append(shard.records, record)
	}
	if _, err := r.Next(); !errors.Is(err, io.EOF) {
		return shard, fmt.Errorf("shard %s has something after its end; give each shard a file of its own", shard.Part)
	}
	return shard, nil
}

func explainShard(err error) error {
	switch {
	case errors.Is(err, journal.ErrKind):
		return errors.New("it is not a shard; shards are written with --shard I/N --output FILE")
	case errors.Is(err, journal.ErrTorn), errors.Is(err, io.EOF):
		return errors.New("it is truncated or damaged; copy it again, or run that shard again")
	}
	if inPath, ok := errors.AsType[*fs.PathError](err); ok {
		return inPath.Err
	}
	return err
}

// checkSet takes the study of most of the shards to be the one meant.
func checkSet(shards []*shardFile) (faults []error) {
	differs := func(s, from *shardFile) string {
		if how := s.Study.differs(from.Study); how != "" || s.Part.Count == from.Part.Count {
			return how
		}
		return fmt.Sprintf("it is one of %d shards, not of %d", s.Part.Count, from.Part.Count)
	}
	var kinds [][]*shardFile
	for _, s := range shards {
		k := slices.IndexFunc(kinds, func(kind []*shardFile) bool { return differs(s, kind[0]) == "" })
		if k < 0 {
			k, kinds = len(kinds), append(kinds, nil)
		}
		kinds[k] = append(kinds[k], s)
	}
	if len(kinds) == 0 {
		return []error{errors.New("there is no shard to merge")}
	}
	meant := slices.MaxFunc(kinds, func(a, b []*shardFile) int { return len(a) - len(b) })[0]
	holder := map[int]string{}
	for _, s := range shards {
		if how := differs(s, meant); how != "" {
			faults = append(faults, fmt.Errorf("%s: it is from a different study than %s: %s", s.path, meant.path, how))
		} else if other, doubled := holder[s.Part.Index]; doubled {
			faults = append(faults, fmt.Errorf("%s: shard %s is given twice, here and as %s; give it once", s.path, s.Part, other))
		} else {
			holder[s.Part.Index] = s.path
		}
	}
	if missing := meant.Part.Count - len(holder); missing > 0 {
		const shown = 20
		var names []string
		for i := 1; len(names) < min(missing, shown); i++ {
			if _, held := holder[i]; !held {
				names = append(names, Part{i, meant.Part.Count}.String())
			}
		}
		list := strings.Join(names, ", ")
		if missing > shown {
			list += fmt.Sprintf(" and %d more", missing-shown)
		}
		faults = append(faults, fmt.Errorf("missing shard %s; give all %d", list, meant.Part.Count))
	}
	return faults
}

// Sweep is the result of a sweep's shards.
func (m *Merged) Sweep() (*study.SweepResult, error) {
	r := &study.SweepResult{Schema: 1, Scenario: m.Scenarios[0].Name, Vary: m.Vary}
	for i := range max(m.Points, 1) {
		p, err := decodePoint(m.records[recordKey{pointRecord, strconv.Itoa(i)}])
		if err != nil || len(p.Params) != len(m.Vary) {
			return nil, fmt.Errorf("point %d of the sweep is not in its shard; run the shards again", i+1)
		}
		r.Points = append(r.Points, *p)
	}
	return r, nil
}

// Execute implements study.Executor. It runs nothing.
func (m *Merged) Execute(ctx context.Context, s *model.Scenario, tasks []study.Task, deliver func(int, study.Outcome)) error {
	_, keys, err := taskKeys(s, tasks)
	if err != nil {
		return err
	}
	for i, key := range keys {
		if err := ctx.Err(); err != nil {
			return err
		}
		value, ok := m.records[recordKey{outcomeRecord, key}]
		if !ok {
			return errors.New("the shards lack replications that this study needs; run and merge them all with one build of Kendall")
		}
		var outcome study.Outcome
		if err := outcome.UnmarshalBinary(value); err != nil {
			return err
		}
		deliver(i, outcome)
	}
	return nil
}
