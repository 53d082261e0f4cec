package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

func planCommand() *cobra.Command {
	var flags baselineFlags
	var noRemedies bool
	cmd := &cobra.Command{
		Use:   "plan [PATH]",
		Short: "Solve a model and judge its objectives",
		Long: `Solve a model and each of its scenarios, and judge the objectives. An objective
that is not met comes with the cause, and the rate or buffer that would meet it.
The answer fits a screen: --explain and --all give the rest.

Exits with 2 if an objective fails or is undecided.`,
		Example: `  qnet plan examples/tandem --var growth=1.1
  qnet plan --against origin/main --format markdown --confine
  qnet plan --format json > before.json`,
	}
	flags.register(cmd)
	flags.registerRates(cmd)
	format := formatFlag(cmd, "text", "json", "markdown", "junit", "github")
	cmd.Flags().BoolVar(&flags.distributions, "distributions", false, "add the distributions to the JSON result")
	cmd.Flags().BoolVar(&flags.explain, "explain", false, "add every kind of table, the legend and the assumptions")
	cmd.Flags().BoolVar(&flags.all, "all", false, "as --explain, with every row, unmet objective and warning")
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
		output.Difference = difference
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
