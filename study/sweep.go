package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/kendall-sim/kendall/internal/text"
	"github.com/kendall-sim/kendall/model"
)

// maxRows bounds a sweep's memory: it is the most metrics over all its points.
const maxRows = 2_000_000

// Sweep simulates s at every combination of the axes' values, with theory beside
// each estimate. All points use the same random numbers. A point that is
// overloaded or has no answer is marked, and the rest go on. s must have been read
// from text. If ctx ends, Sweep returns the finished points with ctx's error.
func Sweep(ctx context.Context, s *model.Scenario, axes []Axis, options Options) (*SweepResult, error) {
	g, err := NewGrid(s, axes)
	if err != nil {
		return nil, err
	}
	points := make([]*Point, g.Len())
	err = g.Run(ctx, nil, options, func(i int, p *Point) error {
		points[i] = p
		return nil
	})
	if err != nil && !interruption(ctx, err) {
		return nil, err
	}
	return g.Result(points), err
}

// Grid is the points of a sweep, numbered from 0, for running them in parts.
type Grid struct {
	base *model.Scenario
	axes []Axis
	size int
	// sample is the first variant that is valid.
	sample *model.Scenario
}

// NewGrid refuses axes that are too large, or that give no valid scenario at all.
func NewGrid(s *model.Scenario, axes []Axis) (*Grid, error) {
	if s == nil || len(axes) == 0 {
		return nil, errors.New("a sweep needs a scenario and something to vary")
	}
	g := &Grid{base: s, axes: slices.Clone(axes), size: 1}
	for i, axis := range axes {
		switch {
		case len(axis.Values) == 0:
			return nil, fmt.Errorf("%s has no values to take", text.Quote(axis.Name))
		case slices.ContainsFunc(axes[:i], axis.overrides):
			return nil, fmt.Errorf("%s undoes an earlier axis, so one thing is varied twice: list all its values at once, as in x=1:4,8,16", text.Quote(axis.Name))
		case len(axis.Values) > maxPoints/g.size:
			return nil, fmt.Errorf("the sweep has more than %d points, which is the limit: take larger steps, or vary less", maxPoints)
		}
		g.size *= len(axis.Values)
	}
	var err error
	if g.sample, err = g.firstValid(); err != nil {
		return nil, err
	}
	l, err := list(g.sample, nil)
	if err != nil {
		return nil, err
	}
	if len(l.selectors) > maxRows/g.size {
		return nil, fmt.Errorf("%d points of %d metrics each are more than the limit of %d results: sweep fewer points at a time", g.size, len(l.selectors), maxRows)
	}
	return g, nil
}

// firstValid gives up after a thousand points spread over the grid: a slip in a
// name spoils them all.
func (g *Grid) firstValid() (*model.Scenario, error) {
	var first error
	for i := 0; i < g.size; i += 1 + g.size/1000 {
		s, err := g.base.With(g.params(i).Settings()...)
		if err == nil {
			return s, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, first
}

// Len is the number of points.
func (g *Grid) Len() int { return g.size }

func (g *Grid) params(i int) Params {
	params := make(Params, len(g.axes))
	for a, axis := range slices.Backward(g.axes) {
		params[a], i = axis.param(g.base, i%len(axis.Values)), i/len(axis.Values)
	}
	return params
}

// Run studies the points for which wanted is true, or all if it is nil, and
// passes them to each as they finish, never two at once. It stops at each's
// first error. Options.Workers points are under way at a time.
func (g *Grid) Run(ctx context.Context, wanted func(i int) bool, options Options, each func(i int, p *Point) error) error {
	if _, err := compile(g.sample, nil, options.Engine); err != nil {
		return err
	}
	var todo []int
	for i := range g.size {
		if wanted == nil || wanted(i) {
			todo = append(todo, i)
		}
	}
	if options.Executor == nil {
		options.Executor = Local(options.Workers)
	}
	cores := runtime.GOMAXPROCS(0)
	solvers := semaphore.NewWeighted(int64(cores))
	meter := &sweepMeter{report: options.Progress, total: len(todo), partial: map[int]float64{}}
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(max(options.Workers, 0), cores))
	var delivering sync.Mutex
	for _, i := range todo {
		if running.Err() != nil {
			break
		}
		group.Go(func() error {
			own := options
			own.Progress = func(p Progress) { meter.advance(i, p.Done, false) }
			p, err := g.point(running, i, own, solvers)
			if err != nil {
				return err
			}
			meter.advance(i, 1, true)
			delivering.Lock()
			defer delivering.Unlock()
			return each(i, p)
		})
	}
	if err := group.Wait(); err != nil || meter.finished == len(todo) {
		return err
	}
	return ctx.Err()
}

func (g *Grid) point(ctx context.Context, i int, options Options, solvers *semaphore.Weighted) (*Point, error) {
	v := vary(g.base, g.params(i))
	var m *measurement
	if v.fault == nil {
		m, v.fault = prepare(v.scenario, nil, options)
	}
	if v.fault != nil {
		return v.marked(g.base), nil
	}
	// With remote workers many points are under way, but theory runs here.
	if err := solvers.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	err := m.consult(ctx)
	solvers.Release(1)
	if err == nil {
		err = m.pursue(ctx, m.precisionNeed)
	}
	if err == nil {
		return &Point{Params: v.params, Result: *m.result()}, nil
	}
	if err := v.stop(err); err != nil {
		return nil, err
	}
	return v.marked(g.base), nil
}

// Result gathers the points, which are in order. One that is nil was not finished.
func (g *Grid) Result(points []*Point) *SweepResult {
	r := &SweepResult{Schema: 1, Scenario: g.base.Name, Points: make([]Point, 0, len(points))}
	for _, axis := range g.axes {
		r.Vary = append(r.Vary, axis.Name)
	}
	for _, p := range points {
		if p != nil {
			r.Points = append(r.Points, *p)
		}
	}
	r.Interrupted = len(r.Points) < g.size
	return r
}

// sweepMeter adds up the progress of the points under way.
type sweepMeter struct {
	mu              sync.Mutex
	report          func(Progress)
	total, finished int
	partial         map[int]float64
	// done never falls, or the time left would be estimated afresh.
	done float64
}

func (m *sweepMeter) advance(point int, share float64, finished bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.partial[point] = share
	if finished {
		delete(m.partial, point)
		m.finished++
	}
	if m.report == nil {
		return
	}
	sum := float64(m.finished)
	for _, share := range m.partial {
		sum += share
	}
	m.done = max(m.done, sum/float64(m.total))
	m.report(Progress{Stage: fmt.Sprintf("%d of %d points", m.finished, m.total), Done: m.done})
}
