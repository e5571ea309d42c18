package main

import (
	"html"
	"path/filepath"
	"regexp"
	"testing"
)

// TestAPageCanBeReproduced runs the command that a page gives, on the files that it lists.
func TestAPageCanBeReproduced(t *testing.T) {
	const bank = " scenarios/basics/bank.toml --replications 32 --duration 8h --warmup 1h --seed 5"
	listing := regexp.MustCompile(`(?s)<summary>(.*?)</summary><pre>(.*?)</pre>`)
	for _, command := range []string{
		"kendall run" + bank + ` --metric 'P(response>5)' --set "name=Jo's bank"`,
		"kendall sweep" + bank + " --vary load=0.2:0.6:0.2 --vary tellers=3,4",
		"kendall compare scenarios/basics/car-wash.toml --precision 0.1 --set-b node.wash.servers=2",
		"kendall solve M/E2/1/10 --arrival-rate 0.9",
	} {
		work, elsewhere := workFolder(t), t.TempDir()
		want, err := shell(t, work, command+" --output page.html && "+command+" --format json").Output()
		if err != nil {
			t.Fatalf("%s: %v", command, err)
		}
		listings := listing.FindAllStringSubmatch(read(t, work+"/page.html"), -1)
		if len(listings) < 2 {
			t.Fatalf("%s: the page has no recipe", command)
		}
		for _, file := range listings[1:] {
			write(t, filepath.Join(elsewhere, file[1]), html.UnescapeString(file[2]))
		}
		again := html.UnescapeString(listings[0][2])
		if got, err := shell(t, elsewhere, again+" --format json").Output(); err != nil || string(got) != string(want) {
			t.Errorf("%s: %v\ngot  %s\nwant %s", again, err, got, want)
		}
	}
}
