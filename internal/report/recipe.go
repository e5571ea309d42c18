package report

import (
	"regexp"
	"slices"
	"strings"

	"github.com/kendall-sim/kendall/model"
	"github.com/kendall-sim/kendall/study"
)

// recipe is the command that studies s again, and the file that it reads. s may be nil.
func recipe(s *model.Scenario, command ...string) []Listing {
	file, settings, ok := sourceOf(s)
	if !ok {
		return nil
	}
	return []Listing{commandListing(slices.Concat(command[:1], []string{file.Name}, repeated("--set", settings), command[1:])), file}
}

// comparisonRecipe is as recipe, for two scenarios.
func comparisonRecipe(a, b *model.Scenario) []Listing {
	fileA, settingsA, okA := sourceOf(a)
	fileB, settingsB, okB := sourceOf(b)
	if !okA || !okB {
		return nil
	}
	settings := slices.Concat(repeated("--set-a", settingsA), repeated("--set-b", settingsB))
	if fileA == fileB {
		return []Listing{commandListing(slices.Concat([]string{"compare", fileA.Name}, settings)), fileA}
	}
	if fileA.Name == fileB.Name {
		fileA.Name, fileB.Name = "a/"+fileA.Name, "b/"+fileB.Name
	}
	return []Listing{commandListing(slices.Concat([]string{"compare", fileA.Name, fileB.Name}, settings)), fileA, fileB}
}

// sourceOf is the file that s was read from, and its overrides.
func sourceOf(s *model.Scenario) (file Listing, settings []string, ok bool) {
	if s == nil {
		return Listing{}, nil, false
	}
	source, err := s.Document()
	if err != nil {
		return Listing{}, nil, false
	}
	if model.IsNotation(source.Name) {
		source.Name = "scenario.toml"
	}
	return Listing{source.Name, source.Text}, source.Settings, true
}

// repeated gives a flag once with each of values.
func repeated(flag string, values []string) []string {
	var args []string
	for _, value := range values {
		args = append(args, flag, value)
	}
	return args
}

func commandListing(args []string) Listing {
	plain := regexp.MustCompile(`^[\w./:,=@+-]+$`)
	line := "kendall"
	for _, arg := range args {
		if !plain.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		line += " " + arg
	}
	return Listing{"Command", line}
}

// commandOf is the command that gives a result such as r.
func commandOf(r *study.Result) string {
	switch {
	case r.Seed == nil:
		return "solve"
	case r.Verdict == "":
		return "run"
	}
	return "verify"
}

// varyFlags list the values that points take on each axis.
func varyFlags(vary []string, points []study.Point) []string {
	var flags []string
	for axis, name := range vary {
		var values []string
		seen := map[string]bool{}
		for _, p := range points {
			if value := p.Params[axis].Text; !seen[value] {
				seen[value], values = true, append(values, value)
			}
		}
		flags = append(flags, "--vary", name+"="+strings.Join(values, ","))
	}
	return flags
}
