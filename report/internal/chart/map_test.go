package chart

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/qnet/qnet/report/internal/placement"
)

// scattered returns a chain of nodes at random points of a coarse grid, so that many share one.
func scattered(nodes int, kind placement.Kind) Map {
	random, m := rand.New(rand.NewPCG(1, uint64(nodes))), Map{Layout: placement.Layout{Kind: kind}}
	for i := range nodes {
		p := r2.Vec{X: float64(random.IntN(8)), Y: float64(random.IntN(4))}
		if kind == placement.InRows {
			p = r2.Vec{X: float64(i), Y: float64(i % 2)}
		}
		m.Layout.Points, m.Nodes = append(m.Layout.Points, p), append(m.Nodes, Site{})
		m.Links = append(m.Links, Span{From: i, To: (i + 1) % nodes, Looks: []Look{LookOfLoad(random.Float64()), LookOfLoad(2)}})
		m.Labels = append(m.Labels, Label{Text: fmt.Sprint("router-", i), Node: i}, Label{Text: "99%", OnLink: true, Link: i})
	}
	return m
}

func TestLabelsOfAMapAreWholeAndApart(t *testing.T) {
	for _, kind := range []placement.Kind{placement.ByCoordinates, placement.InRows} {
		for _, nodes := range []int{2, 6, 50, 200} {
			s := scattered(nodes, kind).Fit()
			if named := s.NamedNodes(); named < min(nodes, 40) {
				t.Errorf("only %d of %d nodes are named", named, nodes)
			}
			for i, l := range s.placed {
				if !(l.box.Min.X > 0 && l.box.Max.X < pageWidth && l.box.Min.Y > 0 && l.box.Max.Y <= s.height) {
					t.Errorf("%d nodes: %q is at %v", nodes, l.Text, l.box)
				}
				for _, other := range s.placed[:i] {
					if overlap(l.box, other.box) {
						t.Errorf("%d nodes: %q covers %q", nodes, l.Text, other.Text)
					}
				}
			}
		}
	}
}

func TestParallelLinksLieApart(t *testing.T) {
	m := scattered(2, placement.InRows) // a link each way round
	if s := m.Fit(); magnitude(s.curves[0].at(0.5).Sub(s.curves[1].at(0.5))) < 10 {
		t.Errorf("the links run along %v", s.curves)
	}
}

func TestLoadsReadWithoutHues(t *testing.T) {
	lightness := func(l Look) float64 {
		return 0.299*float64(l.colour.R) + 0.587*float64(l.colour.G) + 0.114*float64(l.colour.B)
	}
	for i, look := range LoadLooks[1:] {
		if before := LoadLooks[i]; look.width <= before.width || lightness(look) >= lightness(before) {
			t.Errorf("%q is not darker and wider than %q", look.name, before.name)
		}
	}
	for load, want := range map[float64]string{0: "idle", 1e-6: "under 25%", 0.9: "70–90%", 1: "90–100%", 1.001: "over 100%"} {
		if got := LookOfLoad(load).name; got != want {
			t.Errorf("a load of %g is %q", load, got)
		}
	}
}
