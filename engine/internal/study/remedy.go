package study

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/parallel"
)

// A remedy takes several solves of the queues upstream and one of the whole
// network. So that a plan stays quick, the objectives that get one are limited
// in number, and their number times the queues of the model is limited too.
const maxRemedied, remedyBudget = 12, 600

// A chosenRemedy is the changes that would meet one objective in one scenario.
type chosenRemedy struct {
	scenario  string // "" for the result's own
	objective string
	changes   []upgrade
}

// Remedy gives the worst unmet objectives of a result the changes that would meet them.
func Remedy(ctx context.Context, s *Bench, planned *result.Result) error {
	_, err := addRemedies(ctx, s, planned)
	return err
}

// addRemedies gives the worst unmet objectives of a result the changes that
// would meet them. It returns the first remedy of each, worst objective first.
func addRemedies(ctx context.Context, s *Bench, planned *result.Result) ([]chosenRemedy, error) {
	if err := addUpgrades(ctx, s, planned); err != nil {
		return nil, err
	}
	if err := addBreakingLoads(ctx, s, planned); err != nil {
		return nil, err
	}
	levers, results, unmet := leversOf(planned), resultsOf(planned), worstFirst(planned)
	found := make([][]upgrade, len(unmet)*len(levers))
	var groups []repairGroup
	for l, lever := range levers {
		for _, members := range groupsOf(unmet, lever, results) {
			groups = append(groups, repairGroup{l, members})
		}
	}
	err := parallel.Each(ctx, len(groups), func(g int) error {
		group, l := groups[g].members, groups[g].lever
		shared := newTrials(list.Map(group, func(i int) string { return unmet[i].Objective }))
		for _, i := range group {
			b := unmet[i]
			r, err := s.newRepair(ctx, results[b.Scenario], cmp.Or(b.Scenario, s.Scenario), b.Objective)
			if err != nil {
				return err
			}
			r.trials = shared
			if found[i*len(levers)+l], err = r.upgrades(ctx, levers[l]); err != nil {
				return err
			}
		}
		return nil
	})
	var chosen []chosenRemedy
	for i, b := range unmet {
		objective := results[b.Scenario].Objectives[b.Objective]
		ways := list.Filter(found[i*len(levers):][:len(levers)], func(changes []upgrade) bool { return len(changes) > 0 })
		objective.Remedies = nil // those of an earlier call
		for _, changes := range ways {
			objective.Remedies = append(objective.Remedies, remedyOf(changes))
		}
		if len(ways) > 0 {
			chosen = append(chosen, chosenRemedy{b.Scenario, b.Objective, ways[0]})
		}
	}
	return chosen, err
}

// A repairGroup is some unmet checks and a lever, by their indexes. The checks are often alike,
// as with for_each, so their repairs go one after another and share their trials.
type repairGroup struct {
	lever   int
	members []int
}

// groupsOf returns the indexes of some checks, in groups of one limit in one scenario, and of one class if the lever is a class's.
func groupsOf(checks []result.Binding, l lever, results map[string]*result.Result) (groups [][]int) {
	classOf := func(b result.Binding) string { return classUnder(results[b.Scenario], b.Objective) }
	for i, b := range checks {
		at := slices.IndexFunc(groups, func(group []int) bool {
			first := checks[group[0]]
			return first.Scenario == b.Scenario && first.Check.Criterion == b.Check.Criterion && first.Check.Limit == b.Check.Limit &&
				(!l.ofClass || classOf(first) == classOf(b))
		})
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], i)
	}
	return groups
}

// upgrades returns the remedy by a lever as it would be ordered, or nil.
func (r *repair) upgrades(ctx context.Context, l lever) ([]upgrade, error) {
	needs, err := r.remedy(ctx, l)
	if err != nil {
		return nil, err
	}
	return r.study.priceList().buy(needs, func(changes []change) (bool, error) { return r.meets(ctx, changes) })
}

// A lever is a knob of a queue or, if ofClass is set, of the class that an objective's traffic has there.
type lever struct {
	knob    knob
	ofClass bool
}

// leversOf returns those that a network has. The ones of a class come first, as they cost nothing.
func leversOf(planned *result.Result) (levers []lever) {
	has := func(test func(*result.Queue) bool) bool {
		return slices.ContainsFunc(slices.Collect(maps.Values(planned.Queues)), test)
	}
	if has(func(q *result.Queue) bool { return q.Policy != "" }) {
		levers = []lever{{weightKnob, true}, {bufferKnob, true}, {policeRateKnob, true}, {policeBurstKnob, true}}
	}
	levers = append(levers, lever{knob: rateKnob}, lever{knob: bufferKnob})
	if has(func(q *result.Queue) bool { return q.BurstBits > 0 }) {
		levers = append(levers, lever{knob: burstKnob})
	}
	return levers
}

func remedyOf(changes []upgrade) result.Remedy {
	first := changes[0]
	remedy := result.Remedy{Target: first.String(), Value: first.value, Unit: first.unit, Notation: first.notation, Need: first.need, Parallel: first.parallel}
	for i := range changes[1:] {
		remedy.With = append(remedy.With, remedyOf(changes[i+1:i+2]))
	}
	return remedy
}

// worstFirst returns the worst check of each objective that is to get a remedy.
func worstFirst(planned *result.Result) []result.Binding {
	unmet := worstCheckFirst(list.Filter(checksOf(planned, ""), func(b result.Binding) bool { return b.Check.Verdict != result.Pass && !isRouted(b) }))
	seen := map[checkID]bool{}
	unmet = list.Filter(unmet, func(b result.Binding) bool {
		id := checkID{scenario: b.Scenario, objective: b.Objective}
		first := !seen[id]
		seen[id] = true
		return first
	})
	return unmet[:min(len(unmet), maxRemedied, max(1, remedyBudget/max(1, len(planned.Queues))))]
}
