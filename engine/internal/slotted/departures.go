package slotted

import (
	"context"
	"math"

	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/phased"
	"github.com/qnet/qnet/engine/internal/toeplitz"
)

// Departures returns the flow that leaves the queue, between a lower and an
// upper kernel of at most the given phases. One phase is the papers' method.
func (s *Solution) Departures(phases int) flow.Flow {
	if s.lattice == nil {
		return s.queue.Arrivals
	}
	var kernels [2]phased.Kernel
	for _, r := range []histogram.Rounding{histogram.Down, histogram.Up} {
		// A departure is min(X + A, S), and X is independent of this slot's S. So the
		// service that bounds X from above is rounded down, but that in the minimum up.
		c := s.lattice.corners[r][r]
		service := s.queue.Service.On(c.grid, r)
		if phases == 1 {
			kernels[r] = phased.Independent(c.departureLaw(service, r))
		} else {
			kernels[r] = c.departureKernel(service, r, phases)
		}
		kernels[r] = kernels[r].Regrid(c.grid, s.lattice.grid, r)
	}
	return flow.Between(s.lattice.grid, kernels[histogram.Down], kernels[histogram.Up], s.Carried())
}

// EstimatedDepartures estimates the flow that leaves the queue by one kernel with
// phases. Spreading errs in the second order, so a coarse lattice is enough, and
// the widths of many queues do not add up downstream.
func (s *Solution) EstimatedDepartures(ctx context.Context) (flow.Flow, error) {
	if s.lattice == nil {
		return s.queue.Arrivals, nil
	}
	search := newSearch(s.queue, Options{})
	reach := min(s.queue.Buffer, float64(len(s.Backlog[histogram.Up].Above))*s.Backlog[histogram.Up].Step)
	unit := max(s.Unit, min(search.deviation/16, reach/32), search.span/4096, reach/8192)
	if buffer := s.queue.Buffer; buffer >= unit && !math.IsInf(buffer, 1) {
		unit = buffer / math.Ceil(buffer/unit)
	}
	grid := histogram.Grid{Origin: s.lattice.grid.Origin, Unit: unit}
	c := search.corner(grid, histogram.Spread, histogram.Down)
	if err := c.solve(ctx, 1<<14, false, toeplitz.Accuracy{Relative: 1e-3, Absolute: 1e-12}); err != nil {
		return nil, err
	}
	return flow.Exactly(grid, c.departureKernel(c.service, histogram.Down, flow.MaxPhases)), nil
}

// content returns a bound on the masses P(X = x, phase).
func (c *corner) content(phase int, r histogram.Rounding) histogram.Histogram {
	return c.Tails[phase][r].HistogramOf(c.Phase[phase])
}

// departureLaw bounds the law of min(X + A, S) in one slot.
func (c *corner) departureLaw(service phased.Kernel, r histogram.Rounding) histogram.Histogram {
	var terms []histogram.Histogram
	for phase := range c.Tails {
		arrivals, capacity := c.arrivals.Row(phase/service.Phases), service.Row(phase%service.Phases)
		content := c.content(phase, r).Clamped(0, max(0, capacity.Last()-arrivals.First+1))
		offered := histogram.Convolve(content, arrivals, r)
		terms = append(terms, drained(offered, capacity), saturated(capacity, offered.Survival().AtLeast))
	}
	return histogram.Sum(terms...).Trimmed()
}

// drained returns the masses P(W = v, S >= v) of slots that empty the queue.
func drained(offered, capacity histogram.Histogram) histogram.Histogram {
	enough := capacity.Survival()
	sent := offered.Between(offered.First, capacity.Last()).Scaled(1)
	for k := range sent.Mass {
		sent.Mass[k] *= enough.AtLeast(sent.First + k)
	}
	return sent
}

// saturated returns the masses P(S = v, W > v) of slots that leave work behind.
func saturated(capacity histogram.Histogram, offeredAtLeast func(int) float64) histogram.Histogram {
	sent := capacity.Scaled(1)
	for k := range sent.Mass {
		sent.Mass[k] *= offeredAtLeast(sent.First + k + 1)
	}
	return sent
}

// lawPoints is about the most points that the law of a volume is given on.
const lawPoints = 4096

// DepartureLaw bounds the law of the volume that leaves in a slot.
func (s *Solution) DepartureLaw() histogram.Band {
	departures, points := s.Departures(1), lawPoints
	if steps := departures.Summary().Greatest / s.Unit; s.Exact && steps < lawPoints && steps >= 1 {
		points = int(math.Round(steps)) // an exact law keeps its own points
	}
	return flow.Law(departures, points)
}

// LossLaw bounds the law of the volume lost in a slot, (X + A - S - B)+.
func (s *Solution) LossLaw() histogram.Band {
	if s.lattice == nil || math.IsInf(s.queue.Buffer, 1) {
		return histogram.Band{{Step: 1}, {Step: 1}}
	}
	var band histogram.Band
	for _, r := range []histogram.Rounding{histogram.Down, histogram.Up} {
		c := s.lattice.corners[r][r.Opposite()]
		var terms []histogram.Histogram
		for phase, tails := range c.Tails {
			// Only the content within one step of the top can overflow.
			steps := c.steps.Row(phase)
			floor := max(0, c.buffer-max(steps.Last(), 0))
			top := histogram.Tail{Above: make([]float64, c.buffer-floor)}
			for k := range top.Above {
				top.Above[k] = tails[r].At(floor + k)
			}
			terms = append(terms, histogram.Convolve(top.HistogramOf(c.Phase[phase]), steps, r).Shifted(floor-c.buffer))
		}
		lost := histogram.Sum(terms...)
		grid := histogram.Grid{Unit: c.grid.Unit * float64(1+max(0, lost.Last())/lawPoints)}
		band[r] = histogram.TailOf(lost.Regrid(histogram.Grid{Unit: c.grid.Unit}, grid, r), grid, r)
	}
	return band
}
