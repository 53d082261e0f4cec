package engine

import (
	"context"
	"errors"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/engine/internal/packet"
)

func solvePackets(ctx context.Context, p *problem) (*solution, error) {
	q, size := p.packetQueue(), p.queue.Packets.Size
	if q.Arrivals.D0 == nil {
		return p.idlePacketQueue(), nil
	}
	load := q.Arrivals.Rate() * q.Service.Mean()
	found, err := packet.Solve(ctx, q)
	switch {
	case errors.Is(err, packet.ErrUnstable):
		s := p.unstable(histogram.Exactly(load))
		s.metrics[MeanPackets], s.metrics[NoWaitProbability], s.metrics[MeanOverflow] = s.metrics[MeanDelay], histogram.Interval{}, histogram.Interval{}
		return s, nil
	case errors.Is(err, packet.ErrTooLarge), errors.Is(err, markov.ErrNotRecurrent):
		return nil, p.errorf("Packet queue too large",
			"With %d phases of arrivals, this law of service and this buffer, at a load of %.6g, queue.%s has more states than the packet method can solve. Use fewer phases or a smaller buffer, or write method = \"histogram\".",
			q.Arrivals.Phases(), load, p.queue.Name)
	case err != nil:
		return nil, err
	}

	utilization := min(1, found.Throughput*q.Service.Mean())
	backlog := found.MeanPackets * size
	if _, steady := p.queue.Service.(compiler.Constant); steady {
		// The packet on the wire is more likely to be a long one.
		backlog += utilization * size * (q.Service.MeanSquare()/(q.Service.Mean()*q.Service.Mean()) - 1)
	}
	s := p.exactSolution(found.Delay, map[Metric]float64{
		Load: load, Utilization: utilization, Throughput: found.Throughput * size,
		LossRatio: found.Loss, FullProbability: found.Full, MeanBacklog: backlog, MeanDelay: found.MeanPackets / found.Throughput,
		MeanPackets: found.MeanPackets, NoWaitProbability: found.NoWait, MeanOverflow: 0,
	})
	s.overflow = &Overflow{Period: Period{LossesPMF: []float64{1}}}
	if found.Overflow != nil {
		s.metrics[MeanOverflow], s.overflow.Period = histogram.Exactly(found.Overflow.Mean), p.periodOf(*found.Overflow)
	}
	for _, period := range found.Periods {
		s.overflow.First = append(s.overflow.First, p.periodOf(period))
	}
	if p.wantDistributions {
		length := countsOf(found.Length)
		s.distributions = map[Distribution]histogram.Band{PacketsDistribution: length, ArrivalDistribution: countsOf(found.AtArrival)}
		if len(p.queue.Packets.ServiceTime.Values) <= 1 && !p.queue.Sizeless {
			s.distributions[BacklogDistribution] = length.Scaled(size)
		}
	}
	return s, p.addDepartures(ctx, s)
}

// packetQueue superposes the sources of a queue. It has no arrivals if all are silent.
func (p *problem) packetQueue() packet.Queue {
	declared := p.queue.Packets
	q := packet.Queue{Service: lawOf(declared.ServiceTime)}
	if !math.IsInf(declared.Places, 1) {
		q.Places = int(declared.Places)
	}
	for _, source := range p.sources {
		traffic, copies, _ := source.Offered()
		packets, ok := traffic.(*compiler.Packets)
		if !ok {
			continue
		}
		arrivals := histogram.Repeat(arrivalsOf(packets), copies, markov.Arrivals.Plus)
		if q.Arrivals.D0 != nil {
			arrivals = q.Arrivals.Plus(arrivals)
		}
		if q.Arrivals = arrivals; declared.Block && packets.Gaps != nil {
			q.Restart = packets.Gaps.Initial
		} else if declared.Block {
			q.Restart = []float64{1}
		}
	}
	if start := declared.Start; start != nil && q.Arrivals.D0 != nil {
		q.Start = &packet.Start{Packets: start.Packets, Periods: start.Periods, Phase: markov.Stationary(q.Arrivals.Generator())}
		if start.Phase > 0 {
			clear(q.Start.Phase)
			q.Start.Phase[min(start.Phase, len(q.Start.Phase))-1] = 1
		}
	}
	return q
}

