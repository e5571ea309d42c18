package saved

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/kendall-sim/kendall/internal/bundle"
	"github.com/kendall-sim/kendall/internal/journal"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

const (
	// A record survives the death of the process once it is written, and that of
	// the machine within syncInterval.
	syncInterval = 5 * time.Second
	// A sweep saves a point's tasks only once the point has taken this long. They
	// are far larger than the point itself.
	longPoint = 2 * time.Second
)

func checkpointFormat() journal.Format { return journal.Format{Kind: "checkpoint", Version: 1} }

type checkpointHeader struct {
	Study Study `json:"study"`
	// ID is random, and tells this checkpoint from others of the same study.
	ID string `json:"id"`
}

// Checkpoint is a file to which a study adds what it finishes. As an executor it
// gives the outcomes that it holds, and has the other tasks run by Next.
type Checkpoint struct {
	Next study.Executor

	path   string
	header checkpointHeader
	// index finds the values that the file held when it was opened.
	index map[recordKey]extent

	mu     sync.Mutex
	file   *os.File
	synced time.Time
	// begun, in a sweep, has the time at which each point began.
	begun map[string]time.Time
}

type recordKey struct {
	kind byte
	key  string
}

type extent struct{ offset, length int64 }

// OpenCheckpoint opens the checkpoint of a study, or begins one. It changes no
// file that is anything else.
func OpenCheckpoint(path string, of Study) (*Checkpoint, error) {
	c := &Checkpoint{path: path, index: map[recordKey]extent{}, begun: map[string]time.Time{}, synced: time.Now()}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, c.fault(errors.New("it is not a regular file; name one"))
	}
	var err error
	if c.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return nil, c.fault(err)
	}
	if locked(c.file) {
		err = errors.New("another process is using it; wait for that one, or name another file")
	} else {
		err = c.recover(of)
	}
	if err != nil {
		return nil, errors.Join(c.fault(err), c.file.Close())
	}
	return c, nil
}

// recover reads the whole records, and cuts off what a crash left of the last.
func (c *Checkpoint) recover(of Study) error {
	r, err := journal.NewReader(c.file, checkpointFormat())
	if err == nil {
		err = readHeader(r, &c.header)
	}
	switch {
	case errors.Is(err, journal.ErrTorn):
		c.header = checkpointHeader{Study: of, ID: rand.Text()}
		start, err := begin(checkpointFormat(), c.header)
		if err == nil {
			err = c.cut(0)
		}
		if err == nil {
			_, err = c.file.Write(start)
		}
		return err
	case errors.Is(err, journal.ErrKind):
		return errors.New("it is not a Kendall checkpoint; name a new file")
	case err != nil:
		return err
	}
	if how := c.header.Study.differs(of); how != "" {
		return fmt.Errorf("it is from a different study: %s; name a new file, or delete it to start again", how)
	}
	for {
		end := r.Offset()
		record, err := nextRecord(r)
		if errors.Is(err, io.EOF) || errors.Is(err, journal.ErrTorn) {
			return c.cut(end)
		} else if err != nil {
			return err
		}
		length := int64(len(record.value))
		c.index[recordKey{record.kind, record.key}] = extent{r.Offset() - length, length}
	}
}

func (c *Checkpoint) cut(size int64) error {
	if err := c.file.Truncate(size); err != nil {
		return err
	}
	_, err := c.file.Seek(size, io.SeekStart)
	return err
}

func (c *Checkpoint) fault(err error) error {
	if err == nil {
		return nil
	}
	if inPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = inPath.Err
	}
	return fmt.Errorf("checkpoint %s: %w", c.path, err)
}

// Held counts the points and the tasks that the file held when it was opened.
func (c *Checkpoint) Held() (points, tasks int) {
	for key := range c.index {
		if key.kind == pointRecord {
			points++
		}
	}
	return points, len(c.index) - points
}

// Lineage is the same for every run from this checkpoint, and for no other run.
func (c *Checkpoint) Lineage() string {
	place, _ := filepath.Abs(c.path) // a copy of the file is another checkpoint
	return bundle.DigestOf([]byte(c.header.ID), []byte(place))
}

// Close makes the file durable. The file stays, and gives the result again at once.
func (c *Checkpoint) Close() error { return c.fault(errors.Join(c.file.Sync(), c.file.Close())) }

// read gives nil if the file did not hold the record.
func (c *Checkpoint) read(kind byte, key string) ([]byte, error) {
	at, ok := c.index[recordKey{kind, key}]
	if !ok {
		return nil, nil
	}
	value := make([]byte, at.length)
	_, err := c.file.ReadAt(value, at.offset)
	return value, c.fault(err)
}

func (c *Checkpoint) write(r record) error {
	framed, err := r.appendTo(nil)
	if err != nil {
		return c.fault(err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, err = c.file.Write(framed); err == nil && time.Since(c.synced) > syncInterval {
		c.synced, err = time.Now(), c.file.Sync()
	}
	return c.fault(err)
}

// Execute implements study.Executor.
func (c *Checkpoint) Execute(ctx context.Context, s *model.Scenario, tasks []study.Task, deliver func(int, study.Outcome)) error {
	scenario, keys, err := taskKeys(s, tasks)
	if err != nil {
		return err
	}
	var missing []int
	for i, key := range keys {
		value, err := c.read(outcomeRecord, key)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if value == nil {
			missing = append(missing, i)
			continue
		}
		var outcome study.Outcome
		if err := outcome.UnmarshalBinary(value); err != nil {
			return c.fault(err)
		}
		deliver(i, outcome)
	}
	from := c.savingFrom(scenario)
	return executeSome(ctx, c.Next, s, tasks, missing, func(i int, outcome study.Outcome, encoded []byte) error {
		if time.Now().After(from) {
			if err := c.write(record{outcomeRecord, keys[i], encoded}); err != nil {
				return err
			}
		}
		deliver(i, outcome)
		return nil
	})
}

// savingFrom is the time from which a scenario's outcomes are worth saving.
func (c *Checkpoint) savingFrom(scenario string) time.Time {
	if c.header.Study.Command != "sweep" {
		return time.Time{}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.begun[scenario].IsZero() {
		c.begun[scenario] = time.Now()
	}
	return c.begun[scenario].Add(longPoint)
}

// Point is the i-th point of a sweep, or nil if the file did not hold it.
func (c *Checkpoint) Point(i int) (*study.Point, error) {
	value, err := c.read(pointRecord, strconv.Itoa(i))
	if value == nil || err != nil {
		return nil, err
	}
	p, err := decodePoint(value)
	return p, c.fault(err)
}

// AddPoint saves the i-th point of a sweep.
func (c *Checkpoint) AddPoint(i int, p *study.Point) error {
	r, err := pointRecordOf(i, p)
	if err != nil {
		return c.fault(err)
	}
	return c.write(r)
}
