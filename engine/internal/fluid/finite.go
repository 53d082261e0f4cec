package fluid

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/internal/stationary"
	"github.com/qnet/qnet/internal/vector"
)

// A Chain is an input that has one rate in each state of an irreducible Markov chain.
type Chain struct {
	Generator *mat.Dense
	Rates     []float64
}

// Plus returns the sum of two independent inputs.
func (c Chain) Plus(other Chain) Chain {
	sum := Chain{Generator: markov.KroneckerSum(c.Generator, other.Generator)}
	for _, rate := range c.Rates {
		for _, more := range other.Rates {
			sum.Rates = append(sum.Rates, rate+more)
		}
	}
	return sum
}

// SolveChain finds the steady state of a queue with a finite buffer.
//
// It builds the whole buffer by doubling a thin layer, and then solves the chain
// that is seen only while the buffer is empty or full. Unlike a sum of
// eigenvectors this subtracts nothing, so it holds at any load and for any loss.
func SolveChain(ctx context.Context, input Chain, rate, buffer float64) (*Solution, error) {
	return solveChain(ctx, input, rate, buffer, fine)
}

// EstimateChain is [SolveChain] to about three digits, in under half the time.
func EstimateChain(ctx context.Context, input Chain, rate, buffer float64) (*Solution, error) {
	return solveChain(ctx, input, rate, buffer, coarse)
}

// A resolution says how thin the first layer is: it has at most 2^-changes changes of phase, which
// gives an error of about the square of that, and is at most 2^-halvings of the buffer.
type resolution struct{ changes, halvings int }

var fine, coarse = resolution{18, 20}, resolution{4, 7}

func solveChain(ctx context.Context, input Chain, rate, buffer float64, g resolution) (*Solution, error) {
	drifts, falling, still, rising := byDrift(input.Rates, rate)
	switch {
	case len(rising) == 0:
		return neverQueues(buffer), nil
	case len(falling) == 0:
		return alwaysFull(input, drifts, buffer), nil
	}
	moving, f := slices.Concat(falling, rising), len(falling)
	rates, pace := perHeight(input.Generator, drifts, moving, still)
	interior, err := buildLayer(ctx, buffer, f, rates, pace, g)
	if err != nil {
		return nil, err
	}

	// The boundary chain has the states in which the buffer can stay empty, and then
	// those in which it can stay full. Any other move takes it into the interior.
	boundary, firstFull := slices.Concat(falling, still, still, rising), f+len(still)
	moves := mat.NewDense(len(boundary), len(boundary), nil)
	entering := mat.NewDense(len(boundary), len(moving), nil)
	for a, i := range boundary {
		for b, j := range boundary {
			if (a < firstFull) == (b < firstFull) {
				moves.Set(a, b, input.Generator.At(i, j))
			}
		}
		for b, j := range moving {
			if (a < firstFull) == (b >= f) {
				entering.Set(a, b, input.Generator.At(i, j))
			}
		}
		row, exits := moves.RawRowView(a), markov.Step(entering.RawRowView(a), interior.exit)
		vector.AddScaled(row, 1, exits[:f])
		vector.AddScaled(row[firstFull+len(still):], 1, exits[f:])
	}
	pi := stationary.Law(moves)
	entries := markov.Step(pi, entering)
	total := 1 + vector.Dot(entries, interior.time)

	s := &Solution{Empty: vector.Sum(pi[:firstFull]) / total}
	full := make([]float64, len(drifts))
	for a, i := range boundary[firstFull:] {
		full[i] = pi[firstFull+a] / total
	}
	s.setLoss(input, drifts, full)
	s.MeanBacklog = vector.Dot(entries, interior.moment)/total + s.Full*buffer
	s.Backlog = histogram.Continuous{Typical: max(buffer, math.SmallestNonzeroFloat64), Exceeds: func(x float64) float64 {
		if x >= buffer {
			return 0
		}
		return s.Full + interior.timeAbove(x, entries)/total
	}}
	if buffer == 0 {
		s.Empty, s.Full = 1, 1
	}
	return s, nil
}

// byDrift returns how fast the backlog moves in each state, and the states by its direction.
func byDrift(inputs []float64, rate float64) (drifts []float64, falling, still, rising []int) {
	drifts = make([]float64, len(inputs))
	for i, input := range inputs {
		switch drift := input - rate; {
		case drift == 0:
			still = append(still, i)
		case drift < 0:
			drifts[i], falling = drift, append(falling, i)
		default:
			drifts[i], rising = drift, append(rising, i)
		}
	}
	return drifts, falling, still, rising
}

// setLoss takes the probability of being full in each state.
func (s *Solution) setLoss(input Chain, drifts, full []float64) {
	lost, overRate := vector.Dot(full, drifts), 0.0
	for i, p := range full {
		if p > 0 {
			overRate += p * drifts[i] / input.Rates[i]
		}
	}
	s.Full, s.Loss = vector.Sum(full), lost/vector.Dot(stationary.Law(input.Generator), input.Rates)
	if overRate > 0 {
		s.RateAtLoss = lost / overRate
	}
}

// alwaysFull returns the solution for an input that is never under the link's rate.
func alwaysFull(input Chain, drifts []float64, buffer float64) *Solution {
	s := &Solution{MeanBacklog: buffer, Backlog: histogram.Continuous{Typical: max(buffer, 1), Exceeds: func(x float64) float64 {
		if x >= buffer {
			return 0
		}
		return 1
	}}}
	s.setLoss(input, drifts, stationary.Law(input.Generator))
	return s
}

// perHeight returns the changes of phase, and the time that passes, while the
// backlog moves by one unit. Phases in which it stands still are left out: the
// chain passes through them at once, and their time goes to the phase before.
func perHeight(generator *mat.Dense, drifts []float64, moving, still []int) (rates *mat.Dense, pace []float64) {
	between := func(from, to []int) *mat.Dense {
		part := mat.NewDense(len(from), len(to), nil)
		for a, i := range from {
			for b, j := range to {
				part.Set(a, b, generator.At(i, j))
			}
		}
		return part
	}
	rates, pace = between(moving, moving), make([]float64, len(moving))
	if len(still) > 0 {
		resuming := between(still, moving)
		paused := markov.Product(between(moving, still), markov.Fundamental(between(still, still), markov.RowSums(resuming)))
		markov.AddProduct(rates, paused, resuming)
		pace = markov.RowSums(paused)
	}
	for a, i := range moving {
		speed := math.Abs(drifts[i])
		pace[a] = (1 + pace[a]) / speed
		vector.Scale(rates.RawRowView(a), 1/speed, rates.RawRowView(a))
	}
	return rates, pace
}

// buildLayer returns the layer of a given width.
func buildLayer(ctx context.Context, width float64, falling int, rates *mat.Dense, pace []float64, g resolution) (*layer, error) {
	if changes := width * markov.Fastest(rates); !(changes <= math.MaxFloat64/(1<<32)) {
		return nil, fmt.Errorf("internal error: a fluid changes phase %g times in one buffer", changes)
	}
	doublings := 0
	if width > 0 {
		doublings = max(g.halvings, math.Ilogb(math.Ldexp(width*markov.Fastest(rates), g.changes))+1)
	}
	l := thinLayer(math.Ldexp(width, -doublings), falling, rates, pace)
	for range doublings {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		l = l.doubled()
		l.half.exit = nil // half the memory, and only the whole is entered from outside
	}
	return l, nil
}