func (p *problem) idlePacketQueue() *solution {
	s := p.idle()
	s.metrics[MeanPackets], s.metrics[NoWaitProbability], s.metrics[MeanOverflow] = histogram.Interval{}, histogram.Exactly(1), histogram.Interval{}
	s.overflow = &Overflow{Period: Period{LossesPMF: []float64{1}}}
	return s
}

// idle returns the solution of a queue whose sources are silent.
func (p *problem) idle() *solution {
	s := p.exactSolution(histogram.Band{{Step: 1}, {Step: 1}}, map[Metric]float64{
		Load: 0, Utilization: 0, Throughput: 0, LossRatio: 0, FullProbability: 0, MeanBacklog: 0, MeanDelay: 0,
	})
	s.departures = flow.Constant(0)
	return s
}

func (p *problem) periodOf(found packet.Period) Period {
	period := Period{MeanSeconds: found.Mean, LossesPMF: found.Losses, LossesBeyond: found.Beyond}
	if p.wantDistributions {
		period.Duration = new(curveOf(found.Duration.Coarsened(128), 0))
		period.Duration.Lower = period.Duration.Upper // the tail is known at these points
	}
	return period
}

// countsOf returns a band around the law of a whole number, which is the law
// itself unless that has too many points.
func countsOf(law histogram.Continuous) histogram.Band {
	last := math.Round(law.Quantile(1e-16).Upper)
	if last > curvePoints {
		return law.Coarsened(curvePoints)
	}
	tail := histogram.Tail{Step: 1, Above: make([]float64, int(last))}
	for n := range tail.Above {
		tail.Above[n] = law.Exceeds(float64(n))
	}
	return histogram.Band{tail, tail}
}

// exactSolution gathers figures that are known to rounding, with a law of delay
// that may be only bounded.
func (p *problem) exactSolution(delay histogram.Law, metrics map[Metric]float64) *solution {
	s := &solution{basis: Exact, metrics: map[Metric]histogram.Interval{}, percentiles: map[float64]histogram.Interval{}}
	for metric, value := range metrics {
		s.metrics[metric] = histogram.Exactly(value)
	}
	for _, tail := range p.tails {
		quantile := delay.Quantile(tail)
		if s.percentiles[tail] = quantile; quantile.Lower < quantile.Upper {
			s.basis, s.width = Bound, max(s.width, quantile.Upper/quantile.Lower-1)
		}
	}
	if p.wantDelayLaw || p.wantDistributions {
		s.delay = delay.Coarsened(curvePoints)
	}
	return s
}

// addDepartures estimates what leaves a queue in continuous time by what leaves
// the same queue in slots, scaled to the throughput that is known.
func (p *problem) addDepartures(ctx context.Context, s *solution) error {
	if !p.wantDepartures {
		return nil
	}
	twin := *p
	twin.approximate, twin.precision, twin.tails, twin.wantDelayLaw, twin.wantDistributions = true, estimatePrecision, nil, false, false
	slotted, err := solveHistogram(ctx, &twin)
	if err != nil {
		return err
	}
	s.departures, s.bytes = slotted.departures, slotted.bytes
	summary := s.departures.Summary()
	if mean := summary.Mean.Middle(); mean > 0 {
		factor := s.metrics[Throughput].Upper * p.settings.Slot / mean
		if rate, steady := p.queue.Service.(compiler.Constant); steady {
			factor = min(factor, max(1, float64(rate)*p.settings.Slot/summary.Greatest))
		}
		s.departures = flow.Scale(s.departures, factor)
	}
	return nil
}

// packetKey is the fingerprint of what the packet method reads beside its input.
func packetKey(q *compiler.PacketQueue) key {
	if q == nil {
		return key{}
	}
	k := lawKey(q.ServiceTime).with("places", q.Places, q.Size)
	if q.Block {
		k = k.with("block")
	}
	if start := q.Start; start != nil {
		k = k.with("start", float64(start.Packets), float64(start.Phase), float64(start.Periods))
	}
	return k
}

// lossesQuantile returns the least number of packets that an overflow period
// loses more than with at most the probability p.
func (period Period) lossesQuantile(p float64) Figure {
	more, n := period.LossesBeyond, len(period.LossesPMF)-1
	if more > p {
		return Figure{Lower: float64(n + 1), Upper: math.Inf(1)}
	}
	for ; n > 0 && more+period.LossesPMF[n] <= p; n-- {
		more += period.LossesPMF[n]
	}
	return Figure{Lower: float64(n), Upper: float64(n)}
}
