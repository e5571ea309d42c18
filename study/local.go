package study

import (
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/kendall-sim/kendall/model"
)

// Local returns the executor that runs tasks in this process, at most workers at
// once over all its calls. Zero is one for each core.
func Local(workers int) Executor {
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	return local{semaphore.NewWeighted(int64(workers))}
}

type local struct{ workers *semaphore.Weighted }

// Execute starts the tasks in order, so that few outcomes wait for earlier ones.
func (l local) Execute(ctx context.Context, s *model.Scenario, tasks []Task, deliver func(int, Outcome)) error {
	group, running := errgroup.WithContext(ctx)
	var delivering sync.Mutex
	var task Task
	var err error
	for i := range tasks {
		if task, err = tasks[i].compiledFor(s, task); err != nil {
			break
		}
		if err = l.workers.Acquire(running, 1); err != nil {
			break
		}
		task := task
		group.Go(func() error {
			defer l.workers.Release(1)
			outcome, err := task.Run(running, s)
			if err == nil {
				delivering.Lock()
				defer delivering.Unlock()
				deliver(i, outcome)
			}
			return err
		})
	}
	if failed := group.Wait(); failed != nil {
		return failed
	}
	return err
}
