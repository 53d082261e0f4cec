package study

import (
	"context"
	"slices"

	"github.com/qnet/qnet/engine/result"
)

// Outlook looks beyond the result of a plan, and adds the remedies to it.
func Outlook(ctx context.Context, s *Bench, planned *result.Result) (*result.Outlook, error) {
	chosen, err := addRemedies(ctx, s, planned)
	if err != nil {
		return nil, err
	}
	o := &result.Outlook{Standings: standings(planned)}
	o.Purchases = append(purchasesOf(chosen, o.Standings, resultsOf(planned)), linkPurchases(resultsOf(planned))...)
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
