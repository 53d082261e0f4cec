package engine

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/qnet/qnet/spec"
)

// A Purchase is a remedy to adopt in a scenario, where "" is the result's own.
type Purchase struct {
	Remedy
	Present    float64 // the target's value now, in the same unit
	Scenario   string
	Objectives []string // that call for it
}

// addPurchases takes the first remedy of each unmet objective, and solves each
// scenario again with all that it needs: more rate here may mean more loss downstream.
func (s *Study) addPurchases(ctx context.Context, o *Outlook, result *Result) error {
	results, changes := resultsOf(result), map[string][]change{}
	for _, unmet := range worstFirst(result, "") {
		needed, err := s.needs(ctx, unmet, results[unmet.Scenario])
		if err != nil {
			return err
		}
		for _, c := range needed {
			at := slices.IndexFunc(o.Purchases, func(p Purchase) bool { return p.Scenario == unmet.Scenario && p.Target == c.String() })
			if at < 0 {
				at, o.Purchases = len(o.Purchases), append(o.Purchases, Purchase{Remedy{c.String(), c.value, c.unit}, c.present, unmet.Scenario, nil})
			}
			p := &o.Purchases[at]
			p.Value, p.Objectives = max(p.Value, c.value), append(p.Objectives, unmet.Objective)
			changes[unmet.Scenario] = append(changes[unmet.Scenario], change{c.target, p.Value}) // the last one holds
		}
	}
	for _, scenario := range slices.Sorted(maps.Keys(results)) {
		after := results[scenario]
		if len(changes[scenario]) > 0 {
			changed, err := s.solveChanged(ctx, scenario, changes[scenario], true)
			if unlessRefused(err) != nil {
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

// unlessRefused returns an error unless it only says that the model cannot take a value.
func unlessRefused(err error) error {
	if _, refused := errors.AsType[spec.Diagnostics](err); refused {
		return nil
	}
	return err
}

// needs returns changes that would meet an objective: its first remedy or, if no
// one queue is enough, more rate at every hop of its path.
func (s *Study) needs(ctx context.Context, unmet Binding, result *Result) ([]change, error) {
	scenario := cmp.Or(unmet.Scenario, s.Scenario)
	network, err := s.compile(ctx, scenario, nil)
	if err != nil {
		return nil, err
	}
	remedies := result.Objectives[unmet.Objective].Remedies
	var rates []target
	for _, name := range result.queuesUnder(unmet.Objective) {
		for _, k := range []knob{rateKnob, bufferKnob} {
			t := target{knob: k, name: name}
			switch {
			case t.resolve(s.model(scenario).model, network) != nil:
			case len(remedies) > 0 && remedies[0].Target == t.String():
				return []change{{t, remedies[0].Value}}, nil
			case k == rateKnob:
				rates = append(rates, t)
			}
		}
	}
	if len(rates) < 2 {
		return nil, nil
	}
	return s.raiseTogether(ctx, unmet, result, rates)
}

// raiseTogether finds the greatest load to which some queues can all be held so
// that an objective is met. Those that are under it stay as they are.
func (s *Study) raiseTogether(ctx context.Context, unmet Binding, result *Result, rates []target) ([]change, error) {
	// Loss upstream hides traffic that a queue will get once that is mended.
	offered, carried := make([]float64, len(rates)), 1.0
	for i, t := range rates {
		metrics := result.Queues[t.name].Metrics
		offered[i] = metrics[Load].Upper * t.present / max(carried, 1e-3)
		carried *= 1 - metrics[LossRatio].Lower
	}
	changesAt := func(spare float64) (changes []change) {
		for i, t := range rates {
			if rate := significant(offered[i]*spare, 3); rate > t.present {
				changes = append(changes, change{t, rate})
			}
		}
		return changes
	}
	search := &search{target: target{knob: rateKnob}, oneWay: true, judge: func(spare float64, observed bool) ([]Binding, error) {
		defer s.step(0)
		changed, err := s.solveChanged(ctx, unmet.Scenario, changesAt(spare), observed)
		if err != nil {
			return nil, err
		}
		return filter(checksOf(changed, ""), func(b Binding) bool { return b.Objective == unmet.Objective }), nil
	}}
	sizing, err := search.run(1, down, s.Options.ObserveSlots >= 0)
	if err != nil || sizing.Outcome != Found {
		return nil, unlessRefused(err)
	}
	return changesAt(*sizing.Value), nil
}
