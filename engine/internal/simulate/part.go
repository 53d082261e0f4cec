package simulate

import (
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/spec"
)

// A part is some connected nodes with all that feeds them. No order in it depends on a name.
type part struct {
	network *compiler.Network
	nodes   []compiler.Node // each after its inputs
	sources []*compiler.Source
	paths   []*compiler.Path

	consumer map[compiler.FlowID]compiler.Node // nil where a flow leaves the part
	inputs   map[compiler.Node][]compiler.FlowID
	outputs  map[*compiler.Splitter][]int // indexes of its Out

	drawn map[compiler.Node]bool // what leaves the node depends on random draws
	pass  float64                // the length of one pass of the traces: when the last ends, in the whole part if there is one
	whole *part                  // the part from which this one was cut, or nil
	mesh  *mesh                  // nil unless it has circles or paths of equal cost; its nodes are then only nearly in order

	// sampled is the queue whose input [Sample] draws, or nil. Its rate and buffer must not affect the order, and so the seeds.
	sampled compiler.Node
}

// newPart takes nodes that are each after their inputs.
func newPart(network *compiler.Network, nodes []compiler.Node) *part {
	p := newUnrankedPart(network, nodes)
	p.rank()
	return p
}

func newUnrankedPart(network *compiler.Network, nodes []compiler.Node) *part {
	p := &part{network: network, nodes: nodes, consumer: map[compiler.FlowID]compiler.Node{}, drawn: map[compiler.Node]bool{}}
	packets := map[compiler.Node]bool{}
	for _, node := range nodes {
		drawn := false
		for _, id := range node.Inputs() {
			p.consumer[id] = node
			flow := network.Flows[id]
			if flow.Source == nil {
				drawn, packets[node] = drawn || p.drawn[flow.Node], packets[node] || packets[flow.Node]
				continue
			}
			traffic, copies, _ := flow.Source.Offered()
			drawn, packets[node] = drawn || isDrawn(traffic, copies), packets[node] || flow.Source.HasPackets()
			if copies == 1 {
				p.pass = max(p.pass, traceEnd(traffic, network.Settings.Slot))
			}
		}
		switch node := node.(type) {
		case *compiler.Queue:
			p.drawn[node] = drawn || isDrawn(node.Service, 1)
			p.pass = max(p.pass, traceEnd(node.Service, network.Settings.Slot))
		case *compiler.Splitter:
			p.drawn[node] = drawn || node.Mode == spec.BatchSplit || node.Mode == spec.PacketSplit && packets[node]
		}
	}
	return p
}

// isDrawn reports whether some copies of a traffic are random. Copies of a trace start at random points of it.
func isDrawn(traffic compiler.Traffic, copies int) bool {
	switch traffic.(type) {
	case compiler.Constant:
		return false
	case *compiler.Trace:
		return copies > 1
	}
	return true
}

// traceEnd returns the time at which the first pass of a trace ends, or 0 for other traffic.
func traceEnd(traffic compiler.Traffic, slot float64) float64 {
	t, ok := traffic.(*compiler.Trace)
	switch {
	case !ok:
		return 0
	case t.Events != nil:
		return t.Events.Offset + t.Events.Duration
	default:
		return float64(t.Offset+len(t.Volumes)) * slot
	}
}

// isReplay reports whether nothing in the part is drawn.
func (p *part) isReplay() bool {
	return !slices.ContainsFunc(p.nodes, func(node compiler.Node) bool { return p.drawn[node] })
}

// partsToRun cuts a network into the parts that no flow enters or leaves. A part with random
// traffic is followed by those pieces of it that no random traffic reaches, which are replayed by themselves.
func partsToRun(network *compiler.Network) (parts []*part) {
	if isMesh(network, network.Nodes) {
		if whole := newMeshPart(network); whole != nil {
			return []*part{whole}
		}
		return nil
	}
	for _, nodes := range components(network, network.Nodes) {
		whole := newPart(network, nodes)
		parts = append(parts, whole)
		if whole.isReplay() {
			continue
		}
		for _, nodes := range components(network, slices.DeleteFunc(nodes, func(node compiler.Node) bool { return whole.drawn[node] })) {
			piece := newPart(network, nodes)
			piece.whole = whole
			if piece.pass > 0 {
				piece.pass = whole.pass
			}
			parts = append(parts, piece)
		}
	}
	holding := map[compiler.Node][]*part{}
	for _, p := range parts {
		for _, node := range p.nodes {
			holding[node] = append(holding[node], p)
		}
	}
	for _, path := range network.Paths {
		for _, p := range holding[path.Hops[len(path.Hops)-1].Queue] {
			p.paths = append(p.paths, path)
		}
	}
	return parts
}

// components groups some nodes, which include all that feed them, by whether they are connected.
func components(network *compiler.Network, nodes []compiler.Node) (groups [][]compiler.Node) {
	leader := map[compiler.Node]compiler.Node{} // a union-find forest
	var find func(compiler.Node) compiler.Node
	find = func(node compiler.Node) compiler.Node {
		if next, ok := leader[node]; ok && next != node {
			leader[node] = find(next)
			return leader[node]
		}
		return node
	}
	for _, node := range nodes {
		for _, id := range node.Inputs() {
			if from := network.Flows[id].Node; from != nil {
				leader[find(from)] = find(node)
			}
		}
	}
	index := map[compiler.Node]int{}
	for _, node := range nodes {
		i, ok := index[find(node)]
		if !ok {
			i = len(groups)
			groups, index[find(node)] = append(groups, nil), i
		}
		groups[i] = append(groups[i], node)
	}
	return groups
}

// upstream lists some nodes with all that feed them, each after its inputs.
func upstream(network *compiler.Network, last ...compiler.Node) []compiler.Node {
	return postorder(network, last, compiler.Node.Inputs)
}

func postorder(network *compiler.Network, last []compiler.Node, inputs func(compiler.Node) []compiler.FlowID) (nodes []compiler.Node) {
	seen := map[compiler.Node]bool{}
	var visit func(compiler.Node)
	visit = func(node compiler.Node) {
		if node == nil || seen[node] {
			return
		}
		seen[node] = true
		for _, id := range inputs(node) {
			visit(network.Flows[id].Node)
		}
		nodes = append(nodes, node)
	}
	for _, node := range last {
		visit(node)
	}
	return nodes
}

// reached lists the queues of the part that a source's traffic can meet.
func (p *part) reached(source *compiler.Source) (queues []*compiler.Queue) {
	seen := map[compiler.Node]bool{}
	for pending := []compiler.FlowID{source.Out}; len(pending) > 0; pending = pending[1:] {
		node := p.consumer[pending[0]]
		if node == nil || seen[node] {
			continue
		}
		seen[node] = true
		switch node := node.(type) {
		case *compiler.Queue:
			queues, pending = append(queues, node), append(pending, node.Out)
		case *compiler.Splitter:
			for _, i := range p.outputs[node] {
				if shareOf(node, i, source) > 0 {
					pending = append(pending, node.Out[i])
				}
			}
		}
	}
	return queues
}

// shareOf returns the share of a source's traffic at a splitter that takes one output.
func shareOf(splitter *compiler.Splitter, output int, source *compiler.Source) float64 {
	switch {
	case splitter.Mode != spec.SourceSplit:
		return splitter.Shares[output].Share
	case splitter.Routes[source] == output:
		return 1
	}
	return 0
}
