package study

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
)

// Outlook looks beyond the result of a plan, and adds the remedies to it.
func Outlook(ctx context.Context, s *Bench, planned *result.Result) (*result.Outlook, error) {
	cures, err := addRemedies(ctx, s, planned)
	if err != nil {
		return nil, err
	}
	o := &result.Outlook{Standings: standings(planned)}
	o.Purchases = append(purchasesOf(cures, o.Standings, resultsOf(planned)), linkPurchases(resultsOf(planned))...)
	if o.StillUnmet, err = unmetAfter(ctx, s, o.Purchases, resultsOf(planned)); err != nil {
		return nil, err
	}
	room, err := headroomOf(ctx, s, planned)
	if err != nil {
		return nil, err
	}
	o.Headroom, o.HeadroomPrecision, o.Tightest = room.byScenario, room.precision, room.tightest

	// While all is well, the bottleneck is the queue that gives way first.
	if at := slices.IndexFunc(o.Standings, func(s result.Standing) bool { return s.Queue == room.bottleneck }); at > 0 && planned.Verdict == result.Pass {
		first := o.Standings[at]
		o.Standings = slices.Insert(slices.Delete(o.Standings, at, at+1), 0, first)
	}
	if o.SinglePoints, err = singlePoints(ctx, s, planned); err != nil {
		return nil, err
	}
	o.Responses, err = lossCurvesOf(ctx, s, planned, detailed(o.Standings, planned))
	return o, err
}

// A small model gets loss curves for all its queues, and a larger one for the worst few.
const allDetailed, fewDetailed = 12, 5

// detailed returns the queues that get loss curves. In a large model, one stands for all that are alike.
func detailed(standings []result.Standing, planned *result.Result) []result.Standing {
	if len(standings) <= allDetailed {
		return standings
	}
	seen := map[likeness]bool{}
	distinct := list.Filter(standings, func(s result.Standing) bool {
		look := likenessOf(planned.Queues[s.Queue])
		first := !seen[look]
		seen[look] = true
		return first
	})
	return distinct[:min(len(distinct), fewDetailed)]
}

// resultsOf returns a result under the name "", and those of its scenarios under theirs.
func resultsOf(planned *result.Result) map[string]*result.Result {
	results := map[string]*result.Result{"": planned}
	maps.Copy(results, planned.Scenarios)
	return results
}

// solveChanged solves one scenario after some changes. "" is the study's main one.
func (s *Bench) solveChanged(ctx context.Context, scenario string, options plan.Options, changes ...change) (*result.Result, error) {
	network, err := s.compile(ctx, cmp.Or(scenario, s.Scenario), changes)
	if err != nil {
		return nil, err
	}
	return s.solve(ctx, network, options)
}
