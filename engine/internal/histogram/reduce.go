package histogram

import "slices"

// A Reduction chooses at most bins points of h, in ascending order, such that
// moving all mass to them in the direction r, Down or Up, bounds h.
type Reduction func(h Histogram, bins int, r Rounding) []int

// MovedTo returns h with each mass moved, in the direction r, to the nearest of
// the points that a [Reduction] chose.
func (h Histogram) MovedTo(points []int, r Rounding) Histogram {
	if h.Empty() {
		return h
	}
	moved := Histogram{points[0], make([]float64, points[len(points)-1]-points[0]+1)}
	for i, mass := range h.Mass {
		if mass == 0 {
			continue
		}
		next, found := slices.BinarySearch(points, h.First+i)
		if !found && r == Down {
			next--
		}
		moved.Mass[points[next]-moved.First] += mass
	}
	return moved.Trimmed()
}

// Uniform cuts the support into equal widths and keeps the end of each
// (Tancrez, Semal and Chevalier, "Histogram based bounds and approximations for
// production lines").
func Uniform(h Histogram, bins int, r Rounding) []int {
	points := make([]int, min(bins, len(h.Mass)))
	for i := range points {
		if r == Up {
			points[i] = h.First + (i+1)*len(h.Mass)/len(points) - 1
		} else {
			points[i] = h.First + i*len(h.Mass)/len(points)
		}
	}
	return points
}

// Optimal keeps the points that change the mean least (Aït-Salaht et al., "A
// bounding histogram approach for network performance analysis").
func Optimal(h Histogram, bins int, r Rounding) []int {
	if r == Down {
		points := Optimal(h.Negated(), bins, Up)
		slices.Reverse(points)
		for i := range points {
			points[i] = -points[i]
		}
		return points
	}
	var support []int
	var values, cumulative []float64
	total := 0.0
	for i, mass := range h.Mass {
		if mass > 0 {
			total += mass
			support, values, cumulative = append(support, h.First+i), append(values, float64(i)), append(cumulative, total)
		}
	}
	if len(support) <= bins {
		return support
	}
	ends := (&partition{values: values, cumulative: cumulative}).best(bins)
	for i, end := range ends {
		ends[i] = support[end]
	}
	return ends
}

// A partition divides ascending values into groups, each of which moves to its
// greatest value, so that the mean is least. With c the cumulative mass, the
// least mean of values 0..j in g groups is
//
//	f_g(j) = v_j c_j + min over i < j of (f_{g-1}(i) - c_i v_j).
//
// Each i is a line in v_j, and both slopes and arguments are monotone, so one
// sweep of their lower envelope finds every minimum: O(groups x values) in all.
type partition struct {
	values, cumulative []float64
}

// mostChoices is the size of the table of choices above which a problem is halved.
const mostChoices = 1 << 24

// best returns the index of the last value of each group.
func (p *partition) best(groups int) []int {
	n := len(p.values)
	stride := 1 // choices are kept for every stride-th group, and the rest found again
	if n*groups > mostChoices && groups > 2 {
		stride = (groups + 1) / 2
	}
	cost, next := make([]float64, n), make([]float64, n)
	for j := range cost {
		cost[j] = p.values[j] * p.cumulative[j]
	}
	envelope := make([]line, n)
	var kept [][]int32 // kept[s][j]: on the best way to j, the end of the group that was kept before
	var before []int32
	for g := 1; g < groups; g++ {
		choice := make([]int32, n)
		p.extend(next, choice, cost, g, envelope)
		if (g-1)%stride == stride-1 {
			kept = append(kept, nil)
		} else if len(kept) > 0 {
			for j := g; j < n; j++ {
				choice[j] = before[choice[j]]
			}
		}
		if len(kept) > 0 {
			kept[len(kept)-1] = choice
		}
		cost, next, before = next, cost, choice
	}

	ends := []int{n - 1}
	for _, choice := range slices.Backward(kept) {
		ends = append(ends, int(choice[ends[len(ends)-1]]))
	}
	slices.Reverse(ends)
	if stride == 1 {
		return ends
	}
	return p.halves(ends[0]+1, stride, groups-stride)
}

// halves solves the values before and after a known boundary apart (Hirschberg's way to save memory).
func (p *partition) halves(boundary, groupsBefore, groupsAfter int) []int {
	lower := partition{p.values[:boundary], p.cumulative[:boundary]}
	upper := partition{p.values[boundary:], slices.Clone(p.cumulative[boundary:])}
	for j := range upper.cumulative {
		upper.cumulative[j] -= p.cumulative[boundary-1]
	}
	ends := lower.best(groupsBefore)
	for _, end := range upper.best(groupsAfter) {
		ends = append(ends, boundary+end)
	}
	return ends
}

// A line is cost - mass x v.
type line struct {
	cost, mass float64
	index      int32
}

// extend fills the costs and choices for g+1 groups from the costs for g.
func (p *partition) extend(next []float64, choice []int32, cost []float64, g int, envelope []line) {
	head, tail := 0, 0
	for j := g; j < len(cost); j++ {
		added := line{cost[j-1], p.cumulative[j-1], int32(j - 1)}
		for ; tail-head >= 2; tail-- {
			a, b := &envelope[tail-2], &envelope[tail-1]
			if (b.cost-a.cost)*(added.mass-b.mass) < (added.cost-b.cost)*(b.mass-a.mass) {
				break
			}
		}
		envelope[tail] = added
		tail++
		v := p.values[j]
		least := envelope[head].cost - envelope[head].mass*v
		for ; head+1 < tail; head++ {
			other := envelope[head+1].cost - envelope[head+1].mass*v
			if other > least {
				break
			}
			least = other
		}
		next[j], choice[j] = least+v*p.cumulative[j], envelope[head].index
	}
}
