package plan

import (
	"testing"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/solve"
	"github.com/qnet/qnet/engine/result"
)

func TestOnlyChanceAmongManySourcesIsSetAside(t *testing.T) {
	const estimate = 5e-5
	losing := func(value, low, high float64) *solve.Assessment {
		seen := &result.Observation{Value: value, Low: low, High: high, Run: result.Random}
		return &solve.Assessment{Figures: result.Figures{
			Basis: result.Estimate, Metrics: map[result.Metric]result.Figure{result.LossRatio: {Lower: estimate, Upper: estimate, Observed: seen}},
		}}
	}
	for name, c := range map[string]struct {
		sources       int
		queue, source *solve.Assessment
		kept          bool
	}{
		"one episode among many":   {100, losing(6e-5, 2e-6, 9e-4), losing(7e-3, 2e-4, 0.1), false},
		"few sources":              {10, losing(6e-5, 2e-6, 9e-4), losing(7e-3, 2e-4, 0.1), true},
		"its queue loses more":     {100, losing(6e-4, 1e-4, 2e-3), losing(7e-3, 2e-4, 0.1), true},
		"it is seen many times":    {100, losing(6e-5, 2e-6, 9e-4), losing(7e-3, 5e-3, 9e-3), true},
		"it loses less, if at all": {100, losing(6e-5, 2e-6, 9e-4), losing(0, 0, 0.1), true},
	} {
		queue, source := &compiler.Queue{}, &compiler.Source{}
		solved := &solve.Solved{Queues: map[*compiler.Queue]*solve.Assessment{queue: c.queue}, Sources: map[*compiler.Source]*solve.Assessment{source: c.source}}
		for len(solved.Sources) < c.sources {
			solved.Sources[&compiler.Source{}] = losing(0, 0, 1)
		}
		setAsideChance([]*compiler.Objective{{Source: source, Queues: []*compiler.Queue{queue}}}, solved)
		if kept := c.source.Metrics[result.LossRatio].Observed != nil; kept != c.kept {
			t.Errorf("%s: kept is %v", name, kept)
		}
	}
}
