package toeplitz

import (
	"math"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/internal/vector"
)

// A system is y = T y + b in the tilted unknowns y_j(x) = G_j(x) exp(tx) / v_j.
// A vector holds the levels of one phase after those of another.
type system struct {
	*vector.Arena
	phases, levels int

	// diagonals[j phases + i] has, at d, the weight of y_i(x - d) in y_j(x).
	diagonals []histogram.Histogram
	b         []float64

	// A constant G is flat[j] exp(rate x) in these unknowns.
	rate float64
	flat []float64
}

func (w *Walk) system(levels int, memory *vector.Arena) *system {
	m := w.steps.Phases
	s := &system{memory, m, levels, make([]histogram.Histogram, m*m), memory.Zeros(m * levels), w.rate, make([]float64, m)}
	first, last := w.steps.Span()
	powers := memory.Take(max(last, 0) - min(first, 0) + 1)
	vector.Exponentials(powers, w.rate*float64(min(first, 0)), w.rate)
	powers0 := -min(first, 0) // the index of step 0

	for j := range m {
		// Each equation is divided by 1 - K_jj(0), found without subtracting.
		moving := 0.0
		for k := range m {
			h := w.steps.At(j, k)
			if k == j {
				moving += h.Between(h.First, -1).Total() + h.Between(1, h.Last()).Total()
			} else {
				moving += h.Total()
			}
		}
		divisor := w.scale[j] * max(moving, math.SmallestNonzeroFloat64)
		s.flat[j] = w.pi[j] / w.scale[j]
		b := s.b[j*levels:][:levels]
		for i := range m {
			h := w.steps.At(i, j)
			atLeast := h.Between(levels+1, h.Last()).Total()
			for x := min(levels, h.Last()); x >= 1 && !h.Empty(); x-- {
				if x >= h.First {
					atLeast += h.Mass[x-h.First]
				}
				b[x-1] += atLeast * powers[powers0+x] * (w.pi[i] / divisor)
			}

			within := h.Between(1-levels, levels-1)
			if within.Empty() {
				continue
			}
			diagonal := histogram.Histogram{First: within.First, Mass: memory.Take(len(within.Mass))}
			factor, growth := w.scale[i]/divisor, powers[powers0+within.First:]
			for k, mass := range within.Mass {
				diagonal.Mass[k] = factor * mass * growth[k]
			}
			if stay := diagonal.Between(0, 0); i == j && !stay.Empty() {
				stay.Mass[0] = 0
			}
			s.diagonals[j*m+i] = diagonal
		}
	}
	return s
}
