package solve

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
)

// A twinInput feeds the twin of a slotted queue. That is the same queue in
// continuous time, fed straight by its sources as they left them,
// less what was lost on the way. It mends two faults of an estimate in
// slots: packets that come together within a slot are evened out, and overloads
// that are rare are lost when phases are lumped.
type twinInput struct {
	sources []*compiler.Source // nil if none has packets or phases

	standIns bool // some traffic that no exact method takes counts by its mean, or as Poisson
	captured bool // some of that is the packets of a capture, for which only a replay will do
	smoothed bool // links upstream may have evened out the bursts that matter here
}

// Limits on a twin of packets, which keep it under about a tenth of a second.
const (
	maxTwinPhases = 12
	maxTwinPlaces = 4000
)

// twinInputOf returns the sources behind some portions. Constants, and Poisson processes, are each pooled into one.
func twinInputOf(queue *compiler.Queue, portions []portion) (in twinInput) {
	// A link upstream that is this many times as fast leaves bursts nearly as they were.
	const transparent = 4
	// More sources than this are smooth enough together to count as Poisson or steady.
	const maxApart = 256

	var steady float64
	var pooled sizeMix
	for _, p := range portions {
		in.smoothed = in.smoothed || p.slowestLink < transparent*queue.Service.MeanRate()
		apart := len(in.sources) < maxApart
		switch t := p.source.Traffic.(type) {
		case *compiler.OnOff:
			if apart {
				in.sources = append(in.sources, p.source.Thinned(p.arriving()))
				continue
			}
		case *compiler.Packets:
			sizes := t.Sizes
			sizes.Values, sizes.Mean = floats.ScaleTo(slices.Clone(sizes.Values), p.piece, sizes.Values), sizes.Mean*p.piece
			if apart && t.Phases() > 1 {
				source, cut := *p.source, *t
				source.Traffic, cut.Sizes = &cut, sizes
				in.sources = append(in.sources, source.Thinned(min(1, p.arriving()/p.piece)))
			} else {
				pooled.add(sizes, p.rate()/sizes.Mean)
				in.standIns = in.standIns || t.Phases() != 1
			}
			continue
		}
		_, constant := p.source.Traffic.(compiler.Constant)
		in.standIns = in.standIns || !constant
		if size := cmp.Or(queue.PacketSize, compiler.UsualPacket); p.source.HasPackets() {
			pooled.add(oneSize(size), p.rate()/size)
			in.captured = true
		} else {
			steady += p.rate()
		}
	}
	if pooled.packets > 0 {
		in.sources = append(in.sources, pooled.poisson())
	}
	if in.sources != nil && steady > 0 {
		in.sources = append(in.sources, &compiler.Source{Traffic: compiler.Constant(steady), Scale: 1, Copies: 1})
	}
	return in
}

// needsNoSlots reports whether a queue's twin gives all that is wanted of it. That is so where flows
// from averages come straight to a last queue, of which there are many: one for each level of each link.
func (p *problem) needsNoSlots() bool {
	_, steady := p.queue.Service.(compiler.Constant)
	return steady && !p.packets && !p.twin.standIns && !p.input.lineage.queued && !p.input.lineage.rejoined && !p.wantDepartures && !p.wantDistributions &&
		p.settings.Unit == 0 && p.settings.Bins == 0 && slices.ContainsFunc(p.twin.sources, func(s *compiler.Source) bool { return s.Bursts() != nil })
}

// correct brings an estimate in slots into line with the queue's twins.
func (p *problem) correct(ctx context.Context, s *solution) error {
	if p.twin.sources == nil || s.unstable {
		return nil
	}
	s.width = 0 // a finer unit would not narrow what follows
	_, steady := p.queue.Service.(compiler.Constant)
	ofPackets, complete, err := p.solvePacketTwin(ctx)
	if err != nil {
		return err
	}
	if ofPackets != nil && complete {
		s.take(ofPackets, func(_, twin histogram.Interval) histogram.Interval { return twin })
		return nil
	}
	// A twin that leaves out some of what varies errs low, as slots do. Behind slow
	// links it can also err high, so the truth may lie anywhere between.
	greater := func(slots, twin histogram.Interval) histogram.Interval {
		return histogram.Interval{Lower: max(slots.Lower, twin.Lower), Upper: max(slots.Upper, twin.Upper)}
	}
	if ofPackets != nil {
		s.take(ofPackets, greater)
	}
	if len(fluidMix(p.twin.sources).Sources) == 0 {
		return nil
	}
	ofFluid, err := solveFluid(ctx, p.twinWith(p.twin.sources))
	if err != nil || ofFluid.unstable {
		return err
	}
	ofFluid.addOwnService(p.ownService())
	complete = steady && !p.twin.standIns && !p.packets
	s.take(ofFluid, func(slots, twin histogram.Interval) histogram.Interval {
		both := greater(slots, twin)
		if complete {
			both = twin
		}
		if p.twin.smoothed {
			both.Lower = min(both.Lower, slots.Lower)
		}
		return both
	})
	return nil
}

func (p *problem) twinWith(sources []*compiler.Source) *problem {
	twin := *p
	twin.queue, twin.sources, twin.wantDepartures = new(*p.queue), sources, false
	return &twin
}

// take combines the figures of a twin with those of s. The law of delay is that of the one with the longer mean.
func (s *solution) take(twin *solution, combine func(own, twin histogram.Interval) histogram.Interval) {
	before := maps.Clone(s.metrics)
	for _, metric := range []result.Metric{result.LossRatio, result.FullProbability, result.MeanBacklog, result.MeanDelay} {
		s.metrics[metric] = combine(s.metrics[metric], twin.metrics[metric])
	}
	for tail, own := range s.percentiles {
		s.percentiles[tail] = combine(own, twin.percentiles[tail])
	}
	if s.metrics[result.MeanDelay].Upper != before[result.MeanDelay].Upper {
		s.delay, s.ownService = twin.delay, twin.ownService
	}
	loss, load := s.metrics[result.LossRatio], s.metrics[result.Load]
	if loss.Upper != before[result.LossRatio].Upper {
		s.rateAtLoss = twin.rateAtLoss
	}
	busy := histogram.Interval{Lower: load.Lower * (1 - loss.Upper), Upper: load.Upper * (1 - loss.Lower)}.Within(0, 1)
	if was := before[result.Utilization].Upper; was > 0 {
		s.metrics[result.Utilization], s.metrics[result.Throughput] = busy, busy.Times(before[result.Throughput].Upper/was)
	}
}
