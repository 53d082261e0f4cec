package simulate

import (
	"maps"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A mesh is what a part needs besides, if it is a routed network with circles or with paths of equal cost.
// Each demand is run as one source for each of its paths, so that no splitter has a choice to make.
type mesh struct {
	demands []*demand
	strands map[*compiler.Source]*strand

	order     map[*compiler.Queue]int // in which the ports are run
	backEdges []*backEdge
	depth     int // the most back edges on one path
	longest   int // the most ports on one
}

// A demand is a source of the network, with its paths.
type demand struct {
	source  *compiler.Source
	strands []*strand
}

// A strand is the part of a demand that takes one path.
type strand struct {
	demand *demand
	source *compiler.Source // stands for it in the part, and has the traffic of the whole demand
	share  float64
	queues []*compiler.Queue
}

// A backEdge is a flow that closes a circle: it leads to a port that is run before its own.
type backEdge struct {
	flow    compiler.FlowID
	from    *compiler.Queue
	sources []*compiler.Source
}

// A mesh is not run if its paths have more hops in all, or if it has more ports times paths.
// A run that it could afford would hold a few packets of each demand.
const maxHops, maxPortsTimesPaths = 1 << 17, 1 << 23

// isMesh reports whether some nodes, which are as nearly in order as they can be, have a circle or paths of equal cost.
func isMesh(network *compiler.Network, nodes []compiler.Node) bool {
	seen := map[compiler.Node]bool{nil: true}
	for _, node := range nodes {
		if splitter, ok := node.(*compiler.Splitter); ok && splitter.Ways != nil {
			return true
		}
		if slices.ContainsFunc(node.Inputs(), func(id compiler.FlowID) bool { return !seen[network.Flows[id].Node] }) {
			return true
		}
		seen[node] = true
	}
	return false
}

// newMeshPart returns a whole routed network as one part, or nil if it is too large.
func newMeshPart(network *compiler.Network) *part {
	m := &mesh{strands: map[*compiler.Source]*strand{}}
	p := &part{
		network: new(*network), mesh: m, paths: network.Paths, drawn: map[compiler.Node]bool{}, consumer: map[compiler.FlowID]compiler.Node{},
		inputs: map[compiler.Node][]compiler.FlowID{}, outputs: map[*compiler.Splitter][]int{},
	}
	p.network.Flows = slices.Clone(network.Flows)
	var queues []*compiler.Queue
	consumer := map[compiler.FlowID]compiler.Node{}
	for _, node := range network.Nodes {
		for _, id := range node.Inputs() {
			consumer[id] = node
		}
		if queue, ok := node.(*compiler.Queue); ok {
			queues = append(queues, queue)
		}
	}
	hops, drawn := 0, false
	for _, source := range network.Sources {
		d := &demand{source: source, strands: strandsOf(source, consumer)}
		for _, s := range d.strands {
			s.demand, s.source = d, new(*source)
			s.source.Out = p.addFlow(compiler.Flow{Source: s.source})
			p.connect(s.source.Out, s.queues[0])
			m.strands[s.source], p.sources, hops = s, append(p.sources, s.source), hops+len(s.queues)
		}
		if hops > maxHops || len(queues)*len(p.sources) > maxPortsTimesPaths {
			return nil
		}
		traffic, copies, _ := source.Offered()
		drawn = drawn || isDrawn(traffic, copies) || d.isHashed() || len(d.strands) > 1 && source.HasPackets()
		if copies == 1 {
			p.pass = max(p.pass, traceEnd(traffic, network.Settings.Slot))
		}
		m.demands = append(m.demands, d)
	}
	p.wirePorts(queues)
	p.network.Nodes = p.nodes
	for _, node := range p.nodes {
		p.drawn[node] = drawn
	}
	return p
}

// isHashed reports whether the demand has flows, and paths for them to choose from.
func (d *demand) isHashed() bool {
	return len(d.strands) > 1 && d.source.DescribesFlows() && d.source.OfferedRate() > 0
}

// strandOf returns nil unless a source is one of several strands of a demand. The mesh may be nil.
func (m *mesh) strandOf(source *compiler.Source) *strand {
	if m == nil || len(m.strands[source].demand.strands) == 1 {
		return nil
	}
	return m.strands[source]
}

func (p *part) addFlow(flow compiler.Flow) compiler.FlowID {
	p.network.Flows = append(p.network.Flows, flow)
	return compiler.FlowID(len(p.network.Flows) - 1)
}

func (p *part) connect(flow compiler.FlowID, to compiler.Node) {
	p.consumer[flow], p.inputs[to] = to, append(p.inputs[to], flow)
}

// A turn is the traffic that goes from one port to another, or that leaves the network if that is nil.
type turn struct {
	to      *compiler.Queue
	sources []*compiler.Source
}

// wirePorts puts the ports in order, each with a splitter after it if its traffic parts.
func (p *part) wirePorts(queues []*compiler.Queue) {
	m, turns := p.mesh, map[*compiler.Queue][]turn{}
	for _, source := range p.sources {
		path := append(slices.Clip(m.strands[source].queues), nil)
		for hop, from := range path[:len(path)-1] {
			i := slices.IndexFunc(turns[from], func(t turn) bool { return t.to == path[hop+1] })
			if i < 0 {
				i, turns[from] = len(turns[from]), append(turns[from], turn{to: path[hop+1]})
			}
			turns[from][i].sources = append(turns[from][i].sources, source)
		}
	}
	m.order = orderOf(queues, turns)
	for _, queue := range slices.SortedFunc(maps.Keys(m.order), func(a, b *compiler.Queue) int { return m.order[a] - m.order[b] }) {
		p.nodes = append(p.nodes, queue)
		flows := []compiler.FlowID{queue.Out}
		if len(turns[queue]) > 1 {
			flows = p.addSplitter(queue.Out, turns[queue])
		}
		for i, t := range turns[queue] {
			if t.to == nil {
				continue
			}
			p.connect(flows[i], t.to)
			if m.order[t.to] < m.order[queue] {
				m.backEdges = append(m.backEdges, &backEdge{flows[i], queue, t.sources})
			}
		}
	}
	for _, s := range m.strands {
		m.depth, m.longest = max(m.depth, slices.Max(m.backEdgesBefore(s))), max(m.longest, len(s.queues))
	}
}

func (p *part) addSplitter(in compiler.FlowID, turns []turn) []compiler.FlowID {
	s := &compiler.Splitter{In: []compiler.FlowID{in}, Mode: spec.SourceSplit, Shares: make([]spec.Output, len(turns)), Routes: map[*compiler.Source]int{}}
	for i, t := range turns {
		s.Out, p.outputs[s] = append(s.Out, p.addFlow(compiler.Flow{Node: s})), append(p.outputs[s], i)
		for _, source := range t.sources {
			s.Routes[source] = i
		}
	}
	p.connect(in, s)
	p.nodes = append(p.nodes, s)
	return s.Out
}

// orderOf ranks ports so that few paths lead from one to an earlier one, and none if there is no circle. The next is always
// the one with the least still to come in for what it sends on (after Eades, Lin and Smyth, "A fast and effective heuristic
// for the feedback arc set problem").
func orderOf(queues []*compiler.Queue, turns map[*compiler.Queue][]turn) map[*compiler.Queue]int {
	type port struct {
		queue   *compiler.Queue
		in, out int // paths from and to the ports that have no rank yet
		feeders map[*port]int
	}
	ports, left := map[*compiler.Queue]*port{}, make([]*port, len(queues))
	for i, queue := range queues {
		left[i] = &port{queue: queue, feeders: map[*port]int{}}
		ports[queue] = left[i]
	}
	for _, from := range left {
		for _, t := range turns[from.queue] {
			if to, paths := ports[t.to], len(t.sources); to != nil {
				from.out, to.in, to.feeders[from] = from.out+paths, to.in+paths, paths
			}
		}
	}
	order := map[*compiler.Queue]int{}
	for len(left) > 0 {
		next := slices.MinFunc(left, func(a, b *port) int { return a.in*(b.out+1) - b.in*(a.out+1) })
		order[next.queue] = len(order)
		left = slices.DeleteFunc(left, func(p *port) bool { return p == next })
		for from, paths := range next.feeders {
			from.out -= paths
		}
		for _, t := range turns[next.queue] {
			if t.to != nil {
				ports[t.to].in -= len(t.sources)
			}
		}
	}
	return order
}

// backEdgesBefore returns how many back edges a strand has crossed when it reaches each of its ports.
func (m *mesh) backEdgesBefore(s *strand) []int {
	crossed := make([]int, len(s.queues))
	for i := 1; i < len(crossed); i++ {
		crossed[i] = crossed[i-1]
		if m.order[s.queues[i]] < m.order[s.queues[i-1]] {
			crossed[i]++
		}
	}
	return crossed
}
