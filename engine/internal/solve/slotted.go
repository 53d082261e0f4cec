package solve

import (
	"context"
	"errors"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/slotted"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/spec"
)

// reductions are the ways to bound a histogram by fewer points.
var reductions = map[spec.Reduction]histogram.Reduction{
	spec.OptimalReduction: histogram.Optimal,
	spec.UniformReduction: histogram.Uniform,
}

// Losses under these are as good as none, and need not meet the precision.
const boundLossFloor, estimateLossFloor = 1e-12, 1e-9

// About what the cache must count for departures with few points, and with many.
const smallKernelBytes, largeKernelBytes = 1 << 15, 1 << 20

// These are enough for a queue whose figures come mostly from its twin or from a replay.
const roughPrecision, roughEffort, roughPhases = 0.25, 1.0 / 16, 4

// In a network of more queues than this, queues are solved on coarser lattices where those meet the precision.
const manyQueues = 256

// curvePoints is about how many points of a law are kept.
const curvePoints = 1024

// standInPoints of an exact law give its 99th percentile to about 5%. Each can take a millisecond.
const standInPoints = 160

func (p *problem) slottedQueue() slotted.Queue {
	return slotted.Queue{Arrivals: p.input.flow, Service: p.service.flow, Buffer: p.queue.Buffer}
}

func (p *problem) slottedOptions() slotted.Options {
	o := slotted.Options{
		Unit: p.settings.Unit, Precision: p.precision, LossFloor: boundLossFloor, Tails: p.tails,
		Effort: float64(1 + min(p.refinements, 1)), Bins: p.settings.Bins, Reduction: reductions[p.settings.Reduction],
		Shortcuts: p.oneOfMany && roundsToMean(p.settings),
	}
	if p.approximate {
		o.LossFloor, o.Rough = estimateLossFloor, true
	}
	if p.slotsStandAside() {
		o.Precision, o.Effort = max(o.Precision, roughPrecision), roughEffort
	} else if p.rough || p.approximate && p.settings.Precision >= roughPrecision {
		o.Precision, o.Effort = max(o.Precision, roughPrecision), math.Sqrt(roughEffort) // it has no twin to fall back on
	}
	o.LossFloor /= math.Pow(1e6, float64(p.refinements))
	return o
}

// slotsStandAside reports whether the solve in slots is only a second opinion, as a
// replay or a twin that has all that varies will give the figures, or is a step of a sketch.
func (p *problem) slotsStandAside() bool {
	switch _, steady := p.queue.Service.(compiler.Constant); {
	case p.rough && p.settings.Precision >= roughPrecision:
		return true
	case p.twin.sources == nil, p.twin.standIns:
		return p.twin.captured
	case !p.packets:
		return steady && !p.twin.smoothed
	case !steady && p.queue.ServiceTime == nil:
		return false
	}
	phases := 1.0
	for _, source := range p.twin.sources {
		switch traffic, copies, _ := source.Offered(); t := traffic.(type) {
		case *compiler.OnOff:
			return false
		case *compiler.Packets:
			phases *= math.Pow(float64(t.Phases()), float64(copies))
		}
	}
	return phases <= maxTwinPhases
}

func solveHistogram(ctx context.Context, p *problem) (*solution, error) {
	aligned, known := p.alignedTraces()
	found, err := slotted.Solve(ctx, p.fitted(aligned, known), p.slottedOptions())
	if err != nil {
		return p.slottedFailure(err)
	}
	// Where the capacity remembers, or the departures can be replayed, replay the traces through the queue.
	var replayed *flow.Track
	var delay slotted.Delay
	if remembers(p.service) {
		var backlogs []float64
		replayed, backlogs = aligned.Through(p.queue.Buffer)
		delay = found.DelayAgainst(aligned.Capacity(), backlogs, flow.Accepted(replayed, backlogs), p.slottedQueue().Carried(found.Loss))
	} else {
		delay = found.Delay()
		if known && p.wantDepartures && !found.NeverQueues() {
			replayed, _ = aligned.Through(p.queue.Buffer)
		}
	}
	s := p.slottedSolution(found, delay)
	if known && remembers(p.service) && p.wantDistributions {
		s.distributions[result.DepartureDistribution] = flow.Law(replayed.Flow(), curvePoints)
	}

	s.bytes = smallKernelBytes
	switch {
	case !p.wantDepartures:
	case found.NeverQueues() && !remembers(p.service):
		s.departures, s.track = p.input.flow, p.input.track
	case known:
		s.departures, s.track, s.bytes = replayed.Flow(), replayed, 8*replayed.Slots()
	case roundsToMean(p.settings):
		s.departures, err = found.EstimatedDepartures(ctx)
	case p.settings.Correlation == spec.TrackCorrelation:
		s.departures, s.bytes = found.Departures(flow.MaxPhases), largeKernelBytes
	default:
		s.departures = found.Departures(1)
	}
	return s, err
}

