// Package histogram holds discrete laws on a lattice, and operations on them
// that err only in a stated direction.
//
// "Up" and "down" refer to the strong stochastic order: X is above Y when
// P(X >= k) >= P(Y >= k) for every k.
package histogram

import "github.com/qnet/qnet/internal/vector"

// A Histogram gives mass to the integers from First onward. The masses need
// not sum to 1. The zero value has no mass. Histograms share their Mass, so
// only its maker may change one.
type Histogram struct {
	First int
	Mass  []float64
}

// Point returns the histogram with all of a mass at k.
func Point(k int, mass float64) Histogram { return Histogram{k, []float64{mass}} }

// Empty reports whether h has no points.
func (h Histogram) Empty() bool { return len(h.Mass) == 0 }

// Last returns the greatest point.
func (h Histogram) Last() int { return h.First + len(h.Mass) - 1 }

// Total returns the sum of the masses.
func (h Histogram) Total() float64 { return vector.Sum(h.Mass) }

// Moment returns the sum of k times the mass at k: the mean, if the total is 1.
func (h Histogram) Moment() (sum float64) {
	for i, mass := range h.Mass {
		sum += float64(h.First+i) * mass
	}
	return sum
}

// Moments returns the sums of the masses, of those times their distance from a centre, and of those times its square.
func (h Histogram) Moments(centre float64) (total, first, second float64) {
	for i, mass := range h.Mass {
		gap := float64(h.First+i) - centre
		total, first, second = total+mass, first+mass*gap, second+mass*gap*gap
	}
	return total, first, second
}

// Variance returns the variance of a law whose total is 1.
func (h Histogram) Variance() float64 {
	_, _, variance := h.Moments(h.Moment())
	return variance
}

// Excess returns the sum of (k - level)+ times the mass at k.
func (h Histogram) Excess(level int) float64 {
	return h.Between(level+1, h.Last()).Shifted(-level).Moment()
}

// Shifted returns h moved up by k points.
func (h Histogram) Shifted(k int) Histogram { return Histogram{h.First + k, h.Mass} }

// Scaled returns h with its masses multiplied.
func (h Histogram) Scaled(factor float64) Histogram {
	mass := make([]float64, len(h.Mass))
	vector.Scale(mass, factor, h.Mass)
	return Histogram{h.First, mass}
}

// Negated returns the law of minus the value.
func (h Histogram) Negated() Histogram {
	mass := make([]float64, len(h.Mass))
	for i, m := range h.Mass {
		mass[len(mass)-1-i] = m
	}
	return Histogram{-h.Last(), mass}
}

// Between returns the part of h from first to last.
func (h Histogram) Between(first, last int) Histogram {
	first, last = max(first, h.First), min(last, h.Last())
	if first > last {
		return Histogram{}
	}
	return Histogram{first, h.Mass[first-h.First : last-h.First+1]}
}

// Clamped returns h with the mass outside first..last moved to the nearer end.
func (h Histogram) Clamped(first, last int) Histogram {
	if h.Empty() || h.First >= first && h.Last() <= last {
		return h
	}
	return Sum(h.Between(first, last),
		Point(first, h.Between(h.First, first-1).Total()).Trimmed(),
		Point(last, h.Between(last+1, h.Last()).Total()).Trimmed())
}

// Trimmed returns h without the points of no mass at its ends.
func (h Histogram) Trimmed() Histogram {
	for !h.Empty() && h.Mass[0] == 0 {
		h.First, h.Mass = h.First+1, h.Mass[1:]
	}
	for !h.Empty() && h.Mass[len(h.Mass)-1] == 0 {
		h.Mass = h.Mass[:len(h.Mass)-1]
	}
	return h
}

// Sum adds histograms point by point.
func Sum(terms ...Histogram) Histogram {
	first, last, ok := Span(terms...)
	if !ok {
		return Histogram{}
	}
	sum := Histogram{first, make([]float64, last-first+1)}
	for _, h := range terms {
		if !h.Empty() {
			vector.AddScaled(sum.Mass[h.First-first:], 1, h.Mass)
		}
	}
	return sum
}

// Span returns the least and the greatest point of some histograms, if they have any.
func Span(histograms ...Histogram) (first, last int, ok bool) {
	for _, h := range histograms {
		switch {
		case h.Empty():
		case ok:
			first, last = min(first, h.First), max(last, h.Last())
		default:
			first, last, ok = h.First, h.Last(), true
		}
	}
	return first, last, ok
}

// A Survival gives the mass at or above each point.
type Survival struct {
	first   int
	atLeast []float64
}

// Survival sums h from the top, so that a small tail keeps its digits.
func (h Histogram) Survival() Survival {
	atLeast := make([]float64, len(h.Mass)+1)
	sum := 0.0
	for i := len(h.Mass) - 1; i >= 0; i-- {
		sum += h.Mass[i]
		atLeast[i] = sum
	}
	return Survival{h.First, atLeast}
}

// AtLeast returns the mass at k and above.
func (s Survival) AtLeast(k int) float64 {
	return s.atLeast[min(max(k-s.first, 0), len(s.atLeast)-1)]
}
