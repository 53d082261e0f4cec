package report

import (
	"fmt"
	"iter"
	"regexp"
	"slices"

	"github.com/qnet/qnet/report/internal/human"
	"github.com/qnet/qnet/report/internal/view"
	"github.com/qnet/qnet/spec"
)

var digitRun = regexp.MustCompile(`\d+`)

// foldings yields ever smaller diagrams, of which the last has a vertex for each kind of element.
// Elements fold by their names. Nodes fold with those that have the same neighbours, as
// the leaves of a fabric do, and then with their neighbours.
func (d diagram) foldings() iter.Seq[diagram] {
	return func(yield func(diagram) bool) {
		names := []func(vertex) string{
			func(v vertex) string { return view.BlockOf(v.lines[0]) },
			func(v vertex) string { return digitRun.ReplaceAllString(view.BlockOf(v.lines[0]), "*") },
			func(vertex) string { return "" },
		}
		groups := make([]string, len(d.vertices))
		for i := range groups {
			groups[i] = fmt.Sprint(i)
		}
		if !yield(d.folded(groups)) {
			return
		}
		for round := 0; ; round++ {
			before, neighbours := slices.Clone(groups), d.neighbours(groups)
			for i, v := range d.vertices {
				if v.kind != spec.NodeKind {
					groups[i] = string(v.kind) + " " + names[min(round, len(names)-1)](v)
				}
			}
			if round == 0 {
				d.groupTwins(groups, neighbours)
			} else {
				d.groupNeighbours(groups, neighbours)
			}
			if !yield(d.folded(groups)) || round >= len(names) && slices.Equal(before, groups) {
				return
			}
		}
	}
}

// neighbours lists for each group the others that an edge joins it to.
func (d diagram) neighbours(groups []string) map[string][]string {
	neighbours := map[string][]string{}
	for _, e := range d.edges {
		if a, b := groups[e.from], groups[e.to]; a != b {
			neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
		}
	}
	for group, others := range neighbours {
		slices.Sort(others)
		neighbours[group] = slices.Compact(others)
	}
	return neighbours
}

func (d diagram) groupTwins(groups []string, neighbours map[string][]string) {
	first := map[string]string{}
	for i, v := range d.vertices {
		if v.kind == spec.NodeKind {
			key := fmt.Sprint(neighbours[groups[i]])
			if first[key] == "" {
				first[key] = groups[i]
			}
			groups[i] = first[key]
		}
	}
}

// groupNeighbours joins each group of nodes to a neighbour, to one that is still free if it can.
// Groups without neighbours become one.
func (d diagram) groupNeighbours(groups []string, neighbours map[string][]string) {
	joined := map[string]string{}
	for i, v := range d.vertices {
		if v.kind != spec.NodeKind {
			continue
		}
		group, others := groups[i], neighbours[groups[i]]
		switch free := slices.IndexFunc(others, func(other string) bool { return joined[other] == "" }); {
		case joined[group] != "":
		case free >= 0:
			joined[group], joined[others[free]] = group, group
		case len(others) > 0:
			joined[group] = joined[others[0]]
		default:
			joined[group] = "apart"
		}
		groups[i] = joined[group]
	}
}

// folded has one vertex for each group of vertices, and one edge for all those between two groups.
func (d diagram) folded(groups []string) diagram {
	small, at, sizes := diagram{name: d.name}, map[string]int{}, map[int]int{}
	for i, v := range d.vertices {
		if _, seen := at[groups[i]]; !seen {
			at[groups[i]], small.vertices = len(small.vertices), append(small.vertices, v)
		}
		sizes[at[groups[i]]]++
	}
	for i, n := range sizes {
		if v := &small.vertices[i]; n > 1 && v.kind != "" {
			v.lines = []string{v.lines[0], "and " + view.Counted(n-1, "more "+string(v.kind))}
		}
	}
	type way struct {
		from, to int
		bothWays bool
	}
	edgeAt, counts := map[way]int{}, map[way]int{}
	for _, e := range d.edges {
		e.from, e.to = at[groups[e.from]], at[groups[e.to]]
		key := way{e.from, e.to, e.bothWays}
		if e.bothWays {
			key.from, key.to = min(e.from, e.to), max(e.from, e.to)
		}
		counts[key]++
		switch {
		case e.from == e.to:
		case counts[key] == 1:
			edgeAt[key], small.edges = len(small.edges), append(small.edges, e)
		default:
			all := &small.edges[edgeAt[key]]
			all.lines, all.down = []string{"× " + human.Count(counts[key])}, all.down && e.down
		}
	}
	return small
}
