package placement

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/qnet/qnet/spec"
)

func ring(n int) (links [][2]int) {
	for i := range n {
		links = append(links, [2]int{i, (i + 1) % n})
	}
	return links
}

// fabric returns spines and then leaves, of which the leaves send.
func fabric(spines, leaves int) (nodes []Node, links [][2]int) {
	nodes = make([]Node, spines+leaves)
	for leaf := spines; leaf < len(nodes); leaf++ {
		nodes[leaf].End = true
		for spine := range spines {
			links = append(links, [2]int{leaf, spine})
		}
	}
	return nodes, links
}

func TestFabricsHaveTheirSpinesOnTop(t *testing.T) {
	for name, c := range map[string]struct {
		spines, leaves int
		edit           func([][2]int) [][2]int
	}{
		"plain":          {2, 4, slices.Clone[[][2]int]},
		"more spines":    {4, 2, slices.Clone[[][2]int]},
		"a missing link": {4, 8, func(links [][2]int) [][2]int { return links[1:] }},
		"peer links":     {2, 6, func(links [][2]int) [][2]int { return append(links, [2]int{0, 1}, [2]int{2, 3}) }},
	} {
		nodes, links := fabric(c.spines, c.leaves)
		layout := Place(nodes, c.edit(links))
		for i, p := range layout.Points {
			if layout.Kind != InRows || (p.Y == 0) != (i < c.spines) || p.Y < -1 {
				t.Errorf("%s: node %d is at %v in a layout of kind %d", name, i, p, layout.Kind)
			}
		}
	}
}

func TestARingIsRound(t *testing.T) {
	for _, n := range []int{3, 6, 31, 400} {
		layout := Place(make([]Node, n), ring(n))
		var centre r2.Vec
		for _, p := range layout.Points {
			centre = r2.Add(centre, r2.Scale(1/float64(n), p))
		}
		var radii []float64
		for _, p := range layout.Points {
			radii = append(radii, r2.Norm(r2.Sub(p, centre)))
		}
		if layout.Kind != ByHops || !(slices.Max(radii) < 1.1*slices.Min(radii)) {
			t.Errorf("%d nodes lie from %g to %g from their centre", n, slices.Min(radii), slices.Max(radii))
		}
	}
}

func TestCoordinates(t *testing.T) {
	// Tokyo, a node without a position, and San Francisco.
	nodes := []Node{{Position: &spec.Position{Latitude: 35.7, Longitude: 139.7}}, {}, {Position: &spec.Position{Latitude: 37.8, Longitude: -122.4}}}
	p := Place(nodes, [][2]int{{0, 1}, {1, 2}}).Points
	if width := (360 - 122.4 - 139.7) * math.Cos(36.75*math.Pi/180); math.Abs(p[2].X-p[0].X-width) > 1e-9 || p[0].Y != 35.7 {
		t.Errorf("the Pacific is not between %v and %v", p[0], p[2])
	}
	if middle := r2.Scale(0.5, r2.Add(p[0], p[2])); r2.Norm(r2.Sub(p[1], middle)) > 5 {
		t.Errorf("the node between them is at %v", p[1])
	}
}

func TestIslandsLieApart(t *testing.T) {
	points := Place(make([]Node, 6), [][2]int{{0, 1}, {2, 3}, {4, 5}}).Points
	for i, p := range points {
		for _, q := range points[:i] {
			if !(r2.Norm(r2.Sub(p, q)) > 0.5) {
				t.Errorf("two nodes are at %v and %v", p, q)
			}
		}
	}
}
