package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/spec"
)

// modelFlags are the flags of every command that reads a model.
type modelFlags struct {
	vars []string
}

func (f *modelFlags) register(cmd *cobra.Command) {
	cmd.Args = cobra.MaximumNArgs(1)
	cmd.Flags().StringArrayVar(&f.vars, "var", nil, "set a variable, as `NAME=VALUE`; may be repeated")
}

// compile loads and compiles the model that the arguments name. Its warnings
// are in the network.
func (f *modelFlags) compile(cmd *cobra.Command, args []string) (*compiler.Network, error) {
	path := "."
	if len(args) > 0 {
		path = args[0]
	}
	vars := map[string]string{}
	for _, assignment := range f.vars {
		name, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return nil, fmt.Errorf("--var %q has no value: write --var NAME=VALUE", assignment)
		}
		vars[name] = value
	}
	model, diags := spec.Load(path, spec.Options{Vars: vars})
	if model == nil {
		return nil, diags
	}
	network, more := compiler.Compile(cmd.Context(), model, compiler.Options{})
	if network == nil {
		return nil, append(diags, more...).Sorted()
	}
	return network, nil
}

// outcome returns the error that gives a verdict its exit code.
func outcome(verdict engine.Verdict) error {
	if verdict != engine.Pass {
		return errUnmet
	}
	return nil
}
