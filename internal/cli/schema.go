package cli

import (
	"bytes"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/kendall-sim/kendall/model"
)

func schemaCommand(a *app) *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:     "schema",
		Short:   "Print the JSON Schema of scenario files, for editors",
		Example: "  kendall schema > kendall.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			to, err := a.destination("--output", path, nil)
			if err != nil {
				return err
			}
			return to.write(fmt.Appendf(nil, "%s\n", bytes.TrimSpace(model.Schema())))
		},
	}
	cmd.Flags().StringVarP(&path, "output", "o", "", "write to `FILE`")
	return cmd
}
