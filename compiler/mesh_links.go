package compiler

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/qnet/qnet/compiler/internal/routing"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// A meshBuilder resolves the links, nodes and demands of a model, and routes the demands.
type meshBuilder struct {
	*Mesh
	model *spec.Model
	diags *spec.Diagnostics

	nodeBlocks      map[string]*spec.Node
	routerAt        map[string]int
	portsOf         map[string][]int // by the name of a link
	demandAt        map[*Source]int
	failuresOfNodes []*Failure // once asked for
	classes         []string   // of the demands, once asked for

	comparisons int // of names so far, in search of suggestions
}

// newMeshBuilder returns a builder whose mesh lacks only its objectives and the queues of its ports.
func newMeshBuilder(t *topology) *meshBuilder {
	b := &meshBuilder{Mesh: &Mesh{topology: t}, model: t.model, diags: t.diags, routerAt: map[string]int{}, portsOf: map[string][]int{}, demandAt: map[*Source]int{}}
	links := byName(t.diags, "link", t.model.Links, func(l *spec.Link) spec.Declaration { return l.Declaration })
	b.nodeBlocks = byName(t.diags, "node", t.model.Nodes, func(n *spec.Node) spec.Declaration { return n.Declaration })
	for _, name := range natural.Keys(links) {
		b.Links = append(b.Links, links[name])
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
	if block := b.nodeBlocks[node.Name]; block != nil {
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
		node := b.nodeBlocks[name]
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
	b.comparisons += len(b.Routers)
	if b.comparisons > maxComparisons {
		return ""
	}
	return suggestQuoted(misspelt, list.Map(b.Routers, func(r Router) string { return r.Name }))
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

// hasEveryLink reports whether every link has its ports. If one was left out for a mistake,
// the errors that follow from its absence are not worth reporting.
func (b *meshBuilder) hasEveryLink() bool {
	return !b.model.Incomplete && len(b.portsOf) == len(b.model.Links)
}

// unknownLink reports a link without ports, unless an earlier error may be the cause.
func (b *meshBuilder) unknownLink(link spec.Reference) {
	if !b.diags.HasErrors() {
		b.topology.undeclared(link)
	}
}
