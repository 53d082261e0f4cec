package solve

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
)

var asBucket = premise{sentence: "the token bucket of %s passes bursts unchanged while it has tokens; what it sends on is approximated, so loss behind it may be higher or lower", approximate: true}

// solveBucket fills in the solution of a queue that is a token bucket, and returns its departures.
//
// The tokens that are missing and the traffic that waits are together the backlog of a plain queue
// whose buffer is deeper by the bucket. So the two lose the same, and traffic waits less by the bucket's time.
func (s *Solver) solveBucket(ctx context.Context, q *solvedQueue, input *stream) (*stream, error) {
	queue, rate := q.queue, q.queue.Service.MeanRate()
	contracted := input.contracted(s.network.Settings.Slot)
	if contracted.conformsTo(queue) {
		return s.passWhole(q, input), nil
	}
	plain := q.standIn(queue.Service, queue.Buffer+queue.Burst)
	plain.wanted.lawOfDelay, plain.wanted.feeds, plain.wanted.proved = queue.Buffer > 0, q.wanted.feeds, q.wanted.proved
	output, err := s.solvePlain(ctx, plain, input)
	if err != nil {
		return nil, err
	}
	q.solution, q.tails, q.packets, q.treatsAlike = plain.waitingForTokens(queue), plain.tails, plain.packets, plain.treatsAlike
	q.waitsForTokens, q.lineage = true, plain.lineage.through(origin{"queue." + queue.Name, asBucket})

	q.proof = plain.proof
	q.proof.comparison, q.proof.longest = nil, queue.Buffer/rate
	if work := plain.proof.work; work != nil {
		q.proof.work = new(*work)
		q.proof.work.LogFactor -= work.Decay * (queue.Burst - plain.proof.largestPacket)
		q.proof.largestPacket = 0
	}
	if queue.Places > 0 && q.packets { // its places are not so many bits
		q.proof.lost, q.proof.longest = q.proof.offered.Upper, queue.Places*max(largestPacketOf(input.portions), queue.PacketSize)/rate
	}
	q.proof.tighten(contracted, guarantee{rate, -queue.Burst}, queue, input.portions)

	// A bucket of a few packets or slots is nearly a link. A deeper one is taken to let bursts through whole, which errs high.
	const few = 3
	loss := q.metrics[result.LossRatio].Middle()
	if q.wanted.feeds && !q.unstable && queue.Burst > few*max(rate*s.network.Settings.Slot, queue.PacketSize) {
		output.flow, output.key = input.scaled(1-loss).flow, output.key.with("bursts", queue.Burst)
	}
	output.track, output.envelope, output.least = nil, nil, max(0, q.proof.offered.Lower-q.proof.lost)
	output.lineage = output.lineage.through(origin{"queue." + queue.Name, asBucket})
	output.lineage.reshaped, output.lineage.unsampledBucket = true, true
	return output, nil
}

// passWhole fills in the solution of a token bucket that never runs out, and returns its input.
func (s *Solver) passWhole(q *solvedQueue, input *stream) *stream {
	q.tails, q.lineage, q.packets, q.treatsAlike, q.waitsForTokens = q.wanted.tails, input.lineage, hasPackets(input.portions), true, true
	q.setFate(rateOf(input.portions), true)
	q.proof = proof{rate: q.queue.Service.MeanRate(), offered: offeredBy(input), largestPacket: largestPacketOf(input.portions)}
	return new(*input)
}

// standIn returns a plain queue to be solved for the sake of another, with nothing asked of it but its percentiles.
func (q *solvedQueue) standIn(service compiler.Traffic, buffer float64) *solvedQueue {
	plain := *q.queue
	plain.Policy, plain.Burst, plain.Service, plain.Buffer, plain.Places = nil, 0, service, buffer, 0
	return &solvedQueue{queue: &plain, refinements: q.refinements, wanted: request{tails: q.wanted.tails, standIn: true}}
}

// waitingForTokens returns the solution of a token bucket, from that of its plain stand-in.
func (s *solution) waitingForTokens(bucket *compiler.Queue) *solution {
	rate := bucket.Service.MeanRate()
	saved, longest := bucket.Burst/rate, bucket.Buffer/rate
	shifted := *s
	shifted.metrics, shifted.percentiles, shifted.distributions = maps.Clone(s.metrics), maps.Clone(s.percentiles), nil
	shifted.basis, shifted.width, shifted.ownService, shifted.ceiling = result.Estimate, 0, 0, nil
	delete(shifted.metrics, result.MeanResponse)
	if s.unstable {
		return &shifted
	}
	for r, tail := range s.delay {
		if longest == 0 {
			shifted.delay[r] = histogram.Tail{Step: 1}
			continue
		}
		from := max(0, saved-s.ownService)
		steps := min(float64(len(tail.Above))-math.Floor(from/tail.Step), math.Ceil(longest/tail.Step))
		if tail.Ratio > 0 && math.IsInf(longest, 1) {
			steps = max(steps, 1)
		} else {
			shifted.delay[r].Ratio = 0
		}
		shifted.delay[r].Above = make([]float64, int(max(0, steps)))
		for k := range shifted.delay[r].Above {
			shifted.delay[r].Above[k] = tail.Exceeds(from + float64(k)*tail.Step)
		}
	}
	// The mean is that of the law, unless the plain queue's mean or its percentiles show that to be too low.
	least, mean := s.metrics[result.MeanDelay].Lower-saved, shifted.delay.Mean().Middle()
	for _, tail := range slices.Sorted(maps.Keys(s.percentiles)) {
		shifted.percentiles[tail] = s.percentiles[tail].Plus(histogram.Exactly(-saved)).Within(0, longest)
		least = max(least, tail*shifted.percentiles[tail].Lower)
	}
	delay := histogram.Exactly(min(max(mean, least), longest))
	shifted.metrics[result.MeanDelay], shifted.metrics[result.MeanBacklog] = delay, s.metrics[result.Throughput].Times(delay.Upper)
	return &shifted
}
