package compiler

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler/internal/routing"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// maxLegs limits the ports that demands cross, summed over the demands. They take about 2 GB to plan.
const maxLegs = 5_000_000

// A meshBuilder resolves the links, nodes and demands of a model, and routes the demands.
type meshBuilder struct {
	*Mesh
	model *spec.Model
	diags *spec.Diagnostics

	nodeBlocks map[string]element[*spec.Node, struct{}]
	routerAt   map[string]int
	portsOf    map[string][]int // by the name of a link
	demandAt   map[*Source]int
	ofNodes    []*Failure // once asked for
	classes    []string   // of the demands, once asked for

	suggestions int // of names, each of which is compared with every node's
}

// newMeshBuilder returns one whose mesh lacks only its objectives and the queues of its ports.
func newMeshBuilder(t *topology) *meshBuilder {
	b := &meshBuilder{Mesh: &Mesh{topology: t}, model: t.model, diags: t.diags, routerAt: map[string]int{}, portsOf: map[string][]int{}, demandAt: map[*Source]int{}}
	links := index(t.diags, "link", t.model.Links, func(l *spec.Link) (spec.Declaration, struct{}) { return l.Declaration, struct{}{} })
	b.nodeBlocks = index(t.diags, "node", t.model.Nodes, func(n *spec.Node) (spec.Declaration, struct{}) { return n.Declaration, struct{}{} })
	for _, name := range natural.Keys(links) {
		b.Links = append(b.Links, links[name].declared)
	}
	b.addRouters()
	b.addPorts()
	for _, source := range t.sourceList {
		if declared := t.sources[source.Name].declared; declared.Demand != nil && !declared.Invalid {
			b.addDemand(source, declared.Demand)
		}
	}
	if len(b.Links) > 0 && !slices.ContainsFunc(t.sourceList, t.isDemand) && !t.model.Incomplete {
		t.diags.Warnf(b.Links[0].Range, "Links without demands", "No source has from and to, so the links carry nothing. Add those to the sources that cross them.")
	}
	b.route()
	b.addFailures()
	return b
}

// nameOf returns the name of the node that a text or a reference to a block stands for.
func (b *meshBuilder) nameOf(node spec.Reference) string {
	if block := b.nodeBlocks[node.Name].declared; block != nil {
		return block.Label
	}
	return node.Name
}

func (b *meshBuilder) addRouters() {
	for _, link := range b.Links {
		for _, end := range []spec.Reference{link.From, link.To} {
			if end.Kind == spec.NodeKind {
				b.routerAt[b.nameOf(end)] = 0
			}
		}
	}
	for i, name := range natural.Keys(b.routerAt) {
		b.Routers, b.routerAt[name] = append(b.Routers, Router{Name: name}), i
	}
	described := map[string]*spec.Node{}
	for _, name := range natural.Keys(b.nodeBlocks) {
		node := b.nodeBlocks[name].declared
		switch i, linked := b.routerAt[node.Label]; {
		case node.Invalid:
		case described[node.Label] != nil:
			b.diags.Errorf(node.Range, "Duplicate node", "node.%s and node.%s both describe the node %q. Remove one, or give it another name with name = \"…\".",
				described[node.Label].Name, node.Name, node.Label)
		case linked:
			described[node.Label], b.Routers[i] = node, Router{node.Label, node.Description, node.Position}
		case !b.model.Incomplete:
			b.diags.Warnf(node.Range, "Node without a link", "No link names the node %q, so it is left out.%s", node.Label, b.suggestRouter(node.Label))
		}
	}
}

func (b *meshBuilder) suggestRouter(misspelt string) string {
	const maxComparisons = 200_000
	if b.suggestions += len(b.Routers); b.suggestions > maxComparisons {
		return ""
	}
	quoted := make([]string, len(b.Routers))
	for i, router := range b.Routers {
		quoted[i] = fmt.Sprintf("%q", router.Name)
	}
	return spec.Suggest(fmt.Sprintf("%q", misspelt), quoted)
}

