// Package toeplitz finds the stationary law of the walk X' = min(B, max(0, X + D)).
//
// With K_ij(d) the probability of step d and next phase j from phase i, the tail
// G_j(x) = P(X >= x, phase j) satisfies, for x = 1..B,
//
//	G_j(x) = sum over i and d of K_ij(d) G_i(x - d),
//
// where G_i is the probability of phase i at and below 0, and 0 above B. That is
// a block Toeplitz system (I - T) G = b with T and b non-negative. A small one
// is solved by Levinson's recursion, and a large one by GMRES on fast products.
// Either way the answer is a pair of bounds that allow for the numerical error.
package toeplitz

import (
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
	"github.com/qnet/qnet/internal/vector"
)

// Unlimited is the buffer of a walk without an upper barrier.
const Unlimited = math.MaxInt / 4

// A Walk is a queue on a lattice.
type Walk struct {
	steps  phased.Kernel // clamped to -Buffer..Buffer, which leaves the walk as it is
	pi     []float64
	buffer int
	tilt
}

// NewWalk prepares the walk with the given steps on 0..buffer.
func NewWalk(steps phased.Kernel, buffer int) *Walk {
	w := &Walk{pi: steps.Stationary(), buffer: buffer}
	w.steps = steps.Map(func(h histogram.Histogram) histogram.Histogram { return h.Clamped(-buffer, buffer) })
	w.tilt = findTilt(w.steps, w.pi)
	return w
}

// Depth returns how many levels hold all but about 1e-16 of the probability. It
// is the whole buffer unless that is more than twice as many.
func (w *Walk) Depth() int {
	if _, last := w.steps.Span(); last <= 0 {
		return 0
	}
	if depth := (37 + math.Log(w.spread(w.pi))) / w.rate; w.rate > 0 && 2*depth < float64(w.buffer) {
		return int(depth) + 1
	}
	return w.buffer
}

// Decay returns the rate at which the logarithm of the tail falls with each level, or 0 if the walk does not drift down.
func (w *Walk) Decay() float64 { return w.rate }

// Accuracy says how much numerical error a caller will accept in a probability.
type Accuracy struct {
	Relative, Absolute float64
}

// A Solution bounds the tail of a walk.
type Solution struct {
	Phase []float64 // the probability of each phase

	// Tails[j] bounds P(X > k, phase j). A lower bound ends with the levels that
	// were solved; an upper bound goes on geometrically if the buffer does.
	Tails []histogram.Band
}

// Solve solves the lowest levels of the walk, and bounds the rest by the tilt.
// It fails only if the context is cancelled.
func (w *Walk) Solve(ctx context.Context, levels int, want Accuracy) (Solution, error) {
	_, last := w.steps.Span()
	levels = min(levels, w.buffer)
	if last <= 0 {
		empty := histogram.Tail{Step: 1}
		return Solution{w.pi, slices.Repeat([]histogram.Band{{empty, empty}}, len(w.pi))}, nil
	}
	var memory vector.Arena
	defer memory.Release()
	s := w.system(max(levels, 1), &memory)
	work := math.Pow(float64(s.phases), 3) * float64(s.levels) * float64(s.levels+256) // a short vector costs as one of 256
	if work <= directWork && want.Relative < 1e-9 {
		if y, slack, ok := s.levinson(ctx); ok {
			return w.untilt(y, slack), nil
		}
	}

	iteration := newIteration(s)
	solution := w.untilt(iteration.solve(ctx, want.Relative))
	// The first aim assumed that the tilted tail is level. Aim lower by what it missed, then as low as can be.
	for _, margin := range []float64{0.25, 0} {
		if excess := solution.excess(want); excess > 1 {
			solution = w.untilt(iteration.solve(ctx, margin*iteration.reached/excess))
		}
	}
	// What is left is a tail that the tilt cannot level, as behind a rare and
	// very large batch, or a walk that takes very long to reach a barrier.
	rough := Accuracy{max(1e-3, 10*want.Relative), want.Absolute}
	const nearMiss = 4 // is not worth a slow polish
	if excess := solution.excess(want); excess > 1 && work <= 8*directWork || excess > nearMiss && work <= fallbackWork || solution.excess(rough) > 1 && work <= lastResortWork {
		if y, slack, ok := s.levinson(ctx); ok {
			solution = w.untilt(y, slack)
		}
	}
	return solution, ctx.Err()
}

// The greatest work, about phases³ x levels², for which Levinson's recursion is the first
// choice for many digits, polishes an answer, or rescues one.
const directWork, fallbackWork, lastResortWork = 1 << 19, 1 << 28, 1 << 33

// untilt turns a solution of the tilted system, with a bound on the error of
// each entry, into bounds on the tail.
func (w *Walk) untilt(y, slack []float64) Solution {
	levels := len(y) / len(w.pi)
	var memory vector.Arena
	defer memory.Release()
	decay := memory.Take(levels + 1)
	vector.Exponentials(decay, -w.rate, -w.rate)

	// Raising the barrier from the levels to the buffer lifts the tail by no more
	// than the greatest value that it takes above them, as π is harmonic.
	lift, ratio := 0.0, 0.0
	if levels < w.buffer {
		lift, ratio = w.spread(w.pi)*decay[levels], math.Exp(-w.rate)
	}
	solution := Solution{Phase: w.pi, Tails: make([]histogram.Band, len(w.pi))}
	for j, pi := range w.pi {
		y, slack := y[j*levels:][:levels], slack[j*levels:][:levels]
		lower, upper := make([]float64, levels), make([]float64, levels, levels+1)
		floor, ceiling, scale := 0.0, pi, w.scale[j]
		for x := levels - 1; x >= 0; x-- {
			if g := (y[x] - slack[x]) * decay[x] * scale; g > floor {
				floor = g
			}
			lower[x] = floor
		}
		for x := range levels {
			if g := (y[x]+slack[x])*decay[x]*scale + lift*pi; g < ceiling {
				ceiling = g
			}
			if g := decay[x] * scale; g < ceiling {
				ceiling = g
			}
			upper[x] = ceiling
			if lower[x] > ceiling {
				lower[x] = ceiling
			}
		}
		if ratio > 0 {
			upper = append(upper, decay[levels]*scale)
		}
		solution.Tails[j] = histogram.Band{{Step: 1, Above: lower}, {Step: 1, Above: upper, Ratio: ratio}}
	}
	return solution
}

// excess returns the numerical error, as a multiple of what is accepted, in the
// probabilities of a backlog and of a full buffer and in the mean.
func (s Solution) excess(want Accuracy) float64 {
	var figures [3]histogram.Interval
	for _, band := range s.Tails {
		lower, upper := band[histogram.Down].Above, band[histogram.Up].Above
		figures[0] = figures[0].Plus(histogram.Interval{Lower: lower[0], Upper: upper[0]})
		figures[1] = figures[1].Plus(histogram.Interval{Lower: vector.Sum(lower), Upper: vector.Sum(upper[:len(lower)])})
		last := len(lower) - 1
		if band[histogram.Up].Ratio == 0 {
			figures[2] = figures[2].Plus(histogram.Interval{Lower: lower[last], Upper: upper[last]})
		} else {
			want.Absolute = max(want.Absolute, 4*float64(len(s.Tails)*len(lower))*upper[last+1])
		}
	}
	worst := 0.0
	for _, f := range figures {
		worst = max(worst, (f.Upper-f.Lower)/(want.Relative*f.Upper+want.Absolute+1e-300))
	}
	return worst
}
