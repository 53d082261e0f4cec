package compiler

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/qnet/qnet/internal/natural"
	"github.com/qnet/qnet/spec"
)

// Bounds on the report of cycles, of which n nodes can have n, each n long.
const maxCycles, maxHopsShown = 100, 40

// order lists the nodes so that each follows those that feed it, and reports
// cycles. Ties go by name, so the order does not depend on where they were declared.
func (t *topology) order() {
	var nodes []Node
	for _, name := range natural.Keys(t.queues) {
		nodes = append(nodes, t.queues[name].compiled)
	}
	for _, name := range natural.Keys(t.splitters) {
		nodes = append(nodes, t.splitters[name].compiled)
	}
	var cycles [][]Node
	t.nodes, cycles = inFlowOrder(nodes, t.flows)
	for _, cycle := range cycles[:min(len(cycles), maxCycles)] {
		reportCycle(cycle, t.diags)
	}
	t.position = make(map[Node]int, len(t.nodes))
	for i, node := range t.nodes {
		t.position[node] = i
	}
}

// inFlowOrder sorts nodes by what feeds them, and else as they are given. It also returns
// one cycle from each strongly connected component, which is a set of nodes that all feed each other.
func inFlowOrder(nodes []Node, flows []Flow) (ordered []Node, cycles [][]Node) {
	ids, fedBy := make(map[Node]simple.Node, len(nodes)), simple.NewDirectedGraph()
	for i, node := range nodes {
		ids[node] = simple.Node(i)
		fedBy.AddNode(ids[node])
	}
	for _, node := range nodes {
		for _, id := range node.Inputs() {
			if upstream := flows[id].Node; upstream == node {
				cycles = append(cycles, []Node{node})
			} else if upstream != nil {
				fedBy.SetEdge(simple.Edge{F: ids[node], T: ids[upstream]})
			}
		}
	}
	sorted, err := topo.SortStabilized(fedBy, func(some []graph.Node) {
		slices.SortFunc(some, func(a, b graph.Node) int { return cmp.Compare(b.ID(), a.ID()) })
	})
	components, _ := errors.AsType[topo.Unorderable](err)
	for _, vertex := range slices.Backward(sorted) {
		if vertex != nil {
			ordered = append(ordered, nodes[vertex.ID()])
			continue
		}
		// A nil stands for the nodes of one component.
		var component []Node
		for _, member := range slices.Backward(components[len(components)-1]) {
			component = append(component, nodes[member.ID()])
		}
		ordered, cycles, components = append(ordered, component...), append(cycles, cycleWithin(component, flows)), components[:len(components)-1]
	}
	return ordered, cycles
}

// cycleWithin follows inputs among nodes that all feed each other, until it meets one again.
func cycleWithin(component []Node, flows []Flow) (againstFlow []Node) {
	position := make(map[Node]int, len(component)) // from 1, once it has been met
	for _, node := range component {
		position[node] = 0
	}
	node := component[0]
	for position[node] == 0 {
		againstFlow = append(againstFlow, node)
		position[node] = len(againstFlow)
		at := slices.IndexFunc(node.Inputs(), func(id FlowID) bool {
			_, within := position[flows[id].Node]
			return within && flows[id].Node != node
		})
		node = flows[node.Inputs()[at]].Node
	}
	return againstFlow[position[node]-1:]
}

func reportCycle(againstFlow []Node, diags *spec.Diagnostics) {
	first, at := describeNode(againstFlow[0])
	hops := []string{first}
	for _, node := range slices.Backward(againstFlow) {
		address, _ := describeNode(node)
		hops = append(hops, address)
	}
	if n := len(hops); n > maxHopsShown {
		hops = slices.Concat(hops[:maxHopsShown/2], []string{fmt.Sprintf("(%d more)", n-maxHopsShown)}, hops[n-maxHopsShown/2:])
	}
	diags.Errorf(at, "Cycle", "Traffic goes round in a loop: %s. Remove one of these inputs, or describe the network by link blocks and demands, which may form rings.", strings.Join(hops, " -> "))
}

func describeNode(node Node) (address string, at spec.Range) {
	if queue, ok := node.(*Queue); ok {
		return queue.Address(), queue.Range
	}
	splitter := node.(*Splitter)
	return "splitter." + splitter.Name, splitter.Range
}
