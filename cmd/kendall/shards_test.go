package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// These run the examples' own lines, with the variables that their systems would set.
func TestShardExamples(t *testing.T) {
	work := filepath.Join(workFolder(t), "examples", "shards")
	steps := regexp.MustCompile(`run: (kendall .*)`).FindAllStringSubmatch(read(t, work+"/workflow.yml"), -1)
	if len(steps) != 2 {
		t.Fatalf("found the steps %q", steps)
	}
	for page, script := range map[string]string{
		"summary.md": fmt.Sprintf("for SHARD in 1 2 3 4; do %s; done; GITHUB_STEP_SUMMARY=summary.md; %s", steps[0][1], steps[1][1]),
		"sweep.html": "mkdir shards; for i in 1 2 3 4 5 6 7 8; do SLURM_ARRAY_TASK_ID=$i SLURM_CPUS_PER_TASK=2 sh slurm.sh shard; done; sh slurm.sh merge",
	} {
		if out, err := shell(t, work, "set -e; "+script).CombinedOutput(); err != nil || !strings.Contains(read(t, work+"/"+page), "DONE:") {
			t.Errorf("%s: %v\n%s", page, err, out)
		}
	}
}
