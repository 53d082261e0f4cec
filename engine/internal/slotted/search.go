package slotted

import (
	"cmp"
	"context"
	"math"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
)

// A search looks for the coarsest unit that meets the precision.
type search struct {
	Queue
	Options

	deviation  float64 // of a step, A - S
	span       float64 // of the steps
	drift      float64 // their mean
	exactUnit  float64 // the greatest unit that rounds nothing; NaN if there is none
	mostLevels int     // that a chosen unit may give the buffer, or the steps
}

// mostFixedLevels limits the levels, times the square of the phases, when the
// model fixes the unit. It keeps a solve within a few gigabytes.
const mostFixedLevels = 1 << 22

// usualLevels limits the levels when the unit is chosen. The work of a level
// grows with the square of the phases; a fitted trace, with 16, is allowed more
// of it than others, as a short slot makes its buffer deep.
func usualLevels(phases int) int {
	square := phases * phases
	return max(1024, min(1<<19, max((1<<20)/square, min(1<<14, (1<<22)/square))))
}

func newSearch(q Queue, o Options) *search {
	a, s := q.Arrivals.Summary(), q.Service.Summary()
	phases := a.Phases * s.Phases
	found := &search{
		Queue: q, Options: o,
		deviation:  math.Sqrt(a.Variance + s.Variance),
		span:       a.Greatest - a.Least + s.Greatest - s.Least,
		drift:      a.Mean.Middle() - s.Mean.Middle(),
		mostLevels: max(256, int(float64(usualLevels(phases))*cmp.Or(o.Effort, 1))),
	}
	if o.Unit > 0 {
		found.mostLevels = mostFixedLevels / max(1, phases*phases/4)
	}
	origin := gridOrigin(q)
	for _, length := range []float64{a.Lattice, s.Lattice, a.Least - origin, s.Least - origin, q.Buffer} {
		if !math.IsInf(length, 1) {
			found.exactUnit = histogram.Divisor(found.exactUnit, length)
		}
	}
	return found
}

func (s *search) run(ctx context.Context) (*Solution, error) {
	if s.Unit > 0 {
		if s.span/s.Unit > float64(s.mostLevels) || math.Abs(s.drift)/s.Unit > 1<<40 {
			return nil, ErrTooFine
		}
		l, err := s.lattice(ctx, s.Unit)
		if err != nil {
			return nil, err
		}
		if l.depth(histogram.Down) > s.mostLevels {
			return nil, ErrTooFine
		}
		return s.solve(ctx, l)
	}

	var best *Solution
	for unit := s.firstUnit(); ; {
		l, err := s.affordable(ctx, unit)
		if err != nil {
			return nil, err
		}
		if best != nil && l.grid.Unit > 0.9*best.Unit {
			return s.settle(ctx, best)
		}
		next, err := s.solve(ctx, l)
		if err != nil || next.Width <= s.Precision || l.exact {
			return next, err
		}
		if best != nil && (s.Bins > 0 || s.Arrivals.Summary().Rounded) && !improves(best, next) {
			if next.Width < best.Width {
				best = next
			}
			return best, nil
		}
		// The width is of first order in the unit.
		if s.Bins > 0 && next.Unit < s.span/float64(50*s.Bins) && next.Unit < s.deviation/256 {
			return next, nil // what is left is the reduction's
		}
		best, unit = next, next.Unit/min(max(1.5, 1.15*next.Width/s.Precision), 64)
		if math.IsInf(next.Width, 1) {
			unit = next.Unit / 4
		}
	}
}

// settle is the last resort of an estimate whose finest lattice leaves it wide, as
// a buffer of hundreds of slots does. Roundings of one sign add up over so long a
// busy period, but those that keep the mean add under 0.1% to the variance. So the
// approximation becomes the arrivals spread onto the lattice, and that is solved.
func (s *search) settle(ctx context.Context, best *Solution) (*Solution, error) {
	arrivals := s.Arrivals.Summary()
	if !s.Rough || s.Bins > 0 || arrivals.Rounded || best.Width < 0.05 || best.Unit > arrivals.Deviation()/16 {
		return best, nil
	}
	grid := best.lattice.grid
	s.Arrivals = flow.Exactly(grid, s.Arrivals.On(grid, histogram.Spread))
	l, err := s.lattice(ctx, grid.Unit)
	if err != nil {
		return nil, err
	}
	return s.solve(ctx, l)
}

