package cluster

import (
	"context"
	"encoding"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kendall-sim/kendall/internal/wire"
)

// Headers keep their meaning in every release, so that any worker can refuse
// any task. Bodies are only read by the release that wrote them.
const (
	// versionHeader is the coordinator's release.
	versionHeader = "Kendall-Version"
	// taskHeader numbers a task within its study, and its result likewise.
	taskHeader = "Kendall-Task"
	// failedHeader marks a result whose body says why there is none.
	failedHeader = "Kendall-Failed"
)

const (
	// A larger part goes through the object store. A scenario is sent with each of
	// its tasks, and an outcome only once.
	inlineScenario, inlineOutcome = 32 << 10, 8 << 20
	// Small tasks travel together, up to about this much work, which is worth a message.
	eventsTogether, mostTogether = 4e6, 64
	// maxObject bounds what is read from the object store.
	maxObject = 4 << 30
	// transferTimeout bounds the transfer of one object.
	transferTimeout = 10 * time.Minute
)

// part is a piece of a message's body: its bytes, or their name in the study's
// object store.
type part struct {
	stored bool
	data   string
}

func bodyOf(parts ...part) []byte {
	body := wire.AppendInt(nil, len(parts))
	for _, p := range parts {
		body = wire.AppendBytes(wire.AppendBool(body, p.stored), p.data)
	}
	return body
}

// readParts reads a body of at least so many parts.
func readParts(body []byte, least int) ([]part, error) {
	r := wire.NewReader(body)
	parts := make([]part, r.Len(2))
	for i := range parts {
		parts[i] = part{stored: r.Bool(), data: string(r.Bytes())}
	}
	r.Require(len(parts) >= least)
	return parts, r.Close()
}

// encodeAll is a list of tasks or of outcomes.
func encodeAll[T encoding.BinaryMarshaler](items []T) ([]byte, error) {
	list := wire.AppendInt(nil, len(items))
	for _, item := range items {
		encoded, err := item.MarshalBinary()
		if err != nil {
			return nil, err
		}
		list = wire.AppendBytes(list, encoded)
	}
	return list, nil
}

func decodeAll[T any, P interface {
	*T
	encoding.BinaryUnmarshaler
}](list []byte) ([]T, error) {
	r := wire.NewReader(list)
	count := r.Len(1)
	if !r.Require(count <= mostTogether) {
		return nil, r.Close()
	}
	items := make([]T, count)
	for i := range items {
		if err := P(&items[i]).UnmarshalBinary(r.Bytes()); err != nil {
			return nil, err
		}
	}
	return items, r.Close()
}

// fits reports whether data can travel within a message of so many parts.
func (l *link) fits(data []byte, limit int64, parts int) bool {
	const headers = 1024
	return int64(len(data)) <= min(limit, (l.conn.MaxPayload()-headers)/int64(parts))
}

func (l *link) store(ctx context.Context, study string, p part, data []byte) error {
	return l.withBucket(ctx, study, func(ctx context.Context, bucket jetstream.ObjectStore) error {
		// Storing it again would delete the chunks that someone may be reading.
		if _, err := bucket.GetInfo(ctx, p.data); !errors.Is(err, jetstream.ErrObjectNotFound) {
			return err
		}
		_, err := bucket.PutBytes(ctx, p.data, data)
		return err
	})
}

func (l *link) load(ctx context.Context, study string, p part) (data []byte, err error) {
	if !p.stored {
		return []byte(p.data), nil
	}
	err = l.withBucket(ctx, study, func(ctx context.Context, bucket jetstream.ObjectStore) error {
		object, err := bucket.Get(ctx, p.data)
		if err != nil {
			return err
		}
		defer func() { _ = object.Close() }()
		if data, err = io.ReadAll(io.LimitReader(object, maxObject+1)); len(data) > maxObject {
			return fmt.Errorf("an object is larger than %d GB", maxObject>>30)
		}
		return err
	})
	return data, err
}

func (l *link) withBucket(ctx context.Context, study string, transfer func(context.Context, jetstream.ObjectStore) error) error {
	return l.across(ctx, func() error {
		bucket, err := l.js.ObjectStore(ctx, bucketPrefix+study)
		if err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(ctx, transferTimeout)
		defer cancel()
		// A transfer does not survive a disconnection: end it now, not at the timeout.
		ctx, stop := until(ctx, l.connection())
		defer stop()
		return transfer(ctx, bucket)
	})
}
