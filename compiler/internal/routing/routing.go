// Package routing finds the routes of demands through a graph as routers do: along the
// paths of least metric, split equally at each hop among the ports that lie on one.
//
// It knows nodes, ports and demands only by their indexes. A failure takes thousands of
// searches, which is why they run on flat slices and not on a general graph.
package routing

import (
	"cmp"
	"math"
	"slices"
)

// A Port is one direction of a link.
type Port struct {
	From, To int
	Metric   float64 // above 0
}

// A Demand sends from one node to another.
type Demand struct {
	From, To int
	Pinned   []int // the ports that it takes while all of them are up; may be nil
}

// A Leg is a port that a demand crosses, with the share of the demand that does.
type Leg struct {
	Port  int
	Share float64
}

// A Graph is nodes and the ports between them. It is safe for concurrent use.
type Graph struct {
	ports             []Port
	leaving, entering [][]int // by node
}

// NewGraph returns the graph of some nodes and ports.
func NewGraph(nodes int, ports []Port) *Graph {
	g := &Graph{ports, make([][]int, nodes), make([][]int, nodes)}
	for i, p := range ports {
		g.leaving[p.From], g.entering[p.To] = append(g.leaving[p.From], i), append(g.entering[p.To], i)
	}
	return g
}

// Route sets legs[d] for each chosen demand d, given the ports that are down. Each leg
// comes after all that lead to it. A demand without a path has none. Route gives up, and
// returns false, once it has made more than maxLegs.
func (g *Graph) Route(demands []Demand, chosen []int, down []bool, legs [][]Leg, maxLegs int) bool {
	s := &search{Graph: g, down: down, distance: make([]float64, len(g.leaving)), share: make([]float64, len(g.leaving))}
	destination := -1
	for _, d := range slices.SortedFunc(slices.Values(chosen), func(a, b int) int { return cmp.Compare(demands[a].To, demands[b].To) }) {
		demand := demands[d]
		if demand.Pinned != nil && !slices.ContainsFunc(demand.Pinned, func(port int) bool { return down[port] }) {
			legs[d] = make([]Leg, len(demand.Pinned))
			for i, port := range demand.Pinned {
				legs[d][i] = Leg{port, 1}
			}
		} else {
			if demand.To != destination {
				destination = demand.To
				s.findDistances(destination)
			}
			legs[d] = s.spread(demand.From)
		}
		maxLegs -= len(legs[d])
		if maxLegs < 0 {
			return false
		}
	}
	return true
}

// A search holds the distances to one destination.
type search struct {
	*Graph
	down     []bool
	distance []float64
	share    []float64 // of the demand being spread, at each node that it has yet to leave
	pending  heap
	legs     []Leg
}

// findDistances is Dijkstra's algorithm, against the direction of the ports.
func (s *search) findDistances(destination int) {
	for i := range s.distance {
		s.distance[i] = math.Inf(1)
	}
	s.distance[destination] = 0
	s.pending.push(0, destination)
	for len(s.pending) > 0 {
		distance, node := s.pending.pop()
		if distance > s.distance[node] {
			continue
		}
		for _, i := range s.entering[node] {
			if p := s.ports[i]; !s.down[i] && distance+p.Metric < s.distance[p.From] {
				s.distance[p.From] = distance + p.Metric
				s.pending.push(distance+p.Metric, p.From)
			}
		}
	}
}

// spread returns the legs of a demand from its origin to the destination. It visits nodes in order of
// falling distance, so that all the traffic for a node has arrived before it is divided there.
func (s *search) spread(origin int) []Leg {
	if math.IsInf(s.distance[origin], 1) {
		return nil
	}
	s.legs, s.share[origin] = s.legs[:0], 1
	s.pending.push(-s.distance[origin], origin)
	for len(s.pending) > 0 {
		_, node := s.pending.pop()
		first := len(s.legs)
		for _, i := range s.leaving[node] {
			if s.onShortestPath(i) {
				s.legs = append(s.legs, Leg{Port: i})
			}
		}
		for i := first; i < len(s.legs); i++ {
			leg := &s.legs[i]
			leg.Share = max(min(1, s.share[node])/float64(len(s.legs)-first), math.SmallestNonzeroFloat64)
			next := s.ports[leg.Port].To
			if s.share[next] == 0 {
				s.pending.push(-s.distance[next], next)
			}
			s.share[next] += leg.Share
			if leg.Share > 1-tolerance {
				leg.Share = 1 // shares that have rejoined, such as thirds, may not add up exactly
			}
		}
		s.share[node] = 0
	}
	return slices.Clone(s.legs)
}

// tolerance is the relative difference under which two sums count as equal, so that 0.1 + 0.2 is 0.3.
const tolerance = 1e-14

func (s *search) onShortestPath(port int) bool {
	p := s.ports[port]
	return !s.down[port] && s.distance[p.To] < s.distance[p.From] && s.distance[p.To]+p.Metric <= s.distance[p.From]*(1+tolerance)
}
