package slotted

import (
	"context"
	"math"

	"github.com/qnet/qnet/engine/internal/histogram"
)

// Rounding to a fine unit moves the arrivals down or up by half of it on average, and
// does little else. So an estimate can have the interval of that unit from a far coarser
// lattice: its arrivals are moved by so much each way, and spread with their mean kept.

// straddling returns that shortcut, or nil if it would not gain. coarser is a solution of the same queue.
func (s *search) straddling(coarser *Solution, unit float64) shortcut {
	if !s.Rough {
		return nil
	}
	// Where the tail falls at a rate θ, spreading onto u acts as a rise of θu²/12. That is kept to a sixteenth of the unit.
	decay := max(coarser.lattice.corners[histogram.Down][histogram.Down].walk.Decay()/coarser.Unit, 1/s.deviation)
	steepest := s.Arrivals.Summary().Greatest - s.Service.Summary().Least
	coarse := min(math.Sqrt(0.75*unit/decay), s.deviation/24, s.Buffer/64, steepest/16)
	if coarse < 2*unit || max(s.span, float64(coarser.lattice.depth(histogram.Up))*coarser.Unit)/coarse > float64(s.maxLevels) {
		return nil
	}
	if !math.IsInf(s.Buffer, 1) {
		coarse = s.Buffer / math.Ceil(s.Buffer/coarse)
	}
	return func(ctx context.Context, unit float64) (*Solution, error) {
		s.shift = unit / 2
		found, err := s.solveOn(ctx, coarse, coarse)
		if err == nil {
			found.Full = found.Full.Times(found.lattice.corners[histogram.Up][histogram.Up].trulyFull())
		}
		return found, err
	}
}

// trulyFull returns the share of the top level that stands for a full buffer. Spreading
// also puts there what is within half a unit of it, which the level below tells.
func (c *corner) trulyFull() float64 {
	tail := c.backlog(histogram.Up)
	if top := tail.At(c.buffer - 1); top > 0 {
		return math.Sqrt(top / tail.At(c.buffer-2))
	}
	return 1
}
