package study

import (
	"bytes"
	"context"
	"encoding"
	"errors"
	"os"
	"slices"
	"testing"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/sim"
)

// roundabout is an executor that encodes everything, and works backwards.
type roundabout struct{ t testing.TB }

func (e roundabout) Execute(ctx context.Context, s *model.Scenario, tasks []Task, deliver func(int, Outcome)) error {
	for i, sent := range slices.Backward(tasks) {
		var task Task
		var received Outcome
		transfer(e.t, sent, &task)
		outcome, err := task.Run(ctx, s)
		if err != nil {
			return err
		}
		transfer(e.t, outcome, &received)
		deliver(i, received)
	}
	return nil
}

func transfer(t testing.TB, from encoding.BinaryMarshaler, to encoding.BinaryUnmarshaler) {
	data, err := from.MarshalBinary()
	if err = errors.Join(err, to.UnmarshalBinary(data)); err != nil {
		t.Fatal(err)
	}
}

func TestWhereTasksRunDoesNotShow(t *testing.T) {
	metrics := "[run]\nprecision = 0.05\nmetrics = ['q:p90(wait)', 'q:p50(wait)', 'q:var(response)', 'q:p90(in_system)']\n"
	for _, s := range []*model.Scenario{
		parse(t, mm1(0.6)+metrics),
		parse(t, mm1(0.6)+metrics+"horizon = 5"),
		parse(t, mm1(0.6)+metrics+"replications = 5000\nduration = 50\nwarmup = 10\nmax_events = 1e5"),
	} {
		var want string
		for _, options := range []Options{{Workers: 1}, {Workers: 5}, {Executor: roundabout{t}}} {
			r, err := Run(t.Context(), s, options)
			if err != nil {
				t.Fatal(err)
			}
			if want == "" {
				want = jsonOf(t, r)
			} else if got := jsonOf(t, r); got != want {
				t.Errorf("%+v:\n%s\nwant\n%s", options, got, want)
			}
		}
	}
}

func TestForeignOutcomeIsRefused(t *testing.T) {
	other := parse(t, mm1(0.5)+"capacity = 3")
	_, err := Run(t.Context(), parse(t, mm1(0.5)), Options{Executor: misdirected{other}})
	if !errors.Is(err, errForeignOutcome) {
		t.Error(err)
	}
}

type misdirected struct{ to *model.Scenario }

func (e misdirected) Execute(ctx context.Context, _ *model.Scenario, tasks []Task, deliver func(int, Outcome)) error {
	return Local(1).Execute(ctx, e.to, tasks, deliver)
}

// The fixtures are in the first format, which every later release must read.
func FuzzEncodings(f *testing.F) {
	var task Task
	var outcome Outcome
	for name, value := range map[string]interface {
		encoding.BinaryMarshaler
		encoding.BinaryUnmarshaler
	}{"task-v1.bin": &task, "outcome-v1.bin": &outcome} {
		data, err := os.ReadFile("testdata/" + name)
		if err = errors.Join(err, value.UnmarshalBinary(data)); err != nil {
			f.Fatal(err)
		}
		if again, _ := value.MarshalBinary(); !bytes.Equal(again, data) {
			f.Errorf("%s changed in decoding", name)
		}
		for n := range data {
			if value.UnmarshalBinary(data[:n]) == nil {
				f.Errorf("accepted %d of %d bytes of %s", n, len(data), name)
			}
		}
		f.Add(data)
	}
	if want := (sim.Plan{Seed: 7, Warmup: 0.1, Duration: 20, MaxEvents: 1000, Slices: 4, HistogramBits: 8}); task.plan != want || outcome.replications != 3 {
		f.Errorf("read %+v and %d replications", task.plan, outcome.replications)
	}
	f.Fuzz(func(_ *testing.T, data []byte) {
		_, _ = new(Task).UnmarshalBinary(data), new(Outcome).UnmarshalBinary(data)
	})
}
