package kendalltest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const pathVariable = "KENDALLTEST_PATH"

// TestChild is what TestOutcomes runs, in a process of its own so that it may fail.
func TestChild(t *testing.T) {
	path := os.Getenv(pathVariable)
	if path == "" {
		t.Skip("run by TestOutcomes")
	}
	Verify(t, path, "run.precision=0.02")
}

func TestOutcomes(t *testing.T) {
	// M/M/1 at load 1/2: the mean response is 2.
	const queue = `name = "q"
[source.in]
arrival = { dist = "exponential", rate = 0.5 }
to = "n"
[node.n]
service = { dist = "exponential", mean = 1 }
`
	const expect = "[[expect]]\nmetric = \"response\"\n"
	for name, c := range map[string]struct {
		scenario string
		passes   bool
		want     string
	}{
		"true claim":  {queue + expect + "max = 3", true, "--- PASS: TestChild/q/response_max"},
		"false claim": {queue + expect + "max = 1.5", false, "--- FAIL: TestChild/q/response_max"},
		"no answer":   {queue + "[run]\nreplications = 4\nduration = 200\nwarmup = 50", false, "--- FAIL: TestChild/q/answer"},
		"bad input":   {queue + "servres = 2", false, "servres"},
		"overloaded":  {strings.Replace(queue, "0.5", "1.5", 1), false, "1.5"},
		"no scenario": {"", false, "no .toml file"},
	} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			if c.scenario != "" {
				if err := os.WriteFile(filepath.Join(folder, "q.toml"), []byte(c.scenario), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			child := exec.Command(os.Args[0], "-test.run=^TestChild$", "-test.v")
			child.Env = append(os.Environ(), pathVariable+"="+folder)
			out, err := child.CombinedOutput()
			if (err == nil) != c.passes || !strings.Contains(string(out), c.want) {
				t.Errorf("want passing %v and %q, got %v:\n%s", c.passes, c.want, err, out)
			}
		})
	}
}
