package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

// solveFlags are the flags of every command that solves a model.
type solveFlags struct {
	modelFlags
	observeSlots  int
	distributions bool
	rates         rateList
	all, explain  bool // only some commands have these flags
}

func (f *solveFlags) register(cmd *cobra.Command) {
	f.modelFlags.register(cmd)
	cmd.Flags().IntVar(&f.observeSlots, "simulate-slots", 0, "simulate `N` steps of time; 0 for no simulation (default: to suit the model)")
	cmd.Flags().IntVar(&f.observeSlots, "observe-slots", 0, "the same as --simulate-slots `N`")
}

// registerRates adds --rates, for a command that says what to buy.
func (f *solveFlags) registerRates(cmd *cobra.Command) {
	cmd.Flags().Var(&f.rates, "rates", "answer in the `RATES` that can be bought, such as 1Gbps,10Gbps,100Gbps (default: the model's)")
}

// A rateList is the value of --rates, in bits per second.
type rateList []float64

func (r *rateList) Set(list string) error {
	for text := range strings.SplitSeq(list, ",") {
		rate, err := spec.ParseRate(text)
		if err != nil {
			return err
		}
		*r = append(*r, rate)
	}
	return nil
}

func (r *rateList) String() string { return "" }

func (r *rateList) Type() string { return "rates" }

func (f *solveFlags) options(cmd *cobra.Command) (engine.Options, error) {
	options := engine.Options{ObserveSlots: f.observeSlots, Distributions: f.distributions}
	if f.observeSlots < 0 {
		return options, errors.New("--simulate-slots is negative: give a number of slots, or 0 for no simulation")
	}
	if f.observeSlots == 0 && (cmd.Flags().Changed("simulate-slots") || cmd.Flags().Changed("observe-slots")) {
		options.ObserveSlots = -1
	}
	return options, nil
}

// study returns a study of the model that the arguments name, set to solve as the flags say.
func (f *solveFlags) study(cmd *cobra.Command, args []string) (*engine.Study, error) {
	study, err := f.open(args, true)
	if err != nil {
		return nil, err
	}
	study.Rates = f.rates
	study.Options, err = f.options(cmd)
	study.Options.Cache = &engine.Cache{} // for a baseline to share
	return study, err
}

// output says how a command that solved a model should write its answer.
func (f *solveFlags) output(cmd *cobra.Command, format *choice) report.Output {
	output := outputOf(cmd, format)
	output.All, output.Explain = f.all, f.explain
	return output
}

// warn shows warnings, briefly unless the flags ask for more.
func (f *solveFlags) warn(cmd *cobra.Command, warnings spec.Diagnostics) error {
	return report.WriteWarnings(cmd.ErrOrStderr(), warnings, report.Output{All: f.all, Explain: f.explain})
}

// plan solves a model and its scenarios.
func plan(cmd *cobra.Command, study *engine.Study) (*engine.Result, error) {
	if _, err := read(cmd, study); err != nil {
		return nil, err
	}
	defer showProgress(cmd, study, "Solving")()
	return study.Plan(cmd.Context())
}

// checkedStudy is study for a command that plans other values than the model's own.
// It compiles the model as it stands, and shows the warnings that this gives.
func (f *solveFlags) checkedStudy(cmd *cobra.Command, args []string) (*engine.Study, *compiler.Network, error) {
	study, err := f.study(cmd, args)
	if err != nil {
		return nil, nil, err
	}
	network, err := read(cmd, study)
	if err != nil {
		return nil, nil, err
	}
	return study, network, f.warn(cmd, network.Warnings)
}
