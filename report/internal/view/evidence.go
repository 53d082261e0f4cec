package view

import (
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
)

// EvidenceCell says what the verdict of a check rests on. An undecided one rests on nothing.
func EvidenceCell(c engine.Check) string {
	if c.Evidence == "" || c.Verdict == engine.Undecided {
		return Blank
	}
	return string(c.Evidence)
}

// EvidenceTerm explains the cells of [EvidenceCell].
var EvidenceTerm = Term{"evidence", "proof (exact, bound or ceiling), a simulation that settles the limit, or only an estimate."}

// EvidenceOf returns what the verdict on an objective rests on, or "" if it is undecided.
// A pass is as sure as its weakest check, and a failure as its strongest.
func EvidenceOf(o *engine.Objective) engine.Evidence {
	order := []engine.Evidence{engine.ByProof, engine.BySimulation, engine.ByEstimate}
	switch o.Verdict {
	case engine.Undecided:
		return ""
	case engine.Pass:
		slices.Reverse(order)
	}
	for _, evidence := range order {
		if slices.ContainsFunc(o.Checks, func(c engine.Check) bool { return c.Verdict == o.Verdict && c.Evidence == evidence }) {
			return evidence
		}
	}
	return ""
}

// PassesOnEstimate reports whether an objective passes with neither a proof nor a run behind it.
func PassesOnEstimate(o *engine.Objective) bool {
	return o.Verdict == engine.Pass && EvidenceOf(o) == engine.ByEstimate
}

// EstimateCaveat names the objectives that pass on an estimate alone, or is "" if none does.
func EstimateCaveat(result *engine.Result) string {
	var names []string
	for _, f := range FindingsOf(result) {
		if PassesOnEstimate(f.Objective) {
			names = append(names, "objective."+f.Name+InScenario(f.Scenario))
		}
	}
	switch len(names) {
	case 0:
		return ""
	case 1:
		return names[0] + " passes on an estimate alone: no proof or simulation confirms it."
	}
	if Routed(result) && len(names) > 2 {
		return Counted(len(names), "objective") + " pass on estimates alone: no proof or simulation confirms them."
	}
	return list.InWords(names, 3) + " pass on estimates alone: no proof or simulation confirms them."
}
