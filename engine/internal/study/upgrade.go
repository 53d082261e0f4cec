package study

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/plan"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// An overhaul finds the links of a routed network to upgrade, and by how much.
//
// A search for each link would take thousands of plans. But one plan says of every link whether
// it is to blame for an unmet check in any state, so all are bisected side by side. The load
// that a link is offered mostly gives its rate at once. A link that only gets too much once
// another lets more through joins the search when that shows.
type overhaul struct {
	bench     *Bench
	scenarios []string
	links     map[string]*bracket // by name, those that have been blamed

	obstacles map[string]*result.Obstacle // by objective, as of the last plan
	blocked   []result.Binding            // the checks that meet them
	hopeless  map[string]bool             // the objectives that far greater rates did not meet
}

// upgradesFor returns an overhaul whose links pass a plan of some scenarios, but for its obstacles.
func upgradesFor(ctx context.Context, s *Bench, scenarios ...string) (*overhaul, error) {
	o := &overhaul{bench: s, scenarios: scenarios, hopeless: map[string]bool{}}
	for {
		before := len(o.hopeless)
		err := o.run(ctx)
		if _, refused := errors.AsType[spec.Diagnostics](err); refused && len(o.links) > 0 {
			return &overhaul{bench: s}, nil // the model is sound as it stands, so there is just no list
		}
		if err != nil || len(o.hopeless) == before {
			return o, err
		}
	}
}

// run searches by estimates, which are quick, and then raises what a whole plan still blames.
// It stops early if it finds more objectives to be hopeless.
func (o *overhaul) run(ctx context.Context) error {
	o.links = map[string]*bracket{}
	planned, err := o.blame(ctx, o.bench.brief(true), nil)
	if err != nil || len(planned) == 0 {
		return err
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
	const maxNarrowings = 16
	if met, err := o.settle(estimate, maxNarrowings, nil); err != nil || !met {
		return err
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

// settle moves the links until none is blamed. For some rounds it also lowers those that are
// not. It raises them to the given rates, and reports false if it gave up on an objective.
func (o *overhaul) settle(judge func() (blames, error), narrowings int, rates priceList) (met bool, err error) {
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

// spare leaves as they are a few links that were blamed only along with others, if those now make up for them.
func (o *overhaul) spare(judge func() (blames, error)) error {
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

// blames holds what one plan has against each link, by its name.
type blames map[string]*blame

// A blame is the most that any state asks of a link.
type blame struct {
	plan.SlowLink
	down       []string
	objectives map[string]bool
}

func objectivesOf(all blames) map[string]bool {
	objectives := map[string]bool{}
	for _, b := range all {
		maps.Copy(objectives, b.objectives)
	}
	return objectives
}

// blame plans the routed network with the links at their trial rates, and minds all objectives but some.
func (o *overhaul) blame(ctx context.Context, options plan.Options, ignored map[string]bool) (blames, error) {
	var changes []change
	for name, b := range o.links {
		changes = append(changes, linkRate(name, b.present, b.rate))
	}
	all := blames{}
	o.obstacles, o.blocked = map[string]*result.Obstacle{}, nil
	for _, scenario := range o.scenarios {
		options.Shortfalls = func(short plan.Shortfall) {
			if o.hopeless[short.Objective] {
				short.Cause = cmp.Or(short.Cause, result.NotRate)
			}
			if short.Cause != "" {
				o.addObstacle(scenario, short)
			} else if !ignored[short.Objective] {
				all.add(short)
			}
		}
		network, err := o.bench.compile(ctx, scenario, changes)
		if err != nil {
			return nil, err
		}
		if _, err := o.bench.solve(ctx, meshOf(network), options); err != nil {
			return nil, err
		}
		o.bench.step(0)
	}
	return all, nil
}

func (o *overhaul) addObstacle(scenario string, short plan.Shortfall) {
	if o.obstacles[short.Objective] == nil {
		o.obstacles[short.Objective] = &result.Obstacle{Cause: short.Cause, Down: short.Check.Case.Down}
		o.blocked = append(o.blocked, result.Binding{Objective: short.Objective, Scenario: scenario, Check: short.Check})
	}
}

func (all blames) add(short plan.Shortfall) {
	for _, link := range short.Links {
		b := all[link.Name]
		if b == nil {
			b = &blame{link, short.Check.Case.Down, map[string]bool{}}
			all[link.Name] = b
		}
		if cmp.Or(cmp.Compare(link.Least, b.Least), cmp.Compare(link.Offered, b.Offered)) > 0 {
			b.down = short.Check.Case.Down
		}
		b.Least, b.Offered, b.Alone = max(b.Least, link.Least), max(b.Offered, link.Offered), b.Alone || link.Alone
		b.objectives[short.Objective] = true
	}
}

func linkRate(name string, present, rate float64) change {
	return change{target{knob: rateKnob, name: name, ofLink: true, unit: spec.BitsPerSecond, present: present}, rate}
}

// upgrades lists the links, first those that fall furthest short.
func (o *overhaul) upgrades() (all []result.Upgrade) {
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

// A bracket closes in on the rate of one link.
type bracket struct {
	present   float64
	rate      float64 // on trial
	low, high float64 // it was blamed at the first and not at the second, which is 0 until then
	need      float64 // the rate before it was rounded up to one that can be bought
	stride    int     // of the next raise, as an index of strides
	listed    priceList

	alone      bool // it has been over a limit by itself
	down       []string
	objectives map[string]bool
}

// The first two strides are for a rate that had seemed to do.
var strides = []float64{1.02, 1.05, 1.1, 1.35, 2, 3, 10}

func newBracket(link *spec.Link, listed priceList) *bracket {
	return &bracket{present: link.Rate, rate: link.Rate, stride: 2, listed: listed, objectives: map[string]bool{}}
}

// raise moves on from a rate that was blamed. Unless it is to narrow, it goes straight to one that may do.
func (b *bracket) raise(why *blame, narrow bool) {
	maps.Copy(b.objectives, why.objectives)
	b.alone, b.down, b.low = b.alone || why.Alone, why.down, b.rate
	if b.high > 0 && b.high <= b.rate {
		b.high, b.stride = 0, 0
	}
	switch least := roundedUp(why.Least); {
	case least > b.rate:
		b.low, b.rate = why.Least*(1-1e-9), least
		if listed := b.listed.atLeast(b.low); len(b.listed) > 0 && listed < least {
			b.rate = listed
		}
	case b.high > 0 && narrow:
		b.rate = b.between()
	case b.high > 0:
		b.rate = b.high
	default:
		b.rate, b.stride = roundedUp(max(b.rate*strides[b.stride], why.Offered)), min(b.stride+1, len(strides)-1)
	}
	b.need = b.rate
}

// lower moves on from a rate that was not blamed, and reports whether there is another to try.
func (b *bracket) lower() bool {
	b.high = b.rate
	b.rate = b.between()
	return b.rate < b.high
}

// between returns the next rate to try: the middle, then any that can be bought, and at last the upper end.
func (b *bracket) between() float64 {
	const tolerance = 0.01
	if b.high > b.low*(1+tolerance) {
		return roundedUp(math.Sqrt(b.low * b.high))
	}
	if len(b.listed) > 0 {
		return min(b.listed.above(b.low), b.high)
	}
	return b.high
}

// roundedUp keeps four digits of a rate, so that it is printed as it was tried.
func roundedUp(rate float64) float64 {
	rounded := digits.Round(rate, 4)
	if rounded < rate*(1-1e-13) {
		return digits.Round(rounded+math.Pow(10, math.Floor(math.Log10(rounded))-3), 4)
	}
	return rounded
}
