package main

import (
	"github.com/spf13/cobra"

	"github.com/qnet/qnet/report"
)

func graphCommand() *cobra.Command {
	var model modelFlags
	cmd := &cobra.Command{
		Use:   "graph [PATH]",
		Short: "Write the network as a graph for Graphviz or Mermaid",
		Long: `Write the sources, queues and splitters of a model with their flows, and its nodes
with their links. A network that is too large for Mermaid is folded.`,
		Example: `  qnet graph examples/tree | dot -Tsvg > tree.svg
  qnet graph examples/tree --format mermaid
  qnet graph examples/ring | neato -Goverlap=false -Tsvg > ring.svg`,
	}
	model.register(cmd)
	format := formatFlag(cmd, "dot", "mermaid")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		network, err := model.compile(cmd, args)
		if err != nil {
			return err
		}
		if err := report.WriteDiagnostics(cmd.ErrOrStderr(), network.Warnings); err != nil {
			return err
		}
		return report.WriteGraph(cmd.OutOrStdout(), network, outputOf(cmd, format))
	}
	return cmd
}
