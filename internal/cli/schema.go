package cli

import (
	"bytes"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/model"
)

func schemaCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "schema",
		Short:   "Print the JSON Schema of scenario files, for editors",
		Example: "  kendall schema > kendall.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := fmt.Fprintf(a.stdout, "%s\n", bytes.TrimSpace(model.Schema()))
			return err
		},
	}
}
