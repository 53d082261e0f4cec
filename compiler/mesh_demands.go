package compiler

import (
	"math"
	"slices"

	"github.com/qnet/qnet/compiler/internal/routing"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// maxLegs limits the ports that demands cross, summed over the demands. They take about 2 GB to plan.
const maxLegs = 5_000_000

func (b *meshBuilder) addDemand(source *Source, declared *spec.Demand) {
	from, hasOrigin := b.routerOf(declared.From)
	to, hasDestination := b.routerOf(declared.To)
	switch {
	case !hasOrigin || !hasDestination:
	case from == to:
		b.diags.Errorf(declared.To.Range, "Demand to itself", "source.%s sends from %q to the same node, so it crosses no link. Name another node, or leave the diagonal out of the matrix.",
			source.Name, b.Routers[from].Name)
	default:
		pinned := b.pinnedPorts(declared, from, to)
		b.demandAt[source] = len(b.Demands)
		b.Demands = append(b.Demands, &Demand{source, from, to, pinned != nil})
		b.routes = append(b.routes, routing.Demand{From: from, To: to, Pinned: pinned})
	}
}

// pinnedPorts follows a route from a demand's origin. It returns nil if there is none, or a mistake in it.
func (b *meshBuilder) pinnedPorts(declared *spec.Demand, at, destination int) (ports []int) {
	const summary = "Route does not join its ends"
	visited := map[int]bool{at: true}
	for _, link := range declared.Route {
		if link.Kind != spec.LinkKind {
			b.topology.wrongKind(link, "A route lists links, in the order that traffic crosses them.")
			return nil
		}
		directions := b.portsOf[link.Name]
		if directions == nil {
			b.unknownLink(link)
			return nil
		}
		i := slices.IndexFunc(directions, func(port int) bool { return b.Ports[port].From == at })
		if i < 0 {
			p, ways := b.Ports[directions[0]], "and back"
			if p.Link.OneWay {
				ways = "only"
			}
			b.diags.Errorf(link.Range, summary, "The route is at %q, and %s does not leave from there: it goes from %q to %q %s. List every link on the way, in order.",
				b.Routers[at].Name, link, b.Routers[p.From].Name, b.Routers[p.To].Name, ways)
			return nil
		}
		ports, at = append(ports, directions[i]), b.Ports[directions[i]].To
		if visited[at] {
			b.diags.Errorf(link.Range, "Route with a loop", "%s takes the route back to %q. Remove the links in between.", link, b.Routers[at].Name)
			return nil
		}
		visited[at] = true
	}
	if ports != nil && at != destination {
		b.diags.Errorf(declared.RouteRange, summary, "The route ends at %q, and the demand goes to %q. List every link on the way, in order.", b.Routers[at].Name, b.Routers[destination].Name)
		return nil
	}
	return ports
}

// route routes every demand with everything up, and then with what the scenario has down.
func (b *meshBuilder) route() {
	all := make([]int, len(b.Demands))
	for i := range all {
		all[i] = i
	}
	r := &Routing{Failure: &Failure{}, Legs: make([][]Leg, len(all)), PortsDown: make([]bool, len(b.Ports)), RoutersDown: make([]bool, len(b.Routers))}
	b.Routing, b.users = r, make([][]int, len(b.Ports))
	if !b.checkRoutingWork() {
		return
	}
	if !b.graph.Route(b.routes, all, r.PortsDown, r.Legs, maxLegs) {
		b.diags.Errorf(b.Demands[0].Range, "Too many demands on too many hops", "The %d demands cross more than %d ports in all. Join the small ones, or split the model by region.", len(all), maxLegs)
		clear(r.Legs)
		return
	}
	b.reportUnreachable()
	if outage := b.outage(); len(outage.Down) > 0 {
		r.takeDown(outage)
		b.Outage = outage.Down
		b.graph.Route(b.routes, all, r.PortsDown, r.Legs, math.MaxInt)
	}
	for d, legs := range r.Legs {
		if len(legs) == 0 && r.Sends(b.Demands[d]) {
			b.cutOff = append(b.cutOff, d)
		}
		for _, leg := range legs {
			b.users[leg.Port] = append(b.users[leg.Port], d)
		}
	}
}

// checkRoutingWork reports whether the mesh can be routed in under a minute, and adds an error
// if not. Each destination takes one search of every port.
func (b *meshBuilder) checkRoutingWork() bool {
	const maxSteps = 1_000_000_000
	destinations := map[int]bool{}
	for _, d := range b.Demands {
		destinations[d.To] = true
	}
	if int64(len(destinations))*int64(len(b.Ports)) <= maxSteps {
		return true
	}
	b.diags.Errorf(b.Demands[0].Range, "Too many destinations for so many links",
		"Demands go to %d nodes over %d directions of links, and the product may be %d at most. Join nodes that lie together, or split the model by region.", len(destinations), len(b.Ports), maxSteps)
	return false
}

// reportUnreachable reports the demands that have no path, those of one block together.
func (b *meshBuilder) reportUnreachable() {
	if !b.hasEveryLink() {
		return
	}
	var blocks []spec.Range
	cut := map[spec.Range][]*Demand{}
	for i, d := range b.Demands {
		if b.Routing.Legs[i] == nil {
			if cut[d.Range] == nil {
				blocks = append(blocks, d.Range)
			}
			cut[d.Range] = append(cut[d.Range], d)
		}
	}
	for _, at := range blocks {
		first, others := cut[at][0], ""
		if rest := cut[at][1:]; len(rest) > 0 {
			others = " The same goes for " + list.InWords(list.Map(rest, func(d *Demand) string { return "source." + d.Name }), 2) + "."
		}
		b.diags.Errorf(at, "Demand without a path", "No links lead from %q to %q, so source.%s would lose everything. Add the link that is missing; one with from and to goes only that way.%s",
			b.Routers[first.From].Name, b.Routers[first.To].Name, first.Name, others)
	}
}
