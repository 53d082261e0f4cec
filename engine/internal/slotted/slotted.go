// Package slotted solves the queue X' = min(B, max(0, X + A - S)), in bits and slots.
//
// The queue is monotone in its arrivals and its service (Aït-Salaht et al., "A
// bounding histogram approach for network performance analysis"), so solving it
// with both rounded one way and then the other brackets every figure. [Solve]
// makes the unit finer until the bracket is as narrow as was asked.
package slotted

import (
	"context"
	"errors"
	"math"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
)

// A Queue has independent arrivals and service.
type Queue struct {
	Arrivals, Service flow.Flow
	Buffer            float64 // infinite if unlimited
}

// Options say how closely to solve a queue.
type Options struct {
	Unit      float64   // 0 to choose one that meets the precision
	Precision float64   // wanted relative width of loss, mean backlog and quantiles
	LossFloor float64   // a loss under this need not meet the precision
	Tails     []float64 // 1 - p for each quantile p that is wanted
	Effort    float64   // multiplies the size of the greatest system that is tried; 0 is 1

	// Rough is set when the input is an estimate, so that even a queue that needs no
	// rounding is not worth solving to the last digit.
	Rough bool

	// Shortcuts allows coarser lattices that meet the same precision: see [search.straddling] and [search.tailoring].
	Shortcuts bool

	Bins      int // points to which the arrivals are reduced; 0 for no reduction
	Reduction histogram.Reduction
}

// A Solution bounds the steady state of a queue at the end of a slot.
type Solution struct {
	Unit  float64 // the coarser, if the two bounds have one each
	Exact bool    // nothing was rounded
	Width float64 // the greatest relative width among the figures that Precision covers

	Loss    histogram.Interval // lost over offered
	Full    histogram.Interval // P(X = B)
	Backlog histogram.Band

	queue      Queue
	lattice    *lattice // nil if the queue never holds anything
	overTime   [2]ramp
	byShortcut bool
}

// Reasons for which a queue has no solution.
var (
	ErrUnstable = errors.New("the load is 1 or more and the buffer is unlimited")
	ErrTooFine  = errors.New("the unit is too fine")
)

// Solve bounds the steady state of a queue.
func Solve(ctx context.Context, q Queue, o Options) (*Solution, error) {
	arrivals, service := q.Arrivals.Summary(), q.Service.Summary()
	switch {
	case math.IsInf(q.Buffer, 1) && arrivals.Mean.Middle() >= service.Mean.Middle()*(1-1e-12):
		return nil, ErrUnstable
	case arrivals.Greatest <= service.Least*(1+0x1p-46):
		s := &Solution{Exact: true, Backlog: histogram.Band{{Step: 1}, {Step: 1}}, queue: q}
		if q.Buffer == 0 {
			s.Full = histogram.Exactly(1)
		}
		return s, nil
	}
	return newSearch(q, o).run(ctx)
}

// NeverQueues reports whether every slot's arrivals fit its service.
func (s *Solution) NeverQueues() bool { return s.lattice == nil }

// MeanBacklog returns the interval of the mean backlog.
func (s *Solution) MeanBacklog() histogram.Interval {
	return s.Backlog.Mean().Within(0, s.queue.Buffer)
}

// Carried returns the interval of the mean volume that leaves in a slot.
func (s *Solution) Carried() histogram.Interval { return s.queue.Carried(s.Loss) }

// Carried returns the interval of the mean volume that leaves in a slot, given that of the loss ratio.
func (q Queue) Carried(loss histogram.Interval) histogram.Interval {
	offered := q.Arrivals.Summary().Mean
	carried := histogram.Interval{Lower: offered.Lower * (1 - loss.Upper), Upper: offered.Upper * (1 - loss.Lower)}
	return carried.Within(0, q.Service.Summary().Mean.Upper)
}
