package study

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// An upgradeSearch finds the links of a routed network to upgrade, and by how much.
//
// A search for each link would take thousands of plans. But one plan says of every link whether
// it is to blame for an unmet check in any state, so all are bisected side by side. The load
// that a link is offered mostly gives its rate at once. A link that only gets too much once
// another lets more through joins the search when that shows.
type upgradeSearch struct {
	bench     *Bench
	scenarios []string
	links     map[string]*bracket // by name, those that have been blamed

	*shortfalls                 // of the last plan
	hopeless    map[string]bool // the objectives that far greater rates did not meet

	failures int        // in the scenario that has most
	decisive [][]string // if not nil, what is down in the only failures of many that a plan tries
}

// upgradesFor returns a search whose links pass a plan of some scenarios, but for its obstacles.
// present is what such a plan leaves unmet now, or nil if that has yet to be found.
func upgradesFor(ctx context.Context, s *Bench, present *shortfalls, scenarios ...string) (*upgradeSearch, error) {
	o := &upgradeSearch{bench: s, scenarios: scenarios, hopeless: map[string]bool{}}
	for ; ; present = nil {
		before := len(o.hopeless)
		err := o.run(ctx, present)
		if _, refused := errors.AsType[spec.Diagnostics](err); refused && len(o.links) > 0 {
			return &upgradeSearch{bench: s, shortfalls: newShortfalls()}, nil // the model is sound as it stands, so there is just no list
		}
		if err != nil || len(o.hopeless) == before {
			return o, err
		}
	}
}

// run searches by estimates, which are quick, and then raises what a whole plan still blames.
// It stops early if it finds more objectives to be hopeless.
func (o *upgradeSearch) run(ctx context.Context, present *shortfalls) error {
	o.links, o.decisive, o.shortfalls = map[string]*bracket{}, nil, present
	if present == nil {
		if _, err := o.blame(ctx, o.bench.brief(true), nil); err != nil {
			return err
		}
	}
	planned := o.blames
	if len(planned) == 0 {
		return nil
	}
	rough := o.bench.brief(false)
	rough.SkipRefinement = true
	estimated, err := o.blame(ctx, rough, nil)
	if err != nil {
		return err
	}
	overruled := objectivesOf(estimated) // which a plan passes though their estimates do not
	for objective := range objectivesOf(planned) {
		delete(overruled, objective)
	}
	estimate := func() (blames, error) { return o.blame(ctx, rough, overruled) }
	o.narrowTo(estimated)
	const maxNarrowings = 16
	if met, err := o.settle(estimate, maxNarrowings, nil); err != nil || !met {
		return err
	}
	if err := o.trim(estimate); err != nil {
		return err
	}
	if o.decisive != nil {
		o.decisive = nil
		if met, err := o.settle(estimate, 0, nil); err != nil || !met {
			return err
		}
	}
	rates := o.bench.priceList()
	for _, b := range o.links {
		b.need, b.rate = b.rate, rates.atLeast(b.rate)
	}
	if err := o.spare(estimate); err != nil {
		return err
	}
	_, err = o.settle(func() (blames, error) { return o.blame(ctx, o.bench.brief(true), nil) }, 0, rates)
	return err
}

// narrowTo has a search among many failures try only the one that asks most of each link.
func (o *upgradeSearch) narrowTo(blamed blames) {
	const many = 24
	if o.failures <= many {
		return
	}
	for _, b := range blamed {
		o.decisive = append(o.decisive, b.down)
	}
}

func (o *upgradeSearch) withDecisiveFailures(network *compiler.Network) *compiler.Network {
	if network.Mesh == nil {
		return network
	}
	o.failures = max(o.failures, len(network.Mesh.Failures))
	if o.decisive == nil {
		return network
	}
	fewer := *network
	fewer.Mesh = onlyFailures(network.Mesh, o.decisive)
	return &fewer
}

