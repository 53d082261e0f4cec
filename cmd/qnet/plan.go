package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
)

var planFormats = map[string]func(io.Writer, *engine.Result) error{
	"text": report.WriteText,
	"json": report.WriteJSON,
}

func planCommand() *cobra.Command {
	var solver solveFlags
	var format string
	cmd := &cobra.Command{
		Use:     "plan [PATH]",
		Short:   "Solve a model and judge its objectives",
		Example: "  qnet plan examples/tandem --var growth=1.1",
		RunE: func(cmd *cobra.Command, args []string) error {
			write := planFormats[format]
			if write == nil {
				return fmt.Errorf("unknown format %q: use text or json", format)
			}
			result, err := solver.solve(cmd, args)
			if err != nil {
				return err
			}
			if err := write(cmd.OutOrStdout(), result); err != nil {
				return err
			}
			return outcome(result.Verdict)
		},
	}
	solver.register(cmd)
	cmd.Flags().StringVar(&format, "format", "text", "output `FORMAT`: text or json")
	cmd.Flags().BoolVar(&solver.distributions, "distributions", false, "add the distributions to the JSON result")
	return cmd
}
