package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/semaphore"
)

const (
	// mostQueued bounds a study's messages on the server, and so how long another
	// study's first task waits behind them.
	mostQueued = 4096
	// watchInterval is how often a coordinator that hears nothing asks why.
	watchInterval = time.Second
)

// Coordinator is a study.Executor whose tasks run on workers.
type Coordinator struct {
	*link
	name   string
	queued *semaphore.Weighted
	// stored remembers what is in the object store.
	stored cache[struct{}]
	// alive ends, with the reason, when no more results can come.
	alive      context.Context
	end        context.CancelCauseFunc
	background sync.WaitGroup

	mu sync.Mutex
	// awaited has a channel for each task that has no result yet.
	awaited      map[string]chan<- jetstream.Msg
	sent, served int
}

// Dial begins a study on a server. A study that resumes another gives the same
// lineage, of letters and digits, and what that one left is removed at once.
func Dial(ctx context.Context, config Config, lineage string) (*Coordinator, error) {
	l, err := connect(ctx, config, "coordinator")
	if err != nil {
		return nil, err
	}
	c := &Coordinator{
		link: l, name: lineage + "_" + rand.Text(), queued: semaphore.NewWeighted(mostQueued),
		stored: cache[struct{}]{size: 256}, awaited: map[string]chan<- jetstream.Msg{},
	}
	c.alive, c.end = context.WithCancelCause(l.lost)
	ctx, stop := l.while(ctx)
	defer stop()
	results, err := c.begin(ctx, lineage)
	if err != nil {
		err = cmp.Or(context.Cause(ctx), err)
		_ = c.Close() // the first error says more
		return nil, fmt.Errorf("cannot begin a study on the NATS server: %w", err)
	}
	c.background.Go(func() { c.receive(results) })
	c.background.Go(c.watch)
	return c, nil
}

func (c *Coordinator) begin(ctx context.Context, lineage string) (jetstream.MessagesContext, error) {
	// Another coordinator may be removing the same, and none of it is in the way.
	buckets := c.js.ObjectStoreNames(ctx)
	for bucket := range buckets.Name() {
		other, ours := strings.CutPrefix(bucket, bucketPrefix)
		if ours && (lineage != "" && strings.HasPrefix(other, lineage+"_") || c.gone(ctx, other)) {
			_ = c.remove(ctx, other)
		}
	}
	// The consumer comes first: a bucket without one is taken to be abandoned.
	consumer, err := c.results.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Name:              c.name,
		Durable:           c.name,
		FilterSubject:     resultPrefix + c.name,
		AckPolicy:         jetstream.AckExplicitPolicy,
		AckWait:           c.ackWait,
		MaxAckPending:     2 * mostQueued,
		InactiveThreshold: abandonAfter,
	})
	if err != nil {
		return nil, err
	}
	bucket := jetstream.ObjectStoreConfig{Bucket: bucketPrefix + c.name, Replicas: c.results.CachedInfo().Config.Replicas}
	if _, err := c.js.CreateObjectStore(ctx, bucket); err != nil {
		return nil, err
	}
	return consumer.Messages(jetstream.WithMessagesErrOnMissingHeartbeat(false))
}

// remove deletes all that a study has on the server. The bucket goes last, since
// that is how a later coordinator finds what is left.
func (l *link) remove(ctx context.Context, study string) error {
	err := l.results.DeleteConsumer(ctx, study)
	if err != nil && !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return err
	}
	if err := l.tasks.Purge(ctx, jetstream.WithPurgeSubject(taskPrefix+study)); err != nil {
		return err
	}
	if err := l.results.Purge(ctx, jetstream.WithPurgeSubject(resultPrefix+study)); err != nil {
		return err
	}
	if err = l.js.DeleteObjectStore(ctx, bucketPrefix+study); errors.Is(err, jetstream.ErrBucketNotFound) || errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	}
	return err
}

// Close ends the study and removes it from the server.
func (c *Coordinator) Close() error {
	c.end(errors.New("the study is over"))
	c.background.Wait()
	defer c.conn.Close()
	ctx, cancel := context.WithTimeout(c.lost, requestTimeout)
	defer cancel()
	if err := c.across(ctx, func() error { return c.remove(ctx, c.name) }); err != nil {
		return fmt.Errorf("the study is still on the NATS server, until a later one removes it: %w", err)
	}
	return nil
}

// receive hands each result to the task that awaits it. A second copy finds none.
func (c *Coordinator) receive(results jetstream.MessagesContext) {
	defer results.Stop()
	for {
		msg, err := results.Next(jetstream.NextContext(c.alive))
		if err != nil {
			c.end(cmp.Or(context.Cause(c.lost), fmt.Errorf("no more results can come from the NATS server: %w", err)))
			return
		}
		c.mu.Lock()
		if number := msg.Headers().Get(taskHeader); c.awaited[number] != nil {
			c.awaited[number] <- msg
			delete(c.awaited, number)
			c.served++
		}
		c.mu.Unlock()
		_ = msg.Ack() // if this is lost, the result comes again
	}
}

// watch tells the user when tasks wait and no worker is there.
func (c *Coordinator) watch() {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	told, seen := false, 0
	for {
		select {
		case <-c.alive.Done():
			return
		case <-ticker.C:
		}
		c.mu.Lock()
		stalled := len(c.awaited) > 0 && c.served == seen
		seen = c.served
		c.mu.Unlock()
		if !stalled || !c.conn.IsConnected() {
			told = told && stalled
			continue
		}
		ctx, cancel := context.WithTimeout(c.alive, requestTimeout)
		if c.gone(ctx, c.name) {
			c.end(errors.New("the NATS server no longer has this study: it lost its store, or was out of reach too long; run the study again"))
		} else if _, err := c.conn.RequestWithContext(ctx, rollCallSubject, nil); errors.Is(err, nats.ErrNoResponders) && !told {
			told = true
			c.notify("waiting for a worker: start one with kendall worker --nats URL")
		}
		cancel()
	}
}
