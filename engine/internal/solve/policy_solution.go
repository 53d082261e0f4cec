package solve

import (
	"cmp"
	"context"
	"math"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
)

// solved returns a class as a solved queue of its own, policer included.
func (p *port) solved(ctx context.Context, c *class) (q *solvedQueue, err error) {
	q = p.whole.standIn(p.whole.queue.Service, c.Buffer)
	q.queue.Places, q.queue.PacketSize, q.wanted.alone = c.Places, c.PacketSize, p.whole.wanted.alone
	q.tails, q.lineage, q.fate, q.treatsAlike = p.whole.tails, p.whole.lineage, c.fate, true
	if c.offered != nil {
		q.packets, q.treatsAlike, q.transmission = hasPackets(c.offered.portions), alike(c.offered.portions), p.transmission(c)
		q.fate.loss += c.policedShare() * (1 - c.fate.loss)
		q.proof, err = p.prove(ctx, c, q.queue)
	}
	q.setFate(c.offeredRate(), p.distributions || p.whole.wanted.onPath || !q.treatsAlike && !q.wanted.alone || len(p.sourceTails) > 1)
	q.metrics[result.LossRatio] = rareLossInterval(q.fate.loss, c.worstLoss)
	q.share, q.waitsForTokens = p.shares(c)[c], p.whole.queue.Burst > 0
	return q, err
}

func (c *class) policedShare() float64 {
	if c.policer == nil {
		return 0
	}
	return c.policer.metrics[result.LossRatio].Upper
}

// transmission returns the mean time to send a packet of a class, which is 0 for fluid and in a token bucket.
func (p *port) transmission(c *class) float64 {
	switch queue := p.whole.queue; {
	case !hasPackets(c.passed.portions) || queue.Burst > 0:
		return 0
	case queue.ServiceTime != nil:
		return queue.ServiceTime.Mean
	}
	return cmp.Or(c.PacketSize, compiler.UsualPacket) / p.rate
}

// setFate gives a queue the solution that its fate amounts to, for an offered rate.
func (q *solvedQueue) setFate(offered float64, wantLaw bool) {
	const lawPoints = 256 // each takes the sum of many laws
	f, rate := q.fate, q.queue.Service.MeanRate()
	carried := min(offered*(1-f.loss), rate)
	if f.unstable {
		f.mean = math.Inf(1)
	}
	q.solution = &solution{
		basis: result.Estimate, unstable: f.unstable, percentiles: map[float64]histogram.Interval{},
		metrics: map[result.Metric]histogram.Interval{
			result.Load: histogram.Exactly(offered / rate), result.Utilization: histogram.Exactly(carried / rate), result.Throughput: histogram.Exactly(carried),
			result.LossRatio: histogram.Exactly(f.loss), result.MeanBacklog: histogram.Exactly(carried * f.mean), result.MeanDelay: histogram.Exactly(f.mean),
		},
	}
	for _, tail := range q.tails {
		q.percentiles[tail] = histogram.Exactly(f.mean)
		switch {
		case f.unstable:
		case q.wanted.alone && q.lineage.thinned:
			q.percentiles[tail] = f.law().RoughQuantile(tail)
		default:
			q.percentiles[tail] = f.law().Quantile(tail)
		}
	}
	if f.unstable {
		q.delay = histogram.Band{histogram.Endless(), histogram.Endless()}
	} else if wantLaw {
		q.delay = f.law().Coarsened(lawPoints)
	}
}

// rareLossInterval widens the estimate of a class's loss upward where no run can check it. The error of such
// an estimate is in the rate at which loss falls with the buffer, so it is a part of the decades that it has fallen by.
// Over the first decade the upper end also rises to another estimate, which errs high.
func rareLossInterval(loss, worst float64) histogram.Interval {
	const checked, doubt = 1e-3, 0.25
	switch {
	case loss >= checked:
		return histogram.Exactly(loss)
	case loss == 0:
		return histogram.Interval{Upper: worst}
	}
	part := min(1, math.Log10(checked/loss))
	return histogram.Interval{Lower: loss, Upper: loss * max(math.Pow(checked/loss, doubt), math.Pow(worst/loss, part))}
}

// mix gives a queue with a policy the solution of some traffic, given the rate of it that is offered to each class.
// A delay counts once for each packet, and fluid counts as packets of the queue's mean size.
func (q *solvedQueue) mix(offered []float64) {
	var all, lost, lostAtMost, count, backlog float64

	counts, mixed := make([]float64, len(offered)), fate{}
	for i, c := range q.classes {
		if offered[i] == 0 {
			continue
		}
		size := q.queue.PacketSize
		if c.packets {
			size = c.queue.PacketSize
		}
		counts[i] = offered[i] * (1 - c.fate.loss) / cmp.Or(size, compiler.UsualPacket)
		all, lost, count = all+offered[i], lost+offered[i]*c.fate.loss, count+counts[i]
		lostAtMost, backlog = lostAtMost+offered[i]*c.metrics[result.LossRatio].Upper, backlog+offered[i]*(1-c.fate.loss)*c.fate.mean
		mixed.mean, mixed.unstable = mixed.mean+counts[i]*c.fate.mean, mixed.unstable || c.unstable
	}
	all, count = cmp.Or(all, math.SmallestNonzeroFloat64), cmp.Or(count, 1)
	mixed.loss, mixed.mean = lost/all, mixed.mean/count
	mixed.tail = func(t float64) (share float64) {
		for i, c := range q.classes {
			if counts[i] > 0 {
				share += counts[i] / count * c.fate.exceeds(t)
			}
		}
		return share
	}
	q.fate = mixed
	q.setFate(all, q.wanted.onPath || q.wanted.lawOfDelay)
	q.metrics[result.LossRatio] = histogram.Interval{Lower: mixed.loss, Upper: lostAtMost / all}
	if !mixed.unstable {
		q.metrics[result.MeanBacklog] = histogram.Exactly(backlog)
	}
}
