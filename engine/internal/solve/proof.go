package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/bandwidth"
	"github.com/qnet/qnet/engine/internal/flow"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/digits"
)

// A proof is what is proved of a queue in the real network, packets included, where
// its figures are only estimates. The arguments are in docs/ceilings.md. Rates are
// in bits per second, and times leave out the latency.
type proof struct {
	rate    float64            // of the link, if that is constant; else 0
	offered histogram.Interval // on average
	lost    float64            // on average, at most
	longest float64            // no delay is longer

	// Each of these may be nil.
	comparison *ceiling           // by queues that the roots of the input feed
	work       *bandwidth.Ceiling // by the effective bandwidths of Markov sources

	largestPacket float64 // bits; 0 if there is none
}

// Limits on the ceilings that come straight from the sources, which keep them quick.
const (
	maxProvedSources = 64
	maxProvedPhases  = 32 // of one source
)

// prove gathers every ceiling that holds for a queue, and takes the least of each.
func (s *Solver) prove(p *problem, wanted request, solved *solution, exact bool) proof {
	queue, input, slot := p.queue, p.input, p.settings.Slot
	pr := proof{offered: offeredBy(input), longest: math.Inf(1), comparison: solved.ceiling}
	smallest := math.Inf(1)
	for _, part := range input.portions {
		least, greatest := packetSizes(part.source)
		smallest, pr.largestPacket = min(smallest, least*part.piece), max(pr.largestPacket, greatest)
	}
	pr.lost = pr.offered.Upper
	if c := solved.ceiling; c != nil {
		pr.offered = histogram.Interval{Lower: max(input.least, c.input.mean.Lower/slot), Upper: min(pr.offered.Upper, c.input.mean.Upper/slot)}
		pr.lost = c.lost / slot
	}
	if exact || math.IsInf(queue.Buffer, 1) {
		pr.lost = min(pr.lost, solved.metrics[result.LossRatio].Upper*pr.offered.Upper)
	}
	rate, steady := queue.Service.(compiler.Constant)
	if !steady || queue.ServiceTime != nil && p.packets && smallest != pr.largestPacket { // each then takes the same time, whatever its size
		return pr
	}
	pr.rate, pr.longest = float64(rate), queue.Buffer/float64(rate)

	// A packet is dropped only if it finds this much work. The buffer counts in full
	// both the packet itself and the one being sent.
	crowded := queue.Buffer - 2*pr.largestPacket
	if queue.Places > 0 && p.packets {
		pr.longest, crowded = queue.Places*max(pr.largestPacket, queue.PacketSize)/pr.rate, (queue.Places-1)*smallest
	}
	if !wanted.proved || len(input.portions) > maxProvedSources || input.lineage.reshaped || input.lineage.rejoined {
		return pr
	}
	if sources := markovSources(input); sources != nil {
		if work, stable := mixOf(sources).Ceiling(pr.rate); stable {
			pr.work, pr.lost = &work, min(pr.lost, work.Exceeds(crowded)*pr.offered.Upper)
		}
	}
	if !p.packets && !exact {
		pr.lost = min(pr.lost, s.lostWithoutBuffer(input, pr.rate))
	}
	return pr
}

// offeredBy bounds the mean rate of a stream.
func offeredBy(input *stream) histogram.Interval {
	offered := histogram.Interval{Lower: input.least}
	for _, part := range input.portions {
		offered.Upper += part.share * part.source.OfferedRate()
	}
	return offered
}

// packetSizes returns the least and the greatest size of a source's packets. The least is 0 unless it is known.
func packetSizes(source *compiler.Source) (least, greatest float64) {
	switch t := source.Traffic.(type) {
	case *compiler.Packets:
		return slices.Min(t.Sizes.Values), slices.Max(t.Sizes.Values)
	case *compiler.Trace:
		if t.Events != nil {
			return 0, max(compiler.LargestPacket, source.PacketSize)
		}
	}
	return 0, 0
}

// markovSources returns the sources of a stream that has crossed no queue, if each
// is a constant or a Markov chain. Else it returns nil.
func markovSources(input *stream) (sources []*compiler.Source) {
	for _, p := range input.portions {
		switch t := p.source.Traffic.(type) {
		case compiler.Constant, *compiler.OnOff:
		case *compiler.Packets:
			if p.piece != 1 || t.OnOff == nil && (t.Phases() == 0 || t.Phases() > maxProvedPhases) {
				return nil
			}
		default:
			return nil
		}
		if p.visits > 0 {
			return nil
		}
		sources = append(sources, p.source.Thinned(p.share))
	}
	return sources
}

// lostWithoutBuffer returns E[(A - rate)+] for the sum A of the rates of a stream's
// fluid sources. A buffer only lowers the loss, and so do the queues upstream, so
// this is a ceiling whatever the sources remember. It is infinite if their joint law is unknown.
func (s *Solver) lostWithoutBuffer(input *stream, rate float64) float64 {
	slot := s.network.Settings.Slot
	if input.lineage.aligned || input.lineage.restsOn(coarsenedTrace) {
		return math.Inf(1)
	}
	parts := make([]flow.Flow, len(input.portions))
	unknown := input.cut.Excess / slot
	for i, p := range input.portions {
		parts[i] = flow.Scale(s.streams.instantVolumes(p.source), p.share)
		if trace, measured := p.source.Traffic.(*compiler.Trace); measured {
			// The greatest slot seen so far proves nothing. By the rule of three, this much may lie beyond it.
			unknown += 3 / float64(len(trace.Volumes)) * p.share * p.source.OfferedRate()
		}
	}
	sum := flow.Merge(parts...)
	summary := sum.Summary()
	if summary.Greatest <= rate*slot || summary.Constant() {
		return max(0, summary.Greatest/slot-rate) + unknown
	}
	// Rounding up to this grid adds a few percent.
	const perDeviation, maxPoints = 64, 8192
	grid := histogram.Grid{Origin: rate * slot, Unit: max(summary.Deviation()/perDeviation, (summary.Greatest-summary.Least)/maxPoints)}
	const leftOut = 1e-30 // covers the rates that are too rare to be in the law
	return sum.On(grid, histogram.Up).Marginal().Excess(0)*grid.Unit/slot + unknown + leftOut*rate
}