// remembers reports whether a stream is known slot by slot, and has memory.
func remembers(s *stream) bool { return s.track != nil && s.track.Memory() }

// alignedTraces lines up the queue's arrivals and capacity if either has memory, with
// a mean in place of what is random. It reports whether nothing is.
func (p *problem) alignedTraces() (aligned flow.AlignedTraces, known bool) {
	arrivals, capacity := p.input.flow.Summary(), p.service.flow.Summary()
	known = (p.input.track != nil || arrivals.Constant()) && (remembers(p.service) || capacity.Constant() && remembers(p.input))
	if remembers(p.service) || known && p.wantDepartures {
		aligned = flow.NewAlignedTraces(p.input.track, arrivals.Mean.Upper, p.service.track, capacity.Mean.Upper)
	}
	return aligned, known
}

// fitted returns the queue to solve, with phases for the traces that have memory.
func (p *problem) fitted(aligned flow.AlignedTraces, known bool) slotted.Queue {
	q := p.slottedQueue()
	if known && remembers(p.service) {
		levelled, capacity := aligned.AtSteadyCapacity()
		q.Arrivals, q.Service = levelled, flow.Constant(capacity)
	}
	reference := flow.Reference{Rate: q.Service.Summary().Mean.Upper, Buffer: q.Buffer, Partial: true, Phases: flow.MaxPhases}
	if known || p.input.sampled && q.Service.Summary().Constant() {
		reference.Partial, reference.Phases = false, flow.TracePhases
	}
	if p.slotsStandAside() {
		reference.Phases = roughPhases
	}
	q.Arrivals = flow.Fit(q.Arrivals, reference)
	if p.approximate && roundsToMean(p.settings) {
		q.Arrivals = flow.Settle(q.Arrivals)
	}
	if !known && remembers(p.service) {
		// The phases of the two sides multiply.
		arrivals := q.Arrivals.Summary()
		reference.Rate, reference.Capacity = arrivals.Mean.Upper, true
		if arrivals.Phases > 1 {
			q.Arrivals, reference.Phases = flow.Lump(q.Arrivals, 4), 4
		}
		q.Service = flow.Fit(q.Service, reference)
	}
	return q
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
		s.metrics[result.MeanResponse] = s.metrics[result.MeanDelay]
		return s, nil
	case errors.Is(err, slotted.ErrTooFine):
		return nil, p.errorf("Unit too fine", "A unit of %s gives %s more states than can be solved. Raise unit in the model block, or remove it to have one chosen.",
			spec.Bits.Format(p.settings.Unit), p.queue.Address())
	}
	return nil, err
}

// slottedSolution converts from slots to seconds.
func (p *problem) slottedSolution(found *slotted.Solution, delay slotted.Delay) *solution {
	slot := p.settings.Slot
	// The queue that was solved may have been classed or levelled, so take the means from the real one.
	carried, capacity := p.slottedQueue().Carried(found.Loss), p.service.flow.Summary().Mean
	s := &solution{
		basis: result.Bound, rateAtLoss: found.VolumeAtLoss() / slot, unit: found.Unit, width: found.Width,
		metrics: map[result.Metric]histogram.Interval{
			result.Load:            p.load(),
			result.Utilization:     carried.Over(capacity),
			result.Throughput:      carried.Times(1 / slot),
			result.LossRatio:       found.Loss,
			result.FullProbability: found.Full,
			result.MeanBacklog:     found.MeanBacklog(),
			result.MeanDelay:       delay.Mean.Times(slot),
			result.MeanResponse:    delay.Response,
		},
		percentiles: map[float64]histogram.Interval{},
		backlog:     found.Backlog[histogram.Up].Coarsened(ceilingPoints, histogram.Up),
	}
	// The quantiles of delay at a varying rate are bracketed even on an exact lattice.
	// Nor is the histogram of a trace called exact, wherever its points happen to lie.
	if found.Exact && !p.input.lineage.measured && (p.service.flow.Summary().Constant() || delay.Mean.Upper == 0) {
		s.basis = result.Exact
	}
	for _, tail := range p.tails {
		s.percentiles[tail] = delay.Law.Quantile(tail).Within(0, delay.Greatest).Times(slot)
	}
	if p.wantDelayLaw || p.wantDistributions {
		s.delay = delay.Law.Coarsened(curvePoints).Scaled(slot)
	}
	if p.wantDistributions {
		s.distributions = map[result.Distribution]histogram.Band{
			result.BacklogDistribution:   found.Backlog.Coarsened(curvePoints),
			result.DepartureDistribution: found.DepartureLaw().Coarsened(curvePoints),
			result.LossDistribution:      found.LossLaw().Coarsened(curvePoints),
		}
	}
	return s
}
