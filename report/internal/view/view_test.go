package view

import (
	"testing"

	"github.com/qnet/qnet/engine"
	"github.com/qnet/qnet/report/internal/human"
)

func TestObservedLossSaysWhatItRulesOut(t *testing.T) {
	for want, seen := range map[string]*engine.Observation{
		Blank:                      nil,
		"3.5%":                     {Value: 0.03521, Run: engine.Random},
		"1 in 160 million":         {Value: 6.4e-9, Run: engine.RareEvents},
		"none seen, < 0.024%":      {High: 2.31e-4, Run: engine.Random},
		"none seen, run too short": {High: 1, Run: engine.Random},
		"none seen":                {Slots: 1000}, // as format 1.0 saved it
	} {
		if got := ObservedCell(human.Loss, seen, true); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestEvidenceOfAnObjective(t *testing.T) {
	check := func(v engine.Verdict, e engine.Evidence) engine.Check { return engine.Check{Verdict: v, Evidence: e} }
	proved, guessed := check(engine.Pass, engine.ByProof), check(engine.Pass, engine.ByEstimate)
	for name, c := range map[string]struct {
		verdict engine.Verdict
		checks  []engine.Check
		want    engine.Evidence
	}{
		"a pass is its weakest check": {engine.Pass, []engine.Check{proved, guessed}, engine.ByEstimate},
		"a failure is its strongest failing check": {
			engine.Fail, []engine.Check{proved, check(engine.Fail, engine.ByEstimate), check(engine.Fail, engine.BySimulation)}, engine.BySimulation,
		},
		"undecided has none": {engine.Undecided, []engine.Check{check(engine.Undecided, engine.ByEstimate)}, ""},
	} {
		if got := EvidenceOf(&engine.Objective{Verdict: c.verdict, Checks: c.checks}); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
