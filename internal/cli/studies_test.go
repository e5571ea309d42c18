package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/internal/report"
)

// session runs commands in a folder of its own.
type session struct{ *testing.T }

func newSession(t *testing.T) session {
	t.Chdir(t.TempDir())
	return session{t}
}

// expect runs a command line, whose words hold no spaces, and checks its exit code
// and that it says each of words.
func (s session) expect(code int, line string, words ...string) (stdout string) {
	s.Helper()
	got, stdout, stderr := invoke(s.Context(), "", strings.Fields(line)...)
	all := strings.Join(strings.Fields(stdout+stderr), " ")
	if got != code || slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(all, w) }) {
		s.Errorf("%s: exit %d, want %d with %q\n%.1500s%s", line, got, code, words, stdout, stderr)
	}
	return stdout
}

func (s session) read(path string) string {
	s.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		s.Fatal(err)
	}
	return string(data)
}

func (s session) write(path, content string) {
	s.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
		s.Fatal(err)
	}
}

const (
	mm1      = " M/M/1 --arrival-rate=0.5 --service-rate=1 "
	rateAxis = " --vary=source.arrivals.arrival.rate="
	shop     = `
time_unit = "min"
[source.in]
arrival = { dist = "exponential", rate = 0.5 }
to = "till"
[node.till]
service = { dist = "empirical", file = "times.csv" }
[run]
metrics = ["till:p90(wait)"]
`
	times = "0.2\n0.5\n1\n2.3\n"
)

func TestStudyCommands(t *testing.T) {
	s := newSession(t)
	s.expect(0, "sweep"+mm1+rateAxis+"0.5,2 --precision=0.1 --format=json", `{"params":{"source.arrivals.arrival.rate":2},"overloaded":true`)
	s.expect(2, "sweep"+mm1+rateAxis+"1,2", "every point is overloaded")
	s.expect(3, "sweep"+mm1+rateAxis+"0.5,-1 --precision=0.1", "1 with no answer")
	s.expect(2, "sweep"+mm1, "--vary")
	s.expect(2, "sweep"+mm1+"--vary=node.queue.server=1:3", `did you mean "servers"`)

	const size = "size M/M/1 --arrival-rate=100 --service-rate=1 --require=queue:P(wait>0)<=0.2 --vary=node.queue.servers="
	s.expect(0, size+"1:200 --format=json", `"answer":{"node.queue.servers":111}`)
	s.expect(1, size+"1:110", "no node.queue.servers of 1 to 110 suffices")
	s.expect(2, size+"1:200 --vary=run.seed=1,2", "one thing")

	s.expect(0, "compare M/M/1 M/D/1 --arrival-rate=0.5 --precision=0.05", "B is better: response is lower")
	s.expect(0, "compare"+mm1+"--set-a=node.queue.servers=2 --precision=0.05", "B is worse")
	s.expect(2, "compare"+mm1, "--set-b")

	s.expect(0, "verify"+mm1+"--output=old.json")
	s.expect(0, "verify"+mm1+"--baseline=old.json --seed=2")
	s.expect(1, "verify"+mm1+"--baseline=old.json --arrival-rate=0.6", "was ")
	s.expect(2, "verify"+mm1+"--baseline=old.json --output=./old.json", "replace the baseline")
	s.expect(2, "verify"+mm1+"--baseline=old.json --log=old.json", "replace the baseline")
	s.expect(2, "verify"+mm1+"--baseline=absent.json", "absent.json")

	s.expect(2, "worker", "--nats")
	s.expect(2, "run"+mm1+"--nats-creds=x", "--nats URL")
}

func TestShardsMergeToTheSameBytes(t *testing.T) {
	s := newSession(t)
	s.write("shop.toml", shop)
	s.write("times.csv", times)
	s.expect(0, "run"+mm1+"--precision=0.03 --output=old.json")
	for i, study := range []string{
		"sweep shop.toml --precision=0.2 --vary=node.till.patience=30s,2min --vary=source.in.arrival.rate=0.2,0.6,-1",
		"sweep" + mm1 + rateAxis + "0.5,2 --precision=0.1",
		"run shop.toml --replications=22 --duration=300",
		"run" + mm1 + "--replications=3000 --horizon=5 --at=1,2",
		"run" + mm1 + "--replications=400 --duration=100 --warmup=5 --max-events=20000",
		"verify" + mm1 + "--arrival-rate=0.7 --replications=16 --duration=2000 --baseline=old.json",
		"verify shop.toml" + mm1 + "--replications=6 --duration=500 --warmup=20",
	} {
		folder := fmt.Sprint("shards", i)
		s.write(folder+"/empty", "")
		for part := 1; part <= 3; part++ {
			s.expect(0, fmt.Sprintf("%s --shard=%d/3 --workers=%d --output=%s/%d", study, part, part, folder, part))
		}
		for _, format := range report.FormatNames() {
			code, want, _ := invoke(t.Context(), "", strings.Fields(study+" --format="+format)...)
			if code == 2 || want == "" {
				t.Fatalf("%s: exit %d", study, code)
			}
			t.Chdir(folder) // merging needs neither scenario nor data
			if got := s.expect(code, "merge 3 1 2 --format="+format); got != want {
				t.Errorf("%s as %s:\n%.800s\nwant\n%.800s", study, format, got, want)
			}
			t.Chdir("..")
		}
	}
}

