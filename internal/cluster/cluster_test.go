package cluster_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/kendall-sim/kendall/internal/cluster"
	"github.com/kendall-sim/kendall/internal/version"
)

const (
	tasks   = "kendall.tasks.*"
	results = "kendall.results.*"
	// acks are the workers' acknowledgements.
	acks = "$JS.ACK.KENDALL_TASKS.>"
)

func command(name string, flags ...string) []string {
	return append([]string{name, "M/M/2", "--arrival-rate=1.5", "--format=json"}, flags...)
}

func quick() []string { return command("run", "--precision=0.05") }

// endless has tasks that no test waits for.
func endless() []string {
	return command("run", "--replications=4", "--warmup=0", "--duration=1e11", "--max-events=1e15")
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// recorded is a scenario whose data is too large for a message.
func recorded(t *testing.T) string {
	folder, random := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	var data strings.Builder
	for data.Len() < 1500<<10 {
		fmt.Fprintln(&data, random.ExpFloat64())
	}
	write(t, filepath.Join(folder, "times.csv"), data.String())
	return write(t, filepath.Join(folder, "recorded.toml"), `
[source.in]
arrival = { dist = "exponential", rate = 0.5 }
to = "q"
[node.q]
service = { dist = "empirical", file = "times.csv" }
`)
}

// All at once, so that the studies also share the workers.
func TestUndisturbed(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.worker()
	r.worker("--workers=2")
	deadlock := sure(filepath.Abs("../../study/testdata/deadlock.toml"))
	studies := [][]string{
		command("run", "--precision=0.03", "--metric=p99(response)"),
		command("verify", "--precision=0.03", "--format=html"),
		command("sweep", "--precision=0.1", "--vary=node.queue.servers=1:4", "--vary=node.queue.discipline=fcfs,lcfs"),
		command("size", `--set=node.queue.service={dist="lognormal",mean=1,scv=2}`, "--vary=node.queue.servers=1:9", "--require=queue:wait<=0.15"),
		command("compare", "--precision=0.05", "--set-b=node.queue.servers=3"),
		command("run", "--precision=0.001", "--max-events=1e6"),
		// Its histograms are too large for a message.
		command("run", "--replications=4", "--duration=1e5", "--warmup=0", "--precision=1e-5", "--metric=p99(response)", "--metric=queue:p99(interdeparture)", "--metric=queue:p99(wait)"),
		{"sweep", recorded(t), "--precision=0.1", "--vary=node.q.servers=1:2", "--format=csv"},
		{"run", deadlock},
	}
	objects := r.overhear("$O.*.M.>")
	var running []*process
	for _, args := range studies {
		running = append(running, r.study(args))
	}
	for i, p := range running {
		p.assertAsLocal(studies[i])
	}
	r.assertClean()
	if changes, _, _ := objects.Pending(); changes != 3 {
		t.Errorf("%d changes to objects; want the data file stored once, and the histograms stored and deleted", changes)
	}
}

func TestWorkerKilledMidTask(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	args := command("run", "--replications=16", "--warmup=0", "--duration=4e5", "--engine=event")
	heard := r.overhear(acks)
	deliveries := r.overhear("_INBOX.>")
	doomed := r.worker()
	p := r.study(args)
	r.until(deliveries, func(msg *nats.Msg) bool { return msg.Header.Get("Kendall-Version") != "" })
	doomed.kill()
	r.worker()
	p.assertAsLocal(args)
	// The fifth part of an acknowledgement's subject counts the deliveries.
	r.until(heard, func(msg *nats.Msg) bool { return strings.Split(msg.Subject, ".")[4] == "2" })
	r.assertClean()
}

func TestServerRestarted(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	args := command("sweep", "--precision=0.02", "--vary=run.seed=1:40", "--workers=4")
	heard := r.overhear(results)
	workers := []*process{r.worker(), r.worker()}
	p := r.study(args)
	for range 20 {
		r.next(heard, "")
	}
	r.stop()
	for _, p := range append(workers, p) {
		p.await("lost the NATS server")
	}
	r.start()
	p.assertAsLocal(args)
	r.assertClean()
}

func TestEverythingDeliveredTwice(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for _, subject := range []string{tasks, results} {
		_, err := r.conn.Subscribe(subject, func(msg *nats.Msg) {
			if msg.Header.Get("Copy") == "" {
				msg.Header.Set("Copy", "true")
				_ = r.conn.PublishMsg(&nats.Msg{Subject: msg.Subject, Header: msg.Header, Data: msg.Data})
			}
		})
		r.must(err)
	}
	received := r.overhear("$JS.ACK.KENDALL_RESULTS.>")
	sent := r.overhear(tasks)
	r.worker()
	args := command("sweep", "--precision=0.05", "--vary=run.seed=1:10")
	r.study(args).assertAsLocal(args)
	// Each task was seen twice here, and has up to four results.
	taken, _, _ := received.Pending()
	if seen, _, _ := sent.Pending(); taken <= seen/2 {
		t.Errorf("the coordinator took %d results for %d tasks", taken, seen/2)
	}
}

func TestCoordinatorKilledAndResumed(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{
		command("sweep", "--precision=0.03", "--vary=run.seed=1:40", "--workers=1"),
		command("verify", "--precision=0.002"),
	} {
		r := newRig(t)
		checkpoint := "--checkpoint=" + filepath.Join(t.TempDir(), "study.ckpt")
		heard := r.overhear(tasks)
		worker := r.worker()
		p := r.study(args, checkpoint)
		// A point of the sweep, or the pilot, is over before so many tasks are asked for.
		for range map[string]int{"sweep": 15, "verify": 3}[args[0]] {
			r.next(heard, "")
		}
		worker.kill() // so that the study cannot finish
		p.kill()
		if p.stdout.String() != "" {
			t.Fatal("the study ended before it was killed")
		}
		p = r.study(args, checkpoint)
		p.await("resuming from")
		r.worker()
		p.assertAsLocal(args)
		r.assertClean()
	}
}

func TestNoWorkerYet(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	p := r.study(quick())
	p.await("waiting for a worker")
	r.worker()
	p.assertAsLocal(quick())
}

func TestLongTaskKeepsItsWorkerUntilItsStudyEnds(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("there is no signal to interrupt a process with")
	}
	t.Parallel()
	r := newRig(t)
	heard := r.overhear(acks)
	leaving := r.worker()
	p := r.study(endless())
	r.next(heard, "+WPI")
	// A worker that is asked to stop gives its task back.
	r.must(leaving.cmd.Process.Signal(syscall.SIGTERM))
	r.next(heard, "-NAK")
	if code := leaving.wait(); code != 0 {
		t.Errorf("the worker ended with %d", code)
	}
	r.worker()
	r.next(heard, "+WPI")
	r.must(p.cmd.Process.Signal(syscall.SIGTERM))
	if code := p.wait(); code != 130 {
		t.Errorf("exit %d\n%s", code, &p.stderr)
	}
	r.assertClean()
	r.study(quick()).assertAsLocal(quick()) // the only worker is free again
}

