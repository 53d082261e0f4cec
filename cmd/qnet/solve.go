package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
)

// solveFlags are the flags of every command that solves a model.
type solveFlags struct {
	modelFlags
	observeSlots  int
	distributions bool
}

func (f *solveFlags) register(cmd *cobra.Command) {
	f.modelFlags.register(cmd)
	cmd.Flags().IntVar(&f.observeSlots, "observe-slots", 0, "run the network for `N` slots; 0 for no run (default: to suit the model)")
}

func (f *solveFlags) options(cmd *cobra.Command) (engine.Options, error) {
	options := engine.Options{ObserveSlots: f.observeSlots, Distributions: f.distributions}
	if f.observeSlots < 0 {
		return options, errors.New("--observe-slots is negative: give a number of slots, or 0 for no run")
	}
	if f.observeSlots == 0 && cmd.Flags().Changed("observe-slots") {
		options.ObserveSlots = -1
	}
	return options, nil
}

// solve solves the model that the arguments name, and shows its warnings.
func (f *solveFlags) solve(cmd *cobra.Command, args []string) (*engine.Result, error) {
	options, err := f.options(cmd)
	if err != nil {
		return nil, err
	}
	network, err := f.compile(cmd, args)
	if err != nil {
		return nil, err
	}
	result, err := engine.Solve(cmd.Context(), network, options)
	if err != nil {
		return nil, err
	}
	return result, report.WriteDiagnostics(cmd.ErrOrStderr(), result.Diagnostics)
}
