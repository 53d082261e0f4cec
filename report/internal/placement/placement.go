// Package placement finds where the nodes of a network go on a map: by their coordinates
// if they have any, in rows if they form a fabric, and else so that distances follow hops.
//
// The layouts of gonum's graph package start at random and cannot hold a node in its place, so they are not used.
package placement

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/qnet/qnet/spec"
)

// A Node is what is known of a node.
type Node struct {
	Position *spec.Position // may be nil
	End      bool           // a demand starts or ends there
}

// A Kind says how a layout was found.
type Kind int

// The kinds of layout.
const (
	ByHops        Kind = iota // nodes that are few hops apart are near each other
	ByCoordinates             // some or all nodes are where their coordinates say, and north is up
	InRows                    // each tier of a fabric has a row; the rows may be stretched either way
)

// A Layout has a point for each node, on no particular scale. Y grows upward.
type Layout struct {
	Kind   Kind
	Points []r2.Vec
}

// A graph lists the neighbours of each node, in order, whichever way their links run.
type graph [][]int

// Place lays out some nodes, given the pairs that links join. The same input gives the same layout.
func Place(nodes []Node, links [][2]int) Layout {
	g := make(graph, len(nodes))
	for _, l := range links {
		g[l[0]], g[l[1]] = append(g[l[0]], l[1]), append(g[l[1]], l[0])
	}
	for i := range g {
		slices.Sort(g[i])
		g[i] = slices.Compact(g[i])
	}
	if fixed := project(nodes); fixed != nil {
		return Layout{ByCoordinates, g.around(fixed)}
	}
	if tiers := g.tiers(nodes); tiers != nil {
		return Layout{InRows, g.rows(tiers)}
	}
	return Layout{ByHops, g.unfold()}
}

// project returns the point of each node that has a position, on an equirectangular map that is true
// to scale at its middle latitude. It returns nil unless there are two different positions.
func project(nodes []Node) map[int]r2.Vec {
	var longitudes, latitudes []float64
	for _, n := range nodes {
		if p := n.Position; p != nil {
			longitudes, latitudes = append(longitudes, math.Mod(p.Longitude+720, 360)), append(latitudes, p.Latitude)
		}
	}
	if len(latitudes) == 0 || slices.Min(longitudes) == slices.Max(longitudes) && slices.Min(latitudes) == slices.Max(latitudes) {
		return nil
	}
	// The globe is cut in the widest gap between nodes, so that a network across the Pacific stays whole.
	slices.Sort(longitudes)
	west, widest := longitudes[0], longitudes[0]+360-longitudes[len(longitudes)-1]
	for i := 1; i < len(longitudes); i++ {
		if gap := longitudes[i] - longitudes[i-1]; gap > widest {
			west, widest = longitudes[i], gap
		}
	}
	const leastScale = 0.2 // keeps a network at a pole from shrinking to a line
	scale := max(leastScale, math.Cos((slices.Min(latitudes)+slices.Max(latitudes))/2*math.Pi/180))
	points := map[int]r2.Vec{}
	for i, n := range nodes {
		if p := n.Position; p != nil {
			points[i] = r2.Vec{X: scale * math.Mod(math.Mod(p.Longitude+720, 360)-west+360, 360), Y: p.Latitude}
		}
	}
	return points
}

// unreached is the number of hops to a node that no links lead to.
const unreached = -1

// hopsFrom returns the number of hops to each node from the nearest of some.
func (g graph) hopsFrom(origins ...int) []int {
	hops, queue := slices.Repeat([]int{unreached}, len(g)), slices.Clone(origins)
	for _, origin := range origins {
		hops[origin] = 0
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, next := range g[queue[0]] {
			if hops[next] == unreached {
				hops[next], queue = hops[queue[0]]+1, append(queue, next)
			}
		}
	}
	return hops
}
