package study

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/qnet/qnet/engine/internal/judge"
	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// A search for headroom solves the whole network several times. So that a report
// stays quick, the searches times the queues of the model are limited, and past
// some queues, or with classes or buckets, the answer is rougher.
const headroomBudget, roughHeadroomFrom = 200, 50

// headroom is how far all traffic can grow.
type headroom struct {
	byScenario map[string]*result.Sizing
	precision  float64
	tightest   string // the scenario with the least
	bottleneck string // the queue that gives way first there
}

// headroomOf searches the result's own scenario, then the others from the tightest.
func headroomOf(ctx context.Context, s *Bench, planned *result.Result) (headroom, error) {
	results, severity := resultsOf(planned), map[string]float64{}
	for _, b := range checksOf(planned, "") {
		severity[b.Scenario] = max(severity[b.Scenario], b.Check.Severity())
	}
	scenarios := slices.SortedFunc(maps.Keys(severity), func(a, b string) int {
		return cmp.Or(cmp.Compare(min(len(a), 1), min(len(b), 1)), cmp.Compare(severity[b], severity[a]), cmp.Compare(a, b))
	})
	scenarios = scenarios[:min(len(scenarios), max(2, headroomBudget/max(1, effortOf(planned))))]

	room := headroom{precision: 0.01}
	scheduled := slices.ContainsFunc(slices.Collect(maps.Values(planned.Queues)), func(q *result.Queue) bool { return q.Policy != "" || q.BurstBits > 0 })
	if effortOf(planned) > roughHeadroomFrom || scheduled {
		room.precision = roughTolerance
	}
	sizings, limiting := make([]*result.Sizing, len(scenarios)), make([]string, len(scenarios))
	err := parallel.Each(ctx, len(scenarios), func(i int) (err error) {
		sizings[i], limiting[i], err = searchGrowth(ctx, s, scenarios[i], results[scenarios[i]], room.precision)
		return err
	})
	if err != nil || len(scenarios) == 0 {
		return room, err
	}
	room.byScenario = map[string]*result.Sizing{}
	tightest := 0
	for i, scenario := range scenarios {
		room.byScenario[scenario] = sizings[i]
		if growthOf(sizings[i]) < growthOf(sizings[tightest]) {
			tightest = i
		}
	}
	room.tightest, room.bottleneck = scenarios[tightest], limiting[tightest]
	return room, nil
}

// growthOf orders the outcomes of searches for headroom.
func growthOf(z *result.Sizing) float64 {
	switch z.Outcome {
	case result.Found:
		return *z.Value
	case result.Unlimited:
		return greatestScale
	default:
		return -1
	}
}

// searchGrowth finds the greatest factor on a scenario's traffic that passes, and
// the queue that gives way there.
func searchGrowth(ctx context.Context, s *Bench, scenario string, present *result.Result, precision float64) (*result.Sizing, string, error) {
	traffic, worst := target{knob: trafficKnob, present: 1}, map[float64]result.Standing{}
	// Traffic works one way only, so the search sees one check: that of the queue that
	// stands worst, in multiples of its limit.
	worstCheck := func(planned *result.Result, factor float64) []result.Binding {
		own := *planned
		own.Scenarios = nil
		worst[factor] = worstStanding(&own)
		if worst[factor].Binding == nil {
			return nil
		}
		check := worst[factor].Binding.Check
		excess := 1 - check.Margin()
		if check.Limit > 0 {
			excess = timesLimit(check)
		}
		return []result.Binding{{Scenario: scenario, Check: result.Check{Limit: 1, Figure: result.Figure{Lower: excess, Upper: excess}, Verdict: worst[factor].Verdict}}}
	}
	now := worstCheck(present, 1)
	passes := len(now) == 0 || now[0].Check.Verdict == result.Pass
	growth := &search{target: traffic, tolerance: precision, oneWay: true, judge: func(factor float64, observed simulatedScenarios) ([]result.Binding, error) {
		if factor == 1 || factor < 1 && passes {
			return now, nil
		}
		defer s.step(0)
		options := s.brief(observed.covers(scenario))
		options.SkipRefinement, options.RareRuns = true, &plan.RareRuns{}
		network, err := s.compile(ctx, cmp.Or(scenario, s.Scenario), []change{{traffic, factor}})
		if err != nil {
			return nil, err
		}
		if !observed.covers(scenario) && s.Options.ObserveSlots >= 0 {
			sketchClasses(network)
		}
		planned, err := s.solve(ctx, network, options)
		if err != nil {
			return nil, err
		}
		checks := worstCheck(planned, factor)
		if precision == roughTolerance && !observed.covers(scenario) && s.Options.ObserveSlots >= 0 && len(checks) > 0 && needsConfirming(worst[factor].Binding.Check) {
			checks[0].Check.Verdict = result.Undecided // a rough answer is not worth a run that may well not confirm it
		}
		return checks, nil
	}}
	// The edge is mostly near where the busiest link fills.
	const nearlyFull, farthestStart = 0.9, 100
	start := digits.Round(min(nearlyFull/busiestLoad(present), farthestStart), 4)
	if passes != (start > 1) || growth.at(start).refused() {
		start = 1
	}
	sizing, err := growth.run(start, up, s.Options.ObserveSlots >= 0)
	if err != nil {
		return nil, "", err
	}
	if sizing.Outcome == result.Conflict || sizing.Outcome == result.Found && *sizing.Value == 0 {
		sizing.Outcome, sizing.Value = result.Unreachable, nil
	}
	if len(sizing.Binding) == 0 {
		return sizing, "", nil
	}
	at := sizing.Binding[len(sizing.Binding)-1].At
	binding := *worst[at].Binding
	binding.Scenario, binding.At = scenario, at
	sizing.Binding = []result.Binding{binding}
	return sizing, worst[at].Queue, nil
}

// needsConfirming reports whether an estimated loss passes too narrowly for a plan to take its word.
func needsConfirming(c result.Check) bool {
	return c.Verdict == result.Pass && c.Criterion == spec.MaxLoss && c.Evidence == result.ByEstimate && judge.EstimateMargin*c.Figure.Upper > c.Limit
}

// worstStanding returns that of the worst queue, or one without a queue for a check on a link or a demand that is worse.
func worstStanding(planned *result.Result) (worst result.Standing) {
	if ranked := standings(planned); len(ranked) > 0 {
		worst = ranked[0]
	}
	for _, b := range list.Filter(checksOf(planned, ""), isRouted) {
		if worst.Binding == nil || b.Check.Severity() > worst.Binding.Check.Severity() {
			worst = result.Standing{Verdict: b.Check.Verdict, Binding: &b}
		}
	}
	return worst
}

// busiestLoad returns the greatest load of the queues and links that objectives cover.
func busiestLoad(planned *result.Result) (load float64) {
	for objective := range planned.Objectives {
		for _, queue := range queuesUnder(planned, objective) {
			load = max(load, planned.Queues[queue].Metrics[result.Load].Upper)
		}
		for _, direction := range directionsUnder(planned, objective) {
			load = max(load, direction.Worst[result.Load].Upper)
		}
	}
	return load
}
