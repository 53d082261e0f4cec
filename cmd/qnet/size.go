package main

import (
	"github.com/spf13/cobra"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
)

const targetHelp = `A target is one of:
  queue.NAME.rate
  queue.NAME.buffer
  queue.NAME.burst    the depth of its token bucket
  link.NAME.rate, .buffer or .metric
  policy.NAME.class.CLASS.weight, .buffer, .police.rate or .police.burst
  source.NAME.scale
  var.NAME            a variable that is a number
  traffic             a factor on every source
NAME may be a whole group, such as tor, or one instance, such as tor["a"].`

func sizeCommand() *cobra.Command {
	var flags solveFlags
	var target string
	cmd := &cobra.Command{
		Use:   "size [PATH] --for TARGET",
		Short: "Find the least rate or buffer, or the most traffic, that meets the objectives",
		Long: `Find, to 1%, the least rate, buffer, burst or weight at which plan passes, or the
greatest scale or traffic. For a variable it is the least if a greater one helps, and
else the greatest. Exits with 2 if there is none.

On measured traffic it adds a safe value, which allows for how short the measurement is.

` + targetHelp,
		Example: `  qnet size examples/tandem --for queue.third.rate
  qnet size examples/tandem --for var.growth --format json
  qnet size --for 'queue.tor["a"].buffer' --scenario peak`,
	}
	flags.register(cmd)
	flags.registerRates(cmd)
	format := formatFlag(cmd, "text", "json")
	cmd.Flags().BoolVar(&flags.all, "all", false, "list every link to upgrade, and every warning")
	cmd.Flags().StringVar(&target, "for", "", "the `TARGET` to size")
	cobra.CheckErr(cmd.MarkFlagRequired("for"))
	complete(cmd, "for", targetNames(""))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		study, network, err := flags.checkedStudy(cmd, args)
		if err != nil {
			return err
		}
		stop := showProgress(cmd, study, "Sizing")
		sizing, err := study.Size(cmd.Context(), target)
		stop()
		if err != nil {
			return err
		}
		output := flags.output(cmd, format)
		output.Network = network
		if err := report.WriteSizing(cmd.OutOrStdout(), sizing, output); err != nil || sizing.Outcome == engine.Found {
			return err
		}
		return errUnmet
	}
	return cmd
}
