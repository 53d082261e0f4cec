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

	deviation float64 // of a step, A - S
	span      float64 // of the steps
	drift     float64 // their mean
	exactUnit float64 // the greatest unit that rounds nothing; NaN if there is none
	maxLevels int     // that a chosen unit may give the buffer, or the steps
	shift     float64 // if above 0, the arrivals are not rounded, but moved by this and spread: see [search.straddling]
}

func newSearch(q Queue, o Options) *search {
	a, s := q.Arrivals.Summary(), q.Service.Summary()
	phases := a.Phases * s.Phases
	found := &search{
		Queue: q, Options: o,
		deviation: math.Sqrt(a.Variance + s.Variance),
		span:      a.Greatest - a.Least + s.Greatest - s.Least,
		drift:     a.Mean.Middle() - s.Mean.Middle(),
		maxLevels: max(256, int(float64(usualLevels(phases))*cmp.Or(o.Effort, 1))),
	}
	if o.Unit > 0 {
		found.maxLevels = maxFixedLevels / max(1, phases*phases/4)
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
		if s.span/s.Unit > float64(s.maxLevels) || math.Abs(s.drift)/s.Unit > 1<<40 {
			return nil, ErrTooFine
		}
		l, err := s.lattice(ctx, s.Unit)
		if err != nil {
			return nil, err
		}
		if l.depth(histogram.Down) > s.maxLevels {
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
		if s.Bins > 0 && next.Unit < s.span/float64(50*s.Bins) && next.Unit < s.deviation/256 {
			return next, nil // what is left is the reduction's
		}
		best, unit = next, s.finer(next.Unit, next.Width)
		if found, err := s.takeShortcut(ctx, best, unit); found != nil || err != nil {
			return found, err
		}
	}
}

// A shortcut gives a solution about as narrow as that of a unit, from fewer levels.
type shortcut func(ctx context.Context, unit float64) (*Solution, error)

// takeShortcut returns a solution that meets the precision, or nil if no shortcut leads to one.
func (s *search) takeShortcut(ctx context.Context, coarser *Solution, unit float64) (*Solution, error) {
	if !s.Shortcuts || s.Bins > 0 || s.Buffer == 0 || s.Arrivals.Summary().Rounded || !s.Service.Summary().Constant() {
		return nil, nil
	}
	own := *s
	solve := own.straddling(coarser, unit)
	if solve == nil {
		solve = own.tailoring(coarser, unit)
	}
	const maxTries, maxExcess = 3, 2 // a width that is further out was misjudged, and is left to the usual search
	for try := 0; solve != nil && try < maxTries; try++ {
		found, err := solve(ctx, unit)
		if err != nil {
			return nil, err
		}
		if found.Width <= s.Precision {
			found.byShortcut = true
			return found, nil
		}
		if !(found.Width <= maxExcess*s.Precision) {
			break
		}
		unit = s.finer(unit, found.Width)
	}
	return nil, nil
}

// solveOn solves with one unit for the lower bound and one for the upper.
func (s *search) solveOn(ctx context.Context, lower, upper float64) (*Solution, error) {
	l, err := s.lattices(ctx, [2]float64{histogram.Down: lower, histogram.Up: upper})
	if err != nil {
		return nil, err
	}
	return s.solve(ctx, l)
}

// finer returns the unit to try after one that gave some width, which is of first order in it.
func (s *search) finer(unit, width float64) float64 {
	if math.IsInf(width, 1) {
		return unit / 4
	}
	return unit / min(max(1.5, 1.15*width/s.Precision), 64)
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
	wait := found.wait(1)
	width := max(relative(found.MeanBacklog(), 1e-3*scale), relative(found.meanOverTime(), 1e-3*scale*wait.utilization[histogram.Down]))
	for _, p := range s.Tails {
		// Where the tail is level at just p, no unit can narrow the quantile.
		slack := min(s.Precision/10, 0.5)
		quantile := histogram.Interval{Lower: wait.Quantile(p * (1 - slack)).Lower, Upper: wait.Quantile(p * (1 + slack)).Upper}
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
