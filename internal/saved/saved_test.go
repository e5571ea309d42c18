package saved

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// The files in testdata were written by the first release, and must always open.

func TestShardsOfTheFirstFormat(t *testing.T) {
	m, err := Merge([]string{"testdata/sweep-2.shard", "testdata/sweep-1.shard"})
	if err != nil {
		t.Fatal(err)
	}
	r, err := m.Sweep()
	if err != nil || len(r.Points) != 3 {
		t.Fatal(r, err)
	}
	// The response of M/M/1 at load 0.5 is 2.
	if row := r.Points[1].Row("response"); r.Points[1].Params[0].Text != "50%" || *row.Exact != 2 || row.Parsed.Metric != model.Response {
		t.Errorf("%+v", r.Points[1])
	}

	if m, err = Merge([]string{"testdata/run-1.shard"}); err != nil || m.Study.Command != "run" || m.Scenarios[0].Run.Replications != 8 || len(m.records) != 2 {
		t.Fatal(m, err)
	}
	// The stored sums must still answer the tasks of the study, and be what they give today.
	merged, err := study.Run(t.Context(), m.Scenarios[0], study.Options{Executor: m})
	if err != nil {
		t.Fatal(err)
	}
	fresh, err := study.Run(t.Context(), m.Scenarios[0], study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(fresh, merged); diff != "" {
		t.Errorf("(-fresh +merged):\n%s", diff)
	}
}

func TestCheckpointOfTheFirstFormat(t *testing.T) {
	m, err := Merge([]string{"testdata/sweep-1.shard", "testdata/sweep-2.shard"}) // of the same study
	if err != nil {
		t.Fatal(err)
	}
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	path, later := filepath.Join(folder, "sweep.ckpt"), m.Study
	later.Release, later.Sampling = "9.0.0", 1
	if _, err := OpenCheckpoint(path, later); err == nil || !strings.Contains(err.Error(), `version is "0.1.0", not "9.0.0"`) {
		t.Errorf("with other sampling: %v", err)
	}
	later.Sampling = m.Study.Sampling
	c, err := OpenCheckpoint(path, later)
	if err != nil {
		t.Fatal(err)
	}
	if p, err := c.Point(2); err != nil || p == nil || !p.Overloaded {
		t.Error(p, err)
	}
	if _, err := OpenCheckpoint(path, m.Study); err == nil || !strings.Contains(err.Error(), "another process") {
		t.Errorf("opened twice: %v", err)
	}
	if err := c.Close(); err != nil {
		t.Error(err)
	}
}
