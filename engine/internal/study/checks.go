package study

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/qnet/qnet/engine/internal/judge"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// checksOf lists every check of a result and of its scenarios.
func checksOf(planned *result.Result, scenario string) []result.Binding {
	var checks []result.Binding
	for _, name := range slices.Sorted(maps.Keys(planned.Objectives)) {
		for _, check := range planned.Objectives[name].Checks {
			checks = append(checks, result.Binding{Objective: name, Scenario: scenario, Check: check})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(planned.Scenarios)) {
		checks = append(checks, checksOf(planned.Scenarios[name], name)...)
	}
	return checks
}

// resultsOf returns a result under the name "", and those of its scenarios under theirs.
func resultsOf(planned *result.Result) map[string]*result.Result {
	results := map[string]*result.Result{"": planned}
	maps.Copy(results, planned.Scenarios)
	return results
}

// scenariosOf lists the scenarios of some checks, each once.
func scenariosOf(checks []result.Binding) (scenarios []string) {
	for _, b := range checks {
		if !slices.Contains(scenarios, b.Scenario) {
			scenarios = append(scenarios, b.Scenario)
		}
	}
	return scenarios
}

func worseFirst(a, b result.Binding) int {
	return cmp.Compare(float32(b.Check.Severity()), float32(a.Check.Severity()))
}

func worstCheckFirst(checks []result.Binding) []result.Binding {
	return slices.SortedStableFunc(slices.Values(checks), func(a, b result.Binding) int { return cmp.Compare(b.Check.Severity(), a.Check.Severity()) })
}

// isRouted reports whether a check is on a link or a demand.
func isRouted(b result.Binding) bool { return b.Check.Case != nil }

func isOnLoss(b result.Binding) bool { return b.Check.Criterion == spec.MaxLoss }

func isUnmet(c result.Check) bool { return c.Verdict != result.Pass }

// allPass reports whether every check passes. A model that is refused does not.
func allPass(checks []result.Binding, err error) (bool, error) {
	if _, refused := errors.AsType[spec.Diagnostics](err); refused {
		return false, nil
	}
	return err == nil && !slices.ContainsFunc(checks, func(b result.Binding) bool { return b.Check.Verdict != result.Pass }), err
}

// timesLimit returns the multiple of its limit at which a check stands. It is mostly over 1 just
// if the check is unmet, so it counts the margin that an estimate of loss needs until a run confirms it.
func timesLimit(c result.Check) float64 {
	figure := c.Figure.Greatest()
	if seen := c.Figure.Observed; seen != nil && seen.Run != result.Replay && c.Criterion == spec.MaxLoss && c.Evidence != result.ByProof {
		figure = max(figure, seen.Value, min(seen.High, judge.EstimateMargin*figure))
	}
	return figure / c.Limit
}
