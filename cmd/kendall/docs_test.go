package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/kendall-sim/kendall/model"
)

const root = "../.."

// block is a fenced block of a page.
type block struct {
	kind, text string
	line       int
}

// split separates a page's fenced blocks from its prose.
func split(page string) (blocks []block, prose string) {
	var open *block
	var indent string
	for i, line := range strings.Split(page, "\n") {
		before, kind, fence := strings.Cut(line, "```")
		switch fence = fence && strings.TrimSpace(before) == ""; {
		case fence && open == nil:
			open, indent = &block{kind: strings.TrimSpace(kind), line: i + 1}, before
		case fence:
			blocks, open = append(blocks, *open), nil
		case open != nil:
			open.text += strings.TrimPrefix(line, indent) + "\n"
		default:
			prose += line + "\n"
		}
	}
	return blocks, prose
}

// TestDocs holds the manual to the product. A toml block must be a valid
// scenario, and is saved if its first line is a comment that names a .toml file.
// Each "$ kendall" line of a console block must succeed, in a copy of the
// scenarios and examples. Links must lead somewhere.
func TestDocs(t *testing.T) {
	pages, _ := filepath.Glob(root + "/docs/*.md")
	readme, _ := filepath.Glob(root + "/README.md")
	if len(pages) == 0 {
		t.Fatal("no pages found")
	}
	fileName := regexp.MustCompile(`^# ([\w-]+\.toml)\n`)
	for _, page := range append(readme, pages...) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			blocks, prose := split(read(t, page))
			checkLinks(t, page, prose)
			work := workFolder(t)
			for _, b := range blocks {
				switch b.kind {
				case "toml":
					if _, err := (model.Loader{}).Parse(filepath.Join(work, "block.toml"), []byte(b.text)); err != nil {
						t.Errorf("the block at line %d: %v", b.line, err)
					}
					if name := fileName.FindStringSubmatch(b.text); name != nil {
						write(t, filepath.Join(work, name[1]), b.text)
					}
				case "console":
					runSession(t, work, b)
				}
			}
		})
	}
}

func runSession(t *testing.T, work string, b block) {
	for line := range strings.SplitSeq(strings.ReplaceAll(b.text, "\\\n", ""), "\n") {
		if strings.HasPrefix(line, "$ kendall") {
			if out, err := shell(t, work, line[2:]).CombinedOutput(); err != nil {
				t.Errorf("the block at line %d: %s: %v\n%s", b.line, line, err, out)
			}
		}
	}
}

func checkLinks(t *testing.T, page, prose string) {
	prose = regexp.MustCompile("`[^`\n]*`").ReplaceAllString(prose, "code")
	for _, link := range regexp.MustCompile(`\]\(([^)#:\s]+)[)#]`).FindAllStringSubmatch(prose, -1) {
		if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
			t.Errorf("the link to %s leads nowhere", link[1])
		}
	}
}

// TestGuidesQuoteTheExamples makes sure that the code in the guides is code that is run.
func TestGuidesQuoteTheExamples(t *testing.T) {
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	var examples string
	err := filepath.WalkDir(root+"/examples", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			examples += squeeze(read(t, path))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range []string{"library.md", "ci.md"} {
		blocks, _ := split(read(t, root+"/docs/"+page))
		for _, b := range blocks {
			if (b.kind == "go" || b.kind == "yaml") && !strings.Contains(examples, squeeze(b.text)) {
				t.Errorf("%s:%d: this code is in no example", page, b.line)
			}
		}
	}
}

func TestWorkflowGatesOnItsTarget(t *testing.T) {
	work := filepath.Join(workFolder(t), "examples", "gate")
	steps := regexp.MustCompile(`run: (kendall .*)`).FindAllStringSubmatch(read(t, work+"/workflow.yml"), -1)
	if len(steps) != 2 {
		t.Fatalf("found the steps %q", steps)
	}
	run := func(step string) error {
		return shell(t, work, "MODELS=testdata GITHUB_STEP_SUMMARY=summary.md; "+step).Run()
	}
	if err := run(steps[0][1]); err != nil || !strings.Contains(read(t, work+"/summary.md"), "**PASS:**") {
		t.Errorf("a model that meets its target: %v", err)
	}
	scenario := work + "/testdata/checkout.toml"
	write(t, scenario, strings.Replace(read(t, scenario), "250ms", "100ms", 1))
	if run(steps[0][1]) == nil || !strings.Contains(read(t, work+"/summary.md"), "**FAIL:**") {
		t.Error("a model that misses its target passed")
	}
	if run(steps[1][1]) == nil || !strings.Contains(read(t, work+"/capacity.html"), "FAIL:") {
		t.Error("the page does not show the failure")
	}
}

func workFolder(t *testing.T) string {
	work := t.TempDir()
	for _, folder := range []string{"scenarios", "examples"} {
		if err := os.CopyFS(filepath.Join(work, folder), os.DirFS(filepath.Join(root, folder))); err != nil {
			t.Fatal(err)
		}
	}
	return work
}

func shell(t *testing.T, folder, line string) *exec.Cmd {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("no shell to run the commands in")
	}
	command := exec.CommandContext(t.Context(), "sh", "-c", line)
	command.Dir = folder
	return command
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}
