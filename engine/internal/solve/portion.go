package solve

import (
	"cmp"
	"math"
	"slices"

	"github.com/qnet/qnet/compiler"
	"github.com/qnet/qnet/engine/internal/histogram"
	"github.com/qnet/qnet/engine/result"
	"github.com/qnet/qnet/internal/list"
	"github.com/qnet/qnet/spec"
)

// A portion is the part of one source's traffic that a flow carries. It keeps
// the source's identity through merges, queues and splitters.
type portion struct {
	source *compiler.Source
	share  float64 // of the source's volume that would be here if nothing were lost
	piece  float64 // the size of its packets over the source's, which share splitters lower

	// slowestLink is the least rate among the links at which it has waited. They
	// smooth it, which matters to a later link of nearly that rate.
	slowestLink float64

	experience
}

// An experience is what a portion has met so far. Loss and mean delay are weighted
// by its share, so that they add up when portions merge.
type experience struct {
	lost, delay histogram.Interval
	percentiles []histogram.Interval // by [Solver.sourceTails]; shared, so never changed

	visits int             // to queues, over all its routes, counted up to 2
	last   *compiler.Queue // on its main route
}

func wholeOf(source *compiler.Source) []portion {
	return []portion{{source: source, share: 1, piece: 1, slowestLink: math.Inf(1)}}
}

// arriving estimates the share of the source's volume that is really here.
func (p portion) arriving() float64 { return max(0, p.share-p.lost.Middle()) }

func (p portion) rate() float64 { return p.arriving() * p.source.OfferedRate() }

// divided returns the part of p that takes one output of a splitter.
func (p portion) divided(splitter *compiler.Splitter, output int) portion {
	share := splitter.ShareOf(p.source, output)
	p.share, p.lost, p.delay = p.share*share, p.lost.Times(share), p.delay.Times(share)
	if splitter.Mode == spec.ShareSplit {
		p.piece, p.slowestLink = p.piece*share, p.slowestLink*share
	}
	return p
}

// joined returns the sum of two portions of one source. A percentile of a mixture
// lies between those of its parts.
func (p portion) joined(other portion) portion {
	if other.share > p.share {
		p, other = other, p
	}
	p.share, p.lost, p.delay = p.share+other.share, p.lost.Plus(other.lost), p.delay.Plus(other.delay)
	if p.last != other.last {
		p.visits, p.last = 2, cmp.Or(p.last, other.last)
	}
	p.visits = max(p.visits, other.visits)
	mixed := make([]histogram.Interval, max(len(p.percentiles), len(other.percentiles)))
	for i := range mixed {
		a, b := p.percentile(i), other.percentile(i)
		mixed[i] = histogram.Interval{Lower: min(a.Lower, b.Lower), Upper: max(a.Upper, b.Upper)}
	}
	p.percentiles = mixed
	return p
}

func (e experience) percentile(i int) histogram.Interval {
	if i >= len(e.percentiles) {
		return histogram.Interval{} // it has met no queue
	}
	return e.percentiles[i]
}

// A lossAndDelay is what some traffic meets at one queue. Delays include its latency.
type lossAndDelay struct {
	loss, meanDelay histogram.Interval
	percentiles     []histogram.Interval // by tail, in the order that they were asked for
}

func (v visit) lossAndDelay(tails []float64) lossAndDelay {
	return lossAndDelay{v.loss, v.meanDelay, list.Map(tails, v.percentile)}
}

// longerBy returns the figures of packets that take some seconds more to send.
func (p lossAndDelay) longerBy(seconds float64) lossAndDelay {
	if seconds == 0 {
		return p
	}
	longer := func(delay histogram.Interval) histogram.Interval {
		return delay.Plus(histogram.Exactly(seconds)).Within(0, math.Inf(1))
	}
	return lossAndDelay{p.loss, longer(p.meanDelay), list.Map(p.percentiles, longer)}
}

// after returns the portion with one more queue behind it.
//
// Percentiles add if the delays at different hops rise together, which gives the
// upper end. The lower has one hop at its percentile and the others at their means.
func (p portion) after(next lossAndDelay) portion {
	before, percentiles := p.delay.Lower/p.share, make([]histogram.Interval, len(next.percentiles))
	for i, here := range next.percentiles {
		sofar := p.percentile(i)
		percentiles[i] = histogram.Interval{
			Lower: max(sofar.Lower+min(here.Lower, next.meanDelay.Lower), min(sofar.Lower, before)+here.Lower),
			Upper: sofar.Upper + here.Upper,
		}
	}
	p.lost = histogram.Interval{
		Lower: p.lost.Lower + (p.share-p.lost.Lower)*next.loss.Lower,
		Upper: p.lost.Upper + (p.share-p.lost.Upper)*next.loss.Upper,
	}
	p.delay, p.percentiles = p.delay.Plus(next.meanDelay.Times(p.share)), percentiles
	return p
}

// through returns the portion after one more queue.
func (p portion) through(queue *compiler.Queue, v visit, tails []float64) portion {
	p = p.after(v.lossAndDelay(tails))
	p.visits, p.last = min(p.visits+1, 2), queue
	if v.at.metrics[result.MeanBacklog].Upper > 0 || v.at.waitsForTokens && v.loss.Upper > 0 {
		p.slowestLink = min(p.slowestLink, queue.Service.MeanRate())
	}
	return p
}

// mergePortions returns the portions of a sum of flows, one for each source, in the order of their flows.
func mergePortions(streams []*stream) []portion {
	var all []portion
	for _, s := range streams {
		all = append(all, s.portions...)
	}
	slices.SortStableFunc(all, func(a, b portion) int { return cmp.Compare(a.source.Out, b.source.Out) })
	merged := all[:0]
	for _, p := range all {
		if last := len(merged) - 1; last >= 0 && merged[last].source == p.source {
			merged[last] = merged[last].joined(p)
		} else {
			merged = append(merged, p)
		}
	}
	return merged
}

func hasPackets(portions []portion) bool {
	return slices.ContainsFunc(portions, func(p portion) bool { return p.source.HasPackets() })
}
