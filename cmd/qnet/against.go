package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/qnet/qnet/cmd/qnet/internal/git"
	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report"
	"github.com/qnet/qnet/spec"
)

// baselineFlags are the flags of a command that can compare a model with a baseline.
type baselineFlags struct {
	solveFlags
	against string
}

func (f *baselineFlags) register(cmd *cobra.Command) {
	f.solveFlags.register(cmd)
	cmd.Flags().StringVar(&f.against, "against", "", "show what changed since a `BASELINE`: a git ref, or a saved JSON result")
}

// A baseline gives the result to compare with, which is nil for a new model.
type baseline func() (*engine.Result, spec.Diagnostics, error)

// planAgainst plans a study and compares it with the baseline, and shows the warnings. The difference
// is nil without one. A baseline that cannot be solved is only a warning, or a
// change that mends a broken model could never pass.
func (f *baselineFlags) planAgainst(cmd *cobra.Command, args []string, study *engine.Study) (*engine.Result, *engine.Difference, error) {
	if !cmd.Flags().Changed("against") {
		result, err := plan(cmd, study)
		if err != nil {
			return nil, nil, err
		}
		return result, nil, f.warn(cmd, result.Diagnostics)
	}
	solveBaseline, err := f.baseline(cmd, modelPath(args), study)
	if err != nil {
		return nil, nil, err
	}
	result, err := plan(cmd, study)
	if err != nil {
		return nil, nil, err
	}
	var difference *engine.Difference
	before, warnings, err := solveBaseline()
	switch diags, located := errors.AsType[spec.Diagnostics](err); {
	case err == nil:
		difference = engine.Diff(before, result)
		difference.Against = f.against
	case located && cmd.Context().Err() == nil:
		first := slices.IndexFunc(diags, func(d spec.Diagnostic) bool { return d.Severity == spec.Error })
		warnings.Warnf(spec.Range{}, "Nothing to compare with", "The model cannot be solved as it was at %s, so no changes are shown. %v", f.against, diags[first:first+1])
	default:
		return nil, nil, err
	}
	result.Diagnostics = slices.Concat(result.Diagnostics, warnings).Sorted()
	return result, difference, f.warn(cmd, result.Diagnostics)
}

// baseline finds the baseline, so that a wrong name is refused before any long solve.
func (f *baselineFlags) baseline(cmd *cobra.Command, path string, study *engine.Study) (baseline, error) {
	if f.against == "" {
		return nil, errors.New("--against is empty: name a git ref such as main, or a saved result such as main.json")
	}
	if filepath.Ext(f.against) == ".json" {
		return f.saved()
	}
	model, diags := study.Load(f.scenario, nil)
	if model == nil {
		return nil, diags
	}
	commit, err := git.At(cmd.Context(), f.against, path, model.Files)
	if err != nil {
		if info, missing := os.Stat(f.against); missing == nil && !info.IsDir() {
			return f.saved()
		}
		return nil, err
	}
	options, err := f.loadOptions()
	options.Files, options.IgnoreUndeclared = commit, true // a variable may be new
	old := &engine.Study{Load: loader(path, options), Scenario: study.Scenario, Options: study.Options}
	old.Options.Distributions = false
	return func() (*engine.Result, spec.Diagnostics, error) {
		if exists, err := commit.HasModel(path); !exists || err != nil || lacksScenario(old) {
			return nil, nil, err
		}
		defer showProgress(cmd, old, "Solving the baseline")()
		result, err := old.Plan(cmd.Context())
		var warnings spec.Diagnostics
		for _, file := range commit.Borrowed() {
			warnings.Warnf(spec.Range{File: file}, "File not in the baseline",
				"%s does not hold this file, so the baseline reads it as it is now and a change to it does not show. Commit it, or compare with a saved result.", f.against)
		}
		return result, warnings, err
	}, err
}

func lacksScenario(study *engine.Study) bool {
	if study.Scenario == "" {
		return false
	}
	model, _ := study.Load("", nil)
	return model != nil && !slices.Contains(scenarioNames(model), study.Scenario)
}

// saved reads a result that plan --format json wrote.
func (f *baselineFlags) saved() (baseline, error) {
	file, err := os.Open(f.against)
	if err != nil {
		return nil, fmt.Errorf("cannot read the baseline: %w\nSave one with: qnet plan --format json > %s", err, f.against)
	}
	defer func() { _ = file.Close() }() // it was only read
	result, err := report.ReadJSON(file)
	if err != nil {
		return nil, fmt.Errorf("cannot compare with %s: %w\nSave it again with: qnet plan --format json > %[1]s", f.against, err)
	}
	if result.Scenario == "" && f.scenario != "" {
		result = result.Scenarios[f.scenario]
	} else if result.Scenario != f.scenario {
		return nil, fmt.Errorf("%s holds only scenario %q: add --scenario %[2]q, or save it again without", f.against, result.Scenario)
	}
	return func() (*engine.Result, spec.Diagnostics, error) { return result, nil, nil }, nil
}
