package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

func planCommand() *cobra.Command {
	var flags baselineFlags
	var all, noRemedies bool
	cmd := &cobra.Command{
		Use:   "plan [PATH]",
		Short: "Solve a model and judge its objectives",
		Long: `Solve a model and each of its scenarios, and judge the objectives. An objective
that is not met comes with the rate or buffer that would meet it.

Exits with 2 if an objective fails or is undecided.`,
		Example: `  qnet plan examples/tandem --var growth=1.1
  qnet plan --against origin/main --format markdown --confine
  qnet plan --format json > before.json`,
	}
	flags.register(cmd)
	flags.registerRates(cmd)
	format := formatFlag(cmd, "text", "json", "markdown", "junit", "github")
	cmd.Flags().BoolVar(&flags.distributions, "distributions", false, "add the distributions to the JSON result")
	cmd.Flags().BoolVar(&all, "all", false, "list every element of a large model in text, not just the worst")
	cmd.Flags().BoolVar(&noRemedies, "no-remedies", false, "do not look for what would meet an unmet objective")

	run := func(args []string, output report.Output) error {
		study, err := flags.study(cmd, args)
		if err != nil {
			return err
		}
		result, difference, err := flags.planAgainst(cmd, args, study)
		if err == nil && !noRemedies {
			stop := showProgress(cmd, study, "Looking for remedies")
			err = study.Remedy(cmd.Context(), result)
			stop()
		}
		if err != nil {
			return err
		}
		output.Difference, output.All = difference, all
		if err := report.WritePlan(cmd.OutOrStdout(), result, output); err != nil {
			return err
		}
		return outcome(result.Verdict)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		output := flags.output(cmd, format)
		err := run(args, output)
		if diags, located := errors.AsType[spec.Diagnostics](err); located && output.Format == "github" {
			_ = report.WriteAnnotations(cmd.OutOrStdout(), diags, output) // the run fails either way
		}
		return err
	}
	return cmd
}
