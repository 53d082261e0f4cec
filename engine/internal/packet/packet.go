// Package packet solves the queue MAP/G/1/b: Markovian arrivals, any law of
// service, and room for b packets, the one in service included.
//
// It gives the figures of Chydzinski, "Buffer overflow period in a MAP queue",
// and, as a phase-type renewal process is a MAP, those of Brandwajn and Begin's
// Ph/Ph/1/N. Neither paper's recursion is used: the first cancels in floating
// point, and the second iterates with no bound on its error. Levels are
// eliminated one by one instead, without subtracting, in time linear in b.
package packet

import (
	"context"
	"errors"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
)

// A Queue is first in, first out, with one server.
type Queue struct {
	Arrivals markov.Arrivals
	Service  markov.Law
	Places   int // [Unlimited], or 1 or more

	// Restart, if not nil, stops the source while the queue is full. It starts
	// again at the next departure, with this law of its phase.
	Restart []float64

	// Start, if not nil, asks for the first overflow periods after it.
	Start *Start

	// Precision is the relative width that will do for a law of delay that can only
	// be bounded. Any under 1% gives the same.
	Precision float64
}

// Unlimited is the number of places of a queue that never drops.
const Unlimited = 0

// A Start is the state just after a departure at time 0.
type Start struct {
	Packets int       // under the number of places
	Phase   []float64 // the law of the arrivals' phase
	Periods int       // how many overflow periods are wanted
}

// A Solution is the steady state of a queue.
type Solution struct {
	Loss        float64 // lost over offered packets
	NoWait      float64 // the share of offered packets that find the queue empty
	Throughput  float64 // packets in a unit of time
	Empty, Full float64 // shares of time
	MeanPackets float64

	Length    histogram.Continuous // packets in the queue, over time
	AtArrival histogram.Continuous // packets that an arrival finds
	Delay     histogram.Law        // from a packet's arrival to its departure

	Overflow *Period  // in the steady state; nil if the queue is unlimited
	Periods  []Period // from the queue's Start
}

// Reasons for which a queue has no solution.
var (
	ErrUnstable = errors.New("the load is 1 or more and the buffer is unlimited")
	ErrTooLarge = errors.New("too many states")
)

// Solve finds the steady state of a queue. Its arrivals have a rate above 0.
func Solve(ctx context.Context, q Queue) (*Solution, error) {
	if q.Places == Unlimited {
		return solveUnlimited(ctx, q)
	}
	l, err := eliminateLevels(ctx, q)
	if err != nil {
		return nil, err
	}
	s, err := l.solution(ctx)
	if err != nil {
		return nil, err
	}
	s.Overflow = new(l.period(markov.Step(l.lastPhase, l.filling)))
	s.Periods = l.firstPeriods()
	return s, nil
}

// solveUnlimited uses the matrix-geometric form where there is one. Otherwise it
// takes so many places that the upper half of them is as good as never used.
func solveUnlimited(ctx context.Context, q Queue) (*Solution, error) {
	if q.Arrivals.Rate()*q.Service.Mean() >= 1-1e-12 { // a load of 1 may have been rounded down
		return nil, ErrUnstable
	}
	if service, ok := q.Service.(markov.PhaseType); ok && len(service.Exit) == 1 {
		g, err := newGeometric(ctx, q.Arrivals, service.Exit[0])
		if err != nil {
			return nil, err
		}
		return g.solution(), nil
	}
	const unused = 1e-10
	q.Restart, q.Start = nil, nil
	for q.Places = 64; ; q.Places *= 2 {
		l, err := eliminateLevels(ctx, q)
		if err != nil {
			return nil, err
		}
		upperHalf := l.departuresFrom(q.Places / 2)
		if upperHalf < unused && l.departuresFrom(q.Places-1) < negligible {
			s, err := l.solution(ctx)
			if err == nil {
				s.Loss, s.Full = 0, 0
			}
			return s, err
		}
		// Skip the sizes at which a tail that fell as fast as this one would still be too heavy.
		for upperHalf = min(upperHalf, 0.5); upperHalf*upperHalf > unused; upperHalf *= upperHalf {
			q.Places *= 2
		}
	}
}

// negligible is a probability that is lost in the rounding of one near 1.
const negligible = 1e-18
