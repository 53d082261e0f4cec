package slotted

import (
	"context"
	"math"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/internal/vector"
)

// A law of few points lies, by chance, just above the points of some coarse lattices and just
// below those of others. With one of each kind its bounds are as close as on a far finer lattice.

// tailoring returns that shortcut, or nil if it would not gain. coarser is a solution of the same queue.
func (s *search) tailoring(coarser *Solution, unit float64) shortcut {
	const maxPoints, fewestLevels = 16, 512 // the second keeps the curves smooth
	volumes, probabilities := flow.Points(s.Arrivals)
	heaviest, levels := coarser.lattice.corners[histogram.Up][histogram.Up], s.Buffer/unit
	if volumes == nil || len(volumes) > maxPoints || unit <= 2*s.exactUnit || heaviest.walk.Depth() < heaviest.buffer ||
		levels < 2*fewestLevels || max(levels, s.span/unit) > float64(s.maxLevels) {
		return nil
	}
	// The backlog leans on each step by its probability, and the loss by its probability on the way to an overflow.
	steps, tilted := make([]float64, len(volumes)), make([]float64, len(volumes))
	for i, volume := range volumes {
		step := volume - s.Service.Summary().Least
		steps[i], tilted[i] = step/s.Buffer, probabilities[i]*math.Exp(heaviest.walk.Decay()*min(step, s.Buffer)/coarser.Unit)
	}
	vector.Scale(tilted, 1/vector.Sum(tilted), tilted)

	// fit returns the coarsest unit that divides the buffer, and on average rounds no further than another does.
	fit := func(unit, sign float64) float64 {
		for n := float64(fewestLevels); ; n++ {
			var usual, atLoss float64
			for i, step := range steps {
				rounding := sign*step*n - math.Floor(sign*step*n)
				usual, atLoss = usual+probabilities[i]*rounding, atLoss+tilted[i]*rounding
			}
			if limit := n * unit / s.Buffer / 2; usual <= limit && atLoss <= limit || limit > 1 {
				return s.Buffer / n
			}
		}
	}
	return func(ctx context.Context, unit float64) (*Solution, error) {
		return s.solveOn(ctx, fit(unit, 1), fit(unit, -1))
	}
}
