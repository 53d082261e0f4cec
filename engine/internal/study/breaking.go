package study

import (
	"cmp"
	"context"
	"slices"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// Each breaking load takes about eight solves without a run: of the queues upstream, or of a
// routed network in all its states. So only the rules that are nearest their limits get one.
const maxBreakingQueues, maxBreakingLinks, breakingPrecision = 4, 1, 0.02

// addBreakingLoads sets beside limits on load the load at which loss or delay would first miss theirs, as all traffic grows.
func addBreakingLoads(ctx context.Context, s *Bench, planned *result.Result) error {
	own := *planned
	own.Scenarios = nil
	guards := guardsOf(&own)
	var ofQueues, ofLinks []result.Binding
	for _, rule := range worstCheckFirst(checksOf(&own, "")) {
		switch target := own.Objectives[rule.Objective].Element; {
		case rule.Check.Criterion != spec.MaxLoad || rule.Check.Figure.Upper == 0 || guards[target] == nil:
		case target.Kind == spec.LinkKind && len(ofLinks) < maxBreakingLinks:
			ofLinks = append(ofLinks, rule)
		case target.Kind == spec.QueueKind && len(ofQueues) < maxBreakingQueues:
			ofQueues = append(ofQueues, rule)
		}
	}
	rules := slices.Concat(ofQueues, ofLinks)
	loads := make([]*float64, len(rules))
	err := parallel.Each(ctx, len(rules), func(i int) (err error) {
		loads[i], err = breakingLoad(ctx, s, rules[i], own.Objectives[rules[i].Objective].Element, guards)
		return err
	})
	for i, rule := range rules {
		loadCheck(own.Objectives[rule.Objective]).BreaksAt = loads[i]
	}
	return err
}

func loadCheck(o *result.Objective) *result.Check {
	return &o.Checks[slices.IndexFunc(o.Checks, func(c result.Check) bool { return c.Criterion == spec.MaxLoad })]
}

// guardsOf returns the checks of loss and delay on each element. A queue also has those on the paths and sources through it.
func guardsOf(planned *result.Result) map[spec.Address][]result.Binding {
	guards := map[spec.Address][]result.Binding{}
	for _, b := range checksOf(planned, "") {
		if b.Check.Criterion == spec.MaxLoad || b.Check.Criterion == spec.MaxUtilization {
			continue
		}
		target := planned.Objectives[b.Objective].Element
		guards[target] = append(guards[target], b)
		if target.Kind == spec.QueueKind || isRouted(b) {
			continue
		}
		for _, name := range queuesUnder(planned, b.Objective) {
			queue := spec.Address{Kind: spec.QueueKind, Name: name}
			guards[queue] = append(guards[queue], b)
		}
	}
	return guards
}

// breakingLoad returns nil if no growth breaks the guards, or if no fall in traffic would meet them.
func breakingLoad(ctx context.Context, s *Bench, rule result.Binding, guarded spec.Address, guards map[spec.Address][]result.Binding) (*float64, error) {
	traffic, loads := target{knob: trafficKnob, present: 1}, map[float64]float64{}
	checks := slices.Concat(guards[guarded], []result.Binding{rule})
	growth := &search{target: traffic, tolerance: breakingPrecision, oneWay: true, judge: func(factor float64, _ simulatedScenarios) ([]result.Binding, error) {
		defer s.step(0)
		network, err := s.compile(ctx, s.Scenario, []change{{traffic, factor}})
		if err != nil {
			return nil, err
		}
		options := s.brief(false)
		options.SkipRefinement = true
		planned, err := s.solve(ctx, partFor(network, checks), options)
		if err != nil {
			return nil, err
		}
		loads[factor] = loadCheck(planned.Objectives[rule.Objective]).Figure.Upper
		return guardsOf(planned)[guarded], nil
	}}
	const usualBreak = 0.8
	start := digits.Round(usualBreak/rule.Check.Figure.Upper, 3)
	if growth.at(start).refused() {
		return nil, growth.err
	}
	sizing := growth.find(start, up)
	if sizing.Outcome != result.Found || *cmp.Or(sizing.Value, new(0.0)) == 0 {
		return nil, growth.err
	}
	return new(loads[*sizing.Value]), growth.err
}
