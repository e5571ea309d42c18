package cluster

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/kendall-sim/kendall/internal/bundle"
	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

const (
	// retryDelay lets a task that failed go to another worker.
	retryDelay = 200 * time.Millisecond
	// longestComplaint bounds the message of a task that failed.
	longestComplaint = 2000
)

var errUnwanted = errors.New("the task's study is over")

type worker struct {
	*link
	name      string
	scenarios cache[*model.Scenario]
	// files keeps a trace while the points of a sweep over it go by.
	files cache[[]byte]
	// wanted remembers, for a moment, whether a study is still there.
	wanted cache[bool]
}

// Work runs tasks, so many at a time, until ctx ends; zero is one for each core.
// The tasks that it is running then go back to the queue.
func Work(ctx context.Context, config Config, slots int) error {
	l, err := connect(ctx, config, "worker")
	if err != nil {
		return err
	}
	defer l.conn.Close()
	slots = cmp.Or(slots, runtime.GOMAXPROCS(0))
	host, _ := os.Hostname() // only for messages
	w := &worker{
		link: l, name: fmt.Sprintf("%s/%d", host, os.Getpid()),
		scenarios: cache[*model.Scenario]{size: slots + 1}, files: cache[[]byte]{size: 4}, wanted: cache[bool]{size: 64},
	}
	if _, err := l.conn.QueueSubscribe(rollCallSubject, workersConsumer, func(msg *nats.Msg) { _ = msg.Respond(nil) }); err != nil {
		return err
	}
	l.notify(fmt.Sprintf("worker %s is ready: Kendall %s, %d at a time", w.name, l.version, slots))
	connected, stop := l.while(ctx)
	defer stop()
	group, running := errgroup.WithContext(connected)
	for range slots {
		group.Go(func() error { return w.serve(running) })
	}
	err = group.Wait()
	_ = l.conn.FlushTimeout(time.Second) // else the tasks go back when their time runs out
	if ctx.Err() != nil {
		return nil
	}
	return Failure{cmp.Or(context.Cause(l.lost), err)}
}

// serve asks for a task only when it is free, so none waits behind a long one.
func (w *worker) serve(ctx context.Context) error {
	tasks, err := w.workers.Messages(jetstream.PullMaxMessages(1))
	if err != nil {
		return err
	}
	defer tasks.Stop()
	for ctx.Err() == nil {
		msg, err := tasks.Next(jetstream.NextContext(ctx))
		if errors.Is(err, jetstream.ErrNoHeartbeat) {
			// The server may have come back with an empty store.
			if _, err = w.workers.Info(ctx); !errors.Is(err, jetstream.ErrStreamNotFound) && !errors.Is(err, jetstream.ErrConsumerNotFound) {
				continue
			}
		}
		if err != nil {
			return fmt.Errorf("the queue of tasks is gone from the NATS server (%w); start the worker again", err)
		}
		w.handle(ctx, msg)
	}
	return nil
}

// handle answers a task and then acknowledges it. An acknowledgement that is lost
// only has the task run again, so their errors are dropped.
func (w *worker) handle(shift context.Context, msg jetstream.Msg) {
	name := strings.TrimPrefix(msg.Subject(), taskPrefix)
	attempt := 1
	if meta, err := msg.Metadata(); err == nil {
		attempt = int(meta.NumDelivered)
	}
	ctx, cancel := context.WithCancelCause(shift)
	defer cancel(nil)
	if w.unwanted(ctx, name) {
		_ = msg.Ack()
		return
	}
	go w.reportProgress(ctx, msg, name, cancel)

	result := &nats.Msg{Subject: resultPrefix + name, Header: nats.Header{taskHeader: {msg.Headers().Get(taskHeader)}}}
	var complaint string
	if theirs := msg.Headers().Get(versionHeader); theirs != w.version {
		complaint = fmt.Sprintf("worker %s runs Kendall %s and refuses a task from Kendall %s: run one version everywhere", w.name, w.version, text.Excerpt(theirs))
	} else if attempt > maxAttempts {
		complaint = fmt.Sprintf("a task was started %d times and never finished: its workers were stopped or died, perhaps for lack of memory", maxAttempts)
	} else if body, err := w.run(ctx, name, msg.Data()); err == nil {
		result.Data = body
	} else if attempt < maxAttempts || ctx.Err() != nil {
		w.giveBack(ctx, msg, err)
		return
	} else {
		complaint = fmt.Sprintf("a task failed %d times, last on worker %s: %v", attempt, w.name, err)
	}
	if complaint != "" {
		result.Header.Set(failedHeader, "true")
		result.Data = []byte(complaint[:min(len(complaint), longestComplaint)])
		w.notify(string(result.Data))
	}
	if err := w.publish(ctx, result); err != nil {
		w.giveBack(ctx, msg, err)
		return
	}
	_ = msg.Ack()
}

