package engine

import (
	"cmp"
	"context"
	"maps"
)

// An Outlook is what a capacity report says beyond a [Result].
type Outlook struct {
	// Standings ranks every queue, the bottleneck first.
	Standings []Standing

	// Headroom holds the greatest factor on all traffic at which a scenario
	// passes, by its name; "" is the result's own. Those without objectives are
	// left out, and so are some of a large model's.
	Headroom map[string]*Sizing

	// HeadroomPrecision is the share of the traffic to which Headroom was found.
	HeadroomPrecision float64

	// Tightest is the key of the least Headroom, if there is any.
	Tightest string

	// Purchases would meet unmet objectives, those that miss by most first.
	// StillUnmet counts the objectives, over all scenarios, that would be unmet
	// after them all.
	Purchases  []Purchase
	StillUnmet int

	// Responses holds the loss curves of every queue, or of the worst of many, by name.
	Responses map[string]*LossCurves
}

// Outlook looks beyond a result of [Study.Plan], and adds to it what [Study.Remedy] does.
func (s *Study) Outlook(ctx context.Context, result *Result) (*Outlook, error) {
	o := &Outlook{Standings: standings(result), Responses: map[string]*LossCurves{}}
	if err := s.Remedy(ctx, result); err != nil {
		return nil, err
	}
	if err := s.addPurchases(ctx, o, result); err != nil {
		return nil, err
	}
	if err := s.addHeadroom(ctx, o, result); err != nil {
		return nil, err
	}
	return o, s.addLossCurves(ctx, o, result, detailed(o.Standings, result))
}

// A small model gets loss curves for all its queues, and a larger one for the worst few.
const allDetailed, fewDetailed = 12, 5

// detailed returns the queues that get loss curves. In a large model, one stands for all that are alike.
func detailed(standings []Standing, result *Result) []Standing {
	if len(standings) <= allDetailed {
		return standings
	}
	seen := map[likeness]bool{}
	distinct := filter(standings, func(s Standing) bool {
		look := result.Queues[s.Queue].likeness()
		first := !seen[look]
		seen[look] = true
		return first
	})
	return distinct[:min(len(distinct), fewDetailed)]
}

// resultsOf returns a result under the name "", and those of its scenarios under theirs.
func resultsOf(result *Result) map[string]*Result {
	results := map[string]*Result{"": result}
	maps.Copy(results, result.Scenarios)
	return results
}

// solveChanged solves one scenario after some changes. "" is the study's main one.
func (s *Study) solveChanged(ctx context.Context, scenario string, options Options, changes ...change) (*Result, error) {
	network, err := s.compile(ctx, cmp.Or(scenario, s.Scenario), changes)
	if err != nil {
		return nil, err
	}
	return s.solve(ctx, network, options)
}