// routerOf finds a node that a link must have named.
func (b *meshBuilder) routerOf(node spec.Reference) (int, bool) {
	name := b.nameOf(node)
	i, found := b.routerAt[name]
	if !found && !b.model.Incomplete {
		b.diags.Errorf(node.Range, "Unknown node", "No link has a node %q.%s", name, cmp.Or(b.suggestRouter(name), " A node exists once a link names it: add a link to it, or name another."))
	}
	return i, found
}

func (b *meshBuilder) addPorts() {
	var ports []routing.Port
	for _, link := range b.Links {
		if link.Invalid {
			continue
		}
		from, to := b.routerAt[b.nameOf(link.From)], b.routerAt[b.nameOf(link.To)]
		if from == to {
			b.diags.Errorf(link.To.Range, "Link to itself", "Both ends of link.%s are %q. Name two different nodes.", link.Name, b.Routers[from].Name)
			continue
		}
		directions := [][2]int{{from, to}, {to, from}}
		if link.OneWay {
			directions = directions[:1]
		}
		for _, ends := range directions {
			b.portsOf[link.Name] = append(b.portsOf[link.Name], len(ports))
			ports = append(ports, routing.Port{From: ends[0], To: ends[1], Metric: cmp.Or(link.Metric, 1)})
			b.Ports = append(b.Ports, b.newPort(link, ends[0], ends[1]))
		}
	}
	b.graph = routing.NewGraph(len(b.Routers), ports)
}

func (b *meshBuilder) newPort(link *spec.Link, from, to int) *Port {
	p := &Port{Link: link, From: from, To: to, declared: &spec.Queue{
		Declaration: link.Declaration, Rate: link.Rate, Buffer: link.Buffer, BufferRange: link.BufferRange, BufferWritten: link.BufferWritten,
		Latency: link.Latency, Policy: link.Policy, Overclassing: 1,
	}}
	p.declared.Name = fmt.Sprintf("%s (%s to %s)", link.Name, b.Routers[from].Name, b.Routers[to].Name)
	p.Queue = p.newQueue()
	return p
}

func (p *Port) newQueue() *Queue { return &Queue{Declaration: p.declared.Declaration, OfLink: true} }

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
		directions := b.portsOf[link.Name]
		if link.Kind != spec.LinkKind {
			b.topology.wrongKind(link, "A route lists links, in the order that traffic crosses them.")
			return nil
		} else if directions == nil {
			b.unknownLink(link)
			return nil
		}
		i := slices.IndexFunc(directions, func(port int) bool { return b.Ports[port].From == at })
		if i < 0 {
			p := b.Ports[directions[0]]
			b.diags.Errorf(link.Range, summary, "The route is at %q, and %s does not leave from there: it goes from %q to %q%s. List every link on the way, in order.",
				b.Routers[at].Name, link, b.Routers[p.From].Name, b.Routers[p.To].Name, map[bool]string{true: " only", false: " and back"}[p.Link.OneWay])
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

// hasEveryLink reports whether no link was left out for a mistake, from which others would follow.
func (b *meshBuilder) hasEveryLink() bool {
	return !b.model.Incomplete && len(b.portsOf) == len(b.model.Links)
}

// unknownLink reports a link without ports, unless that has a cause which has been reported.
func (b *meshBuilder) unknownLink(link spec.Reference) {
	if !b.diags.HasErrors() {
		b.topology.undeclared(link)
	}
}

// route routes every demand with everything up, and then with what the scenario has down.
func (b *meshBuilder) route() {
	all := make([]int, len(b.Demands))
	for i := range all {
		all[i] = i
	}
	r := &Routing{Failure: &Failure{}, Legs: make([][]Leg, len(all)), PortsDown: make([]bool, len(b.Ports)), RoutersDown: make([]bool, len(b.Routers))}
	b.Routing, b.users = r, make([][]int, len(b.Ports))
	if !b.fewEnoughSearches() {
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

// fewEnoughSearches reports whether the mesh can be routed in under a minute, and else refuses it. Each destination takes one search of every port.
func (b *meshBuilder) fewEnoughSearches() bool {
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
