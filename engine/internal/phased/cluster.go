package phased

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/qnet/qnet/engine/internal/histogram"
)

// A state is a phase to be lumped with others.
type state struct {
	pressure, probability float64
}

// cluster puts states of like pressure into at most n groups, numbered by rising
// pressure. It joins the neighbours whose union loses least variance (Ward's
// rule), weighing a group by a root of its probability so that the rare phases
// of high pressure, which cause the loss, keep groups of their own.
func cluster(states []state, n int) (group []int, groups int) {
	type run struct {
		state
		size int     // how many states it has, which are neighbours in the order of pressure
		cost float64 // of joining it with the next run
	}
	order := make([]int, len(states))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(states[a].pressure, states[b].pressure), a-b) })
	runs := make([]run, len(states))
	for i, at := range order {
		runs[i] = run{state: state{states[at].pressure, max(states[at].probability, 1e-300)}, size: 1}
	}
	price := func(i int) {
		if i >= 0 && i+1 < len(runs) {
			a, b, gap := math.Sqrt(runs[i].probability), math.Sqrt(runs[i+1].probability), runs[i+1].pressure-runs[i].pressure
			runs[i].cost = a * b / (a + b) * gap * gap
		}
	}
	for i := range runs {
		price(i)
	}
	for len(runs) > n {
		best, least := 0, math.Inf(1)
		for i := range len(runs) - 1 {
			if runs[i].cost < least {
				best, least = i, runs[i].cost
			}
		}
		a, b := runs[best], runs[best+1]
		total := a.probability + b.probability
		runs[best] = run{state: state{a.pressure + (b.pressure-a.pressure)*b.probability/total, total}, size: a.size + b.size}
		runs = slices.Delete(runs, best+1, best+2)
		price(best - 1)
		price(best)
	}
	group = make([]int, len(states))
	for g, r := range runs {
		for _, i := range order[:r.size] {
			group[i] = g
		}
		order = order[r.size:]
	}
	return group, len(runs)
}

// Bands cuts the support of a law into at most n bands, and returns the first
// point of each band but the lowest.
func Bands(law histogram.Histogram, n int) (edges []int) {
	// Cells of equal width stand in for the points, and the far tail is one cell.
	const cells, negligible = 64, 1e-9
	survival := law.Survival()
	span := sort.Search(len(law.Mass), func(k int) bool { return survival.AtLeast(law.First+k) < negligible })
	width := span/cells + 1

	var states []state
	var starts []int
	for start, end := law.First, law.First; start <= law.Last(); start, end = end+1, end+width {
		if end >= law.First+span {
			end = law.Last()
		}
		if cell := law.Between(start, end); cell.Total() > 0 {
			states, starts = append(states, state{cell.Moment() / cell.Total(), cell.Total()}), append(starts, start)
		}
	}
	group, _ := cluster(states, n)
	for i := 1; i < len(group); i++ {
		if group[i] != group[i-1] {
			edges = append(edges, starts[i])
		}
	}
	return edges
}
