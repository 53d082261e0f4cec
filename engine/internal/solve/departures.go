package solve

import (
	"context"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/result"
)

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
