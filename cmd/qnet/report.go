package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/report"
)

func reportCommand() *cobra.Command {
	solver := solveFlags{distributions: true}
	var out string
	cmd := &cobra.Command{
		Use:     "report [PATH] --out DIR",
		Short:   "Write a capacity report with pictures",
		Example: "  qnet report examples/tree --out report",
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := solver.solve(cmd, args)
			if err != nil {
				return err
			}
			if err := report.WriteFolder(out, result); err != nil {
				return err
			}
			if _, err := fmt.Fprintln(cmd.OutOrStdout(), "Wrote", filepath.Join(out, "report.md")); err != nil {
				return err
			}
			return outcome(result.Verdict)
		},
	}
	solver.register(cmd)
	cmd.Flags().StringVar(&out, "out", "", "write the report into `DIR`")
	cobra.CheckErr(cmd.MarkFlagRequired("out"))
	return cmd
}
