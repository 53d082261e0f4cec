package study

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/qnet/qnet/engine/internal/memo"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// Each close-up, and each point of its curves, solves the whole mesh once. So past some directions there is only one.
const maxCloseups, oneCloseupFrom = 3, 50

// closeupsOf solves the worst directions of the worst scenario, each in the failure that harms it most.
func closeupsOf(ctx context.Context, s *Bench, planned *result.Result, o *result.Outlook) ([]result.Closeup, error) {
	whole := resultsOf(planned)[o.Worst]
	large := 2*len(whole.Links) > oneCloseupFrom
	closeups := worstDirections(whole, list.Filter(o.Purchases, func(p result.Purchase) bool { return p.Scenario == o.Worst }))
	if large {
		closeups = closeups[:min(len(closeups), 1)]
	}
	benches := make([]*Bench, len(closeups))
	err := parallel.Each(ctx, len(closeups), func(i int) error {
		c := &closeups[i]
		benches[i], c.State, c.Curves.Scenario = s.in(o.Worst).during(c.Down), whole, o.Worst
		if len(c.Down) == 0 {
			return nil
		}
		network, err := benches[i].compile(ctx, benches[i].Scenario, []change{slotOf(whole.SlotSeconds)})
		if err != nil {
			return err
		}
		// It is simulated if the plan did so, and then has the figures that the plan has.
		options := s.brief(slices.ContainsFunc(whole.Failures, func(f result.Failure) bool { return f.Simulated && slices.Equal(f.Down, c.Down) }))
		options.Distributions = s.Options.Distributions
		c.State, err = s.solve(ctx, meshOf(network), options)
		return err
	})
	if err != nil {
		return nil, err
	}
	var probes []lossProbe
	for i := range closeups {
		c := &closeups[i]
		way := slices.Index(whole.Links[c.Link].Directions, c.Direction)
		c.Direction = c.State.Links[c.Link].Directions[way]
		if c.Metrics[result.LossRatio].Upper >= negligibleLoss && (!large || !c.Simulated) {
			probes = append(probes, lossProbe{
				bench: benches[i], present: c.State, element: target{name: c.Link, ofLink: true}, curves: &c.Curves,
				queueOf: func(r *result.Result) *result.Queue { return &r.Links[c.Link].Directions[way].Queue },
			})
		}
	}
	return closeups, fillCurves(ctx, probes, o.Purchases)
}

// worstDirections picks the worst direction of a link with its worst failure, and a few more that are in trouble
// and not alike. First come the links that are to be upgraded, and then those that lose most or have most load.
func worstDirections(planned *result.Result, purchases []result.Purchase) (picked []result.Closeup) {
	type candidate struct {
		result.Closeup
		bought, loss, load float64
	}
	bought := map[string]float64{}
	for _, p := range purchases {
		bought[p.Link] = 1
	}
	var all []candidate
	for _, name := range natural.Keys(planned.Links) {
		for _, d := range planned.Links[name].Directions {
			loss, load := d.Worst[result.LossRatio], d.Worst[result.Load]
			if peak, varies := d.Worst[result.PeakLoad]; varies {
				load = peak
			}
			c := candidate{Closeup: result.Closeup{Link: name, Direction: d, Down: load.Down}, bought: bought[name], load: rough(load.Upper)}
			if loss.Upper >= negligibleLoss {
				c.Down, c.loss = loss.Down, digits.Round(loss.Upper, 3)
			}
			if c.load > 0 {
				all = append(all, c)
			}
		}
	}
	byHarm := func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.bought, a.bought), cmp.Compare(b.loss, a.loss), cmp.Compare(b.load, a.load))
	}
	rankOfFailure := func(c candidate) int {
		return slices.IndexFunc(planned.Failures, func(f result.Failure) bool { return slices.Equal(f.Down, c.Down) })
	}
	slices.SortStableFunc(all, byHarm)
	for len(all) > 0 && len(picked) < maxCloseups && (picked == nil || all[0].bought+all[0].loss > 0) {
		first := all[0]
		alike := list.Filter(all, func(c candidate) bool { return byHarm(c, first) == 0 })
		chosen := slices.MinFunc(alike, func(a, b candidate) int { return rankOfFailure(a) - rankOfFailure(b) })
		picked = append(picked, chosen.Closeup)
		all = slices.DeleteFunc(all[len(alike):], func(c candidate) bool { return c.Link == chosen.Link })
	}
	return picked
}

// during returns the bench of the main scenario with some more links and nodes down, and no further failure.
func (s *Bench) during(down []string) *Bench {
	failed := s.With(s.Config)
	failed.models = &memo.Memo[string, loaded]{}
	failed.Load = func(scenario string, _ map[string]float64) (*spec.Model, spec.Diagnostics) {
		l := s.model(scenario)
		model, outage := *l.model, &spec.Outage{}
		if own := model.Outages[model.Scenario]; own != nil {
			outage.Down = slices.Clone(own.Down)
		}
		for _, address := range down {
			kind, name, _ := strings.Cut(address, ".")
			outage.Down = append(outage.Down, spec.Reference{Kind: spec.Kind(kind), Name: name})
		}
		model.Outages = map[string]*spec.Outage{model.Scenario: outage}
		return &model, l.diags
	}
	return failed
}
