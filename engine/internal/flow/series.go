package flow

import (
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
)

// A Series is a flow known slot by slot: a trace, or what became of one. Until
// it is fitted its slots count as independent.
type Series struct {
	volumes []float64
	summary Summary
	memory  bool
}

// Measured returns the flow of a trace. With memory, [Fit] will give it phases.
func Measured(volumes []float64, memory bool) *Series {
	return &Series{volumes, describe(volumes, nil), memory}
}

// Summary implements [Flow].
func (s *Series) Summary() Summary { return s.summary }

// On implements [Flow].
func (s *Series) On(grid histogram.Grid, r histogram.Rounding) phased.Kernel {
	b := histogram.NewBuilder(grid, r, s.summary.Least, s.summary.Greatest)
	for _, volume := range s.volumes {
		b.Add(volume, 1)
	}
	return phased.Independent(b.Histogram().Scaled(1 / float64(len(s.volumes))))
}
