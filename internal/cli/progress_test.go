package cli

import (
	"strings"
	"testing"
	"time"

	"github.com/kendall-sim/kendall/study"
)

// steadyWork reports 1% a second for some seconds, on a clock of its own.
func steadyWork(terminal bool, seconds int) (*progress, *strings.Builder) {
	out, now := new(strings.Builder), time.Unix(0, 0)
	p := &progress{w: out, terminal: terminal, columns: 80, now: func() time.Time { return now }}
	for i := range seconds + 1 {
		p.update(study.Progress{Stage: "measuring", Done: float64(i) / 100})
		now = now.Add(time.Second)
	}
	return p, out
}

func TestShortWorkShowsNoProgress(t *testing.T) {
	for _, terminal := range []bool{false, true} {
		p, out := steadyWork(terminal, 0)
		if p.clear(); out.Len() > 0 {
			t.Errorf("wrote %q", out)
		}
	}
}

func TestALogGetsSparsePlainLines(t *testing.T) {
	const want = "measuring: 10%, about 1m30s left\nmeasuring: 40%, about 1m0s left\nmeasuring: 70%, about 30s left\n"
	if _, out := steadyWork(false, 99); out.String() != want {
		t.Errorf("wrote %q", out)
	}
}

func TestATerminalGetsABarThatMakesWayForMessages(t *testing.T) {
	p, out := steadyWork(true, 75)
	p.interject("warning\n")
	frames := strings.Split(out.String(), "\r")
	last := frames[len(frames)-3:]
	if !strings.Contains(out.String(), " 75% |") || !strings.Contains(out.String(), "about 25s left") ||
		strings.TrimSpace(last[1]) != "" || len(last[1]) < len([]rune(strings.TrimSpace(last[0]))) || last[2] != "warning\n" {
		t.Errorf("ended with %q", last)
	}
}