// improves reports whether a finer unit gained a third of what it should have.
// If not, the width comes from the input: a reduction, or roundings upstream.
func improves(before, after *Solution) bool {
	was, is := before.Width, after.Width
	if was > 1 { // the loss is too far from its limit to show a trend
		a, b := before.MeanBacklog(), after.MeanBacklog()
		was, is = a.Upper-a.Lower, b.Upper-b.Lower
	}
	return math.IsInf(was, 1) || was-is >= was*(1-after.Unit/before.Unit)/3
}

// firstUnit returns the exact unit if that is cheap, or else a coarse one.
func (s *search) firstUnit() float64 {
	extent := s.span
	if !math.IsInf(s.Buffer, 1) {
		extent = max(extent, s.Buffer)
	}
	if extent/s.exactUnit <= float64(s.mostLevels)/32 {
		return s.exactUnit
	}
	unit := min(s.deviation/16, max(math.Abs(s.drift)/8, s.deviation/256))
	if unit == 0 {
		unit = s.drift / 1024
	}
	if s.drift > 0 { // in overload the buffer is mostly full, however little the steps vary
		unit = max(unit, min(s.drift/2, s.Buffer/256))
	}
	if s.Buffer > 0 {
		unit = min(unit, s.Buffer/32)
	}
	return unit
}

// affordable returns the lattice nearest to a unit that is within the effort allowed.
func (s *search) affordable(ctx context.Context, unit float64) (*lattice, error) {
	finest := max(s.span/float64(s.mostLevels), math.Abs(s.drift)/(1<<40))
	if unit <= 2*s.exactUnit && s.exactUnit >= finest {
		if l, err := s.lattice(ctx, s.exactUnit); err != nil || l.depth(histogram.Up) <= s.mostLevels {
			return l, err
		}
	}
	unit = max(unit, finest)
	for try, round := 0, math.Ceil; ; try, round = try+1, math.Floor {
		unit = s.aligned(unit, finest, round)
		l, err := s.lattice(ctx, unit)
		if err != nil {
			return nil, err
		}
		depth := l.depth(histogram.Down)
		if depth <= s.mostLevels || try == 3 || depth == unlimited {
			return l, nil
		}
		unit *= 1.01 * float64(depth) / float64(s.mostLevels)
	}
}

// aligned returns a unit nearby that divides the buffer, which spares the solves for
// a rounded one. If it costs little, the unit also puts on the lattice the two volumes
// that are often common: an empty slot, and one at the rate upstream. round says
// whether the number of levels may rise or must fall.
func (s *search) aligned(unit, finest float64, round func(float64) float64) float64 {
	arrivals, buffer := s.Arrivals.Summary(), 0.0
	if s.Buffer >= finest && !math.IsInf(s.Buffer, 1) {
		buffer = s.Buffer
	}
	least, greatest := arrivals.Least-gridOrigin(s.Queue), arrivals.Greatest-gridOrigin(s.Queue)
	length, others := buffer, []float64{greatest, least}
	if arrivals.Phases > 1 && buffer > 4096*unit {
		// So deep a buffer can bear rounding better than a link just slower than the last.
		length, others = 0, append(others, buffer)
	}
	for _, other := range others {
		if common := histogram.Divisor(length, other); common >= 2*unit {
			length = common
		}
	}
	if length == 0 {
		return unit
	}
	return length / max(1, round(length/unit))
}

// width returns the greatest relative width among a solution's main figures,
// leaving out those that are too small to matter.
func (s *search) width(found *Solution) float64 {
	relative := func(i histogram.Interval, floor float64) float64 {
		if i.Upper <= i.Lower {
			return 0
		}
		return (i.Upper - i.Lower) / max(i.Lower, floor)
	}
	scale := min(s.deviation, s.Buffer)
	width := relative(found.MeanBacklog(), 1e-3*scale)
	for _, p := range s.Tails {
		// Where the tail is level at just p, no unit can narrow the quantile.
		slack := min(s.Precision/10, 0.5)
		quantile := histogram.Interval{Lower: found.Backlog.Quantile(p * (1 - slack)).Lower, Upper: found.Backlog.Quantile(p * (1 + slack)).Upper}
		width = max(width, relative(quantile.Within(0, s.Buffer), scale/10))
	}
	if loss := found.Loss; loss.Upper > s.LossFloor {
		// Loss is exponential in the rounding, so its logarithm predicts the next unit.
		if linear := relative(loss, 0); linear <= 2*s.Precision {
			width = max(width, linear)
		} else {
			width = max(width, 2*s.Precision, math.Log1p(linear))
		}
	}
	return width
}
