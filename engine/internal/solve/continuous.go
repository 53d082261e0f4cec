package solve

import (
	"context"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
)

// exactSolution gathers figures that are known to rounding, with a law of delay
// that may be only bounded.
func (p *problem) exactSolution(delay histogram.Law, metrics map[result.Metric]float64) *solution {
	s := &solution{basis: result.Exact, metrics: map[result.Metric]histogram.Interval{}, percentiles: map[float64]histogram.Interval{}}
	for metric, value := range metrics {
		s.metrics[metric] = histogram.Exactly(value)
	}
	for _, tail := range p.tails {
		quantile := delay.Quantile(tail)
		s.percentiles[tail] = quantile
		if quantile.Lower < quantile.Upper {
			s.basis, s.width = result.Bound, max(s.width, quantile.Upper/quantile.Lower-1)
		}
	}
	if p.wantDelayLaw || p.wantDistributions {
		s.delay = delay.Coarsened(p.lawPoints)
	}
	return s
}

// addDepartures estimates what leaves a queue in continuous time by what leaves
// the same queue in slots, scaled to the throughput that is known.
func (p *problem) addDepartures(ctx context.Context, s *solution) error {
	if !p.wantDepartures {
		return nil
	}
	rough := *p
	rough.approximate, rough.precision, rough.tails, rough.wantDelayLaw, rough.wantDistributions = true, estimatePrecision, nil, false, false
	slotted, err := solveHistogram(ctx, &rough)
	if err != nil {
		return err
	}
	s.departures, s.bytes = slotted.departures, slotted.bytes
	p.matchDepartures(s)
	return nil
}

// matchDepartures scales the departures in slots to the throughput that is known, so that no traffic is made or lost between queues.
func (p *problem) matchDepartures(s *solution) {
	summary := s.departures.Summary()
	if mean := summary.Mean.Middle(); mean > 0 {
		factor := s.metrics[result.Throughput].Upper * p.settings.Slot / mean
		if rate, steady := p.queue.Service.(compiler.Constant); steady {
			factor = min(factor, max(1, float64(rate)*p.settings.Slot/summary.Greatest))
		}
		s.departures = flow.Scale(s.departures, factor)
	}
}

// idle returns the solution of a queue whose sources are silent.
func (p *problem) idle() *solution {
	s := p.exactSolution(histogram.Band{{Step: 1}, {Step: 1}}, map[result.Metric]float64{
		result.Load: 0, result.Utilization: 0, result.Throughput: 0, result.LossRatio: 0, result.FullProbability: 0, result.MeanBacklog: 0, result.MeanDelay: 0,
	})
	s.departures = flow.Constant(0)
	return s
}