func TestAbandonedStudyIsRemoved(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	heard := r.overhear(tasks)
	p := r.study(endless())
	name := strings.TrimPrefix(r.next(heard, "").Subject, "kendall.tasks.")
	p.kill()
	consumer, err := r.js.Consumer(t.Context(), "KENDALL_RESULTS", name)
	r.must(err)
	if consumer.CachedInfo().Config.InactiveThreshold == 0 {
		t.Error("the server would keep the study for ever")
	}
	r.must(r.js.DeleteConsumer(t.Context(), "KENDALL_RESULTS", name)) // as the server does after that time
	r.worker()
	r.study(quick()).assertAsLocal(quick())
	r.assertClean()
}

func (p *process) assertFails(code int, words ...string) {
	p.t.Helper()
	got := p.wait()
	for _, w := range words {
		if got != code || !strings.Contains(p.stderr.String(), w) {
			p.t.Errorf("exit %d, want %d with %q:\n%s", got, code, w, &p.stderr)
		}
	}
}

func TestOtherVersionIsRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- cluster.Work(ctx, cluster.AsVersion(cluster.Config{URL: r.url}, "0.0.7"), 1) }()
	r.study(quick()).assertFails(3, "runs Kendall 0.0.7 and refuses a task from Kendall "+version.Number)
	cancel()
	r.must(<-ended)
	r.assertClean()
}

// take pulls a task as a worker would.
func (r *rig) take() jetstream.Msg {
	consumer, err := r.js.Consumer(r.t.Context(), "KENDALL_TASKS", "workers")
	r.must(err)
	msg, err := consumer.Next(jetstream.FetchMaxWait(patience))
	r.must(err)
	return msg
}

func oneTask() []string { return command("run", "--replications=4", "--warmup=0", "--duration=100") }

// The task is made to fail by naming a file of the test's own, which the worker
// could read and must not.
func TestTaskThatKeepsFailing(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	p := r.study(oneTask())
	task := r.take()
	body, err := cluster.NamingFile(task.Data(), write(t, filepath.Join(t.TempDir(), "local.csv"), "0.1\n0.2\n"))
	r.must(err)
	_, err = r.js.PublishMsg(t.Context(), &nats.Msg{Subject: task.Subject(), Header: task.Headers(), Data: body})
	r.must(err)
	r.must(task.DoubleAck(t.Context()))
	r.worker()
	p.assertFails(3, "a task failed 5 times", "node.queue.service")
	r.assertClean()
	r.study(quick()).assertAsLocal(quick())
}

func TestTaskThatKillsItsWorkers(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	p := r.study(oneTask())
	for range 5 {
		r.must(r.take().Nak()) // to the server, as if its time had run out
	}
	r.worker()
	p.assertFails(3, "started 5 times and never finished")
}

func TestServerLosesItsStore(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	p := r.study(quick())
	p.await("waiting for a worker")
	r.stop()
	r.options.StoreDir = t.TempDir()
	r.start()
	p.assertFails(3, "no longer has this study")
}
