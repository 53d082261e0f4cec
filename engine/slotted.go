package engine

import (
	"context"
	"errors"
	"math"

	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/slotted"
	"github.com/qnet/qnet/spec"
)

// reductions are the ways to bound a histogram by fewer points.
var reductions = map[spec.Reduction]histogram.Reduction{
	spec.OptimalReduction: histogram.Optimal,
	spec.UniformReduction: histogram.Uniform,
}

// Losses under these are as good as none, and need not meet the precision.
const boundLossFloor, estimateLossFloor = 1e-15, 1e-10

// curvePoints is about how many points of a law are kept.
const curvePoints = 1024

func (p *problem) slottedOptions() slotted.Options {
	o := slotted.Options{
		Unit: p.settings.Unit, Precision: p.precision, LossFloor: boundLossFloor, Tails: p.tails,
		Effort: 1 + min(p.tightened, 1), Bins: p.settings.Bins, Reduction: reductions[p.settings.Reduction],
	}
	if p.approximate && p.tightened == 0 {
		o.LossFloor = estimateLossFloor
	}
	return o
}

func solveHistogram(ctx context.Context, p *problem) (*solution, error) {
	queue := slotted.Queue{Arrivals: p.input.flow, Service: p.service.flow, Buffer: p.queue.Buffer}
	found, err := slotted.Solve(ctx, queue, p.slottedOptions())
	if err != nil {
		return p.slottedFailure(err)
	}
	s := p.slottedSolution(found, found.Delay())
	if p.wantDepartures {
		s.departures, s.bytes = found.Departures(1), 1<<16
	}
	return s, nil
}

func solveHBSP(ctx context.Context, p *problem) (*solution, error) {
	queue := slotted.Queue{Arrivals: p.input.flow, Service: p.service.flow, Buffer: p.queue.Buffer}
	classed, unit := slotted.Classed(queue, p.queue.Classes, p.queue.Overclassing)
	found, err := slotted.Solve(ctx, classed, slotted.Options{Unit: unit, Precision: p.precision})
	served := classed.Service.Summary().Mean.Upper
	switch load := p.load(); {
	case math.IsInf(p.queue.Buffer, 1) && load.Middle() >= 1:
		return p.slottedFailure(slotted.ErrUnstable)
	case served == 0, errors.Is(err, slotted.ErrUnstable):
		return nil, p.errorf("Too few classes", "With classes of %s, HBSP rounds the rate of queue.%s down to less than it needs. Raise classes or overclassing.",
			spec.Bits.Format(unit), p.queue.Name)
	case errors.Is(err, slotted.ErrTooFine):
		return nil, p.errorf("Too many classes", "Classes of %s give queue.%s more states than can be solved. Lower classes or overclassing.",
			spec.Bits.Format(unit), p.queue.Name)
	case err != nil:
		return nil, err
	}
	// The backlog drains at the true rate, not at its class number.
	delay, factor := found.Delay(), served/p.service.flow.Summary().Mean.Upper
	delay.Law, delay.Mean = delay.Law.Scaled(factor), delay.Mean.Times(factor)
	s := p.slottedSolution(found, delay)
	s.basis, s.width = Estimate, 0
	if p.wantDepartures {
		s.departures, s.bytes = found.Departures(1), 1<<16
	}
	return s, nil
}

func (p *problem) load() histogram.Interval {
	return p.input.flow.Summary().Mean.Over(p.service.flow.Summary().Mean)
}

func (p *problem) errorf(summary, detail string, args ...any) error {
	var diags spec.Diagnostics
	diags.Errorf(p.queue.Range, summary, detail, args...)
	return diags
}

func (p *problem) slottedFailure(err error) (*solution, error) {
	switch {
	case errors.Is(err, slotted.ErrUnstable):
		s := p.unstable(p.load())
		s.metrics[MeanResponse] = s.metrics[MeanDelay]
		return s, nil
	case errors.Is(err, slotted.ErrTooFine):
		return nil, p.errorf("Unit too fine", "A unit of %s gives queue.%s more states than can be solved. Raise unit in the model block, or remove it to have one chosen.",
			spec.Bits.Format(p.settings.Unit), p.queue.Name)
	}
	return nil, err
}

// slottedSolution converts from slots to seconds.
func (p *problem) slottedSolution(found *slotted.Solution, delay slotted.Delay) *solution {
	slot := p.settings.Slot
	offered, capacity := p.input.flow.Summary().Mean, p.service.flow.Summary().Mean
	carried := histogram.Interval{Lower: offered.Lower * (1 - found.Loss.Upper), Upper: offered.Upper * (1 - found.Loss.Lower)}.Within(0, capacity.Upper)
	s := &solution{
		basis: Bound, unit: found.Unit, width: found.Width,
		metrics: map[Metric]histogram.Interval{
			Load:            p.load(),
			Utilization:     carried.Over(capacity),
			Throughput:      carried.Times(1 / slot),
			LossRatio:       found.Loss,
			FullProbability: found.Full,
			MeanBacklog:     found.MeanBacklog(),
			MeanDelay:       delay.Mean.Times(slot),
			MeanResponse:    delay.Response,
		},
		percentiles: map[float64]histogram.Interval{},
	}
	// The quantiles of a time to drain at a varying rate are bracketed even on an exact lattice.
	if found.Exact && (p.service.flow.Summary().Constant() || delay.Mean.Upper == 0) {
		s.basis = Exact
	}
	for _, tail := range p.tails {
		s.percentiles[tail] = delay.Law.Quantile(tail).Within(0, delay.Greatest).Times(slot)
	}
	if p.wantDelayLaw || p.wantDistributions {
		s.delay = delay.Law.Coarsened(curvePoints).Scaled(slot)
	}
	if p.wantDistributions {
		s.distributions = map[Distribution]histogram.Band{
			BacklogDistribution:   found.Backlog.Coarsened(curvePoints),
			DepartureDistribution: found.DepartureLaw().Coarsened(curvePoints),
			LossDistribution:      found.LossLaw().Coarsened(curvePoints),
		}
	}
	return s
}
