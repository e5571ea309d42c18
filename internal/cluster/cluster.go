// Package cluster runs a study's tasks on other machines, through NATS JetStream.
//
// Coordinators put tasks on one work-queue stream, from which all workers pull.
// Workers put results on a second stream, where each study has a consumer. That
// consumer stands for the study: while it exists the study's tasks are wanted,
// and the server deletes it if its coordinator is gone for long. JetStream does
// the scheduling and the redelivery. Any message may arrive twice, which is
// harmless, because a task always gives the same result.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/internal/version"
)

// What Kendall keeps on a server. A prefix is followed by a study's name.
const (
	taskStream      = "KENDALL_TASKS"
	taskPrefix      = "kendall.tasks."
	workersConsumer = "workers"
	resultStream    = "KENDALL_RESULTS"
	resultPrefix    = "kendall.results."
	bucketPrefix    = "KENDALL_STUDY_"
	rollCallSubject = "kendall.workers"
)

const (
	// defaultAckWait is how long a worker may be silent before its task goes to another.
	defaultAckWait = 15 * time.Second
	// abandonAfter is how long a coordinator may be away before its study is dropped.
	abandonAfter = 10 * time.Minute
	// maxAttempts is how often a task is started before it ends its study.
	maxAttempts = 5
	// requestTimeout bounds one exchange with the server.
	requestTimeout = 5 * time.Second
	reconnectWait  = 250 * time.Millisecond
)

// Failure is an error of the workers or the server, once work has begun.
type Failure struct{ error }

// Config says how to reach a server.
type Config struct {
	// URL is the server's address, or several with commas between. It has no default.
	URL string
	// Credentials is a NATS credentials file.
	Credentials string
	// CA is a file of certificates to trust. Cert and Key are the client's own.
	CA, Cert, Key string
	// Notify, if set, takes sentences for the user, from any goroutine.
	Notify func(string)

	// Only tests set these.
	version string
	ackWait time.Duration
}

// link is a connection to a server on which Kendall's streams exist.
type link struct {
	conn    *nats.Conn
	js      jetstream.JetStream
	tasks   jetstream.Stream
	results jetstream.Stream
	workers jetstream.Consumer
	// ackWait is the server's, which its operator may have changed.
	ackWait time.Duration
	version string
	notify  func(string)
	// lost ends when the connection is closed for good.
	lost context.Context

	mu sync.Mutex
	// unbroken ends, and is replaced, at each disconnection.
	unbroken context.Context
	broken   context.CancelFunc
}

// connection returns a context that ends at the next disconnection.
func (l *link) connection() context.Context {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.unbroken
}

func (l *link) disconnected() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.broken()
	l.unbroken, l.broken = context.WithCancel(context.Background())
}

func connect(ctx context.Context, c Config, role string) (*link, error) {
	servers, err := serverNames(c.URL)
	if err != nil {
		return nil, err
	}
	l := &link{version: cmp.Or(c.version, version.Number), notify: func(string) {}}
	if c.Notify != nil {
		l.notify = c.Notify
	}
	options, err := c.security()
	if err != nil {
		return nil, err
	}
	var lose context.CancelCauseFunc
	l.lost, lose = context.WithCancelCause(context.Background())
	l.unbroken, l.broken = context.WithCancel(context.Background())
	options = append(options,
		nats.Name("kendall "+role),
		nats.Timeout(requestTimeout),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(reconnectWait),
		nats.DisconnectErrHandler(func(conn *nats.Conn, _ error) {
			if l.disconnected(); !conn.IsClosed() {
				l.notify("lost the NATS server at " + servers + "; waiting for it to return")
			}
		}),
		nats.ReconnectHandler(func(*nats.Conn) { l.notify("the NATS server is back") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			// A request that is not permitted is never answered, and never will be.
			if errors.Is(err, nats.ErrPermissionViolation) {
				lose(fmt.Errorf("the NATS server at %s refuses this user: %w; allow it kendall.>, $JS.>, $O.> and _INBOX.>", servers, err))
			}
		}),
		nats.ClosedHandler(func(conn *nats.Conn) {
			lose(fmt.Errorf("the connection to %s was closed: %w", servers, cmp.Or(conn.LastError(), nats.ErrConnectionClosed)))
		}),
	)
	if l.conn, err = nats.Connect(c.URL, options...); err != nil {
		return nil, fmt.Errorf("cannot connect to NATS at %s: %w%s", servers, err, remedy(err))
	}
	ctx, stop := l.while(ctx)
	defer stop()
	if err := l.declare(ctx, cmp.Or(c.ackWait, defaultAckWait)); err != nil {
		err = cmp.Or(context.Cause(ctx), err)
		l.conn.Close()
		return nil, fmt.Errorf("cannot use JetStream at %s: %w%s", servers, err, remedy(err))
	}
	return l, nil
}