// A leg is one queue on the way of some traffic, with the least rate of it that would come if nothing were lost after its start.
type leg struct {
	*solvedQueue
	offered float64
}

// lossCeiling charges to the traffic all that each queue loses.
func lossCeiling(legs []leg) (loss float64) {
	for _, l := range legs {
		loss += histogram.Exactly(l.proof.lost).Over(histogram.Exactly(l.offered)).Upper
	}
	return min(loss, 1)
}

// meanDelay bounds the mean delay of traffic of which the given share gets through, by Little's law.
func (l leg) meanDelay(delivered float64) float64 {
	pr := l.proof
	least := pr.longest
	if pr.comparison != nil {
		least = min(least, histogram.Exactly(pr.comparison.meanOverTime()).Over(histogram.Exactly(l.offered*delivered)).Upper)
	}
	if pr.work != nil && delivered > 0 {
		least = min(least, (pr.work.Mean(delivered)+pr.largestPacket)/pr.rate)
	}
	return least + l.queue.Latency
}

// delayQuantile bounds the delay that a share p of it exceeds.
func (l leg) delayQuantile(p, delivered float64) float64 {
	pr := l.proof
	least := pr.longest
	if delivered*l.offered == 0 {
		return least + l.queue.Latency
	}
	if pr.comparison != nil {
		// Bits find over x at the link's rate while the backlog is over x, which it is only if it is at an end of the slot.
		least = min(least, pr.comparison.backlogQuantile(p*delivered*l.offered/pr.rate/2)/pr.rate)
	}
	if pr.work != nil {
		least = min(least, (pr.work.Quantile(p*delivered)+pr.largestPacket)/pr.rate)
	}
	return least + l.queue.Latency
}

// addCeilings gives ceilings to the estimates for traffic that crosses some queues.
// Means add, and a percentile follows from the union bound, neither needing independence.
func (a *Assessment) addCeilings(legs []leg, loss float64) {
	if a.Basis != result.Estimate || a.Unstable {
		return
	}
	total := func(of func(leg) float64) (sum float64) {
		for _, l := range legs {
			sum += of(l)
		}
		return sum
	}
	a.Longest = total(func(l leg) float64 { return l.proof.longest + l.queue.Latency })
	if loss < 1 {
		a.Metrics[result.LossRatio] = a.under(a.Metrics[result.LossRatio], loss)
	}
	a.Metrics[result.MeanDelay] = a.under(a.Metrics[result.MeanDelay], total(func(l leg) float64 { return l.meanDelay(1 - loss) }))
	for tail, figure := range a.Percentiles {
		a.Percentiles[tail] = a.under(figure, total(func(l leg) float64 { return l.delayQuantile(tail/float64(len(legs)), 1-loss) }))
	}
}

// under gives an estimate its ceiling, and holds it to that unless it is a paper's.
func (a *Assessment) under(figure result.Figure, ceiling float64) result.Figure {
	figure.Ceiling = digits.Finite(ceiling)
	if a.Correctable {
		figure.Lower, figure.Upper = min(figure.Lower, ceiling), min(figure.Upper, ceiling)
	}
	return figure
}

func (a *Assessment) addQueueCeilings(q *solvedQueue) {
	legs := []leg{{q, q.proof.offered.Lower}}
	a.addCeilings(legs, lossCeiling(legs))
	if a.Basis != result.Estimate || a.Unstable || q.proof.rate == 0 {
		return
	}
	a.Metrics[result.Utilization] = a.under(a.Metrics[result.Utilization], min(1, q.proof.offered.Upper/q.proof.rate))
	if c := q.proof.comparison; c != nil && !q.queue.Sizeless {
		a.Metrics[result.MeanBacklog] = a.under(a.Metrics[result.MeanBacklog], c.meanBacklog())
	}
}

// chainLossCeiling bounds the loss of a path whose queues feed only each other: it loses no
// more than one queue with its least rate and its least buffer. It is 1 for any other path.
func chainLossCeiling(ctx context.Context, path *compiler.Path, legs []leg) (float64, error) {
	var slower []*ceiling // the queues that are slower than all before them
	for i, l := range legs {
		c := l.proof.comparison
		if c == nil || i > 0 && !slices.Equal(l.queue.In, path.Hops[i-1].Queue.Outputs()) {
			return 1, nil
		}
		if i == 0 || c.rate < slower[len(slower)-1].rate {
			slower = append(slower, c)
		}
	}
	if len(slower) == 1 {
		return 1, nil // only the first loses anything, which its own ceiling covers
	}
	first, smallest := slower[0], slices.MinFunc(slower, func(a, b *ceiling) int { return cmp.Compare(a.buffer, b.buffer) })
	lost, err := first.input.lossCeiling(ctx, slower[len(slower)-1].rate, smallest.buffer, legs[0].refinements)
	return histogram.Exactly(lost).Over(histogram.Exactly(first.input.mean.Lower)).Within(0, 1).Upper, err
}
