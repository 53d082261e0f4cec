package routing

import "slices"

// ConnectsThrough reports whether every origin has a path to a hub, and the hub has one to every destination.
func (g *Graph) ConnectsThrough(origins []int, hub int, destinations []int, down []bool) bool {
	return g.reaches(hub, origins, down, g.entering, func(p Port) int { return p.From }) &&
		g.reaches(hub, destinations, down, g.leaving, func(p Port) int { return p.To })
}

// reaches reports whether a breadth-first search from start finds every wanted node. It follows
// the ports in portsOf that are up, each to its far end.
func (g *Graph) reaches(start int, wanted []int, down []bool, portsOf [][]int, farEnd func(Port) int) bool {
	seen := make([]bool, len(portsOf))
	seen[start] = true
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		for _, i := range portsOf[queue[0]] {
			if next := farEnd(g.ports[i]); !down[i] && !seen[next] {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return !slices.ContainsFunc(wanted, func(node int) bool { return !seen[node] })
}
