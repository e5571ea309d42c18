package cli

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// invoke runs the command in this process.
func invoke(ctx context.Context, stdin string, args ...string) (code int, stdout, stderr string) {
	var out, messages strings.Builder
	code = Main(ctx, args, strings.NewReader(stdin), &out, &messages)
	return code, out.String(), messages.String()
}

func TestEveryTemplateVerifies(t *testing.T) {
	for _, name := range templateNames() {
		_, template, _ := invoke(t.Context(), "", "init", name)
		if code, stdout, stderr := invoke(t.Context(), template, "verify", "-"); code != 0 || stderr != "" {
			t.Errorf("%s: exit %d\n%s%s", name, code, stdout, stderr)
		}
	}
}

func TestEveryRunKeyIsAFlag(t *testing.T) {
	var schema struct {
		Definitions struct {
			Run struct{ Properties map[string]json.RawMessage }
		}
	}
	if err := json.Unmarshal(model.Schema(), &schema); err != nil || len(schema.Definitions.Run.Properties) == 0 {
		t.Fatalf("no [run] keys in the schema: %v", err)
	}
	flags := runCommand(&app{}).Flags()
	for key := range schema.Definitions.Run.Properties {
		if key != "metrics" && flags.Lookup(flagOfKey(key)) == nil {
			t.Errorf("run.%s has no flag", key)
		}
	}
}

func TestInterruptReportsWhatIsFinished(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var stdout, stderr strings.Builder
	a := &app{stdout: &stdout, stderr: &stderr, progress: newProgress(&stderr)}
	cmd := studyCommand(a, &cobra.Command{Use: "run"}, needs{simulation: true}, func(ctx context.Context, j *job) error {
		j.options.Progress = func(p study.Progress) {
			if p.Stage != "pilot" && p.Done > 0.5 {
				cancel()
			}
		}
		return single(study.Run)(ctx, j)
	})
	cmd.SetArgs([]string{"M/M/1", "--arrival-rate=0.5", "--replications=2000", "--duration=1e4", "--warmup=100", "--workers=1"})
	if err := cmd.ExecuteContext(ctx); err != nil {
		t.Fatal(err)
	}
	if out := stdout.String(); a.status.code() != 130 || !strings.Contains(out, "INTERRUPTED") || !strings.Contains(out, " ± ") {
		t.Errorf("exit %d\n%s%s", a.status.code(), out, stderr.String())
	}
}

func TestInterruptEndsTheWaitForInput(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	silent, keyboard := io.Pipe()
	defer keyboard.Close()
	if code := Main(ctx, []string{"verify", "-"}, silent, io.Discard, io.Discard); code != 130 {
		t.Errorf("exit %d", code)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestAResultThatCannotBeWrittenIsAnError(t *testing.T) {
	for _, format := range []string{"text", "csv"} {
		var stderr strings.Builder
		code := Main(t.Context(), []string{"solve", "M/M/1", "--arrival-rate=0.5", "--format", format}, nil, fullDisk{}, &stderr)
		if code != 2 || !strings.Contains(stderr.String(), "no space left") {
			t.Errorf("%s: exit %d: %s", format, code, stderr.String())
		}
	}
}

func TestMessagesCannotSteerTheTerminal(t *testing.T) {
	for _, args := range [][]string{{"run", "\x1b[2J.toml"}, {"\x1b[2J"}, {"run", "--\x1b[2J"}, {"run", "x", "-o", "\x1b[2J/x"}} {
		if code, _, stderr := invoke(t.Context(), "", args...); code != 2 || strings.Contains(stderr, "\x1b") {
			t.Errorf("%q: exit %d: %q", args, code, stderr)
		}
	}
}