// settle moves the links until none is blamed. For some rounds it also lowers those that are
// not. It raises them to the given rates, and reports false if it gave up on an objective.
func (o *upgradeSearch) settle(judge func() (blames, error), narrowings int, rates priceList) (met bool, err error) {
	const maxRounds = 60
	for round := 0; ; round++ {
		blamed, err := judge()
		if err != nil {
			return false, err
		}
		moved, gaveUp := len(blamed) > 0, false
		for name, why := range blamed {
			if o.links[name] == nil {
				o.links[name] = newBracket(why.Link, o.bench.priceList())
			}
			b := o.links[name]
			if round == maxRounds || b.rate > hopelessRatio*max(b.present, why.Offered) {
				maps.Copy(o.hopeless, why.objectives)
				gaveUp = true
			}
			b.raise(why, round < narrowings)
			b.rate = rates.atLeast(b.rate)
		}
		for name, b := range o.links {
			if blamed[name] == nil && round < narrowings {
				moved = b.lower() || moved
			}
		}
		if gaveUp || !moved {
			return !gaveUp, nil
		}
	}
}

// A link that is still blamed at so many times its rate and its traffic is not short of rate.
const hopelessRatio = 300

// trim bisects a few links again, one at a time. Side by side, a link whose figure adds to
// that of another can take the blame for the other's trials, and end with more than it needs.
func (o *upgradeSearch) trim(judge func() (blames, error)) error {
	const maxPlans = 16
	brackets := list.Map(natural.Keys(o.links), func(name string) *bracket { return o.links[name] })
	slices.SortStableFunc(brackets, func(a, b *bracket) int { return cmp.Compare(b.rate/b.floor, a.rate/a.floor) })
	plans := 0
	for _, b := range brackets {
		b.low, b.high = b.floor, b.rate
		for b.rate = b.between(); b.rate < b.high && plans < maxPlans; b.rate = b.between() {
			blamed, err := judge()
			if err != nil {
				return err
			}
			plans++
			if len(blamed) > 0 {
				b.low = b.rate
			} else {
				b.high = b.rate
			}
		}
		b.rate = b.high
	}
	return nil
}

// spare leaves as they are a few links that were blamed only along with others, if those now make up for them.
func (o *upgradeSearch) spare(judge func() (blames, error)) error {
	const maxTried = 8
	names := slices.DeleteFunc(natural.Keys(o.links), func(name string) bool { return o.links[name].alone })
	slices.SortStableFunc(names, func(a, b string) int {
		return cmp.Compare(o.links[a].need/o.links[a].present, o.links[b].need/o.links[b].present)
	})
	for _, name := range names[:min(len(names), maxTried)] {
		b := o.links[name]
		delete(o.links, name)
		if blamed, err := judge(); err != nil {
			return err
		} else if len(blamed) > 0 {
			o.links[name] = b
		}
	}
	return nil
}

// blame plans the routed network with the links at their trial rates, and minds all objectives but some.
func (o *upgradeSearch) blame(ctx context.Context, options plan.Options, ignored map[string]bool) (blames, error) {
	var changes []change
	for name, b := range o.links {
		changes = append(changes, linkRate(name, b.present, b.rate))
	}
	o.shortfalls = newShortfalls()
	for _, scenario := range o.scenarios {
		options.Shortfalls = func(short plan.Shortfall) {
			if o.hopeless[short.Objective] {
				short.Cause = cmp.Or(short.Cause, result.NotRate)
			}
			if short.Cause != "" || !ignored[short.Objective] {
				o.add(scenario, short)
			}
		}
		network, err := o.bench.compile(ctx, scenario, changes)
		if err != nil {
			return nil, err
		}
		if _, err := o.bench.solve(ctx, o.withDecisiveFailures(meshOf(network)), options); err != nil {
			return nil, err
		}
		o.bench.step(0)
	}
	return o.blames, nil
}

// upgrades lists the links, first those that fall furthest short.
func (o *upgradeSearch) upgrades() (all []result.Upgrade) {
	rates := o.bench.priceList()
	for _, name := range natural.Keys(o.links) {
		b := o.links[name]
		u := result.Upgrade{Link: name, Present: b.present, Value: b.rate, Parallel: rates.parallel(b.rate), Objectives: natural.Keys(b.objectives), Down: b.down}
		if len(rates) > 0 {
			u.Need = b.need
		}
		all = append(all, u)
	}
	slices.SortStableFunc(all, func(a, b result.Upgrade) int {
		return cmp.Compare(cmp.Or(b.Need, b.Value)/b.Present, cmp.Or(a.Need, a.Value)/a.Present)
	})
	return all
}
