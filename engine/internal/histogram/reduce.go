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
	var p partition
	total := 0.0
	for i, mass := range h.Mass {
		if mass > 0 {
			total += mass
			p.values, p.masses, p.cumulative = append(p.values, float64(i)), append(p.masses, mass), append(p.cumulative, total)
		}
	}
	points := p.best(bins)
	for i, end := range points {
		points[i] = h.First + int(p.values[end])
	}
	return points
}
