package toeplitz

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/internal/stationary"
	"github.com/qnet/qnet/internal/vector"
)

// The exit vector has (I - T) exit >= 1, and so bounds the mean number of steps in
// which the tilted walk leaves the levels.

// guessExit tries a formula for it.exit, and reports whether that checks out.
func (it *iteration) guessExit() bool {
	if !it.waldExit(it.exit) {
		return false
	}
	it.operator.apply(it.scratch, it.exit)
	least := vector.Least(it.scratch) - it.operator.noise(it.exit)
	vector.Scale(it.exit, 1/least, it.exit)
	return least > 0.25
}

// solveExit solves for it.exit, which is infinite if that fails.
func (it *iteration) solveExit(ctx context.Context) {
	ones := it.Take(len(it.b))
	for i := range ones {
		ones[i] = 1
	}
	clear(it.exit)
	it.reduce(ctx, it.exit, ones, 0.5)
	if least := 1 - vector.Greatest(it.residual) - it.operator.noise(it.exit); least > 0 {
		vector.Scale(it.exit, 1/least, it.exit)
	} else {
		vector.Scale(it.exit, math.Inf(1), ones)
	}
}

// waldExit follows Wald's identity: the walk takes the distance to the barrier
// ahead, with its overshoot and the bias of its phase, over its drift. It reports
// false where diffusion would end the walk much sooner.
func (it *iteration) waldExit(exit []float64) bool {
	m, drift, bias := it.phases, it.drift, it.bias
	first, last, _ := histogram.Span(it.diagonals...)
	if !(math.Abs(drift)*float64(it.levels) > it.square/16) {
		return false
	}
	// The unknown at x leans on those at x - d, so a positive drift leads to level 0.
	margin := float64(max(-first, last)) + vector.Greatest(bias)
	rise := it.residual[:it.levels] // the chance of leaving by the top instead, at the least
	vector.Exponentials(rise, -it.rate*(float64(it.levels-1)+margin), it.rate)
	for j := range m {
		start := 1 + margin - bias[j]
		if drift < 0 {
			start = -float64(it.levels) - margin - bias[j]
		}
		steps, perLevel := exit[j*it.levels:][:it.levels], 1/drift
		for x := range steps {
			steps[x] = (start + float64(x)) * perLevel
		}
		if drift > 0 && it.rate > 0 { // a solution of the homogeneous equations, so it may be taken off
			vector.AddScaled(exit[j*it.levels:], -it.flat[j]*(float64(it.levels)+margin-2*vector.Greatest(bias))/drift, rise)
		}
	}
	return true
}

// A stepMoments describes the steps of the tilted walk.
type stepMoments struct {
	drift, square float64   // the mean of a step, and of its square
	bias          []float64 // by phase: how far the steps to come exceed the drift
}

func (s *system) stepMoments() stepMoments {
	m := s.phases
	moves, steps, squares := mat.NewDense(m, m, nil), make([]float64, m), make([]float64, m)
	for j := range m {
		row := moves.RawRowView(j)
		for i, h := range s.diagonals[j*m:][:m] {
			total, first, second := h.Moments(0)
			row[i], steps[j], squares[j] = total, steps[j]+first, squares[j]+second
		}
		total := max(vector.Sum(row), 1e-300)
		vector.Scale(row, 1/total, row)
		steps[j], squares[j] = steps[j]/total, squares[j]/total
	}
	if m == 1 {
		return stepMoments{steps[0], squares[0], []float64{0}}
	}
	pi := stationary.Law(moves)
	return stepMoments{vector.Dot(pi, steps), vector.Dot(pi, squares), markov.Bias(moves, pi, steps)}
}
