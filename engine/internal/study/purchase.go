package study

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// purchasesOf gathers the changes that some remedies call for. Alike queues share a purchase.
func purchasesOf(chosen []chosenRemedy, standings []result.Standing, results map[string]*result.Result) (purchases []result.Purchase) {
	for _, chosenRemedy := range chosen {
		for _, c := range chosenRemedy.changes {
			at := slices.IndexFunc(purchases, func(p result.Purchase) bool {
				return p.Scenario == chosenRemedy.scenario && (p.Target == c.String() || c.class == "" && knob(p.Attribute) == c.knob && slices.Contains(p.Alike, c.name))
			})
			if at < 0 {
				p := result.Purchase{Target: c.String(), Queue: c.name, Attribute: string(c.knob), Present: c.present, Unit: c.unit, Notation: c.notation, Scenario: chosenRemedy.scenario}
				if c.class == "" {
					p.Alike = troubledLike(standings, c.name, results[chosenRemedy.scenario])
				} else {
					p.Queue, p.Policy, p.Class = c.queues[0], c.name, c.class
				}
				at, purchases = len(purchases), append(purchases, p)
			}
			p := &purchases[at]
			if c.value > p.Value {
				p.Value, p.Parallel = c.value, c.parallel
			}
			p.Need, p.Objectives = max(p.Need, c.need), append(p.Objectives, chosenRemedy.objective)
		}
	}
	return purchases
}

// troubledLike returns the other queues that break an objective and have the same figures as one.
func troubledLike(standings []result.Standing, name string, planned *result.Result) (names []string) {
	for _, s := range standings {
		if q := planned.Queues[s.Queue]; q != nil && s.Queue != name && isTroubled(s) && likenessOf(q) == likenessOf(planned.Queues[name]) {
			names = append(names, s.Queue)
		}
	}
	return names
}

// unmetAfter counts the objectives that some purchases leave unmet. It solves each
// scenario with them all at once, as more rate here may mean more loss downstream.
// A purchase is left out of a scenario that gives its queue another rate or buffer,
// as a failed link does.
func unmetAfter(ctx context.Context, s *Bench, purchases []result.Purchase, results map[string]*result.Result) (unmet int, err error) {
	changes := map[string][]change{}
	for _, p := range slices.SortedStableFunc(slices.Values(purchases), func(a, b result.Purchase) int { return cmp.Compare(a.Value, b.Value) }) {
		if p.Link != "" {
			for scenario, planned := range results {
				if link := planned.Links[p.Link]; link != nil && link.Directions[0].RateBPS == p.Present {
					changes[scenario] = append(changes[scenario], linkRate(p.Link, p.Present, p.Value))
				}
			}
			continue
		}
		for _, name := range append([]string{p.Queue}, p.Alike...) {
			c, bought := change{target{knob: knob(p.Attribute), name: cmp.Or(p.Policy, name), class: p.Class, unit: p.Unit}, p.Value}, results[p.Scenario].Queues[name]
			for scenario, planned := range results {
				if q := planned.Queues[name]; q != nil && q.RateBPS == bought.RateBPS && bufferOf(q) == bufferOf(bought) {
					changes[scenario] = append(changes[scenario], c) // the last, which is the greatest, holds
				}
			}
		}
	}
	for _, scenario := range slices.Sorted(maps.Keys(results)) {
		after := results[scenario]
		if len(changes[scenario]) > 0 {
			options := s.brief(true)
			options.RareRuns = &plan.RareRuns{}
			changed, err := s.solveChanged(ctx, scenario, options, changes[scenario]...)
			if _, refused := errors.AsType[spec.Diagnostics](err); err != nil && !refused {
				return 0, err
			}
			after = cmp.Or(changed, after)
		}
		for _, objective := range after.Objectives {
			if objective.Verdict != result.Pass {
				unmet++
			}
		}
	}
	return unmet, nil
}

// bufferOf returns the buffer in packets or else in bits, or -1 if it is unlimited.
func bufferOf(q *result.Queue) float64 {
	if q.BufferBits == nil {
		return cmp.Or(q.BufferPackets, -1)
	}
	return cmp.Or(q.BufferPackets, *q.BufferBits)
}
