package simulate

import "github.com/qnet/qnet/compiler"

// A component is a part of a network that no flow enters or leaves.
type component struct {
	nodes []compiler.Node // in the network's order
	paths []*compiler.Path

	network *compiler.Network // with the slot of its run
	slots   int
}

func components(network *compiler.Network) []*component {
	leader := map[compiler.Node]compiler.Node{} // a union-find forest
	var find func(compiler.Node) compiler.Node
	find = func(node compiler.Node) compiler.Node {
		if next, ok := leader[node]; ok && next != node {
			leader[node] = find(next)
			return leader[node]
		}
		return node
	}
	for _, node := range network.Nodes {
		for _, id := range node.Inputs() {
			if from := network.Flows[id].Node; from != nil {
				leader[find(from)] = find(node)
			}
		}
	}
	var parts []*component
	byLeader := map[compiler.Node]*component{}
	for _, node := range network.Nodes {
		part := byLeader[find(node)]
		if part == nil {
			part = &component{}
			parts, byLeader[find(node)] = append(parts, part), part
		}
		part.nodes = append(part.nodes, node)
	}
	for _, path := range network.Paths {
		part := byLeader[find(path.Hops[0].Queue)]
		part.paths = append(part.paths, path)
	}
	return parts
}

// upstream lists the nodes that feed a node, each after its inputs, and the node last.
func upstream(network *compiler.Network, last compiler.Node) (nodes []compiler.Node) {
	seen := map[compiler.Node]bool{}
	var visit func(compiler.Node)
	visit = func(node compiler.Node) {
		if node == nil || seen[node] {
			return
		}
		seen[node] = true
		for _, id := range node.Inputs() {
			visit(network.Flows[id].Node)
		}
		nodes = append(nodes, node)
	}
	visit(last)
	return nodes
}
