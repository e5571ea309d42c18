package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/kendall-sim/kendall/internal/bundle"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/internal/wire"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// Execute implements study.Executor.
func (c *Coordinator) Execute(caller context.Context, s *model.Scenario, tasks []study.Task, deliver func(int, study.Outcome)) error {
	ctx, stop := until(caller, c.alive)
	defer stop()
	scenario, err := c.send(ctx, s)
	group, running := errgroup.WithContext(ctx)
	var delivering sync.Mutex
	for next := 0; next < len(tasks) && err == nil; {
		first := next
		next += together(tasks[first:])
		some := tasks[first:next]
		if err = c.queued.Acquire(running, 1); err != nil {
			break
		}
		group.Go(func() error {
			defer c.queued.Release(1)
			outcomes, err := c.run(running, some, scenario)
			delivering.Lock()
			defer delivering.Unlock()
			for i, outcome := range outcomes {
				deliver(first+i, outcome)
			}
			return err
		})
	}
	if err = cmp.Or(group.Wait(), err); err == nil || caller.Err() != nil {
		return cmp.Or(caller.Err(), err)
	}
	return Failure{cmp.Or(context.Cause(c.alive), err)}
}

// together is how many of the first tasks go in one message.
func together(tasks []study.Task) int {
	count, events := 1, tasks[0].Events()
	for ; count < min(len(tasks), mostTogether); count++ {
		if events += tasks[count].Events(); events > eventsTogether {
			break
		}
	}
	return count
}

// send makes a scenario known to the workers.
func (c *Coordinator) send(ctx context.Context, s *model.Scenario) ([]part, error) {
	pieces, err := bundle.Pack(s)
	parts := make([]part, len(pieces))
	for i := 0; i < len(pieces) && err == nil; i++ {
		parts[i], err = c.put(ctx, pieces[i], len(pieces)+1)
	}
	return parts, err
}

// put names what it stores by its digest, so a trace is stored once however many
// variants use it.
func (c *Coordinator) put(ctx context.Context, data []byte, parts int) (part, error) {
	if c.fits(data, inlineScenario, parts) {
		return part{data: string(data)}, nil
	}
	p := part{stored: true, data: bundle.DigestOf(data)}
	_, err := c.stored.get(p.data, func() (struct{}, error) { return struct{}{}, c.store(ctx, c.name, p, data) })
	return p, err
}

// run queues one message of tasks and waits for their outcomes.
func (c *Coordinator) run(ctx context.Context, tasks []study.Task, scenario []part) ([]study.Outcome, error) {
	encoded, err := encodeAll(tasks)
	if err != nil {
		return nil, err
	}
	first, err := c.put(ctx, encoded, len(scenario)+1)
	if err != nil {
		return nil, err
	}
	reply := make(chan jetstream.Msg, 1)
	c.mu.Lock()
	c.sent++
	number := strconv.Itoa(c.sent)
	c.awaited[number] = reply
	c.mu.Unlock()
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.awaited, number)
	}()
	err = c.publish(ctx, &nats.Msg{
		Subject: taskPrefix + c.name,
		Header:  nats.Header{versionHeader: {c.version}, taskHeader: {number}},
		Data:    bodyOf(append([]part{first}, scenario...)...),
	})
	if err != nil {
		return nil, fmt.Errorf("cannot queue a task on the NATS server: %w", err)
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case msg := <-reply:
		return c.outcomesOf(ctx, msg, len(tasks))
	}
}

func (c *Coordinator) outcomesOf(ctx context.Context, msg jetstream.Msg, count int) (outcomes []study.Outcome, err error) {
	if msg.Headers().Get(failedHeader) != "" {
		return nil, errors.New(text.Safe(string(msg.Data()[:min(len(msg.Data()), longestComplaint)])))
	}
	parts, err := readParts(msg.Data(), 1)
	var encoded []byte
	if err == nil {
		encoded, err = c.load(ctx, c.name, parts[0])
	}
	if err == nil {
		outcomes, err = decodeAll[study.Outcome](encoded)
	}
	if err == nil && len(outcomes) != count {
		err = wire.ErrMalformed
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read a worker's result: %w", err)
	}
	if parts[0].stored { // if this fails, the object goes when the study ends
		_ = c.withBucket(ctx, c.name, func(ctx context.Context, bucket jetstream.ObjectStore) error {
			return bucket.Delete(ctx, parts[0].data)
		})
	}
	return outcomes, nil
}
