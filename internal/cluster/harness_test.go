package cluster_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/kendall-sim/kendall/internal/cli"
	"github.com/kendall-sim/kendall/internal/cluster"
)

const (
	// asCommand, in the environment, makes the test binary the kendall command.
	asCommand = "KENDALL_TEST_AS_COMMAND"
	// patience only ends a test that would hang.
	patience = 3 * time.Minute
	// ackWait is short so that a lost task comes back soon.
	ackWait = 2 * time.Second
)

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		ctx, _ := signal.NotifyContext(context.Background(), syscall.SIGTERM)
		os.Exit(cli.Main(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
	}
	os.Exit(m.Run())
}

// rig is a NATS server on loopback, and the test's own connection to it.
type rig struct {
	t       testing.TB
	options server.Options
	server  *server.Server
	url     string
	conn    *nats.Conn
	js      jetstream.JetStream
}

// newServer starts a server on a free port. adjust may be nil.
func newServer(t testing.TB, adjust func(*server.Options)) *rig {
	r := &rig{t: t, options: server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true, NoLog: true,
	}}
	if adjust != nil {
		adjust(&r.options)
	}
	r.start()
	r.options.Port, r.url = r.server.Addr().(*net.TCPAddr).Port, r.server.ClientURL()
	t.Cleanup(r.stop)
	return r
}

func newRig(t testing.TB) *rig {
	r := newServer(t, nil)
	r.must(cluster.Declare(t.Context(), r.url, ackWait))
	var err error
	r.conn, err = nats.Connect(r.url, nats.MaxReconnects(-1), nats.ReconnectWait(50*time.Millisecond))
	r.must(err)
	t.Cleanup(r.conn.Close)
	r.js, err = jetstream.New(r.conn, jetstream.WithDefaultTimeout(patience))
	r.must(err)
	return r
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) start() {
	var err error
	r.server, err = server.NewServer(r.options.Clone())
	r.must(err)
	if r.server.Start(); !r.server.ReadyForConnections(patience) {
		r.t.Fatal("the server did not start")
	}
}

func (r *rig) stop() {
	r.server.Shutdown()
	r.server.WaitForShutdown()
}

// overhear sees the messages on a subject without taking them from anyone.
func (r *rig) overhear(subject string) *nats.Subscription {
	sub, err := r.conn.SubscribeSync(subject)
	r.must(errors.Join(err, r.conn.Flush()))
	return sub
}

// next waits for a message whose body begins so.
func (r *rig) next(sub *nats.Subscription, prefix string) *nats.Msg {
	r.t.Helper()
	return r.until(sub, func(msg *nats.Msg) bool { return bytes.HasPrefix(msg.Data, []byte(prefix)) })
}

func (r *rig) until(sub *nats.Subscription, wanted func(*nats.Msg) bool) *nats.Msg {
	r.t.Helper()
	for {
		msg, err := sub.NextMsg(patience)
		r.must(err)
		if wanted(msg) {
			return msg
		}
	}
}

// assertClean checks that only the two shared streams are left, and are empty.
func (r *rig) assertClean() {
	r.t.Helper()
	var left []string
	streams := r.js.ListStreams(r.t.Context())
	for info := range streams.Info() {
		left = append(left, fmt.Sprintf("%s: %d messages, %d consumers", info.Config.Name, info.State.Msgs, info.State.Consumers))
	}
	r.must(streams.Err())
	slices.Sort(left)
	if want := []string{"KENDALL_RESULTS: 0 messages, 0 consumers", "KENDALL_TASKS: 0 messages, 1 consumers"}; !slices.Equal(left, want) {
		r.t.Errorf("left on the server: %q", left)
	}
}

// process is the kendall command, running on its own.
type process struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr transcript
	ended          chan struct{}
}

// transcript is output that can be waited on.
type transcript struct {
	mu      sync.Mutex
	text    strings.Builder
	changed chan struct{}
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	select {
	case t.changed <- struct{}{}:
	default:
	}
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

// spawn starts the command in an empty folder.
func spawn(t testing.TB, args ...string) *process {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	p := &process{t: t, cmd: exec.Command(self, args...), ended: make(chan struct{})}
	p.stderr.changed = make(chan struct{}, 1)
	p.cmd.Dir, p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = t.TempDir(), append(os.Environ(), asCommand+"=1"), &p.stdout, &p.stderr
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // wait reads the exit code
		close(p.ended)
	}()
	t.Cleanup(p.kill)
	return p
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it may have ended
	<-p.ended
}

// await waits until the process has said something.
func (p *process) await(words string) {
	p.t.Helper()
	for ended := false; !strings.Contains(p.stderr.String(), words); {
		if ended {
			p.t.Fatalf("it never said %q:\n%s", words, &p.stderr)
		}
		select {
		case <-p.stderr.changed:
		case <-p.ended:
			ended = true
		case <-time.After(patience):
			ended = true
		}
	}
}

func (p *process) wait() (code int) {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(patience):
		p.t.Fatalf("%q did not end:\n%s", p.cmd.Args[1:], &p.stderr)
	}
	return p.cmd.ProcessState.ExitCode()
}

func (r *rig) worker(flags ...string) *process {
	r.t.Helper()
	p := spawn(r.t, append([]string{"worker", "--nats", r.url, "--workers=1"}, flags...)...)
	p.await("is ready")
	return p
}

func (r *rig) study(args []string, flags ...string) *process {
	r.t.Helper()
	return spawn(r.t, slices.Concat(args, []string{"--nats", r.url}, flags)...)
}

// assertAsLocal checks that the process gives what args give on this machine alone.
func (p *process) assertAsLocal(args []string) {
	p.t.Helper()
	code := p.wait()
	var want, messages strings.Builder
	wantCode := cli.Main(p.t.Context(), args, nil, &want, &messages)
	if wantCode == 2 || want.Len() == 0 && !strings.Contains(p.stderr.String(), messages.String()) {
		p.t.Fatalf("%q here: exit %d\n%s\nand there:\n%s", args, wantCode, &messages, &p.stderr)
	}
	if got := p.stdout.String(); code != wantCode || got != want.String() {
		p.t.Errorf("%q: exit %d, want %d\n%s\ngot  %.600s\nwant %.600s", args, code, wantCode, &p.stderr, got, &want)
	}
}
