package toeplitz

import (
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/internal/vector"
)

// An iteration solves a system by restarted GMRES, preconditioned on the right
// (Saad and Schultz, "GMRES: a generalized minimal residual algorithm for solving
// nonsymmetric linear systems").
type iteration struct {
	*system
	stepMoments
	operator *circulant

	y        []float64
	exit     []float64
	exitFrom exitMethod
	reached  float64 // the relative error that solve last came to
	basis    [][]float64
	residual []float64
	scratch  []float64
}

// An exitMethod says how the exit vector was found.
type exitMethod int

const (
	nowhere exitMethod = iota
	guessed
	solved
)

func newIteration(s *system) *iteration {
	it := &iteration{system: s, stepMoments: s.stepMoments()}
	it.operator = newCirculant(s, it.stepMoments, s.Arena)
	it.y, it.exit, it.residual, it.scratch = it.Zeros(len(s.b)), it.Take(len(s.b)), it.Take(len(s.b)), it.Take(len(s.b))
	return it
}

// solve improves y until its error is about the given fraction of it, or until
// rounding stops the residual from falling, and bounds the error of each entry.
//
// I - T is an M-matrix, so (I - T)⁻¹ is non-negative: the error is at most the
// greatest residual times any vector with (I - T) exit >= 1.
func (it *iteration) solve(ctx context.Context, relative float64) (y, slack []float64) {
	// A guess is looser than a solution, so it is not used for the utmost accuracy.
	switch {
	case it.exitFrom == nowhere && relative > 0 && it.guessExit():
		it.exitFrom = guessed
	case it.exitFrom == nowhere, it.exitFrom == guessed && relative == 0:
		it.solveExit(ctx)
		it.exitFrom = solved
	}
	scale := vector.Greatest(it.b) / vector.Greatest(it.exit)
	it.reduce(ctx, it.y, it.b, relative*scale)
	it.reached = vector.Greatest(it.residual) / scale
	worst := vector.Greatest(it.residual) + it.operator.noise(it.y)
	if math.IsNaN(worst) {
		clear(it.y)
		worst = math.Inf(1)
	}
	vector.Scale(it.scratch, worst, it.exit)
	return it.y, it.scratch
}

// reduce improves x until every entry of b - (I - T) x is under the target, or stops
// falling. It leaves that residual, computed afresh, in it.residual.
func (it *iteration) reduce(ctx context.Context, x, b []float64, target float64) {
	const restarts = 12 // caps the work; stopping early only widens the bounds
	for round, before := 0, math.Inf(1); ; round++ {
		copy(it.residual, b)
		if slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) {
			it.operator.apply(it.scratch, x)
			vector.AddScaled(it.residual, -1, it.scratch)
		}
		norm := vector.Norm(it.residual)
		// Only the greatest entry enters the bound, and there is no use in going far below the noise.
		greatest := vector.Greatest(it.residual)
		settled := greatest <= max(target, it.operator.noise(x))
		if settled || !(norm < 0.9*before) || round == restarts || ctx.Err() != nil {
			return
		}
		// GMRES sees the Euclidean norm. Suppose that the residual keeps its shape.
		it.cycle(ctx, x, norm, max(target/greatest/4, 1e-14)*norm)
		before = norm
	}
}

// cycle adds to x the best correction from one Krylov space of it.residual.
func (it *iteration) cycle(ctx context.Context, x []float64, norm, target float64) {
	longest := min(max(16, (1<<24)/len(x)), 150) // a basis of 128 MB, where that is enough
	basisVector := func(k int) []float64 {
		if k == len(it.basis) {
			it.basis = append(it.basis, it.Take(len(x)))
		}
		return it.basis[k]
	}
	vector.Scale(basisVector(0), 1/norm, it.residual)

	var columns [][]float64 // of the Hessenberg matrix, made triangular by rotations
	var cosines, sines []float64
	g := []float64{norm}
	for k := 0; k < longest && math.Abs(g[k]) > target && ctx.Err() == nil; k++ {
		next := basisVector(k + 1)
		it.operator.precondition(it.scratch, it.basis[k])
		it.operator.apply(next, it.scratch)
		column := make([]float64, k+1)
		for i, v := range it.basis[:k+1] {
			column[i] = vector.Dot(v, next)
			vector.AddScaled(next, -column[i], v)
		}
		length := vector.Norm(next)
		vector.Scale(next, 1/length, next)

		for i := range k {
			column[i], column[i+1] = cosines[i]*column[i]+sines[i]*column[i+1], cosines[i]*column[i+1]-sines[i]*column[i]
		}
		diagonal := math.Hypot(column[k], length)
		cosines, sines = append(cosines, column[k]/diagonal), append(sines, length/diagonal)
		column[k] = diagonal
		columns = append(columns, column)
		g = append(g, -sines[k]*g[k])
		g[k] *= cosines[k]
	}

	clear(it.residual)
	for k, column := range slices.Backward(columns) {
		weight := g[k] / column[k]
		vector.AddScaled(g, -weight, column[:k])
		vector.AddScaled(it.residual, weight, it.basis[k])
	}
	it.operator.precondition(it.scratch, it.residual)
	vector.AddScaled(x, 1, it.scratch)
}
