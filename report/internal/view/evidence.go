package view

import (
	"fmt"
	"slices"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/report/internal/human"
)

// EvidenceCell says what the verdict of a check rests on. An undecided one rests on nothing.
func EvidenceCell(c engine.Check) string {
	if c.Evidence == "" || c.Verdict == engine.Undecided {
		return Blank
	}
	return string(c.Evidence)
}

// EvidenceTerm explains the cells of [EvidenceCell].
var EvidenceTerm = Term{"evidence", "what the verdict rests on: a proof, a simulation long enough to tell, or only an estimate."}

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
	var blocks []string
	passes := list.Filter(FindingsOf(result), func(f Finding) bool { return PassesOnEstimate(f.Objective) })
	for _, f := range passes {
		if block := "objective." + BlockOf(f.Name); !slices.Contains(blocks, block) {
			blocks = append(blocks, block)
		}
	}
	switch len(passes) {
	case 0:
		return ""
	case 1:
		return passes[0].Headline() + " on an estimate alone: no proof or simulation confirms it."
	}
	return fmt.Sprintf("%s passes of %s rest on estimates alone: no proof or simulation confirms them.", human.Count(len(passes)), list.InWords(blocks, 2))
}
