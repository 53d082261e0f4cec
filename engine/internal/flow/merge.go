package flow

import (
	"math"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
)

// sum is the merge of some copies of each of several independent flows.
type sum struct {
	parts   []Flow
	copies  int
	summary Summary
	queue   *Reference // that it feeds; nil until fitted
}

// Merge adds independent flows.
func Merge(flows ...Flow) Flow {
	var parts []Flow
	steady := 0.0
	for _, f := range flows {
		if s := f.Summary(); s.Constant() {
			steady += s.Least
		} else {
			parts = append(parts, f)
		}
	}
	if len(parts) == 0 {
		return Constant(steady)
	}
	return transform(newSum(parts, 1), 1, steady)
}

// Copies adds n independent copies of a flow.
func Copies(f Flow, n int) Flow {
	if f.Summary().Constant() {
		return Scale(f, float64(n))
	}
	return newSum([]Flow{f}, n)
}

func newSum(parts []Flow, copies int) Flow {
	if len(parts) == 1 && copies == 1 {
		return parts[0]
	}
	total, n := Summary{Phases: 1}, float64(copies)
	for _, part := range parts {
		s := part.Summary()
		total.Least += n * s.Least
		total.Greatest += n * s.Greatest
		total.Mean = total.Mean.Plus(s.Mean.Times(n))
		total.Variance += n * s.Variance
		total.Lattice = histogram.Divisor(total.Lattice, s.Lattice)
		total.Phases = int(min(MaxPhases, float64(total.Phases)*math.Pow(float64(s.Phases), n)))
		total.Rounded = total.Rounded || s.Rounded
	}
	return &sum{parts, copies, total, nil}
}

func (s *sum) Summary() Summary { return s.summary }

func (s *sum) terms() float64 { return float64(len(s.parts) * s.copies) }

// On rounds the parts to a finer unit than the grid's, as their roundings add up.
func (s *sum) On(grid histogram.Grid, r histogram.Rounding) phased.Kernel {
	// The finest unit that keeps the kernel to 2^18 points over all its entries.
	affordable := (s.summary.Greatest - s.summary.Least) * float64(s.summary.Phases*s.summary.Phases) / (1 << 18)
	unit := grid.Unit / math.Floor(max(1, min(s.terms(), grid.Unit/affordable)))
	if s.summary.Lattice >= unit {
		unit = s.summary.Lattice
	}
	return s.add(unit, r).Regrid(histogram.Grid{Origin: s.summary.Greatest, Unit: unit}, grid, r)
}

// add returns the sum on the grid whose origin is its greatest volume. Each part
// is anchored likewise, as the departures of a queue have an atom there.
func (s *sum) add(unit float64, r histogram.Rounding) phased.Kernel {
	kernels := make([]phased.Kernel, len(s.parts))
	for i, part := range s.parts {
		kernels[i] = part.On(histogram.Grid{Origin: part.Summary().Greatest, Unit: unit}, r)
	}
	focus := s.focus(kernels, unit)
	merge := func(a, b phased.Kernel) phased.Kernel { return phased.Merge(a, b, MaxPhases, focus, r) }
	var tree func([]phased.Kernel) phased.Kernel // balanced, so that no part is lumped often
	tree = func(parts []phased.Kernel) phased.Kernel {
		if len(parts) == 1 {
			return parts[0]
		}
		return merge(tree(parts[:len(parts)/2]), tree(parts[len(parts)/2:]))
	}
	return histogram.Repeat(tree(kernels), s.copies, merge)
}

// focus returns what lumping must preserve for the queue that the sum feeds. Each
// part is given as in add, on a grid whose origin is its greatest volume.
func (s *sum) focus(parts []phased.Kernel, unit float64) phased.Focus {
	if s.queue == nil || s.summary.Phases == 1 {
		return phased.Focus{Horizon: math.Inf(1)}
	}
	// Loss comes from rises that are several times quicker than the buffer drains.
	spare, deviation := s.queue.Rate-s.summary.Mean.Middle(), s.summary.Deviation()
	focus := phased.Focus{Horizon: 1 + s.queue.Buffer/max(math.Abs(spare), deviation/100)/8}
	if spare > deviation/100 && s.queue.Rate < s.summary.Greatest {
		focus.Decay = phased.Decay(parts, s.copies, (s.queue.Rate-s.summary.Greatest)/unit, deviation/unit)
	}
	return focus
}

// fit gives each part the share of the queue's spare rate and buffer that it has
// of the deviation.
func (s *sum) fit(queue Reference) Flow {
	parts := make([]Flow, len(s.parts))
	for i, part := range s.parts {
		summary := part.Summary()
		share := summary.Deviation() / s.summary.Deviation()
		rate := summary.Mean.Middle() + share*(queue.Rate-s.summary.Mean.Middle())
		parts[i] = Fit(part, Reference{Rate: rate, Buffer: share * queue.Buffer, Partial: true, Phases: min(queue.Phases, MaxPhases)})
	}
	fitted := newSum(parts, s.copies).(*sum)
	fitted.queue = &queue
	return fitted
}

// Settle works out the merges within an estimate once, by [histogram.Spread].
//
// Rounding every part down and up would open a gap of one unit for each: n units
// in the mean against √n in the deviation, and as much again at every tier of a
// tree. Spreading keeps the mean, and adds about 0.1% to the variance.
func Settle(f Flow) Flow {
	switch f := f.(type) {
	case affine:
		return transform(Settle(f.of), f.factor, f.shift)
	case thinned:
		return thinned{Settle(f.of), f.keep}
	case *sum:
		unit := f.summary.Deviation() / (12 * math.Sqrt(f.terms()))
		for _, part := range f.parts {
			s := part.Summary()
			unit = max(unit, (s.Greatest-s.Least)/4096)
		}
		return Exactly(histogram.Grid{Origin: f.summary.Greatest, Unit: unit}, f.add(unit, histogram.Spread))
	}
	return f
}
