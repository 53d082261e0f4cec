package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/report"
)

func forecastCommand() *cobra.Command {
	var flags solveFlags
	cmd := &cobra.Command{
		Use:   "forecast [PATH]",
		Short: "Find when growth breaks each objective, and what to buy by then",
		Long: `Let each source grow by its growth a year, and find when each objective is first
missed, in any scenario and under any failure. Then list the rates to buy, in order
of date. Dates count from the end of the measurements, or else are years from now.

Exits with 2 if an objective is missed within the years.`,
		Example: `  qnet forecast examples/growth --years 5 --rates 1Gbps,2.5Gbps,10Gbps
  qnet forecast --years 0.5 --format json`,
	}
	flags.register(cmd)
	flags.registerRates(cmd)
	years := yearsFlag(cmd)
	format := formatFlag(cmd, "text", "json")
	cmd.Flags().BoolVar(&flags.all, "all", false, "list every objective, purchase and warning")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		study, err := flags.study(cmd, args)
		if err != nil {
			return err
		}
		network, err := read(cmd, study)
		if err != nil {
			return err
		}
		stop := showProgress(cmd, study, "Forecasting")
		forecast, err := study.Forecast(cmd.Context(), *years)
		stop()
		if err != nil {
			return err
		}
		forecast.Diagnostics = slices.Concat(network.Warnings, forecast.Diagnostics).Sorted()
		if err := flags.warn(cmd, forecast.Diagnostics); err != nil {
			return err
		}
		output := flags.output(cmd, format)
		output.Network = network
		if err := report.WriteForecast(cmd.OutOrStdout(), forecast, output); err != nil {
			return err
		}
		for _, expiry := range forecast.Objectives {
			if expiry.Years != nil {
				return errUnmet
			}
		}
		return nil
	}
	return cmd
}

func yearsFlag(cmd *cobra.Command) *float64 {
	return cmd.Flags().Float64("years", 5, "follow the growth of the sources for `N` years")
}
