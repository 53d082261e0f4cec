package study

import (
	"cmp"
	"context"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/internal/parallel"
	"github.com/qnet/qnet/spec"
)

// resolveLinks fills in what the model says of a target that belongs to links.
func (t *target) resolveLinks(network *compiler.Network) error {
	var known []string
	for _, port := range cmp.Or(network.Mesh, &compiler.Mesh{}).Ports {
		link := port.Link
		known = append(known, link.Name)
		if !t.covers(link.Name) {
			continue
		}
		if t.knob == metricKnob {
			t.whole = link.Metric == float64(int(link.Metric)) && (t.whole || t.links == nil)
			t.present = max(t.present, link.Metric)
		} else {
			t.add(&spec.Queue{Declaration: port.Queue.Declaration, Rate: link.Rate, Buffer: link.Buffer}, port.Queue)
		}
		t.links = slices.Compact(append(t.links, link.Name))
	}
	if t.links == nil {
		return t.unknown(known)
	}
	return nil
}

// busiestPort returns the rate of the port that is offered most among those that a target covers, in any state and if nothing were lost, and what it is offered.
func busiestPort(mesh *compiler.Mesh, t target) (rate, offered float64) {
	add := func(loads []float64, legs [][]compiler.Leg, demand int, sign float64) {
		for _, leg := range legs[demand] {
			loads[leg.Port] += sign * leg.Share * mesh.Demands[demand].OfferedRate()
		}
	}
	keep := func(loads []float64) {
		for i, port := range mesh.Ports {
			if loads[i] >= offered && t.covers(port.Link.Name) {
				rate, offered = port.Link.Rate, loads[i]
			}
		}
	}
	normal := make([]float64, len(mesh.Ports))
	for demand := range mesh.Demands {
		add(normal, mesh.Routing.Legs, demand, 1)
	}
	keep(normal)
	for _, failure := range mesh.Failures {
		routing, loads := mesh.Reroute(failure), slices.Clone(normal)
		for _, demand := range routing.Moved {
			add(loads, mesh.Routing.Legs, demand, -1)
			add(loads, routing.Legs, demand, 1)
		}
		keep(loads)
	}
	return rate, offered
}

// addUpgrades gives each scenario whose links or demands miss an objective its list of links
// to upgrade, and each such objective its part of the list, or the reason that no rate meets it.
func addUpgrades(ctx context.Context, s *Bench, planned *result.Result) error {
	results := resultsOf(planned)
	scenarios := scenariosOf(list.Filter(checksOf(planned, ""), func(b result.Binding) bool { return isRouted(b) && b.Check.Verdict != result.Pass }))
	return parallel.Each(ctx, len(scenarios), func(i int) error {
		found, err := upgradesFor(ctx, s, s.last.shortfallsOf(results[scenarios[i]]), cmp.Or(scenarios[i], s.Scenario))
		if err != nil {
			return err
		}
		network, err := s.compile(ctx, cmp.Or(scenarios[i], s.Scenario), nil)
		if err != nil {
			return err
		}
		own := results[scenarios[i]]
		own.Upgrades = found.upgrades()
		var crossed map[int]map[string]bool
		if len(own.Upgrades) > 0 {
			crossed = linksCrossed(network.Mesh)
		}
		for _, o := range network.Mesh.Objectives {
			objective := own.Objectives[o.Name]
			if objective == nil || objective.Verdict == result.Pass {
				continue
			}
			// A link left out can only hold back traffic that competes with the objective's own.
			needed := list.Filter(own.Upgrades, func(u result.Upgrade) bool {
				return o.Ports == nil && crossed[o.Demand][u.Link] || o.Ports != nil && u.Link == o.Target.Name
			})
			objective.Remedies, objective.Obstacle = nil, found.obstacles[o.Name]
			if len(needed) > 0 && objective.Obstacle == nil {
				objective.Remedies = []result.Remedy{remedyOf(list.Map(needed, upgradeOf))}
			}
		}
		return nil
	})
}

// linksCrossed returns for each demand that an objective judges the names of the links that it crosses in any state.
func linksCrossed(mesh *compiler.Mesh) map[int]map[string]bool {
	crossed := map[int]map[string]bool{}
	add := func(routing *compiler.Routing, demand int) {
		if crossed[demand] != nil {
			for _, leg := range routing.Legs[demand] {
				crossed[demand][mesh.Ports[leg.Port].Link.Name] = true
			}
		}
	}
	for _, o := range mesh.Objectives {
		if o.Ports == nil {
			crossed[o.Demand] = map[string]bool{}
			add(mesh.Routing, o.Demand)
		}
	}
	if len(crossed) == 0 {
		return nil
	}
	for _, failure := range mesh.Failures {
		routing := mesh.Reroute(failure)
		for _, demand := range routing.Moved {
			add(routing, demand)
		}
	}
	return crossed
}

func upgradeOf(u result.Upgrade) upgrade {
	return upgrade{linkRate(u.Link, u.Present, u.Value), u.Need, u.Parallel}
}

// linkPurchases restates the links to upgrade, scenario by scenario.
func linkPurchases(results map[string]*result.Result) (purchases []result.Purchase) {
	for _, scenario := range natural.Keys(results) {
		for _, u := range results[scenario].Upgrades {
			purchases = append(purchases, result.Purchase{
				Target: upgradeOf(u).String(), Link: u.Link, Attribute: string(rateKnob), Unit: spec.BitsPerSecond,
				Present: u.Present, Value: u.Value, Need: u.Need, Parallel: u.Parallel, Scenario: scenario, Objectives: u.Objectives,
			})
		}
	}
	return purchases
}

// directionsUnder returns those of the links that an objective judges, or that its demand takes before any failure.
func directionsUnder(r *result.Result, objective string) (directions []*result.Direction) {
	switch element := r.Objectives[objective].Element; {
	case element.Kind == spec.LinkKind:
		return r.Links[element.Name].Directions
	case element.Kind == spec.SourceKind && r.Sources[element.Name].Demand != nil:
		for _, leg := range r.Sources[element.Name].Demand.Route {
			directions = append(directions, list.Filter(r.Links[leg.Link].Directions, func(d *result.Direction) bool { return d.From == leg.From })...)
		}
	}
	return directions
}

// effortOf counts the queues of a result, and the directions of links that had to be estimated.
func effortOf(planned *result.Result) int {
	count := len(planned.Queues)
	for _, link := range planned.Links {
		count += len(list.Filter(link.Directions, func(d *result.Direction) bool { return d.Basis != result.Exact }))
	}
	return count
}
