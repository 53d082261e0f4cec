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

	o.Worst = worstScenario(planned)
	o.WorstStandings = standingsIn(planned, o.Worst)
	if planned.Verdict == result.Pass { // the bottleneck is then the queue that gives way first
		putFirst(o.Standings, room.bottleneck)
		putFirst(o.WorstStandings, room.bottleneck)
	}
	if o.SinglePoints, err = singlePoints(ctx, s, planned); err != nil {
		return nil, err
	}
	if o.Closeups, err = closeupsOf(ctx, s, planned, o); err != nil {
		return nil, err
	}
	o.Responses, err = lossCurvesOf(ctx, s, planned, o)
	return o, err
}

// worstScenario returns the key in [resultsOf] of the result that misses an objective by most, or "" if none misses.
func worstScenario(planned *result.Result) string {
	if planned.Verdict == result.Pass {
		return ""
	}
	return slices.MinFunc(checksOf(planned, ""), worseFirst).Scenario
}

func worseFirst(a, b result.Binding) int {
	return cmp.Compare(float32(b.Check.Severity()), float32(a.Check.Severity()))
}

// standingsIn ranks the queues of one scenario by its own checks.
func standingsIn(planned *result.Result, scenario string) []result.Standing {
	alone := *resultsOf(planned)[scenario]
	alone.Scenarios = nil
	ranked := standings(&alone)
	for _, s := range ranked {
		if s.Binding != nil {
			s.Binding.Scenario = scenario
		}
	}
	return ranked
}

func putFirst(standings []result.Standing, queue string) {
	if at := slices.IndexFunc(standings, func(s result.Standing) bool { return s.Queue == queue }); at > 0 {
		first := standings[at]
		copy(standings[1:], standings[:at])
		standings[0] = first
	}
}

func isTroubled(s result.Standing) bool {
	return s.Verdict == result.Fail || s.Verdict == result.Undecided
}

// A small model gets loss curves for all its queues, and a larger one for the worst few.
const allDetailed, fewDetailed = 12, 5

// A queueIn is a queue in a scenario.
type queueIn struct{ queue, scenario string }

// detailed returns the queues that get loss curves. In a large model, one stands for all that are alike.
func detailed(planned *result.Result, o *result.Outlook) []queueIn {
	var all []queueIn
	named := map[string]bool{}
	add := func(queue, scenario string) {
		if !named[queue] {
			named[queue], all = true, append(all, queueIn{queue, scenario})
		}
	}
	for _, s := range list.Filter(slices.Concat(o.Standings, o.WorstStandings), isTroubled) {
		add(s.Queue, s.Binding.Scenario)
	}
	for _, s := range o.WorstStandings {
		add(s.Queue, o.Worst)
	}
	if max(len(all), len(o.Standings)) <= allDetailed {
		return all
	}
	results, seen := resultsOf(planned), map[likeness]bool{}
	distinct := list.Filter(all, func(q queueIn) bool {
		look := likenessOf(results[q.scenario].Queues[q.queue])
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
