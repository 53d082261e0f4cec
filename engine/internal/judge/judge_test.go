package judge

import (
	"testing"

	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

func seen(value, low, high float64, run result.Run) *result.Observation {
	return &result.Observation{Value: value, Low: low, High: high, Run: run}
}

func TestTheRunAndTheEstimateDecideTogether(t *testing.T) {
	const limit = 1e-4
	for name, c := range map[string]struct {
		estimate float64
		seen     *result.Observation
		ceiling  *float64
		unseen   float64
		proof    bool

		verdict  result.Verdict
		evidence result.Evidence
	}{
		"no run":                          {estimate: 5e-5, verdict: result.Pass, evidence: result.ByEstimate},
		"a run confirms":                  {estimate: 5e-5, seen: seen(5e-5, 4e-5, 6e-5, result.Random), verdict: result.Pass, evidence: result.BySimulation},
		"a run raises a low estimate":     {estimate: 1e-20, seen: seen(3e-4, 2e-4, 4e-4, result.Random), verdict: result.Fail, evidence: result.BySimulation},
		"a run lowers a high estimate":    {estimate: 1e-3, seen: seen(2e-5, 1e-5, 3e-5, result.Random), unseen: 1e-6, verdict: result.Pass, evidence: result.BySimulation},
		"a short run cannot lower it":     {estimate: 1e-3, seen: seen(2e-5, 1e-5, 3e-5, result.Random), unseen: 1e-2, verdict: result.Fail, evidence: result.ByEstimate},
		"none seen confirms nothing":      {estimate: 1e-6, seen: seen(0, 0, 1e-3, result.Random), unseen: 1e-3, verdict: result.Pass, evidence: result.ByEstimate},
		"an unconfirmed estimate is near": {estimate: 9e-5, seen: seen(0, 0, 1e-3, result.Random), unseen: 1e-3, verdict: result.Undecided, evidence: result.ByEstimate},
		"a run is over by chance":         {estimate: 5e-5, seen: seen(2e-4, 1e-5, 9e-4, result.Random), verdict: result.Undecided, evidence: result.ByEstimate},
		"a replay is the answer":          {estimate: 1e-2, seen: seen(0, 0, 0, result.Replay), verdict: result.Pass, evidence: result.BySimulation},
		"a replay is no proof":            {estimate: 1e-6, seen: seen(0, 0, 0, result.Replay), proof: true, verdict: result.Undecided, evidence: result.ByEstimate},
		"a ceiling proves":                {estimate: 9e-5, ceiling: new(9.5e-5), seen: seen(0, 0, 1e-3, result.Random), proof: true, verdict: result.Pass, evidence: result.ByProof},
	} {
		subject := Subject{UnseenLoss: c.unseen, Assessment: &solve.Assessment{Correctable: true, Figures: result.Figures{
			Basis:   result.Estimate,
			Metrics: map[result.Metric]result.Figure{result.LossRatio: {Lower: c.estimate, Upper: c.estimate, Ceiling: c.ceiling, Observed: c.seen}},
		}}}
		subject.Correct()
		objective := spec.Objective{Proof: c.proof, Limits: []spec.Limit{{Criterion: spec.MaxLoss, Value: limit}}}
		if got := Checks(objective, subject, nil, spec.Settings{})[0]; got.Verdict != c.verdict || got.Evidence != c.evidence {
			t.Errorf("%s: %s by %s, want %s by %s", name, got.Verdict, got.Evidence, c.verdict, c.evidence)
		}
	}
}
