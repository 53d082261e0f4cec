package histogram

import "math"

// A Rounding says where a value between two points of a lattice goes.
type Rounding int

// The roundings. Down and Up give bounds, and index a pair of them.
const (
	Down Rounding = iota
	Up
	// Spread divides the mass between both neighbours so that the mean is kept.
	// Its error is of second order in the unit, but has no sure direction.
	Spread
)

// Opposite exchanges Down and Up.
func (r Rounding) Opposite() Rounding {
	if r == Spread {
		return r
	}
	return Up - r
}

// A Grid gives point k of a histogram the value Origin + k Unit.
type Grid struct {
	Origin, Unit float64
}

// Value returns the value of point k.
func (g Grid) Value(k int) float64 { return g.Origin + float64(k)*g.Unit }

// snap is the relative distance within which a value counts as lying on a point.
// It absorbs the rounding of a product such as 1.85 Mb/s x 40 ms.
const snap = 0x1p-46

// locate returns the point at or below a value, and how far the value lies
// toward the next, from 0 to 1.
func (g Grid) locate(value float64) (k int, fraction float64) {
	position := (value - g.Origin) / g.Unit
	slack := snap * (math.Abs(value) + math.Abs(g.Origin)) / g.Unit
	below := math.Floor(position + slack)
	fraction = position - below
	if fraction <= slack {
		fraction = 0
	}
	return int(below), fraction
}

// Round returns the point to which a value goes, rounding Down or Up.
func (g Grid) Round(value float64, r Rounding) int {
	k, fraction := g.locate(value)
	if fraction > 0 && r == Up {
		k++
	}
	return k
}

// A Builder rounds weighted values onto a grid.
type Builder struct {
	grid     Grid
	rounding Rounding
	built    Histogram
}

// NewBuilder returns a builder for values from least to greatest.
func NewBuilder(grid Grid, r Rounding, least, greatest float64) Builder {
	first, last := grid.Round(least, Down), grid.Round(greatest, Up)
	return Builder{grid, r, Histogram{first, make([]float64, last-first+1)}}
}

// Add gives mass to a value.
func (b *Builder) Add(value, mass float64) {
	k, fraction := b.grid.locate(value)
	at := b.built.Mass[k-b.built.First:]
	switch {
	case fraction == 0 || b.rounding == Down:
		at[0] += mass
	case b.rounding == Up:
		at[1] += mass
	default:
		at[0] += mass * (1 - fraction)
		at[1] += mass * fraction
	}
}

// Histogram returns what has been added.
func (b *Builder) Histogram() Histogram { return b.built.Trimmed() }

// Place returns the histogram of a single value with the given mass.
func (g Grid) Place(value, mass float64, r Rounding) Histogram {
	b := NewBuilder(g, r, value, value)
	b.Add(value, mass)
	return b.Histogram()
}

// Regrid moves h from one grid to another.
func (h Histogram) Regrid(from, to Grid, r Rounding) Histogram {
	if h.Empty() || from == to {
		return h
	}
	b := NewBuilder(to, r, from.Value(h.First), from.Value(h.Last()))
	if r == Spread {
		b.spreadEvenlySpaced(h.Mass, from.Value(h.First), from.Unit)
		return b.Histogram()
	}
	for i, mass := range h.Mass {
		if mass != 0 {
			b.Add(from.Value(h.First+i), mass)
		}
	}
	return b.Histogram()
}

// spreadEvenlySpaced is [Builder.Add] by [Spread] for masses at first, first + step and so on. It needs no division for each.
func (b *Builder) spreadEvenlySpaced(masses []float64, first, step float64) {
	built, stride := b.built.Mass, step/b.grid.Unit
	reach := max(math.Abs(first), math.Abs(first+step*float64(len(masses)-1)))
	slack := snap * (reach + math.Abs(b.grid.Origin)) / b.grid.Unit
	start, last := max(0, (first-b.grid.Origin)/b.grid.Unit-float64(b.built.First)), len(built)-1
	for i, mass := range masses {
		position := start + float64(i)*stride
		k := min(int(position+slack), last)
		if fraction := position - float64(k); fraction > slack && k < last {
			built[k+1] += mass * fraction
			mass *= 1 - fraction
		}
		built[k] += mass
	}
}

// Divisor returns the greatest unit of which a and b are whole multiples, to
// rounding. 0 is a multiple of any unit. It is NaN if either is, or if the unit
// would be less than a billionth of them.
func Divisor(a, b float64) float64 {
	a, b = math.Abs(a), math.Abs(b)
	if a == 0 || b == 0 {
		return a + b
	}
	greater, lesser := max(a, b), min(a, b)
	for x, y := greater, lesser; y > 1e-9*greater; x, y = y, math.Abs(math.Remainder(x, y)) {
		// Euclid's remainders gather rounding, so take the unit from the lesser value afresh.
		unit := lesser / math.Round(lesser/y)
		if (Grid{Unit: unit}).Holds(greater) {
			return unit
		}
	}
	return math.NaN()
}

// Holds reports whether a value lies on a point of the grid, to rounding.
func (g Grid) Holds(value float64) bool {
	_, fraction := g.locate(value)
	return fraction == 0
}