func (w *worker) giveBack(ctx context.Context, msg jetstream.Msg, err error) {
	switch {
	case errors.Is(context.Cause(ctx), errUnwanted):
		_ = msg.Ack()
	case ctx.Err() != nil:
		_ = msg.Nak()
	default:
		w.notify("a task failed and goes back to the queue: " + err.Error())
		_ = msg.NakWithDelay(retryDelay)
	}
}

// reportProgress keeps a long task from being given to another worker, and stops
// it if its study has ended.
func (w *worker) reportProgress(ctx context.Context, msg jetstream.Msg, study string, cancel context.CancelCauseFunc) {
	interval := w.ackWait / 5
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		_ = msg.InProgress()
		asking, stop := context.WithTimeout(ctx, interval)
		if w.gone(asking, study) {
			cancel(errUnwanted)
		}
		stop()
	}
}

// unwanted asks the server about a study at most once in each ackWait.
func (w *worker) unwanted(ctx context.Context, study string) bool {
	asking, stop := context.WithTimeout(ctx, w.ackWait/5)
	defer stop()
	key := fmt.Sprint(study, " ", time.Now().Truncate(w.ackWait).Unix())
	wanted, _ := w.wanted.get(key, func() (bool, error) { return !w.gone(asking, study), nil })
	return !wanted
}

// run gives the body of a task's result. The scenario passes the same reader and
// limits as a file, but its data can come only from the message and the object store.
func (w *worker) run(ctx context.Context, name string, body []byte) (result []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil { // one study's fault must not stop the others' worker
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	parts, err := readParts(body, 2)
	if err != nil {
		return nil, err
	}
	encoded, err := w.load(ctx, name, parts[0])
	if err != nil {
		return nil, err
	}
	tasks, err := decodeAll[study.Task](encoded)
	if err != nil {
		return nil, err
	}
	s, err := w.scenario(ctx, name, parts[1:])
	if err != nil {
		return nil, err
	}
	outcomes := make([]study.Outcome, len(tasks))
	for i, task := range tasks {
		if outcomes[i], err = task.Run(ctx, s); err != nil {
			return nil, err
		}
	}
	if encoded, err = encodeAll(outcomes); err != nil || w.fits(encoded, inlineOutcome, 1) {
		return bodyOf(part{data: string(encoded)}), err
	}
	p := part{stored: true, data: rand.Text()}
	return bodyOf(p), w.store(ctx, name, p, encoded)
}

func (w *worker) scenario(ctx context.Context, study string, parts []part) (*model.Scenario, error) {
	return w.scenarios.get(string(bodyOf(parts...)), func() (*model.Scenario, error) {
		pieces := make([][]byte, len(parts))
		for i, p := range parts {
			if pieces[i] = []byte(p.data); !p.stored {
				continue
			}
			var err error
			if pieces[i], err = w.files.get(p.data, func() ([]byte, error) { return w.load(ctx, study, p) }); err != nil {
				return nil, err
			}
		}
		return bundle.Unpack(pieces)
	})
}
