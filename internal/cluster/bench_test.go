package cluster_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/kendall-sim/kendall/internal/cluster"
	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
	"github.com/kendall-sim/kendall/study"
)

// counter counts the messages in which a study's tasks travel.
type counter struct {
	study.Executor
	tasks int
}

func (c *counter) Execute(ctx context.Context, s *model.Scenario, tasks []study.Task, deliver func(int, study.Outcome)) error {
	for rest := tasks; len(rest) > 0; rest = rest[cluster.Together(rest):] {
		c.tasks++
	}
	return c.Executor.Execute(ctx, s, tasks, deliver)
}

// BenchmarkTask runs one study in this process, and through a server and a worker
// process, one task at a time in both. The difference in ns/task is the overhead.
// A task here is what one message holds. An empty one simulates next to nothing; the
// others are of runs to precision.
func BenchmarkTask(b *testing.B) {
	const p99 = `run.metrics=["p99(response)"] `
	for _, c := range []struct {
		name, settings string
		engine         sim.Engine
	}{
		{"empty", "run.replications=4 run.warmup=0 run.duration=1", sim.Auto},
		{"means", "run.precision=0.001", sim.Auto},
		{"means-event", "run.precision=0.004", sim.Event},
		{"p99", p99 + "run.precision=0.01", sim.Auto},
		{"p99-event", p99 + "run.precision=0.01", sim.Event},
	} {
		s := sure(model.Loader{Set: strings.Fields(c.settings)}.Notation("M/M/1", "0.9", "1"))
		measure := func(b *testing.B, executor study.Executor) (tasks float64) {
			counted := &counter{Executor: executor}
			for b.Loop() {
				sure(study.Run(b.Context(), s, study.Options{Executor: counted, Engine: c.engine}))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(counted.tasks), "ns/task")
			return float64(counted.tasks)
		}
		b.Run(c.name+"/local", func(b *testing.B) { measure(b, study.Local(1)) })
		b.Run(c.name+"/nats", func(b *testing.B) {
			r := newServer(b, nil)
			r.worker()
			coordinator := sure(cluster.Dial(b.Context(), cluster.Config{URL: r.url}, ""))
			defer func() { r.must(coordinator.Close()) }()
			traffic := func() (messages, bytes float64) {
				for _, conn := range sure(r.server.Connz(&server.ConnzOptions{})).Conns {
					messages, bytes = messages+float64(conn.InMsgs+conn.OutMsgs), bytes+float64(conn.InBytes+conn.OutBytes)
				}
				return messages, bytes
			}
			messagesBefore, bytesBefore := traffic()
			tasks := measure(b, coordinator)
			messages, bytes := traffic()
			b.ReportMetric((messages-messagesBefore)/tasks, "msgs/task")
			b.ReportMetric((bytes-bytesBefore)/tasks, "B/task")
		})
	}
}

// BenchmarkFlood keeps 1,000 workers' slots busy with empty tasks. Its tasks/s is
// what the coordinator, the server and the workers can pass on this one machine.
func BenchmarkFlood(b *testing.B) {
	s := sure(model.Loader{Set: []string{"run.replications=4", "run.warmup=0", "run.duration=1"}}.Notation("M/M/1", "0.9", "1"))
	r := newServer(b, nil)
	r.worker("--workers=1000")
	coordinator := sure(cluster.Dial(b.Context(), cluster.Config{URL: r.url}, ""))
	defer func() { r.must(coordinator.Close()) }()
	const points = 4000 // of one task each
	axis := sure(study.ParseAxis(s, fmt.Sprint("run.seed=1:", points)))
	for b.Loop() {
		sure(study.Sweep(b.Context(), s, []study.Axis{axis}, study.Options{Executor: coordinator, Workers: 1000}))
	}
	b.ReportMetric(float64(b.N*points)/b.Elapsed().Seconds(), "tasks/s")
}
