package model_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/dist"
	"github.com/kendall-sim/kendall/model"
)

const (
	requestLog = "when;took\n2026-03-01T10:01:30Z;1,5\n2026-03-01T10:00:00Z;0,25\n2026-03-01T10:03:00Z;2\n"
	replayed   = `time_unit = "min"
[source.in]
arrival = { dist = "trace", file = 'logs\day.csv', column = "When", timestamps = true }
to = "q"
[node.q]
service = { dist = "trace", file = "./logs/day.csv", column = 2, unit = "h" }
`
)

// withLog writes the scenario replayed and its data, and returns their paths.
func withLog(t *testing.T, contents string) (scenario, log string) {
	t.Helper()
	folder := t.TempDir()
	scenario, log = filepath.Join(folder, "replay.toml"), filepath.Join(folder, "logs", "day.csv")
	for _, err := range []error{
		os.Mkdir(filepath.Dir(log), 0o700), os.WriteFile(log, []byte(contents), 0o600), os.WriteFile(scenario, []byte(replayed), 0o600),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	return scenario, log
}

func TestTracesOfOneFileStayPaired(t *testing.T) {
	path, _ := withLog(t, requestLog)
	s := load(t, path)
	same(t, s.Sources[0].Arrival, dist.Trace{Values: []float64{0, 1.5, 3}, Instants: true, Table: "logs/day.csv"})
	same(t, s.Nodes[0].Service, dist.Trace{Values: []float64{15, 90, 120}, Table: "logs/day.csv"})
	if warnings := strings.Join(s.Warnings(), "\n"); !strings.Contains(warnings, "logs/day.csv: ") || !strings.Contains(warnings, "order") {
		t.Errorf("the sorting is not mentioned: %q", warnings)
	}
}

func TestBadData(t *testing.T) {
	path, _ := withLog(t, requestLog)
	for setting, want := range map[string]string{
		"file=logs/dya.csv":    `file=logs/dya.csv: "logs/dya.csv": there is no such file; did you mean "day.csv"?`,
		"file=elsewhere/x.csv": "the scenario's folder",
		"file=logs":            "not an ordinary file",
		`file="logs\today"`:    "read as an escape",
		"column=tok":           "column=tok: logs/day.csv…took",
		"column=0":             "count from 1",
		"dates=ymd":            "unknown order of dates",
	} {
		_, err := model.Loader{Set: []string{"node.q.service." + setting}}.Load(path)
		refused(t, err, want)
	}
	path, _ = withLog(t, requestLog+"2026-03-01T10:04:00Z;slow\n")
	_, err := model.Load(path)
	refused(t, err, "replay.toml:6: node.q.service.column: logs/day.csv:5: …slow")
	if _, err := (model.Loader{Set: []string{"node.q.service.skip_bad=true"}}).Load(path); err != nil {
		t.Error(err)
	}
	judge(t, []faulty{
		{queue + `setup = { dist = "empirical", column = 1 }`, "values: missing"},
		{queue + `setup = { dist = "empirical", values = [1], unit = "s" }`, "only to a file"},
		{queue + `setup = { dist = "exp", mean = 1, file = "x" }`, "file: unknown key"},
	})
}

func TestALongPathStillNamesItsFile(t *testing.T) {
	path, _ := withLog(t, requestLog)
	_, err := model.Loader{Set: []string{"node.q.service.file=" + strings.Repeat("exports/", 20) + "march.csv"}}.Load(path)
	refused(t, err, `exports/march.csv": there is no such file`)
}

func TestDataFiles(t *testing.T) {
	path, log := withLog(t, requestLog)
	same(t, load(t, path).DataFiles(), []string{log})
	same(t, new(model.Scenario).DataFiles(), []string(nil))
}

func TestVariantsAndDocumentsNeedNoFiles(t *testing.T) {
	path, log := withLog(t, requestLog)
	s, err := load(t, path).With("node.q.servers=2")
	if err != nil {
		t.Fatal(err)
	}
	document, err := s.Document()
	if err != nil {
		t.Fatal(err)
	}
	// This is the stored form, which later releases must open.
	stored, _ := json.Marshal(map[string]any{
		"name": "replay.toml", "text": replayed, "settings": []string{"node.q.servers=2"}, "files": map[string][]byte{"logs/day.csv": []byte(requestLog)},
	})
	var decoded model.Document
	if err := json.Unmarshal(stored, &decoded); err != nil {
		t.Fatal(err)
	}
	same(t, document, decoded)

	if err := os.WriteFile(log, []byte("spoilt"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := s.With("node.q.servers=3"); err != nil {
		t.Errorf("the file was read again: %v", err)
	}
	_, err = s.Document()
	refused(t, err, "has changed since")

	opened, err := model.Loader{}.Open(document)
	if err != nil {
		t.Fatal(err)
	}
	same(t, opened, s)
	same(t, opened.Warnings(), s.Warnings())
	again, _ := opened.Document()
	same(t, again, document)
	_, err = opened.With("node.q.service.file=" + log)
	refused(t, err, "does not hold this file")
	_, err = new(model.Scenario).Document()
	refused(t, err, "Go values")
}

func TestDocumentOfNotation(t *testing.T) {
	s := notation(t, "M/E2/3/9", "2", "1", "run.seed=5")
	document, err := s.Document()
	if err != nil {
		t.Fatal(err)
	}
	opened, err := model.Loader{}.Open(document)
	if err != nil {
		t.Fatal(err)
	}
	same(t, opened, s)
}
