package engine

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/qnet/qnet/spec"
)

// A Purchase is a change to one queue that some objectives call for.
type Purchase struct {
	Target         string // such as queue.edge.rate
	Present, Value float64
	Unit           spec.Dimension
	Scenario       string // "" for the result's own
	Objectives     []string
}

// addPurchases takes the first remedy of each unmet objective, and solves each
// scenario again with all that it needs: more rate here may mean more loss downstream.
func (s *Study) addPurchases(ctx context.Context, o *Outlook, result *Result) error {
	results, changes := resultsOf(result), map[string][]change{}
	for _, unmet := range worstFirst(result, "") {
		needed, err := s.needs(ctx, unmet.Scenario, results[unmet.Scenario].Objectives[unmet.Objective])
		if err != nil {
			return err
		}
		for _, c := range needed {
			at := slices.IndexFunc(o.Purchases, func(p Purchase) bool { return p.Scenario == unmet.Scenario && p.Target == c.String() })
			if at < 0 {
				at, o.Purchases = len(o.Purchases), append(o.Purchases, Purchase{Target: c.String(), Unit: c.unit, Present: c.present, Scenario: unmet.Scenario})
			}
			p := &o.Purchases[at]
			p.Value, p.Objectives = max(p.Value, c.value), append(p.Objectives, unmet.Objective)
			changes[unmet.Scenario] = append(changes[unmet.Scenario], change{c.target, p.Value}) // the last one holds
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
