package placement

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/qnet/qnet/internal/list"
)

// tiers returns the tier of each node, counted from the top, or nil if the graph is neither
// a fabric nor a tree of that shape. In those, few links stay within a tier, and most
// nodes have the same uplinks as some other.
func (g graph) tiers(nodes []Node) []int {
	const maxTiers = 5
	if len(g) == 0 || slices.Contains(g.hopsFrom(0), unreached) {
		return nil
	}
	top := g.top(nodes)
	tiers := g.hopsFrom(top...)
	if depth := slices.Max(tiers); depth == 0 || depth >= maxTiers {
		return nil
	}
	ends, sideways, sharing := 0, 0, map[string]int{}
	for i, neighbours := range g {
		ends += len(neighbours)
		sideways += len(list.Filter(neighbours, func(j int) bool { return tiers[j] == tiers[i] }))
		if tiers[i] > 0 {
			sharing[fmt.Sprint(g.above(i, tiers))]++
		}
	}
	alone := 0
	for _, n := range sharing {
		if n == 1 {
			alone++
		}
	}
	if 4*sideways > ends || 2*alone > len(g)-len(top) {
		return nil
	}
	return tiers
}

func (g graph) above(node int, tiers []int) []int {
	return list.Filter(g[node], func(other int) bool { return tiers[other] < tiers[node] })
}

// top returns the spines: the nodes whose farthest end of a demand is nearest, of those
// the ones with most links, and any that share most of their neighbours with them.
func (g graph) top(nodes []Node) (top []int) {
	const maxEnds = 200 // spread over all of them; each takes a search
	var ends []int
	anyEnd := slices.ContainsFunc(nodes, func(n Node) bool { return n.End })
	for i, n := range nodes {
		if n.End || !anyEnd {
			ends = append(ends, i)
		}
	}
	farthest := make([]int, len(g))
	for k := 0; k < len(ends); k += 1 + len(ends)/maxEnds {
		for i, hops := range g.hopsFrom(ends[k]) {
			farthest[i] = max(farthest[i], hops)
		}
	}
	byHeight := func(a, b int) int { return cmp.Or(farthest[a]-farthest[b], len(g[b])-len(g[a])) }
	best := 0
	for i := range g {
		if byHeight(i, best) < 0 {
			best = i
		}
	}
	for i := range g {
		shared := len(list.Filter(g[i], func(j int) bool { return slices.Contains(g[best], j) }))
		if byHeight(i, best) == 0 || 3*shared > len(g[i])+len(g[best]) {
			top = append(top, i)
		}
	}
	return top
}

// rows spaces each tier evenly, in an order that keeps a node near its neighbours (the barycentre
// rule of Sugiyama, Tagawa and Toda, "Methods for visual understanding of hierarchical system structures").
// It works up from the bottom and down again, so that pods stay together and equal nodes keep their order.
func (g graph) rows(tiers []int) []r2.Vec {
	rows, points := make([][]int, slices.Max(tiers)+1), make([]r2.Vec, len(g))
	for i, tier := range tiers {
		rows[tier] = append(rows[tier], i)
	}
	arrange := func(tier, by int) {
		centres := map[int]float32{}
		for _, i := range rows[tier] {
			near := list.Filter(g[i], func(j int) bool { return tiers[j] == by })
			sum := 0.0
			for _, j := range near {
				sum += points[j].X
			}
			centres[i] = float32(sum / float64(max(1, len(near))))
		}
		slices.SortStableFunc(rows[tier], func(a, b int) int { return cmp.Compare(centres[a], centres[b]) })
		for k, i := range rows[tier] {
			points[i] = r2.Vec{X: (float64(k) + 0.5) / float64(len(rows[tier])), Y: -float64(tier)}
		}
	}
	for tier := len(rows) - 1; tier >= 0; tier-- {
		arrange(tier, tier+1)
	}
	for tier := 2; tier < len(rows); tier++ {
		arrange(tier, tier-1)
	}
	return points
}
