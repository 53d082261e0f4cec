package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/report"
)

func validateCommand() *cobra.Command {
	var model modelFlags
	cmd := &cobra.Command{
		Use:     "validate [PATH]",
		Short:   "List every error and warning in a model, without solving it",
		Example: "  qnet validate examples/tandem",
		RunE: func(cmd *cobra.Command, args []string) error {
			network, err := model.compile(cmd, args)
			if err != nil {
				return err
			}
			if err := report.WriteDiagnostics(cmd.ErrOrStderr(), network.Warnings); err != nil {
				return err
			}
			text := "The model is valid."
			if mesh := network.Mesh; mesh != nil { // an inventory that was read wrongly shows in its counts
				text += fmt.Sprintf(" Nodes: %d, links: %d, demands: %d, failures to try: %d.", len(mesh.Routers), len(mesh.Links), len(mesh.Demands), len(mesh.Failures))
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), text)
			return err
		},
	}
	model.register(cmd)
	return cmd
}
