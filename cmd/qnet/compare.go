package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

func compareCommand() *cobra.Command {
	var flags solveFlags
	var bins []int
	var bufferTexts []string
	cmd := &cobra.Command{
		Use:   "compare [PATH]",
		Short: "Set the slotted methods side by side, with their run times",
		Long: `Set the published methods for queues side by side: unreduced, the optimal and the
uniform reduction, and HBSP. Beside them stand what plan gives, and a simulation.
This is for studying the methods: to judge a network's objectives, use plan.`,
		Example: `  qnet compare examples/tandem --bins 100,200
  qnet compare examples/hbsp --bins 3 --buffers 40kb,100kb,200kb`,
	}
	flags.register(cmd)
	format := formatFlag(cmd, "text", "json")
	cmd.Flags().IntSliceVar(&bins, "bins", nil, "reduce to each of `N,…` points (default: the model's bins, or 100)")
	cmd.Flags().StringSliceVar(&bufferTexts, "buffers", nil, "give every slotted queue each of `SIZE,…` as its buffer")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		options, err := flags.options(cmd)
		if err != nil {
			return err
		}
		buffers, err := parseBuffers(bufferTexts)
		if err != nil {
			return err
		}
		for _, n := range bins {
			if n < 1 || n > 1_000_000 {
				return fmt.Errorf("--bins is %d: give a number from 1 to 1000000", n)
			}
		}
		network, err := flags.compile(cmd, args)
		if err != nil {
			return err
		}
		if err := flags.warn(cmd, network.Warnings); err != nil {
			return err
		}
		if len(bins) == 0 {
			bins = []int{cmp.Or(network.Settings.Bins, 100)}
		}
		var comparisons []*engine.Comparison
		for _, n := range bins {
			for i, buffer := range buffers {
				c, err := engine.Compare(cmd.Context(), network, n, buffer, options)
				if err != nil {
					return err
				}
				if len(bufferTexts) > 0 {
					keepUnit(c, buffer, bufferTexts[i])
				}
				comparisons = append(comparisons, c)
			}
		}
		return report.WriteComparisons(cmd.OutOrStdout(), comparisons, flags.output(cmd, format))
	}
	return cmd
}

// keepUnit has the queues that took a buffer of --buffers show it in the unit of the flag.
func keepUnit(c *engine.Comparison, bits float64, text string) {
	notation, _ := spec.NotationOf(text)
	for _, attempt := range c.Methods {
		for _, q := range attempt.Queues {
			if q.BufferBits != nil && *q.BufferBits == bits {
				q.BufferWritten = notation.Format(bits)
			}
		}
	}
}

// parseBuffers returns sizes in bits or, for none, the one that keeps the model's own.
func parseBuffers(texts []string) ([]float64, error) {
	if len(texts) == 0 {
		return []float64{-1}, nil
	}
	buffers := make([]float64, len(texts))
	for i, text := range texts {
		size, err := spec.ParseQuantity(text, spec.Bits)
		if err != nil {
			return nil, fmt.Errorf("in --buffers, %w", err)
		}
		buffers[i] = size.Value
	}
	return buffers, nil
}
