package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/report/internal/escape"
)

// Summary states the verdict, the case that fails, and what a pass rests on.
func Summary(result *engine.Result) string {
	all := FindingsOf(result)
	if len(all) == 0 {
		return "No objectives to judge."
	}
	count := map[engine.Verdict]int{}
	for _, f := range all {
		count[f.Verdict]++
	}
	rider := unmetCases(result)
	if result.Verdict == engine.Pass {
		rider = reservation(all, IsBestCase(result))
	}
	return strings.TrimSpace(fmt.Sprintf("%s: %d passed, %d failed, %d undecided. %s",
		strings.ToUpper(string(result.Verdict)), count[engine.Pass], count[engine.Fail], count[engine.Undecided], rider))
}

// reservation says what makes a pass less than sure, or is "".
func reservation(all []Finding, bestCase bool) string {
	estimated := slices.ContainsFunc(all, func(f Finding) bool { return PassesOnEstimate(f.Objective) })
	switch {
	case estimated && bestCase:
		return "This is a best case on averages, and an estimate."
	case bestCase:
		return "This is only a best case: averages hide bursts."
	case estimated:
		return "This rests on an estimate."
	}
	return ""
}

// OwnVerdict returns the verdict of a result without its scenarios.
func OwnVerdict(result *engine.Result) engine.Verdict {
	verdict := engine.Pass
	for _, objective := range result.Objectives {
		if objective.Verdict != engine.Pass && verdict != engine.Fail {
			verdict = objective.Verdict
		}
	}
	return verdict
}

// OwnSeverity returns that of the worst check of a result, without its scenarios.
func OwnSeverity(result *engine.Result) (worst float64) {
	for _, objective := range result.Objectives {
		worst = max(worst, Finding{Objective: objective}.severity())
	}
	return worst
}

// unmetCases says in which scenarios, or under which failures, a result has its verdict. It is "" if there is only one case.
func unmetCases(result *engine.Result) string {
	const maxName = 24
	it, own := "It "+verbs[result.Verdict], OwnVerdict(result)
	scenarios := list.Filter(natural.Keys(result.Scenarios), func(name string) bool { return result.Scenarios[name].Verdict == result.Verdict })
	where := fmt.Sprintf("%d of %s", len(scenarios), Counted(len(result.Scenarios), "scenario"))
	if len(scenarios) == 1 {
		where = "scenario " + escape.Clip(PlainName(scenarios[0]), maxName)
	}
	failures := list.Filter(result.Failures, func(f engine.Failure) bool { return f.Verdict == result.Verdict })
	before := "the intact network"
	if len(result.Down) > 0 {
		before = "with no further failure it"
	}
	switch intact := IntactVerdict(result); {
	case own != result.Verdict:
		return fmt.Sprintf("%s in %s; the base case %s.", it, where, verbs[own])
	case len(failures) == 1 && intact != result.Verdict:
		return fmt.Sprintf("%s with %s down; %s %s.", it, escape.Clip(MeshOf(result).FailureName(failures[0]), maxName), before, verbs[intact])
	case len(failures) > 1 && intact != result.Verdict:
		return fmt.Sprintf("%s in %d of %s; %s %s.", it, len(failures), Counted(len(result.Failures), "failure"), before, verbs[intact])
	case len(scenarios) > 0:
		return it + " in the base case and in " + where + "."
	case len(result.Failures) > 0:
		return it + " even in the normal state."
	case len(result.Scenarios) > 0:
		return it + " in the base case."
	}
	return ""
}

// IntactVerdict returns the verdict before any failure, of the routed network and the queues beside it.
func IntactVerdict(result *engine.Result) engine.Verdict {
	verdict := cmp.Or(result.IntactVerdict, result.Verdict)
	for _, o := range result.Objectives {
		if !(Finding{Objective: o}).Routed() && o.Verdict != engine.Pass && verdict != engine.Fail {
			verdict = o.Verdict
		}
	}
	return verdict
}
