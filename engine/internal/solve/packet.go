package solve

import (
	"context"
	"errors"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/internal/markov"
	"github.com/qnet/qnet/engine/internal/packet"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/stationary"
)

// errUseSlots says that a queue is too large for the method that the compiler chose.
var errUseSlots = errors.New("too large for an exact method")

func solvePackets(ctx context.Context, p *problem) (*solution, error) {
	q, size := p.packetQueue(), p.queue.Packets.Size
	if q.Arrivals.D0 == nil {
		return p.idlePacketQueue(), nil
	}
	load := q.Arrivals.Rate() * q.Service.Mean()
	found, err := packet.Solve(ctx, q)
	tooLarge := errors.Is(err, packet.ErrTooLarge) || errors.Is(err, markov.ErrNotRecurrent)
	switch {
	case errors.Is(err, packet.ErrUnstable):
		s := p.unstable(histogram.Exactly(load))
		s.metrics[result.MeanPackets], s.metrics[result.NoWaitProbability], s.metrics[result.MeanOverflow] = s.metrics[result.MeanDelay], histogram.Interval{}, histogram.Interval{}
		return s, nil
	case tooLarge && p.queue.Packets.Optional:
		return nil, errUseSlots
	case tooLarge:
		return nil, p.errorf("Packet queue too large",
			"At a load of %.7g, the phases, service and buffer of %s give more states than the packet method can solve. Use fewer phases or a smaller buffer, or write method = \"histogram\".",
			load, p.queue.Address())
	case err != nil:
		return nil, err
	}

	utilization := min(1, found.Throughput*q.Service.Mean())
	backlog := found.MeanPackets * size
	if _, steady := p.queue.Service.(compiler.Constant); steady {
		// The packet on the wire is more likely to be a long one.
		backlog += utilization * size * (q.Service.MeanSquare()/(q.Service.Mean()*q.Service.Mean()) - 1)
	}
	s := p.exactSolution(found.Delay, map[result.Metric]float64{
		result.Load: load, result.Utilization: utilization, result.Throughput: found.Throughput * size,
		result.LossRatio: found.Loss, result.FullProbability: found.Full, result.MeanBacklog: backlog, result.MeanDelay: found.MeanPackets / found.Throughput,
		result.MeanPackets: found.MeanPackets, result.NoWaitProbability: found.NoWait, result.MeanOverflow: 0,
	})
	s.overflow = &result.Overflow{Period: result.Period{LossesPMF: []float64{1}}}
	if found.Overflow != nil {
		s.metrics[result.MeanOverflow], s.overflow.Period = histogram.Exactly(found.Overflow.Mean), p.periodOf(*found.Overflow)
	}
	for _, period := range found.Periods {
		s.overflow.First = append(s.overflow.First, p.periodOf(period))
	}
	if p.wantDistributions {
		length := countsOf(found.Length)
		s.distributions = map[result.Distribution]histogram.Band{result.PacketsDistribution: length, result.ArrivalDistribution: countsOf(found.AtArrival)}
		if len(p.queue.Packets.ServiceTime.Values) <= 1 && !p.queue.Sizeless {
			s.distributions[result.BacklogDistribution] = length.Scaled(size)
		}
	}
	return s, p.addDepartures(ctx, s)
}

// packetQueue superposes the sources of a queue. It has no arrivals if all are silent.
func (p *problem) packetQueue() packet.Queue {
	declared := p.queue.Packets
	q := packet.Queue{Service: lawOf(declared.ServiceTime), Precision: p.precision}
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
		q.Arrivals = arrivals
		if declared.Block && packets.Gaps != nil {
			q.Restart = packets.Gaps.Initial
		} else if declared.Block {
			q.Restart = []float64{1}
		}
	}
	if start := declared.Start; start != nil && q.Arrivals.D0 != nil {
		q.Start = &packet.Start{Packets: start.Packets, Periods: start.Periods, Phase: stationary.Law(q.Arrivals.Generator())}
		if start.Phase > 0 {
			clear(q.Start.Phase)
			q.Start.Phase[min(start.Phase, len(q.Start.Phase))-1] = 1
		}
	}
	return q
}

func (p *problem) idlePacketQueue() *solution {
	s := p.idle()
	s.metrics[result.MeanPackets], s.metrics[result.NoWaitProbability], s.metrics[result.MeanOverflow] = histogram.Interval{}, histogram.Exactly(1), histogram.Interval{}
	s.overflow = &result.Overflow{Period: result.Period{LossesPMF: []float64{1}}}
	return s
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

func (p *problem) periodOf(found packet.Period) result.Period {
	period := result.Period{MeanSeconds: found.Mean, LossesPMF: found.Losses, LossesBeyond: found.Beyond}
	if p.wantDistributions {
		period.Duration = new(curveOf(found.Duration.Coarsened(128), 0))
		period.Duration.Lower = period.Duration.Upper // the tail is known at these points
	}
	return period
}
