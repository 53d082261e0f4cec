package flow

import (
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
)

// affine is a flow with each volume multiplied, and then a constant added.
type affine struct {
	of            Flow
	factor, shift float64
}

// Scale multiplies every volume of f, as a share splitter does.
func Scale(f Flow, factor float64) Flow { return transform(f, factor, 0) }

func transform(f Flow, factor, shift float64) Flow {
	switch inner, nested := f.(affine); {
	case factor == 0:
		return Constant(shift)
	case factor == 1 && shift == 0:
		return f
	case nested:
		return affine{inner.of, inner.factor * factor, inner.shift*factor + shift}
	}
	return affine{f, factor, shift}
}

func (a affine) Summary() Summary {
	s := a.of.Summary()
	s.Least, s.Greatest = s.Least*a.factor+a.shift, s.Greatest*a.factor+a.shift
	s.Mean = s.Mean.Times(a.factor).Plus(histogram.Exactly(a.shift))
	s.Variance *= a.factor * a.factor
	s.Lattice *= a.factor
	return s
}

func (a affine) On(grid histogram.Grid, r histogram.Rounding) phased.Kernel {
	return a.of.On(histogram.Grid{Origin: (grid.Origin - a.shift) / a.factor, Unit: grid.Unit / a.factor}, r)
}

func (a affine) fit(queue Reference) Flow {
	queue.Rate, queue.Buffer = (queue.Rate-a.shift)/a.factor, queue.Buffer/a.factor
	return transform(Fit(a.of, queue), a.factor, a.shift)
}

// thinned is a flow whose batches are each kept with some probability.
type thinned struct {
	of   Flow
	keep float64
}

// Thin keeps each slot's batch with the given probability, as one output of a
// batch splitter does.
func Thin(f Flow, keep float64) Flow {
	if keep == 0 || keep >= 1 {
		return Scale(f, min(keep, 1))
	}
	return thinned{f, keep}
}

func (t thinned) Summary() Summary {
	s := t.of.Summary()
	s.Variance = t.keep*s.Variance + t.keep*(1-t.keep)*s.Mean.Upper*s.Mean.Upper
	s.Lattice = histogram.Divisor(s.Lattice, s.Least)
	s.Least, s.Greatest, s.Mean = min(s.Least, 0), max(s.Greatest, 0), s.Mean.Times(t.keep)
	return s
}

func (t thinned) On(grid histogram.Grid, r histogram.Rounding) phased.Kernel {
	return t.of.On(grid, r).Map(func(h histogram.Histogram) histogram.Histogram {
		return histogram.Sum(h.Scaled(t.keep), grid.Place(0, (1-t.keep)*h.Total(), r))
	})
}

func (t thinned) fit(queue Reference) Flow {
	queue.Rate, queue.Buffer, queue.Partial = queue.Rate/t.keep, queue.Buffer/t.keep, true
	return thinned{Fit(t.of, queue), t.keep}
}
