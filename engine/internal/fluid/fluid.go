// Package fluid solves a queue whose input rate follows a Markov chain, such as that
// of some on-off sources (Anick, Mitra and Sondhi, "Stochastic theory of a
// data-handling system with multiple sources").
package fluid

import (
	"context"
	"errors"
	"math"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
)

// A Queue drains at a constant Rate, and loses what its Buffer cannot hold.
type Queue struct {
	Sources markov.OnOff
	Rate    float64
	Buffer  float64 // infinite if unlimited
}

// A Solution is the steady state of a queue, over time.
type Solution struct {
	Loss        float64 // lost over offered
	Empty, Full float64
	MeanBacklog float64
	RateAtLoss  float64 // the harmonic mean of the input rate, over what is lost
	Backlog     histogram.Continuous
}

// ErrUnstable says that a queue has no steady state.
var ErrUnstable = errors.New("the load is 1 or more and the buffer is unlimited")

// Solve finds the steady state of a queue. For n sources it takes time of order
// n² if the buffer is unlimited, and n³ at most if not.
func Solve(ctx context.Context, q Queue) (*Solution, error) {
	unlimited := math.IsInf(q.Buffer, 1)
	switch {
	case float64(q.Sources.Count) <= q.Rate/q.Sources.Peak:
		return neverQueues(q.Buffer), nil
	case unlimited && q.Sources.Rate() >= q.Rate*(1-1e-12):
		return nil, ErrUnstable
	case unlimited:
		return solveUnlimited(ctx, q)
	}
	return solveFinite(ctx, q)
}

func neverQueues(buffer float64) *Solution {
	s := &Solution{Empty: 1, Backlog: histogram.Continuous{Exceeds: func(float64) float64 { return 0 }, Typical: 1}}
	if buffer == 0 {
		s.Full = 1
	}
	return s
}