func TestShardsAreRefused(t *testing.T) {
	s := newSession(t)
	const run = "run" + mm1 + "--replications=12 --duration=100 "
	for part := 1; part <= 3; part++ {
		s.expect(0, fmt.Sprintf("%s--shard=%d/3 --output=%d", run, part, part))
	}
	s.expect(0, run+"--shard=2/3 --seed=2 --output=seeded")
	s.expect(0, run+"--shard=2/4 --output=quarter")
	whole := s.read("2")
	s.write("copy", whole)
	s.write("joined", whole+s.read("3"))
	s.write("report", "{}")
	s.write("future", strings.Replace(whole, "shard 1", "shard 2", 1))

	s.expect(2, "merge 2", "missing shard 1/3, 3/3")
	s.expect(2, "merge 1 2 3 copy", "copy: shard 2/3 is given twice")
	s.expect(2, "merge seeded 1 3", "seeded: it is from a different study", "missing shard 2/3")
	s.expect(2, "merge 1 quarter 3", "quarter:", "one of 4 shards")
	s.expect(2, "merge 1 joined", "after its end")
	s.expect(2, "merge 1 2 3 report absent", "report: it is not a shard", "absent: ")
	s.expect(2, "merge 1 future 3", "newer Kendall")
	for cut := 0; cut < len(whole); cut += 1 + (len(whole)-cut)/20 {
		s.write("cut", whole[:cut])
		s.expect(2, "merge 1 cut 3", "cut: ", "truncated")
	}

	s.expect(2, run+"--shard=0/3 --output=x", "from 1 to N")
	s.expect(2, run+"--shard=1/3", "--output")
	s.expect(2, run+"--shard=1/3 --output=x --format=csv", "kendall merge")
	s.expect(2, run+"--shard=1/3 --output=x --arrival-rate=2", "overloaded")
	s.expect(2, "run"+mm1+"--shard=1/3 --output=x", "--replications")
}

func TestCheckpointResumesFromAnyCut(t *testing.T) {
	s := newSession(t)
	for _, study := range []string{
		"sweep" + mm1 + rateAxis + "0.2:1.2:0.2 --precision=0.2 --format=html",
		"run" + mm1 + "--precision=0.1 --metric=p90(response) --format=json",
		"verify" + mm1 + "--precision=0.03 --format=json",
		"size" + mm1 + `--set=node.queue.service={dist="lognormal",mean=3,scv=2} --vary=node.queue.servers=1:6 --require=queue:wait<=1.5 --format=json`,
		"compare" + mm1 + "--set-b=node.queue.servers=2 --precision=0.1 --format=json",
		"sweep" + mm1 + rateAxis + "0.1:0.6:0.1 --precision=0.2 --shard=2/2 --output=shard",
	} {
		result := func(flags string) string {
			out := s.expect(0, study+flags)
			if out == "" {
				return s.read("shard")
			}
			return out
		}
		want := result("")
		s.write("study.ckpt", "")
		result(" --checkpoint=study.ckpt")
		whole := s.read("study.ckpt")
		for _, cut := range []int{7, 60, len(whole) / 2, len(whole) - 1, len(whole)} {
			s.write("study.ckpt", whole[:cut])
			if result(" --checkpoint=study.ckpt") != want {
				t.Errorf("%s: resuming from %d of %d bytes changes the result", study, cut, len(whole))
			}
			// Nothing is lost, and nothing that was saved is done again.
			if got := len(s.read("study.ckpt")); got != len(whole) {
				t.Errorf("%s: from %d bytes the file grew to %d, not %d", study, cut, got, len(whole))
			}
		}
	}
}

func TestCheckpointIsRefused(t *testing.T) {
	s := newSession(t)
	s.write("shop.toml", shop)
	s.write("times.csv", times)
	const sweep = "sweep shop.toml --precision=0.2 --vary=node.till.servers=1,2 --checkpoint="
	s.expect(0, sweep+"a")
	saved := s.read("a")
	s.expect(0, sweep+"a --workers=1 --format=csv", "holds 2 points")
	s.expect(2, sweep+"a --seed=2", "different study")
	s.expect(2, sweep+"a --vary=run.seed=1", "its --vary is")
	s.expect(2, "run shop.toml --precision=0.2 --checkpoint=a", "its command is")
	s.expect(2, sweep+"a --output=a", "one file")
	s.expect(2, sweep+"shop.toml", "not a Kendall checkpoint")
	s.expect(2, sweep+".", "not a regular file")
	s.write("times.csv", times+"1\n")
	s.expect(2, sweep+"a", "different study")
	if s.read("a") != saved || s.read("shop.toml") != shop {
		t.Error("a file that was refused has changed")
	}
}

func TestInterruptedShardWritesNothing(t *testing.T) {
	newSession(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, study := range []string{"sweep" + mm1 + rateAxis + "0.5", "verify" + mm1 + "--replications=8 --duration=10"} {
		code, _, _ := invoke(ctx, "", strings.Fields(study+" --shard=1/1 --output=shard")...)
		if _, err := os.Stat("shard"); code != 130 || err == nil {
			t.Errorf("%s: exit %d, and of the file %v", study, code, err)
		}
	}
}

func TestSweepShardsOfTheFirstFormatMerge(t *testing.T) {
	session{t}.expect(0, "merge ../saved/testdata/sweep-1.shard ../saved/testdata/sweep-2.shard", "3 points, 1 overloaded", "1.33333")
}