// serverNames gives the addresses without their passwords. It refuses an address
// with no host, for which the client would make one up.
func serverNames(urls string) (string, error) {
	var names []string
	for address := range strings.SplitSeq(urls, ",") {
		if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		u, err := url.Parse(address)
		if err != nil || u.Hostname() == "" || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, u.Scheme) {
			return "", errors.New("the NATS address is not valid: write nats://HOST:PORT or tls://HOST:PORT")
		}
		names = append(names, text.Safe(u.Scheme+"://"+u.Host))
	}
	return strings.Join(names, ","), nil
}

func (c Config) security() ([]nats.Option, error) {
	var options []nats.Option
	if c.Credentials != "" {
		options = append(options, nats.UserCredentials(c.Credentials))
	}
	if c.CA != "" {
		options = append(options, nats.RootCAs(c.CA))
	}
	if (c.Cert == "") != (c.Key == "") {
		return nil, errors.New("a client certificate needs its key: give both --nats-cert and --nats-key")
	}
	if c.Cert != "" {
		options = append(options, nats.ClientCert(c.Cert, c.Key))
	}
	return options, nil
}

func remedy(err error) string {
	switch message := strings.ToLower(err.Error()); {
	case errors.Is(err, nats.ErrNoServers):
		return "; check the address and that the server is running"
	case errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount), errors.Is(err, nats.ErrNoResponders):
		return "; start the server with -js, and give the account JetStream"
	case strings.Contains(message, "authorization"):
		return "; give a credentials file with --nats-creds, or a user and password in the address"
	case strings.Contains(message, "x509"):
		return "; give the server's certificate authority with --nats-ca"
	case strings.Contains(message, "certificate"):
		return "; check --nats-cert and --nats-key"
	}
	return ""
}

// declare creates what is missing and leaves the rest as the operator set it.
func (l *link) declare(ctx context.Context, ackWait time.Duration) (err error) {
	if l.js, err = jetstream.New(l.conn, jetstream.WithDefaultTimeout(requestTimeout)); err != nil {
		return err
	}
	if l.tasks, err = l.stream(ctx, taskStream, taskPrefix, jetstream.WorkQueuePolicy); err != nil {
		return err
	}
	// A result that no study's consumer wants is dropped at once.
	if l.results, err = l.stream(ctx, resultStream, resultPrefix, jetstream.InterestPolicy); err != nil {
		return err
	}
	l.workers, err = l.tasks.Consumer(ctx, workersConsumer)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		l.workers, err = l.tasks.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
			Durable:       workersConsumer,
			AckPolicy:     jetstream.AckExplicitPolicy,
			AckWait:       ackWait,
			MaxAckPending: -1,
			MaxWaiting:    1 << 17, // one pull for each core of each worker
		})
	}
	if err != nil {
		return err
	}
	l.ackWait = l.workers.CachedInfo().Config.AckWait
	return nil
}

func (l *link) stream(ctx context.Context, name, prefix string, retention jetstream.RetentionPolicy) (jetstream.Stream, error) {
	stream, err := l.js.Stream(ctx, name)
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return stream, err
	}
	return l.js.CreateStream(ctx, jetstream.StreamConfig{
		Name:      name,
		Subjects:  []string{prefix + "*"},
		Retention: retention,
		Storage:   jetstream.FileStorage,
	})
}

// while returns a context that also ends if the connection is lost for good.
func (l *link) while(ctx context.Context) (context.Context, context.CancelFunc) {
	return until(ctx, l.lost)
}

// until returns a context that ends with either, for the same cause.
func until(ctx, other context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(other, func() { cancel(context.Cause(other)) })
	return ctx, func() { stop(); cancel(nil) }
}

// across repeats a request that an outage cut off. The client reconnects by
// itself, but what the server never stored it cannot redeliver.
func (l *link) across(ctx context.Context, request func() error) error {
	for {
		connection := l.connection()
		err := request()
		if err == nil || ctx.Err() != nil {
			return err
		}
		var api *jetstream.APIError
		outage := !l.conn.IsConnected() || connection.Err() != nil ||
			errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrTimeout) || errors.Is(err, nats.ErrNoResponders) ||
			errors.As(err, &api) && api.ErrorCode == temporarilyUnavailable
		if errors.Is(err, jetstream.ErrNoStreamResponse) {
			// A stream that is only starting will answer; one that was deleted will not.
			_, err := l.js.Stream(ctx, taskStream)
			_, other := l.js.Stream(ctx, resultStream)
			outage = !errors.Is(errors.Join(err, other), jetstream.ErrStreamNotFound)
		}
		if !outage {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(reconnectWait):
		}
	}
}

// temporarilyUnavailable is JetStream's answer while a cluster elects a leader.
const temporarilyUnavailable jetstream.ErrorCode = 10008

func (l *link) publish(ctx context.Context, msg *nats.Msg) error {
	return l.across(ctx, func() error {
		_, err := l.js.PublishMsg(ctx, msg)
		return err
	})
}

// gone reports that the server is sure that the study no longer exists.
func (l *link) gone(ctx context.Context, study string) bool {
	_, err := l.results.Consumer(ctx, study)
	return errors.Is(err, jetstream.ErrConsumerNotFound) || errors.Is(err, jetstream.ErrStreamNotFound)
}
