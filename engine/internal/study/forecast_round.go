package study

import (
	"context"
	"slices"

	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// A round makes the purchases that one moment calls for.
type round struct {
	*schedule
	line  *timeline // with the purchases of earlier rounds
	due   *moment
	first int // the index of its first purchase

	plans    map[stage]*result.Result
	remedies map[remedyKey][]upgrade
}

// maxRounds ends a forecast in which each purchase calls for another.
const maxRounds = 200

// help buys for one objective, and reports whether anything was found that helps it.
func (r *round) help(ctx context.Context, c firstMiss) (bool, error) {
	var upgrades []sized
	var err error
	switch {
	case r.due.obstacles[c.scenarioObjective] != nil, len(r.eras) > maxRounds:
	case isRouted(c.check):
		upgrades, err = r.linksFor(ctx, c)
	default:
		upgrades, err = r.queuesFor(ctx, c)
	}
	for _, u := range upgrades {
		r.add(u, c)
	}
	return len(upgrades) > 0, err
}

// add makes a purchase, or lets one of this round serve another objective too.
func (r *round) add(u sized, c firstMiss) {
	at := r.bought(u.target, c.scenario)
	if at < 0 {
		u.present = r.rateOf(u.target, c.scenario)
		same := list.Filter(r.bench.scenarios(), func(scenario string) bool { return r.rateOf(u.target, scenario) == u.present })
		at, r.purchases = len(r.purchases), append(r.purchases, purchase{sized: u, years: c.years, scenarios: same, cause: c.check})
	}
	p := &r.purchases[at]
	p.years, p.objectives = min(p.years, c.years), withNew(p.objectives, c.objective)
	if u.value > p.value || u.value == p.value && u.need > p.need {
		u.present = p.present
		p.sized = u
	}
}

// bought returns the index of this round's purchase for a target, or -1.
func (r *round) bought(t target, scenario string) int {
	at := slices.IndexFunc(r.purchases[r.first:], func(p purchase) bool { return p.is(t, scenario) })
	if at < 0 {
		return at
	}
	return r.first + at
}

func (p purchase) is(t target, scenario string) bool {
	return p.name == t.name && p.ofLink == t.ofLink && slices.Contains(p.scenarios, scenario)
}

// rateOf returns the rate that a queue or a link has in a scenario before this round, or 0 if it is not there.
func (r *round) rateOf(t target, scenario string) float64 {
	for _, p := range slices.Backward(r.line.bought) {
		if p.is(t, scenario) {
			return p.value
		}
	}
	model := r.bench.model(scenario).model
	if at := slices.IndexFunc(model.Links, func(l *spec.Link) bool { return l.Name == t.name }); at >= 0 && t.ofLink {
		return model.Links[at].Rate
	}
	if at := slices.IndexFunc(model.Queues, func(q *spec.Queue) bool { return q.Name == t.name }); at >= 0 && !t.ofLink {
		return model.Queues[at].Rate
	}
	return 0
}

// lasting returns the greatest upgrade of a target that any scenario with the same rate needs by
// the time that it should last until. Where traffic shrinks that is none, and the present decides.
func (r *round) lasting(t target, c firstMiss, needs func(stage) ([]upgrade, error)) (best []sized, err error) {
	present := r.rateOf(t, c.scenario)
	greatest := present
	for _, years := range []float64{r.lastingUntil(r.due.years), r.due.years} {
		for _, scenario := range r.bench.scenarios() {
			if r.rateOf(t, scenario) != present {
				continue
			}
			upgrades, err := needs(stage{scenario, years})
			if err != nil {
				return nil, err
			}
			for _, u := range upgrades {
				if u.name == t.name && (u.value > greatest || best != nil && u.value == greatest && u.need > best[0].need) {
					best, greatest = []sized{{u, years}}, u.value
				}
			}
		}
		if best != nil {
			break
		}
	}
	return best, nil
}

// linksFor upgrades the links that are to blame for an objective.
func (r *round) linksFor(ctx context.Context, c firstMiss) (all []sized, err error) {
	for _, name := range natural.Keys(r.due.slow[c.scenarioObjective]) {
		t := linkRate(name, 0, 0).target
		if at := r.bought(t, c.scenario); at >= 0 {
			all = append(all, r.purchases[at].sized)
			continue
		}
		upgrades, err := r.lasting(t, c, func(at stage) (_ []upgrade, err error) {
			if r.upgradeSearches[at] == nil {
				if r.upgradeSearches[at], err = upgradesFor(ctx, r.headStart(at).benchAt(at.years), nil, at.scenario); err != nil {
					return nil, err
				}
			}
			return list.Map(r.upgradeSearches[at].upgrades(), upgradeOf), nil
		})
		if err != nil {
			return nil, err
		}
		all = append(all, upgrades...)
	}
	return all, nil
}

// headStart returns the round's timeline with the links nearly at the rates that a stage is known to ask of them.
// The search for upgrades then finds the same upgrades, without planning a network that is overloaded everywhere, which is slow.
func (r *round) headStart(at stage) *timeline {
	line := r.newTimeline(r.line.bought)
	for _, m := range r.eras[0].line.moments {
		if m.years != at.years {
			continue
		}
		for name, floor := range m.floors[at.scenario] {
			if c := linkRate(name, 0, floor); floor > r.rateOf(c.target, at.scenario) {
				line.bought = append(line.bought, purchase{sized: sized{upgrade: upgrade{change: c}}, scenarios: []string{at.scenario}})
			}
		}
	}
	return line
}

// queuesFor upgrades the queues that the remedy of an objective names.
func (r *round) queuesFor(ctx context.Context, c firstMiss) (all []sized, err error) {
	now := stage{c.scenario, r.due.years}
	planned, err := r.plan(ctx, now)
	if err != nil {
		return nil, err
	}
	names := queuesUnder(planned, c.objective)
	if len(names) > 1 {
		remedy, err := r.remedy(ctx, now, c.objective)
		if err != nil {
			return nil, err
		}
		names = list.Map(remedy, func(u upgrade) string { return u.name })
	}
	for _, name := range names {
		upgrades, err := r.lasting(target{knob: rateKnob, name: name}, c, func(at stage) ([]upgrade, error) { return r.remediesAt(ctx, at, name) })
		if err != nil {
			return nil, err
		}
		all = append(all, upgrades...)
	}
	return all, nil
}

// remediesAt returns the remedies of all the objectives that cover a queue, so that one purchase serves them all.
func (r *round) remediesAt(ctx context.Context, at stage, queue string) (all []upgrade, err error) {
	planned, err := r.plan(ctx, at)
	if err != nil {
		return nil, err
	}
	for _, objective := range natural.Keys(planned.Objectives) {
		if !r.gaveUp(scenarioObjective{at.scenario, objective}) && slices.Contains(queuesUnder(planned, objective), queue) {
			remedy, err := r.remedy(ctx, at, objective)
			if err != nil {
				return nil, err
			}
			all = append(all, remedy...)
		}
	}
	return all, nil
}

// remedy returns the rates that would meet an objective at a stage, or none if it is met or no rate does.
func (r *round) remedy(ctx context.Context, at stage, objective string) ([]upgrade, error) {
	planned, err := r.plan(ctx, at)
	if err != nil || planned.Objectives[objective].Verdict == result.Pass {
		return nil, err
	}
	if known, exists := r.remedies[remedyKey{at, objective}]; exists {
		return known, nil
	}
	defer r.bench.step(0)
	repair, err := r.line.benchAt(at.years).newRepair(ctx, planned, at.scenario, objective)
	if err != nil {
		return nil, err
	}
	upgrades, err := repair.upgrades(ctx, lever{knob: rateKnob})
	r.remedies[remedyKey{at, objective}] = upgrades
	return upgrades, err
}

type remedyKey struct {
	stage
	objective string
}

// plan solves the queues of the model at a stage, without its routed network.
func (r *round) plan(ctx context.Context, at stage) (*result.Result, error) {
	if r.plans[at] != nil {
		return r.plans[at], nil
	}
	bench := r.line.benchAt(at.years)
	network, err := bench.compile(ctx, at.scenario, nil)
	if err != nil {
		return nil, err
	}
	network.Mesh = nil
	r.plans[at], err = bench.solve(ctx, network, bench.brief(true))
	return r.plans[at], err
}
