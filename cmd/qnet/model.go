package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

// modelFlags are the flags of every command that reads a model.
type modelFlags struct {
	vars, varFiles []string
	scenario       string
	confine        bool
}

func (f *modelFlags) register(cmd *cobra.Command) {
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) > 1 {
			return usageError(cmd, fmt.Errorf("a model is one file or one folder, but %d were named", len(args)))
		}
		return nil
	}
	cmd.ValidArgsFunction = cobra.FixedCompletions([]string{"hcl"}, cobra.ShellCompDirectiveFilterFileExt)
	flags := cmd.Flags()
	flags.StringArrayVar(&f.vars, "var", nil, "set a variable, as `NAME=VALUE`; may be repeated")
	flags.StringArrayVar(&f.varFiles, "var-file", nil, "set variables from a `FILE` of HCL or JSON; may be repeated")
	flags.StringVar(&f.scenario, "scenario", "", "use only the scenario `NAME`")
	flags.BoolVar(&f.confine, "confine", false, "let the model read only inside its git repository, or else its own folder")
	complete(cmd, "scenario", scenarioNames)
}

func modelPath(args []string) string {
	if len(args) > 0 {
		return args[0]
	}
	return "."
}

func (f *modelFlags) loadOptions() (spec.Options, error) {
	options := spec.Options{Environment: os.Environ(), VarFiles: f.varFiles, Vars: map[string]string{}, Confine: f.confine}
	for _, assignment := range f.vars {
		name, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return options, fmt.Errorf("--var %q has no value: write --var NAME=VALUE", assignment)
		}
		options.Vars[name] = value
	}
	return options, nil
}

// open returns a study of the model that the arguments name.
func (f *modelFlags) open(args []string, refuseEmpty bool) (*engine.Study, error) {
	options, err := f.loadOptions()
	if err != nil {
		return nil, err
	}
	options.RefuseEmpty = refuseEmpty
	load := loader(modelPath(args), options)
	if strings.Contains(f.scenario, "[") && !strings.Contains(f.scenario, `"`) { // the shell may have stripped its quotes
		if model, _ := load(f.scenario, nil); model != nil {
			f.scenario = model.Scenario
		}
	}
	return &engine.Study{Load: load, Scenario: f.scenario}, nil
}

func loader(path string, options spec.Options) func(string, map[string]float64) (*spec.Model, spec.Diagnostics) {
	return func(scenario string, overrides map[string]float64) (*spec.Model, spec.Diagnostics) {
		options := options
		options.Scenario, options.Overrides = scenario, overrides
		return spec.Load(path, options)
	}
}

// compile checks the model that the arguments name. Its warnings are in the network.
func (f *modelFlags) compile(cmd *cobra.Command, args []string) (*compiler.Network, error) {
	study, err := f.open(args, false)
	if err != nil {
		return nil, err
	}
	return read(cmd, study)
}

// read compiles a study, and shows the progress of reading its measurements.
func read(cmd *cobra.Command, study *engine.Study) (*compiler.Network, error) {
	study.Reading = readingProgress(cmd)
	defer func() { study.Reading = nil }() // later work shows its own progress
	return study.Compile(cmd.Context())
}

// outcome returns the error that gives a verdict its exit code.
func outcome(verdict engine.Verdict) error {
	if verdict != engine.Pass {
		return errUnmet
	}
	return nil
}
