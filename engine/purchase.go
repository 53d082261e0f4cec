package engine

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/qnet/qnet/spec"
)

// A Purchase is a change to a queue that some objectives call for.
type Purchase struct {
	Target         string // such as queue.edge.rate
	Present, Value float64
	Unit           spec.Dimension
	Scenario       string // in which they call for it; "" for the result's own
	Objectives     []string

	// Alike names the other queues that need the same, as their figures are the same.
	Alike []string

	target target
}

// addPurchases takes the first remedy of each unmet objective.
func (s *Study) addPurchases(ctx context.Context, o *Outlook, result *Result) error {
	results := resultsOf(result)
	for _, unmet := range worstFirst(result, "") {
		needed, err := s.needs(ctx, unmet.Scenario, results[unmet.Scenario].Objectives[unmet.Objective])
		if err != nil {
			return err
		}
		for _, c := range needed {
			at := slices.IndexFunc(o.Purchases, func(p Purchase) bool {
				return p.Scenario == unmet.Scenario && p.target.knob == c.knob && (p.target.name == c.name || slices.Contains(p.Alike, c.name))
			})
			if at < 0 {
				at, o.Purchases = len(o.Purchases), append(o.Purchases, Purchase{
					Target: c.String(), Present: c.present, Unit: c.unit, Scenario: unmet.Scenario,
					Alike: o.troubledLike(c.name, results[unmet.Scenario]), target: c.target,
				})
			}
			p := &o.Purchases[at]
			p.Value, p.Objectives = max(p.Value, c.value), append(p.Objectives, unmet.Objective)
		}
	}
	return s.tryPurchases(ctx, o, results)
}

// troubledLike returns the other queues that break an objective and have the same figures as one.
func (o *Outlook) troubledLike(name string, result *Result) (names []string) {
	for _, s := range o.Standings {
		if q := result.Queues[s.Queue]; q != nil && s.Queue != name && (s.Verdict == Fail || s.Verdict == Undecided) && q.likeness() == result.Queues[name].likeness() {
			names = append(names, s.Queue)
		}
	}
	return names
}

// tryPurchases solves each scenario with all the purchases at once, as more rate
// here may mean more loss downstream. A purchase is left out of a scenario that
// gives its queue another rate or buffer, as a failed link does.
func (s *Study) tryPurchases(ctx context.Context, o *Outlook, results map[string]*Result) error {
	changes := map[string][]change{}
	for _, p := range slices.SortedStableFunc(slices.Values(o.Purchases), func(a, b Purchase) int { return cmp.Compare(a.Value, b.Value) }) {
		for _, name := range append([]string{p.target.name}, p.Alike...) {
			c, bought := change{p.target, p.Value}, results[p.Scenario].Queues[name]
			c.name = name
			for scenario, result := range results {
				if q := result.Queues[name]; q != nil && q.RateBPS == bought.RateBPS && q.buffer() == bought.buffer() {
					changes[scenario] = append(changes[scenario], c) // the last, which is the greatest, holds
				}
			}
		}
	}
	for _, scenario := range slices.Sorted(maps.Keys(results)) {
		after := results[scenario]
		if len(changes[scenario]) > 0 {
			changed, err := s.solveChanged(ctx, scenario, s.brief(true), changes[scenario]...)
			if _, refused := errors.AsType[spec.Diagnostics](err); err != nil && !refused {
				return err
			}
			after = cmp.Or(changed, after)
		}
		for _, objective := range after.Objectives {
			if objective.Verdict != Pass {
				o.StillUnmet++
			}
		}
	}
	return nil
}

// buffer returns the buffer in packets or else in bits, or -1 if it is unlimited.
func (q *Queue) buffer() float64 {
	if q.BufferBits == nil {
		return cmp.Or(q.BufferPackets, -1)
	}
	return cmp.Or(q.BufferPackets, *q.BufferBits)
}

// needs returns the changes of the first remedy of an objective, if it has any.
func (s *Study) needs(ctx context.Context, scenario string, objective *Objective) ([]change, error) {
	if len(objective.Remedies) == 0 {
		return nil, nil
	}
	scenario = cmp.Or(scenario, s.Scenario)
	network, err := s.compile(ctx, scenario, nil)
	if err != nil {
		return nil, err
	}
	var changes []change
	for _, remedy := range append(objective.Remedies[:1:1], objective.Remedies[0].With...) {
		match := targetPattern.FindStringSubmatch(remedy.Target)
		t := target{knob: knob(match[2]), name: match[1]}
		if err := t.resolve(s.model(scenario).model, network); err != nil {
			return nil, err
		}
		changes = append(changes, change{t, remedy.Value})
	}
	return changes, nil
}
