package cli

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

//go:embed templates/*.toml
var templates embed.FS

const defaultTemplate = "queue"

func templateNames() []string {
	files, _ := fs.Glob(templates, "templates/*.toml") // fails only for a bad pattern
	for i, file := range files {
		files[i] = strings.TrimSuffix(strings.TrimPrefix(file, "templates/"), ".toml")
	}
	return files
}

func readTemplate(name string) ([]byte, error) {
	if !slices.Contains(templateNames(), strings.ToLower(name)) {
		return nil, unknownChoice("TEMPLATE", name, templateNames())
	}
	return templates.ReadFile("templates/" + strings.ToLower(name) + ".toml")
}

func initCommand(a *app) *cobra.Command {
	help := "Print a commented scenario to start from. The templates, of which " + defaultTemplate + " is the default:\n"
	for _, name := range templateNames() {
		template, _ := readTemplate(name) // it was just listed
		summary, _, _ := strings.Cut(string(template), "\n")
		help += fmt.Sprintf("\n  %-11s%s", name, strings.TrimPrefix(summary, "#"))
	}
	var path string
	cmd := &cobra.Command{
		Use:       "init [TEMPLATE]",
		Short:     "Print a scenario to start from",
		Long:      help,
		Example:   "  kendall init > shop.toml\n  kendall init network --output site.toml",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: templateNames(),
		RunE: func(_ *cobra.Command, args []string) error {
			template, err := readTemplate(append(args, defaultTemplate)[0])
			if err != nil {
				return err
			}
			to, err := a.destination("--output", path, nil)
			if err != nil {
				return err
			}
			if to.existing != nil { // it may be a scenario that someone has worked on
				return to.fault(errors.New("it exists; delete it, or choose another name"))
			}
			return to.write(template)
		},
	}
	cmd.Flags().StringVarP(&path, "output", "o", "", "write to `FILE`, which must be new")
	return cmd
}
